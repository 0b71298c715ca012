#include "bench/power.h"
#include "command/groups.h"
#include "command/power_results.h"
#include "command/session.h"
#include "report/checks.h"
#include "util/memory.h"
#include "util/name.h"
#include "util/quantity.h"

#define LONGEST_WAIT_US (INT64_C(366) * 24 * 3600 * 1000000)

/* Takes `checks`, which may be NULL. A panel's failure has a result; a refusal has none. */
static enum status report_order(struct call *call, struct bench *bench, enum status status,
                                struct check_list *checks)
{
    if (status == STATUS_OK || status == STATUS_FAILED) {
        const bool is_forced = call_flag(call, "--force");
        json_t *result = power_state_to_json(bench);
        struct text text = {0};

        json_object_set_new(result, "forced", json_boolean(is_forced));
        if (checks)
            json_object_set_new(result, "checks", checks_to_json(checks));
        if (is_forced)
            text_add_styled(&text, STYLE_NOTICE, "forced: the interlocks were overridden\n");
        power_state_to_text(bench, &text);
        call_emit(call, result, &text);
    }
    if (checks)
        check_list_free(checks);
    return status;
}

static enum status parse_order(const struct call *call, struct power_order *order)
{
    int64_t value;

    *order = POWER_ORDER_DEFAULT;
    order->force = call_flag(call, "--force");
    order->doubts_panel = true;
    if (call->argument_count > 0) {
        TRY(quantity_parse(call->arguments[0], QUANTITY_PPM, &value, call->error));
        order->duty_ppm = (int32_t)MIN_OF(value, INT32_MAX);
    }
    if (call->argument_count > 1) {
        TRY(quantity_parse(call->arguments[1], QUANTITY_HZ, &value, call->error));
        if (value == 0 || value > INT32_MAX)
            return FAIL(call->error, STATUS_USAGE, "'%s' is not a PWM frequency",
                        call->arguments[1]);
        order->pwm_hz = (int32_t)value;
    }
    return STATUS_OK;
}

/* A verify judges one power cycle, so its scripts must not start another, or hide a trip. */
static enum status bench_for_order(struct call *call, bool only_dims, struct bench **bench)
{
    if (session_bench_is_pinned(call->session) && (!only_dims || call_flag(call, "--force")))
        return FAIL(call->error, STATUS_USAGE,
                    "a verify is under way: its script may dim the panel, but not switch it, "
                    "force it or clear a trip");
    return session_bench(call->session, bench, call->error);
}

static enum status run_power_on(struct call *call)
{
    struct power_order order;
    struct bench *bench;

    TRY(parse_order(call, &order));
    TRY(bench_for_order(call, false, &bench));
    return report_order(call, bench, power_on(bench, &order, call->error), NULL);
}

static struct check_list cycle_checks(struct bench *bench)
{
    struct check_list checks;
    struct trace trace;

    bench_history(bench, &trace, &checks);
    return checks;
}

static enum status run_power_off(struct call *call)
{
    struct bench *bench;

    TRY(bench_for_order(call, false, &bench));

    const enum status status = power_off(bench, call->error);
    struct check_list checks = cycle_checks(bench);
    return report_order(call, bench, status, &checks);
}

static enum status run_power_cycle(struct call *call)
{
    struct check_list checks = {0};
    struct snapshot before;
    struct power_order order;
    struct bench *bench;

    TRY(parse_order(call, &order));
    TRY(bench_for_order(call, false, &bench));
    TRY(bench_status(bench, &before, call->error));

    const bool was_on = before.lines & LINE_BIT(LINE_VDD);
    enum status status = power_off(bench, call->error);
    if (was_on)
        checks = cycle_checks(bench);
    if (status == STATUS_OK)
        status = power_on(bench, &order, call->error);
    if (!was_on)
        checks = cycle_checks(bench);
    return report_order(call, bench, status, &checks);
}

static enum status parse_choice(const struct call *call, int index, const char *const *names,
                                size_t count, const char *expected, int *choice)
{
    *choice = name_find(call->arguments[index], names, count);
    if (*choice < 0)
        return FAIL(call->error, STATUS_USAGE, "%s takes %s, not '%s'", call->command->name,
                    expected, call->arguments[index]);
    return STATUS_OK;
}

