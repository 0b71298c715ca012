/* A board with this project's firmware, on a serial port. */
#include <stdio.h>
#include <stdlib.h>

#include "adapter/link.h"
#include "adapter/serial.h"
#include "util/clock.h"
#include "util/memory.h"

struct fixture {
    struct serial *serial;
    struct link link;
};

static enum status send_bytes(void *serial, const uint8_t *bytes, size_t length,
                              struct error *error)
{
    return serial_write(serial, bytes, length, error);
}

static enum status receive_bytes(void *serial, uint8_t *bytes, size_t capacity, int timeout_ms,
                                 size_t *count, struct error *error)
{
    return serial_read_some(serial, bytes, capacity, timeout_ms, count, error);
}

static int64_t read_clock(void *serial)
{
    (void)serial;
    return clock_now_us();
}

/* Opening may or may not reset the board. The hello is repeated until it is up either way. */
static enum status open_fixture(struct adapter *adapter, const char *argument,
                                const struct adapter_options *options, struct error *error)
{
    static const struct link_wire wire = {send_bytes, receive_bytes, read_clock};
    struct serial *serial;

    (void)options;
    TRY(serial_open(argument, FRAME_BAUD, &serial, error));
    struct fixture *fixture = memory_zeroed(sizeof *fixture);
    fixture->serial = serial;
    fixture->link = (struct link){.wire = &wire, .context = serial, .name = adapter->port};
    adapter->state = fixture;
    snprintf(adapter->port, sizeof adapter->port, "%s", serial_describe(serial)->path);
    adapter->step_late_us = LINK_BOARD_STEP_LATE_US;
    adapter->i2c_read_max = PROTOCOL_I2C_READ_MAX;
    return STATUS_OK;
}

static enum status close_fixture(struct adapter *adapter, struct error *error)
{
    struct fixture *fixture = adapter->state;

    (void)error;
    serial_close(fixture->serial);
    free(fixture);
    return STATUS_OK;
}

static enum status exchange(struct adapter *adapter, enum message message,
                            const struct payload *request, struct payload *reply,
                            struct error *error)
{
    struct fixture *fixture = adapter->state;

    return link_exchange(&fixture->link, message, request, reply, error);
}

const struct adapter_driver fixture_driver = {
    .name = "fixture",
    .argument = "PORT",
    .summary = "an ATmega328P with panelctl's firmware: the whole job, timed by the board",
    .open = open_fixture,
    .close = close_fixture,
    .exchange = exchange,
};
