#include "edid/forms/follow.h"

#include <string.h>

#include "edid/forms/offsets.h"
#include "util/memory.h"

enum {
    BLOCK_NIBBLES = 2 * EDID_BLOCK_SIZE,
    CONVINCING_NIBBLES = 16, /* prose has no row this long */
    STRAY_NIBBLES = 8,       /* but it may have this many */
    TEXT_COLUMN_REACH = 48,
    TEXT_COLUMN_MARGIN = 8,
    QUOTED_MAX = 40,

    /* How far the next row may be, when none is owed and when one is. */
    NEAR_LINES = 2,
    NEAR_CHARACTERS = 256,
    FAR_LINES = 12,
    FAR_CHARACTERS = 2048,
};

enum judgement {
    ROW_BELONGS,
    ROW_IS_NOISE,
    ROW_IS_MARGIN_NOTE,
    DUMP_HAS_ENDED,
};

struct follower {
    struct dump *dump;
    struct style style;
    struct offsets offsets;
    bool has_header;
    bool has_joined_lead; /* an offset that is written just like the data */
    size_t nibbles;
    size_t width; /* of a full row */
    size_t row_count;
    struct row previous;
    struct token consumed; /* its last token, or that of its text column */
    size_t restart;        /* where the offsets last began again */

    /* Something odd, which matters only if the dump does not come out as whole blocks. */
    struct fault doubt;

    /* A block that follows other text is on trial, and this is where to go back to. */
    size_t trial_length;
    struct token before_trial;
};

static int quoted_length(const struct token *token)
{
    return (int)MIN_OF(token->end - token->start, QUOTED_MAX);
}

static bool is_mid_block(const struct follower *follower)
{
    return follower->nibbles % BLOCK_NIBBLES != 0;
}

static bool is_full(const struct follower *follower, const struct row *row)
{
    return row->nibbles >= STRAY_NIBBLES &&
           (row->nibbles == follower->width || row->nibbles == follower->previous.nibbles);
}

/* Nothing but punctuation lies between it and the row before. */
static bool follows_directly(const struct follower *follower, const struct row *row)
{
    return row->lead.end == follower->consumed.end;
}

static int lines_apart(const struct follower *follower, const struct row *row)
{
    return row->first.line - follower->previous.first.line;
}

/* As in a log, where each row has the same prefix. */
static bool repeats_prefix(const struct follower *follower, const struct row *row)
{
    const struct row *previous = &follower->previous;

    return !row->first.starts_line && !previous->first.starts_line &&
           row->first.separator == previous->first.separator && follower->width < BLOCK_NIBBLES &&
           lines_apart(follower, row) <= 1;
}

static void add_nibble(struct follower *follower, unsigned nibble)
{
    struct dump *dump = follower->dump;

    if (follower->nibbles++ % 2 == 0)
        dump_add(dump, (uint8_t)(nibble << 4));
    else
        dump->bytes[dump->length - 1] |= (uint8_t)nibble;
}

static void cut_to(struct follower *follower, size_t length)
{
    follower->dump->length = length;
    follower->nibbles = 2 * length;
}

static void note_doubts(struct follower *follower, const struct row *row)
{
    const struct row *previous = &follower->previous;
    const size_t at = follower->dump->length;

    if (follower->row_count && !follows_directly(follower, row) && is_mid_block(follower) &&
        lines_apart(follower, row) > 1)
        fault_note(&follower->doubt, previous->first.line + 1, at,
                   "this line is in the middle of the EDID, and is not hex");
    if (follower->row_count > 1 && previous->nibbles != follower->width)
        fault_note(&follower->doubt, previous->first.line, at - 1,
                   "this row has %zu hex digits where others have %zu", previous->nibbles,
                   follower->width);

    const struct token *beside = row->next.starts_line ? &row->lead : &row->next;
    const struct token *later = row->next.starts_line ? &row->first : &row->next;
    if (row->nibbles < follower->width && style_joins(&follower->style, later) &&
        beside->kind == TOKEN_WORD && beside->digit_count == follower->style.digit_count)
        fault_note(&follower->doubt, row->first.line, at, "'%.*s' is not hex",
                   quoted_length(beside), beside->start);
}

