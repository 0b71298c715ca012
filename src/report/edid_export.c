#include "report/edid_export.h"

#include <inttypes.h>
#include <string.h>

#include "util/memory.h"
#include "util/quantity.h"

const char *const delay_names[DELAY_COUNT] = {
    [DELAY_PREPARE] = "prepare", [DELAY_HPD_ABSENT] = "hpd-absent", [DELAY_ENABLE] = "enable",
    [DELAY_DISABLE] = "disable", [DELAY_UNPREPARE] = "unprepare",
};

static void add_term(struct panel_delay *delay, const char *label, int64_t us)
{
    const size_t used = strlen(delay->basis);

    delay->us += us;
    snprintf(delay->basis + used, sizeof delay->basis - used, "%s%s %s", used ? " + " : "", label,
             QUANTITY(us, QUANTITY_US));
}

/* The strictest wait that the rules between two edges ask for, or the longest they allow. */
static void add_rule(struct panel_delay *delay, const struct model *model, enum edge from,
                     enum edge to, bool takes_max)
{
    const struct rule *found = NULL;
    int64_t longest_us = 0;

    for (const struct rule *rule = model->rules; rule < model->rules + model->rule_count; rule++) {
        const int64_t us = takes_max ? rule->max_us : MAX_OF(rule->min_us, rule->advised_us);
        if (rule->from == from && rule->to == to && us != RULE_NO_MAX && us >= longest_us) {
            found = rule;
            longest_us = us;
        }
    }
    if (found)
        add_term(delay, found->label, longest_us);
}

/* A driver counts from its switch, and a datasheet from the end of the ramp. */
static void delays_of_model(const struct model *model, struct panel_delay *delays)
{
    add_rule(&delays[DELAY_PREPARE], model, EDGE_VDD_RISING, EDGE_VDD_UP, true);
    add_rule(&delays[DELAY_PREPARE], model, EDGE_VDD_UP, EDGE_VIDEO_ON, false);
    if (model->interface == INTERFACE_EDP) {
        add_rule(&delays[DELAY_HPD_ABSENT], model, EDGE_VDD_RISING, EDGE_VDD_UP, true);
        add_rule(&delays[DELAY_HPD_ABSENT], model, EDGE_VDD_UP, EDGE_HPD_ON, true);
    }
    add_rule(&delays[DELAY_ENABLE], model, EDGE_VIDEO_ON, EDGE_LED_EN_ON, false);
    add_rule(&delays[DELAY_DISABLE], model, EDGE_LED_EN_OFF, EDGE_VIDEO_OFF, false);
    add_rule(&delays[DELAY_UNPREPARE], model, EDGE_VDD_FALLING, EDGE_VDD_DOWN, true);
    add_rule(&delays[DELAY_UNPREPARE], model, EDGE_VDD_DOWN, EDGE_VDD_ON, false);
}

struct panel_delays export_delays(const struct model *model, const struct edid_decoded *decoded)
{
    const struct edid_power_sequence *times = &decoded->power_sequence;
    struct panel_delays result = {0};

    if (model) {
        result.source = model->name;
        delays_of_model(model, result.delays);
    } else if (decoded->has_power_sequence) {
        result.source = "DisplayID";
        add_term(&result.delays[DELAY_PREPARE], "T1", times->rise_max_us);
        add_term(&result.delays[DELAY_ENABLE], "T5", times->video_to_backlight_min_us);
        add_term(&result.delays[DELAY_DISABLE], "T6", times->backlight_to_video_off_min_us);
        add_term(&result.delays[DELAY_UNPREPARE], "T4", times->off_min_us);
    }
    return result;
}

int64_t export_delay_ms(const struct panel_delay *delay)
{
    return (delay->us + 999) / 1000;
}

struct axis {
    int32_t active;
    int32_t front;
    int32_t sync;
    int32_t back;
};

