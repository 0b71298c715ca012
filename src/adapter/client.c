#include "adapter/client.h"

#include <string.h>

#include "util/memory.h"
#include "util/quantity.h"

enum {
    HELLO_SIZE = 17,
    I2C_REPLY_HEADER_SIZE = 3,
    KNOWN_FLAGS = 2 * FLAG_MORE - 1,

    /* The PWM's last fall is reported as soon as it is certain, up to a period ahead. */
    STAMP_LEAD_MAX_US = 1000000,
};

const char client_host_lost_message[] =
    "the adapter heard nothing from this program for half a second, and powered the panel down";

static void put(struct payload *payload, uint32_t value, size_t size)
{
    for (size_t i = 0; i < size; i++)
        payload->bytes[payload->length++] = (uint8_t)(value >> (8 * i));
}

/* The caller has checked the reply's length. */
static uint32_t take(const uint8_t **cursor, size_t size)
{
    uint32_t value = 0;

    for (size_t i = 0; i < size; i++)
        value |= (uint32_t)(*cursor)[i] << (8 * i);
    *cursor += size;
    return value;
}

static enum status nonsense(const char *what, struct error *error)
{
    return FAIL(error, STATUS_ADAPTER, "the adapter sent a reply that makes no sense (%s)", what);
}

static enum status explain_result(uint8_t result, enum message message, struct error *error)
{
    switch (result) {
    case RESULT_OK:
        return STATUS_OK;
    case RESULT_UNKNOWN:
    case RESULT_MALFORMED:
        return FAIL(error, STATUS_ADAPTER,
                    "the adapter does not understand message %d; its firmware may be out of date",
                    message);
    case RESULT_NO_SESSION:
        return FAIL(error, STATUS_ADAPTER,
                    "the adapter was reset, which dropped every line; check its supply and cable");
    case RESULT_BUSY:
        return FAIL(error, STATUS_ADAPTER, "the adapter is busy, and refused message %d", message);
    case RESULT_TRIPPED:
        return FAIL(error, STATUS_FAILED, "a trip is latched; 'clear' resets it");
    case RESULT_UNGUARDED:
        return FAIL(error, STATUS_ADAPTER, "the adapter has lost its limits or its way down");
    case RESULT_HOST_LOST:
        return FAIL(error, STATUS_ADAPTER, "%s", client_host_lost_message);
    default:
        return nonsense("an unknown result", error);
    }
}

static enum status ask(struct adapter *adapter, enum message message, const struct payload *request,
                       struct payload *reply, struct error *error)
{
    *reply = (struct payload){0};
    TRY(adapter->driver->exchange(adapter, message, request, reply, error));
    if (reply->length == 0 || reply->length > PROTOCOL_PAYLOAD_MAX)
        return nonsense("its length", error);
    return explain_result(reply->bytes[0], message, error);
}

static enum status order(struct adapter *adapter, enum message message,
                         const struct payload *request, struct error *error)
{
    struct payload reply;

    TRY(ask(adapter, message, request, &reply, error));
    return reply.length == 1 ? STATUS_OK : nonsense("its length", error);
}

static void take_firmware_name(struct adapter *adapter, const uint8_t *text, size_t length)
{
    length = MIN_OF(length, sizeof adapter->firmware - 1);
    for (size_t i = 0; i < length; i++)
        adapter->firmware[i] = (char)(text[i] >= ' ' && text[i] <= '~' ? text[i] : '?');
    adapter->firmware[length] = '\0';
}

enum status client_hello(struct adapter *adapter, struct error *error)
{
    struct payload reply;

    TRY(ask(adapter, MESSAGE_HELLO, &(struct payload){0}, &reply, error));
    if (reply.length > 1 && reply.bytes[1] != PROTOCOL_VERSION)
        return FAIL(error, STATUS_ADAPTER,
                    "the adapter's firmware speaks protocol version %d, and this program version "
                    "%d; 'firmware flash PORT' installs the right one",
                    reply.bytes[1], PROTOCOL_VERSION);
    if (reply.length < HELLO_SIZE)
        return nonsense("a short greeting", error);

    const uint8_t *cursor = reply.bytes + 2;
    adapter->abilities = (uint16_t)take(&cursor, 2);
    adapter->lines = (uint8_t)take(&cursor, 1);
    adapter->clock_error_ppm = (int32_t)take(&cursor, 2);
    adapter->pwm_min_hz = (int32_t)take(&cursor, 2);
    adapter->pwm_max_hz = (int32_t)take(&cursor, 2);
    adapter->now_us = take(&cursor, 4);
    adapter->next_event = (uint8_t)take(&cursor, 1);
    adapter->next_sample = (uint8_t)take(&cursor, 1);
    take_firmware_name(adapter, cursor, (size_t)reply.length - HELLO_SIZE);
    if (adapter->pwm_min_hz > adapter->pwm_max_hz)
        return nonsense("its PWM range", error);
    return STATUS_OK;
}

