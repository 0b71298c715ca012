/* The portable core and its framing, byte by byte. Payloads follow panelctl-fixture(7). */
#include "firmware/wire.h"
#include "support/bare_board.h"
#include "support/testing.h"
#include "util/memory.h"

#define U16(value) (uint8_t)(value), (uint8_t)((value) >> 8)
#define STEP(edge, us) (edge), U16(us), U16((us) >> 16)
#define BYTES(...) (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__})
#define NOTHING (const uint8_t[]){0}, 0

enum {
    LOW_COUNTS = 34,
    HIGH_COUNTS = 304,
    FULL_COUNTS = 338,
    MOST_COUNTS = 369,
    INRUSH_LIMIT = 8000,
    STEADY_LIMIT = 1000,

    POLL_FLAGS_AT = 6,
    POLL_TRIP_AT = 7,
    POLL_EVENT_COUNT_AT = 15,
    POLL_FIRST_SAMPLE_AT = 16,
    POLL_SAMPLE_COUNT_AT = 17,
    POLL_ITEMS_AT = 18,
};

/* Made with zlib's CRC-32: a hello, "vedid on" as number 2, and the answer to that. */
static const uint8_t hello_frame[] = {0x00, 0x01, 0x07, 0x01, 0x01, 0xC5, 0xD8, 0x5D, 0x91, 0x00};
static const uint8_t set_frame[] = {0x00, 0x0A, 0x02, 0x02, 0x07, 0x06,
                                    0x01, 0x63, 0xED, 0xF9, 0x32, 0x00};
static const uint8_t set_reply[] = {0x00, 0x04, 0x01, 0x02, 0x87, 0x05,
                                    0x9B, 0x62, 0xBE, 0xEE, 0x00};

static struct bare_board board;
static struct frame reply;
static uint8_t sequence;

static enum result ask_again(enum message message, const uint8_t *payload, size_t length)
{
    const struct frame request = {sequence, (uint8_t)message, (uint8_t)length, payload, 0};

    assert_true(bare_exchange(&board, request, &reply));
    assert_int_equal(reply.sequence, sequence);
    assert_int_equal(reply.type, message | PROTOCOL_REPLY_FLAG);
    return reply.payload[0];
}

static enum result ask(enum message message, const uint8_t *payload, size_t length)
{
    sequence++;
    return ask_again(message, payload, length);
}

#define assert_answer(result, ...) assert_int_equal(ask(__VA_ARGS__), (result))
#define order(...) assert_answer(RESULT_OK, __VA_ARGS__)

/* The clock wraps a quarter of a second into every test. */
static void begin_session(void)
{
    bare_start(&board, UINT32_MAX - 250000);
    order(MESSAGE_HELLO, NOTHING);
}

static void upload_guard(void)
{
    order(MESSAGE_GUARD, BYTES(RAIL_VDD, U16(LOW_COUNTS), U16(HIGH_COUNTS), U16(MOST_COUNTS), 0x40,
                               U16(0x399F), false, U16(INRUSH_LIMIT), U16(STEADY_LIMIT)));
}

static void upload_way_down(void)
{
    order(MESSAGE_WAY_DOWN, BYTES(0, 3, STEP(EDGE_LED_EN_OFF, 0), STEP(EDGE_VIDEO_OFF, 200000),
                                  STEP(EDGE_VDD_OFF, 1000)));
}

#define WAY_UP                                                                                     \
    BYTES(0, 4, STEP(EDGE_VDD_ON, 0), STEP(EDGE_VDD_UP, 20000), STEP(EDGE_VIDEO_ON, 1000),         \
          STEP(EDGE_LED_EN_ON, 200000))

static void begin_way_up(void)
{
    begin_session();
    upload_guard();
    upload_way_down();
    order(MESSAGE_RUN, WAY_UP);
}

static void light_panel(void)
{
    begin_way_up();
    bare_run(&board, 2500);
    bare_sense(&board, RAIL_VDD, FULL_COUNTS);
    bare_run(&board, 250000);
    assert_int_equal(board.pins, LINE_BIT(LINE_VDD) | LINE_BIT(LINE_VIDEO) | LINE_BIT(LINE_LED_EN));
}

