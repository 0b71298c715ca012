/* The real firmware on an emulated ATmega328P: its two I2C buses, the monitors, and selftest. */
#include "support/emulated_fixture.h"
#include "support/pins.h"
#include "support/pty.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

#define MODEL "B133HAN04.1"
#define SETTINGS "config/panelctl/settings.ini"

enum {
    EDID_ADDRESS = 0x50,
    CHIP_BYTES = 512,
};

static uint8_t chip[CHIP_BYTES];

static void fill_chip(size_t size)
{
    uint64_t random = 7;

    for (size_t i = 0; i < size; i++)
        chip[i] = (uint8_t)random_between(&random, 0, 255);
    chip[0] = 0;
    scratch_write("chip.bin", chip, size);
}

static struct adapter *power_eeprom(const struct fixture *fixture)
{
    struct adapter *adapter = fixture_connect(fixture);
    struct error error;

    assert_int_equal(client_set(adapter, LINE_VEDID, true, &error), STATUS_OK);
    fixture_poll(adapter, 1000);
    return adapter;
}

static struct i2c_transfer transfer(struct adapter *adapter, struct i2c_transfer wanted)
{
    struct error error;

    require(client_i2c(adapter, &wanted, &error) == STATUS_OK, "%s", error.message);
    return wanted;
}

/* What is read must be what the chip holds. */
static enum i2c_result read_chip(struct adapter *adapter, size_t offset, uint8_t length)
{
    uint8_t bytes[PROTOCOL_I2C_READ_MAX];
    const enum i2c_result result =
        transfer(adapter, (struct i2c_transfer){.address = EDID_ADDRESS,
                                                .segment = (uint8_t)(offset / 256),
                                                .write = &(uint8_t){(uint8_t)offset},
                                                .write_length = 1,
                                                .read = bytes,
                                                .read_length = length})
            .result;

    if (result == I2C_OK)
        assert_memory_equal(bytes, chip + offset, length);
    return result;
}

static const char *sigrok(const char *decoders, const char *annotations)
{
    const struct run run = run_program("sigrok-cli", "-I", "vcd:compress=1000", "-i", "ddc.vcd",
                                       "-P", decoders, "-A", annotations);

    if (run.exit_code == 127)
        skip();
    assert_exit(run, 0);
    return run.out;
}

/* The figures are those of the datasheet's EDID appendix. */
TEST(sigrok_reads_the_edid_from_the_pins)
{
    const struct fixture fixture = fixture_start_with("panel=B154EW02 V1", "--ddc-vcd", "ddc.vcd");
    char expected[128 * sizeof "i2c-1: Data read: 00\n"] = "";
    size_t length;

    assert_exit(panelctl("-a", fixture.spec, "edid", "read", "edid.bin"), 0);
    fixture_finish(&fixture);

    const uint8_t *edid = (const uint8_t *)scratch_read("edid.bin", &length);
    assert_int_equal(length, 128);
    for (size_t i = 0; i < length; i++)
        sprintf(strchr(expected, '\0'), "i2c-1: Data read: %02X\n", edid[i]);
    assert_contains(sigrok("i2c:scl=scl:sda=sda", "i2c=data-read"), expected);

    const char *fields = sigrok("i2c:scl=scl:sda=sda,edid", "edid");
    assert_contains(fields, "AUO");
    assert_contains(fields, "Product 0x2174");
    assert_contains(fields, "Pixel clock: 71.11 MHz");
    assert_contains(fields, "B154EW02 V1");
    assert_contains(fields, "Checksum: 170 (OK)");
}

/* The I2C specification's standard mode, in the file's tenths of a microsecond. */
static void assert_clock_is_standard_mode(void)
{
    enum {
        LOW_MIN = 47,
        HIGH_MIN = 40,
        PERIOD_MIN = 100,
    };
    long rise = -PERIOD_MIN;
    long fall = 0;
    unsigned clocks = 0;
    bool is_high = true;

    for (char *at = scratch_read("ddc.vcd", NULL); (at = strchr(at, '#'));) {
        const long now = strtol(at + 1, &at, 10);

        if (*at != ' ' || (at[strlen(" 1d ")] == '1') == is_high)
            continue;
        is_high = !is_high;
        require(is_high ? now - fall >= LOW_MIN && now - rise >= PERIOD_MIN
                        : now - rise >= HIGH_MIN,
                "SCL is too fast at %ld: it rose at %ld and fell at %ld", now, rise, fall);
        *(is_high ? &rise : &fall) = now;
        clocks += is_high;
    }
    assert_true(clocks > 9 * PROTOCOL_I2C_READ_MAX);
}

