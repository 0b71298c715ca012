#include "sim/sim_board.h"

#include <stdlib.h>
#include <string.h>

#include "firmware/endpoint.h"
#include "firmware/i2c_master.h"
#include "sim/pwm_timer.h"
#include "util/memory.h"

enum {
    LINK_BYTE_US = 10 * 1000000 / FRAME_BAUD,
    DDC_BIT_US = 10, /* 100 kHz */
    MONITOR_BIT_US = 3,
    I2C_BYTE_BITS = 9,
    STUCK_BUS_US = 1000, /* spent trying to free it */
    ADC_RAMP_PERIOD_US = 20,
    ADC_STEADY_PERIOD_US = 1000,
};

const int32_t sim_board_full_scale_mv[RAIL_COUNT] = {2 * 5000, 11 * 5000};

struct sim_board {
    struct rig *rig;
    struct core core;
    struct endpoint endpoint;
    struct pwm_timer pwm;

    int64_t step_due_us;
    int64_t service_due_us;
    int64_t adc_read_us;
    bool hpd;
    bool alert;

    enum rig_bus bus;
    int64_t bus_time_us; /* spent on the transfer in hand, and yet to pass */
    size_t reply_length;
    size_t reply_sent;
};

static struct span instant(int64_t time_us)
{
    return (struct span){(uint32_t)time_us, (uint32_t)time_us};
}

static bool has_output_high(const struct sim_board *board)
{
    for (enum line line = 0; line < LINE_COUNT; line++)
        if (line != LINE_HPD && rig_pin(board->rig, line))
            return true;
    return board->pwm.is_running;
}

static void run_steps(struct sim_board *board)
{
    board->step_due_us = rig_now_us(board->rig) + core_run(&board->core);
}

static int64_t adc_due_us(const struct sim_board *board)
{
    return board->adc_read_us +
           (core_ramping_rails(&board->core) ? ADC_RAMP_PERIOD_US : ADC_STEADY_PERIOD_US);
}

static void read_adc(struct sim_board *board, const struct span *now)
{
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        const int32_t counts =
            rig_rail_mv(board->rig, rail) * PROTOCOL_ADC_COUNTS / sim_board_full_scale_mv[rail];

        core_sense_rail(&board->core, rail, (uint16_t)MIN_OF(counts, PROTOCOL_ADC_COUNTS - 1), now);
    }
}

/* What a real board does in its interrupts. */
static void attend(struct sim_board *board, int64_t now_us)
{
    const struct span now = instant(now_us);
    const bool alert = rig_alert(board->rig);
    bool has_news = now_us >= board->step_due_us;

    if (now_us >= board->pwm.due_us)
        pwm_timer_tick(&board->pwm);
    if (alert && (!board->alert || has_output_high(board))) {
        core_trip(&board->core, TRIP_ALERT, RAIL_VDD, 0);
        board->service_due_us = now_us;
        has_news = true;
    }
    board->alert = alert;
    if (board->hpd != rig_pin(board->rig, LINE_HPD)) {
        board->hpd = !board->hpd;
        core_sense_hpd(&board->core, board->hpd, &now);
        has_news = true;
    }
    if (now_us >= adc_due_us(board)) {
        board->adc_read_us = now_us;
        read_adc(board, &now);
        has_news = true;
    }
    if (has_news)
        run_steps(board);
}

/* Moves the clock to the next thing that needs attention, or to `until_us`. */
static void advance(struct sim_board *board, int64_t until_us)
{
    const int64_t change_us = rig_next_change_us(board->rig);
    const int64_t adc_us = adc_due_us(board);

    until_us = MIN_OF(until_us, MIN_OF(change_us, adc_us));
    until_us = MIN_OF(until_us, MIN_OF(board->step_due_us, board->pwm.due_us));
    rig_advance(board->rig, until_us);
    attend(board, rig_now_us(board->rig));
}

/* Time in which the main loop is busy, and only interrupts are served. */
static void spend(struct sim_board *board, int64_t duration_us)
{
    const int64_t until_us = rig_now_us(board->rig) + duration_us;

    while (rig_now_us(board->rig) < until_us)
        advance(board, until_us);
}

void sim_board_run(struct sim_board *board, int64_t until_us)
{
    while (rig_now_us(board->rig) < until_us) {
        if (rig_now_us(board->rig) < board->service_due_us) {
            advance(board, MIN_OF(until_us, board->service_due_us));
            continue;
        }
        const uint32_t wait_us = core_service(&board->core);
        board->service_due_us = rig_now_us(board->rig) + MAX_OF(wait_us, 1);
        run_steps(board);
    }
}

/* An EEPROM's answers depend on the moment. The monitors' time can pass in one piece, at the stop.
 */
static void clock_bits(struct sim_board *board, int bits)
{
    if (board->bus == RIG_BUS_DDC)
        spend(board, bits * DDC_BIT_US);
    else
        board->bus_time_us += bits * MONITOR_BIT_US;
}

static enum i2c_result bus_start(void *context, uint8_t address, bool reading)
{
    struct sim_board *board = context;

