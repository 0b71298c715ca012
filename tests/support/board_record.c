#include "support/board_record.h"

#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

enum {
    CYCLES_PER_US = 16,
    PWM_GAP_US = 10000, /* the period of the board's lowest frequency */
};

static uint8_t hex_byte(const char *digits)
{
    return (uint8_t)strtoul((const char[]){digits[0], digits[1], '\0'}, NULL, 16);
}

static void read_entry(char *line, struct record_entry *entry)
{
    entry->us = strtod(strsep(&line, " "), NULL) / CYCLES_PER_US;
    require(line && strchr(line, ' '), "a line of the record is cut short");
    snprintf(entry->name, sizeof entry->name, "%s", strsep(&line, " "));
    if (strcmp(entry->name, "request") != 0 && strcmp(entry->name, "reply") != 0) {
        entry->value = strtol(line, NULL, 10);
        return;
    }
    entry->value = hex_byte(line);
    for (size_t i = 0; i < sizeof entry->payload && line[2 * i + 2]; i++)
        entry->payload[i] = hex_byte(line + 2 * i + 2);
}

const struct board_record *record_load(const char *path)
{
    struct board_record *record = scratch_defer(free, memory_zeroed(sizeof *record));
    char *rest = scratch_read(path, NULL);

    for (const char *at = rest; *at; at++)
        record->count += *at == '\n';
    record->entries =
        scratch_defer(free, memory_zeroed((record->count + 1) * sizeof *record->entries));
    for (size_t i = 0; i < record->count; i++)
        read_entry(strsep(&rest, "\n"), &record->entries[i]);
    return record;
}

double record_find_us(const struct board_record *record, const char *name, long value,
                      double from_us)
{
    for (size_t i = 0; i < record->count; i++) {
        const struct record_entry *entry = &record->entries[i];

        if (entry->us >= from_us && entry->value == value && strcmp(entry->name, name) == 0)
            return entry->us;
    }
    return RECORD_NEVER;
}

size_t record_count(const struct board_record *record, const char *name, long value)
{
    size_t count = 0;

    for (size_t i = 0; i < record->count; i++)
        count += record->entries[i].value == value && strcmp(record->entries[i].name, name) == 0;
    return count;
}

long record_last(const struct board_record *record, const char *name)
{
    size_t i = record->count;

    do {
        require(i-- > 0, "the record has no %s", name);
    } while (strcmp(record->entries[i].name, name) != 0);
    return record->entries[i].value;
}

static double pwm_edge_us(const struct board_record *record, bool on, double from_us)
{
    double fall_us = RECORD_NEVER;

    for (size_t i = 0; i < record->count; i++) {
        const struct record_entry *entry = &record->entries[i];

        if (strcmp(entry->name, "pwm") != 0)
            continue;
        if (!entry->value) {
            fall_us = entry->us;
        } else if (fall_us < 0 || entry->us - fall_us > PWM_GAP_US) {
            const double edge_us = on ? entry->us : fall_us;

            if (edge_us >= 0 && edge_us >= from_us)
                return edge_us;
        }
    }
    return !on && fall_us >= from_us && !record_last(record, "pwm") ? fall_us : RECORD_NEVER;
}

double record_edge_us(const struct board_record *record, enum edge edge, double from_us)
{
    const enum line line = edge_line(edge);

    if (line == LINE_PWM)
        return pwm_edge_us(record, edge_is_upward(edge), from_us);
    if (!line_is_rail(line) || !edge_is_sensed(edge))
        return record_find_us(record, line_names[line], edge_is_upward(edge), from_us);
    for (size_t i = 0; i < record->count; i++)
        if (record->entries[i].us >= from_us && !strcmp(record->entries[i].name, edge_names[edge]))
            return record->entries[i].us;
    return RECORD_NEVER;
}

double record_all_low_us(const struct board_record *record, double from_us)
{
    double low_us = 0;
    unsigned high = 0;

    for (size_t i = 0; i < record->count && (high || record->entries[i].us < from_us); i++) {
        const struct record_entry *entry = &record->entries[i];

        for (enum line line = 0; line < LINE_COUNT; line++) {
            if (line != LINE_HPD && strcmp(entry->name, line_names[line]) == 0) {
                high ^= LINE_BIT(line);
                low_us = entry->us;
            }
        }
    }
    return high ? RECORD_NEVER : MAX_OF(low_us, from_us);
}
