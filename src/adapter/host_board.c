#include "adapter/host_board.h"

#include <stdlib.h>

#include "adapter/monitor.h"
#include "firmware/core.h"
#include "util/clock.h"
#include "util/memory.h"

enum {
    CLOCK_ERROR_PPM = 500, /* the most by which NTP slews the host's clock */
    RAIL_FALL_US = 12500,  /* all the way, at the usual limit of 10 ms from 90% to 10% */
    SAMPLE_PERIOD_US = 10007,
    READS_PER_SAMPLE = 2 * RAIL_COUNT,
    BUS_VOLTAGE_REGISTER = 2,
    HPD_AWAITED_US = 1000000, /* after VDD goes on */
    HPD_AWAITED_PERIOD_US = 2000,
    HPD_PERIOD_US = 50000,

    /* No slow transfer that a command asks for begins with an edge due sooner than this. */
    TRANSFER_CLEARANCE_US = CORE_IDLE_US - 1,
};

struct host_board {
    struct host_device device;
    struct board description;
    struct core core;
    const struct wiring *wiring;

    /* The first failure. The core cannot pass it up, so it is kept here, and it stands. */
    enum status status;
    struct error failure;

    uint8_t lines_on;
    uint16_t duty;
    bool is_hpd_high;
    int64_t hpd_asked_us;
    int64_t vdd_on_us;
    int64_t round_trip_us; /* of late, at worst */
};

static uint32_t now_us(void *context)
{
    (void)context;
    return (uint32_t)clock_now_us();
}

static bool succeeds(struct host_board *board, enum status status, const struct error *error)
{
    if (status != STATUS_OK && board->status == STATUS_OK) {
        board->status = status;
        board->failure = *error;
    }
    return status == STATUS_OK;
}

static void sleep_until(uint32_t time_us)
{
    for (int32_t left_us; (left_us = (int32_t)(time_us - now_us(NULL))) > 0;)
        clock_sleep_us(left_us);
}

/* What a read takes depends on the USB bridge and the host's load, so it is learned. */
static void note_round_trip(struct host_board *board, int64_t duration_us)
{
    board->round_trip_us = MIN_OF(MAX_OF(duration_us, board->round_trip_us * 7 / 8), CORE_IDLE_US);
    board->description.sample_cost_us =
        (uint32_t)MIN_OF(board->round_trip_us * (READS_PER_SAMPLE + 2), CORE_IDLE_US - 1);
}

/* Lines */

/* The device's timer runs free, so a first rise or a last fall may be a period from its order. */
static uint32_t pwm_phase_us(const struct host_board *board)
{
    const bool is_pulsing = board->device.pwm_hz && board->duty < PROTOCOL_DUTY_FULL;

    return is_pulsing ? 1000000U / board->device.pwm_hz + 1 : 0;
}

static bool switch_line(void *context, enum line line, bool on, uint32_t at_us, struct span *span)
{
    struct host_board *board = context;
    const uint16_t duty = line == LINE_PWM ? board->duty : PROTOCOL_DUTY_FULL;
    const uint32_t phase_us = line == LINE_PWM ? pwm_phase_us(board) : 0;
    struct error error;

    if (on && board->status != STATUS_OK)
        return false;
    sleep_until(at_us);
    board->lines_on = (uint8_t)((board->lines_on & ~LINE_BIT(line)) | (on ? LINE_BIT(line) : 0));
    span->earliest_us = now_us(NULL) - (on ? 0 : phase_us);
    succeeds(board, board->device.ops->drive(board->device.state, line, on ? duty : 0, &error),
             &error);
    if (on)
        sleep_until(now_us(NULL) + phase_us);
    span->latest_us = now_us(NULL);
    if (on && line == LINE_VDD)
        board->vdd_on_us = clock_now_us();

    /* An order that went unanswered may have been obeyed, so the way down must include it. */
    return true;
}

static void cut(void *context, struct span *span)
{
    struct host_board *board = context;
    struct error error;

    board->lines_on = 0;
    span->earliest_us = now_us(NULL);
    if (board->device.lines)
        succeeds(board, board->device.ops->cut(board->device.state, &error), &error);

    /* No step waits for the rails to fall after a cut, yet the off time counts from this stamp. */
    sleep_until(now_us(NULL) + RAIL_FALL_US);
    span->latest_us = now_us(NULL);
}

static void set_pwm(void *context, uint16_t hz, uint16_t duty)
{
    struct host_board *board = context;
    struct error error;

    (void)hz;
    if (duty != board->duty && (board->lines_on & LINE_BIT(LINE_PWM)))
        succeeds(board, board->device.ops->drive(board->device.state, LINE_PWM, duty, &error),
                 &error);
    board->duty = duty;
}

/* Returns the time until HPD is next to be read. */
static int64_t watch_hpd(struct host_board *board, uint32_t step_due_us)
{
    const int64_t asked_us = clock_now_us();
    const bool is_awaited = !board->is_hpd_high && asked_us < board->vdd_on_us + HPD_AWAITED_US;
    const int64_t period_us = is_awaited ? HPD_AWAITED_PERIOD_US : HPD_PERIOD_US;
    struct error error;
    bool is_high;

    if (!(board->device.lines & LINE_BIT(LINE_HPD)) || board->status != STATUS_OK ||
        step_due_us < MIN_OF(2 * board->round_trip_us, CORE_IDLE_US / 2))
        return CORE_IDLE_US;
    if (asked_us < board->hpd_asked_us + period_us)
        return board->hpd_asked_us + period_us - asked_us;
    if (!succeeds(board, board->device.ops->sense_hpd(board->device.state, &is_high, &error),
                  &error))
        return CORE_IDLE_US;

    /* It changed after the reading before this one was asked for. */
    const struct span changed = {(uint32_t)board->hpd_asked_us, now_us(NULL)};

    note_round_trip(board, clock_now_us() - asked_us);
    board->is_hpd_high = is_high;
    board->hpd_asked_us = asked_us;
    core_sense_hpd(&board->core, is_high, &changed);
    return 0;
}

