#include "bench/verify_rails.h"

#include <stdio.h>

#include "bench/guard.h"
#include "util/quantity.h"

/* How far the share of full current may lie from the duty, in points: drivers are not linear. */
#define DIMMING_TOLERANCE_PERCENT 25.0

/* A monitor misses what a pulsed current does while it converts the voltage. */
#define DIMMING_UNCERTAINTY_PERCENT 4.0

/* Two readings this close are of a rail that has stopped rising. */
#define SETTLED_SHARE 0.003

static double limit_or_none(double limit)
{
    return limit > 0 ? limit : NAN;
}

static struct check *find_or_add(struct check_list *checks, enum rail rail, const char *quantity)
{
    char id[sizeof checks->checks->id];
    char what[sizeof checks->checks->what];

    snprintf(id, sizeof id, "rail.%s.%s", line_names[rail], quantity);
    snprintf(what, sizeof what, "%s %s", line_names[rail], quantity);
    struct check *check = check_find(checks, id);
    return check ? check : check_add(checks, id, what);
}

/* Concludes the check as unmeasured unless the reading can be used. */
static bool is_usable(struct check *check, const struct rail_findings *findings,
                      const struct reading *reading, bool needs_current)
{
    if (findings->unlit_reason)
        check_conclude(check, VERDICT_UNMEASURED, "%s", findings->unlit_reason);
    else if (!reading->is_valid)
        check_conclude(check, VERDICT_UNMEASURED, "no current monitor answers for the rail");
    else if (needs_current && reading->is_saturated)
        check_conclude(check, VERDICT_UNMEASURED, "the current monitor is saturated");
    else
        return true;
    return false;
}

static bool is_only_slow(const struct rail_findings *findings, enum rail rail)
{
    const struct meter_peak *peak = &findings->peaks[rail];

    return findings->missed_mv[rail] && peak->count >= 2 &&
           peak->last[0].mv - peak->last[1].mv > SETTLED_SHARE * findings->missed_mv[rail];
}

/* A rise can be so slow that the wait for it ends before its rule could lapse. */
static void blame_slow_rise(const struct model *model, enum rail rail, struct check_list *checks)
{
    for (size_t i = 0; i < model->rule_count; i++) {
        const struct rule *rule = &model->rules[i];
        struct check *check = check_find(checks, rule_check_id(rule).string);

        if (check && check->verdict == VERDICT_UNMEASURED && rule_is_ramp(rule) &&
            rule->to == edge_of((enum line)rail, PHASE_UP))
            check_conclude(check, VERDICT_FAIL, "it was still rising when its time ran out");
    }
}

static void judge_missed_rail(struct check *check, const struct rail_findings *findings,
                              enum rail rail)
{
    const struct meter_peak *peak = &findings->peaks[rail];
    const struct reading *last = &peak->last[0];

    if (is_only_slow(findings, rail)) {
        check_conclude(check, VERDICT_UNMEASURED, "it was still rising when its time ran out");
        return;
    }
    if (peak->count > 0)
        check_measure(check, last->mv / 1000, last->mv_uncertainty / 1000);
    if (check->verdict != VERDICT_FAIL)
        check_conclude(check, VERDICT_FAIL,
                       "it did not reach 90%% of %s; if the supply is meant to differ from that, "
                       "say so in the settings",
                       QUANTITY(findings->missed_mv[rail], QUANTITY_MV));
}

static void check_voltage(const struct model *model, const struct rail_findings *findings,
                          enum rail rail, struct check_list *checks)
{
    const struct reading *reading = &findings->full.rails[rail];
    struct check *check = find_or_add(checks, rail, "voltage");

    check_limit(check, "V", limit_or_none(model->rails[rail].min_mv / 1000.0),
                limit_or_none(model->rails[rail].max_mv / 1000.0));
    if (findings->missed_mv[rail])
        judge_missed_rail(check, findings, rail);
    else if (is_usable(check, findings, reading, false))
        check_measure(check, reading->mv / 1000, reading->mv_uncertainty / 1000);
}

