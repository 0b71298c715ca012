/* Power orders on the simulator: interlocks, trips, and every way in which a run can end. */
#include <signal.h>

#include "bench/guard.h"
#include "bench/power.h"
#include "support/pins.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/workbench.h"
#include "util/clock.h"
#include "util/memory.h"

#define MODEL "B156XTN02.0"
#define SLOW_STARTER "B154EW09 V1"
#define SIMULATOR "sim:vcd=pins.vcd"

static struct run run_script(const char *model, const char *script)
{
    return panelctl("--json", "-a", SIMULATOR, "-m", model, "-c", script);
}

static void assert_refused(const char *model, const char *script, const char *reason)
{
    const struct run run = run_script(model, script);

    assert_exit(run, 2);
    assert_contains(run.err, reason);
    assert_pins_safe("pins.vcd", model, (struct pin_allowance){0});
}

/* Both have 40 pins, and the one's cable puts 12 V on a logic input of the other. */
TEST(a_panel_that_names_another_model_gets_no_vdd)
{
    static const char *const orders[] = {"power on", "power cycle", "vdd on"};
    static const char rig[] = "sim:panel=b156xtn02.0,vcd=pins.vcd";

    for (size_t i = 0; i < sizeof orders / sizeof *orders; i++) {
        const struct run run = panelctl("-a", rig, "-m", "b154ew09-v1", "-c", orders[i]);

        assert_exit(run, 2);
        assert_contains(run.err, "this is a B156XTN02.0, not a B154EW09 V1");
        assert_int_equal(pins_rise_count(pins_load("pins.vcd"), PIN_VDD), 0);
    }
    assert_exit(panelctl("-a", rig, "-m", "b154ew09-v1", "power", "on", "--force"), 0);
    assert_exit(panelctl("-a", "sim:fault=stuck-sda", "-m", "b154ew09-v1", "power", "on"), 0);
}

TEST(cycles_keep_every_rule_and_the_off_time)
{
    for (const char *const *model = pins_models; *model; model++) {
        const struct run run = run_script(*model, "power on; power cycle; power off; power on");

        assert_exit(run, 0);
        assert_pins_cycled("pins.vcd", *model);
        assert_int_equal(pins_rise_count(pins_load("pins.vcd"), PIN_LED_EN), 3);
        for (size_t i = 1; i <= 2; i++) {
            const json_t *result = json_array_get(json_lines(run.out), i);

            assert_string_equal(check_verdict(result, "timing.T1"), "pass");
            assert_string_equal(check_verdict(result, "timing.order"), "pass");
        }
    }
}

TEST(an_order_that_comes_too_early_waits)
{
    static const char both_ways[] = "vdd on; video on; vled on; pwm 50%; led_en on; "
                                    "led_en off; pwm off; vled off; video off; vdd off; vdd on";

    for (const char *const *model = pins_models + 1; *model; model++) {
        const struct run run = run_script(*model, both_ways);

        assert_exit(run, 0);
        assert_string_equal(run.err, "");
        assert_pins_cycled("pins.vcd", *model);
    }
    assert_exit(run_script(MODEL, "vdd on; video on; power on; led_en off; power off"), 0);
    assert_pins_cycled("pins.vcd", MODEL);
}

TEST(an_order_out_of_turn_is_refused_with_its_rule)
{
    assert_refused(MODEL, "video on", "T2");
    assert_refused(MODEL, "vled on", "vdd is off");
    assert_refused(MODEL, "vdd on; video on; led_en on", "T9");
    assert_refused(MODEL, "vdd on; video on; pwm 50%", "T8");
    assert_refused(MODEL, "power on; vdd off", "T5");
    assert_refused(MODEL, "power on; video off", "T4");
    assert_refused(MODEL, "power on; pwm off", "T10");
    assert_refused(MODEL, "power on; led_en off; vled off", "T11");
    assert_refused("B133HAN04.1", "vdd on; vled on; vdd off", "vled may not be on");
    assert_refused("B154EW02 V1", "power on; pwm 50% --force", "has no pwm");
    assert_refused("B154EW02 V1", "vdd on; vled on", "has no vled");
    assert_refused(MODEL, "power on; model use b154ew09v1", "power off");
}

