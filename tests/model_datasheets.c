/* The built-in tables against figures typed from the datasheets, through `model show`. */
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/json.h"
#include "util/memory.h"

enum {
    MODEL_COUNT = 4,
    NONE = 0,
};

static const char *const models[MODEL_COUNT] = {"B154EW02 V1", "B154EW09 V1", "B156XTN02.0",
                                                "B133HAN04.1"};

static json_t *shown(const char *command, const char *model)
{
    const struct run run = panelctl("--json", "model", command, model);

    assert_exit(run, 0);
    return last_result(run);
}

TEST(electrical_and_video_limits_are_the_datasheets)
{
    static const struct {
        const char *section; /* or NULL */
        const char *key;
        double values[MODEL_COUNT];
    } figures[] = {
        {NULL, "max_power_mw", {6000, 5700, 5500, 4300}},
        {NULL, "max_lamp_power_mw", {4400, NONE, NONE, NONE}},
        {"vdd", "min_mv", {3000, 3000, 3000, 3000}},
        {"vdd", "typical_mv", {3300, 3300, 3300, 3300}},
        {"vdd", "max_mv", {3600, 3600, 3600, 3600}},
        {"vdd", "absolute_max_mv", {4000, 4000, 4000, 4000}},
        {"vdd", "max_current_ma", {450, 540, 400, 334}},
        {"vdd", "max_inrush_ma", {2000, 2000, 1500, 2000}},
        {"vdd", "max_power_mw", {1600, 2000, 1300, 1100}},
        {"vdd", "max_ripple_mv", {100, 100, 100, 100}},
        {"vled", "min_mv", {NONE, 7000, 6000, 6000}},
        {"vled", "max_mv", {NONE, 20000, 21000, 21000}},
        {"vled", "typical_power_mw", {NONE, 4260, 3050, NONE}},
        {"vled", "max_power_mw", {NONE, NONE, 3700, 3200}},
        {"pwm", "min_frequency_hz", {NONE, 180, 200, 200}},
        {"pwm", "typical_frequency_hz", {NONE, 200, 1000, 1000}},
        {"pwm", "max_frequency_hz", {NONE, 220, 10000, 10000}},
        {"pwm", "min_duty_percent", {NONE, 20, 5, 1}},
        {"pwm", "max_duty_percent", {NONE, 100, 100, 100}},
        {"pwm", "low_duty_percent", {NONE, NONE, NONE, 5}},
        {"pwm", "low_duty_below_hz", {NONE, NONE, NONE, 1000}},
        {"pwm", "startup_duty_above_percent", {NONE, 20, NONE, NONE}},
        {"video", "h_active", {1280, 1280, 1366, 1920}},
        {"video", "v_active", {800, 800, 768, 1080}},
        {"video", "min_clock_khz", {50000, 50000, 66900, 2 * 66600}},
        {"video", "max_clock_khz", {80000, 80000, 80000, 149100}},
        {"video", "min_h_blank", {23, 23, 50, 2 * 40}},
        {"video", "max_h_blank", {767, 767, NONE, NONE}},
        {"video", "min_v_blank", {3, 3, 20, 10}},
        {"video", "max_v_blank", {223, 223, NONE, NONE}},
        {"video", "min_refresh_hz", {50, 50, NONE, NONE}},
    };

    for (size_t model = 0; model < MODEL_COUNT; model++) {
        const json_t *table = shown("show", models[model]);
        assert_string_equal(member_text(table, "interface"), model == 3 ? "edp" : "lvds");
        assert_string_equal(member_text(table, "backlight"), model == 0 ? "ccfl" : "led");
        for (size_t i = 0; i < COUNT_OF(figures); i++) {
            const json_t *section =
                figures[i].section ? json_object_get(table, figures[i].section) : table;
            const double value = json_number_value(json_object_get(section, figures[i].key));
            require(value == figures[i].values[model], "%s: %s is %g, not %g", models[model],
                    figures[i].key, value, figures[i].values[model]);
        }
    }
}