TEST(segments_reach_past_256_bytes_at_no_more_than_100_khz)
{
    fill_chip(CHIP_BYTES);
    const struct fixture fixture =
        fixture_start_with("chip=eddc,eeprom=chip.bin", "--ddc-vcd", "ddc.vcd");
    struct adapter *adapter = power_eeprom(&fixture);

    for (size_t offset = 0; offset < CHIP_BYTES; offset += PROTOCOL_I2C_READ_MAX)
        assert_int_equal(
            read_chip(adapter, CHIP_BYTES - PROTOCOL_I2C_READ_MAX - offset, PROTOCOL_I2C_READ_MAX),
            I2C_OK);
    fixture_finish(&fixture);
    assert_clock_is_standard_mode();
}

TEST(a_chip_without_segments_refuses_one)
{
    fill_chip(256);
    const struct fixture fixture = fixture_start("eeprom=chip.bin");

    assert_int_equal(read_chip(power_eeprom(&fixture), 256, 8), I2C_NACK_ADDRESS);
    fixture_finish(&fixture);
}

TEST(a_stretched_clock_is_waited_for)
{
    fill_chip(256);
    const struct fixture fixture =
        fixture_start_with("eeprom=chip.bin", "--stretch", "150", "--ddc-vcd", "ddc.vcd");

    assert_int_equal(read_chip(power_eeprom(&fixture), 3, PROTOCOL_I2C_READ_MAX), I2C_OK);
    fixture_finish(&fixture);
    assert_clock_is_standard_mode();
}

/* The transfer that gives up leaves the chip in the middle of a byte of zeros, holding SDA low. */
TEST(a_stretch_too_long_times_out_and_the_bus_is_recovered)
{
    memset(chip, 0, sizeof chip);
    chip[255] = 0xA5;
    scratch_write("chip.bin", chip, 256);
    const struct fixture fixture = fixture_start_with("eeprom=chip.bin", "--stretch", "4000");
    struct adapter *adapter = power_eeprom(&fixture);

    assert_int_equal(read_chip(adapter, 0, PROTOCOL_I2C_READ_MAX), I2C_STUCK);
    fixture_poll(adapter, 5000);
    assert_int_equal(read_chip(adapter, 255, 1), I2C_OK);

    const struct board_record *record = fixture_finish(&fixture);

    assert_between(record_find_us(record, "reply", MESSAGE_I2C | PROTOCOL_REPLY_FLAG, 0) -
                       record_find_us(record, "request", MESSAGE_I2C, 0),
                   25000, 35000);
}

TEST(a_shorted_ddc_line_does_not_blind_the_monitors)
{
    const struct fixture fixture = fixture_start("fault=stuck-sda");
    struct adapter *adapter = power_eeprom(&fixture);
    uint8_t maker[2];
    const struct i2c_transfer identify = {.bus = I2C_BUS_MONITORS,
                                          .address = 0x41,
                                          .write = &(uint8_t){0xFE},
                                          .write_length = 1,
                                          .read = maker,
                                          .read_length = sizeof maker};

    assert_int_equal(read_chip(adapter, 0, 8), I2C_STUCK);
    assert_int_equal(transfer(adapter, identify).result, I2C_OK);
    assert_memory_equal(maker, "TI", 2);
    fixture_finish(&fixture);
}

TEST(the_board_polls_for_the_end_of_a_write_cycle)
{
    fill_chip(256);
    const struct fixture fixture = fixture_start("eeprom=chip.bin,write-cycle=5ms");
    struct adapter *adapter = power_eeprom(&fixture);
    struct i2c_transfer write = {.address = EDID_ADDRESS,
                                 .write = (const uint8_t[]){8, 0x5A},
                                 .write_length = 2,
                                 .poll_ms = 20};
    const struct i2c_transfer done = transfer(adapter, write);

    assert_int_equal(done.result, I2C_OK);
    assert_true(done.busy_polls > 0);
    chip[8] = 0x5A;
    assert_int_equal(read_chip(adapter, 0, 16), I2C_OK);
    write.poll_ms = 2;
    assert_int_equal(transfer(adapter, write).result, I2C_STILL_BUSY);
    fixture_finish(&fixture);
}