TEST(the_pwm_stays_within_the_panels_limits)
{
    assert_refused(MODEL, "power on; pwm 4%", "5% to 100%");
    assert_refused(MODEL, "power on 101%", "100%");
    assert_refused(MODEL, "power on; pwm 50% 199Hz", "200 Hz to 10 kHz");
    assert_refused(SLOW_STARTER, "power on 50% 1kHz", "180 Hz to 220 Hz");
    assert_refused("B133HAN04.1", "power on; pwm 4% 1kHz", "below 1 kHz");
    assert_exit(run_script("B133HAN04.1", "power on; pwm 1% 999Hz; hold 20ms"), 0);
    assert_pins_cycled("pins.vcd", "B133HAN04.1");

    assert_exit(run_script(MODEL, "power on 25% 2 kHz; hold 10ms"), 0);
    const struct pin_trace *pins = pins_load("pins.vcd");
    const int64_t rise_us = pins_edge_us(pins, PIN_PWM, true, 5);
    assert_int_equal(pins_edge_us(pins, PIN_PWM, true, 6) - rise_us, 500);
    assert_int_equal(pins_edge_us(pins, PIN_PWM, false, 5) - rise_us, 125);
}

TEST(a_backlight_that_needs_it_starts_brighter)
{
    const struct run run = run_script(SLOW_STARTER, "power on 20%; hold 20ms");

    assert_exit(run, 0);
    assert_between(member_number(last_result(run), "duty"), 20, 20);
    assert_pins_cycled("pins.vcd", SLOW_STARTER);
    assert_exit(run_script(SLOW_STARTER, "power on; pwm 20%; led_en off; pwm 30%; led_en on"), 0);
    assert_pins_cycled("pins.vcd", SLOW_STARTER);
    assert_refused(SLOW_STARTER, "vdd on; video on; vled on; pwm 20%", "LED-T3");
    assert_refused(SLOW_STARTER, "power on 20%; led_en off; led_en on", "above 20%");
}

TEST(a_maximum_that_lapses_is_reported)
{
    const struct run run = run_script(MODEL, "vdd on; hold 80ms; status; video on; power off");

    assert_exit(run, 0);
    assert_contains(run.err, "T2");
    assert_string_equal(json_string_value(json_array_get(
                            json_object_get(json_array_get(json_lines(run.out), 2), "broken"), 0)),
                        "timing.T2");
    assert_string_equal(check_verdict(last_result(run), "timing.T2"), "fail");
}

/* These also show that the checker of the pins can fail. */
TEST(force_overrides_and_shows)
{
    static const char *const orders[][2] = {
        {"vdd on --force", "T7"},
        {"vled on --force", "without vdd"},
        {"vdd on; video on; vled on; pwm 50%; led_en on --force", "T3"},
        {"power on; video off --force", "T4"},
        {"power on; pwm 2% 10kHz --force; hold 20ms; pwm 50% --force", "duty"},
    };

    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        const struct run run = run_script(MODEL, orders[i][0]);

        assert_exit(run, 0);
        assert_true(json_is_true(json_object_get(last_result(run), "forced")));
        const struct pin_trace *pins = pins_load("pins.vcd");
        const struct pin_verdict verdict = pins_judge(pins, MODEL, &(struct pin_allowance){0});
        assert_true(pins_end_low(pins));
        assert_contains(verdict.violation, orders[i][1]);
    }
    assert_contains(panelctl("-a", "sim", "-m", MODEL, "vdd", "on", "--force").out, "forced");
}

TEST(the_limits_and_the_way_down_go_before_the_way_up)
{
    struct workbench *workbench = workbench_open("sim", MODEL);
    unsigned sent = 0;

    assert_runs(workbench, STATUS_OK, "power on");
    for (const enum message *message = workbench->first_messages; *message != MESSAGE_RUN;
         message++)
        sent |= 1U << *message;
    assert_true(sent & 1U << MESSAGE_GUARD);
    assert_true(sent & 1U << MESSAGE_WAY_DOWN);
    assert_int_equal(workbench_close(workbench), STATUS_OK);
}

