/* Our own sequence as VCD, SVG and text, and a capture as SVG. */
#include "support/pins.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/waves.h"
#include "util/memory.h"

static void save_after(const char *adapter, const char *model, const char *commands)
{
    const struct run run =
        panelctl("-a", adapter, "-m", model, "-c",
                 scratch_format("catch {%s}; trace save ours.vcd; trace save ours.svg", commands));

    assert_exit(run, 0);
}

/* Its words as an XML parser reads them, each piece of text on a line. */
static const char *svg_words(const char *path)
{
    const struct run run = run_program("xmllint", "--xpath", "string(/*)", path);

    assert_exit(run, 0);
    return run.out;
}

static double between_ms(const struct pin_trace *pins, enum pin_name from, enum pin_name to)
{
    return (double)(pins_edge_us(pins, to, true, 0) - pins_edge_us(pins, from, true, 0)) / 1000;
}

TEST(sigrok_reads_our_vcd_and_finds_the_times_of_the_pins)
{
    static const char *const video_to_backlight[] = {"timing.T5", "timing.T5", "timing.T3",
                                                     "timing.T8"};
    static const char *const models[] = {"B154EW02 V1", "B154EW09 V1", "B156XTN02.0",
                                         "B133HAN04.1"};

    for (size_t i = 0; i < COUNT_OF(models); i++) {
        save_after("sim:vcd=pins.vcd", models[i], "verify");
        const struct run run = run_program("sigrok-cli", "-i", "ours.vcd", "-O", "vcd");
        assert_exit(run, 0);
        assert_string_equal(run.err, "");
        assert_contains(run.out, " vdd_over_90 $end");
        assert_measured(check_capture(0, models[i], run.out, NULL), video_to_backlight[i], "pass",
                        between_ms(pins_load("pins.vcd"), PIN_VIDEO, PIN_LED_EN), 0.001);
        assert_contains(panelctl("-m", models[i], "trace", "check", "ours.vcd").out,
                        "PASS (simulated)");
    }
}

TEST(the_svg_has_each_rule_with_its_time_basis_and_verdict)
{
    save_after("sim", "b154ew02-v1", "verify");
    const char *words = svg_words("ours.svg");

    assert_contains(words, "B154EW02 V1: power sequence");
    assert_contains(words, "SIMULATED");
    assert_contains(words, "8 passed, 0 failed, 0 unmeasured");
    assert_contains(words, "T6 202.0 ms pass");
    assert_contains(words,
                    "timing.T6\nled_en off to video off\ninferred\n\u2265 200 ms\npass\n202.0");
    for (int number = 1; number <= 7; number++)
        assert_contains(words, scratch_format("\nT%d ", number));
}

TEST(the_svg_of_a_failed_run_shows_the_failure_and_what_was_never_reached)
{
    save_after("sim:rise=14ms", "b156xtn02.0", "verify");
    assert_contains(svg_words("ours.svg"), "T1 14.0 ms FAIL");
    assert_contains(svg_words("ours.svg"),
                    "timing.T9\npwm on to led_en on\ninferred\n\u2265 10 ms\nunmeasured");

    save_after("sim:fault=high-vdd", "b156xtn02.0", "verify");
    assert_contains(svg_words("ours.svg"), "cut");
}

TEST(a_captures_svg_is_of_the_first_cycle_to_fail)
{
    struct waves waves = lawful_waves(3);

    waves.cycles[1].on_ms[WAVE_LED_EN] -= 70;
    waves.cycles[2].pwm_hz = 250;
    scratch_write_text("<a&b>.vcd", waves_vcd(&waves));
    const struct run run = panelctl("-m", "b154ew09-v1", "trace", "check", "<a&b>.vcd", "--map",
                                    "vled=none", "--svg", "out.svg");
    assert_exit(run, 1);

    const char *words = svg_words("out.svg");
    assert_contains(words, "From <a&b>.vcd: the first to fail of 3 cycles");
    assert_contains(words, "T5 150.0 ms FAIL");
    assert_contains(words, "vled\nnot in the capture");
    assert_contains(words, "180 to 220 Hz\nFAIL\n250.000");
    assert_lacks(words, "SIMULATED");
}

TEST(trace_show_draws_the_last_cycle_as_text)
{
    const struct run run =
        panelctl("-a", "sim", "-m", "b154ew02-v1", "-c", "power on; power off; trace show");

    assert_exit(run, 0);
    assert_contains(run.out, "SIMULATED");
    assert_contains(run.out, "T5 202.0 ms pass");
}

static size_t fall_column(const char *diagram, const char *line_name)
{
    const char *row = strstr(diagram, scratch_format("\n%-7s_", line_name));

    require(row, "no row for %s in: %s", line_name, diagram);
    return strcspn(row, "\\");
}

TEST(a_trip_is_not_drawn_as_an_orderly_way_down)
{
    const char *out = panelctl("-a", "sim", "-m", "b156xtn02.0", "-c",
                               "power on; catch {sim fault short-vled; hold 1s}; trace show")
                          .out;

    assert_int_equal(fall_column(out, "led_en"), fall_column(out, "vdd"));
    assert_int_equal(fall_column(out, "video"), fall_column(out, "vdd"));
}

TEST(nothing_is_replaced_when_there_is_nothing_to_save)
{
    scratch_write_text("old.vcd", "kept");
    const struct run run = panelctl("-a", "sim", "-m", "b154ew02-v1", "trace", "save", "old.vcd");

    assert_exit(run, 2);
    assert_contains(run.err, "no power sequence has run");
    assert_string_equal(scratch_read("old.vcd", NULL), "kept");
    assert_contains(
        panelctl("-a", "sim", "-m", "b154ew02-v1", "-c", "verify; trace save a.png").err,
        "VCD or SVG");
    assert_contains(
        panelctl("-a", "sim", "-m", "b154ew02-v1", "-c", "verify; trace save /dev/full --form svg")
            .err,
        "No space");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(sigrok_reads_our_vcd_and_finds_the_times_of_the_pins),
        scratch_test(the_svg_has_each_rule_with_its_time_basis_and_verdict),
        scratch_test(the_svg_of_a_failed_run_shows_the_failure_and_what_was_never_reached),
        scratch_test(a_captures_svg_is_of_the_first_cycle_to_fail),
        scratch_test(trace_show_draws_the_last_cycle_as_text),
        scratch_test(a_trip_is_not_drawn_as_an_orderly_way_down),
        scratch_test(nothing_is_replaced_when_there_is_nothing_to_save),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
