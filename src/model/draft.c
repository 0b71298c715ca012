#include "model/draft.h"

#include <string.h>

#include "model/table.h"
#include "util/memory.h"

#define DIGITS "0123456789"
#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

enum {
    INPUT_DISPLAYPORT = 0x05,
    IMAGE_BYTES_PER_LINE = 16,
    COMMENT_COLUMN = 32,

    /* By then, new notebook panels had eDP. */
    EDP_YEAR = 2016,
};

static bool is_plain_name(const char *name)
{
    return name[0] && strchr(DIGITS LETTERS, name[0]) &&
           !name[strspn(name, DIGITS LETTERS " ._+-")];
}

bool draft_rename(struct draft *draft, const char *name)
{
    if (!is_plain_name(name) || strlen(name) >= sizeof draft->name)
        return false;
    snprintf(draft->name, sizeof draft->name, "%s", name);
    return true;
}

/* A product name wins. Otherwise it is the last text with a digit: makers' names have none. */
static void find_names(const struct edid_decoded *decoded, struct draft *draft)
{
    snprintf(draft->name, sizeof draft->name, "%s %04X", decoded->manufacturer,
             (unsigned)decoded->product);
    for (size_t i = 0; i < decoded->text_count; i++) {
        const struct edid_text *text = &decoded->texts[i];
        if (text->tag == EDID_TAG_SERIAL || !strpbrk(text->text, DIGITS) ||
            !draft_rename(draft, text->text))
            continue;

        /* SPWG's shortened part numbers are shared by many models. */
        if (edid_field_at(decoded, text->offset)->length == EDID_TEXT_SIZE)
            memcpy(draft->edid_name, text->text, sizeof draft->edid_name);
        if (text->tag == EDID_TAG_NAME)
            break;
    }
}

static enum status read_facts(const struct edid_decoded *decoded, struct draft *draft,
                              struct error *error)
{
    const struct edid_mode *native = edid_native_mode(decoded);
    const uint8_t input = draft->image->bytes[EDID_AT_INPUT];

    if (decoded->contents.kind != CONTENTS_VALID)
        return FAIL(error, STATUS_USAGE, "holds %s; a table needs a valid one",
                    decoded->contents.description);
    if (!native || !edid_mode_is_possible(native))
        return FAIL(error, STATUS_USAGE, "has no usable native timing to build a table on");
    if (strspn(decoded->manufacturer, LETTERS) != 3)
        return FAIL(error, STATUS_USAGE, "has '%s' where three letters should name its maker",
                    decoded->manufacturer);
    find_names(decoded, draft);
    draft->native = *native;
    draft->has_power_sequence = decoded->has_power_sequence;
    draft->power_sequence = decoded->power_sequence;
    draft->is_interface_sure =
        decoded->revision >= 4 && (input & 0x8F) == (0x80 | INPUT_DISPLAYPORT);
    draft->interface =
        draft->is_interface_sure || decoded->year >= EDP_YEAR ? INTERFACE_EDP : INTERFACE_LVDS;
    return STATUS_OK;
}

enum status draft_from_edid(const struct edid_image *image, struct draft *draft,
                            struct error *error)
{
    struct edid_decoded decoded;

    *draft = (struct draft){.image = image, .backlight = BACKLIGHT_LED};
    edid_decode(image, &decoded);
    const enum status status = read_facts(&decoded, draft, error);
    edid_decoded_free(&decoded);
    return status;
}

static void add_key(struct text *text, const char *key, const char *value, const char *comment)
{
    text_add(text, "%s =%s%s", key, value[0] ? " " : "", value);
    text_pad(text, COMMENT_COLUMN);
    text_add(text, "; %s\n", comment);
}

static void write_panel(const struct draft *draft, struct text *text)
{
    const bool is_led = draft->backlight == BACKLIGHT_LED;

    text_add(text,
             "; A first table, made from the panel's EDID. panelctl-panel(5) has the format.\n"
             ";\n"
             "; 1. Copy the figures marked REQUIRED from the datasheet, with their units. No rail\n"
             ";    is switched until its limits are here. Other empty values may stay empty.\n"
             "; 2. Check each rule against the datasheet's diagram, and set its basis to stated.\n"
             "; 3. Run 'panelctl model check' on this file. Use it with -m and its path, or put\n"
             ";    it in ~/.config/panelctl/panels/.\n"
             "\n[panel]\nformat = %d\nname = %s\n",
             TABLE_FORMAT, draft->name);
    add_key(text, "datasheet", "", "its title, version and date");
    add_key(text, "interface", draft->interface == INTERFACE_EDP ? "edp" : "lvds",
            draft->is_interface_sure ? "the rules below are for this interface"
                                     : "a guess: if wrong, start again with --interface");
    add_key(text, "backlight", is_led ? "led" : "ccfl",
            is_led ? "for a lamp, start again with --backlight ccfl"
                   : "led_en enables the inverter");
    if (!is_led)
        text_add(text, "warning = A lamp's inverter makes a dangerously high voltage.\n");
}

