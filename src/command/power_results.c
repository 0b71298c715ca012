#include "command/power_results.h"

#include "util/json.h"
#include "util/memory.h"
#include "util/quantity.h"

enum {
    READING_COLUMN = 6
};

static const enum line shown_lines[] = {LINE_VEDID, LINE_VDD,    LINE_VIDEO, LINE_VLED,
                                        LINE_PWM,   LINE_LED_EN, LINE_HPD};

static const char *const trip_names[] = {
    [TRIP_OVERCURRENT] = "overcurrent",
    [TRIP_INRUSH] = "inrush",
    [TRIP_OVERVOLTAGE] = "overvoltage",
    [TRIP_LIVE_RAIL] = "live_rail",
    [TRIP_ALERT] = "alert",
};

json_t *power_figure_to_json(double value)
{
    return json_real(round(value * 1e4) / 1e4 + 0.0);
}

static bool is_on(const struct snapshot *snapshot, enum line line)
{
    return snapshot->lines & LINE_BIT(line);
}

static const char *power_name(const struct snapshot *snapshot)
{
    const unsigned unswitched = LINE_BIT(LINE_VEDID) | LINE_BIT(LINE_UNLOCK) | LINE_BIT(LINE_HPD);

    if (snapshot->trip.cause != TRIP_NONE)
        return "tripped";
    if (!(snapshot->lines & ~unswitched))
        return "off";
    return snapshot->model && !(model_lines(snapshot->model) & ~unswitched & ~snapshot->lines)
               ? "on"
               : "partial";
}

static json_t *broken_rules(struct bench *bench)
{
    json_t *labels = json_array();
    struct check_list checks;
    struct trace trace;

    bench_history(bench, &trace, &checks);
    for (size_t i = 0; i < checks.count; i++)
        if (checks.checks[i].verdict == VERDICT_FAIL)
            json_array_append_new(labels, json_text(checks.checks[i].id));
    check_list_free(&checks);
    return labels;
}

static json_t *trip_to_json(const struct trip *trip)
{
    if (trip->cause == TRIP_NONE)
        return json_null();
    return json_pack("{ss ss? so}", "cause", trip_names[trip->cause], "rail",
                     trip->cause == TRIP_ALERT ? NULL : line_names[trip->rail], "message",
                     json_text(trip->message));
}

json_t *power_state_to_json(struct bench *bench)
{
    json_t *lines = json_object();
    struct snapshot snapshot;

    bench_snapshot(bench, &snapshot);
    for (size_t i = 0; i < COUNT_OF(shown_lines); i++)
        json_object_set_new(lines, line_names[shown_lines[i]],
                            json_boolean(is_on(&snapshot, shown_lines[i])));

    const bool has_pwm = is_on(&snapshot, LINE_PWM);
    return json_pack(
        "{so sb ss so so si so so so}", "model",
        json_text(snapshot.model ? snapshot.model->name : NULL), "simulated",
        bench_adapter(bench)->is_simulated, "power", power_name(&snapshot), "lines", lines, "duty",
        power_figure_to_json(has_pwm ? (double)snapshot.pwm_duty_ppm / PPM_PER_PERCENT : 0),
        "frequency", has_pwm ? snapshot.pwm_hz : 0, "trip", trip_to_json(&snapshot.trip), "broken",
        broken_rules(bench), "time_ms", power_figure_to_json((double)snapshot.time_us / 1000));
}

static void add_lines_on(const struct snapshot *snapshot, struct text *text)
{
    const char *separator = "; on: ";

    for (size_t i = 0; i < COUNT_OF(shown_lines); i++) {
        if (!is_on(snapshot, shown_lines[i]))
            continue;
        text_add(text, "%s%s", separator, line_names[shown_lines[i]]);
        if (shown_lines[i] == LINE_PWM)
            text_add(text, " %s", QUANTITY(snapshot->pwm_duty_ppm, QUANTITY_PPM));
        if (shown_lines[i] == LINE_PWM && snapshot->pwm_duty_ppm < PPM_FULL)
            text_add(text, " at %s", QUANTITY(snapshot->pwm_hz, QUANTITY_HZ));
        separator = ", ";
    }
}

void power_state_to_text(struct bench *bench, struct text *text)
{
    json_t *broken = broken_rules(bench);
    struct snapshot snapshot;
    size_t index;
    json_t *id;

    bench_snapshot(bench, &snapshot);
    text_add_untrusted(text, snapshot.model ? snapshot.model->name : "unknown panel");
    text_add(text, "%s: power %s", bench_adapter(bench)->is_simulated ? " (simulated)" : "",
             power_name(&snapshot));
    add_lines_on(&snapshot, text);
    text_add(text, "\n");
    if (snapshot.trip.cause != TRIP_NONE)
        text_add_styled(text, STYLE_FAIL, "%s\n", snapshot.trip.message);
    json_array_foreach (broken, index, id)
        text_add_styled(text, STYLE_FAIL, "%s%s%s",
                        index ? ", " : "broken in this cycle: ", json_string_value(id),
                        index + 1 == json_array_size(broken) ? "\n" : "");
    json_decref(broken);
}

static json_t *reading_to_json(const struct reading *reading)
{
    const bool has_current = reading->is_valid && !reading->is_saturated;

    return json_pack("{so so so sb}", "voltage",
                     reading->is_valid ? power_figure_to_json(reading->mv / 1000) : json_null(),
                     "current", has_current ? power_figure_to_json(reading->ma) : json_null(),
                     "power",
                     has_current ? power_figure_to_json(reading_watts(reading)) : json_null(),
                     "saturated", reading->is_saturated);
}

static void add_reading(const struct reading *reading, struct text *text)
{
    /* Noise around zero must not print as "-0". */
    const double ma = round(reading->ma) + 0.0;

    if (!reading->is_valid)
        text_add_styled(text, STYLE_FAINT, "no current monitor\n");
    else if (reading->is_saturated)
        text_add(text, "%5.2f V  current beyond the monitor's range\n", reading->mv / 1000);
    else
        text_add(text, "%5.2f V  %4.0f mA  %5.2f W\n", reading->mv / 1000, ma,
                 reading->mv * ma / 1e6);
}

void power_readings_add(const struct model *model, const struct sample *sample, json_t *result,
                        struct text *text)
{
    json_t *rails = json_object();

    json_object_set_new(result, "rails", rails);
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        json_object_set_new(rails, line_names[rail], reading_to_json(&sample->rails[rail]));
        if (model && !(model_lines(model) & LINE_BIT(rail)))
            continue;
        text_add(text, "%-*s", READING_COLUMN, line_names[rail]);
        add_reading(&sample->rails[rail], text);
    }
}
