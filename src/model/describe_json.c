#include "model/describe.h"

#include "util/json.h"
#include "util/quantity.h"

static json_t *strings_json(const struct string_list *list)
{
    json_t *array = json_array();

    for (size_t i = 0; i < list->count; i++)
        json_array_append_new(array, json_text(list->items[i]));
    return array;
}

/* A limit that the table does not give is left out. */
static void set_limit(json_t *object, const char *key, int32_t value)
{
    if (value)
        json_object_set_new(object, key, json_integer(value));
}

static void set_fraction(json_t *object, const char *key, int64_t value, double per_unit)
{
    if (value)
        json_object_set_new(object, key, json_real((double)value / per_unit));
}

static json_t *edid_json(const struct model *model)
{
    json_t *products = json_array();

    for (size_t i = 0; i < model->product_count; i++)
        json_array_append_new(products, json_integer(model->products[i]));
    json_t *object = json_pack("{ss so so sb so}", "manufacturer", model->manufacturer, "products",
                               products, "names", strings_json(&model->edid_names),
                               "accept_variants", model->accepts_variants, "image",
                               json_hex(model->image.bytes, model->image.length));
    json_set_text(object, "note", model->image_note);
    return object;
}

static json_t *video_json(const struct video_limits *video)
{
    json_t *object = json_object();

    set_limit(object, "h_active", video->h_active);
    set_limit(object, "v_active", video->v_active);
    set_limit(object, "min_clock_khz", video->clock_khz.min);
    set_limit(object, "max_clock_khz", video->clock_khz.max);
    set_limit(object, "min_h_blank", video->h_blank.min);
    set_limit(object, "max_h_blank", video->h_blank.max);
    set_limit(object, "min_v_blank", video->v_blank.min);
    set_limit(object, "max_v_blank", video->v_blank.max);
    set_limit(object, "min_refresh_hz", video->refresh_hz.min);
    set_limit(object, "max_refresh_hz", video->refresh_hz.max);
    return object;
}

static json_t *rail_json(const struct rail_limits *rail)
{
    json_t *object = json_object();

    set_limit(object, "min_mv", rail->min_mv);
    set_limit(object, "typical_mv", rail->typical_mv);
    set_limit(object, "max_mv", rail->max_mv);
    set_limit(object, "absolute_max_mv", rail->absolute_max_mv);
    set_limit(object, "min_current_ma", rail->min_ma);
    set_limit(object, "max_current_ma", rail->max_ma);
    set_limit(object, "max_inrush_ma", rail->inrush_max_ma);
    set_limit(object, "typical_power_mw", rail->typical_mw);
    set_limit(object, "max_power_mw", rail->max_mw);
    set_limit(object, "max_ripple_mv", rail->ripple_max_mv);
    return object;
}

static json_t *pwm_json(const struct pwm_limits *pwm)
{
    json_t *object = json_object();

    set_limit(object, "min_frequency_hz", pwm->min_hz);
    set_limit(object, "typical_frequency_hz", pwm->typical_hz);
    set_limit(object, "max_frequency_hz", pwm->max_hz);
    set_fraction(object, "min_duty_percent", pwm->min_duty_ppm, PPM_PER_PERCENT);
    set_fraction(object, "max_duty_percent", pwm->max_duty_ppm, PPM_PER_PERCENT);
    set_fraction(object, "low_duty_percent", pwm->low_duty_ppm, PPM_PER_PERCENT);
    set_limit(object, "low_duty_below_hz", pwm->low_duty_below_hz);
    set_fraction(object, "startup_duty_above_percent", pwm->startup_above_ppm, PPM_PER_PERCENT);
    return object;
}

static json_t *rule_json(const struct rule *rule)
{
    json_t *object = json_pack("{ss ss sf}", "label", rule->label, "basis",
                               basis_names[rule->basis], "min_ms", (double)rule->min_us / 1000);

    if (rule_has_edges(rule)) {
        json_set_text(object, "from", edge_names[rule->from]);
        json_set_text(object, "to", edge_names[rule->to]);
    }
    if (rule->max_us != RULE_NO_MAX)
        json_object_set_new(object, "max_ms", json_real((double)rule->max_us / 1000));
    set_fraction(object, "advised_ms", rule->advised_us, 1000);
    json_set_text(object, "section", rule->section);
    json_set_text(object, "note", rule->note);
    json_set_text(object, "unmeasured", rule->unmeasured);
    return object;
}

json_t *model_summary_json(const struct model *model)
{
    const struct string_list missing = model_missing_limits(model);

    return json_pack("{so ss ss sb so so}", "model", json_text(model->name), "interface",
                     interface_names[model->interface], "backlight",
                     backlight_names[model->backlight], "built_in", model->is_built_in, "file",
                     json_text(model->origin), "missing", strings_json(&missing));
}

json_t *model_json(const struct model *model)
{
    json_t *object = model_summary_json(model);
    json_t *rules = json_array();

    json_set_text(object, "datasheet", model->datasheet);
    set_limit(object, "max_power_mw", model->total_max_mw);
    set_limit(object, "max_lamp_power_mw", model->lamp_max_mw);
    json_object_set_new(object, "warnings", strings_json(&model->warnings));
    json_object_set_new(object, "notes", strings_json(&model->notes));
    json_object_set_new(object, "edid", edid_json(model));
    json_object_set_new(object, "video", video_json(&model->video));
    json_object_set_new(object, "vdd", rail_json(&model->rails[RAIL_VDD]));
    if (model->backlight == BACKLIGHT_LED) {
        json_object_set_new(object, "vled", rail_json(&model->rails[RAIL_VLED]));
        json_object_set_new(object, "pwm", pwm_json(&model->pwm));
    }
    for (size_t i = 0; i < model->rule_count; i++)
        json_array_append_new(rules, rule_json(&model->rules[i]));
    json_object_set_new(object, "rules", rules);
    return object;
}

json_t *model_pinout_json(const struct model *model)
{
    json_t *pins = json_array();

    for (size_t i = 0; i < model->pin_count; i++)
        json_array_append_new(pins, json_pack("{si so so}", "pin", (int)i + 1, "name",
                                              json_text(model->pins[i].name), "description",
                                              json_text(model->pins[i].description)));
    return json_pack("{so so so}", "model", json_text(model->name), "warnings",
                     strings_json(&model->warnings), "pins", pins);
}
