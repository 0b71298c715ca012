/* The firmata driver, against the real StandardFirmata image on simavr. */
#include <signal.h>
#include <sys/wait.h>

#include "support/edid_maker.h"
#include "support/pins.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/stand_in.h"
#include "support/testing.h"

#define B156 "B156XTN02.0"
#define B154 "B154EW09 V1"
#define B133 "B133HAN04.1"

enum {
    STALL_US = 80000,
    TRIP_US = 100000, /* the manual's "tens of milliseconds" */
    CUT_WINDOW_US = 5000,
};

static struct stand_in *board;
static const char *spec;

#define run_on_board(...) panelctl("-a", spec, "--yes", __VA_ARGS__)

static void set_up(const char *settings)
{
    scratch_write_text("config/panelctl/settings.ini",
                       scratch_format("[video]\nsource = yes\n%s", settings));
}

static void plug_in(const char *model, const char *more_options)
{
    board = standard_firmata_start(scratch_format("panel=%s,vcd=pins.vcd%s", model, more_options));
    spec = scratch_format("firmata:%s", board->pty.path);
    set_up("");
}

static const json_t *verify_and_pass(void)
{
    const struct run run = run_on_board("--json", "verify");

    assert_exit(run, 0);
    assert_string_equal(member_text(last_result(run), "scope"), "full");
    return last_result(run);
}

static void assert_verdicts(const json_t *result, const char *verdict, const char *ids)
{
    char *rest = scratch_format("%s", ids);

    for (const char *id; (id = strsep(&rest, " "));)
        require(strcmp(check_verdict(result, id), verdict) == 0, "%s is %s, not %s", id,
                check_verdict(result, id), verdict);
}

static double between_ms(enum pin_name from, enum pin_name to, bool level)
{
    const struct pin_trace *pins = pins_load("pins.vcd");

    return (double)(pins_edge_us(pins, to, level, 0) - pins_edge_us(pins, from, level, 0)) / 1000;
}

static void assert_brackets(const json_t *result, const char *id, double true_ms)
{
    const double value = member_number(find_check(result, id), "value");
    const double uncertainty = member_number(find_check(result, id), "uncertainty");

    assert_between(true_ms, value - uncertainty, value + uncertainty);
}

static void assert_b156_passes(void)
{
    const json_t *result = verify_and_pass();

    stand_in_finish(board);
    assert_pins_cycled("pins.vcd", B156);
    assert_verdicts(result, "pass",
                    "timing.T3 timing.T4 timing.T5 timing.T9 timing.T10 timing.T11 timing.order "
                    "rail.vdd.voltage rail.vdd.current rail.vled.current backlight.dimming");
    assert_verdicts(result, "unmeasured", "timing.T1 timing.T2 timing.T6 timing.T12");
    assert_brackets(result, "timing.T3", between_ms(PIN_VIDEO, PIN_LED_EN, true));
    assert_brackets(result, "timing.T4", between_ms(PIN_LED_EN, PIN_VIDEO, false));
    assert_brackets(result, "timing.T5", between_ms(PIN_VIDEO, PIN_VDD, false));
    assert_brackets(result, "timing.T9", between_ms(PIN_PWM, PIN_LED_EN, true));
}

TEST(b156xtn02_passes_after_the_bootloader_with_every_rule_held_at_the_pins)
{
    plug_in(B156, "");
    board->is_reset = true;
    assert_b156_passes();
}

TEST(it_passes_with_ina219_monitors)
{
    plug_in(B156, ",monitor=ina219");
    set_up("[vdd]\nmonitor = ina219\n[vled]\nmonitor = ina219\n");
    assert_b156_passes();
}

TEST(it_passes_behind_a_bridge_that_holds_replies_for_16_ms)
{
    plug_in(B156, "");
    board->latency_us = 16000;
    assert_b156_passes();
}

TEST(b154ew09_runs_at_full_duty_and_dimming_is_refused)
{
    plug_in(B154, "");
    assert_verdicts(verify_and_pass(), "unmeasured", "backlight.dimming");
    assert_ends(run_on_board("-c", "power on; pwm 50%"), 2, "fixed at 490 Hz");
    assert_ends(run_on_board("power", "on", "50%"), 2, "100% only");
    assert_ends(run_on_board("power", "on", "50%", "200Hz"), 2, "fixed at 490 Hz");
    stand_in_finish(board);
    assert_pins_cycled("pins.vcd", B154);
    assert_int_equal(pins_rise_count(pins_load("pins.vcd"), PIN_VDD), 2);
    assert_int_equal(pins_rise_count(pins_load("pins.vcd"), PIN_PWM), 2);
}