    if (rig_i2c_is_stuck(board->rig, board->bus)) {
        spend(board, STUCK_BUS_US);
        return I2C_STUCK;
    }
    clock_bits(board, 1 + I2C_BYTE_BITS);
    return rig_i2c_start(board->rig, board->bus, address, reading) ? I2C_OK : I2C_NACK_ADDRESS;
}

static enum i2c_result bus_write(void *context, uint8_t byte)
{
    struct sim_board *board = context;

    clock_bits(board, I2C_BYTE_BITS);
    return rig_i2c_write(board->rig, board->bus, byte) ? I2C_OK : I2C_NACK_DATA;
}

static enum i2c_result bus_read(void *context, uint8_t *byte, bool is_last)
{
    struct sim_board *board = context;

    (void)is_last;
    clock_bits(board, I2C_BYTE_BITS);
    *byte = rig_i2c_read(board->rig, board->bus);
    return I2C_OK;
}

static enum i2c_result bus_stop(void *context)
{
    struct sim_board *board = context;

    clock_bits(board, 1);
    rig_i2c_stop(board->rig, board->bus);
    spend(board, board->bus_time_us);
    board->bus_time_us = 0;
    return I2C_OK;
}

static void transfer_on_bus(void *context, struct i2c_transfer *transfer)
{
    static const struct i2c_master master = {bus_start, bus_write, bus_read, bus_stop};
    struct sim_board *board = context;

    board->bus = transfer->bus == I2C_BUS_DDC ? RIG_BUS_DDC : RIG_BUS_MONITORS;
    i2c_master_transfer(&master, board, transfer);
}

static uint32_t read_clock(void *context)
{
    const struct sim_board *board = context;

    return (uint32_t)rig_now_us(board->rig);
}

/* With no lead time, a step is never handed over before it is due. */
static bool switch_line(void *context, enum line line, bool on, uint32_t at_us, struct span *span)
{
    struct sim_board *board = context;

    (void)at_us;
    *span = instant(rig_now_us(board->rig));
    if (line != LINE_PWM)
        rig_set_pin(board->rig, line, on);
    else if (on)
        pwm_timer_start(&board->pwm);
    else
        *span = instant(pwm_timer_stop(&board->pwm, false));
    return true;
}

static void cut(void *context, struct span *span)
{
    struct sim_board *board = context;

    pwm_timer_stop(&board->pwm, true);
    for (int line = LINE_COUNT - 1; line >= 0; line--)
        rig_set_pin(board->rig, (enum line)line, false);
    *span = instant(rig_now_us(board->rig));
}

static void set_pwm(void *context, uint16_t hz, uint16_t duty)
{
    struct sim_board *board = context;

    pwm_timer_set(&board->pwm, hz, duty);
}

/* It claims no better a clock than a real fixture's resonator, and so is given the same plans. */
static const struct board description = {
    .version = "sim " PACKAGE_VERSION,
    .abilities = ABILITY_DDC | ABILITY_SEGMENTS | ABILITY_MONITORS | ABILITY_RAMPS | ABILITY_ALERT |
                 ABILITY_FAIL_SAFE,
    .lines = UINT8_MAX,
    .clock_error_ppm = 5000,
    .pwm_min_hz = 50,
    .pwm_max_hz = 50000,
    .senses_rails = true,
    .sample_period_us = BOARD_SAMPLE_PERIOD_US,
    .now_us = read_clock,
    .switch_line = switch_line,
    .cut = cut,
    .set_pwm = set_pwm,
    .i2c = transfer_on_bus,
};

struct sim_board *sim_board_open(struct rig *rig)
{
    struct sim_board *board = memory_zeroed(sizeof *board);
    struct span span;

    board->rig = rig;
    pwm_timer_open(&board->pwm, rig);
    cut(board, &span);
    core_init(&board->core, &description, board, 0);
    return board;
}

void sim_board_close(struct sim_board *board)
{
    free(board);
}

void sim_board_abandon(struct sim_board *board)
{
    const int64_t limit_us =
        rig_now_us(board->rig) + (int64_t)PROTOCOL_STEP_LONGEST_US * SEQUENCE_STEPS_MAX;

    while (has_output_high(board) && rig_now_us(board->rig) < limit_us)
        sim_board_run(board, rig_now_us(board->rig) + CORE_IDLE_US);
}

void sim_board_receive(struct sim_board *board, const uint8_t *bytes, size_t length)
{
    sim_board_run(board, rig_now_us(board->rig) + (int64_t)length * LINK_BYTE_US);
    for (size_t i = 0; i < length; i++) {
        const uint8_t reply_length = endpoint_receive(&board->endpoint, &board->core, bytes[i]);

        if (!reply_length)
            continue;
        board->reply_length = reply_length;
        board->reply_sent = 0;
        board->service_due_us = rig_now_us(board->rig);
        run_steps(board);
    }
}

size_t sim_board_transmit(struct sim_board *board, uint8_t *bytes, size_t capacity)
{
    const size_t count = MIN_OF(capacity, board->reply_length - board->reply_sent);

    memcpy(bytes, board->endpoint.reply + board->reply_sent, count);
    board->reply_sent += count;
    sim_board_run(board, rig_now_us(board->rig) + (int64_t)count * LINK_BYTE_US);
    return count;
}
