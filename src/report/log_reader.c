#include "report/log_reader.h"

#include <errno.h>
#include <jansson.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "report/record.h"
#include "util/cancel.h"
#include "util/memory.h"

enum {
    BATCH_PIECES = 128,
    MOST_HELPERS = 3,
};

const char *const run_verdict_names[RUN_VERDICT_COUNT] = {"pass", "fail", "error"};

/* A line; or a part of one, where a record follows a torn one without a line feed. */
struct piece {
    const char *text;
    size_t length;
    size_t line;
    json_t *parsed; /* from an earlier batch until this one is parsed */
};

struct reader {
    const char *path;
    const struct log_visitor *visitor;
    struct error *error;

    struct piece pieces[BATCH_PIECES];
    size_t piece_count;
    atomic_size_t next_to_parse;
    size_t helper_count;

    struct logged_check *checks;
    size_t check_capacity;

    size_t line;
    size_t records;
    size_t foreign_lines;
    size_t last_record_line;
};

static void *parse_pieces(void *context)
{
    struct reader *reader = context;

    for (size_t i; (i = atomic_fetch_add(&reader->next_to_parse, 1)) < reader->piece_count;) {
        struct piece *piece = &reader->pieces[i];
        json_decref(piece->parsed);
        piece->parsed = json_loadb(piece->text, piece->length, 0, NULL);
    }
    return NULL;
}

/* Parsing is nearly all of the work, so other processors share it. */
static void parse_batch(struct reader *reader)
{
    const size_t wanted = reader->piece_count == BATCH_PIECES ? reader->helper_count : 0;
    pthread_t helpers[MOST_HELPERS];
    size_t started = 0;
    sigset_t all_signals;
    sigset_t old_signals;

    atomic_store(&reader->next_to_parse, 0);
    sigfillset(&all_signals);
    pthread_sigmask(SIG_BLOCK, &all_signals, &old_signals);
    while (started < wanted && pthread_create(&helpers[started], NULL, parse_pieces, reader) == 0)
        started++;
    pthread_sigmask(SIG_SETMASK, &old_signals, NULL);
    parse_pieces(reader);
    while (started)
        pthread_join(helpers[--started], NULL);
}

static const char *text_of(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text ? text : "";
}

static double figure_of(const json_t *object, const char *key)
{
    const json_t *figure = json_object_get(object, key);

    return json_is_number(figure) ? json_number_value(figure) : NAN;
}

static bool read_check(const json_t *object, struct logged_check *check)
{
    const char *verdict = text_of(object, "verdict");

    *check = (struct logged_check){
        .id = text_of(object, "id"),
        .unit = text_of(object, "unit"),
        .reason = text_of(object, "reason"),
        .value = figure_of(object, "value"),
        .min = figure_of(object, "min"),
        .max = figure_of(object, "max"),
    };
    for (check->verdict = VERDICT_PASS; check->verdict <= VERDICT_UNMEASURED; check->verdict++)
        if (strcmp(verdict, verdict_name(check->verdict)) == 0)
            return check->id[0];
    return false;
}