static enum status take_time(const uint8_t **cursor, int64_t now_us, int64_t *time_us,
                             struct error *error)
{
    const int32_t lead_us = (int32_t)(take(cursor, 4) - (uint32_t)now_us);

    *time_us = now_us + lead_us;
    return lead_us > STAMP_LEAD_MAX_US ? nonsense("a time in the future", error) : STATUS_OK;
}

static enum status take_event(const uint8_t **cursor, int64_t now_us, struct trace_event *event,
                              struct error *error)
{
    const uint32_t edge = take(cursor, 1);

    if (edge >= EDGE_COUNT)
        return nonsense("an unknown edge", error);
    event->edge = (enum edge)edge;
    TRY(take_time(cursor, now_us, &event->earliest_us, error));
    event->latest_us = event->earliest_us + take(cursor, 4);
    if (event->latest_us > now_us + STAMP_LEAD_MAX_US)
        return nonsense("a time in the future", error);
    return STATUS_OK;
}

static enum status take_sample(const uint8_t **cursor, int64_t now_us, struct raw_sample *sample,
                               struct error *error)
{
    TRY(take_time(cursor, now_us, &sample->time_us, error));
    sample->valid_rails = (uint8_t)take(cursor, 1);
    for (size_t rail = 0; rail < RAIL_COUNT; rail++) {
        sample->shunt[rail] = (int16_t)take(cursor, 2);
        sample->bus[rail] = (uint16_t)take(cursor, 2);
    }
    return sample->valid_rails >> RAIL_COUNT ? nonsense("an unknown rail", error) : STATUS_OK;
}

static enum status take_trip(const uint8_t **cursor, int64_t now_us, struct raw_trip *trip,
                             struct error *error)
{
    const uint32_t cause = take(cursor, 1);
    const uint32_t rail = take(cursor, 1);
    const uint16_t reading = (uint16_t)take(cursor, 2);
    const int32_t lead_us = (int32_t)(take(cursor, 4) - (uint32_t)now_us);

    if (cause > TRIP_ALERT || (cause != TRIP_NONE && cause != TRIP_ALERT && rail >= RAIL_COUNT))
        return nonsense("an unknown trip", error);
    *trip = (struct raw_trip){
        .cause = (enum trip_cause)cause,
        .rail = rail < RAIL_COUNT ? (enum rail)rail : RAIL_VDD,
        .reading = reading,
        .time_us = now_us + MIN_OF(lead_us, 0),
    };
    return STATUS_OK;
}

enum status client_poll(struct adapter *adapter, struct poll_reply *poll, struct error *error)
{
    const struct payload request = {2, {adapter->next_event, adapter->next_sample}};
    struct payload reply;

    TRY(ask(adapter, MESSAGE_POLL, &request, &reply, error));
    if (reply.length < POLL_HEADER_SIZE)
        return nonsense("a short status", error);

    const uint8_t *cursor = reply.bytes + 1;
    const int32_t elapsed_us = (int32_t)(take(&cursor, 4) - (uint32_t)adapter->now_us);
    if (elapsed_us < 0)
        return nonsense("its clock ran backwards", error);
    const int64_t now_us = adapter->now_us + elapsed_us;

    poll->lines = (uint8_t)take(&cursor, 1);
    poll->flags = (uint8_t)take(&cursor, 1) & KNOWN_FLAGS;
    TRY(take_trip(&cursor, now_us, &poll->trip, error));
    poll->event_count = take(&cursor, 1);
    const uint32_t first_sample = take(&cursor, 1);
    poll->sample_count = take(&cursor, 1);
    if (reply.length != POLL_HEADER_SIZE + poll->event_count * PROTOCOL_EVENT_SIZE +
                            poll->sample_count * PROTOCOL_SAMPLE_SIZE)
        return nonsense("its length", error);

    for (size_t i = 0; i < poll->event_count; i++)
        TRY(take_event(&cursor, now_us, &poll->events[i], error));
    for (size_t i = 0; i < poll->sample_count; i++)
        TRY(take_sample(&cursor, now_us, &poll->samples[i], error));

    adapter->now_us = now_us;
    adapter->next_event = (uint8_t)(adapter->next_event + poll->event_count);
    adapter->next_sample = (uint8_t)(first_sample + poll->sample_count);
    return STATUS_OK;
}

enum status client_guard(struct adapter *adapter, enum rail rail, const struct rail_guard *guard,
                         struct error *error)
{
    struct payload request = {0};

    put(&request, rail, 1);
    put(&request, guard->low_level, 2);
    put(&request, guard->high_level, 2);
    put(&request, guard->most_level, 2);
    put(&request, guard->monitor_address, 1);
    put(&request, guard->monitor_configuration, 2);
    put(&request, guard->has_alert, 1);
    put(&request, (uint16_t)guard->inrush_limit, 2);
    put(&request, (uint16_t)guard->steady_limit, 2);
    return order(adapter, MESSAGE_GUARD, &request, error);
}