static void skip_text_column(struct follower *follower)
{
    const char *from = follower->consumed.end;
    const size_t padding =
        2 * (follower->width - MIN_OF(follower->previous.nibbles, follower->width));
    const size_t reach = strnlen(from, padding + follower->width / 2 + TEXT_COLUMN_MARGIN);

    if (from[reach] && !memchr(from, '\n', reach))
        return;
    for (struct token next; !(next = token_after(&follower->consumed)).starts_line;)
        follower->consumed = next;
}

static void take(struct follower *follower, const struct row *row)
{
    struct dump *dump = follower->dump;
    uint64_t block;

    if (row->lead.kind == TOKEN_BLOCK && token_value(&row->lead, 10, &block) &&
        block * EDID_BLOCK_SIZE != dump->length)
        fault_note(&dump->fault, row->lead.line, dump->length,
                   "a gap: block %.*s comes after %zu bytes", (int)row->lead.digit_count,
                   row->lead.digits, dump->length);
    note_doubts(follower, row);
    if (follower->row_count && !is_mid_block(follower) && lines_apart(follower, row) > 1)
        dump->is_set_apart[dump->length / EDID_BLOCK_SIZE] = true;
    for (struct token token = row->lead; token.end < row->last.end;) {
        token = token_after(&token);
        if (token.kind == TOKEN_FAILED_READ)
            fault_note(&dump->fault, token.line, dump->length,
                       "'%.*s' is a failed read, at offset 0x%02zx", quoted_length(&token),
                       token.start, dump->length);
        const size_t nibbles = style_nibbles(&follower->style, &token);
        for (size_t i = 0; i < nibbles && follower->nibbles < 2 * DUMP_MAX_SIZE; i++)
            add_nibble(follower, style_nibble_at(&follower->style, &token, i));
    }
    if (++follower->row_count <= 2)
        follower->width = MAX_OF(follower->width, row->nibbles);
    follower->previous = *row;
    follower->consumed = row->last;
    if (follower->style.most_nibbles)
        skip_text_column(follower);
}

static void note_gap(struct follower *follower, const struct token *offset)
{
    struct dump *dump = follower->dump;

    /* A spoilt row is the better explanation. */
    if (follower->previous.nibbles != follower->width)
        fault_note(&dump->fault, follower->previous.first.line, dump->length - 1,
                   "a gap: this row has %zu readable bytes where others have %zu",
                   follower->previous.nibbles / 2, follower->width / 2);
    fault_note(&dump->fault, offset->line, dump->length,
               "a gap or an overlap: offset %.*s comes after 0x%02zx bytes", quoted_length(offset),
               offset->start, dump->length);
    follower->offsets = (struct offsets){0};
}

/* Whether a star stands alone before the token: hexdump's mark for repeats of the last row. */
static bool follows_star(const struct token *token)
{
    const char *star = memrchr(token->gap, '*', (size_t)(token->start - token->gap));

    if (!star || star[1 + strspn(star + 1, " \t")] != '\n')
        return star && !token->starts_line && token->start - star == 2 && star[-1] == ' ';
    while (star > token->gap && (star[-1] == ' ' || star[-1] == '\t'))
        star--;
    return star > token->gap && star[-1] == '\n';
}

/* Deals with a star, and with the offset that stands alone at the end. */
static void follow_bare_offset(struct follower *follower)
{
    struct dump *dump = follower->dump;
    const struct token offset = token_after(&follower->consumed);
    const size_t row_length = follower->previous.nibbles / 2;
    size_t position;

    if (offset.digit_count != follower->offsets.first.digit_count || row_length == 0 ||
        !offsets_position(&follower->offsets, &offset, &position))
        return;
    if (follows_star(&offset)) {
        while (dump->length < MIN_OF(position + follower->restart, DUMP_MAX_SIZE))
            dump_add(dump, dump->bytes[dump->length - row_length]);
        cut_to(follower, dump->length);
        follower->offsets.is_certain = true;
    }
    if (!follower->offsets.is_certain || !offset.starts_line || !token_after(&offset).starts_line ||
        position + follower->restart < dump->length)
        return;
    follower->consumed = offset;
    if (position + follower->restart > dump->length)
        note_gap(follower, &offset);
}