/* A pulse that ends after the blanking is moved forward, and if need be shortened. */
static struct axis fitted_axis(int32_t active, int32_t front, int32_t sync, int32_t back,
                               int32_t border)
{
    const int32_t blanking = MAX_OF(front + sync + back + 2 * border, 0);
    struct axis axis = {.active = active, .sync = MIN_OF(sync, blanking)};

    axis.front = MIN_OF(front + border, blanking - axis.sync);
    axis.back = blanking - axis.sync - axis.front;
    return axis;
}

static struct axis horizontal(const struct edid_timing *timing)
{
    return fitted_axis(timing->h_active, timing->h_front, timing->h_sync, timing->h_back,
                       timing->h_border);
}

static struct axis vertical(const struct edid_timing *timing)
{
    return fitted_axis(timing->v_active, timing->v_front, timing->v_sync, timing->v_back,
                       timing->v_border);
}

void export_modeline(const struct edid_mode *mode, struct text *text)
{
    const struct edid_timing *timing = &mode->timing;
    const struct axis h = horizontal(timing);
    const struct axis v = vertical(timing);
    const int32_t fields = mode->is_interlaced ? 2 : 1;

    text_add(text, "Modeline \"%dx%d%s_%.2f\" %.3f", h.active, v.active,
             mode->is_interlaced ? "i" : "", edid_mode_refresh_hz(mode),
             timing->pixel_clock_khz / 1000.0);
    text_add(text, " %d %d %d %d", h.active, h.active + h.front, h.active + h.front + h.sync,
             edid_h_total(timing));
    text_add(text, " %d %d %d %d", v.active, v.active + fields * v.front,
             v.active + fields * (v.front + v.sync), edid_mode_frame_lines(mode));
    text_add(text, " %cHSync %cVSync%s", mode->is_h_sync_positive ? '+' : '-',
             mode->is_v_sync_positive ? '+' : '-', mode->is_interlaced ? " Interlace" : "");
}

/* Line comments, since a model's name or a rule's label could end a block comment. */
static void add_delays(const struct panel_delays *delays, struct text *text)
{
    if (!delays->source) {
        text_add(text, "    // No power delays are known: name the model with -m.\n");
        return;
    }
    text_add(text, "    // Power delays from %s\n", delays->source);
    for (size_t i = 0; i < DELAY_COUNT; i++) {
        const struct panel_delay *delay = &delays->delays[i];
        if (!delay->basis[0])
            continue;
        text_add(text, "    %s-delay-ms = <%" PRId64 ">;", delay_names[i], export_delay_ms(delay));
        text_pad(text, 36);
        text_add(text, "// %s\n", delay->basis);
    }
}

static void add_axis(char letter, struct axis axis, bool is_positive, struct text *text)
{
    text_add(text, "        %cactive = <%d>;\n", letter, axis.active);
    text_add(text, "        %cfront-porch = <%d>;\n", letter, axis.front);
    text_add(text, "        %csync-len = <%d>;\n", letter, axis.sync);
    text_add(text, "        %cback-porch = <%d>;\n", letter, axis.back);
    text_add(text, "        %csync-active = <%d>;\n", letter, is_positive);
}

void export_device_tree(const struct edid_mode *mode, const struct panel_delays *delays,
                        struct text *text)
{
    const struct edid_timing *timing = &mode->timing;

    text_add(text, "panel {\n");
    if (timing->width_mm && timing->height_mm)
        text_add(text, "    width-mm = <%d>;\n    height-mm = <%d>;\n\n", timing->width_mm,
                 timing->height_mm);
    add_delays(delays, text);
    text_add(text, "\n    panel-timing {\n        clock-frequency = <%" PRId64 ">;\n",
             (int64_t)timing->pixel_clock_khz * 1000);
    add_axis('h', horizontal(timing), mode->is_h_sync_positive, text);
    add_axis('v', vertical(timing), mode->is_v_sync_positive, text);
    if (mode->is_interlaced)
        text_add(text, "        interlaced;\n");
    text_add(text, "    };\n};\n");
}
