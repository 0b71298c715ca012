#include "model/model.h"

#include <stdio.h>
#include <string.h>

#include "util/memory.h"

const char *const basis_names[] = {"stated", "sibling", "inferred", "default"};
const char *const interface_names[] = {"lvds", "edp", NULL};
const char *const backlight_names[] = {"led", "ccfl", NULL};

static void add_if_missing(struct string_list *list, int32_t value, const char *name)
{
    if (!value)
        list->items[list->count++] = name;
}

struct string_list model_missing_limits(const struct model *model)
{
    static const char *const names[RAIL_COUNT][4] = {
        {"[vdd] min", "[vdd] typical", "[vdd] max", "[vdd] max_current or max_power"},
        {"[vled] min", "[vled] typical", "[vled] max", "[vled] max_current or max_power"},
    };
    struct string_list missing = {0};

    for (int rail = 0; rail < RAIL_COUNT; rail++) {
        const struct rail_limits *limits = &model->rails[rail];
        if (!(model_lines(model) & LINE_BIT(rail)))
            continue;
        add_if_missing(&missing, limits->min_mv, names[rail][0]);
        add_if_missing(&missing, limits->typical_mv, names[rail][1]);
        add_if_missing(&missing, limits->max_mv, names[rail][2]);
        add_if_missing(&missing, limits->max_ma || limits->max_mw || limits->typical_mw,
                       names[rail][3]);
    }
    return missing;
}

bool video_limits_allow(const struct video_limits *limits, const struct edid_timing *timing,
                        char *why, size_t why_size)
{
    const int32_t h_blank = edid_h_total(timing) - timing->h_active;
    const int32_t v_blank = edid_v_total(timing) - timing->v_active;
    const int64_t frame = (int64_t)edid_h_total(timing) * edid_v_total(timing);
    const int64_t refresh_hz = frame ? (timing->pixel_clock_khz * 1000LL + frame / 2) / frame : 0;
    const struct {
        const char *name;
        const char *unit;
        int64_t value;
        struct range range;
    } figures[] = {
        {"width", "pixels", timing->h_active, {limits->h_active, limits->h_active}},
        {"height", "lines", timing->v_active, {limits->v_active, limits->v_active}},
        {"pixel clock", "kHz", timing->pixel_clock_khz, limits->clock_khz},
        {"horizontal blanking", "pixels", h_blank, limits->h_blank},
        {"vertical blanking", "lines", v_blank, limits->v_blank},
        {"refresh rate", "Hz", refresh_hz, limits->refresh_hz},
    };

    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        const struct range range = figures[i].range;
        const bool is_low = figures[i].value < range.min;
        if (is_low || (range.max && figures[i].value > range.max)) {
            snprintf(why, why_size, "its %s of %lld %s is %s %d", figures[i].name,
                     (long long)figures[i].value, figures[i].unit, is_low ? "under" : "over",
                     is_low ? range.min : range.max);
            return false;
        }
    }
    return true;
}

struct rule_string edge_describe(enum edge edge)
{
    struct rule_string result;

    snprintf(result.string, sizeof result.string, "%s",
             edge == EDGE_STARTUP_END ? "end of start-up" : edge_names[edge]);
    *strchrnul(result.string, '.') = edge == EDGE_STARTUP_END ? '\0' : ' ';
    return result;
}

struct rule_string rule_describe(const struct rule *rule)
{
    struct rule_string result;

    if (!rule_has_edges(rule)) {
        const char *note = rule->note ? rule->note : "";
        const size_t length = strlen(note);
        snprintf(result.string, sizeof result.string, "%.*s",
                 (int)(length - (length && note[length - 1] == '.')), note);
    } else if (rule_is_ramp(rule) && edge_is_sensed(rule->from)) {
        snprintf(result.string, sizeof result.string, "%s %s", line_names[edge_line(rule->from)],
                 edge_is_upward(rule->from) ? "rise, 10% to 90%" : "fall, 90% to 10%");
    } else {
        snprintf(result.string, sizeof result.string, "%.40s to %.40s",
                 edge_describe(rule->from).string, edge_describe(rule->to).string);
    }
    return result;
}

struct rule_string rule_check_id(const struct rule *rule)
{
    struct rule_string result;

    snprintf(result.string, sizeof result.string, "timing.%s", rule->label);
    return result;
}

struct rule_string rule_describe_limits(const struct rule *rule)
{
    const double min_ms = (double)rule->min_us / 1000;
    struct rule_string result = {"no figure"};

    if (rule->max_us != RULE_NO_MAX)
        snprintf(result.string, sizeof result.string, "%g to %g ms", min_ms,
                 (double)rule->max_us / 1000);
    else if (rule->min_us || rule_has_edges(rule))
        snprintf(result.string, sizeof result.string, ">= %g ms", min_ms);
    return result;
}

struct rule_string lines_describe(uint8_t lines)
{
    struct rule_string result = {""};
    char *end = result.string;

    for (enum line line = 0; line < LINE_COUNT; line++)
        if (lines & LINE_BIT(line))
            end = stpcpy(stpcpy(end, end == result.string ? "" : ", "), line_names[line]);
    return result;
}
