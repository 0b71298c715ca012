/* Every key of a table, and where its value goes. */
#include <assert.h>

#include "model/table_reading.h"
#include "util/memory.h"
#include "util/name.h"

const char *const section_names[SECTION_COUNT] = {
    "panel", "edid", "video", "vdd", "vled", "pwm", "pins", "rule",
};

#define KEY(in, key, key_type, member)                                                             \
    {                                                                                              \
        .section = (in), .name = (key), .type = (key_type),                                        \
        .offset = offsetof(struct model, member)                                                   \
    }
#define FIGURE(in, key, member, kind)                                                              \
    {                                                                                              \
        (key), offsetof(struct model, member), (in), KEY_QUANTITY, (kind)                          \
    }
#define RULE_KEY(key, key_type, member)                                                            \
    {                                                                                              \
        .section = SECTION_RULE, .name = (key), .type = (key_type),                                \
        .offset = offsetof(struct rule, member)                                                    \
    }

#define RAIL_KEYS(in, rail)                                                                        \
    FIGURE(in, "min", rails[rail].min_mv, QUANTITY_MV),                                            \
        FIGURE(in, "typical", rails[rail].typical_mv, QUANTITY_MV),                                \
        FIGURE(in, "max", rails[rail].max_mv, QUANTITY_MV),                                        \
        FIGURE(in, "absolute_max", rails[rail].absolute_max_mv, QUANTITY_MV),                      \
        FIGURE(in, "min_current", rails[rail].min_ma, QUANTITY_MA),                                \
        FIGURE(in, "max_current", rails[rail].max_ma, QUANTITY_MA),                                \
        FIGURE(in, "max_inrush", rails[rail].inrush_max_ma, QUANTITY_MA),                          \
        FIGURE(in, "typical_power", rails[rail].typical_mw, QUANTITY_MW),                          \
        FIGURE(in, "max_power", rails[rail].max_mw, QUANTITY_MW),                                  \
        FIGURE(in, "max_ripple", rails[rail].ripple_max_mv, QUANTITY_MV)

const struct table_key table_keys[] = {
    {.section = SECTION_PANEL, .name = "format", .type = KEY_FORMAT},
    KEY(SECTION_PANEL, "name", KEY_NAME, name),
    KEY(SECTION_PANEL, "datasheet", KEY_TEXT, datasheet),
    KEY(SECTION_PANEL, "interface", KEY_INTERFACE, interface),
    KEY(SECTION_PANEL, "backlight", KEY_BACKLIGHT, backlight),
    FIGURE(SECTION_PANEL, "max_power", total_max_mw, QUANTITY_MW),
    FIGURE(SECTION_PANEL, "max_lamp_power", lamp_max_mw, QUANTITY_MW),
    KEY(SECTION_PANEL, "note", KEY_SENTENCES, notes),
    KEY(SECTION_PANEL, "warning", KEY_SENTENCES, warnings),

    KEY(SECTION_EDID, "manufacturer", KEY_MANUFACTURER, manufacturer),
    KEY(SECTION_EDID, "product", KEY_PRODUCTS, products),
    KEY(SECTION_EDID, "name", KEY_NAMES, edid_names),
    KEY(SECTION_EDID, "accept_variants", KEY_FLAG, accepts_variants),
    KEY(SECTION_EDID, "note", KEY_TEXT, image_note),
    KEY(SECTION_EDID, "image", KEY_IMAGE, image),

    KEY(SECTION_VIDEO, "h_active", KEY_COUNT, video.h_active),
    KEY(SECTION_VIDEO, "v_active", KEY_COUNT, video.v_active),
    KEY(SECTION_VIDEO, "min_clock", KEY_CLOCK, video.clock_khz.min),
    KEY(SECTION_VIDEO, "max_clock", KEY_CLOCK, video.clock_khz.max),
    KEY(SECTION_VIDEO, "min_h_blank", KEY_COUNT, video.h_blank.min),
    KEY(SECTION_VIDEO, "max_h_blank", KEY_COUNT, video.h_blank.max),
    KEY(SECTION_VIDEO, "min_v_blank", KEY_COUNT, video.v_blank.min),
    KEY(SECTION_VIDEO, "max_v_blank", KEY_COUNT, video.v_blank.max),
    FIGURE(SECTION_VIDEO, "min_refresh", video.refresh_hz.min, QUANTITY_HZ),
    FIGURE(SECTION_VIDEO, "max_refresh", video.refresh_hz.max, QUANTITY_HZ),

    RAIL_KEYS(SECTION_VDD, RAIL_VDD),
    RAIL_KEYS(SECTION_VLED, RAIL_VLED),

    FIGURE(SECTION_PWM, "min_frequency", pwm.min_hz, QUANTITY_HZ),
    FIGURE(SECTION_PWM, "typical_frequency", pwm.typical_hz, QUANTITY_HZ),
    FIGURE(SECTION_PWM, "max_frequency", pwm.max_hz, QUANTITY_HZ),
    FIGURE(SECTION_PWM, "min_duty", pwm.min_duty_ppm, QUANTITY_PPM),
    FIGURE(SECTION_PWM, "max_duty", pwm.max_duty_ppm, QUANTITY_PPM),
    FIGURE(SECTION_PWM, "low_duty", pwm.low_duty_ppm, QUANTITY_PPM),
    FIGURE(SECTION_PWM, "low_duty_below", pwm.low_duty_below_hz, QUANTITY_HZ),
    FIGURE(SECTION_PWM, "startup_duty_above", pwm.startup_above_ppm, QUANTITY_PPM),

    RULE_KEY("from", KEY_EDGE, from),
    RULE_KEY("to", KEY_EDGE, to),
    RULE_KEY("min", KEY_TIME, min_us),
    RULE_KEY("max", KEY_TIME, max_us),
    RULE_KEY("advised", KEY_TIME, advised_us),
    RULE_KEY("basis", KEY_BASIS, basis),
    RULE_KEY("section", KEY_TEXT, section),
    RULE_KEY("note", KEY_TEXT, note),
    RULE_KEY("unmeasured", KEY_TEXT, unmeasured),
    {0},
};

static_assert(COUNT_OF(table_keys) <= TABLE_KEYS_MAX, "each key needs room for its line");

const struct table_key *table_key_find(enum section section, const char *name)
{
    for (const struct table_key *key = table_keys; key->name; key++)
        if (key->section == section && name_equal(key->name, name))
            return key;
    return NULL;
}
