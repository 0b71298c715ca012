/*
 * The portable core on a board that is nothing but variables, reached through its framed link.
 * It is all inline, since the fuzz targets link no test library.
 */
#ifndef SUPPORT_BARE_BOARD_H
#define SUPPORT_BARE_BOARD_H

#include <string.h>

#include "firmware/endpoint.h"

enum {
    BARE_TRANSFER_US = 100
};

struct bare_board {
    struct core core;
    struct endpoint endpoint;
    uint32_t now_us;
    uint8_t pins;                  /* LINE_BIT of each that is high */
    uint32_t moved_us[LINE_COUNT]; /* when each last moved */
    unsigned move_count;
    unsigned ddc_transfer_count;
    uint16_t shunt; /* what every register of a monitor reads as */
};

static inline uint32_t bare_now_us(void *context)
{
    return ((struct bare_board *)context)->now_us;
}

static inline bool bare_switch(void *context, enum line line, bool on, uint32_t at_us,
                               struct span *span)
{
    struct bare_board *board = context;

    board->now_us = time_later(board->now_us, at_us);
    *span = (struct span){board->now_us, board->now_us};
    if (on != !!(board->pins & LINE_BIT(line))) {
        board->pins ^= LINE_BIT(line);
        board->moved_us[line] = board->now_us;
        board->move_count++;
    }
    return true;
}

static inline void bare_cut(void *context, struct span *span)
{
    for (enum line line = 0; line < LINE_COUNT; line++)
        bare_switch(context, line, false, bare_now_us(context), span);
}

static inline void bare_set_pwm(void *context, uint16_t hz, uint16_t duty)
{
    (void)context, (void)hz, (void)duty;
}

/* Only even addresses answer. */
static inline void bare_i2c(void *context, struct i2c_transfer *transfer)
{
    struct bare_board *board = context;

    board->now_us += BARE_TRANSFER_US;
    board->ddc_transfer_count += transfer->bus == I2C_BUS_DDC;
    transfer->result = transfer->address % 2 ? I2C_NACK_ADDRESS : I2C_OK;
    for (size_t i = 0; i < transfer->read_length; i++)
        transfer->read[i] = (uint8_t)(i % 2 ? board->shunt : board->shunt >> 8);
}

static inline void bare_start(struct bare_board *board, uint32_t now_us)
{
    static const struct board hardware = {
        .version = "bare",
        .abilities = ABILITY_DDC | ABILITY_MONITORS | ABILITY_RAMPS | ABILITY_FAIL_SAFE,
        .lines = UINT8_MAX,
        .pwm_min_hz = 100,
        .pwm_max_hz = 10000,
        .senses_rails = true,
        .sample_period_us = BOARD_SAMPLE_PERIOD_US,
        .now_us = bare_now_us,
        .switch_line = bare_switch,
        .cut = bare_cut,
        .set_pwm = bare_set_pwm,
        .i2c = bare_i2c,
    };

    *board = (struct bare_board){.now_us = now_us};
    core_init(&board->core, &hardware, board, 0);
}

/* At most half an hour. */
static inline void bare_run(struct bare_board *board, uint32_t duration_us)
{
    const uint32_t end_us = board->now_us + duration_us;

    for (;;) {
        const uint32_t service_us = core_service(&board->core);
        const uint32_t step_us = core_run(&board->core);

        if (!time_is_before(board->now_us, end_us))
            return;
        board->now_us += step_us < service_us ? step_us : service_us;
        if (time_is_before(end_us, board->now_us))
            board->now_us = end_us;
    }
}

static inline void bare_sense(struct bare_board *board, enum rail rail, uint16_t counts)
{
    core_sense_rail(&board->core, rail, counts, &(struct span){board->now_us, board->now_us});
    core_run(&board->core);
}

/* Returns the length of the last reply that the bytes brought, or 0. */
static inline uint8_t bare_receive(struct bare_board *board, const uint8_t *bytes, size_t length)
{
    uint8_t reply_length = 0;

    for (size_t i = 0; i < length; i++) {
        const uint8_t count = endpoint_receive(&board->endpoint, &board->core, bytes[i]);

        reply_length = count ? count : reply_length;
        core_run(&board->core);
    }
    return reply_length;
}

/* Sends a sound frame. False without a sound reply; else that lasts until the next call. */
static inline bool bare_exchange(struct bare_board *board, struct frame request,
                                 struct frame *reply)
{
    static struct frame_decoder decoder;
    enum frame_status status = FRAME_PENDING;
    uint8_t wire[FRAME_WIRE_MAX];

    memcpy(wire + FRAME_PAYLOAD_OFFSET, request.payload, request.length);
    const uint8_t length =
        bare_receive(board, wire, frame_seal(wire, request.sequence, request.type, request.length));

    for (size_t i = 0; i < length; i++)
        status = frame_decode(&decoder, board->endpoint.reply[i], reply);
    return status == FRAME_READY;
}

#endif