TEST(an_empty_fixture_is_not_said_to_be_a_lit_panel)
{
    for (const char *const *model = pins_models; *model; model++) {
        const struct run run =
            panelctl("--json", "-a", "sim:fault=absent", "-m", *model, "power", "on");

        assert_exit(run, 1);
        assert_string_equal(member_text(last_result(run), "power"), "off");
    }
    assert_contains(panelctl("-a", "sim:fault=absent", "-m", MODEL, "power", "cycle").err,
                    "no panel is fitted");
    assert_exit(panelctl("-a", "sim:fault=absent", "-m", MODEL, "power", "on", "--force"), 0);
}

TEST(a_trip_cuts_everything_and_stays_until_clear)
{
    static const char *const faults[][2] = {
        {"short-vdd", "overcurrent on vdd"},
        {"short-vled", "overcurrent on vled"},
        {"high-idd", "overcurrent on vdd"},
        {"high-vdd", "overvoltage on vdd"},
    };

    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        struct workbench *workbench = workbench_open(SIMULATOR, MODEL);

        assert_runs(workbench, STATUS_OK, "power on");
        assert_runs(workbench, STATUS_OK, "sim fault %s", faults[i][0]);
        assert_runs(workbench, STATUS_FAILED, "hold");
        assert_contains(workbench->error.message, faults[i][1]);
        assert_runs(workbench, STATUS_OK, "sim fault none");
        assert_runs(workbench, STATUS_OK, "power off");
        assert_runs(workbench, STATUS_FAILED, "vdd on --force");
        assert_runs(workbench, STATUS_OK, "status");
        assert_string_equal(member_text(workbench->result, "power"), "tripped");
        assert_runs(workbench, STATUS_OK, "clear");
        assert_runs(workbench, STATUS_OK, "power on");
        assert_int_equal(workbench_close(workbench), STATUS_OK);

        const struct pin_trace *pins = pins_load("pins.vcd");
        for (enum pin_name pin = PIN_VIDEO; pin <= PIN_LED_EN; pin++)
            assert_int_equal(pins_edge_us(pins, pin, false, 0),
                             pins_edge_us(pins, PIN_VDD, false, 0));
        assert_pins_safe("pins.vcd", MODEL, (struct pin_allowance){.cut_window_us = 1});
    }
}

TEST(a_trip_that_no_command_saw_still_fails_the_run)
{
    const struct run run = run_script(MODEL, "power on; sim fault short-vdd");

    assert_exit(run, 1);
    assert_contains(run.err, "overcurrent");
}

TEST(a_script_that_fails_or_exits_powers_down_in_order)
{
    static const struct {
        const char *script;
        int exit_code;
    } endings[] = {
        {"vedid on; power on", 0},
        {"power on; error broken", 2},
        {"power on; nonsense", 2},
        {"power on; exit 7", 7},
    };

    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        assert_exit(run_script(MODEL, endings[i].script), endings[i].exit_code);
        assert_pins_cycled("pins.vcd", MODEL);
    }
}

TEST(a_signal_powers_down_in_order)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP};

    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        struct child *child = panelctl_start("--json", "-a", SIMULATOR, "-m", SLOW_STARTER, "-c",
                                             "power on 50%; hold");

        assert_contains(child_read_line(child), "power on");
        kill(child->pid, signals[i]);
        assert_int_not_equal(child_finish(child).exit_code, 0);
        assert_pins_cycled("pins.vcd", SLOW_STARTER);
    }
}

TEST(a_closed_pipe_powers_down_in_order)
{
    run_program("sh", "-c",
                "\"$PANELCTL\" -a " SIMULATOR " -m " MODEL
                " -c 'power on; while 1 {status}' | head -n 1");
    assert_pins_cycled("pins.vcd", MODEL);
}

TEST(an_abort_at_any_moment_of_the_way_up_keeps_the_rules)
{
    for (const char *const *model = pins_models; *model; model++) {
        for (int64_t at_us = 395000; at_us < 750000; at_us += 9000) {
            struct workbench *workbench = workbench_open(SIMULATOR, *model);

            workbench->mishap = MISHAP_CANCEL;
            workbench->mishap_us = at_us;
            const enum status status = workbench_run(workbench, "power on");
            assert_true(status == STATUS_CANCELLED || status == STATUS_OK);
            assert_int_equal(workbench_close(workbench), STATUS_OK);
            assert_pins_safe("pins.vcd", *model, (struct pin_allowance){0});
        }
    }
}

