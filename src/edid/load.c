#include "edid/load.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "edid/forms/blank.h"
#include "edid/forms/readers.h"
#include "util/file.h"
#include "util/log.h"
#include "util/memory.h"
#include "util/name.h"
#include "util/unicode.h"

enum {
    CHOICES_NAMED = 6,
};

/* Whether more than a tenth of the bytes are not printable ASCII. */
static bool looks_binary(const uint8_t *bytes, size_t length)
{
    size_t odd = 0;

    for (size_t i = 0; i < length; i++)
        odd += bytes[i] >= 0x7F || (bytes[i] < ' ' && (bytes[i] < '\t' || bytes[i] > '\r'));
    return odd > length / 10;
}

/* False, with nothing changed, unless the bytes are marked as UTF-16. */
static bool blank_wide_nuls(uint8_t *bytes, size_t length)
{
    const bool is_big_endian = length >= 2 && bytes[0] == 0xFE && bytes[1] == 0xFF;

    if (!is_big_endian && !(length >= 2 && bytes[0] == 0xFF && bytes[1] == 0xFE))
        return false;
    for (size_t i = 0; i + 1 < length; i += 2)
        if (bytes[i] == 0 && bytes[i + 1] == 0)
            bytes[i + is_big_endian] = ' ';
    return true;
}

/* NULL for binary data. A log may hold a few stray bytes, as after a crash. */
static char *decode_text(const uint8_t *bytes, size_t length)
{
    struct error ignored;
    char *text = NULL;

    if (edid_has_header(bytes, length))
        return NULL;
    if (unicode_decode_text(bytes, length, &text, &ignored) == STATUS_OK)
        return text;

    uint8_t *copy = memcpy(memory_zeroed(length + 1), bytes, length);
    if (blank_wide_nuls(copy, length)) {
        const enum status status = unicode_decode_text(copy, length, &text, &ignored);
        free(copy);
        return status == STATUS_OK ? text : NULL;
    }
    if (looks_binary(bytes, length)) {
        free(copy);
        return NULL;
    }
    for (size_t i = 0; i < length; i++)
        copy[i] = copy[i] ? copy[i] : ' ';
    return (char *)copy;
}

static void read_text(const char *text, struct finds *finds)
{
    char *rest = memory_string(text);

    blank_markup(rest);
    read_intel_hex(rest, finds);
    read_base64(rest, finds);
    read_byte_tables(rest, finds);

    /* A copy in a comment counts only when there is nothing else. */
    char *code = memory_string(rest);
    blank_comments(code);
    read_hex_dumps(code, finds);
    if (finds->list.count == 0 && strcmp(code, rest) != 0)
        read_hex_dumps(rest, finds);
    free(code);
    free(rest);
}

static bool read_raw(const uint8_t *bytes, size_t length, struct finds *finds)
{
    if (length > DUMP_MAX_SIZE || (length > EDID_MAX_SIZE && !edid_has_header(bytes, length)))
        return false;
    struct dump *dump = dump_new();
    dump_start(dump, "raw", 0);
    memcpy(dump->bytes, bytes, length);
    dump->length = length;
    finds_add(finds, dump);
    free(dump);
    return true;
}

enum status edid_list_parse(const uint8_t *bytes, size_t length, const char *name,
                            struct edid_list *list, struct error *error)
{
    struct finds finds = {0};

    if (length == 0)
        return FAIL(error, STATUS_USAGE, "%s is empty", name);
    char *text = decode_text(bytes, length);
    if (text)
        read_text(text, &finds);
    finds_settle(&finds);
    if (text)
        name_connectors(text, &finds.list);

    /* Some chips' contents happen to decode as text: a blank one is all "y with diaeresis". */
    const bool is_raw = !text || (finds.list.count == 0 && looks_binary(bytes, length) &&
                                  looks_binary((const uint8_t *)text, strlen(text)));
    free(text);
    if (is_raw && !read_raw(bytes, length, &finds))
        return FAIL(error, STATUS_USAGE, "%s is neither text nor an EDID's %zu raw bytes", name,
                    length);
    finds_merge_repeats(&finds);
    *list = finds.list;
    if (finds.is_overfull) {
        edid_list_free(list);
        return FAIL(error, STATUS_USAGE, "%s holds more than the limit of %d dumps", name,
                    FINDS_MAX);
    }
    if (list->count == 0)
        return FAIL(error, STATUS_USAGE,
                    "%s holds no EDID: no hex, base64 or table in it starts with "
                    "00 FF FF FF FF FF FF 00",
                    name);
    return STATUS_OK;
}

