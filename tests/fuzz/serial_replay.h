/*
 * For the fuzzers of serial drivers. It takes the place of adapter/serial.c and util/clock.c, so
 * that the input is all that the device ever says, and no time is spent waiting.
 */
#ifndef FUZZ_SERIAL_REPLAY_H
#define FUZZ_SERIAL_REPLAY_H

#include <string.h>

#include "adapter/client.h"
#include "adapter/serial.h"
#include "util/clock.h"
#include "util/memory.h"

struct serial {
    struct serial_port port;
    const uint8_t *unread;
    size_t unread_length;
    int64_t now_us;
};

static struct serial replay;

int64_t clock_now_us(void)
{
    return replay.now_us += 100;
}

void clock_sleep_us(int64_t duration_us)
{
    replay.now_us += MAX_OF(duration_us, 0);
}

enum status serial_open(const char *path, int baud, struct serial **serial, struct error *error)
{
    (void)path, (void)baud, (void)error;
    *serial = &replay;
    return STATUS_OK;
}

void serial_close(struct serial *serial)
{
    (void)serial;
}

const struct serial_port *serial_describe(const struct serial *serial)
{
    return &serial->port;
}

enum status serial_write(struct serial *serial, const void *bytes, size_t length,
                         struct error *error)
{
    (void)serial, (void)bytes, (void)length, (void)error;
    return STATUS_OK;
}

enum status serial_read(struct serial *serial, void *bytes, size_t length, int timeout_ms,
                        size_t *count, struct error *error)
{
    (void)error;
    *count = MIN_OF(length, serial->unread_length);
    if (*count < length)
        serial->now_us += (int64_t)timeout_ms * 1000;
    if (*count) {
        memcpy(bytes, serial->unread, *count);
        serial->unread += *count;
        serial->unread_length -= *count;
    }
    return STATUS_OK;
}

enum status serial_read_some(struct serial *serial, void *bytes, size_t length, int timeout_ms,
                             size_t *count, struct error *error)
{
    return serial_read(serial, bytes, MIN_OF(length, 1), timeout_ms, count, error);
}

enum status serial_drain(struct serial *serial, int quiet_ms, struct error *error)
{
    (void)serial, (void)quiet_ms, (void)error;
    return STATUS_OK;
}

/* An EEPROM's read and write, then a guarded power cycle. */
static enum status exercise(struct adapter *adapter, struct error *error)
{
    static const struct sequence up = {.step_count = 2,
                                       .steps = {{EDGE_VDD_ON, 0}, {EDGE_PWM_ON, 30000}}};
    static const struct sequence down = {.step_count = 1, .steps = {{EDGE_VDD_OFF, 0}}};
    static const struct rail_guard guard = {
        .most_level = 400, .monitor_address = 0x40, .steady_limit = 2000};
    static const uint8_t written[] = {0x08, 0xAA};
    uint8_t bytes[4];
    struct i2c_transfer read = {
        .address = 0x50, .write = written, .write_length = 1, .read = bytes, .read_length = 4};
    struct i2c_transfer write = {
        .address = 0x50, .write = written, .write_length = 2, .poll_ms = 5};
    struct poll_reply poll;

    TRY(client_hello(adapter, error));
    TRY(client_i2c(adapter, &read, error));
    TRY(client_i2c(adapter, &write, error));
    TRY(client_guard(adapter, RAIL_VDD, &guard, error));
    TRY(client_way_down(adapter, &down, error));
    TRY(client_run(adapter, &up, error));
    adapter->driver->wait(adapter, 50000);
    TRY(client_poll(adapter, &poll, error));
    return client_stop(adapter, error);
}

static int replay_to(const struct adapter_driver *driver, const uint8_t *data, size_t size)
{
    struct adapter adapter = {
        .driver = driver,
        .wiring.rails[RAIL_VDD] = {MONITOR_INA226, 0x40, 10000, 10000, 0},
        .i2c_read_max = PROTOCOL_I2C_DATA_MAX,
        .i2c_write_max = PROTOCOL_I2C_DATA_MAX,
    };
    struct error error;

    replay = (struct serial){.unread = data, .unread_length = size};
    if (driver->open(&adapter, "", &(struct adapter_options){0}, &error) == STATUS_OK) {
        exercise(&adapter, &error);
        driver->close(&adapter, &error);
    }
    return 0;
}

#endif
