/*
 * A table with a row for each byte, like a datasheet's appendix. Its headings are not read: the
 * column that counts, if one does, is the address, and those that show the header's FF are the
 * value.
 */
#include <stdlib.h>
#include <string.h>

#include "edid/forms/blank.h"
#include "edid/forms/readers.h"
#include "edid/forms/token.h"
#include "util/memory.h"

enum {
    CELLS_MAX = 32,
    ADDRESS_COLUMNS_MAX = 4,
    VALUE_COLUMNS_MAX = 4,
    BASE_COUNT = 3, /* hex, decimal and binary */
    QUOTE_REACH = 400,
    OTHER_LINES_MAX = 40, /* a page break, with its footer and headings */
    TELLING_ROW = 4,      /* an FF that damage to the first bytes does not reach */
};

struct cells {
    struct {
        const char *start;
        const char *end;
    } items[CELLS_MAX];
    size_t count;
    const char *next_line;
    int line_count;
};

struct table {
    char delimiter;
    bool has_addresses;
    size_t address_column;
    uint64_t first_address;
    unsigned address_radix;
    struct {
        size_t column;
        unsigned radix;
    } values[VALUE_COLUMNS_MAX];
    size_t value_count;
    bool value_is_last;
    size_t shift_limit;
    size_t half_width; /* in columns, if the table goes on beside itself; otherwise 0 */
};

/* A spreadsheet quotes a cell that holds the delimiter or a line break. */
static const char *skip_quoted(const char *at)
{
    if (*at != '"')
        return at;
    const size_t reach = strnlen(at, QUOTE_REACH);
    for (size_t i = 1; i < reach; i++)
        if (at[i] == '"' && at[++i] != '"')
            return at + i;
    return at;
}

static void split(const char *line, char delimiter, struct cells *cells)
{
    const char stops[] = {delimiter, '\n', delimiter == ' ' ? '\t' : '\0', '\0'};
    const char *at = line;

    for (cells->count = 0;; at++) {
        const char *start = at + strspn(at, delimiter == ' ' ? " \t" : " ");
        at = delimiter == ' ' ? start : skip_quoted(start);
        at += strcspn(at, stops);
        if (cells->count < CELLS_MAX && (delimiter != ' ' || at > start)) {
            cells->items[cells->count].start = start;
            cells->items[cells->count++].end = at;
        }
        if (*at == '\n' || !*at)
            break;
    }
    cells->next_line = line_after(at);
    cells->line_count = 0;
    for (; line < cells->next_line; line++)
        cells->line_count += *line == '\n';
}

/* The cell must hold one number and nothing else. */
static bool cell_value(const struct cells *cells, size_t column, unsigned radix, uint64_t *value)
{
    if (column >= cells->count)
        return false;
    const char *start = cells->items[column].start;
    const char *end = cells->items[column].end;
    start += strspn(start, " \"'=$");
    while (end > start && strchr(" \t\"':;", end[-1]))
        end--;
    if (start >= end || hex_digit_value(*start) < 0)
        return false;
    const struct token before = token_before_text(start);
    const struct token token = token_after(&before);
    return token.end == end && token_value(&token, radix, value);
}

static bool cell_is(const struct cells *cells, size_t column, unsigned radix, uint64_t expected)
{
    uint64_t value;

    return cell_value(cells, column, radix, &value) && value == expected;
}

/* How many of the value columns, moved right by `shift`, agree with the first that is readable. */
static size_t count_agreeing(const struct table *table, const struct cells *cells, size_t shift,
                             uint8_t *byte)
{
    size_t agreeing = 0;

    for (size_t i = 0; i < table->value_count; i++) {
        uint64_t value;
        if (!cell_value(cells, table->values[i].column + shift, table->values[i].radix, &value) ||
            value > UINT8_MAX)
            continue;
        if (agreeing == 0)
            *byte = (uint8_t)value;
        agreeing += value == *byte;
    }
    return agreeing;
}

/* A description that holds the delimiter moves the values along: they are where they agree. */
static size_t read_value(const struct table *table, const struct cells *cells, uint8_t *byte)
{
    size_t most = 0;

    if (table->delimiter != ' ')
        most = count_agreeing(table, cells, 0, byte);
    else if (table->value_count == 1) {
        const size_t shift = cells->count - 1 - table->values[0].column;
        return cells->count > table->values[0].column &&
               count_agreeing(table, cells, table->value_is_last ? shift : 0, byte);
    }
    for (size_t shift = 0; shift < table->shift_limit && most < table->value_count; shift++) {
        uint8_t candidate = 0;
        const size_t agreeing = count_agreeing(table, cells, shift, &candidate);
        if (agreeing > MAX_OF(most, 1)) {
            most = agreeing;
            *byte = candidate;
        }
    }
    return most;
}

