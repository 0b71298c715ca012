/* What `trace check` makes of another board's behaviour. */
#include "support/pins.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/waves.h"
#include "util/memory.h"

#define EW09 "b154ew09-v1"
#define XTN "b156xtn02.0"

static json_t *check_logic(int exit_code, const char *model, const struct waves *waves)
{
    return check_capture(exit_code, model, waves_vcd(waves), NULL);
}

static json_t *check_analog(int exit_code, const char *model, const struct waves *waves)
{
    const struct wave_rows rows = {
        "Time [s],vdd,video,vled,pwm,led_en\n", "%.6f", 1000, 0, ",", 0.05, .is_analog = true};

    return check_capture(exit_code, model, waves_csv(waves, &rows), NULL);
}

TEST(a_lawful_board_passes_and_what_logic_cannot_show_is_unmeasured)
{
    const struct waves waves = lawful_waves(1);
    const json_t *result = check_logic(0, EW09, &waves);

    assert_true(json_is_false(json_object_get(result, "simulated")));
    assert_measured(result, "timing.T2", "pass", 20, 0);
    assert_measured(result, "timing.T3", "pass", 20, 0);
    assert_measured(result, "timing.T5", "pass", 220, 0);
    assert_measured(result, "timing.T6", "pass", 220, 0);
    assert_measured(result, "timing.LED-T1", "pass", 50, 0);
    assert_measured(result, "timing.LED-T2", "pass", 100, 0);
    assert_measured(result, "timing.LED-T3", "pass", 100, 0);
    assert_measured(result, "timing.LED-T4", "pass", 42, 0);
    assert_measured(result, "timing.LED-T5", "pass", 28, 0);
    assert_measured(result, "backlight.pwm_freq", "pass", 200, 0);
    assert_measured(result, "backlight.pwm_duty", "pass", 40, 0);
    assert_string_equal(check_verdict(result, "timing.order"), "pass");
    assert_reason(result, "timing.T2", "pass", "vdd is taken at its logic edge");
    assert_reason(result, "timing.T1", "unmeasured", "needs an analog one");
    assert_reason(result, "timing.T7", "unmeasured", "needs an analog one");
    assert_reason(result, "timing.T4", "unmeasured", "both of its edges");
}

TEST(each_misplaced_edge_fails_its_own_rule_alone)
{
    static const struct {
        enum wave wave;
        bool is_on;
        double time_ms;
        const char *id;
        double value_ms;
    } slips[] = {
        {WAVE_VDD, false, 620.01, "timing.T3", 50.01},
        {WAVE_LED_EN, true, 229.99, "timing.T5", 199.99},
        {WAVE_VIDEO, false, 549.99, "timing.T6", 199.99},
        {WAVE_VLED, true, 141, "timing.LED-T1", 9},
        {WAVE_PWM, true, 245, "timing.LED-T2", 5},
        {WAVE_LED_EN, false, 290, "timing.LED-T3", 40},
        {WAVE_PWM, false, 345, "timing.LED-T4", -8},
        {WAVE_VLED, false, 401, "timing.LED-T5", 9},
    };

    for (size_t i = 0; i < COUNT_OF(slips); i++) {
        struct waves waves = lawful_waves(1);
        (slips[i].is_on ? waves.cycles[0].on_ms : waves.cycles[0].off_ms)[slips[i].wave] =
            slips[i].time_ms;
        const json_t *result = check_logic(1, EW09, &waves);
        assert_string_equal(failed_checks(result), slips[i].id);
        assert_measured(result, slips[i].id, "fail", slips[i].value_ms, 0);
    }
}

TEST(every_cycle_is_judged_and_so_is_the_time_between)
{
    struct waves waves = lawful_waves(3);
    const json_t *result = check_logic(0, EW09, &waves);

    assert_int_equal(member_number(result, "cycles"), 3);
    assert_measured(result, "timing.T4", "pass", 420, 0);
    assert_string_equal(failed_checks(check_logic(1, XTN, &waves)), "timing.T7");

    waves.cycles[1].on_ms[WAVE_VDD] = 975;
    result = check_logic(1, EW09, &waves);
    assert_string_equal(failed_checks(result), "timing.T2 timing.T4");
    assert_measured(result, "timing.T2", "fail", 55, 0);
    assert_reason(result, "timing.T4", "fail", "cycle 2 of 3, at 0.975000 s");
}

