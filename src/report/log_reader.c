#include "report/log_reader.h"

#include <errno.h>
#include <jansson.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "report/json_arena.h"
#include "report/log_text.h"
#include "report/record.h"
#include "util/cancel.h"
#include "util/file.h"
#include "util/json.h"
#include "util/memory.h"
#include "util/thread.h"

enum {
    BUFFER_SIZE = LOG_LINE_LIMIT + LOG_TEXT_LEAST_ROOM,
    BATCH_PIECES = 128,
    FEWEST_PIECES_TO_SHARE = 32,
    EXTRA_THREADS_MAX = 3,
};

const char *const run_verdict_names[RUN_VERDICT_COUNT] = {"pass", "fail", "error"};

/* A line; or a part of one, where a record follows a torn one without a line feed. */
struct piece {
    const char *text;
    size_t length;
    size_t line;
    const json_t *parsed;
    bool is_miscoded;
    struct json_arena arena;
};

struct reader {
    const char *path;
    const struct log_visitor *visitor;
    struct error *error;

    struct piece pieces[BATCH_PIECES];
    size_t piece_count;
    atomic_size_t next_to_parse;
    size_t extra_threads;

    struct logged_check *checks;
    size_t check_capacity;

    size_t line;
    size_t records;
    size_t foreign_lines;
    size_t last_record_line;
};

static void parse_piece(struct piece *piece)
{
    json_error_t why;

    piece->parsed = json_arena_parse(&piece->arena, piece->text, piece->length, &why);
    piece->is_miscoded = !piece->parsed && json_error_code(&why) == json_error_invalid_utf8;
}

static void *parse_pieces(void *context)
{
    struct reader *reader = context;

    for (size_t i; (i = atomic_fetch_add(&reader->next_to_parse, 1)) < reader->piece_count;)
        parse_piece(&reader->pieces[i]);
    return NULL;
}

/* Parsing is nearly all of the work, so other processors share it. */
static void parse_batch(struct reader *reader)
{
    const size_t wanted = reader->piece_count >= FEWEST_PIECES_TO_SHARE ? reader->extra_threads : 0;
    pthread_t threads[EXTRA_THREADS_MAX];
    size_t started = 0;

    atomic_store(&reader->next_to_parse, 0);
    while (started < wanted && thread_start(&threads[started], parse_pieces, reader) == 0)
        started++;
    parse_pieces(reader);
    while (started)
        pthread_join(threads[--started], NULL);
}

static double figure_of(const json_t *object, const char *key)
{
    const json_t *figure = json_object_get(object, key);

    return json_is_number(figure) ? json_number_value(figure) : NAN;
}

/* False if the member is there, but as a text or the like. */
static bool read_figure(const json_t *object, const char *key, double *figure)
{
    *figure = figure_of(object, key);
    return !isnan(*figure) || !json_object_get(object, key) ||
           json_is_null(json_object_get(object, key));
}

static bool read_check(const json_t *object, struct logged_check *check)
{
    const char *verdict = json_member_text(object, "verdict");

    *check = (struct logged_check){
        .id = json_member_text(object, "id"),
        .unit = json_member_text(object, "unit"),
        .reason = json_member_text(object, "reason"),
    };
    if (!read_figure(object, "value", &check->value) || !read_figure(object, "min", &check->min) ||
        !read_figure(object, "max", &check->max))
        return false;
    return verdict_find(verdict, &check->verdict) && check->id[0];
}

/* NULL, or what keeps the object from being a record. */
static const char *read_run(struct reader *reader, const json_t *record, struct logged_run *run)
{
    const json_t *checks = json_object_get(record, "checks");
    const json_t *unit = json_object_get(record, "unit");
    const json_t *simulated = json_object_get(record, "simulated");

    if (json_is_array(record))
        return "a JSON array, which jq -c '.[]' turns into lines";
    if (!json_is_object(record))
        return "not a record";
    if (figure_of(record, "format") != RECORD_FORMAT || !json_is_array(checks))
        return "not a record: it lacks a format number or a list of checks";
    if (!json_is_boolean(simulated))
        return "the record does not say whether it is simulated";
    if (unit && !json_is_string(unit) && !json_is_null(unit))
        return "the record's unit is not a string";
    if (json_array_size(checks) > reader->check_capacity) {
        reader->check_capacity = json_array_size(checks);
        reader->checks =
            memory_resize(reader->checks, reader->check_capacity, sizeof *reader->checks);
    }
    *run = (struct logged_run){
        .time = json_member_text(record, "time"),
        .unit = json_member_text(record, "unit"),
        .station = json_member_text(record, "station"),
        .operator_name = json_member_text(record, "operator"),
        .model = json_member_text(record, "model"),
        .error = json_member_text(record, "error"),
        .is_simulated = json_is_true(simulated),
        .is_edid_only = strcmp(json_member_text(record, "scope"), "edid") == 0,
        .has_overrides = json_array_size(json_object_get(record, "overrides")) > 0,
        .duration_ms = figure_of(record, "duration_ms"),
        .checks = reader->checks,
        .check_count = json_array_size(checks),
    };
    for (size_t i = 0; i < run->check_count; i++)
        if (!read_check(json_array_get(checks, i), &reader->checks[i]))
            return "a check lacks its id or verdict, or has a figure that is no number";
    for (run->verdict = RUN_PASS; run->verdict < RUN_VERDICT_COUNT; run->verdict++)
        if (strcmp(json_member_text(record, "verdict"), run_verdict_names[run->verdict]) == 0)
            return NULL;
    return "the record has no verdict";
}

