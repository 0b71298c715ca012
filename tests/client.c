/* The client against a board that says what each test tells it to; the monitors' arithmetic. */
#include "adapter/client.h"
#include "adapter/monitor.h"
#include "support/testing.h"
#include "util/memory.h"

static struct payload next_reply;
static struct payload last_request;
static struct error error;

static enum status exchange(struct adapter *adapter, enum message message,
                            const struct payload *request, struct payload *reply,
                            struct error *unused)
{
    (void)adapter, (void)message, (void)unused;
    last_request = *request;
    *reply = next_reply;
    return STATUS_OK;
}

static const struct adapter_driver driver = {.name = "scripted", .exchange = exchange};

static struct adapter scripted_adapter(int64_t now_us)
{
    return (struct adapter){.driver = &driver,
                            .now_us = now_us,
                            .abilities = ABILITY_DDC | ABILITY_MONITORS,
                            .i2c_read_max = 32,
                            .i2c_write_max = 30};
}

#define REPLY(...) (next_reply = (struct payload){sizeof((uint8_t[]){__VA_ARGS__}), {__VA_ARGS__}})

/* At time 0x10 just after a wrap: VDD went on 0x20 us earlier, and there is one sample. */
static const struct payload good_poll = {
    40, {RESULT_OK,   0x10, 0,    0,    0,    0x01, 0,    0,    0,    0, 0, 0, 0,
         0,           0,    1,    7,    1,                         /* header */
         EDGE_VDD_ON, 0xF0, 0xFF, 0xFF, 0xFF, 4,    0,    0,    0, /* event */
         0x08,        0,    0,    0,    0x01, 0xFE, 0xFF, 0x50, 0x0A, 0, 0, 0, 0}};

TEST(times_run_on_across_the_wrap_of_the_boards_clock)
{
    struct adapter adapter = scripted_adapter(0xFFFFFF00);
    struct poll_reply poll;

    next_reply = good_poll;
    assert_int_equal(client_poll(&adapter, &poll, &error), STATUS_OK);
    assert_int_equal(adapter.now_us, 0x100000010);
    assert_int_equal(poll.events[0].earliest_us, 0xFFFFFFF0);
    assert_int_equal(poll.events[0].latest_us, 0xFFFFFFF4);
    assert_int_equal(poll.samples[0].time_us, 0x100000008);
    assert_int_equal(poll.samples[0].shunt[RAIL_VDD], -2);

    assert_int_equal(client_poll(&adapter, &poll, &error), STATUS_OK);
    assert_memory_equal(last_request.bytes, ((uint8_t[]){1, 8}), 2);
}

TEST(a_poll_that_makes_no_sense_is_an_adapter_fault)
{
    static const struct {
        size_t at;
        uint8_t value;
    } damages[] = {
        {0, 99},          /* the result */
        {4, 0xF0},        /* the clock goes back */
        {7, 9},           /* the trip's cause */
        {15, 200},        /* more events than fit */
        {17, 0},          /* fewer samples than came */
        {18, EDGE_COUNT}, /* the edge */
        {22, 0x10},       /* an edge minutes ahead */
        {26, 0x7F},       /* as wide */
        {31, 0x04},       /* a third rail */
    };
    struct poll_reply poll;

    for (size_t i = 0; i < COUNT_OF(damages); i++) {
        struct adapter adapter = scripted_adapter(0xFFFFFF00);

        next_reply = good_poll;
        next_reply.bytes[damages[i].at] = damages[i].value;
        require(client_poll(&adapter, &poll, &error) == STATUS_ADAPTER, "damage %zu passed", i);
        assert_int_equal(adapter.next_event, 0);
    }
    for (uint8_t length = 0; length < good_poll.length; length++) {
        struct adapter adapter = scripted_adapter(0xFFFFFF00);

        next_reply = good_poll;
        next_reply.length = length;
        assert_int_equal(client_poll(&adapter, &poll, &error), STATUS_ADAPTER);
    }
}

