#include "bench/selftest.h"

#include <stdio.h>

#include "bench/edid_access.h"
#include "bench/guard.h"
#include "bench/sequencing.h"
#include "bench/watch.h"
#include "util/log.h"
#include "util/memory.h"
#include "util/quantity.h"

enum {
    SETTLE_US = 20000,
    MEASURE_US = 30000,
    HPD_LONGEST_US = 200000, /* an eDP panel that is fitted shows itself by then */
    UNLOADED_MAX_MA = 50,    /* dividers and discharge resistors */

    INA226_MASK = 6,
    INA226_LIMIT = 7,
    INA226_BUS_UNDER_LIMIT_LATCHED = 0x1001,
};

#define RAMP_RULE(name, first, second, least_us)                                                   \
    {                                                                                              \
        .label = {name}, .from = (first), .to = (second), .min_us = (least_us), .max_us = 10000,   \
        .basis = BASIS_DEFAULT, .section = ""                                                      \
    }

/* In place of a panel: what every known one asks of its supplies, and low limits of current. */
static const struct model no_panel = {
    .name = "no panel",
    .origin = "selftest",
    .source = "",
    .datasheet = "",
    .image_note = "",
    .backlight = BACKLIGHT_LED,
    .rails = {{.min_mv = 3000, .typical_mv = 3300, .max_mv = 3600, .max_ma = 400},
              {.min_mv = 7000, .typical_mv = 12000, .max_mv = 20000, .max_ma = 400}},
    .pwm = {.min_hz = 200, .typical_hz = 200, .max_hz = 200, .max_duty_ppm = PPM_FULL},
    .rule_count = 5,
    .rules = {RAMP_RULE("vdd-rise", EDGE_VDD_RISING, EDGE_VDD_UP, 500),
              RAMP_RULE("vdd-fall", EDGE_VDD_FALLING, EDGE_VDD_DOWN, 0),
              RAMP_RULE("vled-rise", EDGE_VLED_RISING, EDGE_VLED_UP, 500),
              RAMP_RULE("vled-fall", EDGE_VLED_FALLING, EDGE_VLED_DOWN, 0),
              {.label = "off-time",
               .from = EDGE_VDD_DOWN,
               .to = EDGE_VDD_ON,
               .min_us = 500000,
               .max_us = RULE_NO_MAX,
               .basis = BASIS_DEFAULT,
               .section = ""}},
};

struct selftest {
    struct bench *bench;
    struct check_list *checks;
    struct error *error;
};

static struct check *add_check(const struct selftest *test, enum line line, const char *aspect,
                               const char *what)
{
    char id[sizeof test->checks->checks->id];

    snprintf(id, sizeof id, "fixture.%s.%s", line_names[line], aspect);
    return check_add(test->checks, id, what);
}

static enum status pause_for(const struct selftest *test, int64_t duration_us)
{
    return bench_wait(test->bench, duration_us, test->error);
}

static enum status check_ddc(const struct selftest *test)
{
    uint8_t byte;
    struct i2c_transfer probe = {
        .bus = I2C_BUS_DDC, .address = I2C_EDID_ADDRESS, .read = &byte, .read_length = 1};
    enum status status = edid_access_begin(test->bench, test->error);

    if (status == STATUS_OK)
        status = bench_i2c(test->bench, &probe, test->error);
    edid_access_end(test->bench);
    TRY(status);
    if (probe.result == I2C_OK)
        return FAIL(test->error, STATUS_USAGE,
                    "a panel is fitted: its EEPROM answers. selftest switches the supplies without "
                    "regard to any datasheet, so unplug the panel first%s",
                    test->bench->adapter->is_simulated ? " (-a sim:panel=none)" : "");

    struct check *check = check_add(test->checks, "fixture.ddc", "the DDC bus is idle");
    check->verdict = VERDICT_PASS;
    if (probe.result != I2C_STUCK)
        return STATUS_OK;
    check_conclude(
        check, VERDICT_FAIL,
        "SDA or SCL stays low: check the pull-ups, the level shifter and vedid's switch");
    return FAIL(test->error, STATUS_FAILED, "a stuck DDC bus could hide a panel");
}

static enum status write_monitor(const struct selftest *test, enum rail rail, uint8_t number,
                                 uint16_t value)
{
    const uint8_t bytes[] = {number, (uint8_t)(value >> 8), (uint8_t)value};
    struct i2c_transfer transfer = {.bus = I2C_BUS_MONITORS,
                                    .address = test->bench->adapter->wiring.rails[rail].address,
                                    .write = bytes,
                                    .write_length = sizeof bytes};

    return bench_i2c(test->bench, &transfer, test->error);
}

/* Tells the monitor that any voltage is too low. Its ALERT must then cut vedid. */
static enum status check_alert(const struct selftest *test, enum rail rail)
{
    struct bench *bench = test->bench;
    struct check *check = add_check(test, (enum line)rail, "alert", "ALERT cuts the outputs");

