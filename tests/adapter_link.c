/* The link and the simulated board, over a wire in memory that can damage and delay bytes. */
#include "adapter/client.h"
#include "adapter/link.h"
#include "sim/sim_board.h"
#include "support/pins.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"

static struct {
    struct catalog *catalog;
    struct rig *rig;
    struct sim_board *board;
    struct link link;
    struct adapter adapter;

    uint64_t random;
    int damage_per_mille;
    int replies_to_lose;
    int64_t deaf_until_us;
    int64_t held_until_us; /* replies pile up until then */
    bool echoes;

    uint8_t queue[4096];
    size_t queued;
    int sends;
} wire;

static size_t damage(const uint8_t *bytes, size_t length, uint8_t *damaged)
{
    size_t count = 0;

    for (size_t i = 0; i < length; i++) {
        if (random_between(&wire.random, 0, 999) >= wire.damage_per_mille)
            damaged[count++] = bytes[i];
        else if (random_between(&wire.random, 0, 1))
            damaged[count++] = (uint8_t)random_between(&wire.random, 0, 255);
    }
    return count;
}

static enum status send_bytes(void *context, const uint8_t *bytes, size_t length,
                              struct error *error)
{
    uint8_t frame[FRAME_WIRE_MAX];

    (void)context, (void)error;
    wire.sends++;
    if (wire.echoes)
        wire.queued += damage(bytes, length, wire.queue + wire.queued);
    if (wire.echoes || rig_now_us(wire.rig) < wire.deaf_until_us)
        return STATUS_OK;
    sim_board_receive(wire.board, frame, damage(bytes, length, frame));
    length = sim_board_transmit(wire.board, frame, sizeof frame);
    if (wire.replies_to_lose > 0)
        wire.replies_to_lose--;
    else
        wire.queued += damage(frame, length, wire.queue + wire.queued);
    return STATUS_OK;
}

/* Hands bytes over a few at a time, as a USB port may. */
static enum status receive_bytes(void *context, uint8_t *bytes, size_t capacity, int timeout_ms,
                                 size_t *count, struct error *error)
{
    (void)context, (void)capacity, (void)error;
    *count = wire.queued < 7 ? wire.queued : 7;
    if (rig_now_us(wire.rig) < wire.held_until_us)
        *count = 0;
    if (*count == 0)
        sim_board_run(wire.board, rig_now_us(wire.rig) + timeout_ms * 1000);
    memcpy(bytes, wire.queue, *count);
    wire.queued -= *count;
    memmove(wire.queue, wire.queue + *count, wire.queued);
    return STATUS_OK;
}

static int64_t read_clock(void *context)
{
    (void)context;
    return rig_now_us(wire.rig);
}

static enum status exchange(struct adapter *adapter, enum message message,
                            const struct payload *request, struct payload *reply,
                            struct error *error)
{
    (void)adapter;
    return link_exchange(&wire.link, message, request, reply, error);
}

static void close_wire(void *unused)
{
    (void)unused;
    sim_board_close(wire.board);
    rig_close(wire.rig, &(struct error){{0}});
    catalog_close(wire.catalog);
}

static void open_wire(const char *options)
{
    static const struct link_wire functions = {send_bytes, receive_bytes, read_clock};
    static const struct adapter_driver driver = {.name = "test", .exchange = exchange};
    struct error error;

    memset(&wire, 0, sizeof wire);
    assert_int_equal(catalog_open(NULL, &wire.catalog, &error), STATUS_OK);
    assert_int_equal(rig_open(options, wire.catalog, NULL, &wire.rig, &error), STATUS_OK);
    wire.board = sim_board_open(wire.rig);
    wire.link = (struct link){.wire = &functions, .name = "PORT"};
    wire.adapter = (struct adapter){.driver = &driver, .i2c_read_max = 64, .i2c_write_max = 64};
    wire.random = 1;
    scratch_defer(close_wire, NULL);
}

static struct error error;

#define assert_ok(call) require((call) == STATUS_OK, "%s", error.message)

/* A read without an offset moves the chip's pointer, so one that ran twice would show. */
static void read_in_sequence(int rounds)
{
    uint8_t bytes[40];
    uint8_t expected = 0;

    for (int round = 0; round < rounds; round++) {
        struct i2c_transfer transfer = {
            .address = 0x50, .read = bytes, .read_length = sizeof bytes};

        assert_ok(client_i2c(&wire.adapter, &transfer, &error));
        assert_int_equal(transfer.result, I2C_OK);
        for (size_t i = 0; i < sizeof bytes; i++)
            assert_int_equal(bytes[i], expected++);
    }
}

static void connect_to_counting_chip(void)
{
    uint8_t image[256];

    for (size_t i = 0; i < sizeof image; i++)
        image[i] = (uint8_t)i;
    scratch_write("chip.bin", image, sizeof image);
    open_wire("eeprom=chip.bin");
    assert_ok(client_hello(&wire.adapter, &error));
    assert_ok(client_set(&wire.adapter, LINE_VEDID, true, &error));
}