static uint8_t poll_byte(size_t at)
{
    order(MESSAGE_POLL, BYTES(0, 0));
    return reply.payload[at];
}

static uint32_t between_us(enum line first, enum line second)
{
    return board.moved_us[second] - board.moved_us[first];
}

TEST(frames_are_those_of_an_outside_encoder)
{
    bare_start(&board, 0);
    assert_true(bare_receive(&board, hello_frame, sizeof hello_frame) > 0);
    assert_int_equal(bare_receive(&board, set_frame, sizeof set_frame), sizeof set_reply);
    assert_memory_equal(board.endpoint.reply, set_reply, sizeof set_reply);
    assert_int_equal(board.pins, LINE_BIT(LINE_VEDID));
}

TEST(a_payload_of_any_length_and_bytes_comes_through)
{
    struct frame_decoder decoder = {0};
    uint64_t random = 1;

    for (unsigned round = 0; round < 3 * (PROTOCOL_PAYLOAD_MAX + 1); round++) {
        const uint8_t length = (uint8_t)(round / 3);
        uint8_t payload[PROTOCOL_PAYLOAD_MAX];
        uint8_t wire[FRAME_WIRE_MAX];

        /* All zeros, none, and any. */
        for (size_t i = 0; i < length; i++)
            payload[i] = (uint8_t)random_between(&random, round % 3 == 1, round % 3 ? 255 : 0);
        memcpy(wire + FRAME_PAYLOAD_OFFSET, payload, length);

        const size_t count = frame_seal(wire, (uint8_t)round, MESSAGE_RUN, length);

        assert_null(memchr(wire + 1, 0, count - 2));
        for (size_t i = 0; i < count; i++)
            assert_int_equal(frame_decode(&decoder, wire[i], &reply),
                             i + 1 < count ? FRAME_PENDING : FRAME_READY);
        assert_int_equal(reply.length, length);
        assert_memory_equal(reply.payload, payload, length);
    }
}

TEST(a_frame_with_any_byte_changed_or_lost_is_not_carried_out)
{
    begin_session();
    for (size_t at = 1; at + 1 < sizeof set_frame; at++) {
        uint8_t damaged[sizeof set_frame];

        memcpy(damaged, set_frame, sizeof set_frame);
        while (++damaged[at] != set_frame[at])
            assert_int_equal(bare_receive(&board, damaged, sizeof damaged), 0);
        memmove(damaged + at, damaged + at + 1, sizeof damaged - at - 1);
        assert_int_equal(bare_receive(&board, damaged, sizeof damaged - 1), 0);
    }
    assert_int_equal(board.move_count, 0);
    assert_true(bare_receive(&board, set_frame, sizeof set_frame) > 0);
    assert_int_equal(board.move_count, 1);
}

TEST(noise_and_echoes_move_no_pin_and_the_next_frame_is_heard)
{
    static const uint8_t probes[] = "AT\rAT+GCAP\rATI\r~\x00x\xf0~ATE0V1\r\n";
    uint64_t random = 1;

    light_panel();
    const unsigned moves = board.move_count;

    assert_int_equal(bare_receive(&board, probes, sizeof probes), 0);
    assert_int_equal(bare_receive(&board, set_reply, sizeof set_reply), 0);
    for (int i = 0; i < 1000000; i++)
        assert_int_equal(bare_receive(&board, BYTES((uint8_t)random_between(&random, 0, 255))), 0);
    for (int i = 0; i < 1000; i++)
        assert_int_equal(bare_receive(&board, BYTES('y')), 0);
    assert_int_equal(board.move_count, moves);
    assert_true(bare_receive(&board, set_frame, sizeof set_frame) > 0);
}