static void start_trial(struct follower *follower)
{
    if (follower->trial_length == 0) {
        follower->trial_length = follower->dump->length;
        follower->before_trial = follower->consumed;
    }
}

static enum judgement judge_by_offset(struct follower *follower, const struct row *row)
{
    struct offsets *offsets = &follower->offsets;
    const struct dump *dump = follower->dump;

    if (!offsets_lead(offsets, row))
        return is_full(follower, row) && follows_directly(follower, row) && !row->first.starts_line
                   ? ROW_BELONGS
                   : ROW_IS_NOISE;
    if (offsets_confirm(offsets, &row->lead, dump->length - follower->restart))
        return ROW_BELONGS;
    if (!is_full(follower, row))
        return ROW_IS_NOISE;
    if (header_notation(&row->first) || (dump_is_complete(dump) && !is_mid_block(follower)))
        return DUMP_HAS_ENDED;
    if (!is_mid_block(follower) && offsets_confirm(offsets, &row->lead, 0)) {
        follower->restart = dump->length;
        start_trial(follower);
    } else {
        note_gap(follower, &row->lead);
    }
    return ROW_BELONGS;
}

/* The second row tells whether the number before the first was an offset. */
static void test_offsets(struct follower *follower, const struct row *row)
{
    struct offsets *offsets = &follower->offsets;
    size_t position;

    if (offsets_lead(offsets, row) && offsets_confirm(offsets, &row->lead, follower->dump->length))
        return;
    if (offsets_lead(offsets, row) && offsets->starts_at_zero &&
        offsets_position(offsets, &row->lead, &position) && position > 0)
        note_gap(follower, &row->lead);
    offsets->readings = 0;
}

/* A header further on is the next EDID's, unless a small chip is repeating itself. */
static bool starts_another(const struct follower *follower, const struct row *row)
{
    struct token lead;

    if (!row_find_header(row, &lead))
        return false;
    if (!follower->has_header || follower->width >= BLOCK_NIBBLES ||
        !(follows_directly(follower, row) || repeats_prefix(follower, row)))
        return true;

    /* An extension may hold those eight bytes by chance. */
    return lead.end == row->lead.end && is_mid_block(follower) &&
           (follower->dump->length < EDID_BLOCK_SIZE || dump_is_complete(follower->dump));
}

/* Rows of any length, as in a commented listing or under labels such as "version:". */
static bool is_uneven_row(const struct follower *follower, const struct row *row)
{
    const struct row *previous = &follower->previous;

    if (lines_apart(follower, row) != 1)
        return false;
    if (row->first.starts_line)
        return previous->first.starts_line && !previous->next.starts_line;
    return row->next.starts_line && repeats_prefix(follower, row);
}

/* A number after a row, such as its offset in brackets. */
static bool is_margin_note(const struct follower *follower, const struct row *row)
{
    return lines_apart(follower, row) == 0 && row->next.starts_line &&
           row->first.start == row->last.start && follower->previous.first.starts_line &&
           follower->previous.nibbles % CONVINCING_NIBBLES == 0;
}

static enum judgement judge_by_shape(struct follower *follower, const struct row *row)
{
    const bool is_direct = follows_directly(follower, row);
    const bool is_in_step = is_direct || repeats_prefix(follower, row);
    const bool ends_block = follower->nibbles % BLOCK_NIBBLES + row->nibbles >= BLOCK_NIBBLES;
    uint64_t block;

