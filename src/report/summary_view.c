#include "report/summary_view.h"

#include <string.h>

#include "util/json.h"
#include "util/memory.h"

enum {
    FIGURES_COLUMN = 28
};

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

static void add_yield(const struct summary *summary, const char *name, size_t passes,
                      struct text *text)
{
    text_add(text, "%-18s", name);
    if (!summary->judged_units) {
        text_add(text, "none: no unit was judged\n");
        return;
    }

    /* Rounding must not hide a failure. */
    const double ceiling = passes == summary->judged_units ? 100 : 99.99;
    text_add(text, "%.2f%% (%zu of %zu)\n", fmin(100 * summary_yield(summary, passes), ceiling),
             passes, summary->judged_units);
}

static void add_caveat(size_t count, const char *noun, const char *rest, struct text *text)
{
    if (count)
        text_add_styled(text, STYLE_NOTICE, "%zu %s%s %s.\n", count, noun, plural(count), rest);
}

static void add_totals(const struct summary *summary, const struct summary_scope *scope,
                       struct text *text)
{
    if (scope->is_simulated)
        text_add_styled(text, STYLE_NOTICE, "SIMULATED: these runs were on no real panel.\n");
    text_add(text, "%-18s%zu: %zu passed, %zu failed, %zu error%s\n", "Runs", summary->runs,
             summary->verdicts[RUN_PASS], summary->verdicts[RUN_FAIL], summary->verdicts[RUN_ERROR],
             plural(summary->verdicts[RUN_ERROR]));
    text_add(text, "%-18s%zu\n", "Units", summary->units);
    add_yield(summary, "First-pass yield", summary->first_passes, text);
    add_yield(summary, "Final yield", summary->final_passes, text);
    add_caveat(scope->left_out, scope->is_simulated ? "real run" : "simulated run", "left out",
               text);
    add_caveat(scope->skipped, "line", "skipped", text);
    add_caveat(summary->units - summary->judged_units, "unit", "with only errors, in neither yield",
               text);
    add_caveat(summary->unnamed_runs, "run", "without a unit ID, each taken for a unit", text);
    add_caveat(summary->edid_only_runs, "run", "of the EDID alone, without power", text);
    add_caveat(summary->overridden_runs, "run", "with overrides", text);
}

static void add_failures(const struct summary *summary, struct text *text)
{
    if (summary->failure_count)
        text_add_styled(text, STYLE_HEADING, "\n%-*s%8s%9s\n", FIGURES_COLUMN, "Failed check",
                        "runs", "share");
    for (size_t i = 0; i < summary->failure_count; i++) {
        const struct failure *failure = summary->failures[i];
        const size_t judged_runs = summary->runs - summary->verdicts[RUN_ERROR];
        text_add_untrusted(text, failure->id);
        text_pad(text, FIGURES_COLUMN);
        text_add(text, "%8zu%8.2f%%\n", failure->count,
                 100.0 * (double)failure->count / (double)judged_runs);
    }
}

static void add_figure(double figure, int width, int digits, struct text *text)
{
    if (isfinite(figure))
        text_add(text, " %*.*g", width, digits, figure);
    else
        text_add(text, " %*s", width, "-");
}

static void add_measurement(const struct measurement *measurement, struct text *text)
{
    const double cpk = measurement_cpk(measurement);

    text_add_untrusted(text, measurement->id);
    if (measurement->unit[0]) {
        text_add(text, ", ");
        text_add_untrusted(text, measurement->unit);
    }
    text_pad(text, FIGURES_COLUMN);
    text_add(text, "%7zu", measurement->count);
    add_figure(measurement->mean, 8, 5, text);
    add_figure(measurement_deviation(measurement), 8, 3, text);
    add_figure(measurement->lowest, 8, 5, text);
    add_figure(measurement->highest, 8, 5, text);
    if (fabs(cpk) < 1e6)
        text_add(text, " %7.*f", fabs(cpk) < 1000 ? 2 : 0, cpk);
    else
        add_figure(cpk, 7, 2, text);
    text_add(text, "%s\n", measurement->limits_vary ? "*" : "");
}

