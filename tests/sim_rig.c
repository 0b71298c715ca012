/*
 * The rig against the data sheets of its chips: AT24C02C, M24C02 and AT24C32, TI's SBOS547 for
 * the INA226 and SBOS448 for the INA219, and the panels' own.
 */
#include "sim/rig.h"
#include "support/edid_maker.h"
#include "support/pins.h"
#include "support/scratch.h"
#include "support/testing.h"

enum {
    EEPROM = 0x50,
    VDD_MONITOR = 0x40,
    VLED_MONITOR = 0x41,
};

static struct rig *rig;

static void close_rig(void *unused)
{
    struct error error;

    (void)unused;
    const enum status status = rig_close(rig, &error);
    rig = NULL;
    require(status == STATUS_OK, "%s", error.message);
}

static enum status try_rig(const char *options, struct error *error)
{
    struct catalog *catalog = scratch_catalog();

    close_rig(NULL);
    scratch_defer(close_rig, NULL);
    return rig_open(options, catalog, NULL, &rig, error);
}

static void wait_us(int64_t duration_us)
{
    rig_advance(rig, rig_now_us(rig) + duration_us);
}

static void switch_on(enum line line, int64_t settle_us)
{
    rig_set_pin(rig, line, true);
    wait_us(settle_us);
}

/* With the EEPROM powered. */
static void open_rig(const char *options)
{
    struct error error;

    require(try_rig(options, &error) == STATUS_OK, "%s", error.message);
    switch_on(LINE_VEDID, 1000);
}

/* Returns how many bytes were acknowledged, the address among them. Sends no stop. */
static size_t put(enum rig_bus bus, uint8_t address, const uint8_t *bytes, size_t length)
{
    size_t sent = 0;

    if (!rig_i2c_start(rig, bus, address, false))
        return 0;
    while (sent < length && rig_i2c_write(rig, bus, bytes[sent]))
        sent++;
    return 1 + sent;
}

#define BYTES(...) (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__})

static size_t write_eeprom(const uint8_t *bytes, size_t length)
{
    const size_t acknowledged = put(RIG_BUS_DDC, EEPROM, bytes, length);

    rig_i2c_stop(rig, RIG_BUS_DDC);
    return acknowledged;
}

static bool eeprom_answers(void)
{
    return write_eeprom(NULL, 0) == 1;
}

static const uint8_t *read_eeprom(const uint8_t *offset, size_t width)
{
    static uint8_t bytes[128];

    assert_int_equal(put(RIG_BUS_DDC, EEPROM, offset, width), 1 + width);
    assert_true(rig_i2c_start(rig, RIG_BUS_DDC, EEPROM, true));
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = rig_i2c_read(rig, RIG_BUS_DDC);
    rig_i2c_stop(rig, RIG_BUS_DDC);
    return bytes;
}

static void write_register(uint8_t address, uint8_t number, uint16_t value)
{
    assert_int_equal(
        put(RIG_BUS_MONITORS, address, BYTES(number, (uint8_t)(value >> 8), (uint8_t)value)), 4);
    rig_i2c_stop(rig, RIG_BUS_MONITORS);
}

static uint16_t read_register(uint8_t address, uint8_t number)
{
    assert_int_equal(put(RIG_BUS_MONITORS, address, &number, 1), 2);
    assert_true(rig_i2c_start(rig, RIG_BUS_MONITORS, address, true));
    const unsigned high = rig_i2c_read(rig, RIG_BUS_MONITORS);
    const unsigned low = rig_i2c_read(rig, RIG_BUS_MONITORS);
    rig_i2c_stop(rig, RIG_BUS_MONITORS);
    return (uint16_t)(high << 8 | low);
}

/* 2.5 uV a step, across 10 mohm. */
static double read_ma(uint8_t address)
{
    return (int16_t)read_register(address, 1) * 0.25;
}

TEST(eeprom_needs_vedid_and_holds_the_edid)
{
    open_rig("panel=b154ew02-v1");
    assert_memory_equal(read_eeprom(BYTES(0)), "\0\xff\xff\xff\xff\xff\xff\0\x06\xaf\x74\x21", 12);
    assert_memory_equal(read_eeprom(BYTES(0xFE)), "\xff\xff\0\xff", 4); /* rolls over */
    assert_int_equal(put(RIG_BUS_DDC, 0x51, NULL, 0), 0);
    assert_int_equal(put(RIG_BUS_DDC, 0x30, NULL, 0), 0);
    rig_set_pin(rig, LINE_VEDID, false);
    assert_false(eeprom_answers());
}