TEST(a_lost_reply_runs_nothing_twice)
{
    connect_to_counting_chip();
    wire.replies_to_lose = 3;
    wire.sends = 0;
    read_in_sequence(2);
    assert_int_equal(wire.sends, 5);
}

TEST(late_replies_are_not_taken_for_later_ones)
{
    connect_to_counting_chip();
    wire.held_until_us = rig_now_us(wire.rig) + 300000;
    read_in_sequence(4);
}

TEST(one_byte_in_a_hundred_damaged_changes_no_result)
{
    connect_to_counting_chip();
    wire.damage_per_mille = 10;
    read_in_sequence(3000);
    assert_between(wire.sends, 4000, 9000);
}

TEST(a_hello_outlasts_a_bootloader)
{
    open_wire("");
    wire.deaf_until_us = 2000000;
    assert_ok(client_hello(&wire.adapter, &error));
    assert_between(rig_now_us(wire.rig), 2000000, 2600000);
}

TEST(a_reset_in_mid_run_is_named)
{
    struct poll_reply poll;

    connect_to_counting_chip();
    sim_board_close(wire.board);
    wire.board = sim_board_open(wire.rig);
    wire.deaf_until_us = rig_now_us(wire.rig) + 1500000;
    assert_int_equal(client_poll(&wire.adapter, &poll, &error), STATUS_ADAPTER);
    assert_contains(error.message, "was reset");
}

TEST(silence_and_strangers_are_told_apart)
{
    open_wire("");
    wire.deaf_until_us = INT64_MAX;
    assert_int_equal(client_hello(&wire.adapter, &error), STATUS_ADAPTER);
    assert_contains(error.message, "PORT does not answer");
    assert_contains(error.message, "firmware flash PORT");

    wire.echoes = true;
    assert_int_equal(client_hello(&wire.adapter, &error), STATUS_ADAPTER);
    assert_contains(error.message, "not as a fixture");

    wire.echoes = false;
    wire.deaf_until_us = 0;
    assert_ok(client_hello(&wire.adapter, &error));
    wire.deaf_until_us = INT64_MAX;
    assert_int_equal(client_stop(&wire.adapter, &error), STATUS_ADAPTER);
    assert_contains(error.message, "stopped answering");
}

TEST(every_pwm_pulse_is_whole)
{
    assert_exit(panelctl("-a", "sim:vcd=pins.vcd", "-m", "b156xtn02.0", "-c",
                         "power on 30% 1kHz; hold 10ms; pwm 70%; hold 10ms"),
                0);
    const struct pin_trace *pins = pins_load("pins.vcd");
    const int count = (int)pins_rise_count(pins, PIN_PWM);
    int64_t last_width_us = 300;

    assert_between(count, 40, 1000);
    for (int i = 0; i < count; i++) {
        const int64_t rise_us = pins_edge_us(pins, PIN_PWM, true, i);
        const int64_t width_us = pins_edge_us(pins, PIN_PWM, false, i) - rise_us;

        assert_int_equal(rise_us, pins_edge_us(pins, PIN_PWM, true, 0) + i * 1000);
        assert_true(width_us == last_width_us || width_us == 700);
        last_width_us = width_us;
    }
    assert_int_equal(last_width_us, 700);
}

TEST(the_board_keeps_time_as_its_clock_wraps)
{
    assert_exit(panelctl("-a", "sim:vcd=pins.vcd", "-m", "b154ew02-v1", "-c",
                         "hold 4294.8s; power on; power off"),
                0);
    const struct pin_trace *pins = pins_load("pins.vcd");
    assert_between(INT64_C(1) << 32, pins_edge_us(pins, PIN_VDD, true, 0),
                   pins_edge_us(pins, PIN_VDD, false, 0));
    assert_pins_safe("pins.vcd", "B154EW02 V1", (struct pin_allowance){0});
}

TEST(a_board_whose_link_is_cut_powers_down_in_order)
{
    const struct run run = panelctl("-a", "sim:cut=1,vcd=pins.vcd", "-m", "b156xtn02.0", "--yes",
                                    "-c", "power on; i2c write 0x50 0x80 1");

    assert_exit(run, 3);
    assert_pins_cycled("pins.vcd", "B156XTN02.0");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_lost_reply_runs_nothing_twice),
        scratch_test(late_replies_are_not_taken_for_later_ones),
        scratch_test(one_byte_in_a_hundred_damaged_changes_no_result),
        scratch_test(a_hello_outlasts_a_bootloader),
        scratch_test(a_reset_in_mid_run_is_named),
        scratch_test(silence_and_strangers_are_told_apart),
        scratch_test(every_pwm_pulse_is_whole),
        scratch_test(the_board_keeps_time_as_its_clock_wraps),
        scratch_test(a_board_whose_link_is_cut_powers_down_in_order),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