TEST(dimming_is_at_490_hz_and_never_under_the_duty_asked_for)
{
    plug_in(B156, "");
    assert_ends(run_on_board("power", "on", "5%"), 0, "");
    stand_in_finish(board);
    assert_pins_cycled("pins.vcd", B156);

    const struct pin_trace *pins = pins_load("pins.vcd");
    const int64_t rise_us = pins_edge_us(pins, PIN_PWM, true, 10);

    /* The Arduino core counts up and down through 255 steps of 4 us. 5% needs 13 of them. */
    assert_between(pins_edge_us(pins, PIN_PWM, true, 11) - rise_us, 2039, 2041);
    assert_between(pins_edge_us(pins, PIN_PWM, false, 10) - rise_us, 103, 105);
}

TEST(an_edp_panel_is_lit_only_after_its_hpd)
{
    plug_in(B133, ",hpd=150ms");
    assert_verdicts(verify_and_pass(), "pass", "timing.T8");
    stand_in_set_fault(board, "no-hpd");

    const struct run run = run_on_board("--json", "verify");

    assert_exit(run, 1);
    assert_verdicts(last_result(run), "fail", "timing.T3");
    stand_in_finish(board);
    assert_pins_cycled("pins.vcd", B133);
    assert_int_equal(pins_rise_count(pins_load("pins.vcd"), PIN_VIDEO), 1);
}

TEST(the_lack_of_a_fail_safe_is_told_once_at_the_first_power_on)
{
    plug_in(B156, "");
    assert_string_equal(run_on_board("edid", "read", "edid.bin").err, "");

    const struct run run = run_on_board("-m", B156, "-c", "power on; power cycle");
    const char *warning = strstr(run.err, "no fail-safe");

    assert_exit(run, 0);
    require(warning, "no warning in: %s", run.err);
    assert_lacks(warning + 1, "no fail-safe");
    stand_in_finish(board);
    assert_pins_cycled("pins.vcd", B156);
}

static struct child *start_with_the_panel_lit(void)
{
    struct child *child = panelctl_start("-a", spec, "-m", B156, "--json");

    fputs("power on 50%\n", child->to);
    assert_contains(child_read_line(child), "power on");
    return child;
}

static void kill_with_the_panel_lit(void)
{
    struct child *child = start_with_the_panel_lit();

    kill(child->pid, SIGKILL);
    assert_int_equal(child_finish(child).exit_code, 128 + SIGKILL);
    stand_in_run(board, 600000);
    assert_true(rig_pin(board->rig, LINE_LED_EN));
}

TEST(outputs_found_on_come_down_in_order_with_or_without_a_model)
{
    plug_in(B156, "");
    kill_with_the_panel_lit();
    assert_ends(run_on_board("-m", B156, "status"), 0, "found on");
    kill_with_the_panel_lit();
    assert_ends(run_on_board("status"), 0, "found on");
    stand_in_finish(board);
    assert_pins_cycled("pins.vcd", B156);
    assert_int_equal(pins_rise_count(pins_load("pins.vcd"), PIN_VDD), 2);
}

static void stall(struct stand_in *device)
{
    device->stall_us = STALL_US;
}

static void stall_once_video_is_off(struct stand_in *device)
{
    device->cue = (struct cue){LINE_VIDEO, false, stall};
}

TEST(an_edge_that_a_stalled_host_makes_late_fails_its_rule)
{
    plug_in(B156, "");
    board->cue = (struct cue){LINE_VIDEO, true, stall_once_video_is_off};

    const struct run run = run_on_board("--json", "verify");

    stand_in_finish(board);
    assert_true(between_ms(PIN_VIDEO, PIN_VDD, false) > 50);
    assert_exit(run, 1);
    assert_verdicts(last_result(run), "fail", "timing.T5");
    assert_brackets(last_result(run), "timing.T5", between_ms(PIN_VIDEO, PIN_VDD, false));
}

TEST(so_does_one_that_counts_from_a_ramp_which_cannot_be_seen)
{
    plug_in(B156, "");
    board->cue = (struct cue){LINE_VDD, true, stall};

    const struct run run = run_on_board("--json", "verify");

    stand_in_finish(board);
    assert_true(between_ms(PIN_VDD, PIN_VIDEO, true) > 50 + 2);
    assert_exit(run, 1);
    assert_verdicts(last_result(run), "fail", "timing.T2");
}

