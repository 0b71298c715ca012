/*
 * How far the edges of a host-timed sequence are from their plan, at the pins of StandardFirmata
 * on simavr, in real time. The emulator has a processor to itself, as a real board would; the
 * host has another, alone and then shared with busy processes. Other work on the machine
 * holds the emulator's clock back, and can then make an edge seem early.
 */
#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "adapter/client.h"
#include "adapter/monitor.h"
#include "support/emulator.h"
#include "support/pins.h"
#include "support/pty.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/clock.h"
#include "util/memory.h"

enum {
    STEP_US = 60000, /* the planner's usual distance between backlight edges */
    STEPS_A_CYCLE = 6,
    CYCLE_COUNT = 25,
    STEP_COUNT = STEPS_A_CYCLE * CYCLE_COUNT,
    BUSY_PROCESSES = 4,
    POLL_US = 4000,
};

static const struct sequence way_up = {
    .step_count = 4,
    .steps = {{EDGE_VDD_ON, 0},
              {EDGE_VIDEO_ON, STEP_US},
              {EDGE_VLED_ON, STEP_US},
              {EDGE_LED_EN_ON, STEP_US}},
};

static const struct sequence way_down = {
    .step_count = 4,
    .steps = {{EDGE_LED_EN_OFF, 0},
              {EDGE_VLED_OFF, STEP_US},
              {EDGE_VIDEO_OFF, STEP_US},
              {EDGE_VDD_OFF, STEP_US}},
};

static const enum pin_name pins_upward[] = {PIN_VDD, PIN_VIDEO, PIN_VLED, PIN_LED_EN};

struct series {
    int64_t values_us[2 * STEP_COUNT];
    size_t count;
};

static cpu_set_t allowed_processors;

static void move_to_processor(bool is_last)
{
    cpu_set_t chosen;

    CPU_ZERO(&chosen);
    for (size_t i = 0; i < CPU_SETSIZE && (is_last || !CPU_COUNT(&chosen)); i++) {
        if (CPU_ISSET(i, &allowed_processors)) {
            CPU_ZERO(&chosen);
            CPU_SET(i, &chosen);
        }
    }
    require(sched_setaffinity(0, sizeof chosen, &chosen) == 0, "cannot choose a processor");
}

static pid_t start_busy_process(void)
{
    const pid_t pid = fork();

    require(pid >= 0, "cannot fork");
    if (pid > 0)
        return pid;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (;;)
        clock_now_us();
}

static enum status run(struct adapter *adapter, const struct sequence *sequence,
                       struct series *widths, struct error *error)
{
    struct poll_reply poll;

    TRY(client_run(adapter, sequence, error));
    do {
        adapter_wait(adapter, POLL_US);
        TRY(client_poll(adapter, &poll, error));
        for (size_t i = 0; i < poll.event_count && widths->count < COUNT_OF(widths->values_us); i++)
            widths->values_us[widths->count++] =
                poll.events[i].latest_us - poll.events[i].earliest_us;
    } while (poll.flags & (FLAG_SEQUENCING | FLAG_MORE));
    return STATUS_OK;
}

/* The monitors are read between the steps, as they are in use. */
static enum status cycle(struct adapter *adapter, struct series *widths, struct error *error)
{
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        const struct rail_guard guard = {
            .monitor_address = adapter->wiring.rails[rail].address,
            .monitor_configuration = monitor_configuration(adapter, rail),
        };

        TRY(client_guard(adapter, rail, &guard, error));
    }
    TRY(client_way_down(adapter, &way_down, error));
    for (int i = 0; i < CYCLE_COUNT; i++) {
        TRY(run(adapter, &way_up, widths, error));
        TRY(run(adapter, &way_down, widths, error));
    }
    return STATUS_OK;
}

static void collect_errors(const struct pin_trace *pins, struct series *errors)
{
    for (int cycle = 0; cycle < CYCLE_COUNT; cycle++) {
        for (size_t i = 1; i < COUNT_OF(pins_upward); i++) {
            const enum pin_name outer = pins_upward[i - 1];
            const enum pin_name inner = pins_upward[i];

            errors->values_us[errors->count++] = pins_edge_us(pins, inner, true, cycle) -
                                                 pins_edge_us(pins, outer, true, cycle) - STEP_US;
            errors->values_us[errors->count++] = pins_edge_us(pins, outer, false, cycle) -
                                                 pins_edge_us(pins, inner, false, cycle) - STEP_US;
        }
    }
}

static int compare(const void *one, const void *other)
{
    const int64_t difference = *(const int64_t *)one - *(const int64_t *)other;

    return (difference > 0) - (difference < 0);
}

static void print_series(const char *load, const char *what, struct series *series)
{
    static const size_t percentiles[] = {0, 50, 99, 100};

    qsort(series->values_us, series->count, sizeof *series->values_us, compare);
    printf("  %-18s %-24s", load, what);
    for (size_t i = 0; i < COUNT_OF(percentiles); i++) {
        const size_t rank = (series->count - 1) * percentiles[i] / 100;

        printf(" %7.2f", (double)series->values_us[rank] / 1000);
    }
    printf("\n");
}

static void measure(const char *image, size_t busy_count)
{
    const char *load = busy_count ? scratch_format("%zu busy processes", busy_count) : "idle";
    struct series errors = {0};
    struct series widths = {0};
    pid_t busy[BUSY_PROCESSES];
    struct adapter *adapter;
    struct error error;

    move_to_processor(false);

    const struct emulator board = emulator_start(image, "--rig", "panel=B156XTN02.0,vcd=pins.vcd");

    move_to_processor(true);
    require(adapter_open(scratch_format("firmata:%s", board.port), &(struct adapter_options){0},
                         &adapter, &error) == STATUS_OK,
            "%s", error.message);
    for (size_t i = 0; i < busy_count; i++)
        busy[i] = start_busy_process();
    require(cycle(adapter, &widths, &error) == STATUS_OK, "%s", error.message);
    for (size_t i = 0; i < busy_count; i++) {
        kill(busy[i], SIGKILL);
        waitpid(busy[i], NULL, 0);
    }
    adapter_close(adapter, &error);
    emulator_finish(&board, STEP_US);
    collect_errors(pins_load("pins.vcd"), &errors);
    print_series(load, "late, at the pins", &errors);
    print_series("", "uncertainty, as reported", &widths);
}

int main(int argc, char **argv)
{
    const char *image = getenv("PANELCTL_TEST_FIRMATA");

    (void)argc;
    if (!image || !*image) {
        printf("Firmata's edges are not measured: scripts/fetch-firmata gave no image.\n");
        return EXIT_SUCCESS;
    }
    pty_shim_preload(argv);
    if (sched_getaffinity(0, sizeof allowed_processors, &allowed_processors) != 0 ||
        scratch_enter(NULL) != 0)
        return EXIT_FAILURE;
    printf("Host-timed edges on StandardFirmata (emulated, without USB; %d steps of %d ms):\n"
           "  %-43s %7s %7s %7s %7s\n",
           STEP_COUNT, STEP_US / 1000, "ms", "least", "median", "99%", "most");
    measure(image, 0);
    measure(image, BUSY_PROCESSES);
    scratch_leave(NULL);
    return EXIT_SUCCESS;
}