static void write_edid(const struct draft *draft, struct text *text)
{
    const uint8_t *bytes = draft->image->bytes;
    char letters[4];

    edid_manufacturer(bytes, letters);
    text_add(text, "\n[edid]\nmanufacturer = %s\nproduct = 0x%04X\n", letters, edid_product(bytes));
    if (draft->edid_name[0])
        text_add(text, "name = %s\n", draft->edid_name);
    else
        text_add(text, "; The EDID has no full name, so only this very image is identified.\n");
    for (size_t at = 0; at < edid_declared_length(bytes); at++)
        text_add(text, "%s %02x%s", at % IMAGE_BYTES_PER_LINE ? "" : "image =", bytes[at],
                 (at + 1) % IMAGE_BYTES_PER_LINE ? "" : "\n");
}

static void write_video(const struct draft *draft, struct text *text)
{
    const struct edid_timing *timing = &draft->native.timing;
    const int32_t h_blank = edid_h_total(timing) - timing->h_active;
    const int32_t v_blank = edid_v_total(timing) - timing->v_active;
    const double clock_mhz = timing->pixel_clock_khz / 1000.0;

    text_add(text,
             "\n[video]\n"
             "; The EDID's native timing, at %.2f Hz. Widen it to the datasheet's ranges.\n"
             "h_active = %d\nv_active = %d\n"
             "min_clock = %.3f MHz\nmax_clock = %.3f MHz\n"
             "min_h_blank = %d\nmax_h_blank = %d\n"
             "min_v_blank = %d\nmax_v_blank = %d\n",
             edid_mode_refresh_hz(&draft->native), timing->h_active, timing->v_active, clock_mhz,
             clock_mhz, h_blank, h_blank, v_blank, v_blank);
}

static void write_rail(const char *section, const char *supply, struct text *text)
{
    text_add(text, "\n[%s]\n; The %s supply, from the electrical characteristics.\n", section,
             supply);
    add_key(text, "min", "", "REQUIRED, in V");
    add_key(text, "typical", "", "REQUIRED, in V: what the fixture supplies");
    add_key(text, "max", "", "REQUIRED, in V: above this, power is cut");
    add_key(text, "absolute_max", "", "in V");
    add_key(text, "max_current", "", "REQUIRED, in mA, unless max_power is given");
    add_key(text, "max_power", "", "in W");
    add_key(text, "max_inrush", "", "in mA");
    add_key(text, "min_current", "20 mA", "a default: below this it draws nothing");
}

static void write_pwm(struct text *text)
{
    text_add(text, "\n[pwm]\n; Narrow defaults. Some panels need a much higher frequency.\n"
                   "min_frequency = 200 Hz\ntypical_frequency = 210 Hz\nmax_frequency = 220 Hz\n"
                   "min_duty = 20%%\nmax_duty = 100%%\n");
}

enum rule_use {
    FOR_ALL,
    FOR_LVDS,
    FOR_EDP,
    FOR_LED,
};