static void check_current(const struct model *model, const struct rail_findings *findings,
                          enum rail rail, struct check_list *checks)
{
    const struct rail_limits *limits = &model->rails[rail];
    const struct reading *reading = &findings->full.rails[rail];
    const double mv = reading->is_valid && reading->mv > 0 ? reading->mv : limits->typical_mv;
    const double most_ma = limits->max_ma ? limits->max_ma
                           : mv > 0       ? floor(guard_most_mw(model, rail) * 1000 / mv)
                                          : 0;
    struct check *check = find_or_add(checks, rail, "current");

    check_limit(check, "mA", limit_or_none(limits->min_ma), limit_or_none(most_ma));
    if (!is_usable(check, findings, reading, true))
        return;
    check_measure(check, reading->ma, reading->ma_uncertainty);
    if (check->verdict == VERDICT_PASS && rail == RAIL_VDD && !findings->has_video_source)
        check_conclude(check, VERDICT_PASS,
                       "taken without the datasheet's test pattern: there is no video source");
}

static void check_power(const struct model *model, const struct rail_findings *findings,
                        enum rail rail, struct check_list *checks)
{
    const struct reading *reading = &findings->full.rails[rail];
    const int32_t most_mw = guard_most_mw(model, rail);

    if (!most_mw)
        return;
    struct check *check = find_or_add(checks, rail, "power");
    check_limit(check, "W", NAN, most_mw / 1000.0);
    if (is_usable(check, findings, reading, true))
        check_measure(check, reading_watts(reading), reading_watts_uncertainty(reading));
}

static void check_total_power(const struct model *model, const struct rail_findings *findings,
                              struct check_list *checks)
{
    const struct reading *logic = &findings->full.rails[RAIL_VDD];
    const struct reading *backlight = &findings->full.rails[RAIL_VLED];
    struct check *check = check_add(checks, "rail.vled.total", "power of backlight and logic");

    check_limit(check, "W", NAN, model->total_max_mw / 1000.0);
    if (is_usable(check, findings, logic, true) && is_usable(check, findings, backlight, true))
        check_measure(check, reading_watts(logic) + reading_watts(backlight),
                      reading_watts_uncertainty(logic) + reading_watts_uncertainty(backlight));
}

static void check_inrush(const struct model *model, const struct rail_findings *findings,
                         enum rail rail, struct check_list *checks)
{
    const struct meter_peak *peak = &findings->peaks[rail];
    struct check *check = find_or_add(checks, rail, "inrush");

    check_limit(check, "mA", NAN, model->rails[rail].inrush_max_ma);
    if (peak->ma > check->max)
        check_measure(check, peak->ma, 0);
    else if (peak->count > 0)
        check_conclude(check, VERDICT_UNMEASURED,
                       "samples can miss the peak, so this can fail but not pass; the highest "
                       "was %.0f mA",
                       peak->ma);
    else
        check_conclude(check, VERDICT_UNMEASURED, "%s",
                       findings->unlit_reason ? findings->unlit_reason
                                              : "no current monitor answers for the rail");
}

static void check_rail(const struct model *model, const struct rail_findings *findings,
                       enum rail rail, struct check_list *checks)
{
    const struct rail_limits *limits = &model->rails[rail];

    if (is_only_slow(findings, rail))
        blame_slow_rise(model, rail, checks);
    check_voltage(model, findings, rail, checks);
    check_current(model, findings, rail, checks);
    check_power(model, findings, rail, checks);
    if (limits->inrush_max_ma)
        check_inrush(model, findings, rail, checks);
    if (limits->ripple_max_mv) {
        struct check *check = find_or_add(checks, rail, "ripple");

        check_limit(check, "mV", NAN, limits->ripple_max_mv);
        check_conclude(check, VERDICT_UNMEASURED, "needs an oscilloscope");
    }
}