static void put_steps(struct payload *payload, const struct step *steps, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        put(payload, steps[i].edge, 1);
        put(payload, steps[i].time_us, 4);
    }
}

static enum status send_sequence(struct adapter *adapter, enum message message,
                                 const struct sequence *sequence, struct error *error)
{
    _Static_assert(2 + 5 * (SEQUENCE_HOLDS_MAX + SEQUENCE_STEPS_MAX) <= PROTOCOL_PAYLOAD_MAX,
                   "a sequence fits in one message");
    struct payload request = {2, {sequence->hold_count, sequence->step_count}};

    put_steps(&request, sequence->holds, sequence->hold_count);
    put_steps(&request, sequence->steps, sequence->step_count);
    return order(adapter, message, &request, error);
}

enum status client_way_down(struct adapter *adapter, const struct sequence *sequence,
                            struct error *error)
{
    return send_sequence(adapter, MESSAGE_WAY_DOWN, sequence, error);
}

enum status client_run(struct adapter *adapter, const struct sequence *sequence,
                       struct error *error)
{
    return send_sequence(adapter, MESSAGE_RUN, sequence, error);
}

enum status client_stop(struct adapter *adapter, struct error *error)
{
    return order(adapter, MESSAGE_STOP, &(struct payload){0}, error);
}

enum status client_set(struct adapter *adapter, enum line line, bool on, struct error *error)
{
    return order(adapter, MESSAGE_SET, &(struct payload){2, {(uint8_t)line, on}}, error);
}

enum status client_pwm(struct adapter *adapter, int32_t hz, int32_t duty_ppm, struct error *error)
{
    struct payload request = {0};

    put(&request, (uint32_t)hz, 2);
    put(&request, (uint32_t)duty_ppm / (PPM_FULL / PROTOCOL_DUTY_FULL), 2);
    return order(adapter, MESSAGE_PWM, &request, error);
}

static enum status check_transfer(const struct adapter *adapter,
                                  const struct i2c_transfer *transfer, struct error *error)
{
    const char *name = adapter->driver->name;
    const int read_max = MIN_OF(adapter->i2c_read_max, PROTOCOL_I2C_READ_MAX);
    const int write_max = MIN_OF(adapter->i2c_write_max, PROTOCOL_I2C_DATA_MAX);

    if (transfer->bus == I2C_BUS_DDC && !(adapter->abilities & ABILITY_DDC))
        return FAIL(error, STATUS_USAGE, "the %s adapter has no DDC bus", name);
    if (transfer->bus != I2C_BUS_DDC && !(adapter->abilities & ABILITY_MONITORS))
        return FAIL(error, STATUS_USAGE, "the %s adapter has no bus for current monitors", name);
    if (transfer->segment != PROTOCOL_NO_SEGMENT && !(adapter->abilities & ABILITY_SEGMENTS))
        return FAIL(error, STATUS_USAGE,
                    "the %s adapter cannot send the E-DDC segment that reaches past 256 bytes",
                    name);
    if (transfer->address > I2C_ADDRESS_MAX)
        return FAIL(error, STATUS_USAGE, "0x%02x is not a 7-bit I2C address", transfer->address);
    if (transfer->read_length > read_max || transfer->write_length > write_max)
        return FAIL(error, STATUS_USAGE,
                    "the %s adapter reads at most %d bytes in one transfer, and writes at most %d",
                    name, read_max, write_max);
    return STATUS_OK;
}

enum status client_i2c(struct adapter *adapter, struct i2c_transfer *transfer, struct error *error)
{
    const uint8_t polling = transfer->poll_ms | (transfer->polls_first ? PROTOCOL_POLL_FIRST : 0);
    struct payload request = {
        5, {transfer->bus, transfer->address, transfer->segment, polling, transfer->read_length}};
    struct payload reply;

    TRY(check_transfer(adapter, transfer, error));
    for (size_t i = 0; i < transfer->write_length; i++)
        put(&request, transfer->write[i], 1);
    TRY(ask(adapter, MESSAGE_I2C, &request, &reply, error));
    if (reply.length < I2C_REPLY_HEADER_SIZE || reply.bytes[1] > I2C_STILL_BUSY)
        return nonsense("the result of a transfer", error);

    transfer->result = reply.bytes[1];
    transfer->busy_polls = reply.bytes[2];
    if (transfer->result != I2C_OK)
        return STATUS_OK;
    if (reply.length != I2C_REPLY_HEADER_SIZE + transfer->read_length)
        return nonsense("the length of a transfer", error);
    if (transfer->read_length > 0)
        memcpy(transfer->read, reply.bytes + I2C_REPLY_HEADER_SIZE, transfer->read_length);
    return STATUS_OK;
}

enum status client_clear(struct adapter *adapter, struct error *error)
{
    return order(adapter, MESSAGE_CLEAR, &(struct payload){0}, error);
}