TEST(the_host_cuts_an_overcurrent_and_an_overvoltage)
{
    plug_in(B156, "");
    stand_in_set_fault(board, "short-vdd");
    assert_ends(run_on_board("power", "on"), 1, "overcurrent on vdd");
    stand_in_set_fault(board, "high-vdd");
    assert_ends(run_on_board("power", "on"), 1, "overvoltage on vdd");
    stand_in_set_fault(board, "short-vled");
    assert_ends(run_on_board("power", "on"), 1, "overcurrent on vled");
    stand_in_finish(board);
    assert_pins_safe("pins.vcd", B156, (struct pin_allowance){.cut_window_us = CUT_WINDOW_US});

    /* Each is cut on the way up, before the backlight is enabled. The times are emulated. */
    const struct pin_trace *pins = pins_load("pins.vcd");

    for (int i = 0; i < 2; i++)
        assert_between(pins_edge_us(pins, PIN_VDD, false, i) - pins_edge_us(pins, PIN_VDD, true, i),
                       0, TRIP_US);
    assert_between(pins_edge_us(pins, PIN_VLED, false, -1) - pins_edge_us(pins, PIN_VLED, true, -1),
                   0, TRIP_US);
    assert_int_equal(pins_rise_count(pins, PIN_LED_EN), 0);
}

/* By then, `power on` has long returned. */
static void short_the_backlight_later(struct stand_in *device)
{
    static int64_t due_us;

    if (!due_us)
        due_us = device->now_us + 300000;
    if (device->now_us < due_us)
        device->cue.action = short_the_backlight_later;
    else
        rig_set_fault(device->rig, "short-vled", &(struct error){{0}});
}

TEST(the_current_is_watched_while_no_command_runs)
{
    plug_in(B156, "");
    board->cue = (struct cue){LINE_LED_EN, true, short_the_backlight_later};

    struct child *child = start_with_the_panel_lit();

    while (!strstr(scratch_read(child->err_path, NULL), "overcurrent on vled"))
        require(usleep(10000) == 0 && waitpid(child->pid, NULL, WNOHANG) == 0, "no trip");
    kill(child->pid, SIGKILL);
    child_finish(child);
    stand_in_finish(board);
    assert_pins_safe("pins.vcd", B156, (struct pin_allowance){.cut_window_us = CUT_WINDOW_US});
}

TEST(a_board_whose_answers_are_lost_is_powered_down_blind)
{
    plug_in(B156, "");
    board->cue = (struct cue){LINE_LED_EN, true, stand_in_mute};
    assert_ends(run_on_board("verify"), 3, "stopped answering");
    stand_in_finish(board);
    assert_pins_cycled("pins.vcd", B156);
}

TEST(an_unplugged_board_leaves_the_panel_on_and_that_is_told)
{
    plug_in(B156, "");
    board->cue = (struct cue){LINE_LED_EN, true, stand_in_unplug};

    const struct run run = run_on_board("--json", "verify");

    assert_ends(run, 3, "may still be on");
    assert_string_equal(member_text(last_result(run), "verdict"), "error");
    assert_true(rig_pin(board->rig, LINE_VDD));
}

static void press_reset(struct stand_in *device)
{
    device->is_reset = true;
}

TEST(a_board_that_is_reset_gives_no_verdict)
{
    plug_in(B156, "");
    board->cue = (struct cue){LINE_LED_EN, true, press_reset};
    assert_ends(run_on_board("verify"), 3, "");
    stand_in_run(board, 2000000);
    stand_in_finish(board);
    assert_true(pins_end_low(pins_load("pins.vcd")));
}

TEST(pins_are_mapped_in_the_settings)
{
    plug_in(B156, "");

    /* The rig has vled on D6, so that is where video shows now. */
    set_up("[firmata]\nvideo = 6\nvled = 12\n");
    assert_int_equal(run_on_board("-c", "vdd on; video on").exit_code, 0);
    set_up("[firmata]\nvled = none\n");
    assert_ends(run_on_board("power", "on"), 2, "cannot switch vled");
    assert_contains(run_on_board("verify").out, "EDID only");

    static const char *const refusals[][2] = {
        {"vdd = 13", "pulses whenever the board starts"},
        {"vdd = 18", "carries I2C"},
        {"vdd = 20", "not a digital pin"},
        {"pwm = 12", "no PWM"},
        {"vdd = 5", "both mapped to pin 5"},
    };

    for (size_t i = 0; i < sizeof refusals / sizeof *refusals; i++) {
        set_up(scratch_format("[firmata]\n%s\n", refusals[i][0]));
        assert_ends(run_on_board("status"), 2, refusals[i][1]);
    }
    set_up("[firmata]\npwm = 5\nvideo = 9\n");
    assert_contains(run_on_board("adapter", "info").out, "fixed at 977 Hz");
    stand_in_finish(board);

    const struct pin_trace *pins = pins_load("pins.vcd");

    assert_int_equal(pins_rise_count(pins, PIN_VDD), 1);
    assert_int_equal(pins_rise_count(pins, PIN_VLED), 1);
    assert_int_equal(pins_rise_count(pins, PIN_VIDEO), 0);
}

