/* The adapters' commands, on the simulator. */
#include "support/pins.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"

static const char *bytes_of(struct run run)
{
    assert_exit(run, 0);
    return member_text(last_result(run), "bytes");
}

TEST(drivers_are_listed_and_a_mistyped_one_is_corrected)
{
    const json_t *drivers =
        json_object_get(last_result(panelctl("--json", "adapter", "list")), "drivers");

    assert_int_equal(json_array_size(drivers), 6);
    assert_string_equal(member_text(json_array_get(drivers, 1), "name"), "fixture");
    assert_ends(panelctl("-a", "fixtrue:x", "status"), 2, "did you mean 'fixture'");
    assert_ends(panelctl("-a", "/nowhere/port", "status"), 2, "fixture:/nowhere/port");
    assert_ends(panelctl("connect"), 2, "no adapter");
}

TEST(info_says_what_is_simulated)
{
    const json_t *info =
        last_result(panelctl("--json", "-a", "sim:monitor=ina219,shunt=0.1ohm", "adapter", "info"));
    const json_t *vled = json_object_get(json_object_get(info, "monitors"), "vled");

    assert_true(json_is_true(json_object_get(info, "simulated")));
    assert_int_equal(json_array_size(json_object_get(info, "lines")), 8);
    assert_string_equal(member_text(vled, "chip"), "INA219");
    assert_int_equal(member_number(vled, "shunt_uohm"), 100000);
    assert_contains(panelctl("-a", "sim", "adapter", "info").out, "SIMULATED");
}

TEST(connecting_elsewhere_powers_down_in_order)
{
    const char *script =
        "connect sim:panel=b156xtn02.0,vcd=pins.vcd; power on; catch {connect smi};"
        "if {[dict get [measure vdd voltage] value] < 3} {error dropped};"
        "connect sim:panel=b154ew02-v1; i2c read 0x50 10 2";
    const struct run run = panelctl("--json", "-c", script);

    assert_string_equal(bytes_of(run), "7421");
    assert_pins_cycled("pins.vcd", "B156XTN02.0");
}

TEST(a_fault_can_be_given_and_taken_away_live)
{
    assert_ends(panelctl("-a", "sim", "-c", "power on; sim fault short-vled; hold 1s"), 1,
                "overcurrent on vled");
    assert_ends(panelctl("-a", "sim", "-c", "power on; sim fault high-vdd; hold 1s"), 1,
                "overvoltage on vdd");
    assert_exit(panelctl("-a", "sim:fault=absent", "-c", "sim fault none; verify"), 0);
    assert_ends(panelctl("-a", "sim", "sim", "fault", "nohdp"), 2, "did you mean 'no-hpd'");
}

TEST(scan_finds_the_eeprom_and_both_monitors)
{
    const struct run run = panelctl("--json", "-a", "sim:vcd=pins.vcd", "i2c", "scan");
    const json_t *devices = json_object_get(last_result(run), "devices");
    static const int addresses[] = {0x50, 0x40, 0x41};

    assert_int_equal(json_array_size(devices), 3);
    for (size_t i = 0; i < 3; i++)
        assert_int_equal(member_number(json_array_get(devices, i), "address"), addresses[i]);
    assert_int_equal(pins_rise_count(pins_load("pins.vcd"), PIN_VDD), 0);
    assert_contains(panelctl("-a", "sim:panel=none", "i2c", "scan", "--bus", "ddc").out, "nothing");
    assert_ends(panelctl("-a", "sim:fault=stuck-sda", "i2c", "scan"), 1, "stuck");
}

TEST(read_takes_any_length_from_either_bus)
{
    uint8_t image[512];
    char expected[2 * 200 + 1];

    for (size_t i = 0; i < sizeof image; i++)
        image[i] = (uint8_t)(i % 251);
    for (size_t i = 0; i < 200; i++)
        snprintf(expected + 2 * i, 3, "%02x", image[0xF0 + i]);
    scratch_write("chip.bin", image, sizeof image);
    assert_string_equal(bytes_of(panelctl("--json", "--yes", "-a", "sim:chip=24c32,eeprom=chip.bin",
                                          "i2c", "read", "0x50", "0xf0", "200", "--wide")),
                        expected);
    assert_string_equal(bytes_of(panelctl("--json", "-a", "sim", "i2c", "read", "0x41", "0xfe")),
                        "5449");
    assert_ends(panelctl("-a", "sim", "i2c", "read", "0x50", "0", "--wide"), 2, "--yes");
    assert_ends(panelctl("-a", "sim", "i2c", "read", "0xa0"), 2, "7-bit");
    assert_ends(panelctl("-a", "sim", "i2c", "read", "0x50", "ff"), 2, "0x");
    assert_ends(panelctl("-a", "sim", "i2c", "read", "50"), 1, "nothing answers at 0x32");
}

