/* Finds where dumps start: at a header, or else at any row that is too long to be prose. */
#include <stdlib.h>
#include <string.h>

#include "edid/contents.h"
#include "edid/forms/follow.h"
#include "edid/forms/readers.h"

#define REJECTED_VALUE "BAD_EDID"

enum {
    START_NIBBLES = 16,
    USUAL_ROW_NIBBLES = 32,
    WORTHWHILE_LENGTH = EDID_BLOCK_SIZE / 2,
    REJECTED_VALUE_REACH = 20,
};

struct scan {
    const char *text;
    size_t text_length;
    struct finds *finds;
    struct dump *dump;
    struct dump *rival;
};

/* Neither the checksum nor, in words of 8, the header shows swapped bytes. The version does. */
static int likeness(const struct dump *dump)
{
    const bool has_version = dump->length > EDID_AT_VERSION && dump->bytes[EDID_AT_VERSION] == 1;

    if (!dump_resembles_edid(dump))
        return edid_contents(dump->bytes, dump->length).kind == CONTENTS_SPD;
    return 2 + 2 * edid_has_header(dump->bytes, dump->length) + has_version;
}

/* Reads in the given notation, then in any later one that makes more sense of the bytes. */
static struct token read_best(struct scan *scan, const struct token *lead,
                              const struct notation *notation)
{
    const struct token first = token_after(lead);
    struct token last = follow_dump(lead, notation, scan->dump);

    if (scan->dump->length < WORTHWHILE_LENGTH)
        return last;
    while ((++notation)->radix == 16) {
        const struct style style = style_of(&first, notation);
        if (!style_nibbles(&style, &first))
            continue;
        const struct token rival_last = follow_dump(lead, notation, scan->rival);
        if (likeness(scan->rival) > likeness(scan->dump)) {
            struct dump *loser = scan->dump;
            scan->dump = scan->rival;
            scan->rival = loser;
            last = rival_last;
        }
    }
    return last;
}

/* Windows keeps what it could not use under another name. */
static bool was_rejected(const struct scan *scan, const struct token *lead)
{
    const char *from = lead->end - scan->text > REJECTED_VALUE_REACH
                           ? lead->end - REJECTED_VALUE_REACH
                           : scan->text;

    return memmem(from, (size_t)(lead->end - from), REJECTED_VALUE, strlen(REJECTED_VALUE));
}

static struct token read_dump(struct scan *scan, const struct token *lead,
                              const struct notation *notation)
{
    const struct token last = read_best(scan, lead, notation);
    const struct dump *dump = scan->dump;
    const bool has_header = edid_has_header(dump->bytes, dump->length);

    /* Prose may quote the header alone. */
    if (dump->length < (has_header ? EDID_AT_SERIAL : WORTHWHILE_LENGTH))
        return last;
    const bool is_whole = dump->length >= (has_header ? EDID_AT_VERSION : EDID_BLOCK_SIZE);
    if (is_whole && dump_resembles_edid(dump) && !was_rejected(scan, lead)) {
        finds_add(scan->finds, dump);
        return last;
    }
    const bool is_known = edid_contents(dump->bytes, dump->length).kind != CONTENTS_UNKNOWN;
    const bool fills_text = (size_t)(last.end - lead->end) > scan->text_length / 2;
    if (is_known || fills_text)
        finds_add_last_resort(scan->finds, dump);
    return last;
}

/* The first hex notation in which a long enough row follows, or NULL. */
static const struct notation *find_row(const struct token *lead, const struct token *first,
                                       struct row *row)
{
    for (const struct notation *notation = notations; notation->radix == 16; notation++) {
        const struct style style = style_of(first, notation);
        *row = row_after(lead, &style);
        if (row->nibbles)
            return row->nibbles >= START_NIBBLES ? notation : NULL;
    }
    return NULL;
}

/* Returns the last token dealt with. */
static struct token scan_number(struct scan *scan, const struct token *lead,
                                const struct token *token)
{
    const struct notation *notation = header_notation(token);
    struct token header_lead;
    struct row row;
    uint64_t value;

    if (notation)
        return read_dump(scan, lead, notation);
    notation = find_row(lead, token, &row);
    if (!notation)
        return *token;
    if (row_is_ruler(&row) && row.nibbles <= USUAL_ROW_NIBBLES)
        return row.last;

    /* In a row of the usual length, bytes before the header are a shift; otherwise a prefix. */
    if (row.nibbles != USUAL_ROW_NIBBLES && row_find_header(&row, &header_lead))
        return header_lead;
    const bool is_offset = row.nibbles == USUAL_ROW_NIBBLES + token->digit_count &&
                           token_value(token, 16, &value) && value == 0;
    return is_offset ? *token : read_dump(scan, lead, notation);
}

void read_hex_dumps(const char *text, struct finds *finds)
{
    struct scan scan = {text, strlen(text), finds, dump_new(), dump_new()};

    for (struct token lead = token_before_text(text); !finds->is_overfull;) {
        const struct token token = token_after(&lead);
        if (token.kind == TOKEN_NONE)
            break;
        const bool is_data = token.kind == TOKEN_NUMBER || token.kind == TOKEN_FAILED_READ;
        lead = is_data ? scan_number(&scan, &lead, &token) : token;
    }
    free(scan.dump);
    free(scan.rival);
}