static bool find_address_column(struct table *table, const struct cells rows[EDID_HEADER_SIZE])
{
    for (size_t column = 0; column < ADDRESS_COLUMNS_MAX; column++) {
        size_t row = 1;
        if (!cell_value(&rows[0], column, 16, &table->first_address) || table->first_address > 1)
            continue;
        while (row < EDID_HEADER_SIZE &&
               cell_is(&rows[row], column, 16, table->first_address + row))
            row++;
        table->address_column = column;
        if (row == EDID_HEADER_SIZE)
            return true;
    }
    return false;
}

/* To save paper, a table may go on beside itself, where a second column counts from further on. */
static void find_next_half(struct table *table, const struct cells rows[EDID_HEADER_SIZE])
{
    for (size_t column = table->address_column + 2; column < rows[0].count; column++) {
        uint64_t first;
        uint64_t second;
        if (cell_value(&rows[0], column, 16, &first) && first >= EDID_BLOCK_SIZE / 4 &&
            cell_value(&rows[1], column, 16, &second) && second == first + 1 &&
            cell_is(&rows[2], column, 16, first + 2) && cell_is(&rows[3], column, 16, first + 3)) {
            table->half_width = column - table->address_column;
            table->shift_limit = 0;
            return;
        }
    }
}

static void find_value_columns(struct table *table, const struct cells *row)
{
    static const unsigned radixes[] = {16, 10, 2};
    const size_t width = table->half_width ? table->address_column + table->half_width : row->count;
    size_t leftmost = CELLS_MAX;

    for (size_t i = 0; i < COUNT_OF(radixes); i++) {
        for (size_t column = 0; column < width; column++) {
            if (table->value_count < VALUE_COLUMNS_MAX && cell_is(row, column, radixes[i], 0xFF)) {
                table->values[table->value_count].column = column;
                table->values[table->value_count++].radix = radixes[i];
                leftmost = MIN_OF(leftmost, column);
                break;
            }
        }
    }

    /* Between spaces, count from a row without any description. */
    const bool floats = table->value_count > 1 || table->value_is_last;
    if (table->delimiter == ' ' && floats && leftmost > table->address_column)
        for (size_t i = 0; i < table->value_count; i++)
            table->values[i].column -= leftmost - table->address_column - 1;
}

static bool is_empty_row(const char *line)
{
    return line[strspn(line, " \t,;|\"")] == '\n';
}

static const char *skip_empty_rows(const char *line)
{
    while (is_empty_row(line))
        line = line_after(line);
    return line;
}

/* Rows of several bytes may show the header down a column by chance, or have one byte at first. */
static bool is_listing(const struct table *table, const struct cells *first_row)
{
    size_t number_count = 0;
    uint64_t value;

    for (size_t column = 0; column < first_row->count; column++)
        number_count += cell_value(first_row, column, 16, &value);
    return number_count != table->value_count || number_count > BASE_COUNT ||
           (number_count == 1 && table->values[0].column == 0);
}

static bool learn_table(const char *line, char delimiter, struct table *table)
{
    struct cells rows[EDID_HEADER_SIZE];
    uint64_t value;
    uint8_t byte = 0;

    *table = (struct table){.delimiter = delimiter, .address_radix = 16, .shift_limit = CELLS_MAX};
    for (size_t i = 0; i < EDID_HEADER_SIZE; i++) {
        split(line, delimiter, &rows[i]);
        if (rows[i].count < 2)
            return false;
        line = skip_empty_rows(rows[i].next_line);
    }
    table->has_addresses = find_address_column(table, rows);
    if (!table->has_addresses && delimiter == ' ')
        return false;
    if (table->has_addresses && delimiter != ' ')
        find_next_half(table, rows);
    table->value_is_last = cell_value(&rows[0], rows[0].count - 1, 16, &value);
    find_value_columns(table, &rows[TELLING_ROW]);

    if (!table->has_addresses && is_listing(table, &rows[0]))
        return false;
    for (size_t i = table->has_addresses ? TELLING_ROW : 0; i < EDID_HEADER_SIZE; i++)
        if (!read_value(table, &rows[i], &byte) || byte != edid_header[i])
            return false;
    return true;
}

static bool has_address(struct table *table, const struct cells *cells, size_t offset)
{
    const uint64_t address = table->first_address + offset;

    /* Addresses are taken for hex, unless the first that can tell is decimal. */
    if (address == 10 && cell_is(cells, table->address_column, 10, address))
        table->address_radix = 10;
    return cell_is(cells, table->address_column, table->address_radix, address);
}

struct reading {
    struct table table;
    struct dump *dump;
    struct fault doubt; /* matters only if a checksum fails */
    size_t restart;     /* where the addresses last began again */
    const char *end;    /* of the last row, and the line after it */
    int end_line;
    const char *stop; /* where the left half ended, or NULL */
};