    if (row->lead.kind == TOKEN_BLOCK)
        return token_value(&row->lead, 10, &block) && block ? ROW_BELONGS : DUMP_HAS_ENDED;
    if (is_direct && is_margin_note(follower, row))
        return ROW_IS_MARGIN_NOTE;
    if (starts_another(follower, row))
        return DUMP_HAS_ENDED;
    if (dump_is_complete(follower->dump) && !is_mid_block(follower)) {
        const bool is_alike = row->nibbles == follower->width && row->next.starts_line;
        return is_in_step && (is_full(follower, row) || is_alike) ? ROW_BELONGS : ROW_IS_NOISE;
    }
    if (is_full(follower, row) || row->nibbles >= CONVINCING_NIBBLES) {
        if (!is_in_step && !is_mid_block(follower))
            start_trial(follower);
        return ROW_BELONGS;
    }
    if (is_direct && (row->next.starts_line || ends_block))
        return ROW_BELONGS;
    return is_mid_block(follower) && is_uneven_row(follower, row) ? ROW_BELONGS : ROW_IS_NOISE;
}

static enum judgement judge(struct follower *follower, const struct row *row)
{
    if (!is_mid_block(follower) && row_is_ruler(row))
        return ROW_IS_NOISE;
    if (follower->offsets.readings && !follower->offsets.is_certain && is_full(follower, row))
        test_offsets(follower, row);
    return follower->offsets.is_certain ? judge_by_offset(follower, row)
                                        : judge_by_shape(follower, row);
}

static bool is_out_of_reach(const struct follower *follower, const struct token *token)
{
    const struct dump *dump = follower->dump;
    const bool is_owed =
        !dump_is_complete(dump) &&
        (follower->has_header || (dump->length >= EDID_BLOCK_SIZE && dump_resembles_edid(dump)));

    /* Lines that are blank, or were comments, do not count. */
    if (token->gap == follower->consumed.end && token->kind != TOKEN_NONE)
        return !is_owed && token->line - follower->consumed.line > FAR_LINES;
    return token->kind == TOKEN_NONE ||
           token->line - follower->consumed.line > (is_owed ? FAR_LINES : NEAR_LINES) ||
           token->start - follower->consumed.end > (is_owed ? FAR_CHARACTERS : NEAR_CHARACTERS);
}

static struct row next_row(const struct follower *follower, const struct token *lead)
{
    const struct row row = row_after(lead, &follower->style);

    if (row.nibbles == 0 || !follower->has_joined_lead)
        return row;
    const struct row rest = row_after(&row.first, &follower->style);
    return rest.nibbles == follower->width && !rest.first.starts_line ? rest : row;
}

/* Keeps the block on trial if it looks like an extension. Returns whether the dump may go on. */
static bool end_trial(struct follower *follower)
{
    struct dump *dump = follower->dump;
    const size_t length = follower->trial_length;
    const size_t size = dump->length - length;
    const uint8_t *block = dump->bytes + length;

    follower->trial_length = 0;
    if (length == 0 || size == 0 ||
        (size >= EDID_BLOCK_SIZE / 2 &&
         (block[0] == EDID_EXTENSION_CTA || block[0] == EDID_EXTENSION_DISPLAYID)) ||
        (size >= EDID_BLOCK_SIZE && edid_first_bad_block(block, EDID_BLOCK_SIZE) < 0))
        return true;
    cut_to(follower, length);
    follower->consumed = follower->before_trial;
    if (dump->fault.offset >= length)
        dump->fault.line = 0;
    return false;
}

static bool is_trial_due(const struct follower *follower)
{
    return follower->trial_length &&
           follower->nibbles >= 2 * follower->trial_length + BLOCK_NIBBLES;
}

