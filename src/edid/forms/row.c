#include "edid/forms/row.h"

#include <string.h>

#include "edid/block.h"
#include "util/memory.h"

enum {
    GROUP_DIGITS_MAX = 8, /* a longer number is a stream of digits, which may break anywhere */
    RULER_COLUMNS = 8,
    USUAL_ROW_STEP_NIBBLES = 16,
};

const struct notation notations[] = {
    {"hex", 16, 0, false},
    {"hex, little-endian words", 16, 2, true},
    {"hex, big-endian words", 16, 4, false},
    {"hex, little-endian words", 16, 4, true},
    {"hex, big-endian words", 16, 2, false},
    {"hex, little-endian words", 16, 8, true},
    {"decimal", 10, 1, false},
    {"octal", 8, 1, false},
    {"octal, little-endian words", 8, 2, true},
    {0},
};

struct style style_of(const struct token *first, const struct notation *notation)
{
    struct style style = {
        .notation = notation,
        .is_marked = first->is_marked,
        .digit_count = first->digit_count,
    };
    struct token token = token_after(first);

    /* C's "%#x" leaves the mark off a zero. */
    style.is_marked |= first->digit_count == 1 && first->digits[0] == '0' && token.is_marked;

    /* The later separator counts, since the first number may be an offset. */
    for (int i = 0; i < 2 && !token.starts_line && style_nibbles(&style, &token); i++) {
        if (style.digit_count <= GROUP_DIGITS_MAX || token.digit_count > GROUP_DIGITS_MAX)
            style.separator = token.separator;
        token = token_after(&token);
    }
    return style;
}

static size_t plain_nibbles(const struct style *style, const struct token *token)
{
    const size_t count = token->digit_count;

    if (style->digit_count > GROUP_DIGITS_MAX)
        return count % 2 == 0 || count > GROUP_DIGITS_MAX || token->starts_line ? count : 0;
    if (style->is_marked && count == 1 && token->digits[0] == '0')
        return 2;
    if (token->is_marked != style->is_marked || (token->is_marked && count > 2))
        return 0;
    if (count == 1)
        return style->is_marked || style->digit_count == 1 ? 2 : 0;
    return count % 2 == 0 && count <= MAX_OF(style->digit_count, 2) ? count : 0;
}

size_t style_nibbles(const struct style *style, const struct token *token)
{
    const struct notation *notation = style->notation;
    uint64_t value;

    if (token->kind != TOKEN_NUMBER && token->kind != TOKEN_FAILED_READ)
        return 0;
    if (notation->unit == 0)
        return plain_nibbles(style, token);

    /* Only bare hex and octal always have their leading zeros. */
    const size_t digits = (size_t)notation->unit * (notation->radix == 16 ? 2 : 3);
    const bool may_be_shorter = token->is_marked || notation->radix == 10;
    if (token->is_marked != style->is_marked || token->digit_count > digits ||
        (token->digit_count < digits && !may_be_shorter))
        return 0;
    if (token->kind == TOKEN_NUMBER &&
        (!token_value(token, notation->radix, &value) || value >> (8 * notation->unit - 1) > 1))
        return 0;
    return 2 * (size_t)notation->unit;
}

unsigned style_nibble_at(const struct style *style, const struct token *token, size_t index)
{
    const struct notation *notation = style->notation;
    uint64_t value;

    if (token->kind == TOKEN_FAILED_READ)
        return 0xF;
    if (notation->unit == 0) {
        const size_t implied_zeros = plain_nibbles(style, token) - token->digit_count;
        return index < implied_zeros
                   ? 0
                   : (unsigned)hex_digit_value(token->digits[index - implied_zeros]);
    }
    token_value(token, notation->radix, &value);
    const size_t byte = notation->is_little_endian ? index / 2 : notation->unit - 1 - index / 2;
    return value >> (8 * byte + (index % 2 ? 0 : 4)) & 0xF;
}