enum row_kind {
    ROW_OF_TABLE,
    ROW_OF_OTHER_TEXT,
    ROW_PAST_TABLE,
};

static enum row_kind place_row(struct reading *reading, const struct cells *cells, bool has_value,
                               uint8_t byte, int line)
{
    struct table *table = &reading->table;
    struct dump *dump = reading->dump;
    uint64_t address;

    /* Without addresses, only its length tells where the table ends. */
    if (!table->has_addresses && dump_is_complete(dump))
        return ROW_PAST_TABLE;
    if (!table->has_addresses)
        return has_value ? ROW_OF_TABLE : ROW_OF_OTHER_TEXT;
    if (has_address(table, cells, dump->length - reading->restart))
        return has_value || !dump_is_complete(dump) ? ROW_OF_TABLE : ROW_PAST_TABLE;
    if (!has_value || !cell_value(cells, table->address_column, 16, &address))
        return ROW_OF_OTHER_TEXT;

    const bool restarts = dump->length % EDID_BLOCK_SIZE == 0 && address == table->first_address;
    if (dump_is_complete(dump) || (address == table->first_address && byte == edid_header[0]))
        return ROW_PAST_TABLE;
    if (restarts)
        reading->restart = dump->length;
    else
        fault_note(&dump->fault, line, dump->length,
                   "a gap: this is not the row for offset 0x%02zx", dump->length);
    return ROW_OF_TABLE;
}

static void read_rows(struct reading *reading, const char *at, int line)
{
    struct dump *dump = reading->dump;
    struct cells cells;

    for (; *at && at != reading->stop && line - reading->end_line <= OTHER_LINES_MAX;
         line += cells.line_count) {
        uint8_t byte = 0xFF;

        split(at, reading->table.delimiter, &cells);
        at = cells.next_line;
        const size_t agreeing = read_value(&reading->table, &cells, &byte);
        const enum row_kind kind = place_row(reading, &cells, agreeing > 0, byte, line);
        if (kind == ROW_PAST_TABLE)
            return;
        if (kind == ROW_OF_OTHER_TEXT)
            continue;
        if (!agreeing)
            fault_note(&dump->fault, line, dump->length,
                       "the value for offset 0x%02zx is missing or is not a byte", dump->length);
        if (agreeing < reading->table.value_count)
            fault_note(
                &reading->doubt, line, dump->length,
                "the columns disagree on the value at offset 0x%02zx, and the checksum fails",
                dump->length);
        dump_add(dump, byte);
        if (at > reading->end) {
            reading->end = at;
            reading->end_line = line + cells.line_count;
        }
    }
}

/* Returns the text after the table, and moves `line` there. */
static const char *read_table(const char *at, int *line, const struct table *table,
                              struct dump *dump)
{
    struct reading reading = {.table = *table, .dump = dump, .end = at, .end_line = *line};

    dump_start(dump, "table", *line);
    do {
        read_rows(&reading, at, *line);
        reading.table.address_column += table->half_width;
        for (size_t i = 0; i < table->value_count; i++)
            reading.table.values[i].column += table->half_width;
        reading.stop = reading.end;
    } while (table->half_width && reading.table.address_column < CELLS_MAX);
    *line = reading.end_line;
    if (dump->length % EDID_BLOCK_SIZE)
        fault_note(&dump->fault, *line, dump->length, "the table ends after %zu bytes",
                   dump->length);
    if (!dump->fault.line && edid_first_bad_block(dump->bytes, dump->length) >= 0)
        dump->fault = reading.doubt;
    return reading.end;
}

/* A quick test that spares most lines the slow one: an FF must stand a few rows down. */
static bool may_start_table(const char *line)
{
    static const char *const spellings[] = {"FF", "ff", "255", "11111111"};

    if (is_empty_row(line))
        return false;
    for (size_t i = 0; i < TELLING_ROW; i++)
        line = skip_empty_rows(line_after(line));
    const size_t length = (size_t)(line_after(line) - line);
    for (size_t i = 0; i < COUNT_OF(spellings) && length < QUOTE_REACH; i++)
        if (memmem(line, length, spellings[i], strlen(spellings[i])))
            return true;
    return false;
}

static bool starts_table(const char *line, struct table *table)
{
    if (!may_start_table(line))
        return false;
    for (const char *delimiter = "\t;,|= "; *delimiter; delimiter++)
        if (learn_table(line, *delimiter, table))
            return true;
    return false;
}

void read_byte_tables(char *text, struct finds *finds)
{
    struct dump *dump = dump_new();
    struct table table;
    int line = 1;

    for (char *at = text; *at && !finds->is_overfull;) {
        const char *end = line_after(at);
        if (starts_table(at, &table)) {
            end = read_table(at, &line, &table, dump);
            blank_span(at, end);
            finds_add(finds, dump);
        } else {
            line++;
        }
        at += end - at;
    }
    free(dump);
}