static const char *text_or_dash(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);

    if (json_is_number(value))
        return scratch_format("%g", json_number_value(value));
    return value ? json_string_value(value) : "-";
}

static void assert_rules(const char *model, const char *section, const char *expected)
{
    const json_t *rules = json_object_get(shown("show", model), "rules");
    const char *listed = "";

    for (size_t i = 0; i < json_array_size(rules); i++) {
        const json_t *rule = json_array_get(rules, i);
        listed = scratch_format("%s%s %s %s %s %s %s\n", listed, member_text(rule, "label"),
                                text_or_dash(rule, "from"), text_or_dash(rule, "to"),
                                text_or_dash(rule, "min_ms"), text_or_dash(rule, "max_ms"),
                                member_text(rule, "basis"));
        assert_string_equal(member_text(rule, "section"), section);
        assert_true(!json_object_get(rule, "from") != !json_object_get(rule, "unmeasured"));
    }
    assert_string_equal(listed, expected);
}

#define B154EW_RULES                                                                               \
    "T1 vdd.rising vdd.up 0.5 10 sibling\n"                                                        \
    "T2 vdd.up video.on 0 50 sibling\n"                                                            \
    "T3 video.off vdd.off 0 50 sibling\n"                                                          \
    "T4 vdd.down vdd.on 400 - sibling\n"                                                           \
    "T5 video.on led_en.on 200 - sibling\n"                                                        \
    "T6 led_en.off video.off 200 - inferred\n"                                                     \
    "T7 vdd.falling vdd.down 0 10 inferred\n"

TEST(timing_rules_are_the_datasheets)
{
    assert_rules("B154EW02 V1", "6.5", B154EW_RULES);
    assert_rules("B154EW09 V1", "6.5",
                 B154EW_RULES "LED-T1 vled.up pwm.on 10 - inferred\n"
                              "LED-T2 pwm.on led_en.on 10 - inferred\n"
                              "LED-T3 led_en.on startup.end 50 - inferred\n"
                              "LED-T4 led_en.off pwm.off 0 - inferred\n"
                              "LED-T5 pwm.off vled.off 10 - inferred\n");
    assert_rules("B156XTN02.0", "6.5",
                 "T1 vdd.rising vdd.up 0.5 10 inferred\n"
                 "T2 vdd.up video.on 0 50 sibling\n"
                 "T3 video.on led_en.on 200 - sibling\n"
                 "T4 led_en.off video.off 200 - sibling\n"
                 "T5 video.off vdd.off 0 50 sibling\n"
                 "T6 vdd.falling vdd.down 0 10 inferred\n"
                 "T7 vdd.down vdd.on 500 - sibling\n"
                 "T8 vled.up pwm.on 10 - inferred\n"
                 "T9 pwm.on led_en.on 10 - inferred\n"
                 "T10 led_en.off pwm.off 10 - inferred\n"
                 "T11 pwm.off vled.off 10 - inferred\n"
                 "T12 vled.rising vled.up 0.5 10 inferred\n"
                 "T13 - - 1 - inferred\n"
                 "T14 - - 1 - inferred\n");
    assert_rules("B133HAN04.1", "6.4",
                 "T1 vdd.rising vdd.up 0.5 10 stated\n"
                 "T2 - - 0 200 stated\n"
                 "T3 vdd.up hpd.on 0 200 stated\n"
                 "T4 - - 0 - stated\n"
                 "T5 - - 0 - stated\n"
                 "T6 - - 0 - stated\n"
                 "after-HPD hpd.on video.on 0 - stated\n"
                 "T7 - - 0 50 stated\n"
                 "T8 video.on led_en.on 50 - inferred\n"
                 "T9 led_en.off video.off 0 - stated\n"
                 "T10 video.off vdd.off 0 500 stated\n"
                 "T11 vdd.falling vdd.down 0 10 stated\n"
                 "T12 vdd.down vdd.on 150 - stated\n"
                 "T13 vled.rising vled.up 0.2 10 inferred\n"
                 "T14 vled.up pwm.on 0 - inferred\n"
                 "T15 pwm.on led_en.on 0 - sibling\n"
                 "T16 led_en.off pwm.off 0 - sibling\n"
                 "T17 pwm.off vled.off 0 - inferred\n"
                 "T18 vled.falling vled.down 0.2 10 inferred\n"
                 "T19 - - 1 - inferred\n"
                 "T20 - - 1 - inferred\n");
}

