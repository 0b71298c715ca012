#include "edid/forms/finds.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "edid/contents.h"
#include "util/memory.h"

void fault_note(struct fault *fault, int line, size_t offset, const char *format, ...)
{
    va_list values;

    if (fault->line)
        return;
    fault->line = line;
    fault->offset = offset;
    va_start(values, format);
    vsnprintf(fault->message, sizeof fault->message, format, values);
    va_end(values);
}

struct dump *dump_new(void)
{
    return memory_resize(NULL, 1, sizeof(struct dump));
}

void dump_start(struct dump *dump, const char *form, int line)
{
    dump->form = form;
    dump->line = line;
    dump->fault.line = 0;
    dump->length = 0;
    memset(dump->is_set_apart, 0, sizeof dump->is_set_apart);
}

void dump_add(struct dump *dump, uint8_t byte)
{
    if (dump->length < DUMP_MAX_SIZE)
        dump->bytes[dump->length++] = byte;
}

bool dump_is_complete(const struct dump *dump)
{
    return dump->length >= EDID_BLOCK_SIZE && dump->length >= edid_declared_length(dump->bytes);
}

bool dump_is_valid(const struct dump *dump)
{
    return edid_contents(dump->bytes, dump->length).kind == CONTENTS_VALID;
}

bool dump_resembles_edid(const struct dump *dump)
{
    return edid_contents_is_edid(edid_contents(dump->bytes, dump->length).kind);
}

/* Where a second EDID starts, or `length`. A chip's repeat of its own identity is not one. */
static size_t next_edid(const uint8_t *bytes, size_t length)
{
    if (!edid_has_header(bytes, length))
        return length;
    for (size_t at = EDID_BLOCK_SIZE; at + EDID_BLOCK_SIZE <= length; at += EDID_BLOCK_SIZE)
        if (edid_has_header(bytes + at, length - at) &&
            memcmp(bytes + at, bytes, EDID_AT_VERSION) != 0)
            return at;
    return length;
}

static bool is_padding(const uint8_t *bytes, size_t length)
{
    return edid_trailing_run(bytes, length, 0xFF) == 0 || edid_trailing_run(bytes, length, 0) == 0;
}

static bool repeats_a_block(const uint8_t *edid, size_t declared, const uint8_t *bytes,
                            size_t length)
{
    for (size_t at = 0; at < declared; at += EDID_BLOCK_SIZE)
        if (memcmp(edid + at, bytes, length) == 0)
            return true;
    return false;
}

/* NULL if it is something else than copies and padding. */
static const char *name_surplus(const uint8_t *bytes, size_t declared, size_t length)
{
    bool has_copy = false;
    bool has_padding = false;

    for (size_t at = declared; at < length; at += EDID_BLOCK_SIZE) {
        const size_t size = MIN_OF(length - at, EDID_BLOCK_SIZE);
        if (is_padding(bytes + at, size))
            has_padding = true;
        else if (repeats_a_block(bytes, declared, bytes + at, size))
            has_copy = true;
        else
            return NULL;
    }
    if (has_copy)
        return has_padding ? "a mirror of them and padding" : "a mirror of them";
    return "padding";
}

/* The extension count of a damaged block is believed only if nothing is lost by it. */
static size_t length_to_keep(const uint8_t *bytes, size_t length, struct edid_origin *origin)
{
    if (length <= EDID_BLOCK_SIZE || length <= edid_declared_length(bytes))
        return length;
    const enum edid_contents_kind kind = edid_contents(bytes, length).kind;
    const size_t declared = edid_declared_length(bytes);
    const char *surplus = name_surplus(bytes, declared, length);
    const bool base_is_sound =
        edid_has_header(bytes, length) && edid_first_bad_block(bytes, EDID_BLOCK_SIZE) < 0;

    if (!base_is_sound && !(kind == CONTENTS_DAMAGED && surplus) && length <= EDID_MAX_SIZE)
        return length;
    origin->dropped_data = !surplus;
    if (!edid_contents_is_edid(kind)) {
        snprintf(origin->note, sizeof origin->note,
                 "took the first %zu bytes, the most an EDID has", (size_t)EDID_MAX_SIZE);
        return EDID_MAX_SIZE;
    }
    snprintf(origin->note, sizeof origin->note,
             "took the %zu bytes that the EDID declares; the other %zu are %s", declared,
             length - declared, surplus ? surplus : "further data, which is left out");
    return declared;
}