TEST(a_host_that_stalled_is_told_and_can_go_on)
{
    struct workbench *workbench = workbench_open(SIMULATOR, MODEL);

    assert_runs(workbench, STATUS_OK, "power on");
    workbench->mishap = MISHAP_STALL;
    assert_runs(workbench, STATUS_ADAPTER, "hold 1s");
    assert_contains(workbench->error.message, "powered the panel down");
    assert_runs(workbench, STATUS_OK, "power on");
    assert_int_equal(workbench_close(workbench), STATUS_OK);
    assert_pins_cycled("pins.vcd", MODEL);
}

TEST(the_way_down_for_an_unknown_panel_suits_every_known_one)
{
    for (const char *const *model = pins_models; *model; model++) {
        struct workbench *workbench = workbench_open(SIMULATOR, *model);

        assert_runs(workbench, STATUS_OK, "power on");
        assert_int_equal(guard_upload_way_down(workbench->bench, NULL, &workbench->error),
                         STATUS_OK);
        assert_int_equal(workbench_close(workbench), STATUS_OK);
        assert_pins_cycled("pins.vcd", *model);
    }
}

TEST(a_board_that_was_reset_is_an_adapter_fault)
{
    struct workbench *workbench = workbench_open("sim", MODEL);

    assert_runs(workbench, STATUS_OK, "power on");
    workbench->mishap = MISHAP_RESET;
    assert_runs(workbench, STATUS_ADAPTER, "status");
    assert_contains(workbench->error.message, "reset");
    assert_runs(workbench, STATUS_ADAPTER, "power on");
    workbench_close(workbench);
}

TEST(an_adapter_with_fixed_pwm_and_no_fail_safe_says_so)
{
    struct workbench *workbench = workbench_open(SIMULATOR, SLOW_STARTER);
    struct adapter *adapter = bench_adapter(workbench->bench);

    adapter->abilities &= (uint16_t)~ABILITY_FAIL_SAFE;
    adapter->pwm_min_hz = adapter->pwm_max_hz = 490;
    assert_runs(workbench, STATUS_OK, "power on");
    assert_runs(workbench, STATUS_USAGE, "pwm 50%%");
    assert_contains(workbench->error.message, "490 Hz");
    assert_runs(workbench, STATUS_OK, "verify");
    assert_string_equal(check_verdict(workbench->result, "backlight.dimming"), "unmeasured");

    const char *warning = strstr(text_string(&workbench->warnings), "no fail-safe");
    assert_non_null(warning);
    assert_lacks(warning + 1, "no fail-safe");
    assert_int_equal(workbench_close(workbench), STATUS_OK);
    assert_pins_cycled("pins.vcd", SLOW_STARTER);
}

/* The simulated driver chops its current with the PWM pin, and draws 2 mA in between. */
TEST(a_dimmed_current_is_measured_within_its_stated_uncertainty)
{
    static const struct {
        const char *model;
        int hz;
    } settings[] = {{SLOW_STARTER, 180}, {SLOW_STARTER, 200}, {SLOW_STARTER, 220},
                    {MODEL, 490},        {MODEL, 1000},       {MODEL, 10000}};

    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        struct workbench *workbench = workbench_open("sim", settings[i].model);

        assert_runs(workbench, STATUS_OK, "power on");
        assert_runs(workbench, STATUS_OK, "measure vled current");
        const double full_ma = member_number(workbench->result, "value");
        for (int percent = 20; percent < 100; percent += 10) {
            const double true_ma = 2 + (full_ma - 2) * percent / 100;

            assert_runs(workbench, STATUS_OK, "pwm %d%% %dHz", percent, settings[i].hz);
            assert_runs(workbench, STATUS_OK, "measure vled current");
            const double doubt_ma = member_number(workbench->result, "uncertainty");
            assert_between(member_number(workbench->result, "value"), true_ma - doubt_ma,
                           true_ma + doubt_ma);
            assert_between(doubt_ma, 0, 0.05 * full_ma);
        }
        assert_int_equal(workbench_close(workbench), STATUS_OK);
    }
}