    if (!(bench->adapter->abilities & ABILITY_ALERT) || !bench->rails[rail].has_monitor ||
        !monitor_has_alert(bench->adapter->wiring.rails[rail].chip)) {
        check_conclude(check, VERDICT_UNMEASURED, "it takes an INA226, and an adapter with ALERT");
        return STATUS_OK;
    }
    TRY(sequencing_set_line(bench, LINE_VEDID, true, test->error));
    TRY(write_monitor(test, rail, INA226_LIMIT, INT16_MAX));
    TRY(write_monitor(test, rail, INA226_MASK, INA226_BUS_UNDER_LIMIT_LATCHED));
    const enum status status = pause_for(test, SETTLE_US);
    if (bench->now.trip.cause != TRIP_NONE && !bench_is_on(bench, LINE_VEDID))
        check->verdict = VERDICT_PASS;
    else
        check_conclude(check, VERDICT_FAIL, "check the wire from this monitor's ALERT to D3");

    TRY(watch_link(bench, guard_upload_limits(bench, test->error), test->error));
    TRY(sequencing_clear(bench, test->error));
    TRY(sequencing_set_line(bench, LINE_VEDID, false, test->error));
    return status == STATUS_FAILED ? STATUS_OK : status;
}

static void check_monitor(const struct selftest *test, enum rail rail)
{
    const struct rail_wiring *wiring = &test->bench->adapter->wiring.rails[rail];
    struct check *check = add_check(test, (enum line)rail, "monitor", "its monitor answers");

    if (wiring->chip == MONITOR_NONE)
        check_conclude(check, VERDICT_UNMEASURED, "the settings give this rail none");
    else if (test->bench->rails[rail].has_monitor)
        check->verdict = VERDICT_PASS;
    else
        check_conclude(check, VERDICT_FAIL,
                       "no %s at 0x%02x: check its supply, SDA, SCL and address pins",
                       monitor_name(wiring->chip), wiring->address);
}

static void check_figure(struct check *check, const struct reading *reading, bool is_current,
                         double min, double max, const char *advice)
{
    check_limit(check, is_current ? "mA" : "V", min, max);
    if (!reading->is_valid)
        check_conclude(check, VERDICT_UNMEASURED, "this rail has no monitor");
    else if (is_current)
        check_measure(check, reading->ma, reading->ma_uncertainty);
    else
        check_measure(check, reading->mv / 1000, reading->mv_uncertainty / 1000);
    if (check->verdict == VERDICT_FAIL)
        check_conclude(check, VERDICT_FAIL, "%s", advice);
}

/* A rail that never came up is measured all the same, to tell its supply from its divider. */
static enum status check_rail(const struct selftest *test, enum rail rail)
{
    const enum line line = (enum line)rail;
    const struct rail_limits *limits = &no_panel.rails[rail];
    struct bench *bench = test->bench;
    struct sample sample;

    TRY(watch_mean(bench, MEASURE_US, &sample, test->error));
    check_figure(add_check(test, line, "off", "voltage while switched off"), &sample.rails[rail],
                 false, NAN, 0.1 * guard_supply_mv(bench, rail) / 1000,
                 "its switch conducts, or the monitors' addresses are swapped");

    struct check *check = add_check(test, line, "switch", "the rail comes up, within its guards");
    enum status status = sequencing_up(bench, LINE_BIT(line), false, test->error);
    if (status == STATUS_OK)
        status = pause_for(test, rail == RAIL_VDD ? HPD_LONGEST_US : SETTLE_US);
    if (status == STATUS_FAILED && bench->now.trip.cause == TRIP_NONE)
        check_conclude(check, VERDICT_FAIL, "%.200s: check its supply, switch and divider",
                       test->error->message);
    else if (status == STATUS_FAILED)
        check_conclude(check, VERDICT_FAIL, "%s", bench->now.trip.message);
    else if (!(bench->adapter->abilities & ABILITY_RAMPS) && !bench->rails[rail].has_monitor)
        check_conclude(check, VERDICT_UNMEASURED, "this adapter cannot see the rail");
    else
        check->verdict = VERDICT_PASS;
    if (!bench_is_on(bench, line) || (status != STATUS_OK && status != STATUS_FAILED))
        return status;

    TRY(watch_mean(bench, MEASURE_US, &sample, test->error));
    check_figure(add_check(test, line, "voltage", "supply voltage"), &sample.rails[rail], false,
                 limits->min_mv / 1000.0, limits->max_mv / 1000.0,
                 "check the supply, the switch, and the monitor's VBUS pin");
    check = add_check(test, line, "current", "current with no panel");
    check_figure(check, &sample.rails[rail], true, -UNLOADED_MAX_MA, UNLOADED_MAX_MA,
                 "a panel is fitted after all, or the rail leaks");
    if (check->verdict == VERDICT_FAIL)
        return FAIL(test->error, STATUS_FAILED, "something draws current from %s",
                    line_names[rail]);
    return status;
}

