/* The fixture's firmware on the emulated board, measured in its cycles at the pins. */
#include "support/board_figures.h"
#include "support/emulated_fixture.h"
#include "support/pins.h"
#include "support/pty.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

enum {
    ROUNDS = 3,
    BUSY_PROCESSES = 8,
    TRIPS = 400,
    END_SHOWN = 400, /* of a run that failed, in bytes */
    CROWDED_CYCLES = 200,
};

static long least_ram_free = FIXTURE_RAM_BYTES;
static long flash_bytes;
static long byte_wait_cycles;

static const struct board_record *finish(const struct fixture *fixture)
{
    const struct board_record *record = fixture_finish(fixture);

    least_ram_free = MIN_OF(least_ram_free, record_last(record, "ram_free"));
    byte_wait_cycles = MAX_OF(byte_wait_cycles, record_last(record, "uart_wait"));
    flash_bytes = record_last(record, "flash");
    return record;
}

static void measure_verify(const char *condition)
{
    struct worst errors = {0};
    struct worst crossings = {0};
    struct worst hpd = {0};
    double least_rate = 1e6;

    for (int round = 0; round < ROUNDS; round++) {
        for (const char *const *model = pins_models; *model; model++) {
            /* Like a real board, it neither waits for a late host nor outruns the wall clock. */
            const struct fixture fixture = fixture_start_with(
                scratch_format("panel=%s,seed=%d", *model, round + 1), "--patience", "100000000");
            const struct run run = panelctl("-a", fixture.spec, "verify");
            const struct board_record *record = finish(&fixture);

            require(run.exit_code == 0, "%s: exit %d: %s%s", *model, run.exit_code, run.err,
                    run.out + MAX_OF(strlen(run.out), END_SHOWN) - END_SHOWN);
            assert_pins_cycled(FIXTURE_PINS, *model);
            figures_check_stamps(record);
            figures_add_edge_errors(record, &errors);
            figures_add_sensing_lags(record, &crossings, &hpd);
            least_rate = MIN_OF(least_rate, figures_samples_per_second(record));
        }
    }
    printf(
        "  %s, %d runs of verify for each model:\n"
        "    edge against its plan     %6.1f us at worst of %u; target at most 20\n"
        "    a rail's crossing is seen %6.1f us late at worst of %u; a wait after it starts then\n"
        "    HPD is seen               %6.1f us late at worst of %u; likewise\n"
        "    samples of both rails     %6.0f a second in the worst run; target at least 200\n",
        condition, ROUNDS, errors.us, errors.count, crossings.us, crossings.count, hpd.us,
        hpd.count, least_rate);
    assert_between(errors.us, 0, 20);
    assert_between(least_rate, 200, 1000);
}

TEST(idle)
{
    measure_verify("host idle");
}

TEST(loaded)
{
    for (int i = 0; i < BUSY_PROCESSES; i++)
        child_start((const char *const[]){"sh", "-c", "while :; do :; done", NULL});
    measure_verify("eight busy processes");
}

TEST(crowded)
{
    const struct fixture fixture = fixture_start("panel=B154EW09 V1");
    struct worst errors = {0};

    fixture_cycle_repeatedly(&fixture, CROWDED_CYCLES);
    figures_add_edge_errors(finish(&fixture), &errors);
    printf("  steps 1 ms after ramps and each other, with the link never idle:\n"
           "    edge against its plan     %6.1f us at worst of %u; target at most 20\n",
           errors.us, errors.count);
    assert_between(errors.us, 0, 20);
}

TEST(tripped)
{
    const struct fixture fixture = fixture_start("panel=B154EW09 V1");
    struct worst times = {0};

    fixture_trip_repeatedly(&fixture, TRIPS);
    figures_add_trip_times(finish(&fixture), &times);
    printf("  ALERT to every output low   %6.1f us at worst of %u, at random moments of the ramps; "
           "target at most 100\n",
           times.us, times.count);
    assert_between(times.us, 0, 100);
    printf("  a received byte waits       %6.1f us at worst; past 40, a real UART costs a retry\n",
           (double)byte_wait_cycles / 16);
    printf("  flash                       %6ld of %d bytes\n"
           "  RAM never touched           %6ld of %d bytes in all these runs; target at least %d\n",
           flash_bytes, FIXTURE_FLASH_BYTES, least_ram_free, FIXTURE_RAM_BYTES,
           FIXTURE_RAM_BYTES / 4);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest measurements[] = {scratch_test(idle), scratch_test(loaded),
                                              scratch_test(crowded), scratch_test(tripped)};

    (void)argc;
    pty_shim_preload(argv);
    printf("the fixture (emulated ATmega328P, in its cycles at the pins):\n");
    return cmocka_run_group_tests(measurements, NULL, NULL);
}
