#include <unistd.h>

#include "adapter/settings.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"

#define SETTINGS_PATH "config/panelctl/settings.ini"

static struct settings load(void)
{
    struct settings settings;
    struct error error;

    require(settings_load(&settings, &error) == STATUS_OK, "%s", error.message);
    return settings;
}

static void assert_rail(const struct rail_wiring *rail, struct rail_wiring expected)
{
    assert_int_equal(rail->chip, expected.chip);
    assert_int_equal(rail->address, expected.address);
    assert_int_equal(rail->shunt_uohm, expected.shunt_uohm);
    assert_int_equal(rail->adc_full_scale_mv, expected.adc_full_scale_mv);
    assert_int_equal(rail->supply_mv, expected.supply_mv);
}

TEST(without_a_file_the_default_wiring_holds)
{
    const struct settings settings = load();

    assert_rail(&settings.wiring.rails[RAIL_VDD],
                (struct rail_wiring){MONITOR_INA226, 0x40, 10000, 10000, 0});
    assert_rail(&settings.wiring.rails[RAIL_VLED],
                (struct rail_wiring){MONITOR_INA226, 0x41, 10000, 55000, 0});
    assert_false(settings.wiring.has_video_source);
    assert_string_equal(settings.adapter, "");
    assert_int_equal(settings.firmata_pins[LINE_PWM], SETTINGS_PIN_DEFAULT);
    assert_int_equal(settings.buspirate_aux, LINE_COUNT);
}

TEST(the_released_sample_still_reads)
{
    scratch_write_text(SETTINGS_PATH,
                       scratch_read(source_path("tests/released/settings-1.ini"), NULL));
    const struct settings settings = load();

    assert_string_equal(settings.adapter,
                        "fixture:/dev/serial/by-id/usb-1a86_USB_Serial-if00-port0");
    assert_string_equal(settings.station, "Line 2, bench 4");
    assert_string_equal(settings.operator_name, "night shift");
    assert_rail(&settings.wiring.rails[RAIL_VDD],
                (struct rail_wiring){MONITOR_INA219, 0x44, 100000, 7350, 3300});
    assert_rail(&settings.wiring.rails[RAIL_VLED],
                (struct rail_wiring){MONITOR_INA226, 0x45, 20000, 27930, 19000});
    assert_true(settings.wiring.has_video_source);
    assert_int_equal(settings.wiring.video_delay_us, 12500);
    assert_int_equal(settings.firmata_pins[LINE_PWM], 11);
    assert_int_equal(settings.firmata_pins[LINE_LED_EN], 12);
    assert_int_equal(settings.firmata_pins[LINE_VIDEO], SETTINGS_PIN_NONE);
    assert_int_equal(settings.buspirate_aux, LINE_UNLOCK);
}

TEST(a_file_from_a_windows_editor_reads_the_same)
{
    static const uint16_t text[] = u"\ufeff[VLED]\r\n  Shunt = 0,02 \u03a9 ; two in parallel\r\n"
                                   u"DIVIDER: 5,7\r\n[Video]\r\nSource=TRUE\r\ndelay=500 \u00b5s";

    scratch_write(SETTINGS_PATH, text, sizeof text - sizeof *text);
    const struct settings settings = load();
    assert_rail(&settings.wiring.rails[RAIL_VLED],
                (struct rail_wiring){MONITOR_INA226, 0x41, 20000, 28500, 0});
    assert_true(settings.wiring.has_video_source);
    assert_int_equal(settings.wiring.video_delay_us, 500);
}

TEST(a_mistake_is_refused_with_its_line_and_cause)
{
    static const char *const cases[][2] = {
        {"format = 2", "ini:1: format: 2 needs a newer panelctl"},
        {"\n[vleds]", "ini:2: unknown section 'vleds'; did you mean 'vled'"},
        {"[vdd]\nshnut = 1 ohm", "ini:2: unknown key 'shnut'; did you mean 'shunt'"},
        {"[vdd]\nshunt = 10", "has no unit"},
        {"[vdd]\nshunt = 0", "is not from"},
        {"[vdd]\nshunt = 10 ohm", "is not from"},
        {"[vdd]\nshunt = 1 mohm\n[vdd]\nshunt = 2 mohm", "ini:4: 'shunt' is already set on line 2"},
        {"[vdd]\ndivider = 0.5", "from 1 to 100"},
        {"[vdd]\ndivider = 11:1", "from 1 to 100"},
        {"[vdd]\naddress = 0x50", "0x40 to 0x4f"},
        {"[vdd]\naddress = 0x41", "ini:2: both rails' monitors have the address 0x41"},
        {"[vdd]\nmonitor = ina3221", "ina226, ina219, none"},
        {"[video]\nsource = maybe", "yes or no"},
        {"[firmata]\nvdd = 1", "from D2"},
        {"[buspirate]\naux = power", "unknown line"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct settings settings;
        struct error error;

        scratch_write_text(SETTINGS_PATH, cases[i][0]);
        assert_int_equal(settings_load(&settings, &error), STATUS_USAGE);
        assert_contains(error.message, cases[i][1]);
    }
}

TEST(a_file_that_cannot_be_read_is_not_the_defaults)
{
    static const char *const targets[][2] = {
        {"/dev/zero", "limit"}, {".", "directory"}, {"gone", "No such file"}};

    scratch_write_text(SETTINGS_PATH, "");
    for (size_t i = 0; i < 3; i++) {
        assert_int_equal(unlink(SETTINGS_PATH), 0);
        assert_int_equal(symlink(targets[i][0], SETTINGS_PATH), 0);
        const struct run run = panelctl("-a", "sim", "status");
        assert_exit(run, 2);
        assert_contains(run.err, targets[i][1]);
    }
}

TEST(the_option_overrides_the_default_adapter)
{
    scratch_write_text(SETTINGS_PATH, "adapter = sim:fault=absent\n");
    assert_exit(panelctl("i2c", "read", "0x50"), 1);
    assert_exit(panelctl("-a", "sim", "i2c", "read", "0x50"), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(without_a_file_the_default_wiring_holds),
        scratch_test(the_released_sample_still_reads),
        scratch_test(a_file_from_a_windows_editor_reads_the_same),
        scratch_test(a_mistake_is_refused_with_its_line_and_cause),
        scratch_test(a_file_that_cannot_be_read_is_not_the_defaults),
        scratch_test(the_option_overrides_the_default_adapter),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
