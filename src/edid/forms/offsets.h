/* The column of offsets beside a dump. Its radix and its unit are found by elimination. */
#ifndef EDID_FORMS_OFFSETS_H
#define EDID_FORMS_OFFSETS_H

#include "edid/forms/row.h"

struct offsets {
    unsigned readings; /* a bit for each way to read them that still holds; 0 without offsets */
    bool is_certain;   /* a second row has confirmed them */
    bool starts_at_zero;
    struct token first;
    uint32_t separator; /* between offset and data */
    size_t row_length;
};

struct offsets offsets_of(const struct row *first_row);

/* Whether the row has a number where the first row has its offset. */
bool offsets_lead(const struct offsets *offsets, const struct row *row);

/* How far into the dump this offset is, by the likeliest reading. */
bool offsets_position(const struct offsets *offsets, const struct token *offset, size_t *position);

/* Whether the offset can mean `position`. If so, only the readings in which it does are kept. */
bool offsets_confirm(struct offsets *offsets, const struct token *offset, size_t position);

#endif
