/*
 * Frames going to the board. The input is a list of acts, each a byte for its kind, a byte for its
 * length, and that many bytes. Most acts are sealed as frames, since no fuzzer guesses a CRC.
 */
#include <stdlib.h>

#include "firmware/wire.h"
#include "support/bare_board.h"
#include "util/memory.h"

enum act {
    ACT_NOISE = MESSAGE_CLEAR + 2, /* the kinds below this are messages, known or not */
    ACT_WAIT,
    ACT_SENSE,
    ACT_ALERT,
    ACT_COUNT,
};

static struct bare_board board;

static void expect(bool condition)
{
    if (!condition)
        abort();
}

static void send_twice(struct frame request)
{
    struct frame reply;

    expect(bare_exchange(&board, request, &reply) && reply.length > 0 &&
           reply.sequence == request.sequence);

    const uint32_t crc = reply.crc;
    const unsigned effects = board.move_count + board.ddc_transfer_count;

    if (request.type != MESSAGE_HELLO)
        expect(bare_exchange(&board, request, &reply) && reply.crc == crc &&
               board.move_count + board.ddc_transfer_count == effects);
}

static void act(enum act kind, uint8_t sequence, const uint8_t *bytes, uint8_t length)
{
    const uint16_t number = length >= 2 ? wire_u16(bytes) : 0;

    if (kind == ACT_NOISE) {
        bare_receive(&board, bytes, length);
    } else if (kind == ACT_WAIT) {
        bare_run(&board, number * 16U);
    } else if (kind == ACT_SENSE) {
        board.shunt = number;
        bare_sense(&board, length % RAIL_COUNT, number % PROTOCOL_ADC_COUNTS);
        core_sense_hpd(&board.core, length > 3, &(struct span){board.now_us, board.now_us});
        core_run(&board.core);
    } else if (kind == ACT_ALERT) {
        core_trip(&board.core, TRIP_ALERT, RAIL_VDD, 0);
    } else {
        send_twice((struct frame){.sequence = sequence,
                                  .type = (uint8_t)kind,
                                  .length = (uint8_t)MIN_OF(length, PROTOCOL_PAYLOAD_MAX),
                                  .payload = bytes});
    }
}

/* Two sequences of the longest steps may lie ahead, so the clock jumps to whatever is due. */
static void fall_silent(void)
{
    bare_run(&board, 2000 * PROTOCOL_HOST_SILENCE_MS);
    for (int step = 0; board.pins && step < 8 * SEQUENCE_STEPS_MAX; step++) {
        board.now_us = time_later(board.now_us, board.core.sequencer.due_us);
        for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
            bare_sense(&board, rail, 0);
        bare_run(&board, 0);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    bare_start(&board, UINT32_MAX - 1000000);
    for (uint8_t sequence = 0; size >= 2; sequence++) {
        const uint8_t length = (uint8_t)MIN_OF(data[1], size - 2);

        act(data[0] % ACT_COUNT, sequence, data + 2, length);
        expect(board.pins == (board.core.lines_on & ~LINE_BIT(LINE_HPD)));
        expect(board.core.trip.cause == TRIP_NONE || !board.pins);
        data += 2 + length;
        size -= 2U + length;
    }
    fall_silent();
    expect(!board.pins);
    return 0;
}