bool style_joins(const struct style *style, const struct token *token)
{
    if (token->starts_line ||
        (style->widest_gap && (size_t)(token->start - token->gap) > style->widest_gap))
        return false;
    return token->separator == 0 || token->separator == style->separator || token->separator == '-';
}

/* In groups of several bytes, only the last may be short. */
static bool is_short_group(const struct style *style, size_t nibbles)
{
    return style->notation->unit == 0 && style->digit_count <= GROUP_DIGITS_MAX &&
           nibbles < style->digit_count;
}

/* With the line breaks lost, "00: 01 02 10: 03" has the next row's offset at the end of a row. */
static bool is_next_offset(const struct style *style, const struct row *row)
{
    if (row->nibbles % USUAL_ROW_STEP_NIBBLES || row->lead.kind != TOKEN_NUMBER ||
        row->first.separator == 0 || row->first.separator == style->separator ||
        row->next.digit_count != row->lead.digit_count)
        return false;
    const struct token after = token_after(&row->next);
    return !after.starts_line && after.separator == row->first.separator &&
           style_nibbles(style, &after);
}

struct row row_after(const struct token *lead, const struct style *style)
{
    struct row row = {.lead = *lead, .first = token_after(lead)};
    size_t nibbles = style_nibbles(style, &row.first);

    row.last = row.next = row.first;
    while (nibbles) {
        row.nibbles += nibbles;
        row.last = row.next;
        row.next = token_after(&row.last);
        if (!style_joins(style, &row.next) || is_short_group(style, nibbles) ||
            (style->most_nibbles && row.nibbles >= style->most_nibbles) ||
            is_next_offset(style, &row))
            break;
        nibbles = style_nibbles(style, &row.next);
        if (nibbles)
            row.widest_gap = MAX_OF(row.widest_gap, (size_t)(row.next.start - row.next.gap));
    }
    return row;
}

bool row_is_ruler(const struct row *row)
{
    struct token token = row->first;

    for (uint64_t column = 0; column < RULER_COLUMNS; column++) {
        uint64_t value;
        if (!token_value(&token, 16, &value) || value != column)
            return false;
        token = token_after(&token);
    }
    return true;
}

static bool spells_header(const struct token *first, const struct style *style)
{
    size_t at = 0;

    for (struct token token = *first;; token = token_after(&token)) {
        const size_t nibbles = token.kind == TOKEN_NUMBER ? style_nibbles(style, &token) : 0;
        if (nibbles == 0 || (at && !token.starts_line && !style_joins(style, &token)))
            return false;
        for (size_t i = 0; i < nibbles; i++) {
            if (style_nibble_at(style, &token, i) != (edid_header[at / 2] & 0xFU))
                return false;
            if (++at == 2 * EDID_HEADER_SIZE)
                return true;
        }
    }
}

/* A quick test that spares most tokens the slow one: the header's FF must be near. */
static bool may_start_header(const struct token *first)
{
    if (first->kind != TOKEN_NUMBER || !strchr("01fF", first->digits[0]))
        return false;
    if (first->digit_count >= 4 &&
        ((first->digits[0] | 0x20) == 'f' || (first->digits[2] | 0x20) == 'f'))
        return true;
    const struct token second = token_after(first);
    return second.kind == TOKEN_NUMBER && second.digit_count >= 2 &&
           strchr("fF57", second.digits[1]);
}

const struct notation *header_notation(const struct token *first)
{
    if (!may_start_header(first))
        return NULL;
    for (const struct notation *notation = notations; notation->form; notation++) {
        const struct style style = style_of(first, notation);
        if (spells_header(first, &style))
            return notation;
    }
    return NULL;
}

bool row_find_header(const struct row *row, struct token *lead)
{
    for (*lead = row->lead; lead->end < row->last.end;) {
        const struct token token = token_after(lead);
        if (header_notation(&token))
            return true;
        *lead = token;
    }
    return false;
}