TEST(a_write_wraps_inside_its_page)
{
    static const char *const cases[][2] = {
        {"page=4", "\xff\xff\xff\xff\x03\x04\x01\x02\xff\xff"},
        {"", "\x03\x04\xff\xff\xff\xff\x01\x02\xff\xff"},
        {"page=16", "\xff\xff\xff\xff\xff\xff\x01\x02\x03\x04"},
    };

    for (size_t i = 0; i < 3; i++) {
        open_rig(cases[i][0]);
        assert_int_equal(write_eeprom(BYTES(0x86, 1, 2, 3, 4)), 6);
        wait_us(5000);
        assert_memory_equal(read_eeprom(BYTES(0x80)), cases[i][1], 10);
    }
}

TEST(only_a_stop_starts_the_write_cycle_of_5_ms)
{
    open_rig("");
    assert_int_equal(read_eeprom(BYTES(0x80, 0x12))[0], 0xFF);
    assert_int_equal(read_eeprom(BYTES(0x80))[0], 0xFF);
    write_eeprom(BYTES(0x80));
    assert_true(eeprom_answers());

    write_eeprom(BYTES(0x80, 0x12));
    wait_us(4999);
    assert_false(eeprom_answers());
    wait_us(1);
    assert_int_equal(read_eeprom(BYTES(0x80))[0], 0x12);
}

TEST(power_lost_in_a_write_cycle_loses_the_page)
{
    open_rig("");
    write_eeprom(BYTES(0x08, 0x12));
    rig_set_pin(rig, LINE_VEDID, false);
    switch_on(LINE_VEDID, 1000);
    assert_memory_equal(read_eeprom(BYTES(0x07)), "\0\xff\xff\xff\xff\xff\xff\xff\xff", 9);
}

TEST(write_protection_of_each_kind)
{
    static const struct {
        const char *options;
        size_t acknowledged;
        bool can_be_lifted;
    } cases[] = {{"wp=ignore", 3, false},
                 {"wp=nack", 2, false},
                 {"wp=pin", 3, true},
                 {"wp=pin-nack", 2, true}};

    for (size_t i = 0; i < 4; i++) {
        open_rig(cases[i].options);
        assert_int_equal(write_eeprom(BYTES(0x80, 0x12)), cases[i].acknowledged);
        assert_int_equal(read_eeprom(BYTES(0x80))[0], 0xFF); /* ready at once */
        switch_on(LINE_UNLOCK, 10);
        write_eeprom(BYTES(0x80, 0x12));
        wait_us(5000);
        assert_int_equal(read_eeprom(BYTES(0x80))[0], cases[i].can_be_lifted ? 0x12 : 0xFF);
    }
}

TEST(large_chips_take_two_address_bytes)
{
    open_rig("chip=24C32");
    write_eeprom(BYTES(0x0F, 0xFF, 1, 2)); /* pages of 32 */
    wait_us(5000);
    assert_memory_equal(read_eeprom(BYTES(0x0F, 0xFF)), "\x01\0\xff", 3);
    assert_int_equal(read_eeprom(BYTES(0x1F, 0xE0))[0], 2); /* only 12 bits count */

    open_rig("chip=24c64");
    assert_int_equal(read_eeprom(BYTES(0x10, 0))[0], 0xFF);
    assert_int_equal(read_eeprom(BYTES(0x20, 0))[0], 0);

    open_rig("chip=24c01");
    assert_memory_equal(read_eeprom(BYTES(0x80)), "\0\xff\xff", 3);
}

TEST(the_segment_pointer_lasts_until_the_stop)
{
    uint8_t image[768];

    for (size_t i = 0; i < sizeof image; i++)
        image[i] = (uint8_t)(i / 128);
    scratch_write("chip.bin", image, sizeof image);
    open_rig("chip=eddc,eeprom=chip.bin");
    assert_int_equal(put(RIG_BUS_DDC, 0x30, BYTES(2)), 2);
    assert_int_equal(read_eeprom(BYTES(0x80))[0], 5);
    assert_int_equal(read_eeprom(BYTES(0x80))[0], 1);
    assert_int_equal(put(RIG_BUS_DDC, 0x30, BYTES(3)), 1);
}

