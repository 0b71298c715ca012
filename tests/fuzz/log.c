/* A log, through the reader and the summary into every output of `report`. */
#include <stdint.h>
#include <stdlib.h>

#include "report/summary_export.h"
#include "report/summary_view.h"
#include "util/memory.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct export_format *const formats[] = {&runs_as_csv, &runs_as_junit};

struct gathering {
    struct summary summary;
    FILE *spools[COUNT_OF(formats)];
};

static enum status take_run(void *context, const struct logged_run *run, struct error *error)
{
    struct gathering *gathering = context;

    TRY(summary_add(&gathering->summary, run, error));
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        formats[i]->spool_run(&gathering->summary, run, gathering->spools[i]);
    return STATUS_OK;
}

static void ignore_line(void *context, const char *path, size_t line, const char *why)
{
    (void)context, (void)path, (void)line, (void)why;
}

/* No text of a log may add a line to a file, or put a control character in it. */
static void write_file(const struct export_format *format, const struct summary *summary,
                       FILE *spool, size_t line_count)
{
    char *bytes = NULL;
    size_t length = 0;
    FILE *output = open_memstream(&bytes, &length);

    if (spool)
        rewind(spool);
    format->write(summary, false, spool, output);
    fclose(output);
    for (size_t i = 0; i < length; i++) {
        line_count -= bytes[i] == '\n';
        if ((uint8_t)bytes[i] < ' ' && bytes[i] != '\r' && bytes[i] != '\n')
            abort();
    }
    if (line_count)
        abort();
    free(bytes);
}

static void write_outputs(struct gathering *gathering)
{
    enum {
        JUNIT_FRAME_LINES = 6
    };
    const struct summary_scope scope = {0};
    struct summary *summary = &gathering->summary;
    struct text text = {0};

    summary_sort_failures(summary);
    summary_to_text(summary, &scope, &text);
    json_t *result = summary_to_json(summary, &scope);
    if (json_array_size(json_object_get(result, "measurements")) != summary->measurement_count ||
        summary->final_passes > summary->judged_units || summary->units > summary->runs)
        abort();
    write_file(&runs_as_csv, summary, gathering->spools[0], summary->runs + 1);
    write_file(&runs_as_junit, summary, gathering->spools[1], summary->runs + JUNIT_FRAME_LINES);
    write_file(&measurements_as_csv, summary, NULL, summary->measurement_count + 1);
    json_decref(result);
    text_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    FILE *log = fmemopen((void *)data, size, "r");
    struct gathering gathering = {.spools = {tmpfile(), tmpfile()}};
    const struct log_visitor visitor = {&gathering, take_run, ignore_line};
    struct error error;

    if (log_read_stream(log, "log", &visitor, &error) == STATUS_OK)
        write_outputs(&gathering);
    summary_free(&gathering.summary);
    fclose(gathering.spools[0]);
    fclose(gathering.spools[1]);
    fclose(log);
    return 0;
}
