#include "bench/verify.h"

#include <stdio.h>
#include <string.h>

#include "bench/cycle.h"
#include "bench/edid_access.h"
#include "bench/sequencing.h"
#include "bench/verify_edid.h"
#include "bench/verify_rails.h"
#include "bench/watch.h"
#include "util/cancel.h"
#include "util/memory.h"
#include "util/quantity.h"

/* The lit time is all that verify adds to the datasheet's shortest cycle, so it is kept short. */
enum {
    MEASURE_US = 8000,
    DIM_MEASURE_PERIODS = 8,
    DIM_DUTY_PPM = 40 * PPM_PER_PERCENT,
    DIM_MARGIN_PPM = 5 * PPM_PER_PERCENT,

    /* Fast enough for one reading of a monitor to span many periods. */
    DIM_FAST_HZ = 5000,
};

struct run {
    struct bench *bench;
    const struct verify_options *options;
    struct verify_report *report;
    struct rail_findings findings;
    bool was_powered;
};

static void note_stop(struct run *run, const char *why)
{
    char *stopped = run->report->stopped;

    if (!stopped[0])
        snprintf(stopped, sizeof run->report->stopped, "%.*s", (int)sizeof run->report->stopped - 1,
                 why);
}

/* Whatever an earlier order left behind is not this panel's failure. */
static enum status start_afresh(struct bench *bench, struct error *error)
{
    TRY(cancel_check(error));
    TRY(sequencing_stop(bench, error));
    return sequencing_clear(bench, error);
}

enum status verify_start_afresh(struct bench *bench, struct error *error)
{
    WITH_LOCK(bench, start_afresh(bench, error));
}

/* STATUS_FAILED means that the panel must not be powered. */
static enum status examine_edid(struct run *run, struct error *error)
{
    struct verify_report *report = run->report;

    bench_set_activity(run->bench, "verify: reading the EDID", 5);
    const enum status status = edid_access_read(run->bench, &report->edid, error);
    if (status == STATUS_FAILED) {
        report->edid.length = 0;
        verify_edid_unread(error->message, report);
        return FAIL(error, STATUS_FAILED, "the EDID could not be read");
    }
    TRY(status);
    if (verify_edid_contents(run->bench->catalog, run->options, report))
        return STATUS_OK;
    if (report->model)
        return FAIL(error, STATUS_FAILED, "the panel is not confirmed as a %s",
                    report->model->name);
    return FAIL(error, STATUS_FAILED, "the EDID confirms no known model");
}

static int32_t dimming_hz(const struct pwm_limits *limits, const struct adapter *adapter)
{
    const int32_t hz =
        limits->max_hz > DIM_FAST_HZ ? MAX_OF(DIM_FAST_HZ, limits->typical_hz) : limits->typical_hz;

    return MAX_OF(MIN_OF(hz, adapter->pwm_max_hz), adapter->pwm_min_hz);
}

/* The order that dims the backlight. If there is none, the findings say why. */
static struct power_order plan_dimming(struct run *run)
{
    const struct bench *bench = run->bench;
    const struct pwm_limits *limits = &run->report->model->pwm;
    const int32_t floor_ppm =
        MAX_OF(MAX_OF(limits->min_duty_ppm, limits->low_duty_ppm), limits->startup_above_ppm);
    const struct power_order order = {
        .duty_ppm = MAX_OF(DIM_DUTY_PPM, floor_ppm + DIM_MARGIN_PPM),
        .pwm_hz = dimming_hz(limits, bench->adapter),
    };
    struct pwm_setting setting;
    struct error refusal;

    if (order.duty_ppm + 2 * DIM_MARGIN_PPM > limits->max_duty_ppm)
        run->findings.undimmed_reason = "the panel allows too little dimming to measure";
    else if (interlock_pwm(bench, &order, &setting, &refusal) != STATUS_OK)
        run->findings.undimmed_reason = "the adapter has no PWM frequency that the panel allows";
    return order;
}