TEST(a_signal_driven_while_vdd_is_off_is_flagged)
{
    static const char *const names[WAVE_COUNT] = {"", "video", "vled", "pwm", "led_en"};

    for (enum wave wave = WAVE_VIDEO; wave < WAVE_COUNT; wave++) {
        struct waves waves = lawful_waves(1);
        waves.cycles[0].on_ms[wave] = 5;
        assert_reason(
            check_logic(1, EW09, &waves), "timing.order", "fail",
            scratch_format("%s driven while vdd was off, first at 0.005000 s", names[wave]));
        waves = lawful_waves(1);
        waves.cycles[0].off_ms[wave] = 620;
        assert_reason(check_logic(1, EW09, &waves), "timing.order", "fail", "first at 0.590000 s");
    }
}

TEST(a_line_that_is_left_out_leaves_its_rules_unmeasured)
{
    struct waves waves = lawful_waves(1);

    waves.cycles[0].on_ms[WAVE_VLED] = -1;
    waves.cycles[0].off_ms[WAVE_VLED] = 9999;
    assert_reason(check_logic(1, EW09, &waves), "timing.order", "fail", "vled driven");

    const json_t *result = check_capture(0, EW09, waves_vcd(&waves), "--map=vled=none");
    assert_reason(result, "timing.LED-T1", "unmeasured", "no vled channel");
    assert_reason(result, "timing.order", "pass", "vled was not seen");
    result = check_capture(0, EW09, waves_vcd(&waves), "--map=vled=none,vdd=none,pwm=none");
    assert_reason(result, "timing.LED-T3", "unmeasured", "duty");
    assert_reason(result, "timing.order", "unmeasured", "no vdd channel");
}

TEST(a_capture_may_start_and_end_in_the_middle_of_a_cycle)
{
    struct waves waves = lawful_waves(1);

    waves.end_ms = 303;
    const json_t *result = check_logic(0, EW09, &waves);
    assert_measured(result, "timing.T5", "pass", 220, 0);
    assert_string_equal(check_verdict(result, "timing.LED-T4"), "unmeasured");

    waves = lawful_waves(1);
    for (enum wave wave = 0; wave < WAVE_COUNT; wave++)
        waves.cycles[0].on_ms[wave] = -3;
    result = check_logic(0, EW09, &waves);
    assert_measured(result, "timing.T6", "pass", 220, 0);
    assert_string_equal(check_verdict(result, "timing.T5"), "unmeasured");
    assert_string_equal(check_verdict(result, "timing.LED-T1"), "unmeasured");
}

TEST(a_drawing_never_takes_the_place_of_its_capture)
{
    const struct waves waves = lawful_waves(1);
    const char *capture = waves_vcd(&waves);

    scratch_write_text("only.vcd", capture);
    assert_exit(panelctl("-m", EW09, "trace", "check", "only.vcd", "--svg", "./only.vcd"), 2);
    assert_string_equal(scratch_read("only.vcd", NULL), capture);
}

TEST(a_capture_in_which_nothing_happens_has_no_verdict)
{
    struct waves waves = lawful_waves(1);

    waves.cycle_count = 0;
    assert_exit(run_capture(EW09, waves_vcd(&waves), NULL), 2);
    assert_contains(run_capture(EW09, waves_vcd(&waves), NULL).out, "\"error\"");
}

static struct waves dimmed(double pwm_hz, double duty_percent)
{
    struct waves waves = lawful_waves(1);

    waves.cycles[0].pwm_hz = pwm_hz;
    waves.cycles[0].duty_percent = duty_percent;
    return waves;
}

TEST(pwm_frequency_and_duty_are_held_to_the_table)
{
    struct waves waves = dimmed(250, 50);
    const json_t *result = check_logic(1, EW09, &waves);

    assert_string_equal(failed_checks(result), "backlight.pwm_freq");
    assert_measured(result, "backlight.pwm_freq", "fail", 250, 0);
    waves = dimmed(50, 50);
    assert_measured(check_logic(1, EW09, &waves), "backlight.pwm_freq", "fail", 50, 0);

    waves = dimmed(1000, 4);
    result = check_logic(1, XTN, &waves);
    assert_string_equal(failed_checks(result), "backlight.pwm_duty");
    assert_measured(result, "backlight.pwm_duty", "fail", 4, 0);

    waves = dimmed(200, 100);
    result = check_logic(0, EW09, &waves);
    assert_measured(result, "backlight.pwm_duty", "pass", 100, 0);
    assert_reason(result, "backlight.pwm_freq", "unmeasured", "steady at full duty");
}

