/* INI text through inih, with line numbers, for tables and settings. */
#ifndef UTIL_INI_FILE_H
#define UTIL_INI_FILE_H

#include "util/error.h"

#define INI_FILE_LIMIT ((size_t)1024 * 1024)

struct ini_entry {
    const char *section;
    const char *key; /* NULL for the heading of a section */
    const char *value;
    int line;
};

/* A failure's message gets "origin:line: " put before it, and ends the reading. */
typedef enum status ini_entry_handler(void *context, const struct ini_entry *entry,
                                      struct error *error);

/*
 * Indentation means nothing: a long value is continued by repeating its key. A comment starts
 * with ';' or '#' at the start of a line or after a space. Quotes around a value are dropped.
 */
enum status ini_file_parse(const char *text, const char *origin, ini_entry_handler *handler,
                           void *context, struct error *error);

#endif