/* The command has the name of its line. */
static enum status run_line(struct call *call)
{
    static const char *const levels[] = {"off", "on"};
    const enum line line = (enum line)name_find(call->command->name, line_names, LINE_COUNT);
    const struct power_order order = {
        .force = call_flag(call, "--force"), .duty_ppm = -1, .doubts_panel = true};
    struct bench *bench;
    int level;

    TRY(parse_choice(call, 0, levels, COUNT_OF(levels), "'on' or 'off'", &level));
    TRY(bench_for_order(call, false, &bench));
    return report_order(call, bench, power_switch(bench, line, level, &order, call->error), NULL);
}

static enum status run_pwm(struct call *call)
{
    struct power_order order;
    struct bench *bench;

    if (call->argument_count == 1 &&
        (name_equal(call->arguments[0], "off") || name_equal(call->arguments[0], "on")))
        return run_line(call);
    TRY(parse_order(call, &order));
    TRY(bench_for_order(call, true, &bench));
    return report_order(call, bench, power_set_pwm(bench, &order, call->error), NULL);
}

static enum status run_status(struct call *call)
{
    struct snapshot snapshot;
    struct sample sample;
    struct bench *bench;
    struct text text = {0};

    TRY(session_bench(call->session, &bench, call->error));

    /* A trip that this is the first to hear of is both shown and a failure. */
    const enum status status = bench_measure(bench, 0, &sample, call->error);
    if (status != STATUS_OK && status != STATUS_FAILED)
        return status;
    bench_snapshot(bench, &snapshot);

    json_t *result = power_state_to_json(bench);
    power_state_to_text(bench, &text);
    power_readings_add(snapshot.model, status == STATUS_OK ? &sample : &snapshot.sample, result,
                       &text);
    call_emit(call, result, &text);
    return status;
}

static enum status parse_duration(const char *string, int64_t *duration_us, struct error *error)
{
    TRY(quantity_parse(string, QUANTITY_US, duration_us, error));
    if (*duration_us > LONGEST_WAIT_US)
        return FAIL(error, STATUS_USAGE, "'%s' is longer than the limit of 366 days", string);
    return STATUS_OK;
}

static enum status run_hold(struct call *call)
{
    int64_t duration_us = -1;
    struct text text = {0};
    struct bench *bench;

    if (call->argument_count > 0)
        TRY(parse_duration(call->arguments[0], &duration_us, call->error));
    TRY(session_bench(call->session, &bench, call->error));
    TRY(bench_wait(bench, duration_us, call->error));
    call_emit(call, power_state_to_json(bench), &text);
    return STATUS_OK;
}

static enum status run_clear(struct call *call)
{
    struct bench *bench;

    TRY(bench_for_order(call, false, &bench));
    return report_order(call, bench, power_clear(bench, call->error), NULL);
}

enum measured {
    MEASURED_VOLTAGE,
    MEASURED_CURRENT,
    MEASURED_POWER,
    MEASURED_COUNT,
};

static const char *const measured_names[MEASURED_COUNT] = {"voltage", "current", "power"};

static void emit_measurement(struct call *call, struct bench *bench, enum rail rail,
                             enum measured measured, const struct reading *reading)
{
    const struct {
        double value;
        double uncertainty;
        const char *unit;
        int decimals;
    } figures[MEASURED_COUNT] = {
        {reading->mv / 1000, reading->mv_uncertainty / 1000, "V", 3},
        {reading->ma, reading->ma_uncertainty, "mA", 1},
        {reading_watts(reading), reading_watts_uncertainty(reading), "W", 3},
    };
    const bool is_simulated = bench_adapter(bench)->is_simulated;
    struct text text = {0};

    text_add(&text, "%s %s: %.*f %s%s\n", line_names[rail], measured_names[measured],
             figures[measured].decimals, figures[measured].value, figures[measured].unit,
             is_simulated ? " (simulated)" : "");
    call_emit(call,
              json_pack("{ss ss so so ss sb}", "rail", line_names[rail], "quantity",
                        measured_names[measured], "value",
                        power_figure_to_json(figures[measured].value), "uncertainty",
                        power_figure_to_json(figures[measured].uncertainty), "unit",
                        figures[measured].unit, "simulated", is_simulated),
              &text);
}