TEST(a_low_duty_needs_a_low_frequency_and_a_start_needs_a_high_duty)
{
    struct waves waves = dimmed(500, 3);

    assert_measured(check_logic(0, "b133han04.1", &waves), "backlight.pwm_low", "pass", 500, 0);
    waves = dimmed(1000, 3);
    assert_string_equal(failed_checks(check_logic(1, "b133han04.1", &waves)), "backlight.pwm_low");

    waves = dimmed(200, 20);
    assert_string_equal(failed_checks(check_logic(1, EW09, &waves)), "timing.LED-T3");
}

TEST(one_dimmed_cycle_among_good_ones_fails)
{
    struct waves waves = lawful_waves(3);

    waves.cycles[1].pwm_hz = 160;
    assert_reason(check_logic(1, EW09, &waves), "backlight.pwm_freq", "fail", "at 1.15");
}

TEST(a_coarse_sample_rate_cannot_pass_a_close_limit)
{
    const struct wave_rows rows = {
        "Time [ms],vdd,video,vled,pwm,led_en\n", "%g", 1, 0, ",", .step_ms = 2};
    struct waves waves = lawful_waves(1);

    waves.cycles[0].on_ms[WAVE_LED_EN] = 230;
    assert_measured(check_logic(0, EW09, &waves), "timing.T5", "pass", 200, 0);
    const json_t *result = check_capture(1, EW09, waves_csv(&waves, &rows), NULL);
    assert_reason(result, "timing.T5", "fail", "straddles");
    assert_reason(result, "backlight.pwm_freq", "unmeasured", "sample rate is too low");
    assert_string_equal(check_verdict(result, "backlight.pwm_duty"), "unmeasured");
}

TEST(pulses_too_fast_for_the_sample_rate_are_not_vouched_for_by_others)
{
    const struct wave_rows rows = {
        "Time [ms],vdd,video,vled,pwm,led_en\n", "%.2f", 1, 0, ",", .step_ms = 0.05};
    struct waves waves = lawful_waves(2);

    waves.cycles[1].pwm_hz = 10000;
    const json_t *result = check_capture(0, EW09, waves_csv(&waves, &rows), NULL);
    assert_reason(result, "backlight.pwm_freq", "unmeasured", "sample rate is too low");
    assert_reason(result, "timing.LED-T3", "unmeasured", "duty");
}

TEST(analog_channels_give_ramp_times_through_noise)
{
    struct waves waves = lawful_waves(2);

    waves.noise_volts = 0.05;
    waves.fall_ms = 10;
    waves.logic_volts = 1.8;
    const json_t *result = check_analog(0, EW09, &waves);
    assert_measured(result, "timing.T1", "pass", 2, 0.15);
    assert_measured(result, "timing.T7", "pass", 8, 0.35);
    assert_measured(result, "timing.T2", "pass", 20 - 2.25, 0.15);
    assert_measured(result, "timing.T4", "pass", 420 - 9 + 0.25, 0.3);
    assert_measured(result, "timing.LED-T1", "pass", 50 - 2.25, 0.15);
    assert_measured(result, "backlight.pwm_duty", "pass", 40, 1);
}

TEST(a_ramp_that_is_too_fast_or_too_slow_fails)
{
    struct waves waves = dimmed(205, 40);

    waves.rise_ms = 0.25;
    const json_t *result = check_analog(1, XTN, &waves);
    assert_string_equal(failed_checks(result), "timing.T1 timing.T12");
    assert_measured(result, "timing.T1", "fail", 0.2, 0.05);

    waves.rise_ms = 17.5;
    waves.fall_ms = 25;
    result = check_analog(1, EW09, &waves);
    assert_string_equal(failed_checks(result), "timing.T1 timing.T7");
    assert_measured(result, "timing.T1", "fail", 14, 0.05);
    assert_measured(result, "timing.T7", "fail", 20, 0.05);
}