TEST(pages_go_through_to_the_file_until_the_cut)
{
    size_t length;

    scratch_write_text("a,b.bin", "ab");
    open_rig("eeprom=a,b.bin,cut=2");
    write_eeprom(BYTES(1, 'x'));
    assert_memory_equal(scratch_read("a,b.bin", &length), "ax\xff", 3);
    assert_int_equal(length, 256);
    assert_false(rig_link_is_cut(rig));
    wait_us(5000);
    write_eeprom(BYTES(0, 'y'));
    assert_true(rig_link_is_cut(rig));

    open_rig("eeprom=a,b.bin,cut=0");
    assert_false(rig_link_is_cut(rig));
    write_eeprom(BYTES(0, 'z'));
    assert_true(rig_link_is_cut(rig));
    assert_memory_equal(scratch_read("a,b.bin", NULL), "yx", 2);
}

TEST(a_page_that_the_file_cannot_take_is_an_error)
{
    struct error error;

    scratch_write_text("folder/chip.bin", "a");
    open_rig("eeprom=folder/chip.bin");
    assert_int_equal(rename("folder", "elsewhere"), 0);
    write_eeprom(BYTES(0, 'x'));
    assert_int_equal(rig_check_files(rig, &error), STATUS_USAGE);
    assert_contains(error.message, "cannot write folder/chip.bin");
}

TEST(ina226_identity_reset_and_scale)
{
    open_rig("panel=b154ew09-v1");
    assert_int_equal(read_register(VDD_MONITOR, 0xFE), 0x5449);
    assert_int_equal(read_register(VLED_MONITOR, 0xFF), 0x2260);
    write_register(VDD_MONITOR, 0, 0x4007);
    write_register(VDD_MONITOR, 0, 0x8000);
    assert_int_equal(read_register(VDD_MONITOR, 0), 0x4127);

    switch_on(LINE_VIDEO, 0);
    switch_on(LINE_VDD, 10000);
    assert_between(read_register(VDD_MONITOR, 2) * 1.25, 3270, 3300);
    assert_between(read_ma(VDD_MONITOR), 340, 360); /* 350 mA typical */
    assert_int_equal(read_register(VDD_MONITOR, 4), 0);

    /* The data sheet's example: 1 mA a step is 0.00512 / (1 mA x 10 mohm); power is 25 mW. */
    write_register(VDD_MONITOR, 5, 512);
    assert_between(read_register(VDD_MONITOR, 4), 340, 360);
    assert_between(read_register(VDD_MONITOR, 3) * 25, 1100, 1200);
}

TEST(ina226_converts_in_its_own_time)
{
    open_rig("");
    switch_on(LINE_VDD, 10000);
    write_register(VDD_MONITOR, 0, 0x4327); /* 4 x (1.1 ms + 1.1 ms) */
    wait_us(8799);
    assert_int_equal(read_register(VDD_MONITOR, 6) & 8, 0);
    wait_us(1);
    assert_int_equal(read_register(VDD_MONITOR, 6) & 8, 8);
    assert_int_equal(read_register(VDD_MONITOR, 6) & 8, 0);

    write_register(VDD_MONITOR, 0, 0x4123); /* once */
    wait_us(2200);
    rig_set_pin(rig, LINE_VDD, false);
    wait_us(100000);
    assert_between(read_register(VDD_MONITOR, 2) * 1.25, 3270, 3300);
}

static int64_t time_until_alert(bool is_active, int64_t limit_us)
{
    const int64_t start_us = rig_now_us(rig);

    while (rig_alert(rig) != is_active && rig_now_us(rig) < start_us + limit_us)
        rig_advance(rig, rig_next_change_us(rig));
    return rig_now_us(rig) - start_us;
}

TEST(alert_follows_each_conversion_and_latches_until_read)
{
    struct error error;

    open_rig("");
    write_register(VDD_MONITOR, 0, 0x4E07); /* 140 us each, and 1024 averages */
    write_register(VDD_MONITOR, 7, 4000);   /* 1 A */
    write_register(VDD_MONITOR, 6, 0x8001);
    switch_on(LINE_VDD, 3600000000);
    assert_false(rig_alert(rig));

    assert_int_equal(rig_set_fault(rig, "short-vdd", &error), STATUS_OK);
    assert_between(time_until_alert(true, 10000), 1, 3 * 140);
    rig_set_pin(rig, LINE_VDD, false);
    wait_us(10000);
    assert_true(rig_alert(rig));
    assert_int_equal(read_register(VLED_MONITOR, 6) & 0x10, 0);
    assert_int_equal(read_register(VDD_MONITOR, 6) & 0x10, 0x10);
    assert_false(rig_alert(rig));

    write_register(VDD_MONITOR, 6, 0x8000); /* transparent */
    switch_on(LINE_VDD, 10000);
    assert_true(rig_alert(rig));
    rig_set_pin(rig, LINE_VDD, false);
    assert_between(time_until_alert(false, 10000), 1, 3 * 140);
}