/* Monitors */

/* With no ADC, a rail's ceiling is held against its monitor's reading as that goes by. */
static void watch_voltage(struct host_board *board, const struct i2c_transfer *transfer)
{
    if (transfer->write_length != 1 || transfer->write[0] != BUS_VOLTAGE_REGISTER ||
        transfer->read_length != 2)
        return;
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        const struct rail_wiring *wiring = &board->wiring->rails[rail];

        if (wiring->chip == MONITOR_NONE || wiring->address != transfer->address ||
            !(board->lines_on & LINE_BIT(rail)))
            continue;

        const uint16_t raw = (uint16_t)(transfer->read[0] << 8 | transfer->read[1]);
        const double counts =
            monitor_reading(wiring, 0, raw).mv * PROTOCOL_ADC_COUNTS / wiring->adc_full_scale_mv;

        if (counts > core_rail_ceiling(&board->core, rail))
            core_trip(&board->core, TRIP_OVERVOLTAGE, rail, (uint16_t)MIN_OF(counts, UINT16_MAX));
    }
}

static void i2c(void *context, struct i2c_transfer *transfer)
{
    struct host_board *board = context;
    const int64_t start_us = clock_now_us();
    struct error error;

    if (board->status != STATUS_OK ||
        !succeeds(board, board->device.ops->transfer(board->device.state, transfer, &error),
                  &error)) {
        transfer->result = I2C_STUCK;
        return;
    }
    if (transfer->bus == I2C_BUS_MONITORS && transfer->result == I2C_OK) {
        note_round_trip(board, clock_now_us() - start_us);
        watch_voltage(board, transfer);
    }
}

/* Running the core */

/* Edges first, then whatever fits before the next. Returns the time until there is more to do. */
static int64_t work(struct host_board *board)
{
    const int64_t hpd_due_us = watch_hpd(board, core_run(&board->core));

    core_run(&board->core);

    const int64_t service_due_us = core_service(&board->core);
    const int64_t step_due_us = core_run(&board->core);

    return MIN_OF(step_due_us, MIN_OF(service_due_us, hpd_due_us));
}

static void run_steps_due_within(struct host_board *board, uint32_t clearance_us)
{
    for (uint32_t due_us; (due_us = core_run(&board->core)) <= clearance_us;)
        clock_sleep_us(due_us);
}

/* A device whose answers are lost may still hear, so it is given the way down blind. */
static void abandon(struct host_board *board)
{
    uint8_t reply[PROTOCOL_PAYLOAD_MAX];
    const int64_t deadline_us = clock_now_us() + 10 * 1000000;

    if (!board->lines_on)
        return;
    core_handle(&board->core, MESSAGE_STOP, reply, 0, reply);
    for (uint32_t due_us = 0; board->lines_on && clock_now_us() < deadline_us;
         due_us = core_run(&board->core))
        clock_sleep_us(due_us);
    board->lines_on = 0;
}

enum status host_board_exchange(struct adapter *adapter, enum message message,
                                const struct payload *request, struct payload *reply,
                                struct error *error)
{
    struct host_board *board = adapter->state;

    if (board->status == STATUS_OK && message == MESSAGE_POLL)
        work(board);
    if (board->status == STATUS_OK && message == MESSAGE_I2C)
        run_steps_due_within(board, TRANSFER_CLEARANCE_US);
    if (board->status == STATUS_OK) {
        reply->length = core_handle(&board->core, (uint8_t)message, request->bytes, request->length,
                                    reply->bytes);
        core_run(&board->core);
    }
    if (board->status != STATUS_OK) {
        abandon(board);
        *error = board->failure;
    }
    return board->status;
}

void host_board_wait(struct adapter *adapter, int64_t duration_us)
{
    struct host_board *board = adapter->state;
    const int64_t end_us = clock_now_us() + duration_us;

    while (board->status == STATUS_OK && clock_now_us() < end_us) {
        const int64_t idle_us = work(board);
        const int64_t left_us = end_us - clock_now_us();

        clock_sleep_us(MIN_OF(idle_us, left_us));
    }
}

void host_board_start(struct adapter *adapter, const struct host_device *device)
{
    struct host_board *board = memory_zeroed(sizeof *board);

    board->device = *device;
    board->description = (struct board){
        .version = board->device.firmware,
        .abilities = device->abilities,
        .lines = device->lines,
        .clock_error_ppm = CLOCK_ERROR_PPM,
        .pwm_min_hz = device->pwm_hz,
        .pwm_max_hz = device->pwm_hz,
        .sample_period_us = SAMPLE_PERIOD_US,
        .now_us = now_us,
        .switch_line = switch_line,
        .cut = cut,
        .set_pwm = set_pwm,
        .i2c = i2c,
    };
    board->wiring = &adapter->wiring;
    board->lines_on = device->lines_on;
    board->duty = PROTOCOL_DUTY_FULL;
    board->hpd_asked_us = clock_now_us() - HPD_PERIOD_US;
    core_init(&board->core, &board->description, board, device->lines_on);
    adapter->state = board;
    adapter->has_one_bus = true;
}

enum status host_board_close(struct adapter *adapter, struct error *error)
{
    struct host_board *board = adapter->state;

    (void)error;
    board->device.ops->close(board->device.state);
    free(board);
    return STATUS_OK;
}