static enum status check_hpd(const struct selftest *test)
{
    struct check *check = add_check(test, LINE_HPD, "low", "HPD is low with no panel");

    if (!(test->bench->adapter->lines & LINE_BIT(LINE_HPD))) {
        check_conclude(check, VERDICT_UNMEASURED, "the adapter has no HPD input");
    } else if (bench_is_on(test->bench, LINE_HPD)) {
        check_conclude(check, VERDICT_FAIL, "an eDP panel is fitted, or HPD lacks its pull-down");
        return FAIL(test->error, STATUS_FAILED, "HPD is high");
    } else {
        check->verdict = VERDICT_PASS;
    }
    return STATUS_OK;
}

/* They go up in a panel's order and stay up, so a meter sees each arrive on its pin. */
static enum status show_outputs(const struct selftest *test, int64_t dwell_us)
{
    struct bench *bench = test->bench;
    const struct pwm_setting steady = {.hz = no_panel.pwm.typical_hz, .duty_ppm = PPM_FULL};

    for (enum line line = LINE_VIDEO; line <= LINE_LED_EN; line++) {
        if (!(bench->adapter->lines & LINE_BIT(line)))
            continue;
        check_conclude(add_check(test, line, "pin", "it reaches the connector"), VERDICT_UNMEASURED,
                       "needs a meter; --dwell gives time for that");
        if (!dwell_us)
            continue;
        if (line == LINE_PWM)
            TRY(sequencing_set_pwm(bench, &steady, test->error));
        TRY(sequencing_up(bench, LINE_BIT(line), false, test->error));
        log_message(LEVEL_NOTE, "%s is now high", line_names[line]);
        TRY(pause_for(test, dwell_us));
    }
    return STATUS_OK;
}

static enum status run_checks(const struct selftest *test, int64_t dwell_us)
{
    TRY(sequencing_clear(test->bench, test->error));
    TRY(check_ddc(test));
    TRY(sequencing_set_model(test->bench, &no_panel, test->error));
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        check_monitor(test, rail);
        TRY(check_alert(test, rail));
    }
    TRY(check_rail(test, RAIL_VDD));
    TRY(check_hpd(test));
    if (test->bench->adapter->lines & LINE_BIT(LINE_VLED))
        TRY(check_rail(test, RAIL_VLED));
    return show_outputs(test, dwell_us);
}

static void check_ramps(const struct selftest *test)
{
    static const char *const ids[] = {"timing.vdd-rise", "timing.vdd-fall", "timing.vled-rise",
                                      "timing.vled-fall"};
    struct check_list judged = {0};

    judge_report(&test->bench->judge, "the test stopped before it", &judged);
    for (size_t i = 0; i < COUNT_OF(ids); i++) {
        const struct check *ramp = check_find(&judged, ids[i]);

        if (ramp)
            *check_add(test->checks, ramp->id, ramp->what) = *ramp;
    }
    check_list_free(&judged);
}

static enum status run_locked(const struct selftest *test, int64_t dwell_us)
{
    struct bench *bench = test->bench;

    if (!(bench->adapter->lines & LINE_BIT(LINE_VDD)) || bench->ddc)
        return FAIL(test->error, STATUS_USAGE, "selftest needs an adapter that switches VDD%s",
                    bench->ddc ? ", and no --ddc" : "");
    TRY(watch_poll(bench, test->error));
    if (bench->now.lines & LINES_SEQUENCED)
        return FAIL(test->error, STATUS_USAGE, "the panel is on; 'power off', and unplug it");

    const enum status status = run_checks(test, dwell_us);
    const struct error cause = *test->error;
    TRY(sequencing_stop(bench, test->error));
    if (bench->now.model == &no_panel)
        check_ramps(test);
    TRY(sequencing_set_model(bench, bench->given_model, test->error));

    const size_t failures = check_count(test->checks, VERDICT_FAIL);
    if (status == STATUS_FAILED && failures == 0)
        check_conclude(check_add(test->checks, "fixture.guard", "no trip"), VERDICT_FAIL, "%.300s",
                       cause.message);
    if (status != STATUS_OK)
        return FAIL(test->error, status, "%s%s",
                    status == STATUS_FAILED ? "selftest stopped: " : "", cause.message);
    return failures ? FAIL(test->error, STATUS_FAILED, "the fixture failed its selftest")
                    : STATUS_OK;
}

enum status selftest_run(struct bench *bench, int64_t dwell_us, struct check_list *checks,
                         struct error *error)
{
    const struct selftest test = {bench, checks, error};

    WITH_LOCK(bench, run_locked(&test, dwell_us));
}
