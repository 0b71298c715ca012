#include "model/describe.h"

#include "util/memory.h"
#include "util/quantity.h"

enum {
    VALUE_COLUMN = 16,
    RULE_EDGES_COLUMN = 11,
    RULE_LIMITS_COLUMN = 43,
    RULE_BASIS_COLUMN = 59,
    RULE_SECTION_COLUMN = 69,
    PIN_DESCRIPTION_COLUMN = 18,
};

static void add_label(struct text *text, const char *label)
{
    text_add(text, "  %s", label);
    text_pad(text, VALUE_COLUMN);
}

static void add_field(struct text *text, const char *label, const char *value)
{
    if (!value || !*value)
        return;
    add_label(text, label);
    text_add_wrapped(text, value, VALUE_COLUMN, TEXT_WIDTH);
    text_add(text, "\n");
}

struct figures {
    const char *label;
    enum quantity_kind kind;
    int64_t min;
    int64_t typical;
    int64_t max;
};

static void add_figures(struct text *text, const struct figures *figures)
{
    const enum quantity_kind kind = figures->kind;

    if (!figures->min && !figures->typical && !figures->max)
        return;
    add_label(text, figures->label);
    if (figures->min && figures->max)
        text_add(text, "%s to %s", QUANTITY(figures->min, kind), QUANTITY(figures->max, kind));
    else if (figures->min)
        text_add(text, "at least %s", QUANTITY(figures->min, kind));
    else if (figures->max)
        text_add(text, "at most %s", QUANTITY(figures->max, kind));
    if (figures->typical)
        text_add(text, "%stypically %s", figures->min || figures->max ? ", " : "",
                 QUANTITY(figures->typical, kind));
    text_add(text, "\n");
}

static void add_count_range(struct text *text, const char *label, struct range range,
                            const char *unit)
{
    if (!range.min && !range.max)
        return;
    add_label(text, label);
    if (range.max)
        text_add(text, "%d to %d %s\n", range.min, range.max, unit);
    else
        text_add(text, "at least %d %s\n", range.min, unit);
}

static void add_heading(struct text *text, const char *heading)
{
    text_add(text, "\n");
    text_add_styled(text, STYLE_HEADING, "%s", heading);
    text_add(text, "\n");
}

static void add_paragraphs(struct text *text, const struct string_list *list, bool is_warning)
{
    for (size_t i = 0; i < list->count; i++) {
        text_add(text, "  ");
        text_add_styled(text, is_warning ? STYLE_FAIL : STYLE_PLAIN,
                        is_warning ? "WARNING" : "note");
        text_pad(text, VALUE_COLUMN);
        text_add_wrapped(text, list->items[i], VALUE_COLUMN, TEXT_WIDTH);
        text_add(text, "\n");
    }
}

static void add_title(const struct model *model, struct text *text)
{
    text_add_styled(text, STYLE_HEADING, "%s", model->name);
    text_add(text, ": %s, %s backlight", model->interface == INTERFACE_EDP ? "eDP" : "LVDS",
             model->backlight == BACKLIGHT_LED ? "LED" : "CCFL");
    if (model->pin_count)
        text_add(text, ", %zu pins", model->pin_count);
    text_add(text, "\n");
    add_paragraphs(text, &model->warnings, true);
}

static void add_identity(const struct model *model, struct text *text)
{
    add_heading(text, "EDID");
    add_label(text, "product");
    text_add(text, "%s", model->manufacturer);
    for (size_t i = 0; i < model->product_count; i++)
        text_add(text, "%s0x%04X", i ? " or " : " ", model->products[i]);
    text_add(text, "\n");
    for (size_t i = 0; i < model->edid_names.count; i++)
        add_field(text, "name", model->edid_names.items[i]);
    add_label(text, "image");
    text_add(text, "%zu bytes; variants %s\n", model->image.length,
             model->accepts_variants ? "are accepted" : "need --variants");
    add_field(text, "note", model->image_note);
}

static void add_video(const struct video_limits *video, struct text *text)
{
    add_heading(text, "Video");
    if (video->h_active && video->v_active) {
        add_label(text, "pixels");
        text_add(text, "%dx%d\n", video->h_active, video->v_active);
    }
    add_figures(text, &(struct figures){"pixel clock", QUANTITY_HZ, video->clock_khz.min * 1000LL,
                                        0, video->clock_khz.max * 1000LL});
    add_count_range(text, "h blanking", video->h_blank, "pixels");
    add_count_range(text, "v blanking", video->v_blank, "lines");
    add_count_range(text, "refresh", video->refresh_hz, "Hz");
}

static void add_rail(const char *heading, const struct rail_limits *rail, struct text *text)
{
    const struct figures rows[] = {
        {"voltage", QUANTITY_MV, rail->min_mv, rail->typical_mv, rail->max_mv},
        {"absolute", QUANTITY_MV, 0, 0, rail->absolute_max_mv},
        {"current", QUANTITY_MA, rail->min_ma, 0, rail->max_ma},
        {"inrush", QUANTITY_MA, 0, 0, rail->inrush_max_ma},
        {"power", QUANTITY_MW, 0, rail->typical_mw, rail->max_mw},
        {"ripple", QUANTITY_MV, 0, 0, rail->ripple_max_mv},
    };

    add_heading(text, heading);
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        add_figures(text, &rows[i]);
    if (!rail_limits_are_filled(rail))
        add_field(text, "not switched", "its limits are not all filled in");
}

