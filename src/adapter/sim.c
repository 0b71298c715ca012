/* The simulated board and rig, at the far end of the same link as a fixture. */
#include <stdio.h>
#include <stdlib.h>

#include "adapter/link.h"
#include "sim/sim_board.h"
#include "util/clock.h"
#include "util/memory.h"

enum {
    LEAD_MAX_US = 5000, /* how far a simulator in real time may run ahead of it */
    LAG_MAX_US = 300000,
};

struct simulator {
    struct rig *rig;
    struct sim_board *board;
    struct link link;
    bool is_real_time;
    int64_t start_us; /* on the host's clock */
};

static void keep_real_time(struct simulator *sim)
{
    if (!sim->is_real_time)
        return;

    /* The board is part of this process, so it stands still when that is suspended or starved. */
    sim->start_us = MAX_OF(sim->start_us, clock_now_us() - rig_now_us(sim->rig) - LAG_MAX_US);
    const int64_t real_us = clock_now_us() - sim->start_us;
    const int64_t lead_us = rig_now_us(sim->rig) - real_us;

    if (lead_us > LEAD_MAX_US)
        clock_sleep_us(lead_us);
    sim_board_run(sim->board, real_us);
}

static enum status send_bytes(void *context, const uint8_t *bytes, size_t length,
                              struct error *error)
{
    struct simulator *sim = context;

    keep_real_time(sim);
    if (rig_link_is_cut(sim->rig))
        return STATUS_OK;
    sim_board_receive(sim->board, bytes, length);
    return rig_check_files(sim->rig, error);
}

static enum status receive_bytes(void *context, uint8_t *bytes, size_t capacity, int timeout_ms,
                                 size_t *count, struct error *error)
{
    struct simulator *sim = context;

    (void)error;
    *count = rig_link_is_cut(sim->rig) ? 0 : sim_board_transmit(sim->board, bytes, capacity);
    if (*count == 0)
        sim_board_run(sim->board, rig_now_us(sim->rig) + timeout_ms * 1000);
    return STATUS_OK;
}

static int64_t read_clock(void *context)
{
    const struct simulator *sim = context;

    return rig_now_us(sim->rig);
}

/* The settings describe the user's equipment; the simulator describes itself. */
static struct wiring wiring_of(const struct rig *rig)
{
    static const enum monitor_chip chips[] = {
        [RIG_INA226] = MONITOR_INA226,
        [RIG_INA219] = MONITOR_INA219,
        [RIG_NO_MONITOR] = MONITOR_NONE,
    };
    const struct rig_options *options = rig_options(rig);
    struct wiring wiring = {.has_video_source = true};

    for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
        wiring.rails[rail] = (struct rail_wiring){
            .chip = chips[options->monitor],
            .address = (uint8_t)(RIG_MONITOR_ADDRESS + rail),
            .shunt_uohm = (int32_t)options->shunt_uohm,
            .adc_full_scale_mv = sim_board_full_scale_mv[rail],
        };
    wiring.rails[RAIL_VLED].supply_mv = (int32_t)options->vled_mv;
    return wiring;
}

static enum status open_simulator(struct adapter *adapter, const char *argument,
                                  const struct adapter_options *options, struct error *error)
{
    static const struct link_wire wire = {send_bytes, receive_bytes, read_clock};
    struct rig *rig;

    TRY(rig_open(argument, options->catalog, options->model, &rig, error));
    struct simulator *sim = memory_zeroed(sizeof *sim);
    *sim = (struct simulator){
        .rig = rig,
        .board = sim_board_open(rig),
        .link = {.wire = &wire, .context = sim, .name = "the simulated board"},
        .is_real_time = options->real_time,
        .start_us = clock_now_us(),
    };
    adapter->state = sim;
    snprintf(adapter->port, sizeof adapter->port, "%s", argument);
    adapter->is_simulated = true;
    adapter->has_virtual_clock = !options->real_time;
    adapter->wiring = wiring_of(rig);
    adapter->step_late_us = LINK_BOARD_STEP_LATE_US;
    return STATUS_OK;
}

/* A real board outlives its host, so the recording shows what this one goes on to do. */
static enum status close_simulator(struct adapter *adapter, struct error *error)
{
    struct simulator *sim = adapter->state;

    sim_board_abandon(sim->board);
    sim_board_close(sim->board);
    const enum status status = rig_close(sim->rig, error);
    free(sim);
    return status;
}

static enum status exchange(struct adapter *adapter, enum message message,
                            const struct payload *request, struct payload *reply,
                            struct error *error)
{
    struct simulator *sim = adapter->state;

    return link_exchange(&sim->link, message, request, reply, error);
}

static void pass_time(struct adapter *adapter, int64_t duration_us)
{
    struct simulator *sim = adapter->state;

    if (sim->is_real_time)
        clock_sleep_us(duration_us);
    else
        sim_board_run(sim->board, rig_now_us(sim->rig) + duration_us);
}

static enum status inject_fault(struct adapter *adapter, const char *name, struct error *error)
{
    struct simulator *sim = adapter->state;

    keep_real_time(sim);
    return rig_set_fault(sim->rig, name, error);
}

const struct adapter_driver sim_driver = {
    .name = "sim",
    .argument = "KEY=VALUE,...",
    .summary = "a simulated fixture and panel: see panelctl-sim(7)",
    .open = open_simulator,
    .close = close_simulator,
    .exchange = exchange,
    .wait = pass_time,
    .inject_fault = inject_fault,
};