static enum status run_measure(struct call *call)
{
    int64_t duration_us = 0;
    struct sample sample;
    struct bench *bench;
    int measured;
    int rail;

    TRY(parse_choice(call, 0, line_names, RAIL_COUNT, "'vdd' or 'vled'", &rail));
    TRY(parse_choice(call, 1, measured_names, MEASURED_COUNT, "'voltage', 'current' or 'power'",
                     &measured));
    if (call_option(call, "--over"))
        TRY(parse_duration(call_option(call, "--over"), &duration_us, call->error));
    TRY(session_bench(call->session, &bench, call->error));

    const struct adapter *adapter = bench_adapter(bench);
    const struct rail_wiring *wiring = &adapter->wiring.rails[rail];
    if (!(adapter->abilities & ABILITY_MONITORS))
        return FAIL(call->error, STATUS_USAGE, "the %s adapter cannot read current monitors",
                    adapter->driver->name);
    if (wiring->chip == MONITOR_NONE)
        return FAIL(call->error, STATUS_USAGE, "the settings give %s no current monitor",
                    line_names[rail]);
    TRY(bench_measure(bench, duration_us, &sample, call->error));

    const struct reading *reading = &sample.rails[rail];
    if (!reading->is_valid)
        return FAIL(call->error, STATUS_ADAPTER, "no %s answers at 0x%02x to measure %s",
                    monitor_name(wiring->chip), wiring->address, line_names[rail]);
    if (reading->is_saturated && measured != MEASURED_VOLTAGE)
        return FAIL(call->error, STATUS_ADAPTER,
                    "the current monitor of %s is saturated at %.0f mA, and needs a smaller shunt",
                    line_names[rail], monitor_range_ma(wiring));
    emit_measurement(call, bench, (enum rail)rail, (enum measured)measured, reading);
    return STATUS_OK;
}

static const struct command_option force_options[] = {
    {"--force", NULL, "neither wait for a rule nor refuse; trips still hold"},
    {0},
};

static const struct command_option measure_options[] = {
    {"--over", "TIME", "take the mean over this long"},
    {0},
};

static const char line_details[] =
    "An order that comes too early waits. One that is out of order is refused, with the rule "
    "named. A maximum that lapses between orders is reported.";

static const struct command commands[] = {
    {"power on", "[DUTY% [FREQUENCY]]", "Power the panel up to its datasheet and light it",
     "Lights it at 100% unless given a duty. Waits out the off time first. Without -m, the model "
     "comes from the EDID. The panel goes off when the run ends: 'hold' keeps a run open.",
     0, 2, force_options, run_power_on},
    {"power off", "", "Power everything down in order", NULL, 0, 0, NULL, run_power_off},
    {"power cycle", "[DUTY% [FREQUENCY]]", "Power down, wait out the off time, and power up", NULL,
     0, 2, force_options, run_power_cycle},
    {"vdd", "on|off", "Switch the logic supply", line_details, 1, 1, force_options, run_line},
    {"video", "on|off", "Switch the video source", line_details, 1, 1, force_options, run_line},
    {"vled", "on|off", "Switch the backlight supply", line_details, 1, 1, force_options, run_line},
    {"led_en", "on|off", "Switch the backlight's or the inverter's enable", line_details, 1, 1,
     force_options, run_line},
    {"pwm", "DUTY%|on|off [FREQUENCY]", "Start, change or stop the backlight's PWM",
     "A duty or frequency outside the panel's limits is refused. The frequency stays as it is, or "
     "starts at the table's typical one.",
     1, 2, force_options, run_pwm},
    {"vedid", "on|off", "Switch the supply of the EDID's EEPROM", NULL, 1, 1, force_options,
     run_line},
    {"status", "", "Show the lines, the rails' readings and any trip", NULL, 0, 0, NULL,
     run_status},
    {"measure", "vdd|vled voltage|current|power", "Measure a rail, in V, mA or W", NULL, 2, 2,
     measure_options, run_measure},
    {"hold", "[DURATION]", "Keep the run open, and the panel as it is",
     "Without a duration, it lasts until it is interrupted. A trip ends it.", 0, 1, NULL, run_hold},
    {"clear", "", "Reset a latched trip", NULL, 0, 0, NULL, run_clear},
    {0},
};

const struct command_group power_commands = {"Power", commands};
