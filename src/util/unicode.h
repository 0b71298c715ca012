/* UTF-8, and the other encodings in which editors save text. */
#ifndef UTIL_UNICODE_H
#define UTIL_UNICODE_H

#include <stddef.h>
#include <stdint.h>

#include "util/error.h"

/* Length of the valid UTF-8 character that starts `bytes`, or 0 if there is none. */
size_t unicode_next(const char *bytes, size_t length, uint32_t *code_point);

/*
 * Turns a text file's bytes into a UTF-8 string that the caller frees. Takes UTF-8, UTF-16 and
 * UTF-32, with or without a byte-order mark; bytes that are none of these are read as
 * Windows-1252. Line ends become LF, and no-break spaces become spaces. Binary data is refused.
 */
enum status unicode_decode_text(const uint8_t *bytes, size_t length, char **text,
                                struct error *error);

/* The first line that looks like neither UTF-8 nor Western text, as a Chinese code page does, or 0.
 */
size_t unicode_foreign_line(const uint8_t *bytes, size_t length);

/* iconv's name for the UTF-16 or UTF-32 whose byte-order mark starts `bytes`, or NULL. */
const char *unicode_marked_encoding(const uint8_t *bytes, size_t length);

#endif