#define LVDS_PINS_2_TO_18                                                                          \
    " VDD VDD VEDID NC CLK_EDID DATA_EDID RxIN0- RxIN0+ GND RxIN1- RxIN1+ GND RxIN2- RxIN2+ GND "  \
    "RxCLKIN- RxCLKIN+ "

TEST(pinouts_are_the_datasheets)
{
    static const char *const pinouts[MODEL_COUNT] = {
        "GND" LVDS_PINS_2_TO_18 "GND GND NC NC NC NC NC NC NC NC NC NC",
        "GND" LVDS_PINS_2_TO_18 "GND NC NC GND NC NC GND NC NC NC NC NC "
        "VLED_GND VLED_GND VLED_GND VLED VLED VLED VLED PWM LED_EN NC",
        "NC" LVDS_PINS_2_TO_18 "NC NC NC GND NC NC GND NC NC GND NC NC "
        "VLED_GND VLED_GND VLED_GND NC PWM LED_EN NC VLED VLED VLED",
        ("NC GND Lane1_N Lane1_P GND Lane0_N Lane0_P GND AUX_CH_P AUX_CH_N GND VDD VDD NC GND GND "
         "HPD BL_GND BL_GND BL_GND BL_GND LED_EN PWM NC NC VLED VLED VLED VLED NC"),
    };

    for (size_t model = 0; model < MODEL_COUNT; model++) {
        const json_t *pins = json_object_get(shown("pinout", models[model]), "pins");
        const char *names = "";
        for (size_t i = 0; i < json_array_size(pins); i++)
            names = scratch_format("%s %s", names, member_text(json_array_get(pins, i), "name"));
        assert_string_equal(names + 1, pinouts[model]);
    }
}

TEST(hazards_and_bases_are_shown_to_people)
{
    assert_contains(panelctl("model", "pinout", "b154ew02-v1").out, "1,400 V");
    assert_contains(panelctl("model", "pinout", "b154ew09-v1").out, "WARNING       B156XTN02.0");
    assert_contains(panelctl("model", "pinout", "b156xtn02.0").out, "WARNING       B154EW09 V1");
    assert_contains(panelctl("model", "show", "b154ew02-v1").out,
                    " T6        led_en off to video off         >= 200 ms       inferred  6.5\n");
}

TEST(images_are_the_datasheets_appendices)
{
    static const char *const files[MODEL_COUNT] = {"B154EW02-V1", "B154EW09-V1", "B156XTN02.0",
                                                   "B133HAN04.1"};

    for (size_t model = 0; model < MODEL_COUNT; model++) {
        size_t length;
        const char *bytes = scratch_read(
            edid_collection_path(scratch_format("datasheet/%s.bin", files[model])), &length);
        json_t *hex = json_hex((const uint8_t *)bytes, length);
        assert_true(json_equal(
            hex, json_object_get(json_object_get(shown("show", models[model]), "edid"), "image")));
        json_decref(hex);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(electrical_and_video_limits_are_the_datasheets),
        scratch_test(timing_rules_are_the_datasheets),
        scratch_test(pinouts_are_the_datasheets),
        scratch_test(hazards_and_bases_are_shown_to_people),
        scratch_test(images_are_the_datasheets_appendices),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