static bool is_first_of_model(const struct summary *summary, size_t index)
{
    for (size_t i = 0; i < index; i++)
        if (strcmp(summary->measurements[i]->model, summary->measurements[index]->model) == 0)
            return false;
    return true;
}

static void add_model(const struct summary *summary, const char *model, struct text *text)
{
    bool limits_vary = false;

    text_add(text, "\n");
    text_add_untrusted(text, model[0] ? model : "No model");
    text_pad(text, FIGURES_COLUMN);
    text_add_styled(text, STYLE_HEADING, "%7s%9s%9s%9s%9s%8s\n", "count", "mean", "std dev",
                    "lowest", "highest", "Cpk");
    for (size_t i = 0; i < summary->measurement_count; i++) {
        if (strcmp(summary->measurements[i]->model, model) != 0)
            continue;
        add_measurement(summary->measurements[i], text);
        limits_vary |= summary->measurements[i]->limits_vary;
    }
    if (limits_vary)
        text_add(text, "* The limits differ between runs: Cpk is by the tightest.\n");
}

void summary_to_text(const struct summary *summary, const struct summary_scope *scope,
                     struct text *text)
{
    add_totals(summary, scope, text);
    add_failures(summary, text);
    for (size_t i = 0; i < summary->measurement_count; i++)
        if (is_first_of_model(summary, i))
            add_model(summary, summary->measurements[i]->model, text);
}

static json_t *figure_json(double figure)
{
    return isfinite(figure) ? json_real(figure) : json_null();
}

static json_t *measurement_json(const struct measurement *measurement)
{
    return json_pack(
        "{so so so sI so so so so so so so sb}", "model", json_text(measurement->model), "id",
        json_text(measurement->id), "unit", json_text(measurement->unit), "count",
        (json_int_t)measurement->count, "mean", figure_json(measurement->mean), "stddev",
        figure_json(measurement_deviation(measurement)), "lowest", figure_json(measurement->lowest),
        "highest", figure_json(measurement->highest), "min", figure_json(measurement->min), "max",
        figure_json(measurement->max), "cpk", figure_json(measurement_cpk(measurement)),
        "limits_vary", measurement->limits_vary);
}

json_t *summary_to_json(const struct summary *summary, const struct summary_scope *scope)
{
    const struct {
        const char *key;
        size_t count;
    } counts[] = {
        {"units", summary->units},
        {"runs", summary->runs},
        {"passed", summary->verdicts[RUN_PASS]},
        {"failed", summary->verdicts[RUN_FAIL]},
        {"errors", summary->verdicts[RUN_ERROR]},
        {"judged_units", summary->judged_units},
        {"unnamed_runs", summary->unnamed_runs},
        {"edid_only_runs", summary->edid_only_runs},
        {"overridden_runs", summary->overridden_runs},
        {"left_out_runs", scope->left_out},
        {"skipped_lines", scope->skipped},
    };
    json_t *result = json_pack("{sb}", "simulated", scope->is_simulated);
    json_t *failures = json_array();
    json_t *measurements = json_array();

    for (size_t i = 0; i < COUNT_OF(counts); i++)
        json_object_set_new(result, counts[i].key, json_integer((json_int_t)counts[i].count));
    for (size_t i = 0; i < summary->failure_count; i++)
        json_array_append_new(failures,
                              json_pack("{so sI}", "id", json_text(summary->failures[i]->id),
                                        "count", (json_int_t)summary->failures[i]->count));
    for (size_t i = 0; i < summary->measurement_count; i++)
        json_array_append_new(measurements, measurement_json(summary->measurements[i]));
    json_object_update_new(
        result, json_pack("{so so so so}", "first_pass_yield",
                          figure_json(summary_yield(summary, summary->first_passes)), "final_yield",
                          figure_json(summary_yield(summary, summary->final_passes)), "failures",
                          failures, "measurements", measurements));
    return result;
}
