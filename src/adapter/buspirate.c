/*
 * A Bus Pirate v3 or v4, in its binary I2C mode. It stays in that mode from open to close, since
 * every change of mode drops its pins and its supply.
 *
 * Transfers go a byte at a time. The write-then-read order of v6.1 and v7.0 sends no repeated
 * start and reports FF bytes as good, and a v3 can queue only four bytes while it works the bus.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "adapter/dialogue.h"
#include "adapter/host_board.h"
#include "firmware/i2c_master.h"
#include "util/cancel.h"
#include "util/memory.h"

enum order {
    ORDER_BINARY_MODE = 0x00,
    ORDER_I2C_MODE = 0x02, /* in binary mode */
    ORDER_TERMINAL = 0x0F, /* likewise */

    ORDER_START = 0x02,
    ORDER_STOP = 0x03,
    ORDER_READ = 0x04,
    ORDER_ACK = 0x06,
    ORDER_NACK = 0x07,
    ORDER_WRITE_ONE = 0x10,
    ORDER_PINS = 0x40,
    ORDER_100_KHZ = 0x62,
};

enum {
    PIN_AUX = 1 << 1,
    PIN_PULLUPS = 1 << 2,
    PIN_SUPPLY = 1 << 3,
};

enum {
    BAUD = 115200,
    REPLY_DONE = 0x01,
    REPLY_NACK = 0x01,
    RESERVED_ADDRESS = 0x7F,
    STEP_LATE_US = 20000,

    KNOCKS = 25, /* twenty in a row leave the terminal */
    KNOCK_PERIOD_MS = 10,
    ANSWER_MS = 1000,

    V5_VENDOR_ID = 0x1209,
    V5_PRODUCT_ID = 0x7331,
};

struct buspirate {
    struct dialogue dialogue;
    enum line aux_line;
    uint8_t pins;
    bool is_in_i2c_mode;
    bool has_seen_sda_high; /* in this transfer */
};

static const char *port_name(const struct buspirate *pirate)
{
    return serial_describe(pirate->dialogue.serial)->path;
}

static bool order(struct buspirate *pirate, uint8_t code)
{
    uint8_t reply = 0;

    dialogue_ask(&pirate->dialogue, &code, 1, &reply, 1);
    return dialogue_expect(&pirate->dialogue, reply == REPLY_DONE);
}

/* I2C */

static enum i2c_result write_byte(void *context, uint8_t byte)
{
    struct buspirate *pirate = context;
    uint8_t reply[2] = {0};

    dialogue_ask(&pirate->dialogue, (uint8_t[]){ORDER_WRITE_ONE, byte}, 2, reply, 2);
    if (!dialogue_expect(&pirate->dialogue, reply[0] == REPLY_DONE && reply[1] <= REPLY_NACK))
        return I2C_STUCK;
    pirate->has_seen_sda_high |= reply[1] == REPLY_NACK;
    return reply[1] == REPLY_NACK ? I2C_NACK_DATA : I2C_OK;
}

static enum i2c_result start(void *context, uint8_t address, bool reading)
{
    order(context, ORDER_START);

    const enum i2c_result result = write_byte(context, (uint8_t)(address << 1 | reading));

    return result == I2C_NACK_DATA ? I2C_NACK_ADDRESS : result;
}

static enum i2c_result read_byte(void *context, uint8_t *byte, bool is_last)
{
    struct buspirate *pirate = context;
    const uint8_t orders[] = {ORDER_READ, is_last ? ORDER_NACK : ORDER_ACK};
    uint8_t reply[2] = {0};

    dialogue_ask(&pirate->dialogue, orders, 2, reply, 2);
    *byte = reply[0];
    pirate->has_seen_sda_high |= *byte != 0;
    return dialogue_expect(&pirate->dialogue, reply[1] == REPLY_DONE) ? I2C_OK : I2C_STUCK;
}

static enum i2c_result stop(void *context)
{
    return order(context, ORDER_STOP) ? I2C_OK : I2C_STUCK;
}

static enum status buspirate_transfer(void *device, struct i2c_transfer *transfer,
                                      struct error *error)
{
    static const struct i2c_master master = {start, write_byte, read_byte, stop};
    struct buspirate *pirate = device;

    pirate->has_seen_sda_high = false;
    i2c_master_transfer(&master, pirate, transfer);