static enum status measure_dimmed(struct run *run, const struct power_order *order,
                                  struct error *error)
{
    struct bench *bench = run->bench;
    struct rail_findings *findings = &run->findings;
    const int64_t duration_us = MAX_OF(MEASURE_US, DIM_MEASURE_PERIODS * 1000000 / order->pwm_hz);

    findings->undimmed_reason = "the run stopped before it";
    TRY(power_set_pwm(bench, order, error));
    TRY(watch_mean(bench, duration_us, &findings->dim, error));
    findings->dim_duty_ppm = bench->now.pwm_duty_ppm;
    findings->undimmed_reason = NULL;
    return STATUS_OK;
}

static enum status stay_lit(struct run *run, struct error *error)
{
    const struct verify_options *options = run->options;
    struct bench *bench = run->bench;

    if (options->dwell_us <= 0 && !options->while_lit)
        return STATUS_OK;
    bench_set_activity(bench, "verify: holding the panel lit", 60);
    if (run->findings.dim_duty_ppm)
        TRY(power_set_pwm(bench, &(struct power_order){.duty_ppm = run->findings.full_duty_ppm},
                          error));
    TRY(bench_wait(bench, MAX_OF(options->dwell_us, 0), error));
    if (!options->while_lit)
        return STATUS_OK;

    const unsigned loan = bench_lend(bench);
    const enum status status = options->while_lit(options->context, error);
    bench_reclaim(bench, loan);
    return status;
}

static enum status light_and_measure(struct run *run, struct error *error)
{
    struct bench *bench = run->bench;
    struct rail_findings *findings = &run->findings;
    const bool is_led = run->report->model->backlight == BACKLIGHT_LED;
    const struct power_order dimming = is_led ? plan_dimming(run) : POWER_ORDER_DEFAULT;
    const bool dims = is_led && !findings->undimmed_reason;

    bench_set_activity(bench, "verify: powering up", 20);
    TRY(power_on(bench, &(struct power_order){.duty_ppm = -1, .pwm_hz = dims ? dimming.pwm_hz : 0},
                 error));

    bench_set_activity(bench, "verify: measuring", 50);
    TRY(watch_mean(bench, MEASURE_US, &findings->full, error));
    findings->full_duty_ppm = bench->now.pwm_duty_ppm;
    findings->unlit_reason = NULL;
    if (dims && bench->rails[RAIL_VLED].has_monitor)
        TRY(measure_dimmed(run, &dimming, error));
    return stay_lit(run, error);
}

static void collect_cycle(struct run *run)
{
    const struct bench *bench = run->bench;
    const struct trace_event *edges = bench->judge.latest;

    if (edges[EDGE_VDD_OFF].latest_us > edges[EDGE_VDD_ON].earliest_us)
        run->report->vdd_on_us = edges[EDGE_VDD_OFF].latest_us - edges[EDGE_VDD_ON].earliest_us;
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        run->findings.peaks[rail] = bench->meter.peaks[rail];
        run->findings.missed_mv[rail] = bench->rails[rail].missed_mv;
    }
}

static enum status power_and_measure(struct run *run, struct error *error)
{
    struct bench *bench = run->bench;
    const struct model *given_model = bench->given_model;
    struct error later;

    TRY(sequencing_set_model(bench, run->report->model, error));

    /* The EDID has just been read, so power_on need not read it again. */
    bench->given_model = run->report->model;
    enum status status = light_and_measure(run, error);
    bench->given_model = given_model;

    bench_set_activity(bench, "verify: powering down", 70);
    const enum status off_status = power_off(bench, &later);

    /* A broken rule will show in its check. No verdict outranks a failure. */
    if (off_status == STATUS_FAILED && bench->now.trip.cause == TRIP_NONE)
        return status;
    if (off_status != STATUS_OK && status <= STATUS_FAILED) {
        *error = later;
        status = off_status;
    }
    return status;
}