enum status edid_list_load(const char *path, struct edid_list *list, struct error *error)
{
    uint8_t *bytes;
    size_t length;

    TRY(file_read(path, EDID_FILE_LIMIT, &bytes, &length, error));
    const enum status status = edid_list_parse(bytes, length, path, list, error);
    free(bytes);
    return status;
}

void edid_list_free(struct edid_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i].bytes);
    free(list->items);
    *list = (struct edid_list){0};
}

/* Adds the choices to the message. */
static void offer_choices(const struct edid_list *list, struct error *error)
{
    error_format(error, "%s; choose with --pick:", error->message);
    for (size_t i = 0; i < MIN_OF(list->count, CHOICES_NAMED); i++) {
        const struct edid_origin *origin = &list->items[i].origin;
        error_format(error, "%s%s %zu", error->message, i ? "," : "", i + 1);
        if (origin->connector[0])
            error_format(error, "%s or %s", error->message, origin->connector);
        if (origin->line)
            error_format(error, "%s (line %d)", error->message, origin->line);
    }
    error_format(error, "%s%s ('edid list' shows them)", error->message,
                 list->count > CHOICES_NAMED ? ", ..." : "");
}

static bool is_on_connector(const struct edid_found *found, const char *connector)
{
    /* Linux puts the card's name first: card0-eDP-1. */
    const char *dash = strchr(connector, '-');
    const char *bare = dash && strncmp(connector, "card", 4) == 0 ? dash + 1 : connector;

    return found->origin.connector[0] && name_equal(found->origin.connector, bare);
}

static enum status choose(const struct edid_list *list, const char *name, const char *choice,
                          const struct edid_found **chosen, struct error *error)
{
    *chosen = NULL;
    if (choice && choice[strspn(choice, "0123456789")] == '\0') {
        const size_t number = strtoul(choice, NULL, 10);
        if (number >= 1 && number <= list->count) {
            *chosen = &list->items[number - 1];
            return STATUS_OK;
        }
    } else {
        for (size_t i = 0; i < list->count; i++) {
            const struct edid_found *found = &list->items[i];
            if (choice ? !is_on_connector(found, choice) : found->is_surplus)
                continue;
            if (*chosen && !found_same_bytes(*chosen, found)) {
                error_format(error, "%s holds several EDIDs%s%s", name, choice ? " for " : "",
                             choice ? choice : "");
                offer_choices(list, error);
                return STATUS_USAGE;
            }
            *chosen = *chosen ? *chosen : found;
        }
    }
    if (*chosen)
        return STATUS_OK;
    error_format(error, "%s holds no EDID '%s'", name, choice ? choice : "");
    offer_choices(list, error);
    return STATUS_USAGE;
}

enum status edid_list_take(const struct edid_list *list, const char *name, const char *choice,
                           struct edid_image *image, struct edid_origin *origin,
                           struct error *error)
{
    const struct edid_found *found;

    TRY(choose(list, name, choice, &found, error));
    if (found->problem[0])
        return FAIL(error, STATUS_USAGE, "%s:%d: %s", name, found->problem_line, found->problem);
    memcpy(image->bytes, found->bytes, found->length);
    image->length = found->length;
    *origin = found->origin;
    if (found->has_surplus && !choice) {
        origin->dropped_data = true;
        snprintf(origin->note, sizeof origin->note,
                 "took the %zu bytes that the EDID declares; another EDID follows them, which "
                 "'edid list' shows and --pick takes",
                 found->length);
    }
    if (origin->note[0])
        log_message(LEVEL_NOTE, "%s: %s", name, origin->note);
    return STATUS_OK;
}