TEST(stale_bytes_and_unacknowledged_writes_do_not_hide_an_absent_chip)
{
    plug_in(B156, "");

    const struct run run = run_on_board("-c", "i2c read 0x50 8 2; i2c read 0x48 8 2");

    assert_ends(run, 1, "nothing answers at 0x48");
    assert_string_equal(run.out, "0008: 06 af\n");
    assert_ends(run_on_board("i2c", "write", "0x51", "0", "1"), 1, "nothing answers at 0x51");
}

TEST(transfers_keep_within_the_sketch_s_buffers)
{
    const char *order = "i2c write 0x50 0x80";

    plug_in(B156, ",page=32");
    for (int i = 0; i < 29; i++)
        order = scratch_format("%s %d", order, 0xE0 + i);
    assert_ends(run_on_board("-c", scratch_format("%s 0", order)), 2, "30 bytes");

    const struct run run =
        run_on_board("--json", "-c", scratch_format("%s; i2c read 0x50 0x7e 33", order));

    assert_exit(run, 0);
    assert_string_equal(member_text(last_result(run), "bytes"),
                        "0026e0e1e2e3e4e5e6e7e8e9eaebecedeeeff0f1f2f3f4f5f6f7f8f9fafbfcffff");
}

TEST(the_unlock_line_lifts_write_protection_for_the_write_alone)
{
    plug_in(B156, ",wp=pin");
    assert_ends(run_on_board("edid", "set", "--serial", "77"), 0, "");
    assert_false(rig_pin(board->rig, LINE_UNLOCK));
    assert_contains(run_on_board("i2c", "read", "0x50", "12", "4").out, "4d 00 00 00");
}

TEST(ddc_beside_it_reads_over_aux_between_hpd_and_video)
{
    plug_in(B133, "");
    ddc_start(ddc_bus, "panel=" B133)->powered_by = board;
    assert_ends(run_on_board("--ddc", "eDP-1", "edid", "read", "edid.bin"), 1, "with -m");
    assert_ends(run_on_board("--ddc", "eDP-1", "-m", B133, "edid", "read", "edid.bin"), 0, "");
    assert_file_holds("edid.bin", model_edid(B133));

    const struct run run = run_on_board("--ddc", "eDP-1", "-m", B133, "--json", "verify");

    assert_exit(run, 0);
    assert_string_equal(member_text(last_result(run), "scope"), "full");
    stand_in_finish(board);
    assert_pins_cycled("pins.vcd", B133);
    assert_int_equal(pins_rise_count(pins_load("pins.vcd"), PIN_VIDEO), 1);
}

TEST(a_port_with_no_firmata_is_given_up_with_the_cure)
{
    const struct stand_in *other = stand_in_start(buspirate_5_terminal, "");

    assert_ends(panelctl("-a", scratch_format("firmata:%s", other->pty.path), "status"), 3,
                "load the StandardFirmata");
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        scratch_test(b156xtn02_passes_after_the_bootloader_with_every_rule_held_at_the_pins),
        scratch_test(it_passes_with_ina219_monitors),
        scratch_test(it_passes_behind_a_bridge_that_holds_replies_for_16_ms),
        scratch_test(b154ew09_runs_at_full_duty_and_dimming_is_refused),
        scratch_test(dimming_is_at_490_hz_and_never_under_the_duty_asked_for),
        scratch_test(an_edp_panel_is_lit_only_after_its_hpd),
        scratch_test(the_lack_of_a_fail_safe_is_told_once_at_the_first_power_on),
        scratch_test(outputs_found_on_come_down_in_order_with_or_without_a_model),
        scratch_test(an_edge_that_a_stalled_host_makes_late_fails_its_rule),
        scratch_test(so_does_one_that_counts_from_a_ramp_which_cannot_be_seen),
        scratch_test(the_host_cuts_an_overcurrent_and_an_overvoltage),
        scratch_test(the_current_is_watched_while_no_command_runs),
        scratch_test(a_board_whose_answers_are_lost_is_powered_down_blind),
        scratch_test(an_unplugged_board_leaves_the_panel_on_and_that_is_told),
        scratch_test(a_board_that_is_reset_gives_no_verdict),
        scratch_test(pins_are_mapped_in_the_settings),
        scratch_test(stale_bytes_and_unacknowledged_writes_do_not_hide_an_absent_chip),
        scratch_test(transfers_keep_within_the_sketch_s_buffers),
        scratch_test(the_unlock_line_lifts_write_protection_for_the_write_alone),
        scratch_test(ddc_beside_it_reads_over_aux_between_hpd_and_video),
        scratch_test(a_port_with_no_firmata_is_given_up_with_the_cure),
    };

    (void)argc;
    stand_in_preload(argv);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
