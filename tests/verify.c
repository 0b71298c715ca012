/* `verify` on the simulator, as a user runs it, with the pins as witness. */
#include "support/edid_maker.h"
#include "support/pins.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/workbench.h"
#include "util/memory.h"

#define LED_MODEL "B156XTN02.0"
#define EDP_MODEL "B133HAN04.1"

static struct run verify_with(const char *model, const char *options)
{
    return panelctl("--json", "-a", scratch_format("sim:panel=%s,vcd=pins.vcd,%s", model, options),
                    "-m", model, "verify");
}

#define assert_verdict(run, id, verdict)                                                           \
    require(strcmp(check_verdict(last_result(run), (id)), (verdict)) == 0, "%s is not %s in %s",   \
            (id), (verdict), (run).out)

static bool fails_under(struct run run, const char *prefix)
{
    size_t index;
    json_t *check;

    json_array_foreach (json_object_get(last_result(run), "checks"), index, check)
        if (strncmp(member_text(check, "id"), prefix, strlen(prefix)) == 0 &&
            strcmp(member_text(check, "verdict"), "fail") == 0)
            return true;
    return false;
}

static size_t vdd_cycles(void)
{
    return pins_rise_count(pins_load("pins.vcd"), PIN_VDD);
}

/* The table's image in a file, with some bytes changed and the checksum renewed. */
static void write_image(const char *path, const char *model_name, size_t at, const char *bytes)
{
    uint8_t image[EDID_BLOCK_SIZE];

    memcpy(image, model_edid(model_name)->bytes, sizeof image);
    for (size_t i = 0; bytes[i]; i++)
        image[at + i] = (uint8_t)bytes[i];
    if (at != EDID_AT_CHECKSUM)
        image[EDID_AT_CHECKSUM] = edid_block_checksum(image);
    scratch_write(path, image, sizeof image);
}

TEST(every_model_passes_with_every_rule_held_at_the_pins)
{
    for (const char *const *model = pins_models; *model; model++) {
        const struct run run =
            panelctl("--json", "-a", scratch_format("sim:panel=%s,vcd=pins.vcd", *model), "verify");

        assert_exit(run, 0);
        assert_string_equal(member_text(last_result(run), "model"), *model);
        assert_string_equal(member_text(last_result(run), "scope"), "full");
        assert_verdict(run, "rail.vdd.voltage", "pass");
        assert_verdict(run, "rail.vdd.current", "pass");
        assert_verdict(run, "rail.vdd.inrush", "unmeasured");
        assert_verdict(run, "rail.vdd.ripple", "unmeasured");
        assert_verdict(run, "backlight.dimming", model == pins_models ? "absent" : "pass");
        assert_pins_cycled("pins.vcd", *model);
        assert_int_equal(vdd_cycles(), 1);
    }
}

TEST(vdd_is_on_little_longer_than_the_datasheet_demands)
{
    static const int hpd_delays_ms[] = {5, 60, 190};

    for (const char *const *model = pins_models; *model; model++) {
        const bool has_hpd = strcmp(*model, EDP_MODEL) == 0;

        for (size_t i = 0; i < (has_hpd ? COUNT_OF(hpd_delays_ms) : 1); i++) {
            const int64_t floor_us =
                pins_shortest_cycle_us(*model, has_hpd ? hpd_delays_ms[i] * 1000 : 0);

            assert_exit(verify_with(*model, scratch_format("hpd=%dms", hpd_delays_ms[i])), 0);
            const struct pin_trace *pins = pins_load("pins.vcd");
            assert_between(pins_edge_us(pins, PIN_VDD, false, 0) -
                               pins_edge_us(pins, PIN_VDD, true, 0),
                           floor_us, 1.05 * (double)floor_us + 80000);
        }
    }
}

