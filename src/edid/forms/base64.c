/* Base64 (RFC 4648, either alphabet), wrapped anywhere. */
#include <stdlib.h>
#include <string.h>

#include "edid/forms/blank.h"
#include "edid/forms/readers.h"

#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"
#define DIGITS LETTERS "+/-_"
#define BREAKS " \t\n>\\" /* JSON may escape each slash */

enum {
    LONGER_THAN_A_WORD = 24,
};

static unsigned digit_value(char digit)
{
    const size_t index = (size_t)(strchr(DIGITS, digit) - DIGITS);

    return (unsigned)(index < 64 ? index : index - 2);
}

static int count_lines(const char *from, const char *to)
{
    int lines = 0;

    for (; from < to; from++)
        lines += *from == '\n';
    return lines;
}

/* Returns where it ends. Without padding, that is where the EDID is whole and prose may begin. */
static const char *decode(const char *start, int line, struct dump *dump)
{
    const char *end = start;
    unsigned bits = 0;
    unsigned bit_count = 0;

    dump_start(dump, "base64", line);
    for (const char *at = start;; at = end + strspn(end, BREAKS)) {
        const size_t count = strspn(at, DIGITS);
        const bool may_end = dump_is_complete(dump) && dump->length % EDID_BLOCK_SIZE == 0;
        if (count == 0 || (may_end && count < LONGER_THAN_A_WORD))
            break;
        for (end = at; end < at + count; end++) {
            bits = (bits << 6 | digit_value(*end)) & 0xFFFF;
            bit_count += 6;
            if (bit_count >= 8) {
                bit_count -= 8;
                dump_add(dump, (uint8_t)(bits >> bit_count));
            }
        }
    }
    if (dump->length % EDID_BLOCK_SIZE)
        fault_note(&dump->fault, line + count_lines(start, end), 0,
                   "the base64 gives %zu bytes up to here, not whole blocks of 128", dump->length);
    return end;
}

static bool spells_header(const char *at)
{
    return strncmp(at, "AP///////w", 10) == 0 || strncmp(at, "AP_______w", 10) == 0 ||
           strncmp(at, "AP\\/\\/\\/\\/\\/\\/\\/w", 17) == 0;
}

void read_base64(char *text, struct finds *finds)
{
    struct dump *dump = dump_new();
    const char *counted = text;
    int line = 1;

    for (char *at = text; !finds->is_overfull && (at = strstr(at, "AP")); at++) {
        if (!spells_header(at))
            continue;
        line += count_lines(counted, at);
        counted = at;
        blank_span(at, decode(at, line, dump));
        finds_add(finds, dump);
    }

    /* With a damaged header, it is known only by being all that the text holds. */
    char *start = text + strspn(text, BREAKS);
    if (*start && start[strspn(start, DIGITS BREAKS "=")] == '\0') {
        const char *end = decode(start, 1 + count_lines(text, start), dump);
        if (!dump->fault.line && dump_resembles_edid(dump)) {
            blank_span(start, end);
            finds_add(finds, dump);
        }
    }
    free(dump);
}