TEST(hello_names_a_wrong_firmware_and_cleans_its_name)
{
    struct adapter adapter = scripted_adapter(0);

    REPLY(RESULT_OK, 2);
    assert_int_equal(client_hello(&adapter, &error), STATUS_ADAPTER);
    assert_contains(error.message, "firmware flash");

    REPLY(RESULT_OK, 1, 3, 0, 0xFF, 0x88, 0x13, 180, 0, 0x10, 0x27, 5, 0, 0, 0, 0, 0, 'v', 0x1B,
          '1');
    assert_int_equal(client_hello(&adapter, &error), STATUS_OK);
    assert_string_equal(adapter.firmware, "v?1");
    assert_int_equal(adapter.clock_error_ppm, 5000);
    assert_int_equal(adapter.pwm_max_hz, 10000);
}

TEST(a_transfer_takes_only_the_bytes_that_it_asked_for)
{
    struct adapter adapter = scripted_adapter(0);
    uint8_t bytes[2] = {0};
    struct i2c_transfer transfer = {.address = 0x50, .read = bytes, .read_length = 2};

    REPLY(RESULT_OK, I2C_OK, 0, 1, 2, 3);
    assert_int_equal(client_i2c(&adapter, &transfer, &error), STATUS_ADAPTER);
    REPLY(RESULT_OK, I2C_NACK_ADDRESS, 0, 1, 2);
    assert_int_equal(client_i2c(&adapter, &transfer, &error), STATUS_OK);
    assert_int_equal(transfer.result, I2C_NACK_ADDRESS);
    assert_int_equal(bytes[0], 0);

    transfer.segment = 1;
    assert_int_equal(client_i2c(&adapter, &transfer, &error), STATUS_USAGE);
    assert_contains(error.message, "segment");
}

/* 10 A through 2 milliohms at 11.98 V, in steps of 2.5 uV and 1.25 mV, or 10 uV and 4 mV. */
TEST(registers_read_as_their_data_sheets_say)
{
    const struct rail_wiring ina226 = {.chip = MONITOR_INA226, .shunt_uohm = 2000};
    const struct rail_wiring ina219 = {.chip = MONITOR_INA219, .shunt_uohm = 2000};

    assert_between(monitor_reading(&ina226, 0x1F40, 0x2570).ma, 9999.9, 10000.1);
    assert_between(monitor_reading(&ina226, 0x1F40, 0x2570).mv, 11979.9, 11980.1);
    assert_between(monitor_reading(&ina219, 0x07D0, 0x5D98).ma, 9999.9, 10000.1);
    assert_between(monitor_reading(&ina219, 0x07D0, 0x5D98).mv, 11979.9, 11980.1);
    assert_int_equal(monitor_shunt_limit(&ina226, 10000), 0x1F40);
}

TEST(the_end_of_the_range_is_saturation)
{
    const struct rail_wiring ina226 = {.chip = MONITOR_INA226, .shunt_uohm = 100000};
    const struct rail_wiring ina219 = {.chip = MONITOR_INA219, .shunt_uohm = 100000};

    assert_between(monitor_range_ma(&ina226), 819, 820);
    assert_true(monitor_reading(&ina226, INT16_MAX, 0).is_saturated);
    assert_true(monitor_reading(&ina226, INT16_MIN, 0).is_saturated);
    assert_false(monitor_reading(&ina226, 32000, 0).is_saturated);
    assert_true(monitor_reading(&ina219, 32000, 0).is_saturated);
    assert_true(monitor_shunt_limit(&ina219, 5000) < 32000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(times_run_on_across_the_wrap_of_the_boards_clock),
        cmocka_unit_test(a_poll_that_makes_no_sense_is_an_adapter_fault),
        cmocka_unit_test(hello_names_a_wrong_firmware_and_cleans_its_name),
        cmocka_unit_test(a_transfer_takes_only_the_bytes_that_it_asked_for),
        cmocka_unit_test(registers_read_as_their_data_sheets_say),
        cmocka_unit_test(the_end_of_the_range_is_saturation),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