static enum status fail_as_no_log(const struct reader *reader)
{
    return FAIL(reader->error, STATUS_USAGE,
                "%s is not a log: it needs one JSON record on each line, as --log writes them",
                reader->path);
}

static enum status visit_piece(struct reader *reader, const struct piece *piece)
{
    const struct log_visitor *visitor = reader->visitor;

    /* After a power cut, a file system may leave zeros where the line should be. */
    const bool is_torn = !piece->parsed && (piece->text[0] == '{' || piece->text[0] == '\0');
    struct logged_run run;

    if (figure_of(piece->parsed, "format") > RECORD_FORMAT)
        return FAIL(reader->error, STATUS_USAGE,
                    "%s:%zu: the record has format %g, and this version reads only format %d",
                    reader->path, piece->line, figure_of(piece->parsed, "format"), RECORD_FORMAT);
    const char *fault = piece->is_miscoded ? "not UTF-8"
                        : is_torn          ? "a torn line"
                                           : read_run(reader, piece->parsed, &run);
    if (fault) {
        reader->foreign_lines += !is_torn || piece->is_miscoded;
        visitor->skipped(visitor->context, reader->path, piece->line, fault);
        return STATUS_OK;
    }
    reader->records++;
    reader->last_record_line = piece->line;
    const enum status status = visitor->run(visitor->context, &run, reader->error);
    if (status == STATUS_OK)
        return STATUS_OK;
    return FAIL(reader->error, status, "%s:%zu: %s", reader->path, piece->line,
                reader->error->message);
}

static enum status finish_batch(struct reader *reader)
{
    parse_batch(reader);
    for (size_t i = 0; i < reader->piece_count; i++) {
        TRY(visit_piece(reader, &reader->pieces[i]));
        json_arena_empty(&reader->pieces[i].arena);
    }
    reader->piece_count = 0;
    if (reader->line - reader->last_record_line <= LOG_BAD_LINES_LIMIT)
        return cancel_check(reader->error);
    if (!reader->records)
        return fail_as_no_log(reader);
    return FAIL(reader->error, STATUS_USAGE, "%s: more than %d lines after line %zu are no records",
                reader->path, LOG_BAD_LINES_LIMIT, reader->last_record_line);
}

static enum status add_line(struct reader *reader, const char *text, const char *end)
{
    reader->line++;
    while (text < end) {
        /* Logs that were joined may have a byte-order mark at any line. */
        if (end - text >= 3 && memcmp(text, "\xEF\xBB\xBF", 3) == 0)
            text += 3;
        while (text < end && (*text == ' ' || *text == '\t' || *text == '\r'))
            text++;
        if (text == end)
            break;
        const char *next = *text == '[' ? NULL
                                        : memmem(text + 1, (size_t)(end - text - 1),
                                                 LOG_RECORD_START, strlen(LOG_RECORD_START));
        struct piece *piece = &reader->pieces[reader->piece_count++];
        piece->text = text;
        piece->length = (size_t)((next ? next : end) - text);
        piece->line = reader->line;
        text += piece->length;
        if (reader->piece_count == BATCH_PIECES)
            TRY(finish_batch(reader));
    }
    return STATUS_OK;
}

static enum status read_lines(struct reader *reader, struct log_text *text, char *buffer)
{
    for (size_t kept = 0; !text->is_at_end;) {
        size_t length = 0;
        const enum status status =
            log_text_read(text, buffer + kept, BUFFER_SIZE - kept, &length, reader->error);
        const char *const end = buffer + kept + length;
        const char *line = buffer;

        TRY(cancel_check(reader->error));
        TRY(status);
        for (const char *feed; (feed = memchr(line, '\n', (size_t)(end - line))); line = feed + 1)
            TRY(add_line(reader, line, feed));
        if (text->is_at_end && line < end)
            TRY(add_line(reader, line, end));
        TRY(finish_batch(reader));
        kept = (size_t)(end - line);
        if (kept > LOG_LINE_LIMIT)
            return FAIL(reader->error, STATUS_USAGE, "%s:%zu: the line is over the limit of 1 MiB",
                        reader->path, reader->line + 1);
        memmove(buffer, line, kept);
    }
    return !reader->records && reader->foreign_lines ? fail_as_no_log(reader) : STATUS_OK;
}

enum status log_read_stream(FILE *stream, const char *name, const struct log_visitor *visitor,
                            struct error *error)
{
    const long other_processors = sysconf(_SC_NPROCESSORS_ONLN) - 1;
    struct log_text text;
    struct reader reader = {
        .path = name,
        .visitor = visitor,
        .error = error,
        .extra_threads = (size_t)MIN_OF(MAX_OF(other_processors, 0), EXTRA_THREADS_MAX),
    };

    TRY(log_text_open(&text, stream, name, error));
    char *buffer = memory_resize(NULL, BUFFER_SIZE, 1);
    const enum status status = read_lines(&reader, &text, buffer);

    for (size_t i = 0; i < BATCH_PIECES; i++)
        json_arena_free(&reader.pieces[i].arena);
    free(reader.checks);
    free(buffer);
    log_text_close(&text);
    return status;
}

enum status log_read(const char *path, const struct log_visitor *visitor, struct error *error)
{
    if (strcmp(path, "-") == 0)
        return log_read_stream(stdin, "standard input", visitor, error);

    FILE *stream = fopen(path, "rbe");
    if (!stream)
        return file_fail("read", path, error);
    const enum status status = log_read_stream(stream, path, visitor, error);
    fclose(stream);
    return status;
}
