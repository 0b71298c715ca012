/* Overwrites with spaces what is not data. Line feeds stay, so that line numbers hold. */
#ifndef EDID_FORMS_BLANK_H
#define EDID_FORMS_BLANK_H

void blank_span(char *from, const char *to);
void blank_comments(char *text);

/* What a terminal, a web page or a quoted string has put among the numbers. */
void blank_markup(char *text);

#endif