TEST(status_and_measure_give_numbers_or_say_why_not)
{
    const json_t *rails =
        json_object_get(last_result(run_script(MODEL, "power on; status")), "rails");

    assert_between(member_number(json_object_get(rails, "vdd"), "voltage"), 3.25, 3.35);
    assert_between(member_number(json_object_get(rails, "vled"), "voltage"), 11.9, 12.1);
    assert_between(member_number(json_object_get(rails, "vled"), "power"), 2, 3.7);
    assert_string_equal(member_text(last_result(run_script(MODEL, "measure vdd power")), "unit"),
                        "W");
    assert_exit(run_script(MODEL, "measure video current"), 2);
    assert_exit(panelctl("-a", "sim:monitor=none", "measure", "vdd", "current"), 2);
}

static void wait_for_cut(struct bench *bench, struct snapshot *snapshot)
{
    bench_snapshot(bench, snapshot);
    for (int tries = 0; tries < 3000 && snapshot->lines; tries++) {
        clock_sleep_us(10000);
        bench_snapshot(bench, snapshot);
    }
}

TEST(between_calls_the_bench_follows_a_real_time_board)
{
    struct bench_options options = {.adapter = "sim", .real_time = true};
    struct snapshot snapshot = {0};
    struct settings settings;
    struct bench *bench;
    struct error error;

    assert_int_equal(settings_load(&settings, &error), STATUS_OK);
    assert_int_equal(catalog_open(NULL, &options.catalog, &error), STATUS_OK);
    assert_int_equal(catalog_find(options.catalog, MODEL, &options.model, &error), STATUS_OK);
    options.settings = &settings;
    assert_int_equal(bench_open(&options, &bench, &error), STATUS_OK);
    assert_int_equal(
        power_switch(bench, LINE_VDD, true, &(struct power_order){.force = true}, &error),
        STATUS_OK);

    bench_lock(bench);
    struct adapter *adapter = bench_adapter(bench);
    assert_int_equal(adapter->driver->inject_fault(adapter, "short-vdd", &error), STATUS_OK);
    const unsigned loan = bench_lend(bench);
    wait_for_cut(bench, &snapshot);
    bench_reclaim(bench, loan);
    bench_unlock(bench);

    assert_int_equal(snapshot.lines, 0);
    assert_int_not_equal(bench_close(bench, &error), STATUS_OK);
    catalog_close(options.catalog);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_panel_that_names_another_model_gets_no_vdd),
        scratch_test(cycles_keep_every_rule_and_the_off_time),
        scratch_test(an_order_that_comes_too_early_waits),
        scratch_test(an_order_out_of_turn_is_refused_with_its_rule),
        scratch_test(the_pwm_stays_within_the_panels_limits),
        scratch_test(a_backlight_that_needs_it_starts_brighter),
        scratch_test(a_maximum_that_lapses_is_reported),
        scratch_test(force_overrides_and_shows),
        scratch_test(the_limits_and_the_way_down_go_before_the_way_up),
        scratch_test(an_empty_fixture_is_not_said_to_be_a_lit_panel),
        scratch_test(a_trip_cuts_everything_and_stays_until_clear),
        scratch_test(a_trip_that_no_command_saw_still_fails_the_run),
        scratch_test(a_script_that_fails_or_exits_powers_down_in_order),
        scratch_test(a_signal_powers_down_in_order),
        scratch_test(a_closed_pipe_powers_down_in_order),
        scratch_test(an_abort_at_any_moment_of_the_way_up_keeps_the_rules),
        scratch_test(a_host_that_stalled_is_told_and_can_go_on),
        scratch_test(the_way_down_for_an_unknown_panel_suits_every_known_one),
        scratch_test(a_board_that_was_reset_is_an_adapter_fault),
        scratch_test(an_adapter_with_fixed_pwm_and_no_fail_safe_says_so),
        scratch_test(a_dimmed_current_is_measured_within_its_stated_uncertainty),
        scratch_test(status_and_measure_give_numbers_or_say_why_not),
        scratch_test(between_calls_the_bench_follows_a_real_time_board),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
