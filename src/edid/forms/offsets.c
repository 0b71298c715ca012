#include "edid/forms/offsets.h"

#include "util/memory.h"

enum {
    OCTAL_DIGITS = 7, /* as od prints them */
};

static const struct {
    unsigned radix;
    bool counts_rows;
} readings[] = {{16, false}, {10, false}, {8, false}, {16, true}, {10, true}};

/* The last figures of a timestamp can step like offsets by chance. */
static bool ends_a_time(const struct token *token)
{
    return token->start - token->gap == 1 && !token->starts_line &&
           (*token->gap == '.' || *token->gap == ':');
}

struct offsets offsets_of(const struct row *first_row)
{
    struct offsets offsets = {
        .first = first_row->lead,
        .separator = first_row->first.separator,
        .row_length = first_row->nibbles / 2,
    };

    if (!offsets_lead(&offsets, first_row) || ends_a_time(&offsets.first))
        return offsets;
    for (size_t i = 0; i < COUNT_OF(readings); i++) {
        uint64_t value;
        if (!token_value(&offsets.first, readings[i].radix, &value))
            continue;
        if (readings[i].radix == 8 && offsets.first.digit_count != OCTAL_DIGITS)
            continue;
        offsets.starts_at_zero = value == 0;
        if (value == 0 || !readings[i].counts_rows)
            offsets.readings |= 1U << i;
    }
    return offsets;
}

bool offsets_lead(const struct offsets *offsets, const struct row *row)
{
    return row->lead.kind == TOKEN_NUMBER && !row->first.starts_line &&
           row->first.separator == offsets->separator;
}

static bool read_as(const struct offsets *offsets, size_t reading, const struct token *offset,
                    size_t *position)
{
    uint64_t first;
    uint64_t value;

    if (!(offsets->readings & 1U << reading) ||
        !token_value(&offsets->first, readings[reading].radix, &first) ||
        !token_value(offset, readings[reading].radix, &value) || value < first)
        return false;
    *position = (size_t)(value - first) * (readings[reading].counts_rows ? offsets->row_length : 1);
    return true;
}

bool offsets_position(const struct offsets *offsets, const struct token *offset, size_t *position)
{
    for (size_t i = 0; i < COUNT_OF(readings); i++)
        if (read_as(offsets, i, offset, position))
            return true;
    return false;
}

bool offsets_confirm(struct offsets *offsets, const struct token *offset, size_t position)
{
    unsigned holding = 0;

    for (size_t i = 0; i < COUNT_OF(readings); i++) {
        size_t read;
        if (read_as(offsets, i, offset, &read) && read == position)
            holding |= 1U << i;
    }
    if (!holding)
        return false;
    offsets->readings = holding;
    offsets->is_certain = true;
    return true;
}