/* NULL, or what keeps the object from being a record. */
static const char *read_run(struct reader *reader, const json_t *record, struct logged_run *run)
{
    const json_t *checks = json_object_get(record, "checks");
    const json_t *unit = json_object_get(record, "unit");
    const json_t *simulated = json_object_get(record, "simulated");

    if (figure_of(record, "format") != RECORD_FORMAT || !json_is_array(checks))
        return "not a record";
    if (!json_is_boolean(simulated))
        return "the record does not say whether it is simulated";
    if (unit && !json_is_string(unit) && !json_is_null(unit))
        return "the record's unit is not a string";
    if (json_array_size(checks) > reader->check_capacity) {
        reader->check_capacity = json_array_size(checks);
        reader->checks = memory_resize(reader->checks, reader->check_capacity, sizeof *reader->checks);
    }
    *run = (struct logged_run){
        .time = text_of(record, "time"),
        .unit = text_of(record, "unit"),
        .station = text_of(record, "station"),
        .operator_name = text_of(record, "operator"),
        .model = text_of(record, "model"),
        .error = text_of(record, "error"),
        .is_simulated = json_is_true(simulated),
        .is_edid_only = strcmp(text_of(record, "scope"), "edid") == 0,
        .has_overrides = json_array_size(json_object_get(record, "overrides")) > 0,
        .duration_ms = figure_of(record, "duration_ms"),
        .checks = reader->checks,
        .check_count = json_array_size(checks),
    };
    for (size_t i = 0; i < run->check_count; i++)
        if (!read_check(json_array_get(checks, i), &reader->checks[i]))
            return "a check in the record lacks its id or verdict";
    for (run->verdict = RUN_PASS; run->verdict < RUN_VERDICT_COUNT; run->verdict++)
        if (strcmp(text_of(record, "verdict"), run_verdict_names[run->verdict]) == 0)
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
    const char *fault = is_torn ? "a torn line" : read_run(reader, piece->parsed, &run);
    if (fault) {
        reader->foreign_lines += !is_torn;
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
    for (size_t i = 0; i < reader->piece_count; i++)
        TRY(visit_piece(reader, &reader->pieces[i]));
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
        const char *next =
            memmem(text + 1, (size_t)(end - text - 1), LOG_RECORD_START, strlen(LOG_RECORD_START));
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

static enum status check_encoding(const struct reader *reader, const char *start, size_t length)
{
    static const struct {
        const char *mark;
        size_t length;
        const char *advice;
    } signs[] = {
        {"\xFF\xFE", 2, "is UTF-16 or UTF-32: save it as UTF-8"},
        {"\xFE\xFF", 2, "is UTF-16: save it as UTF-8"},
        {"\0\0\xFE\xFF", 4, "is UTF-32: save it as UTF-8"},
        {"{\0\"", 3, "is UTF-16: save it as UTF-8"},
        {"\0{\0", 3, "is UTF-16: save it as UTF-8"},
        {"\x1F\x8B", 2, "is compressed: pipe it through zcat into 'report -'"},
    };

    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (length >= signs[i].length && memcmp(start, signs[i].mark, signs[i].length) == 0)
            return FAIL(reader->error, STATUS_USAGE, "%s %s", reader->path, signs[i].advice);
    return STATUS_OK;
}

static enum status read_lines(struct reader *reader, FILE *stream, char *buffer)
{
    size_t kept = 0;

    for (bool is_last = false; !is_last;) {
        const size_t length = kept + fread(buffer + kept, 1, LOG_LINE_LIMIT - kept, stream);
        const char *const end = buffer + length;
        const char *line = buffer;

        TRY(cancel_check(reader->error));
        if (ferror(stream))
            return FAIL(reader->error, STATUS_USAGE, "cannot read %s: %s", reader->path,
                        strerror(errno));
        if (reader->line == 0)
            TRY(check_encoding(reader, buffer, length));
        is_last = length < LOG_LINE_LIMIT;
        for (const char *feed; (feed = memchr(line, '\n', (size_t)(end - line))); line = feed + 1)
            TRY(add_line(reader, line, feed));
        if (is_last && line < end)
            TRY(add_line(reader, line, end));
        TRY(finish_batch(reader));
        kept = (size_t)(end - line);
        if (kept == LOG_LINE_LIMIT)
            return FAIL(reader->error, STATUS_USAGE, "%s:%zu: the line is over the limit of 1 MiB",
                        reader->path, reader->line + 1);
        memmove(buffer, line, kept);
    }
    return !reader->records && reader->foreign_lines ? fail_as_no_log(reader) : STATUS_OK;
}

enum status log_read(const char *path, const struct log_visitor *visitor, struct error *error)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    const long other_processors = sysconf(_SC_NPROCESSORS_ONLN) - 1;
    FILE *stream = is_stdin ? stdin : fopen(path, "rbe");
    struct reader reader = {
        .path = is_stdin ? "standard input" : path,
        .visitor = visitor,
        .error = error,
        .helper_count = (size_t)MIN_OF(MAX_OF(other_processors, 0), MOST_HELPERS),
    };

    if (!stream)
        return FAIL(error, STATUS_USAGE, "cannot read %s: %s", path, strerror(errno));
    char *buffer = memory_zeroed(LOG_LINE_LIMIT);
    const enum status status = read_lines(&reader, stream, buffer);

    for (size_t i = 0; i < BATCH_PIECES; i++)
        json_decref(reader.pieces[i].parsed);
    free(reader.checks);
    free(buffer);
    if (!is_stdin)
        fclose(stream);
    return status;
}
