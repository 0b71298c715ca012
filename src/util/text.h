/*
 * Growing text for people to read. Whatever is added, the result is valid UTF-8 without control
 * characters, apart from line feeds and style marks: a panel's or a user's bytes cannot steer
 * the terminal.
 */
#ifndef UTIL_TEXT_H
#define UTIL_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "util/error.h"

/* Start from {0}. */
struct text {
    char *data;
    size_t length;
    size_t capacity;
};

/* Tables and paragraphs stay within this many columns. */
enum {
    TEXT_WIDTH = 79
};

enum text_style {
    STYLE_PLAIN,
    STYLE_HEADING,
    STYLE_PASS,
    STYLE_FAIL,
    STYLE_NOTICE,
    STYLE_FAINT,
};

/* In the data, a change of style is this byte followed by '0' plus the style. */
#define TEXT_STYLE_MARK '\001'

void text_add(struct text *text, const char *format, ...) PRINTF_LIKE(2);
void text_add_styled(struct text *text, enum text_style style, const char *format, ...)
    PRINTF_LIKE(3);

/* For outside text, such as a file name or a serial number: line feeds are escaped too. */
void text_add_untrusted(struct text *text, const char *string);

/* For a script's output: tabs are kept, as line feeds are. */
void text_add_with_tabs(struct text *text, const char *string);

/* Breaks at spaces before `width`, and indents the following lines. Adds no last line feed. */
void text_add_wrapped(struct text *text, const char *string, size_t indent, size_t width);

/* Adds spaces up to a column of the last line; at or past that column, one space. */
void text_pad(struct text *text, size_t column);

/* Never NULL. */
const char *text_string(const struct text *text);

/* Styles become ANSI colours, or are dropped. */
void text_print(const struct text *text, FILE *stream, bool colour);

void text_free(struct text *text);

#endif