static void report_timing(const struct run *run)
{
    const struct bench *bench = run->bench;
    struct check_list *checks = &run->report->checks;

    if (run->was_powered) {
        judge_report(&bench->judge, "the run stopped before it", checks);
        return;
    }

    struct judge_sight sight = cycle_sight(bench);
    struct judge unused;

    for (size_t edge = 0; edge < EDGE_COUNT; edge++)
        sight.blind[edge] = run->findings.unlit_reason;
    judge_start(&unused, run->report->model, &sight, 0);
    judge_report(&unused, run->findings.unlit_reason, checks);
}

static void report_checks(struct run *run)
{
    struct verify_report *report = run->report;

    if (run->was_powered && run->findings.unlit_reason)
        run->findings.unlit_reason = "the run stopped before it";
    if (report->model) {
        report_timing(run);
        verify_rails(report->model, &run->findings, &report->checks);
    }
    verify_blame_trip(&run->bench->now.trip, &report->checks);
}

static bool can_power(const struct run *run)
{
    const struct model *model = run->report->model;
    const uint8_t needed = model ? model_lines(model) & LINES_SEQUENCED : LINE_BIT(LINE_VDD);

    return !(needed & ~run->bench->adapter->lines);
}

static enum status examine(struct run *run, struct error *error)
{
    TRY(start_afresh(run->bench, error));
    memset(run->bench->meter.peaks, 0, sizeof run->bench->meter.peaks);

    const enum status status = examine_edid(run, error);
    run->report->is_edid_only = !can_power(run);
    if (run->report->is_edid_only) {
        run->findings.unlit_reason = "the adapter cannot power a panel";
        return status;
    }
    return status == STATUS_OK ? power_and_measure(run, error) : status;
}

static enum status conclude(struct run *run, enum status status, struct error *error)
{
    struct check_list *checks = &run->report->checks;

    if (status != STATUS_OK)
        note_stop(run, error->message);
    if (status > STATUS_FAILED)
        return status;
    if (run->bench->now.trip.is_saturated)
        return FAIL(error, STATUS_ADAPTER, "%s", run->bench->now.trip.message);

    /* A run that stopped is never a pass, even if no rule names what stopped it. */
    if (status == STATUS_FAILED && check_count(checks, VERDICT_FAIL) == 0)
        check_conclude(check_add(checks, "timing.sequence", "the power cycle ran to its end"),
                       VERDICT_FAIL, "%s", run->report->stopped);

    for (size_t i = 0; i < checks->count; i++)
        if (checks->checks[i].verdict == VERDICT_FAIL)
            return FAIL(error, STATUS_FAILED, "%s failed: %s", checks->checks[i].id,
                        checks->checks[i].reason);
    return STATUS_OK;
}

enum status verify_run(struct bench *bench, const struct verify_options *options,
                       struct verify_report *report, struct error *error)
{
    struct run run = {.bench = bench, .options = options, .report = report};

    memset(report, 0, sizeof *report);
    bench_lock(bench);
    report->model = bench->given_model;
    run.findings.unlit_reason = "the panel was not powered";
    run.findings.has_video_source = bench->adapter->wiring.has_video_source;

    enum status status = watch_poll(bench, error);
    const int64_t start_us = bench->now.time_us;
    if (status == STATUS_OK)
        status = examine(&run, error);
    report->duration_us = bench->now.time_us - start_us;

    /* Reading the EDID over AUX takes a power cycle too, and its faults are the panel's. */
    run.was_powered = report->model && !report->is_edid_only &&
                      bench->judge.latest[EDGE_VDD_ON].latest_us > start_us;
    if (run.was_powered)
        collect_cycle(&run);

    /* The trip is in the report, and is no longer news. */
    if (bench->news == STATUS_FAILED)
        bench->news = STATUS_OK;
    report_checks(&run);
    status = conclude(&run, status, error);
    bench_set_activity(bench, NULL, 0);
    bench_unlock(bench);
    return status;
}
