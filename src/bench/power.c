#include "bench/power.h"

#include "bench/cycle.h"
#include "bench/edid_access.h"
#include "bench/sequencing.h"
#include "bench/watch.h"
#include "model/identify.h"
#include "util/memory.h"
#include "util/quantity.h"

enum {
    /* How far above its floor a dim backlight starts. */
    STARTUP_MARGIN_PPM = 5 * PPM_PER_PERCENT
};

/* A model that the user named is trusted, unless the EDID is surely that of another. */
static enum status refuse_other_model(struct bench *bench, struct error *error)
{
    const struct model *given = bench->given_model;
    struct edid_image edid;

    /* Through Linux, the EDID may need the very power that is in question. */
    if (!given || bench->ddc)
        return STATUS_OK;
    const enum status status = edid_access_read(bench, &edid, error);
    if (status > STATUS_USAGE || bench->now.trip.cause != TRIP_NONE)
        return status;
    if (status != STATUS_OK)
        return STATUS_OK;

    const struct model *found = identify_model(bench->catalog, edid.bytes, edid.length);
    if (!found || match_is_sure(identify_as(given, edid.bytes, edid.length).match))
        return STATUS_OK;
    return FAIL(error, STATUS_USAGE,
                "the EDID says that this is a %s, not a %s, and their pins may differ; --force "
                "powers it all the same",
                found->name, given->name);
}

static enum status switch_on(struct bench *bench, uint8_t lines, const struct power_order *order,
                             struct error *error)
{
    struct error later;

    if (lines & LINE_BIT(LINE_VDD) && order->doubts_panel && !order->force)
        TRY(refuse_other_model(bench, error));
    bench->broken_rules = 0;
    const enum status status = sequencing_up(bench, lines, order->force, error);
    if (status == STATUS_OK)
        return STATUS_OK;

    if (sequencing_stop(bench, &later) == STATUS_OK || status == STATUS_ADAPTER)
        return status;
    *error = later;
    return STATUS_ADAPTER;
}

/* Everything that must hold before `lines` go on, and that --force does not waive. */
static enum status prepare(struct bench *bench, uint8_t lines, struct error *error)
{
    const struct model *model;

    TRY(interlock_adapter(bench->adapter, lines, error));
    TRY(sequencing_ready(bench, error));
    TRY(bench_identify(bench, &model, error));
    return interlock_model(model, lines, error);
}

/* Waits out each rule between these two edges, as if the first had come at `since_us`. */
static enum status wait_for_rules(struct bench *bench, enum edge from, enum edge to,
                                  int64_t since_us, struct error *error)
{
    const struct model *model = bench->now.model;

    for (size_t i = 0; i < model->rule_count; i++)
        if (model->rules[i].from == from && model->rules[i].to == to)
            TRY(watch_until(
                bench, since_us + plan_minimum_wait_us(&model->rules[i], &bench->margins), error));
    return STATUS_OK;
}

/* Changes a PWM that is running, with care for a backlight that needs a high duty to start. */
static enum status change_pwm(struct bench *bench, const struct pwm_setting *setting, bool force,
                              struct error *error)
{
    const struct model *model = bench->now.model;
    const bool could_start = interlock_can_start_at(model, bench->now.pwm_duty_ppm);
    const bool is_lit = bench_is_on(bench, LINE_LED_EN);

    if (!force && !interlock_can_start_at(model, setting->duty_ppm)) {
        if (!is_lit)
            return interlock_refuse_start(model, error);
        TRY(wait_for_rules(bench, EDGE_LED_EN_ON, EDGE_STARTUP_END,
                           bench->judge.latest[EDGE_LED_EN_ON].latest_us, error));
    }
    TRY(sequencing_set_pwm(bench, setting, error));

    /* To the next start-up, a duty that is raised is like a PWM that has just begun. */
    if (!force && !is_lit && !could_start)
        TRY(wait_for_rules(bench, EDGE_PWM_ON, EDGE_LED_EN_ON, bench->meter.steady_since_us,
                           error));
    return watch_take_news(bench, error);
}

static enum status light_up(struct bench *bench, const struct power_order *order, uint8_t lines,
                            struct error *error)
{
    const struct model *model = bench->now.model;
    struct pwm_setting setting;

    TRY(interlock_pwm(bench, order, &setting, error));
    struct pwm_setting first = setting;
    if (!order->force && !bench_is_on(bench, LINE_LED_EN) &&
        !interlock_can_start_at(model, setting.duty_ppm))
        first.duty_ppm = MIN_OF(model->pwm.startup_above_ppm + STARTUP_MARGIN_PPM, PPM_FULL);

    if (bench_is_on(bench, LINE_PWM))
        TRY(change_pwm(bench, &first, order->force, error));
    else
        TRY(sequencing_set_pwm(bench, &first, error));
    if (lines)
        TRY(switch_on(bench, lines, order, error));
    if (first.duty_ppm == setting.duty_ppm)
        return STATUS_OK;
    return change_pwm(bench, &setting, order->force, error);
}

