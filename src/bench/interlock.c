#include "bench/interlock.h"

#include "util/memory.h"
#include "util/quantity.h"
#include "util/text.h"

enum {
    DUTY_STEP_PPM = PPM_FULL / PROTOCOL_DUTY_FULL
};

enum status interlock_adapter(const struct adapter *adapter, uint8_t lines, struct error *error)
{
    const uint8_t missing = (uint8_t)(lines & ~(adapter->lines & ~LINE_BIT(LINE_HPD)));

    if (!missing)
        return STATUS_OK;
    return FAIL(error, STATUS_USAGE,
                "the %s adapter cannot switch %s; 'adapter info' lists what it can do",
                adapter->driver->name, lines_describe(missing).string);
}

enum status interlock_model(const struct model *model, uint8_t lines, struct error *error)
{
    for (enum line line = 0; line < LINE_COUNT; line++) {
        if (!(lines & LINE_BIT(line)))
            continue;
        if (!(model_lines(model) & LINE_BIT(line)))
            return FAIL(error, STATUS_USAGE,
                        "%s has no %s: its backlight is a lamp, and led_en enables its inverter",
                        model->name, line_names[line]);
        if (line_is_rail(line) && !rail_limits_are_filled(&model->rails[line]))
            return FAIL(error, STATUS_USAGE,
                        "%s is not switched until its voltage and current limits are filled in, "
                        "in %s",
                        line_names[line], model->origin);
    }
    return STATUS_OK;
}

/* Whether the rule puts another line before this order, and that line has not moved yet. */
static bool forbids(const struct bench *bench, const struct rule *rule, enum line line, bool on)
{
    if (rule->from == EDGE_COUNT || rule->to == EDGE_COUNT || edge_line(rule->to) != line ||
        edge_is_upward(rule->to) != on || edge_is_upward(rule->from) != on)
        return false;

    const enum line first = edge_line(rule->from);
    if (first == LINE_HPD && (!on || !(bench->adapter->lines & LINE_BIT(LINE_HPD))))
        return false;
    return first != line && bench_is_on(bench, first) != on;
}

static void add_reasons(const struct bench *bench, enum line line, bool on, struct text *reasons)
{
    const struct model *model = bench->now.model;
    const uint8_t others = bench->now.lines & LINES_SEQUENCED & ~LINE_BIT(LINE_VDD);

    for (size_t i = 0; i < model->rule_count; i++) {
        const struct rule *rule = &model->rules[i];

        if (forbids(bench, rule, line, on))
            text_add(reasons, "rule %s needs %s %s first; ", rule->label,
                     line_names[edge_line(rule->from)], on ? "on" : "off");
    }
    if (on && line != LINE_VDD && !bench_is_on(bench, LINE_VDD)) {
        text_add(reasons, "by the order rule, no line may be on while vdd is off; ");
    } else if (!on && line == LINE_VDD && others) {

        text_add(reasons, "by the order rule, %s may not be on while vdd is off; ",
                 lines_describe(others).string);
    }
}

enum status interlock_order(const struct bench *bench, enum line line, bool on, struct error *error)
{
    const struct model *model = bench->now.model;
    struct text reasons = {0};

    add_reasons(bench, line, on, &reasons);
    const bool is_refused = reasons.length > 0;
    if (is_refused)
        error_format(error, "%s %s is refused: %s--force overrides", line_names[line],
                     on ? "on" : "off", text_string(&reasons));
    text_free(&reasons);
    if (is_refused)
        return STATUS_USAGE;
    if (on && line == LINE_LED_EN && bench_is_on(bench, LINE_PWM) &&
        !interlock_can_start_at(model, bench->now.pwm_duty_ppm))
        return interlock_refuse_start(model, error);
    return STATUS_OK;
}

bool interlock_can_start_at(const struct model *model, int32_t duty_ppm)
{
    return !model->pwm.startup_above_ppm || duty_ppm > model->pwm.startup_above_ppm;
}

enum status interlock_refuse_start(const struct model *model, struct error *error)
{
    struct text labels = {0};

    for (size_t i = 0; i < model->rule_count; i++)
        if (model->rules[i].from == EDGE_PWM_ON || model->rules[i].to == EDGE_STARTUP_END)
            text_add(&labels, "%s%s", labels.length ? " and " : " through ", model->rules[i].label);
    error_format(error,
                 "refused: while the backlight of %s starts, the duty must be above %s%s; "
                 "--force overrides",
                 model->name, QUANTITY(model->pwm.startup_above_ppm, QUANTITY_PPM),
                 text_string(&labels));
    text_free(&labels);
    return STATUS_USAGE;
}

static struct pwm_setting with_defaults(const struct bench *bench, const struct power_order *order)
{
    const struct pwm_limits *limits = &bench->now.model->pwm;
    const struct adapter *adapter = bench->adapter;
    const bool is_running = bench_is_on(bench, LINE_PWM);
    struct pwm_setting setting = {order->pwm_hz, order->duty_ppm};