TEST(monitors_saturate)
{
    open_rig("shunt=100mohm,fault=short-vdd");
    switch_on(LINE_VDD, 10000);
    assert_int_equal(read_register(VDD_MONITOR, 1), 0x7FFF);

    open_rig("shunt=100mohm,fault=short-vdd,monitor=ina219");
    switch_on(LINE_VDD, 10000);
    assert_int_equal(read_register(VDD_MONITOR, 1), 32000); /* 320 mV */
    write_register(VDD_MONITOR, 0, 0x219F);
    wait_us(2000);
    assert_int_equal(read_register(VDD_MONITOR, 1), 4000); /* 40 mV */
}

TEST(ina219_and_no_monitor)
{
    open_rig("panel=b154ew09-v1,monitor=ina219,shunt=0.1ohm");
    assert_int_equal(read_register(VDD_MONITOR, 0), 0x399F);
    assert_int_not_equal(read_register(VDD_MONITOR, 0xFE), 0x5449);
    write_register(VDD_MONITOR, 6, 0x8001);
    switch_on(LINE_VIDEO, 0);
    switch_on(LINE_VDD, 10000);
    assert_between((read_register(VDD_MONITOR, 2) >> 3) * 4, 3240, 3300);
    assert_int_equal(read_register(VDD_MONITOR, 2) & 3, 2);
    assert_between(read_register(VDD_MONITOR, 1) * 0.1, 340, 360);
    assert_false(rig_alert(rig));

    open_rig("monitor=none");
    assert_int_equal(put(RIG_BUS_MONITORS, VDD_MONITOR, NULL, 0), 0);
}

static int64_t time_between(enum rail rail, int first_mv, int second_mv)
{
    const int sign = second_mv > first_mv ? 1 : -1;

    while (sign * rig_rail_mv(rig, rail) < sign * first_mv)
        wait_us(1);
    const int64_t start_us = rig_now_us(rig);
    while (sign * rig_rail_mv(rig, rail) < sign * second_mv)
        wait_us(1);
    return rig_now_us(rig) - start_us;
}

TEST(ramps_take_their_time_from_10_to_90_percent)
{
    open_rig("rise=0,5 ms");
    switch_on(LINE_VDD, 0);
    assert_true(rig_is_ramping(rig));
    assert_between(time_between(RAIL_VDD, 330, 2970), 490, 510);
    wait_us(1000);
    assert_false(rig_is_ramping(rig));
    switch_on(LINE_VLED, 0);
    assert_between(time_between(RAIL_VLED, 1200, 10800), 1980, 2020);
    rig_set_pin(rig, LINE_VDD, false);
    assert_between(time_between(RAIL_VDD, 2970, 330), 1980, 2020);
}

static double peak_ma(const char *options)
{
    double peak = 0;

    open_rig(options);
    write_register(VDD_MONITOR, 0, 0x4005);
    switch_on(LINE_VDD, 0);
    for (int i = 0; i < 100; i++) {
        wait_us(140);
        const double ma = read_ma(VDD_MONITOR);
        peak = ma > peak ? ma : peak;
    }
    return peak;
}

TEST(inrush_grows_with_the_slew)
{
    const double slow = peak_ma("rise=8ms");
    const double legal = peak_ma("rise=0.5ms");

    assert_between(legal, 2 * slow, 2000);
    assert_between(peak_ma("rise=0.1ms"), 2000, 5010);
}

static double backlight_watts(const char *options, int duty_percent)
{
    open_rig(scratch_format("panel=b154ew09-v1,%s", options));
    switch_on(LINE_VLED, 10000);
    switch_on(LINE_LED_EN, 0);
    write_register(VLED_MONITOR, 0, 0x4625); /* 64 x 1.1 ms */
    for (int period = 0; period < 100; period++) {
        switch_on(LINE_PWM, duty_percent * 10);
        rig_set_pin(rig, LINE_PWM, false);
        wait_us(1000 - duty_percent * 10);
    }
    return read_ma(VLED_MONITOR) * rig_supply_mv(rig, RAIL_VLED) / 1e6;
}