/* The rig's panel draws 65% of the table's 334 mA. */
TEST(an_ina219_with_another_shunt_measures_and_guards)
{
    scratch_write_text(SETTINGS, "[vdd]\nmonitor = ina219\nshunt = 100 mohm\n"
                                 "[vled]\nmonitor = ina219\nshunt = 100 mohm\n");
    const struct fixture fixture = fixture_start("panel=" MODEL ",monitor=ina219,shunt=100mohm");
    const struct run run = panelctl("--json", "-a", fixture.spec, "verify");

    assert_exit(run, 0);
    assert_between(member_number(find_check(last_result(run), "rail.vdd.current"), "value"), 210,
                   222);

    const struct run shorted = child_finish(fixture_run_until(
        &fixture, "power on; hold", "await led_en 1\nrun 30000\nfault short-vled\n"));
    assert_exit(shorted, 1);
    assert_contains(shorted.err, "overcurrent on vled");
    assert_int_equal(record_count(fixture_finish(&fixture), "alert", 1), 0);
    assert_true(pins_end_low(pins_load(FIXTURE_PINS)));
}

/* An INA226 ends at 82 mV, which is 164 mA through half an ohm. */
TEST(a_saturated_monitor_is_reported_and_not_read_as_a_value)
{
    scratch_write_text(SETTINGS, "[vdd]\nshunt = 500 mohm\n[vled]\nshunt = 500 mohm\n");
    const struct fixture fixture = fixture_start("panel=" MODEL ",shunt=500mohm");
    const struct run run = panelctl("--json", "-a", fixture.spec, "verify");

    fixture_finish(&fixture);
    assert_exit(run, 3);
    assert_contains(run.out, "saturated");
    assert_null(json_object_get(find_check(last_result(run), "rail.vdd.current"), "value"));
    assert_true(pins_end_low(pins_load(FIXTURE_PINS)));
}

TEST(selftest_passes_an_empty_fixture_with_both_supplies_measured)
{
    static const char *const passed[] = {"fixture.ddc",          "fixture.vdd.alert",
                                         "fixture.vled.alert",   "fixture.vdd.voltage",
                                         "fixture.vled.voltage", "timing.vdd-rise"};
    const struct fixture fixture = fixture_start("panel=none");
    const struct run run = panelctl("--json", "-a", fixture.spec, "selftest");

    fixture_finish(&fixture);
    assert_exit(run, 0);
    for (size_t i = 0; i < COUNT_OF(passed); i++)
        assert_string_equal(check_verdict(last_result(run), passed[i]), "pass");
    assert_true(pins_end_low(pins_load(FIXTURE_PINS)));
}

TEST(selftest_powers_no_panel)
{
    const struct fixture fixture = fixture_start("panel=" MODEL);

    assert_exit(panelctl("-a", fixture.spec, "selftest"), 2);
    assert_int_equal(record_count(fixture_finish(&fixture), "vdd", 1), 0);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        scratch_test(sigrok_reads_the_edid_from_the_pins),
        scratch_test(segments_reach_past_256_bytes_at_no_more_than_100_khz),
        scratch_test(a_chip_without_segments_refuses_one),
        scratch_test(a_stretched_clock_is_waited_for),
        scratch_test(a_stretch_too_long_times_out_and_the_bus_is_recovered),
        scratch_test(a_shorted_ddc_line_does_not_blind_the_monitors),
        scratch_test(the_board_polls_for_the_end_of_a_write_cycle),
        scratch_test(an_ina219_with_another_shunt_measures_and_guards),
        scratch_test(a_saturated_monitor_is_reported_and_not_read_as_a_value),
        scratch_test(selftest_passes_an_empty_fixture_with_both_supplies_measured),
        scratch_test(selftest_powers_no_panel),
    };

    (void)argc;
    pty_shim_preload(argv);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