    /* SDA held low reads as ACKs and zeros. It also seems to answer where no chip may. */
    if (!pirate->has_seen_sda_high) {
        struct i2c_transfer probe = {.address = RESERVED_ADDRESS};

        i2c_master_transfer(&master, pirate, &probe);
        if (probe.result != I2C_NACK_ADDRESS)
            transfer->result = I2C_STUCK;
    }
    return dialogue_status(&pirate->dialogue, error);
}

/* Lines */

static enum status set_pins(struct buspirate *pirate, uint8_t pins, struct error *error)
{
    const uint8_t code = ORDER_PINS | PIN_PULLUPS | pins;

    /* Only whole orders are ever sent, so one that has fallen silent may still obey. */
    if (pirate->dialogue.status != STATUS_OK && !(pins & ~pirate->pins))
        TRY(serial_write(pirate->dialogue.serial, &code, 1, error));
    pirate->pins = pins;
    order(pirate, code);
    return dialogue_status(&pirate->dialogue, error);
}

static enum status buspirate_drive(void *device, enum line line, uint16_t duty, struct error *error)
{
    struct buspirate *pirate = device;
    const int mask =
        (line == LINE_VEDID ? PIN_SUPPLY : 0) | (line == pirate->aux_line ? PIN_AUX : 0);

    return set_pins(pirate, (uint8_t)(duty ? pirate->pins | mask : pirate->pins & ~mask), error);
}

static enum status buspirate_cut(void *device, struct error *error)
{
    return set_pins(device, 0, error);
}

/* Connecting */

/* The latest bytes that it has sent. */
struct transcript {
    char bytes[1024];
    size_t length;
};

static bool has_said(const struct transcript *heard, const char *words)
{
    return memmem(heard->bytes, heard->length, words, strlen(words)) != NULL;
}

/* Sends, then listens until it says `words`, falls silent, or has said a transcript's worth. */
static enum status say(struct buspirate *pirate, const void *bytes, size_t length,
                       const char *words, int silence_ms, struct transcript *heard,
                       struct error *error)
{
    size_t count = 1;

    TRY(cancel_check(error));
    TRY(serial_write(pirate->dialogue.serial, bytes, length, error));
    while (count && heard->length < sizeof heard->bytes && !has_said(heard, words)) {
        TRY(serial_read_some(pirate->dialogue.serial, heard->bytes + heard->length,
                             sizeof heard->bytes - heard->length, silence_ms, &count, error));
        heard->length += count;
    }
    return STATUS_OK;
}

static enum status refuse_newer_model(const struct buspirate *pirate, struct error *error)
{
    return FAIL(error, STATUS_ADAPTER,
                "%s is a Bus Pirate 5 or 6, which is not supported yet: only the v3 and v4 are",
                port_name(pirate));
}

/* Zeros go one by one: each that is too many is answered, and a burst of them overruns a v3. */
static enum status knock(struct buspirate *pirate, bool *is_binary, struct error *error)
{
    struct transcript heard = {0};

    *is_binary = false;
    for (int left = KNOCKS; left > 0 && !*is_binary; left--) {
        TRY(say(pirate, &(uint8_t){ORDER_BINARY_MODE}, 1, "BBIO1",
                left > 1 ? KNOCK_PERIOD_MS : ANSWER_MS, &heard, error));
        *is_binary = has_said(&heard, "BBIO1");
    }
    return STATUS_OK;
}

/* Zeros count only at the main prompt; returns take a menu's defaults and lead back to it. */
static enum status leave_menus(struct buspirate *pirate, struct error *error)
{
    struct transcript heard = {0};

    for (int i = 0; i < 10; i++) {
        heard.length = 0;
        TRY(say(pirate, "\r", 1, ">", i ? 5 * KNOCK_PERIOD_MS : ANSWER_MS, &heard, error));
        if (has_said(&heard, "VT100"))
            return refuse_newer_model(pirate, error);
    }
    heard.length = 0;
    TRY(say(pirate, "i\r", 2, "irmware", ANSWER_MS, &heard, error));
    if (has_said(&heard, "Bus Pirate 5") || has_said(&heard, "Bus Pirate 6"))
        return refuse_newer_model(pirate, error);
    TRY(serial_write(pirate->dialogue.serial, "#\r", 2, error));
    return serial_drain(pirate->dialogue.serial, 10 * KNOCK_PERIOD_MS, error);
}