TEST(a_retry_gets_the_same_reply_and_runs_nothing_twice)
{
#define PULSE BYTES(0, 2, STEP(EDGE_VIDEO_ON, 0), STEP(EDGE_VIDEO_OFF, 1000))
#define PAGE_WRITE BYTES(I2C_BUS_DDC, 0x50, 0, 0, 0, 8, 0xAA)
    begin_session();
    upload_way_down();
    order(MESSAGE_RUN, PULSE);
    assert_int_equal(ask_again(MESSAGE_RUN, PULSE), RESULT_OK);
    bare_run(&board, 5000);
    assert_int_equal(ask_again(MESSAGE_RUN, PULSE), RESULT_OK);
    bare_run(&board, 5000);
    assert_int_equal(board.move_count, 2);

    /* The same number with other contents is no retry, nor the same contents with another. */
    assert_int_equal(ask_again(MESSAGE_I2C, PAGE_WRITE), RESULT_OK);
    assert_int_equal(ask_again(MESSAGE_I2C, PAGE_WRITE), RESULT_OK);
    assert_int_equal(board.ddc_transfer_count, 1);
    order(MESSAGE_I2C, PAGE_WRITE);
    assert_int_equal(board.ddc_transfer_count, 2);
}

TEST(nothing_goes_up_without_a_session_its_guards_and_its_way_down)
{
    bare_start(&board, 0);
    assert_answer(RESULT_NO_SESSION, MESSAGE_RUN, WAY_UP);
    order(MESSAGE_HELLO, NOTHING);
    assert_int_equal(reply.payload[1], PROTOCOL_VERSION);
    assert_int_equal(wire_u16(reply.payload + 2), board.core.board->abilities);
    upload_way_down();
    assert_answer(RESULT_UNGUARDED, MESSAGE_RUN, WAY_UP);

    /* Those of an earlier session may be another panel's. */
    order(MESSAGE_HELLO, NOTHING);
    upload_guard();
    assert_answer(RESULT_UNGUARDED, MESSAGE_RUN, WAY_UP);
    assert_int_equal(board.move_count, 0);
}

TEST(a_malformed_request_is_refused_whole)
{
    begin_session();
    upload_guard();
    upload_way_down();
    assert_answer(RESULT_UNKNOWN, MESSAGE_CLEAR + 1, NOTHING);
    assert_answer(RESULT_MALFORMED, MESSAGE_RUN, BYTES(0, 2, STEP(EDGE_VDD_ON, 0)));
    assert_answer(RESULT_MALFORMED, MESSAGE_RUN,
                  BYTES(0, 2, STEP(EDGE_VDD_ON, 0), STEP(EDGE_COUNT, 0)));
    assert_answer(RESULT_MALFORMED, MESSAGE_RUN, BYTES(0, 1, STEP(EDGE_VDD_ON, 120000001)));
    assert_answer(RESULT_MALFORMED, MESSAGE_WAY_DOWN, BYTES(0, 1, STEP(EDGE_VDD_ON, 0)));
    assert_answer(RESULT_MALFORMED, MESSAGE_SET, BYTES(LINE_VDD, 1));
    assert_answer(RESULT_MALFORMED, MESSAGE_PWM, BYTES(U16(10001), U16(5000)));
    assert_answer(RESULT_MALFORMED, MESSAGE_I2C, BYTES(I2C_BUS_DDC, 0x50, 0, 0, 129));
    assert_answer(RESULT_MALFORMED, MESSAGE_POLL, BYTES(1, 0));
    bare_run(&board, 100000);
    assert_int_equal(board.move_count + board.ddc_transfer_count, 0);
}

TEST(a_wait_counts_from_the_crossing_and_holds_as_the_clock_wraps)
{
    light_panel();
    assert_between(between_us(LINE_VDD, LINE_VIDEO), 3500, 3500 + 2 * BARE_TRANSFER_US);
    assert_between(between_us(LINE_VIDEO, LINE_LED_EN), 200000, 200000 + 3 * BARE_TRANSFER_US);
    assert_int_equal(poll_byte(POLL_FLAGS_AT) & ~FLAG_MORE, 0);
}

TEST(a_rail_that_does_not_come_up_ends_the_way_up)
{
    begin_way_up();
    bare_run(&board, 21000);
    bare_sense(&board, RAIL_VDD, HIGH_COUNTS - 20);
    bare_run(&board, 300000);
    assert_int_equal(board.pins, LINE_BIT(LINE_VDD));
    assert_int_equal(poll_byte(POLL_FLAGS_AT) & ~FLAG_MORE, FLAG_TIMED_OUT);
}

