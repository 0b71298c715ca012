/* A field's value in words. */
#ifndef EDID_PHRASE_H
#define EDID_PHRASE_H

#include "edid/decode.h"
#include "util/error.h"

/* Built up as a list with commas. Start from {0}. */
struct phrase {
    char text[EDID_FIELD_VALUE_SIZE];
};

void phrase_add(struct phrase *phrase, const char *format, ...) PRINTF_LIKE(2);

/* Adds the name of each bit that is set, bit 7 first. A NULL name is skipped. */
void phrase_add_bits(struct phrase *phrase, uint8_t bits, const char *const names[8]);

const char *phrase_or(const struct phrase *phrase, const char *if_empty);

/* "00 ff ff", and a string in quotes with \xHH for bytes that are not printable. */
struct phrase phrase_hex(const uint8_t *bytes, size_t length);
struct phrase phrase_quoted(const uint8_t *bytes, size_t length);

static inline bool phrase_can_print(uint8_t byte)
{
    return byte >= ' ' && byte <= '~';
}

#endif
