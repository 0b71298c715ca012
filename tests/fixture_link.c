/* The real firmware on an emulated ATmega328P, behind a link that is noisy, reset or pulled out. */
#include <signal.h>

#include "adapter/serial.h"
#include "firmware/frame.h"
#include "support/board_figures.h"
#include "support/emulated_fixture.h"
#include "support/pins.h"
#include "support/pty.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

#define MODEL "B133HAN04.1"

enum {
    RESET_BY_PIN = 1,
};

TEST(with_one_byte_in_a_hundred_damaged_no_pin_and_no_verdict_is_wrong)
{
    static const struct {
        const char *model;
        const char *fault;
        int exit_code;
    } cases[] = {
        {"B154EW09 V1", "none", 0},
        {MODEL, "none", 0},
        {MODEL, "open-backlight", 1},
    };
    unsigned verdicts = 0;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct fixture fixture =
            fixture_start_with(scratch_format("panel=%s,fault=%s", cases[i].model, cases[i].fault),
                               "--corrupt", "10000", "--seed", scratch_format("%zu", i + 1));
        const struct run run = panelctl("-a", fixture.spec, "verify");
        const struct board_record *record = fixture_finish(&fixture);

        assert_pins_safe(FIXTURE_PINS, cases[i].model, (struct pin_allowance){0});
        assert_between(record_count(record, "vdd", 1), 0, 1);
        if (run.exit_code != 3) {
            assert_exit(run, cases[i].exit_code);
            verdicts++;
        }
    }
    assert_true(verdicts > 0);
}

TEST(modem_probes_and_random_bytes_move_no_pin_and_leave_the_board_in_step)
{
    static const char probes[] = "AT\rAT+GCAP\rATI\r~\x00x\xf0~ATE0V1\r\n";
    const struct fixture fixture = fixture_start("panel=" MODEL);
    struct serial *serial;
    struct error error;
    uint64_t random = 1;
    uint8_t bytes[8192];
    size_t count;

    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)random_between(&random, 0, 255);
    assert_int_equal(serial_open(fixture.emulator.port, FRAME_BAUD, &serial, &error), STATUS_OK);
    assert_int_equal(serial_write(serial, probes, sizeof probes - 1, &error), STATUS_OK);
    assert_int_equal(serial_write(serial, bytes, sizeof bytes, &error), STATUS_OK);
    assert_int_equal(serial_read(serial, bytes, 1, 250, &count, &error), STATUS_OK);
    serial_close(serial);
    assert_int_equal(count, 0);

    assert_exit(panelctl("-a", fixture.spec, "adapter", "info"), 0);
    fixture_finish(&fixture);
    assert_int_equal(pins_load(FIXTURE_PINS)->count, 0);
}

TEST(an_ftdi_chip_left_at_16_ms_costs_neither_the_verdict_nor_the_samples)
{
    const struct fixture fixture = fixture_start_with("panel=B154EW09 V1", "--latency", "16");

    assert_exit(panelctl("-a", fixture.spec, "verify"), 0);

    const double samples_per_second = figures_samples_per_second(fixture_finish(&fixture));

    assert_between(samples_per_second, 200, 1000);
    assert_pins_cycled(FIXTURE_PINS, "B154EW09 V1");
}

TEST(a_board_that_resets_on_open_is_waited_for)
{
    const struct fixture fixture = fixture_start_with("panel=" MODEL, "--bootloader", "1000");

    assert_exit(panelctl("-a", fixture.spec, "verify"), 0);
    assert_int_equal(record_count(fixture_finish(&fixture), "reset", RESET_BY_PIN), 1);
    assert_pins_cycled(FIXTURE_PINS, MODEL);
}

TEST(a_board_that_does_not_reset_is_taken_over_with_its_panel_lit)
{
    const struct fixture fixture = fixture_start("panel=" MODEL);
    struct child *first = fixture_run_until(&fixture, "power on; hold", "await led_en 1\n");
    const struct run second = panelctl("-a", fixture.spec, "status");

    assert_exit(second, 3);
    assert_contains(second.err, "in use");
    kill(first->pid, SIGKILL);
    child_finish(first);

    assert_exit(panelctl("-a", fixture.spec, "verify"), 0);
    assert_int_equal(record_count(fixture_finish(&fixture), "vdd", 1), 2);
    assert_pins_cycled(FIXTURE_PINS, MODEL);
}

TEST(a_reset_in_mid_run_is_an_adapter_fault_and_nothing_comes_on_again)
{
    const struct fixture fixture = fixture_start("panel=" MODEL);
    const struct run run =
        child_finish(fixture_run_until(&fixture, "verify", "await vled 1\nreset\n"));
    const struct board_record *record = fixture_finish(&fixture);
    const double reset_us = record_find_us(record, "reset", RESET_BY_PIN, 0);

    assert_exit(run, 3);
    assert_contains(run.err, "was reset");
    assert_between(record_all_low_us(record, reset_us), reset_us, reset_us + 1);
    assert_int_equal(record_count(record, "vdd", 1), 1);
    assert_int_equal(record_count(record, "led_en", 1), 0);
}

TEST(an_unplugged_board_with_its_own_supply_powers_down_in_order)
{
    const struct fixture fixture = fixture_start("panel=" MODEL);
    const struct run run =
        child_finish(fixture_run_until(&fixture, "verify", "await vled 1\nunplug\n"));

    fixture_finish(&fixture);
    assert_exit(run, 3);
    assert_contains(run.err, "unplugged");
    assert_pins_cycled(FIXTURE_PINS, MODEL);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        scratch_test(with_one_byte_in_a_hundred_damaged_no_pin_and_no_verdict_is_wrong),
        scratch_test(modem_probes_and_random_bytes_move_no_pin_and_leave_the_board_in_step),
        scratch_test(an_ftdi_chip_left_at_16_ms_costs_neither_the_verdict_nor_the_samples),
        scratch_test(a_board_that_resets_on_open_is_waited_for),
        scratch_test(a_board_that_does_not_reset_is_taken_over_with_its_panel_lit),
        scratch_test(a_reset_in_mid_run_is_an_adapter_fault_and_nothing_comes_on_again),
        scratch_test(an_unplugged_board_with_its_own_supply_powers_down_in_order),
    };

    (void)argc;
    pty_shim_preload(argv);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