TEST(an_event_is_sent_until_it_is_acknowledged)
{
    static const uint8_t edges[] = {EDGE_VDD_ON, EDGE_VDD_RISING, EDGE_VDD_UP, EDGE_VIDEO_ON,
                                    EDGE_LED_EN_ON};

    light_panel();
    for (size_t taken = 0; taken < sizeof edges; taken++) {
        order(MESSAGE_POLL, BYTES((uint8_t)taken, 0));
        assert_int_equal(reply.payload[POLL_EVENT_COUNT_AT], sizeof edges - taken);
        assert_int_equal(reply.payload[POLL_ITEMS_AT], edges[taken]);
    }
    assert_int_equal(wire_u32(reply.payload + POLL_ITEMS_AT + 1), board.moved_us[LINE_LED_EN]);
}

TEST(samples_come_once_and_in_order_as_their_numbers_wrap)
{
    uint8_t next = 0;
    uint32_t previous_us = 0;

    begin_session();
    upload_guard();
    for (unsigned count = 0; count < 600;) {
        bare_run(&board, count % 7 * BOARD_SAMPLE_PERIOD_US + 1000);
        order(MESSAGE_POLL, BYTES(0, next));
        assert_int_equal(reply.payload[POLL_FIRST_SAMPLE_AT], next);
        for (size_t i = 0; i < reply.payload[POLL_SAMPLE_COUNT_AT]; i++, next++) {
            const uint32_t us = wire_u32(reply.payload + POLL_ITEMS_AT + i * PROTOCOL_SAMPLE_SIZE);

            if (count++)
                assert_int_equal(us - previous_us, BOARD_SAMPLE_PERIOD_US);
            previous_us = us;
        }
    }
}

TEST(a_silent_host_gets_the_way_down_and_noise_is_no_host)
{
    light_panel();
    order(MESSAGE_SET, BYTES(LINE_VEDID, 1));
    bare_run(&board, 400000);
    assert_int_equal(ask_again(MESSAGE_SET, BYTES(LINE_VEDID, 1)), RESULT_OK);

    const uint32_t heard_us = board.now_us;

    for (int i = 0; i < 100; i++) {
        bare_receive(&board, BYTES('A', 'T', '\r', 0));
        bare_run(&board, 10000);
    }
    assert_int_equal(board.pins, 0);
    assert_between(board.moved_us[LINE_LED_EN] - heard_us, 500000, 501000);
    assert_between(between_us(LINE_LED_EN, LINE_VIDEO), 200000, 201000);
    assert_between(between_us(LINE_VIDEO, LINE_VDD), 1000, 2000);
    assert_true(poll_byte(POLL_FLAGS_AT) & FLAG_HOST_LOST);
    assert_answer(RESULT_HOST_LOST, MESSAGE_RUN, WAY_UP);
}

TEST(a_new_session_takes_a_lit_panel_down_in_order)
{
    light_panel();
    order(MESSAGE_HELLO, NOTHING);
    bare_run(&board, 250000);
    assert_int_equal(board.pins, 0);
    assert_between(between_us(LINE_LED_EN, LINE_VIDEO), 200000, 201000);
}

TEST(a_trip_ends_the_way_up_and_keeps_its_first_cause_until_cleared)
{
    begin_way_up();
    bare_sense(&board, RAIL_VDD, MOST_COUNTS);
    assert_int_equal(board.pins, LINE_BIT(LINE_VDD));
    bare_sense(&board, RAIL_VDD, MOST_COUNTS + 1);
    assert_int_equal(board.pins, 0);
    core_trip(&board.core, TRIP_ALERT, RAIL_VDD, 0);
    bare_run(&board, 300000);
    assert_answer(RESULT_TRIPPED, MESSAGE_RUN, WAY_UP);
    assert_answer(RESULT_TRIPPED, MESSAGE_SET, BYTES(LINE_VEDID, 1));
    assert_int_equal(board.move_count, 2);
    assert_int_equal(poll_byte(POLL_TRIP_AT), TRIP_OVERVOLTAGE);
    assert_int_equal(wire_u16(reply.payload + POLL_TRIP_AT + 2), MOST_COUNTS + 1);
    order(MESSAGE_CLEAR, NOTHING);
    order(MESSAGE_RUN, WAY_UP);
    assert_int_equal(board.pins, LINE_BIT(LINE_VDD));
}