static enum status all_on(struct bench *bench, const struct power_order *order, struct error *error)
{
    TRY(prepare(bench, LINE_BIT(LINE_VDD), error));

    const struct model *model = bench->now.model;
    const uint8_t lines = model_lines(model) & LINES_SEQUENCED & ~bench->now.lines;
    TRY(interlock_adapter(bench->adapter, lines, error));
    TRY(interlock_model(model, lines, error));
    if (!(bench->now.lines & LINES_SEQUENCED))
        bench->is_by_hand = order->force;
    if (model_lines(model) & LINE_BIT(LINE_PWM))
        return light_up(bench, order, lines, error);

    if (order->pwm_hz || (order->duty_ppm >= 0 && order->duty_ppm != PPM_FULL))
        return interlock_model(model, LINE_BIT(LINE_PWM), error);
    return lines ? switch_on(bench, lines, order, error) : STATUS_OK;
}

/* Only a reading of the rail at its voltage can tell that nothing hangs on it. */
static enum status require_load(struct bench *bench, struct error *error)
{
    const struct rail_limits *limits = &bench->now.model->rails[RAIL_VDD];
    const struct reading vdd = meter_recent(&bench->meter, bench->now.time_us).rails[RAIL_VDD];

    if (!vdd.is_valid || !limits->min_ma || vdd.mv < limits->min_mv ||
        vdd.ma + vdd.ma_uncertainty >= limits->min_ma)
        return STATUS_OK;
    TRY(sequencing_stop(bench, error));
    return FAIL(error, STATUS_FAILED,
                "vdd draws under %d mA: no panel is fitted, or its cable is open. --force keeps "
                "the power on all the same",
                (int)limits->min_ma);
}

static enum status start_panel(struct bench *bench, const struct power_order *order,
                               struct error *error)
{
    TRY(all_on(bench, order, error));
    return order->doubts_panel && !order->force ? require_load(bench, error) : STATUS_OK;
}

enum status power_on(struct bench *bench, const struct power_order *order, struct error *error)
{
    WITH_LOCK(bench, start_panel(bench, order, error));
}

static enum status all_off(struct bench *bench, struct error *error)
{
    bench->broken_rules = 0;
    TRY(sequencing_stop(bench, error));
    TRY(watch_take_news(bench, error));
    return cycle_check_rules(bench, error);
}

enum status power_off(struct bench *bench, struct error *error)
{
    WITH_LOCK(bench, all_off(bench, error));
}

static enum status set_pwm(struct bench *bench, const struct power_order *order,
                           struct error *error)
{
    struct pwm_setting setting;

    TRY(prepare(bench, LINE_BIT(LINE_PWM), error));
    TRY(interlock_pwm(bench, order, &setting, error));
    if (bench_is_on(bench, LINE_PWM)) {
        bench->is_by_hand |= order->force;
        return change_pwm(bench, &setting, order->force, error);
    }
    if (!order->force) {
        TRY(interlock_order(bench, LINE_PWM, true, error));
        if (!interlock_can_start_at(bench->now.model, setting.duty_ppm))
            return interlock_refuse_start(bench->now.model, error);
    }
    bench->is_by_hand = true;
    TRY(sequencing_set_pwm(bench, &setting, error));
    return switch_on(bench, LINE_BIT(LINE_PWM), order, error);
}

enum status power_set_pwm(struct bench *bench, const struct power_order *order, struct error *error)
{
    WITH_LOCK(bench, set_pwm(bench, order, error));
}

static enum status line_on(struct bench *bench, enum line line, const struct power_order *order,
                           struct error *error)
{
    if (line == LINE_PWM)
        return set_pwm(bench, order, error);
    TRY(prepare(bench, LINE_BIT(line), error));
    if (bench_is_on(bench, line))
        return STATUS_OK;
    if (!order->force)
        TRY(interlock_order(bench, line, true, error));
    bench->is_by_hand = true;
    return switch_on(bench, LINE_BIT(line), order, error);
}

static enum status line_off(struct bench *bench, enum line line, bool force, struct error *error)
{
    TRY(watch_sequence(bench, false, error));
    if (!bench_is_on(bench, line))
        return watch_take_news(bench, error);
    if (!force)
        TRY(interlock_order(bench, line, false, error));
    bench->is_by_hand = true;
    bench->broken_rules = 0;
    return sequencing_down(bench, LINE_BIT(line), force, error);
}

static enum status switch_line(struct bench *bench, enum line line, bool on,
                               const struct power_order *order, struct error *error)
{
    TRY(interlock_adapter(bench->adapter, LINE_BIT(line), error));
    if (LINE_BIT(line) & LINES_SEQUENCED)
        return on ? line_on(bench, line, order, error) : line_off(bench, line, order->force, error);
    return sequencing_set_line(bench, line, on, error);
}

enum status power_switch(struct bench *bench, enum line line, bool on,
                         const struct power_order *order, struct error *error)
{
    WITH_LOCK(bench, switch_line(bench, line, on, order, error));
}

enum status power_clear(struct bench *bench, struct error *error)
{
    WITH_LOCK(bench, sequencing_clear(bench, error));
}
