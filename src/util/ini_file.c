#include "util/ini_file.h"

#include <ctype.h>
#include <ini.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

/* inih's usual build holds 200 bytes of a line. */
enum {
    LINE_MAX_BYTES = 196
};

struct reading {
    const char *rest;
    int line;
    char section[LINE_MAX_BYTES + 1];
    ini_entry_handler *handler;
    void *context;
    enum status status;
    struct error *error;
};

static size_t length_without_comment(const char *line, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if ((line[i] == ';' || line[i] == '#') && (i == 0 || isspace((unsigned char)line[i - 1])))
            length = i;
    while (length && isspace((unsigned char)line[length - 1]))
        length--;
    return length;
}

/* inih does not tell of a section that has no keys, so headings are announced from here. */
static void announce_section(struct reading *reading, const char *line, size_t length)
{
    if (line[length - 1] != ']') {
        reading->status = FAIL(reading->error, STATUS_USAGE, "a heading must end with ']'");
        return;
    }
    const char *name = line + 1 + strspn(line + 1, " \t");
    snprintf(reading->section, sizeof reading->section, "%.*s",
             (int)length_without_comment(name, (size_t)(line + length - 1 - name)), name);
    const struct ini_entry entry = {reading->section, NULL, NULL, reading->line};
    reading->status = reading->handler(reading->context, &entry, reading->error);
}

static char *next_line(char *buffer, int size, void *stream)
{
    struct reading *reading = stream;

    if (!*reading->rest || reading->status != STATUS_OK)
        return NULL;
    const char *line = reading->rest + strspn(reading->rest, " \t");
    const size_t full_length = strcspn(line, "\n");
    const size_t length = length_without_comment(line, full_length);

    reading->rest = line + full_length + (line[full_length] == '\n');
    reading->line++;
    if (length > LINE_MAX_BYTES || length >= (size_t)size)
        reading->status =
            FAIL(reading->error, STATUS_USAGE,
                 "the line is longer than %d bytes; in a table, repeat the key to continue it",
                 LINE_MAX_BYTES);
    else if (length && *line == '[')
        announce_section(reading, line, length);
    else if (length && strcspn(line, "=:") >= length)
        reading->status =
            FAIL(reading->error, STATUS_USAGE, "expected 'key = value' or '[section]', not '%.*s'",
                 (int)length, line);
    if (reading->status != STATUS_OK)
        return NULL;
    snprintf(buffer, (size_t)size, "%.*s", (int)length, line);
    return buffer;
}

static int take_pair(void *user, const char *section, const char *key, const char *value)
{
    struct reading *reading = user;
    const size_t length = strlen(value);
    const bool quoted = length >= 2 && (*value == '"' || *value == '\'') &&
                        strchr(value + 1, *value) == value + length - 1;
    char bare[LINE_MAX_BYTES + 1];

    (void)section; /* inih cuts long names short */
    snprintf(bare, sizeof bare, "%.*s", (int)(quoted ? length - 2 : length), value + quoted);
    const struct ini_entry entry = {reading->section, key, bare, reading->line};
    reading->status = reading->handler(reading->context, &entry, reading->error);
    return reading->status == STATUS_OK;
}

enum status ini_file_parse(const char *text, const char *origin, ini_entry_handler *handler,
                           void *context, struct error *error)
{
    struct reading reading = {.rest = text, .handler = handler, .context = context, .error = error};
    const int bad_line = ini_parse_stream(next_line, &reading, take_pair, &reading);

    if (reading.status != STATUS_OK)
        return FAIL(error, reading.status, "%s:%d: %s", origin, reading.line, error->message);
    if (bad_line)
        return FAIL(error, STATUS_USAGE, "%s:%d: expected 'key = value' or '[section]'", origin,
                    bad_line);
    return STATUS_OK;
}