TEST(backlight_current_follows_the_duty)
{
    assert_between(backlight_watts("", 100), 4.2, 4.3); /* 4.26 W typical */
    assert_between(backlight_watts("vled=7V", 100), 4.2, 4.3);
    assert_between(backlight_watts("", 25), 1.03, 1.13);
    assert_between(backlight_watts("fault=stuck-pwm", 25), 4.2, 4.3);
    assert_between(backlight_watts("fault=open-backlight", 100), 0, 0.05);
    assert_between(backlight_watts("fault=absent", 100), -0.02, 0.02);
}

static int64_t noise_sum(const char *options)
{
    int64_t sum = 0;

    open_rig(options);
    switch_on(LINE_VLED, 10000);
    for (int64_t i = 0; i < 100; i++)
        sum += i * rig_rail_mv(rig, RAIL_VLED);
    return sum;
}

TEST(noise_is_seeded)
{
    assert_int_equal(noise_sum("seed=7"), noise_sum("seed=7"));
    assert_int_not_equal(noise_sum("seed=7"), noise_sum("seed=8"));
}

TEST(hpd_is_recorded_however_the_clock_is_moved)
{
    open_rig("panel=b133han04.1,hpd=100ms,vcd=pins.vcd");
    switch_on(LINE_VDD, 1000000);
    assert_true(rig_pin(rig, LINE_HPD));
    rig_set_pin(rig, LINE_VDD, false);
    rig_set_pin(rig, LINE_VEDID, false);
    close_rig(NULL);

    const struct pin_trace *pins = pins_load("pins.vcd");
    assert_int_equal(pins_edge_us(pins, PIN_VDD, true, 0), 1000);
    assert_between(pins_edge_us(pins, PIN_HPD, true, 0), 101000, 103500);
    assert_between(pins_edge_us(pins, PIN_HPD, false, 0), 1001000, 1003500);
    assert_true(pins_end_low(pins));

    static const char *const without[] = {"panel=b133han04.1,fault=no-hpd", "panel=b156xtn02.0",
                                          "panel=b133han04.1,fault=absent"};
    for (size_t i = 0; i < 3; i++) {
        open_rig(without[i]);
        switch_on(LINE_VDD, 1000000);
        assert_false(rig_pin(rig, LINE_HPD));
    }
}

TEST(bad_options_name_their_cause)
{
    static const char *const cases[][2] = {
        {"pannel=x", "did you mean 'panel'"},
        {"fault=short", "did you mean 'short-vdd'"},
        {"absent", "KEY=VALUE"},
        {"vcd=", "needs a value"},
        {"rise=2", "no unit"},
        {"rise=0", "is not from"},
        {"page=12", "power of two"},
        {"cut=-1", "whole number"},
        {"wp=yes", "ignore, nack"},
        {"eeprom=missing.bin", "missing.bin"},
        {"eeprom=.", "directory"},
        {"eeprom=/dev/zero", "limit"},
        {"eeprom=large.bin", "holds 256"},
        {"vcd=no/folder.vcd", "no/folder.vcd"},
        {"panel=b154ew02-v2", "B154EW02 V1"},
    };
    struct error error;

    scratch_write("large.bin", (const uint8_t[257]){0}, 257);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_int_equal(try_rig(cases[i][0], &error), STATUS_USAGE);
        assert_contains(error.message, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(eeprom_needs_vedid_and_holds_the_edid),
        scratch_test(a_write_wraps_inside_its_page),
        scratch_test(only_a_stop_starts_the_write_cycle_of_5_ms),
        scratch_test(power_lost_in_a_write_cycle_loses_the_page),
        scratch_test(write_protection_of_each_kind),
        scratch_test(large_chips_take_two_address_bytes),
        scratch_test(the_segment_pointer_lasts_until_the_stop),
        scratch_test(pages_go_through_to_the_file_until_the_cut),
        scratch_test(a_page_that_the_file_cannot_take_is_an_error),
        scratch_test(ina226_identity_reset_and_scale),
        scratch_test(ina226_converts_in_its_own_time),
        scratch_test(alert_follows_each_conversion_and_latches_until_read),
        scratch_test(monitors_saturate),
        scratch_test(ina219_and_no_monitor),
        scratch_test(ramps_take_their_time_from_10_to_90_percent),
        scratch_test(inrush_grows_with_the_slew),
        scratch_test(backlight_current_follows_the_duty),
        scratch_test(noise_is_seeded),
        scratch_test(hpd_is_recorded_however_the_clock_is_moved),
        scratch_test(bad_options_name_their_cause),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
