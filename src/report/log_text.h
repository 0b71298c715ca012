/* A log's bytes as UTF-8, a part at a time: PowerShell and Notepad save a copy as UTF-16. */
#ifndef REPORT_LOG_TEXT_H
#define REPORT_LOG_TEXT_H

#include <iconv.h>
#include <stdbool.h>
#include <stdio.h>

#include "util/error.h"

enum {
    LOG_TEXT_LEAST_ROOM = 4 /* for one character */
};

struct log_text {
    bool is_at_end;

    /* The rest belongs to the functions below. */
    FILE *stream;
    const char *name;
    const char *wide_encoding; /* or NULL */
    iconv_t converter;
    char raw[4096];
    size_t raw_length;
};

/* `name` is for messages. After a success, the caller closes the text, and then the stream. */
enum status log_text_open(struct log_text *text, FILE *stream, const char *name,
                          struct error *error);
void log_text_close(struct log_text *text);

/* Fills as much of `room` as it can. */
enum status log_text_read(struct log_text *text, char *out, size_t room, size_t *length,
                          struct error *error);

#endif