static void follow_rows(struct follower *follower)
{
    follow_bare_offset(follower);
    for (struct token lead = follower->consumed; follower->dump->length < DUMP_MAX_SIZE;) {
        const struct row row = next_row(follower, &lead);
        if (is_out_of_reach(follower, &row.first))
            return;
        const enum judgement judgement = row.nibbles ? judge(follower, &row) : ROW_IS_NOISE;
        if (judgement == DUMP_HAS_ENDED)
            return;
        lead = row.last;
        if (judgement == ROW_IS_MARGIN_NOTE)
            follower->consumed = row.last;
        if (judgement == ROW_BELONGS) {
            take(follower, &row);
            follow_bare_offset(follower);
            lead = follower->consumed;
        }
        if (is_trial_due(follower) && !end_trial(follower))
            return;
    }
}

/* A dump that plainly stops early is a short EDID. One that has lost bytes on the way is not. */
static void judge_partial_block(struct follower *follower)
{
    struct dump *dump = follower->dump;
    const struct row *last = &follower->previous;
    const struct token next = token_after(&follower->consumed);
    const size_t over = follower->nibbles % BLOCK_NIBBLES;

    /* Prose that goes on from the last row may start with a word such as "be". */
    if (over <= STRAY_NIBBLES && over < follower->nibbles && !last->next.starts_line &&
        !follower->doubt.line) {
        cut_to(follower, follower->nibbles / BLOCK_NIBBLES * EDID_BLOCK_SIZE);
        return;
    }
    if (follower->doubt.line && !dump->fault.line)
        dump->fault = follower->doubt;
    if (dump_is_valid(dump) && over <= BLOCK_NIBBLES / 2)
        return;
    if (next.kind != TOKEN_NONE && next.line - last->first.line <= 1)
        fault_note(&dump->fault, next.line, 0, "the hex breaks off at '%.*s', after %zu bytes",
                   quoted_length(&next), next.start, dump->length);
    if (follower->nibbles % 2)
        fault_note(&dump->fault, last->first.line, 0, "the hex ends with half a byte");
    if (!follower->offsets.is_certain && follower->row_count > 1 && is_full(follower, last) &&
        last->nibbles == follower->width)
        fault_note(&dump->fault, last->first.line, 0,
                   "a gap: the rows up to here hold %zu bytes, not whole blocks of 128, so a row "
                   "is missing or doubled",
                   dump->length);
}

/* A first row that lacks both header and offset 0 has lost the rows before it. */
static void check_start(struct follower *follower, const struct offsets *first)
{
    const bool had_offsets = follower->offsets.is_certain && !first->starts_at_zero;

    if (had_offsets && !follower->has_header && is_mid_block(follower))
        fault_note(&follower->dump->fault, first->first.line, 0,
                   "a gap: the dump starts at offset %.*s", quoted_length(&first->first),
                   first->first.start);
}

static bool has_text_column(const struct row *row)
{
    const char *from = row->last.end;
    const size_t reach = strnlen(from, TEXT_COLUMN_REACH);
    const char *line_feed = memchr(from, '\n', reach);

    return memmem(from, line_feed ? (size_t)(line_feed - from) : reach, "....", 4) != NULL;
}

struct token follow_dump(const struct token *lead, const struct notation *notation,
                         struct dump *dump)
{
    const struct token first = token_after(lead);
    struct follower follower = {
        .dump = dump,
        .style = style_of(&first, notation),
        .has_header = header_notation(&first) != NULL,
    };
    const struct row row = row_after(lead, &follower.style);
    const struct offsets offsets = offsets_of(&row);

    dump_start(dump, notation->form, first.line);
    follower.offsets = offsets;
    follower.has_joined_lead = style_nibbles(&follower.style, lead) &&
                               style_joins(&follower.style, &first) && row.nibbles % 8 == 0;
    if (has_text_column(&row)) {
        follower.style.most_nibbles = row.nibbles;
        follower.style.widest_gap =
            MAX_OF(row.widest_gap, (size_t)(first.start - first.gap) * follower.has_joined_lead);
    }
    take(&follower, &row);
    follow_rows(&follower);
    end_trial(&follower);
    check_start(&follower, &offsets);
    if (is_mid_block(&follower))
        judge_partial_block(&follower);
    return follower.consumed;
}