    if (!setting.hz)
        setting.hz = is_running ? bench->now.pwm_hz
                                : MIN_OF(MAX_OF(limits->typical_hz, adapter->pwm_min_hz),
                                         adapter->pwm_max_hz);
    if (setting.duty_ppm < 0)
        setting.duty_ppm = is_running ? bench->now.pwm_duty_ppm : limits->max_duty_ppm;
    setting.duty_ppm = (setting.duty_ppm + DUTY_STEP_PPM / 2) / DUTY_STEP_PPM * DUTY_STEP_PPM;
    return setting;
}

static enum status check_frequency(const struct bench *bench, const struct power_order *order,
                                   const struct pwm_setting *setting, struct error *error)
{
    const struct model *model = bench->now.model;
    const struct pwm_limits *limits = &model->pwm;

    /* At 100% the line is steady, so only a frequency that was asked for can be wrong. */
    if ((setting->hz >= limits->min_hz && setting->hz <= limits->max_hz) ||
        (!order->pwm_hz && setting->duty_ppm == PPM_FULL))
        return STATUS_OK;
    if (!order->pwm_hz && bench->adapter->pwm_min_hz == bench->adapter->pwm_max_hz)
        return FAIL(error, STATUS_USAGE,
                    "dimming is refused: the PWM of the %s adapter is fixed at %s, and %s allows a "
                    "frequency of %s to %s, so it runs at 100%% only",
                    bench->adapter->driver->name, QUANTITY(setting->hz, QUANTITY_HZ), model->name,
                    QUANTITY(limits->min_hz, QUANTITY_HZ), QUANTITY(limits->max_hz, QUANTITY_HZ));
    return FAIL(error, STATUS_USAGE,
                "a PWM frequency of %s is refused: %s allows %s to %s; --force overrides",
                QUANTITY(setting->hz, QUANTITY_HZ), model->name,
                QUANTITY(limits->min_hz, QUANTITY_HZ), QUANTITY(limits->max_hz, QUANTITY_HZ));
}

static enum status check_duty(const struct model *model, const struct pwm_setting *setting,
                              struct error *error)
{
    const struct pwm_limits *limits = &model->pwm;

    if (setting->duty_ppm < limits->min_duty_ppm || setting->duty_ppm > limits->max_duty_ppm)
        return FAIL(error, STATUS_USAGE, "a PWM duty of %s is refused: %s allows %s to %s; %s",
                    QUANTITY(setting->duty_ppm, QUANTITY_PPM), model->name,
                    QUANTITY(limits->min_duty_ppm, QUANTITY_PPM),
                    QUANTITY(limits->max_duty_ppm, QUANTITY_PPM),
                    setting->duty_ppm ? "--force overrides" : "'led_en off' puts the light out");
    if (setting->duty_ppm < limits->low_duty_ppm && setting->hz >= limits->low_duty_below_hz)
        return FAIL(error, STATUS_USAGE,
                    "a PWM duty of %s at %s is refused: %s allows a duty under %s only at a "
                    "frequency below %s; --force overrides",
                    QUANTITY(setting->duty_ppm, QUANTITY_PPM), QUANTITY(setting->hz, QUANTITY_HZ),
                    model->name, QUANTITY(limits->low_duty_ppm, QUANTITY_PPM),
                    QUANTITY(limits->low_duty_below_hz, QUANTITY_HZ));
    return STATUS_OK;
}

static enum status check_adapter_can(const struct adapter *adapter,
                                     const struct pwm_setting *setting, struct error *error)
{
    if (setting->duty_ppm == 0)
        return FAIL(error, STATUS_USAGE, "the least PWM duty is 0.01%%; 'pwm off' stops the PWM");
    if (adapter->pwm_max_hz == 0 && (setting->duty_ppm < PPM_FULL || setting->hz))
        return FAIL(error, STATUS_USAGE, "the %s adapter cannot dim: it only holds pwm on or off",
                    adapter->driver->name);
    if (setting->hz >= adapter->pwm_min_hz && setting->hz <= adapter->pwm_max_hz)
        return STATUS_OK;
    if (adapter->pwm_min_hz == adapter->pwm_max_hz)
        return FAIL(error, STATUS_USAGE, "the PWM frequency of the %s adapter is fixed at %s",
                    adapter->driver->name, QUANTITY(adapter->pwm_min_hz, QUANTITY_HZ));
    return FAIL(error, STATUS_USAGE, "the %s adapter makes a PWM frequency of %s to %s",
                adapter->driver->name, QUANTITY(adapter->pwm_min_hz, QUANTITY_HZ),
                QUANTITY(adapter->pwm_max_hz, QUANTITY_HZ));
}

enum status interlock_pwm(const struct bench *bench, const struct power_order *order,
                          struct pwm_setting *setting, struct error *error)
{
    if (order->duty_ppm > PPM_FULL)
        return FAIL(error, STATUS_USAGE, "a PWM duty cannot be over 100%%");
    *setting = with_defaults(bench, order);
    if (!order->force) {
        TRY(check_duty(bench->now.model, setting, error));
        TRY(check_frequency(bench, order, setting, error));
    }
    return check_adapter_can(bench->adapter, setting, error);
}