static struct edid_found make_found(const struct dump *dump, size_t from, size_t length)
{
    struct edid_found found = {.origin = {.form = dump->form, .line = dump->line}};

    found.length = length_to_keep(dump->bytes + from, length, &found.origin);
    found.bytes = memcpy(memory_zeroed(found.length + 1), dump->bytes + from, found.length);

    /* A fault past the end of a whole EDID does it no harm. */
    const bool is_spared = dump->fault.offset >= from + found.length &&
                           edid_contents(found.bytes, found.length).kind == CONTENTS_VALID;
    if (dump->fault.line && !is_spared) {
        found.problem_line = dump->fault.line;
        memcpy(found.problem, dump->fault.message, sizeof found.problem);
    }
    return found;
}

static void append(struct edid_list *list, const struct edid_found *found)
{
    list->items = memory_resize(list->items, list->count + 1, sizeof *list->items);
    list->items[list->count++] = *found;
}

static bool has_room(struct finds *finds)
{
    finds->is_overfull = ++finds->offered > FINDS_MAX;
    return !finds->is_overfull;
}

/* A blank line means nothing in a form that has one before every block. */
static bool has_break_at(const struct dump *dump, size_t at)
{
    const size_t block = at / EDID_BLOCK_SIZE;

    return dump->is_set_apart[block] && !dump->is_set_apart[block - 1];
}

void finds_add(struct finds *finds, const struct dump *dump)
{
    bool is_surplus = false;

    for (size_t at = 0; has_room(finds);) {
        const size_t length = next_edid(dump->bytes + at, dump->length - at);
        struct edid_found found = make_found(dump, at, length);

        at += length;
        found.is_surplus = is_surplus;

        /* Some drivers leave another display's EDID in their buffer, past the declared length. */
        is_surplus = at < dump->length && !has_break_at(dump, at) &&
                     found.length >= edid_declared_length(found.bytes);
        found.has_surplus = is_surplus;
        append(&finds->list, &found);
        if (at == dump->length)
            return;
    }
}

void finds_add_last_resort(struct finds *finds, const struct dump *dump)
{
    if (has_room(finds) && dump->length > finds->last_resort.length) {
        free(finds->last_resort.bytes);
        finds->last_resort = make_found(dump, 0, dump->length);
    }
}

void finds_settle(struct finds *finds)
{
    struct edid_list *list = &finds->list;

    if (list->count == 0 && finds->last_resort.bytes)
        append(list, &finds->last_resort);
    else
        free(finds->last_resort.bytes);
    finds->last_resort = (struct edid_found){0};

    /* By insertion, which keeps the order of those on one line. */
    for (size_t i = 1; i < list->count; i++) {
        const struct edid_found found = list->items[i];
        size_t at = i;
        for (; at > 0 && list->items[at - 1].origin.line > found.origin.line; at--)
            list->items[at] = list->items[at - 1];
        list->items[at] = found;
    }
}

bool found_same_bytes(const struct edid_found *a, const struct edid_found *b)
{
    return a->length == b->length && a->problem_line == b->problem_line &&
           memcmp(a->bytes, b->bytes, a->length) == 0;
}

static bool is_repeat(const struct edid_found *earlier, const struct edid_found *later)
{
    const char *connector = later->origin.connector;

    return found_same_bytes(earlier, later) &&
           (!connector[0] || strcmp(connector, earlier->origin.connector) == 0);
}

void finds_merge_repeats(struct finds *finds)
{
    struct edid_list *list = &finds->list;
    size_t kept = 0;

    for (size_t i = 0; i < list->count; i++) {
        size_t earlier = 0;
        while (earlier < kept && !is_repeat(&list->items[earlier], &list->items[i]))
            earlier++;
        if (earlier < kept)
            free(list->items[i].bytes);
        else
            list->items[kept++] = list->items[i];
    }
    list->count = kept;
}