static void add_pwm(const struct pwm_limits *pwm, struct text *text)
{
    add_heading(text, "PWM");
    add_figures(text, &(struct figures){"frequency", QUANTITY_HZ, pwm->min_hz, pwm->typical_hz,
                                        pwm->max_hz});
    add_figures(text,
                &(struct figures){"duty", QUANTITY_PPM, pwm->min_duty_ppm, 0, pwm->max_duty_ppm});
    if (pwm->low_duty_ppm) {
        add_label(text, "low duty");
        text_add(text, "under %s only below %s\n", QUANTITY(pwm->low_duty_ppm, QUANTITY_PPM),
                 QUANTITY(pwm->low_duty_below_hz, QUANTITY_HZ));
    }
    if (pwm->startup_above_ppm) {
        add_label(text, "start-up");
        text_add(text, "duty above %s\n", QUANTITY(pwm->startup_above_ppm, QUANTITY_PPM));
    }
}

static void add_remark(struct text *text, const char *prefix, const char *remark)
{
    text_pad(text, RULE_EDGES_COLUMN + 2);
    text_add(text, "%s", prefix);
    text_add_wrapped(text, remark, RULE_EDGES_COLUMN + 2, TEXT_WIDTH);
    text_add(text, "\n");
}

static void add_rule(const struct rule *rule, struct text *text)
{
    text_add(text, " %s", rule->label);
    text_pad(text, RULE_EDGES_COLUMN);
    text_add(text, "%s", rule_describe(rule).string);
    text_pad(text, RULE_LIMITS_COLUMN);
    text_add(text, "%s", rule_describe_limits(rule).string);
    text_pad(text, RULE_BASIS_COLUMN);
    text_add_styled(text, rule->basis == BASIS_DEFAULT ? STYLE_NOTICE : STYLE_PLAIN, "%s",
                    basis_names[rule->basis]);
    if (*rule->section)
        text_pad(text, RULE_SECTION_COLUMN);
    text_add(text, "%s\n", rule->section);
    if (rule->advised_us)
        add_remark(text, "advised: ", QUANTITY(rule->advised_us, QUANTITY_US));
    if (rule->note && rule_has_edges(rule))
        add_remark(text, "", rule->note);
    if (rule->unmeasured)
        add_remark(text, "unmeasured: ", rule->unmeasured);
}

void model_describe(const struct model *model, struct text *text)
{
    add_title(model, text);
    add_field(text, "table", model->is_built_in ? "built in" : model->origin);
    add_field(text, "datasheet", model->datasheet);
    add_figures(text, &(struct figures){"total power", QUANTITY_MW, 0, 0, model->total_max_mw});
    add_figures(text, &(struct figures){"lamp power", QUANTITY_MW, 0, 0, model->lamp_max_mw});
    add_paragraphs(text, &model->notes, false);
    add_identity(model, text);
    add_video(&model->video, text);
    add_rail("VDD", &model->rails[RAIL_VDD], text);
    if (model->backlight == BACKLIGHT_LED) {
        add_rail("VLED", &model->rails[RAIL_VLED], text);
        add_pwm(&model->pwm, text);
    }
    text_add(text, "\n");
    text_add_styled(text, STYLE_HEADING, "%-*s%-*s%-*s%-*s%s", RULE_EDGES_COLUMN, "Rule",
                    RULE_LIMITS_COLUMN - RULE_EDGES_COLUMN, "edges",
                    RULE_BASIS_COLUMN - RULE_LIMITS_COLUMN, "limits",
                    RULE_SECTION_COLUMN - RULE_BASIS_COLUMN, "basis", "section");
    text_add(text, "\n");
    for (size_t i = 0; i < model->rule_count; i++)
        add_rule(&model->rules[i], text);
}

void model_describe_pinout(const struct model *model, struct text *text)
{
    add_title(model, text);
    if (!model->pin_count) {
        text_add(text, "The table gives no pinout.\n");
        return;
    }
    add_heading(text, "Pin  signal");
    for (size_t i = 0; i < model->pin_count; i++) {
        text_add(text, "%3zu  %s", i + 1, model->pins[i].name);
        if (*model->pins[i].description)
            text_pad(text, PIN_DESCRIPTION_COLUMN);
        text_add_wrapped(text, model->pins[i].description, PIN_DESCRIPTION_COLUMN, TEXT_WIDTH);
        text_add(text, "\n");
    }
}

void model_describe_missing(const struct model *model, struct text *text)
{
    const struct string_list missing = model_missing_limits(model);

    if (!missing.count)
        return;
    text_add_styled(text, STYLE_NOTICE,
                    "A rail is not switched until these are filled in from the datasheet:");
    text_add(text, "\n");
    for (size_t i = 0; i < missing.count; i++)
        text_add(text, "  %s\n", missing.items[i]);
}
