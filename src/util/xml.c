#include "util/xml.h"

#include <string.h>

#include "util/text.h"

void xml_put_text(const char *string, FILE *stream)
{
    struct text text = {0};

    text_add_untrusted(&text, string);
    for (const char *at = text_string(&text); *at; at++) {
        if (strncmp(at, "\xEF\xBF", 2) == 0 && (at[2] == '\xBE' || at[2] == '\xBF')) {
            fputs(at[2] == '\xBE' ? "\\ufffe" : "\\uffff", stream);
            at += 2;
        } else if (*at == '<') {
            fputs("&lt;", stream);
        } else if (*at == '>') {
            fputs("&gt;", stream);
        } else if (*at == '&') {
            fputs("&amp;", stream);
        } else if (*at == '"') {
            fputs("&quot;", stream);
        } else {
            fputc(*at, stream);
        }
    }
    text_free(&text);
}