TEST(each_fault_fails_the_check_of_its_cause_and_leaves_every_line_low)
{
    enum needs {
        ANY,
        LEDS,
        HPD
    };
    static const struct {
        const char *option;
        const char *check;
        enum needs needs;
    } faults[] = {
        {"fault=absent", "edid.read", ANY},
        {"fault=stuck-sda", "edid.read", ANY},
        {"fault=flaky-ddc", "edid.read", ANY},
        {"fault=short-vdd", "rail.vdd.", ANY},
        {"fault=high-idd", "rail.vdd.current", ANY},
        {"fault=low-vdd", "rail.vdd.voltage", ANY},
        {"fault=high-vdd", "rail.vdd.voltage", ANY},
        {"fault=short-vled", "rail.vled.", LEDS},
        {"fault=open-backlight", "backlight.current", LEDS},
        {"fault=stuck-pwm", "backlight.dimming", LEDS},
        {"fault=no-hpd", "timing.T3", HPD},
        {"rise=14ms", "timing.T1", ANY},
        {"rise=200ms", "timing.T1", ANY},
        {"rise=0.2ms", "timing.T1", ANY},
        {"rise=0.01ms", "timing.T1", ANY},
    };

    for (const char *const *model = pins_models; *model; model++) {
        for (size_t i = 0; i < COUNT_OF(faults); i++) {
            if ((faults[i].needs == LEDS && model == pins_models) ||
                (faults[i].needs == HPD && strcmp(*model, EDP_MODEL) != 0))
                continue;
            const struct run run = verify_with(*model, faults[i].option);

            assert_exit(run, 1);
            require(fails_under(run, faults[i].check), "%s, %s: %s", *model, faults[i].option,
                    run.out);
            assert_true(pins_end_low(pins_load("pins.vcd")));
            assert_int_equal(vdd_cycles(), strcmp(faults[i].check, "edid.read") != 0);
        }
    }
}

TEST(a_bad_ramp_is_measured_and_the_panel_is_not_lit)
{
    const struct run run = verify_with(LED_MODEL, "rise=14ms");

    assert_between(member_number(find_check(last_result(run), "timing.T1"), "value"), 13.5, 14.5);
    assert_false(fails_under(run, "rail."));
    assert_int_equal(pins_rise_count(pins_load("pins.vcd"), PIN_LED_EN), 0);
    assert_pins_safe("pins.vcd", LED_MODEL, (struct pin_allowance){.vdd_rise_us = 14000});
    assert_verdict(verify_with(LED_MODEL, "fall=14ms"), "timing.T6", "fail");
    assert_verdict(verify_with(LED_MODEL, "rise=10ms"), "timing.T1", "fail");
}

TEST(another_model_or_a_candidate_is_never_powered)
{
    struct run run =
        panelctl("--json", "-a", "sim:panel=B154EW09 V1,vcd=pins.vcd", "-m", LED_MODEL, "verify");

    assert_exit(run, 1);
    assert_verdict(run, "edid.identity", "fail");
    assert_verdict(run, "timing.T1", "unmeasured");
    assert_contains(run.out, "it is a B154EW09 V1");
    assert_int_equal(vdd_cycles(), 0);

    /* This model's image has no name, so with another pixel clock only its code is left. */
    write_image("chip.bin", LED_MODEL, EDID_AT_DESCRIPTORS, "\x01");
    run = verify_with(LED_MODEL, "eeprom=chip.bin");
    assert_exit(run, 1);
    assert_contains(run.out, "candidate");
    assert_int_equal(vdd_cycles(), 0);
    assert_exit(panelctl("-a", "sim:eeprom=chip.bin,vcd=pins.vcd", "power", "on"), 2);
    assert_int_equal(vdd_cycles(), 0);
}

TEST(a_variant_fails_the_image_unless_it_is_accepted)
{
    write_image("chip.bin", "B154EW02 V1", 0x17, "\x70");
    const struct run run = panelctl("--json", "-a", "sim:eeprom=chip.bin", "verify");

    assert_exit(run, 1);
    assert_verdict(run, "edid.identity", "pass");
    assert_contains(member_text(find_check(last_result(run), "edid.image"), "reason"), "amma");
    assert_exit(panelctl("-a", "sim:eeprom=chip.bin", "verify", "--variants"), 0);
    assert_exit(panelctl("-a", "sim:eeprom=chip.bin", "verify", "--golden", "chip.bin"), 0);
    assert_exit(panelctl("-a", "sim:panel=B154EW02 V1", "verify", "--golden", "chip.bin"), 1);

    write_image("chip.bin", "B154EW02 V1", EDID_AT_SERIAL, "\x01\x02");
    assert_exit(panelctl("-a", "sim:eeprom=chip.bin", "verify"), 0);
    write_image("chip.bin", "B154EW02 V1", EDID_AT_CHECKSUM, "\x01");
    assert_verdict(verify_with("B154EW02 V1", "eeprom=chip.bin"), "edid.checksum", "fail");
}

