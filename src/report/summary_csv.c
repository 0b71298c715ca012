/* CSV as RFC 4180 has it, with nothing in a cell that a spreadsheet would work out. */
#include "report/summary_export.h"

#include <stdlib.h>
#include <string.h>

#include "util/memory.h"
#include "util/text.h"

#define DIGITS "0123456789"
#define LINE_END "\r\n"

/* A spreadsheet shows a longer whole number with an exponent. */
enum {
    MOST_PLAIN_DIGITS = 11
};

/* A formula; or a number or a date that would not come back as it was, such as 007 and 1E5. */
static bool spreadsheet_would_change(const char *text)
{
    const size_t length = strlen(text);

    if (length == 0)
        return false;
    if (strchr("=+-@' ", text[0]))
        return true;
    if (strspn(text, DIGITS) == length)
        return length > MOST_PLAIN_DIGITS || (text[0] == '0' && length > 1);
    return strchr(DIGITS ".", text[0]) && strspn(text, DIGITS ".,:/+-%eE ") == length;
}

/* A cell, after `separator`. Control characters are spelled out, so it stays on one line. */
static void put_text(const char *separator, const char *string, FILE *stream)
{
    struct text text = {0};

    text_add_untrusted(&text, string);
    fprintf(stream, "%s\"%s", separator, spreadsheet_would_change(text_string(&text)) ? "'" : "");
    for (const char *at = text_string(&text); *at; at++) {
        if (*at == '"')
            fputc('"', stream);
        fputc(*at, stream);
    }
    fputc('"', stream);
    text_free(&text);
}

static void put_figure(double figure, FILE *stream)
{
    if (isfinite(figure))
        fprintf(stream, ",%.12g", figure);
    else
        fputc(',', stream);
}

static void put_failed_checks(const struct logged_run *run, FILE *stream)
{
    struct text ids = {0};

    for (size_t i = 0; i < run->check_count; i++)
        if (run->checks[i].verdict == VERDICT_FAIL)
            text_add(&ids, "%s%s", ids.length ? " " : "", run->checks[i].id);
    put_text(",", text_string(&ids), stream);
    text_free(&ids);
}

/* The line starts with its number of measurements, since later runs may bring more. */
static void spool_run(const struct summary *summary, const struct logged_run *run, FILE *spool)
{
    double *values = memory_resize(NULL, summary->measurement_count + 1, sizeof *values);

    for (size_t i = 0; i < summary->measurement_count; i++)
        values[i] = NAN;
    for (size_t i = 0; i < run->check_count; i++) {
        const struct measurement *measurement = summary_find(summary, run, &run->checks[i]);
        if (measurement)
            values[measurement->index] = run->checks[i].value;
    }

    fprintf(spool, "%zu", summary->measurement_count);
    put_text("", run->time, spool);
    put_text(",", run->unit, spool);
    put_text(",", run->station, spool);
    put_text(",", run->operator_name, spool);
    put_text(",", run->model, spool);
    fprintf(spool, ",%s,%s,%s", run->is_simulated ? "true" : "false",
            run->is_edid_only ? "edid" : "full", run_verdict_names[run->verdict]);
    put_failed_checks(run, spool);
    put_figure(run->duration_ms, spool);
    for (size_t i = 0; i < summary->measurement_count; i++)
        put_figure(values[i], spool);
    fputc('\n', spool);
    free(values);
}

static void write_headings(const struct summary *summary, FILE *output)
{
    bool has_several_models = false;

    for (size_t i = 1; i < summary->measurement_count; i++)
        has_several_models |=
            strcmp(summary->measurements[i]->model, summary->measurements[0]->model) != 0;
    fputs("time,unit,station,operator,model,simulated,scope,verdict,failed_checks,duration_ms",
          output);
    for (size_t i = 0; i < summary->measurement_count; i++) {
        const struct measurement *measurement = summary->measurements[i];
        struct text heading = {0};
        if (has_several_models)
            text_add(&heading, "%s: ", measurement->model);
        text_add(&heading, "%s", measurement->id);
        if (measurement->unit[0])
            text_add(&heading, " (%s)", measurement->unit);
        put_text(",", text_string(&heading), output);
        text_free(&heading);
    }
    fputs(LINE_END, output);
}

static void write_runs(const struct summary *summary, bool is_simulated, FILE *spool, FILE *output)
{
    char *line = NULL;
    size_t capacity = 0;

    (void)is_simulated;
    write_headings(summary, output);
    while (getline(&line, &capacity, spool) > 0) {
        char *cells;
        size_t filled = strtoul(line, &cells, 10);
        fwrite(cells, 1, strcspn(cells, "\n"), output);
        for (; filled < summary->measurement_count; filled++)
            fputc(',', output);
        fputs(LINE_END, output);
    }
    free(line);
}

static void write_measurements(const struct summary *summary, bool is_simulated, FILE *spool,
                               FILE *output)
{
    (void)spool;
    fputs("model,id,unit,simulated,count,mean,stddev,lowest,highest,min,max,cpk" LINE_END, output);
    for (size_t i = 0; i < summary->measurement_count; i++) {
        const struct measurement *measurement = summary->measurements[i];
        put_text("", measurement->model, output);
        put_text(",", measurement->id, output);
        put_text(",", measurement->unit, output);
        fprintf(output, ",%s,%zu", is_simulated ? "true" : "false", measurement->count);
        put_figure(measurement->mean, output);
        put_figure(measurement_deviation(measurement), output);
        put_figure(measurement->lowest, output);
        put_figure(measurement->highest, output);
        put_figure(measurement->min, output);
        put_figure(measurement->max, output);
        put_figure(measurement_cpk(measurement), output);
        fputs(LINE_END, output);
    }
}

const struct export_format runs_as_csv = {spool_run, write_runs};
const struct export_format measurements_as_csv = {NULL, write_measurements};
