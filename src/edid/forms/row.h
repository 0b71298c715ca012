/* A row: numbers on one line that are written alike, and the bytes that they stand for. */
#ifndef EDID_FORMS_ROW_H
#define EDID_FORMS_ROW_H

#include "edid/forms/token.h"

struct notation {
    const char *form;
    unsigned radix;
    unsigned unit; /* bytes in each number; 0 for any even count of hex digits, in order */
    bool is_little_endian;
};

/* The likeliest first. Ended by {0}. */
extern const struct notation notations[];

/* How one dump writes its numbers. It is learnt from the first of them. */
struct style {
    const struct notation *notation;
    bool is_marked;
    size_t digit_count;
    uint32_t separator;

    /* Where a column of text follows the numbers, these keep it out. Otherwise 0. */
    size_t most_nibbles;
    size_t widest_gap;
};

struct style style_of(const struct token *first, const struct notation *notation);

/* How many half bytes the token stands for; 0 if it is not of this style. */
size_t style_nibbles(const struct style *style, const struct token *token);

/* One of them, in the order of the bytes. A failed read gives F. */
unsigned style_nibble_at(const struct style *style, const struct token *token, size_t index);

/* Whether the punctuation before a token is that between the numbers of a row. */
bool style_joins(const struct style *style, const struct token *token);

struct row {
    struct token lead; /* the token before it: an offset, a label, or the row before */
    struct token first;
    struct token last;
    struct token next;
    size_t nibbles; /* 0 if the first token is not of the style */
    size_t widest_gap;
};

struct row row_after(const struct token *lead, const struct style *style);

/* A heading that numbers the columns: 00 01 02 ... */
bool row_is_ruler(const struct row *row);

/* The first notation in which an EDID's header starts at this token, or NULL. */
const struct notation *header_notation(const struct token *first);

/* Finds the token before a header that starts in the row. */
bool row_find_header(const struct row *row, struct token *lead);

#endif