TEST(a_golden_image_vouches_for_a_relabelled_panel_but_not_for_another_model)
{
    write_image("site.bin", LED_MODEL, EDID_AT_MANUFACTURER, "\x30\xAE\x11\x40");
    assert_exit(
        panelctl("-a", "sim:eeprom=site.bin", "-m", LED_MODEL, "verify", "--golden", "site.bin"),
        0);
    assert_exit(panelctl("-a", "sim:eeprom=site.bin", "verify", "--golden", "site.bin"), 1);

    write_image("other.bin", "B154EW09 V1", 0, "");
    assert_exit(panelctl("-a", "sim:eeprom=other.bin,vcd=pins.vcd", "-m", LED_MODEL, "verify",
                         "--golden", "other.bin"),
                1);
    assert_int_equal(vdd_cycles(), 0);
}

TEST(what_the_equipment_cannot_see_is_unmeasured)
{
    const struct run run = verify_with(LED_MODEL, "monitor=none");

    assert_verdict(run, "rail.vdd.voltage", "unmeasured");
    assert_verdict(run, "backlight.dimming", "unmeasured");
    assert_contains(run.err, "no current monitor");

    assert_verdict(verify_with(EDP_MODEL, "seed=1"), "timing.T7", "unmeasured");
    assert_verdict(verify_with("B154EW02 V1", "seed=1"), "lamp", "unmeasured");
}

TEST(an_ina219_serves_but_is_not_taken_for_an_ina226)
{
    for (const char *const *model = pins_models; *model; model++)
        assert_exit(verify_with(*model, "monitor=ina219"), 0);
    assert_verdict(verify_with(LED_MODEL, "monitor=ina219,fault=high-idd"), "rail.vdd.current",
                   "fail");

    /* Read as an INA226, it would show a quarter of the current. */
    struct workbench *workbench = workbench_open("sim:monitor=ina219", LED_MODEL);
    bench_adapter(workbench->bench)->wiring.rails[RAIL_VDD].chip = MONITOR_INA226;
    assert_runs(workbench, STATUS_OK, "verify");
    assert_string_equal(check_verdict(workbench->result, "rail.vdd.current"), "unmeasured");
    assert_contains(text_string(&workbench->warnings), "not the INA226");
    assert_runs(workbench, STATUS_ADAPTER, "measure vdd current");
    assert_int_equal(workbench_close(workbench), STATUS_OK);
}

TEST(a_saturated_monitor_gives_no_verdict)
{
    const struct run run = verify_with(LED_MODEL, "shunt=0.5ohm");

    assert_exit(run, 3);
    assert_contains(run.out, "saturated");
    assert_verdict(run, "rail.vdd.current", "unmeasured");
    assert_true(pins_end_low(pins_load("pins.vcd")));
}

TEST(dwell_holds_the_panel_lit)
{
    assert_exit(panelctl("-a", "sim:vcd=pins.vcd", "-m", LED_MODEL, "verify", "--dwell", "2s"), 0);

    const struct pin_trace *pins = pins_load("pins.vcd");
    assert_between(pins_edge_us(pins, PIN_LED_EN, false, 0) -
                       pins_edge_us(pins, PIN_LED_EN, true, 0),
                   2000000, 2100000);
    assert_pins_cycled("pins.vcd", LED_MODEL);
}