TEST(a_raw_write_must_be_confirmed)
{
    scratch_write_text("chip.bin", "abc");
    const struct run run =
        panelctl("-a", "sim:eeprom=chip.bin", "i2c", "write", "0x50", "1", "0x58");
    assert_ends(run, 2, "--yes");
    assert_contains(run.out, "EDID");
    assert_string_equal(scratch_read("chip.bin", NULL), "abc");

    assert_exit(panelctl("--yes", "-a", "sim:eeprom=chip.bin", "i2c", "write", "0x50", "1", "0x58"),
                0);
    assert_memory_equal(scratch_read("chip.bin", NULL), "aXc", 3);
    assert_ends(panelctl("--yes", "-a", "sim:wp=nack", "i2c", "write", "0x50", "1", "2"), 1,
                "write protection");
}

TEST(a_raw_write_cannot_disarm_a_monitor)
{
    assert_ends(panelctl("--yes", "-a", "sim", "-c", "power on; i2c write 0x40 6 0 0"), 2,
                "power off");
    assert_string_equal(bytes_of(panelctl("--json", "--yes", "-a", "sim", "-c",
                                          "i2c write 0x40 6 0 0; power on; i2c read 0x40 6 1")),
                        "80");
}

TEST(selftest_passes_an_empty_fixture_and_leaves_it_off)
{
    const struct run run =
        panelctl("--json", "-a", "sim:panel=none,vcd=pins.vcd", "selftest", "--dwell", "1s");
    const json_t *result = last_result(run);
    const struct pin_trace *pins = pins_load("pins.vcd");

    assert_exit(run, 0);
    assert_between(member_number(find_check(result, "fixture.vdd.voltage"), "value"), 3.28, 3.32);
    assert_between(member_number(find_check(result, "fixture.vled.voltage"), "value"), 11.9, 12.1);
    assert_string_equal(check_verdict(result, "fixture.vled.alert"), "pass");
    assert_string_equal(check_verdict(result, "fixture.pwm.pin"), "unmeasured");
    for (enum pin_name pin = PIN_VDD; pin <= PIN_LED_EN; pin++)
        assert_int_equal(pins_rise_count(pins, pin), 1);
    assert_true(pins_end_low(pins));
}

TEST(a_panel_can_follow_a_selftest)
{
    assert_exit(panelctl("-a", "sim:fault=absent", "-c", "selftest; sim fault none; verify"), 0);
}

TEST(selftest_powers_no_panel)
{
    assert_ends(panelctl("-a", "sim:vcd=pins.vcd", "selftest"), 2, "a panel is fitted");
    assert_int_equal(pins_rise_count(pins_load("pins.vcd"), PIN_VDD), 0);
    assert_ends(panelctl("-a", "sim", "-c", "power on; selftest"), 2, "the panel is on");
}

TEST(selftest_fails_the_check_of_each_fault)
{
    static const char *const cases[][2] = {
        {"fault=stuck-sda", "fixture.ddc"},       {"fault=high-vdd", "fixture.vdd.switch"},
        {"fault=low-vdd", "fixture.vdd.voltage"}, {"fault=short-vled", "fixture.vled.switch"},
        {"vled=24V", "fixture.vled.switch"},      {"vled=5V", "fixture.vled.voltage"},
        {"rise=0.1ms", "timing.vdd-rise"},        {"vled-fall=50ms", "timing.vled-fall"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const struct run run =
            panelctl("--json", "-a", scratch_format("sim:panel=none,vcd=pins.vcd,%s", cases[i][0]),
                     "selftest");

        assert_exit(run, 1);
        assert_string_equal(check_verdict(json_array_get(json_lines(run.out), 0), cases[i][1]),
                            "fail");
        assert_true(pins_end_low(pins_load("pins.vcd")));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(drivers_are_listed_and_a_mistyped_one_is_corrected),
        scratch_test(info_says_what_is_simulated),
        scratch_test(connecting_elsewhere_powers_down_in_order),
        scratch_test(a_fault_can_be_given_and_taken_away_live),
        scratch_test(scan_finds_the_eeprom_and_both_monitors),
        scratch_test(read_takes_any_length_from_either_bus),
        scratch_test(a_raw_write_must_be_confirmed),
        scratch_test(a_raw_write_cannot_disarm_a_monitor),
        scratch_test(selftest_passes_an_empty_fixture_and_leaves_it_off),
        scratch_test(a_panel_can_follow_a_selftest),
        scratch_test(selftest_powers_no_panel),
        scratch_test(selftest_fails_the_check_of_each_fault),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