static void check_dimming(const struct rail_findings *findings, bool is_lit, struct check *check)
{
    const struct reading *full = &findings->full.rails[RAIL_VLED];
    const struct reading *dim = &findings->dim.rails[RAIL_VLED];

    if (!is_usable(check, findings, full, true))
        return;
    if (findings->undimmed_reason || !is_lit) {
        check_conclude(check, VERDICT_UNMEASURED, "%s",
                       is_lit ? findings->undimmed_reason : "the backlight draws nothing");
        return;
    }
    if (!is_usable(check, findings, dim, true))
        return;

    /* The upper limit stays clear of 100%, where a PWM input that is stuck would lie. */
    const double expected = 100.0 * findings->dim_duty_ppm / findings->full_duty_ppm;
    const double tolerance = fmin(DIMMING_TOLERANCE_PERCENT, (100 - expected) / 2);

    check_limit(check, "%", expected - tolerance, expected + tolerance);
    check_measure(check, 100 * dim->ma / full->ma, DIMMING_UNCERTAINTY_PERCENT);
    if (check->verdict == VERDICT_FAIL)
        check_conclude(check, VERDICT_FAIL,
                       "it does not follow the PWM: %.0f mA at %s, and %.0f mA at %s", full->ma,
                       QUANTITY(findings->full_duty_ppm, QUANTITY_PPM), dim->ma,
                       QUANTITY(findings->dim_duty_ppm, QUANTITY_PPM));
}

static void check_led_backlight(const struct model *model, const struct rail_findings *findings,
                                struct check_list *checks)
{
    const struct reading *full = &findings->full.rails[RAIL_VLED];
    struct check *check = check_add(checks, "backlight.current", "the LEDs draw current");

    check_limit(check, "mA", model->rails[RAIL_VLED].min_ma, NAN);
    if (is_usable(check, findings, full, true))
        check_measure(check, full->ma, full->ma_uncertainty);
    if (check->verdict == VERDICT_FAIL)
        check_conclude(
            check, VERDICT_FAIL,
            "the backlight draws nothing: an open string, a dead driver or a loose cable");

    const bool is_lit = check->verdict == VERDICT_PASS;
    check_dimming(findings, is_lit,
                  check_add(checks, "backlight.dimming", "share of full current when dimmed"));
}

static void check_lamp(const struct model *model, struct check_list *checks)
{
    struct check *check = check_add(checks, "lamp", "lamp current, voltage and power");

    check_limit(check, "W", NAN, limit_or_none(model->lamp_max_mw / 1000.0));
    check_conclude(check, VERDICT_UNMEASURED,
                   "an outside inverter drives the lamp, and only its enable is sequenced; "
                   "--dwell holds it lit");
}

void verify_rails(const struct model *model, const struct rail_findings *findings,
                  struct check_list *checks)
{
    check_rail(model, findings, RAIL_VDD, checks);
    if (model->backlight == BACKLIGHT_LED) {
        check_rail(model, findings, RAIL_VLED, checks);
        if (model->total_max_mw)
            check_total_power(model, findings, checks);
        check_led_backlight(model, findings, checks);
    } else {
        check_lamp(model, checks);
    }
    check_conclude(check_add(checks, "optical", "picture, luminance and colour"),
                   VERDICT_UNMEASURED, "needs an eye or a photometer");
}

void verify_blame_trip(const struct trip *trip, struct check_list *checks)
{
    static const char *const quantities[] = {
        [TRIP_OVERCURRENT] = "current",
        [TRIP_INRUSH] = "inrush",
        [TRIP_OVERVOLTAGE] = "voltage",
        [TRIP_LIVE_RAIL] = "off",
    };

    if (trip->cause == TRIP_NONE)
        return;
    struct check *check = trip->cause == TRIP_ALERT
                              ? check_add(checks, "rail.alert", "the monitors' ALERT line")
                              : find_or_add(checks, trip->rail, quantities[trip->cause]);

    /* A trip's reading is only a lower bound, so it is in the reason and is not the value. */
    check->value = check->uncertainty = NAN;
    check_conclude(check, trip->is_saturated ? VERDICT_UNMEASURED : VERDICT_FAIL, "%s",
                   trip->message);
}
