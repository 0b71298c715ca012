/* Intel HEX: records of count, address, type, data and checksum, in any order. */
#include <stdlib.h>
#include <string.h>

#include "edid/forms/blank.h"
#include "edid/forms/readers.h"
#include "edid/forms/token.h"
#include "util/memory.h"

enum {
    RECORD_OVERHEAD = 5,
    RECORD_DATA = 0,
    RECORD_END = 1,
    RECORD_SEGMENT = 2,
    RECORD_UPPER_ADDRESS = 4,
};

struct record {
    size_t size; /* with the overhead */
    uint8_t bytes[UINT8_MAX + RECORD_OVERHEAD];
};

/* One pass over the records of a file. */
struct walk {
    const char *at;
    int line;
    uint32_t base;
    bool has_ended;
};

static const char *skip_indent(const char *line)
{
    return line + strspn(line, " \t>");
}

/* NULL if the line is a sound record, otherwise what is wrong with it. */
static const char *parse_record(const char *line, struct record *record)
{
    const char *at = skip_indent(line) + 1;
    uint8_t sum = 0;

    for (record->size = 0; record->size < sizeof record->bytes; at += 2) {
        const int high = hex_digit_value(at[0]);
        const int low = high < 0 ? -1 : hex_digit_value(at[1]);
        if (low < 0)
            break;
        record->bytes[record->size] = (uint8_t)(high << 4 | low);
        sum += record->bytes[record->size++];
    }
    if (record->size < RECORD_OVERHEAD || record->size - RECORD_OVERHEAD != record->bytes[0])
        return "is not as long as it says, or is not hex";
    return sum ? "has a wrong checksum" : NULL;
}

static bool starts_records(const char *line)
{
    const char *at = skip_indent(line);
    struct record record;

    if (*at != ':')
        return false;
    const char *next = line_after(line);
    return !parse_record(line, &record) ||
           (*skip_indent(next) == ':' && !parse_record(next, &record));
}

/* Moves past the next data record; walk->line is then one past its line. */
static bool next_data(struct walk *walk, struct record *record, uint32_t *address,
                      struct fault *fault)
{
    while (!walk->has_ended && (*skip_indent(walk->at) == ':' || *skip_indent(walk->at) == '\n')) {
        const char *line = walk->at;
        walk->at = line_after(line);
        walk->line++;
        if (*skip_indent(line) == '\n')
            continue;
        const char *flaw = parse_record(line, record);
        if (flaw) {
            fault_note(fault, walk->line - 1, 0, "this Intel HEX record %s", flaw);
            continue;
        }
        const uint8_t *bytes = record->bytes;
        if (bytes[3] == RECORD_DATA && bytes[0]) {
            *address = walk->base + (uint32_t)(bytes[1] << 8 | bytes[2]);
            return true;
        }
        if ((bytes[3] == RECORD_SEGMENT || bytes[3] == RECORD_UPPER_ADDRESS) && bytes[0] == 2)
            walk->base = (uint32_t)(bytes[4] << 8 | bytes[5])
                         << (bytes[3] == RECORD_SEGMENT ? 4 : 16);
        walk->has_ended = bytes[3] == RECORD_END;
    }
    return false;
}

/* `lines` gives, for each byte, the line that set it, or 0. */
static void place(struct dump *dump, int *lines, const struct record *record, size_t from, int line)
{
    for (size_t i = 0, at = from; i < record->bytes[0] && at < DUMP_MAX_SIZE; i++, at++) {
        while (dump->length <= at) {
            lines[dump->length] = 0;
            dump_add(dump, 0xFF);
        }
        if (lines[at] && dump->bytes[at] != record->bytes[4 + i])
            fault_note(&dump->fault, line, at, "offset 0x%02zx was already given on line %d", at,
                       lines[at]);
        dump->bytes[at] = record->bytes[4 + i];
        lines[at] = line;
    }
}

static void note_gap(struct dump *dump, const int *lines)
{
    size_t from = 0;

    while (from < dump->length && lines[from])
        from++;
    for (size_t to = from; to < dump->length && !dump->fault.line; to++)
        if (lines[to])
            fault_note(&dump->fault, lines[to], from,
                       "a gap: no record holds offsets 0x%02zx to 0x%02zx", from, to - 1);
}

static void read_records(struct walk *walk, struct dump *dump, int *lines)
{
    struct record record;
    uint32_t address;
    uint32_t lowest = UINT32_MAX;

    dump_start(dump, "Intel HEX", walk->line);
    for (struct walk survey = *walk; next_data(&survey, &record, &address, &dump->fault);)
        lowest = MIN_OF(lowest, address);

    /* The image may lie anywhere in memory, but on the edge of a block. */
    lowest -= lowest % EDID_BLOCK_SIZE;
    while (next_data(walk, &record, &address, &dump->fault))
        place(dump, lines, &record, address - lowest, walk->line - 1);
    note_gap(dump, lines);
    if (!walk->has_ended && !dump_is_complete(dump))
        fault_note(&dump->fault, walk->line - 1, 0,
                   "the Intel HEX stops after %zu bytes, without its end record", dump->length);
}

void read_intel_hex(char *text, struct finds *finds)
{
    struct dump *dump = dump_new();
    int *lines = memory_resize(NULL, DUMP_MAX_SIZE, sizeof *lines);

    for (struct walk walk = {.at = text, .line = 1}; *walk.at && !finds->is_overfull;) {
        char *start = text + (walk.at - text);
        if (!starts_records(start)) {
            walk = (struct walk){.at = line_after(start), .line = walk.line + 1};
            continue;
        }
        walk = (struct walk){.at = start, .line = walk.line};
        read_records(&walk, dump, lines);
        blank_span(start, walk.at);
        if (dump->length)
            finds_add(finds, dump);
    }
    free(lines);
    free(dump);
}