static enum status enter_i2c_mode(struct buspirate *pirate, struct error *error)
{
    struct transcript heard = {0};

    TRY(say(pirate, &(uint8_t){ORDER_I2C_MODE}, 1, "I2C1", DIALOGUE_TIMEOUT_MS, &heard, error));
    pirate->is_in_i2c_mode = has_said(&heard, "I2C1");

    /* The newer models imitate binary mode for SPI alone, and took that for a chip select. */
    if (!pirate->is_in_i2c_mode && has_said(&heard, "\x01")) {
        TRY(serial_write(pirate->dialogue.serial, &(uint8_t){ORDER_BINARY_MODE}, 1, error));
        return refuse_newer_model(pirate, error);
    }
    if (!pirate->is_in_i2c_mode)
        return FAIL(error, STATUS_ADAPTER,
                    "the Bus Pirate on %s will not enter I2C mode: load a firmware that has it",
                    port_name(pirate));
    order(pirate, ORDER_100_KHZ);
    return set_pins(pirate, 0, error);
}

static enum status connect_pirate(struct buspirate *pirate, const char *path, struct error *error)
{
    bool is_binary;

    if (pirate->aux_line == LINE_HPD)
        return FAIL(error, STATUS_USAGE,
                    "a Bus Pirate cannot read hpd on AUX in I2C mode: change aux under "
                    "[buspirate] in the settings");
    TRY(serial_open(path, BAUD, &pirate->dialogue.serial, error));

    const struct serial_port *port = serial_describe(pirate->dialogue.serial);

    if (port->vendor_id == V5_VENDOR_ID && port->product_id == V5_PRODUCT_ID)
        return refuse_newer_model(pirate, error);
    TRY(knock(pirate, &is_binary, error));
    if (!is_binary) {
        TRY(leave_menus(pirate, error));
        TRY(knock(pirate, &is_binary, error));
    }
    if (!is_binary)
        return FAIL(error, STATUS_ADAPTER,
                    "no answer from a Bus Pirate v3 or v4 on %s at 115200 baud: plug it in again",
                    port->path);
    return enter_i2c_mode(pirate, error);
}

static void buspirate_close(void *device)
{
    struct buspirate *pirate = device;
    char reply[sizeof "BBIO1"];

    if (pirate->is_in_i2c_mode)
        dialogue_ask(&pirate->dialogue, (uint8_t[]){ORDER_BINARY_MODE, ORDER_TERMINAL}, 2, reply,
                     sizeof reply);
    serial_close(pirate->dialogue.serial);
    free(pirate);
}

static enum status buspirate_open(struct adapter *adapter, const char *argument,
                                  const struct adapter_options *options, struct error *error)
{
    static const struct host_device_ops ops = {
        .transfer = buspirate_transfer,
        .drive = buspirate_drive,
        .cut = buspirate_cut,
        .close = buspirate_close,
    };
    struct buspirate *pirate = memory_zeroed(sizeof *pirate);

    pirate->dialogue.device_name = "the Bus Pirate";
    pirate->aux_line = options->settings ? options->settings->buspirate_aux : LINE_COUNT;

    const enum status status = connect_pirate(pirate, argument, error);

    if (status != STATUS_OK) {
        buspirate_close(pirate);
        return status;
    }
    snprintf(adapter->port, sizeof adapter->port, "%s", port_name(pirate));
    adapter->step_late_us = STEP_LATE_US;

    const struct host_device device = {
        .ops = &ops,
        .state = pirate,
        .firmware = "BBIO1 I2C1",
        .abilities = ABILITY_DDC | ABILITY_SEGMENTS | ABILITY_MONITORS,
        .lines =
            LINE_BIT(LINE_VEDID) | (pirate->aux_line < LINE_COUNT ? LINE_BIT(pirate->aux_line) : 0),
    };

    host_board_start(adapter, &device);
    return STATUS_OK;
}

const struct adapter_driver buspirate_driver = {
    .name = "buspirate",
    .argument = "PORT",
    .summary = "a Bus Pirate v3 or v4: the EDID, current monitors, vedid and one line",
    .open = buspirate_open,
    HOST_BOARD_OPERATIONS,
};
