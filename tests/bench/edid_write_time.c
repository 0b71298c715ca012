/* How long a write takes on the emulated fixture, against the bus floor and a bytewise writer. */
#include "bench/edid_access.h"
#include "support/edid_maker.h"
#include "support/emulator.h"
#include "support/pty.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/workbench.h"
#include "util/clock.h"

#define MODEL "b154ew02-v1"
#define SET_SERIAL "edid set --serial 305419896"

enum {
    RUN_COUNT = 5,
    BIT_US = 10, /* 100 kHz */
    WRITE_CYCLE_US = 5000,
    BASELINE_SLEEP_US = 10000,
    CHIP_SIZE = 256,
    PAGE_SIZE = 8,
    WHOLE_TARGET_MS = 200,
    SERIAL_TARGET_MS = 100,
};

static struct emulator emulator;
static struct workbench *workbench;

struct stopwatch {
    int64_t board_us;
    int64_t wall_us;
};

static struct stopwatch read_clocks(void)
{
    emulator_send(&emulator, "run 0\n");
    const int64_t board_us = emulator_wait(&emulator, 1);
    return (struct stopwatch){board_us, clock_now_us()};
}

static struct stopwatch since(struct stopwatch start)
{
    const struct stopwatch now = read_clocks();

    return (struct stopwatch){now.board_us - start.board_us, now.wall_us - start.wall_us};
}

/*
 * For two reads of the chip, the pages and one read of the image. A byte takes nine clocks; a read
 * sends the address twice and the offset, and a write sends both once.
 */
static int64_t floor_us(int page_count, int byte_count)
{
    const int bytes_read = 2 * (3 + CHIP_SIZE) + 3 + EDID_BLOCK_SIZE;

    return 9LL * BIT_US * (bytes_read + 2 * page_count + byte_count) +
           (int64_t)page_count * WRITE_CYCLE_US;
}

/* It leaves the inverse of the image on the chip, so that the next write must change every byte. */
static struct stopwatch write_bytewise(const struct edid_image *image)
{
    struct error *error = &workbench->error;
    struct edid_image read;
    const struct stopwatch start = read_clocks();

    require(edid_access_begin(workbench->bench, error) == STATUS_OK, "%s", error->message);
    for (size_t at = 0; at < EDID_BLOCK_SIZE; at++) {
        const uint8_t bytes[] = {(uint8_t)at, (uint8_t)~image->bytes[at]};
        struct i2c_transfer transfer = {
            .bus = I2C_BUS_DDC, .address = 0x50, .write = bytes, .write_length = sizeof bytes};

        /* On a loaded machine, the board may not have lived through the whole sleep. */
        for (int tries = 0; tries == 0 || transfer.result != I2C_OK; tries++) {
            require(tries < 100, "the chip does not answer");
            require(bench_i2c(workbench->bench, &transfer, error) == STATUS_OK, "%s",
                    error->message);
            adapter_wait(bench_adapter(workbench->bench), BASELINE_SLEEP_US);
        }
    }
    const struct stopwatch time = since(start);

    require(edid_access_read(workbench->bench, &read, error) == STATUS_OK, "%s", error->message);
    edid_access_end(workbench->bench);
    for (size_t at = 0; at < EDID_BLOCK_SIZE; at++)
        assert_int_equal(read.bytes[at], (uint8_t)~image->bytes[at]);
    return time;
}

static struct stopwatch time_command(const char *command, int page_count)
{
    const struct stopwatch start = read_clocks();

    assert_runs(workbench, STATUS_OK, "%s", command);
    const struct stopwatch time = since(start);
    assert_int_equal(member_number(workbench->result, "pages"), page_count);
    return time;
}

static int by_board_time(const void *a, const void *b)
{
    const int64_t first = ((const struct stopwatch *)a)->board_us;
    const int64_t second = ((const struct stopwatch *)b)->board_us;

    return (first > second) - (first < second);
}

/* Returns the median. */
static double print_times(const char *what, struct stopwatch times[RUN_COUNT])
{
    qsort(times, RUN_COUNT, sizeof *times, by_board_time);
    const struct stopwatch *median = &times[RUN_COUNT / 2];

    printf("  %-30s %6.1f ms (%.1f to %.1f; wall clock %.1f)", what,
           (double)median->board_us / 1000, (double)times[0].board_us / 1000,
           (double)times[RUN_COUNT - 1].board_us / 1000, (double)median->wall_us / 1000);
    return (double)median->board_us / 1000;
}

static bool print_against(const char *what, struct stopwatch times[RUN_COUNT], int64_t bus_floor_us,
                          int target_ms)
{
    const double median_ms = print_times(what, times);

    printf("   bus floor %.1f ms, target at most %d ms\n", (double)bus_floor_us / 1000, target_ms);
    return median_ms <= target_ms;
}

/* Data in the upper half has to be read twice, as a blank half has not. */
static void time_with_upper_half(struct stopwatch times[RUN_COUNT])
{
    assert_runs(workbench, STATUS_OK, "i2c write 0x50 0xF0 0x55");
    for (size_t run = 0; run < RUN_COUNT; run++) {
        assert_runs(workbench, STATUS_OK, "edid write image.bin");
        times[run] = time_command(SET_SERIAL, 2);
    }
}

static bool measure(void)
{
    struct stopwatch bytewise[RUN_COUNT];
    struct stopwatch whole[RUN_COUNT];
    struct stopwatch serial[RUN_COUNT];
    const struct edid_image *image = model_edid(MODEL);

    save_edid("image.bin", image);
    for (size_t run = 0; run < RUN_COUNT; run++) {
        bytewise[run] = write_bytewise(image);
        whole[run] = time_command("edid write image.bin --force", EDID_BLOCK_SIZE / PAGE_SIZE);
        serial[run] = time_command(SET_SERIAL, 2);
    }
    printf("EDID write (emulated fixture, 100 kHz, 5 ms write cycle, a 24C02 with pages of 8\n"
           "and a blank upper half; the whole command on an open adapter, with its synced\n"
           "backup; by the board's clock, median of %d):\n",
           RUN_COUNT);
    bool is_met =
        print_against("all 128 bytes", whole,
                      floor_us(EDID_BLOCK_SIZE / PAGE_SIZE, EDID_BLOCK_SIZE), WHOLE_TARGET_MS);
    is_met &= print_against("a new serial number", serial, floor_us(2, 5), SERIAL_TARGET_MS);
    time_with_upper_half(serial);
    print_times("the same, upper half in use", serial);
    printf("\n");
    print_times("bytewise with 10 ms sleeps", bytewise);
    printf("   no backup, no read-back\n");
    return is_met;
}

int main(int argc, char **argv)
{
    (void)argc;
    pty_shim_preload(argv);
    setenv("CMOCKA_TEST_ABORT", "1", 0); /* outside a test, a failure is otherwise silent */
    if (scratch_enter(NULL) != 0)
        return EXIT_FAILURE;
    emulator = emulator_start(emulator_fixture_image(), "--rig", "panel=" MODEL ",write-cycle=5ms");
    workbench = workbench_open(scratch_format("fixture:%s", emulator.port), NULL);

    const bool is_met = measure();
    workbench_close(workbench);
    emulator_finish(&emulator, 0);
    scratch_leave(NULL);
    return is_met ? EXIT_SUCCESS : EXIT_FAILURE;
}
