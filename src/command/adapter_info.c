#include "command/adapter_info.h"

#include "adapter/monitor.h"
#include "util/json.h"
#include "util/memory.h"
#include "util/quantity.h"

enum {
    VALUE_COLUMN = 11
};

static const struct {
    enum ability bit;
    const char *name;
    const char *description;
} abilities[] = {
    {ABILITY_DDC, "ddc", "read and write the EDID"},
    {ABILITY_SEGMENTS, "segments", "reach an EDID beyond 256 bytes"},
    {ABILITY_MONITORS, "monitors", "read current monitors"},
    {ABILITY_RAMPS, "ramps", "time the rails' ramps"},
    {ABILITY_ALERT, "alert", "cut the outputs on a monitor's ALERT"},
    {ABILITY_FAIL_SAFE, "fail-safe", "power down by itself if the host is lost"},
};

static void add_label(struct text *text, const char *label)
{
    text_add_styled(text, STYLE_HEADING, "%s", label);
    text_pad(text, VALUE_COLUMN);
}

static json_t *list_abilities(const struct adapter *adapter, bool are_present, struct text *text)
{
    json_t *names = json_array();

    for (size_t i = 0; i < COUNT_OF(abilities); i++) {
        if (((adapter->abilities & abilities[i].bit) != 0) != are_present)
            continue;
        add_label(text, json_array_size(names) ? "" : are_present ? "Can" : "Cannot");
        text_add(text, "%s\n", abilities[i].description);
        json_array_append_new(names, json_string(abilities[i].name));
    }
    return names;
}

static json_t *list_lines(const struct adapter *adapter, struct text *text)
{
    json_t *names = json_array();

    add_label(text, "Lines");
    for (enum line line = 0; line < LINE_COUNT; line++) {
        if (!(adapter->lines & LINE_BIT(line)))
            continue;
        text_add(text, "%s%s", json_array_size(names) ? " " : "", line_names[line]);
        json_array_append_new(names, json_string(line_names[line]));
    }
    text_add(text, "%s\n", adapter->lines ? "" : "none");
    return names;
}

static json_t *describe_pwm(const struct adapter *adapter, struct text *text)
{
    if (!(adapter->lines & LINE_BIT(LINE_PWM)))
        return json_null();
    add_label(text, "PWM");
    if (adapter->pwm_max_hz == 0)
        text_add(text, "on or off only\n");
    else if (adapter->pwm_min_hz == adapter->pwm_max_hz)
        text_add(text, "fixed at %s\n", QUANTITY(adapter->pwm_max_hz, QUANTITY_HZ));
    else
        text_add(text, "%s to %s\n", QUANTITY(adapter->pwm_min_hz, QUANTITY_HZ),
                 QUANTITY(adapter->pwm_max_hz, QUANTITY_HZ));
    return json_pack("{si si}", "min_hz", adapter->pwm_min_hz, "max_hz", adapter->pwm_max_hz);
}

static json_t *describe_rail(const struct adapter *adapter, enum rail rail, struct text *text)
{
    const struct rail_wiring *wiring = &adapter->wiring.rails[rail];

    if (!(adapter->abilities & ABILITY_MONITORS))
        return json_null();
    add_label(text, rail == RAIL_VDD ? "VDD" : "VLED");
    if (wiring->chip == MONITOR_NONE) {
        text_add(text, "no monitor\n");
        return json_null();
    }
    text_add(text, "set for an %s at 0x%02x with %s, which reads up to %.0f mA\n",
             monitor_name(wiring->chip), wiring->address,
             QUANTITY(wiring->shunt_uohm, QUANTITY_UOHM), monitor_range_ma(wiring));
    return json_pack("{ss si si}", "chip", monitor_name(wiring->chip), "address", wiring->address,
                     "shunt_uohm", wiring->shunt_uohm);
}

void adapter_info_emit(struct call *call, const struct adapter *adapter)
{
    struct text text = {0};
    json_t *monitors = json_object();
    json_t *result =
        json_pack("{ss so so sb sb}", "driver", adapter->driver->name, "port",
                  json_text(adapter->port), "firmware", json_text(adapter->firmware), "simulated",
                  adapter->is_simulated, "video_source", adapter->wiring.has_video_source);

    add_label(&text, "Adapter");
    text_add(&text, "%s%s", adapter->driver->name, *adapter->port ? ":" : "");
    text_add_untrusted(&text, adapter->port);
    if (adapter->is_simulated)
        text_add_styled(&text, STYLE_NOTICE, " (SIMULATED)");
    text_add(&text, "\n");
    add_label(&text, "Firmware");
    text_add(&text, "%s\n", adapter->firmware);
    json_object_set_new(result, "lines", list_lines(adapter, &text));
    json_object_set_new(result, "pwm", describe_pwm(adapter, &text));
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
        json_object_set_new(monitors, line_names[rail], describe_rail(adapter, rail, &text));
    json_object_set_new(result, "monitors", monitors);
    if (adapter->lines & LINE_BIT(LINE_VIDEO)) {
        add_label(&text, "Video");
        text_add(&text, "%s\n",
                 adapter->wiring.has_video_source
                     ? "a source is declared"
                     : "no source is declared, so its timing rules go unmeasured");
    }
    json_object_set_new(result, "abilities", list_abilities(adapter, true, &text));
    json_object_set_new(result, "lacks", list_abilities(adapter, false, &text));
    call_emit(call, result, &text);
}