/* The T-numbers are those of SPWG and of eDP. */
static const struct default_rule {
    enum rule_use use;
    const char *label;
    enum edge from;
    enum edge to;
    double min_ms;
    double max_ms; /* or 0 */
} default_rules[] = {
    {FOR_ALL, "T1", EDGE_VDD_RISING, EDGE_VDD_UP, 0.5, 10},
    {FOR_LVDS, "T2", EDGE_VDD_UP, EDGE_VIDEO_ON, 0, 50},
    {FOR_LVDS, "T3", EDGE_VIDEO_OFF, EDGE_VDD_OFF, 0, 50},
    {FOR_LVDS, "T4", EDGE_VDD_DOWN, EDGE_VDD_ON, 1000, 0},
    {FOR_LVDS, "T5", EDGE_VIDEO_ON, EDGE_LED_EN_ON, 250, 0},
    {FOR_LVDS, "T6", EDGE_LED_EN_OFF, EDGE_VIDEO_OFF, 250, 0},
    {FOR_LVDS, "T7", EDGE_VDD_FALLING, EDGE_VDD_DOWN, 0, 10},
    {FOR_EDP, "T3", EDGE_VDD_UP, EDGE_HPD_ON, 0, 200},
    {FOR_EDP, "after-HPD", EDGE_HPD_ON, EDGE_VIDEO_ON, 0, 0},
    {FOR_EDP, "T8", EDGE_VIDEO_ON, EDGE_LED_EN_ON, 250, 0},
    {FOR_EDP, "T9", EDGE_LED_EN_OFF, EDGE_VIDEO_OFF, 250, 0},
    {FOR_EDP, "T10", EDGE_VIDEO_OFF, EDGE_VDD_OFF, 0, 500},
    {FOR_EDP, "T11", EDGE_VDD_FALLING, EDGE_VDD_DOWN, 0, 10},
    {FOR_EDP, "T12", EDGE_VDD_DOWN, EDGE_VDD_ON, 1000, 0},
    {FOR_LED, "LED-rise", EDGE_VLED_RISING, EDGE_VLED_UP, 0.5, 10},
    {FOR_LED, "LED-to-PWM", EDGE_VLED_UP, EDGE_PWM_ON, 20, 0},
    {FOR_LED, "PWM-to-enable", EDGE_PWM_ON, EDGE_LED_EN_ON, 20, 0},
    {FOR_LED, "disable-to-PWM", EDGE_LED_EN_OFF, EDGE_PWM_OFF, 20, 0},
    {FOR_LED, "PWM-to-LED", EDGE_PWM_OFF, EDGE_VLED_OFF, 20, 0},
};

static bool applies(const struct default_rule *rule, const struct draft *draft)
{
    if (rule->use == FOR_LED)
        return draft->backlight == BACKLIGHT_LED;
    return rule->use == FOR_ALL ||
           rule->use == (draft->interface == INTERFACE_EDP ? FOR_EDP : FOR_LVDS);
}

/* A default would not be cautious if the panel itself asks for a longer wait. */
static int32_t wait_in_edid_us(const struct default_rule *rule,
                               const struct edid_power_sequence *times)
{
    if (rule->to == EDGE_VDD_ON)
        return times->off_min_us;
    if (rule->from == EDGE_VIDEO_ON && rule->to == EDGE_LED_EN_ON)
        return times->video_to_backlight_min_us;
    if (rule->from == EDGE_LED_EN_OFF && rule->to == EDGE_VIDEO_OFF)
        return times->backlight_to_video_off_min_us;
    return 0;
}

static void write_rules(const struct draft *draft, struct text *text)
{
    const struct edid_power_sequence *times = &draft->power_sequence;

    text_add(text,
             "\n; These rules are cautious defaults, not this panel's. T-numbers differ between\n"
             "; datasheets, so go by the edges.\n");
    if (draft->has_power_sequence)
        text_add(text,
                 "; The EDID itself asks for: a rise in %g to %d ms; video within %d ms of power,\n"
                 "; and power off within %d ms of video; %d ms from video to backlight, and %d ms\n"
                 "; from backlight off to video off; %d ms without power.\n",
                 times->rise_min_us / 1000.0, times->rise_max_us / 1000,
                 times->power_to_video_max_us / 1000, times->video_to_power_off_max_us / 1000,
                 times->video_to_backlight_min_us / 1000,
                 times->backlight_to_video_off_min_us / 1000, times->off_min_us / 1000);
    for (size_t i = 0; i < COUNT_OF(default_rules); i++) {
        const struct default_rule *rule = &default_rules[i];
        if (!applies(rule, draft))
            continue;
        text_add(text, "\n[rule %s]\nfrom = %s\nto = %s\nmin = %g ms\n", rule->label,
                 edge_names[rule->from], edge_names[rule->to],
                 MAX_OF(rule->min_ms, wait_in_edid_us(rule, times) / 1000.0));
        if (rule->max_ms > 0)
            text_add(text, "max = %g ms\n", rule->max_ms);
        text_add(text, "basis = default\n");
    }
}

void draft_write(const struct draft *draft, struct text *text)
{
    write_panel(draft, text);
    write_edid(draft, text);
    write_video(draft, text);
    write_rail("vdd", "logic", text);
    if (draft->backlight == BACKLIGHT_LED) {
        write_rail("vled", "backlight", text);
        write_pwm(text);
    }
    write_rules(draft, text);
    text_add(text, "\n[pins]\n; One line for each pin of the connector, such as:\n"
                   "; 1 = GND, ground\n");
}