TEST(verify_starts_afresh_after_a_trip_or_a_lit_panel)
{
    const struct run run = panelctl(
        "-a", "sim:vcd=pins.vcd", "-m", LED_MODEL, "-c",
        "sim fault short-vdd; catch verify; sim fault none; verify; power on; verify; verify");

    assert_exit(run, 0);
    assert_int_equal(vdd_cycles(), 5);
    assert_pins_safe("pins.vcd", LED_MODEL, (struct pin_allowance){.cut_window_us = 100});
}

TEST(an_adapter_without_power_lines_checks_the_edid_only)
{
    struct workbench *workbench = workbench_open("sim:vcd=pins.vcd", LED_MODEL);

    bench_adapter(workbench->bench)->lines = LINE_BIT(LINE_VEDID);
    assert_runs(workbench, STATUS_OK, "verify");
    assert_string_equal(member_text(workbench->result, "scope"), "edid");
    assert_string_equal(check_verdict(workbench->result, "edid.image"), "pass");
    assert_string_equal(check_verdict(workbench->result, "timing.order"), "unmeasured");
    assert_runs(workbench, STATUS_USAGE, "power on");
    assert_contains(workbench->error.message, "cannot switch vdd");
    assert_int_equal(workbench_close(workbench), STATUS_OK);
    assert_int_equal(vdd_cycles(), 0);
}

TEST(a_link_that_fails_at_any_message_gives_no_verdict)
{
    static const enum mishap mishaps[] = {MISHAP_UNPLUG, MISHAP_GLITCH, MISHAP_RESET};

    for (unsigned message = 0;; message++) {
        struct workbench *workbench = workbench_open("sim:vcd=pins.vcd", "B154EW09 V1");

        workbench->mishap = mishaps[message % COUNT_OF(mishaps)];
        workbench->mishap_message = message;
        const enum status status = workbench_run(workbench, "verify");
        const bool was_reached = workbench->has_happened;

        assert_int_equal(status, was_reached ? STATUS_ADAPTER : STATUS_OK);
        assert_string_equal(member_text(workbench->result, "verdict"),
                            was_reached ? "error" : "pass");
        workbench_close(workbench);
        assert_pins_safe("pins.vcd", "B154EW09 V1", (struct pin_allowance){0});
        if (!was_reached)
            break;
    }
}

/* A whole way up and down in the host's absence is more edges than the board can keep. */
TEST(edges_that_were_lost_do_not_fail_the_next_panel)
{
    struct workbench *workbench = workbench_open("sim:vcd=pins.vcd", "B154EW09 V1");

    workbench->mishap = MISHAP_STALL;
    workbench->mishap_us = 200000;
    assert_runs(workbench, STATUS_ADAPTER, "power on");
    assert_runs(workbench, STATUS_OK, "verify");
    assert_string_equal(check_verdict(workbench->result, "timing.T4"), "unmeasured");
    assert_runs(workbench, STATUS_OK, "verify");
    assert_string_equal(check_verdict(workbench->result, "timing.T4"), "pass");
    workbench_close(workbench);
    assert_pins_cycled("pins.vcd", "B154EW09 V1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(every_model_passes_with_every_rule_held_at_the_pins),
        scratch_test(vdd_is_on_little_longer_than_the_datasheet_demands),
        scratch_test(each_fault_fails_the_check_of_its_cause_and_leaves_every_line_low),
        scratch_test(a_bad_ramp_is_measured_and_the_panel_is_not_lit),
        scratch_test(another_model_or_a_candidate_is_never_powered),
        scratch_test(a_variant_fails_the_image_unless_it_is_accepted),
        scratch_test(a_golden_image_vouches_for_a_relabelled_panel_but_not_for_another_model),
        scratch_test(what_the_equipment_cannot_see_is_unmeasured),
        scratch_test(an_ina219_serves_but_is_not_taken_for_an_ina226),
        scratch_test(a_saturated_monitor_gives_no_verdict),
        scratch_test(dwell_holds_the_panel_lit),
        scratch_test(verify_starts_afresh_after_a_trip_or_a_lit_panel),
        scratch_test(an_adapter_without_power_lines_checks_the_edid_only),
        scratch_test(a_link_that_fails_at_any_message_gives_no_verdict),
        scratch_test(edges_that_were_lost_do_not_fail_the_next_panel),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