TEST(a_rail_at_the_wrong_voltage_fails_though_its_timing_is_right)
{
    static const double wrong_volts[] = {5, 3.8, 2.7};
    struct waves waves = lawful_waves(1);

    for (size_t i = 0; i < COUNT_OF(wrong_volts); i++) {
        waves.vdd_volts = wrong_volts[i];
        const json_t *result = check_analog(1, EW09, &waves);
        assert_string_equal(failed_checks(result), "rail.vdd.voltage");
        assert_measured(result, "rail.vdd.voltage", "fail", wrong_volts[i], 0.16);
    }
    waves.vdd_volts = 3;
    assert_string_equal(check_verdict(check_analog(0, EW09, &waves), "rail.vdd.voltage"), "absent");
    waves.vdd_volts = 1.65;
    assert_reason(check_analog(0, EW09, &waves), "rail.vdd.voltage", "unmeasured", "divider");
}

TEST(a_brown_out_fails_and_a_fall_is_none)
{
    static const char rows[] = "Time [ms],vdd\n0,0\n10,0\n10.1,0.4\n12,2.9\n12.1,3.3\n"
                               "200,%s\n201,3.3\n500,2.9\n501,2\n502,0.4\n502.1,0\n600,0\n";
    const json_t *result = check_capture(1, EW09, scratch_format(rows, "2"), "--rate=10kHz");

    assert_string_equal(failed_checks(result), "rail.vdd.dip");
    assert_measured(result, "rail.vdd.dip", "fail", 2, 0.34);
    assert_reason(result, "rail.vdd.dip", "fail", "at 0.200000 s");
    check_capture(0, EW09, scratch_format(rows, "3.05"), "--rate=10kHz");
}

TEST(a_rail_that_is_fed_while_off_never_gets_down)
{
    struct waves waves = lawful_waves(1);

    waves.rest_volts = 1.1;
    waves.end_ms = 3000;
    const json_t *result = check_analog(1, EW09, &waves);
    assert_reason(result, "timing.T7", "fail", "no vdd down within 10 ms");
    assert_string_equal(check_verdict(result, "timing.T1"), "unmeasured");
}

TEST(the_simulators_pins_pass_for_every_model)
{
    for (const char *const *model = pins_models; *model; model++) {
        const struct run run =
            panelctl("-a", "sim:vcd=pins.vcd", "-m", *model, "-c", "verify; verify");
        assert_exit(run, 0);
        const json_t *result = check_capture(0, *model, scratch_read("pins.vcd", NULL), NULL);
        assert_int_equal(member_number(result, "cycles"), 2);
        assert_true(json_is_true(json_object_get(result, "simulated")));
        assert_string_equal(check_verdict(result, "timing.order"), "pass");
    }
}

TEST(a_panel_without_hpd_fails_and_link_rules_are_unmeasured)
{
    panelctl("-a", "sim:vcd=pins.vcd,fault=no-hpd", "-m", "b133han04.1", "verify");
    const json_t *result = check_capture(1, "b133han04.1", scratch_read("pins.vcd", NULL), NULL);

    assert_string_equal(failed_checks(result), "timing.T3");
    assert_reason(result, "timing.T5", "unmeasured", "eDP link");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_lawful_board_passes_and_what_logic_cannot_show_is_unmeasured),
        scratch_test(each_misplaced_edge_fails_its_own_rule_alone),
        scratch_test(every_cycle_is_judged_and_so_is_the_time_between),
        scratch_test(a_signal_driven_while_vdd_is_off_is_flagged),
        scratch_test(a_line_that_is_left_out_leaves_its_rules_unmeasured),
        scratch_test(a_capture_may_start_and_end_in_the_middle_of_a_cycle),
        scratch_test(a_drawing_never_takes_the_place_of_its_capture),
        scratch_test(a_capture_in_which_nothing_happens_has_no_verdict),
        scratch_test(pwm_frequency_and_duty_are_held_to_the_table),
        scratch_test(a_low_duty_needs_a_low_frequency_and_a_start_needs_a_high_duty),
        scratch_test(one_dimmed_cycle_among_good_ones_fails),
        scratch_test(a_coarse_sample_rate_cannot_pass_a_close_limit),
        scratch_test(pulses_too_fast_for_the_sample_rate_are_not_vouched_for_by_others),
        scratch_test(analog_channels_give_ramp_times_through_noise),
        scratch_test(a_ramp_that_is_too_fast_or_too_slow_fails),
        scratch_test(a_rail_at_the_wrong_voltage_fails_though_its_timing_is_right),
        scratch_test(a_brown_out_fails_and_a_fall_is_none),
        scratch_test(a_rail_that_is_fed_while_off_never_gets_down),
        scratch_test(the_simulators_pins_pass_for_every_model),
        scratch_test(a_panel_without_hpd_fails_and_link_rules_are_unmeasured),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