TEST(the_inrush_limit_gives_way_to_the_steady_one)
{
    static const struct {
        uint16_t shunt;
        enum trip_cause early, late;
    } cases[] = {
        {STEADY_LIMIT - 1, TRIP_NONE, TRIP_NONE},
        {INRUSH_LIMIT - 1, TRIP_NONE, TRIP_OVERCURRENT},
        {INRUSH_LIMIT, TRIP_INRUSH, TRIP_INRUSH},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        begin_way_up();
        board.shunt = cases[i].shunt;
        bare_sense(&board, RAIL_VDD, FULL_COUNTS);
        bare_run(&board, 9000);
        assert_int_equal(poll_byte(POLL_TRIP_AT), cases[i].early);
        bare_run(&board, 6000);
        assert_int_equal(poll_byte(POLL_TRIP_AT), cases[i].late);
        assert_int_equal(board.pins == 0, cases[i].late != TRIP_NONE);
    }
}

static void sense_for(uint16_t counts, int milliseconds)
{
    while (milliseconds--) {
        bare_run(&board, 1000);
        bare_sense(&board, RAIL_VDD, counts);
    }
}

TEST(a_rail_that_is_off_may_glitch_but_not_stay_live)
{
    begin_session();
    upload_guard();
    sense_for(0, 10);
    sense_for(FULL_COUNTS, 2);
    sense_for(0, 10);
    assert_int_equal(poll_byte(POLL_TRIP_AT), TRIP_NONE);
    sense_for(2 * LOW_COUNTS, 10);
    assert_int_equal(poll_byte(POLL_TRIP_AT), TRIP_LIVE_RAIL);
}

TEST(a_rail_has_half_a_second_to_discharge)
{
    light_panel();
    order(MESSAGE_RUN, BYTES(0, 1, STEP(EDGE_VDD_OFF, 0)));
    sense_for(2 * LOW_COUNTS, 450);
    assert_int_equal(poll_byte(POLL_TRIP_AT), TRIP_NONE);
    sense_for(2 * LOW_COUNTS, 60);
    assert_int_equal(poll_byte(POLL_TRIP_AT), TRIP_LIVE_RAIL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_are_those_of_an_outside_encoder),
        cmocka_unit_test(a_payload_of_any_length_and_bytes_comes_through),
        cmocka_unit_test(a_frame_with_any_byte_changed_or_lost_is_not_carried_out),
        cmocka_unit_test(noise_and_echoes_move_no_pin_and_the_next_frame_is_heard),
        cmocka_unit_test(a_retry_gets_the_same_reply_and_runs_nothing_twice),
        cmocka_unit_test(nothing_goes_up_without_a_session_its_guards_and_its_way_down),
        cmocka_unit_test(a_malformed_request_is_refused_whole),
        cmocka_unit_test(a_wait_counts_from_the_crossing_and_holds_as_the_clock_wraps),
        cmocka_unit_test(a_rail_that_does_not_come_up_ends_the_way_up),
        cmocka_unit_test(an_event_is_sent_until_it_is_acknowledged),
        cmocka_unit_test(samples_come_once_and_in_order_as_their_numbers_wrap),
        cmocka_unit_test(a_silent_host_gets_the_way_down_and_noise_is_no_host),
        cmocka_unit_test(a_new_session_takes_a_lit_panel_down_in_order),
        cmocka_unit_test(a_trip_ends_the_way_up_and_keeps_its_first_cause_until_cleared),
        cmocka_unit_test(the_inrush_limit_gives_way_to_the_steady_one),
        cmocka_unit_test(a_rail_that_is_off_may_glitch_but_not_stay_live),
        cmocka_unit_test(a_rail_has_half_a_second_to_discharge),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
