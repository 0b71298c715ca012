/*
 * An I2CDriver or I2CMini. It drops whatever arrives while it replies, so one order is sent at a
 * time. Its register-read order is not used, since that gives FF bytes for an absent chip; nor
 * are its volts and milliamps, which are those of its own USB supply and output.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "adapter/dialogue.h"
#include "adapter/host_board.h"
#include "firmware/i2c_master.h"
#include "util/memory.h"

enum order {
    ORDER_NOTHING = '@', /* also ends the capture, monitor and bit-bang modes */
    ORDER_DESCRIBE = '?',
    ORDER_100_KHZ = '1',
    ORDER_ECHO = 'e',
    ORDER_RESTORE_I2C = 'i', /* after bit-banging */
    ORDER_STOP = 'p',
    ORDER_START = 's',
    ORDER_PULLUPS = 'u',
    ORDER_FREE_BUS = 'x',
    ORDER_READ = 0x80,  /* plus the count less one; the last byte is not acknowledged */
    ORDER_WRITE = 0xC0, /* likewise; only the last byte's ACK is reported */
};

/* A status is the digit of these bits. */
enum {
    BIT_ACK = 1 << 0,
    BIT_TIMEOUT = 1 << 1,
    BIT_ARBITRATION_LOST = 1 << 2,
};

enum {
    BAUD = 1000000,
    BLOCK_MAX = 64,
    DESCRIPTION_SIZE = 80,
    PULLUPS_4K7 = 0x24,
    BOTH_LINES_HIGH = '3',
    RESERVED_ADDRESS = 0x7F,
    SETTLE_MS = 50,
};

_Static_assert((int)PROTOCOL_I2C_DATA_MAX <= (int)BLOCK_MAX, "a read is one order");

struct i2cdriver {
    struct dialogue dialogue;
    uint8_t unread; /* of this transfer's bytes, those not yet asked for */
};

static bool echoes(struct i2cdriver *driver, uint8_t byte)
{
    uint8_t reply = (uint8_t)~byte;

    dialogue_ask(&driver->dialogue, (uint8_t[]){ORDER_ECHO, byte}, 2, &reply, 1);
    return dialogue_expect(&driver->dialogue, reply == byte);
}

static enum i2c_result send_byte(struct i2cdriver *driver, uint8_t order, uint8_t byte,
                                 enum i2c_result nack)
{
    uint8_t reply = 0;

    dialogue_ask(&driver->dialogue, (uint8_t[]){order, byte}, 2, &reply, 1);
    if (!dialogue_expect(&driver->dialogue, reply >= '0' && reply <= '7') ||
        (reply & (BIT_TIMEOUT | BIT_ARBITRATION_LOST)))
        return I2C_STUCK;
    return reply & BIT_ACK ? I2C_OK : nack;
}

static enum i2c_result start(void *context, uint8_t address, bool reading)
{
    return send_byte(context, ORDER_START, (uint8_t)(address << 1 | reading), I2C_NACK_ADDRESS);
}

static enum i2c_result write_byte(void *context, uint8_t byte)
{
    return send_byte(context, ORDER_WRITE, byte, I2C_NACK_DATA);
}

/* The first call fetches the whole read, and leaves the others nothing to do. */
static enum i2c_result read_bytes(void *context, uint8_t *bytes, bool is_last)
{
    struct i2cdriver *driver = context;
    const uint8_t count = driver->unread;

    (void)is_last;
    driver->unread = 0;
    if (count)
        dialogue_ask(&driver->dialogue, &(uint8_t){ORDER_READ | (uint8_t)(count - 1)}, 1, bytes,
                     count);
    return driver->dialogue.status == STATUS_OK ? I2C_OK : I2C_STUCK;
}

/* A stop has no reply. The echo shows that it was made, and that the two ends are in step. */
static enum i2c_result stop(void *context)
{
    struct i2cdriver *driver = context;

    dialogue_ask(&driver->dialogue, &(uint8_t){ORDER_STOP}, 1, NULL, 0);
    return echoes(driver, 0xA5) ? I2C_OK : I2C_STUCK;
}

static bool frees_bus(struct i2cdriver *driver)
{
    uint8_t reply = 0;

    dialogue_ask(&driver->dialogue, &(uint8_t){ORDER_FREE_BUS}, 1, &reply, 1);
    return dialogue_expect(&driver->dialogue, reply >= '0' && reply <= BOTH_LINES_HIGH) &&
           reply == BOTH_LINES_HIGH;
}

static enum status i2cdriver_transfer(void *device, struct i2c_transfer *transfer,
                                      struct error *error)
{
    static const struct i2c_master master = {start, write_byte, read_bytes, stop};
    struct i2cdriver *driver = device;

    for (int tries = 0; tries < 2; tries++) {
        driver->unread = transfer->read_length;
        i2c_master_transfer(&master, driver, transfer);
        if (transfer->result != I2C_STUCK || !frees_bus(driver))
            break;
    }
    return dialogue_status(&driver->dialogue, error);
}

/* An earlier program may have left it in another mode, or waiting for the rest of a write. */
static enum status get_in_step(struct i2cdriver *driver, struct error *error)
{
    struct serial *serial = driver->dialogue.serial;
    uint8_t padding[BLOCK_MAX];
    uint8_t byte = 0;
    size_t count = 1;

    memset(padding, ORDER_NOTHING, sizeof padding);
    TRY(serial_write(serial, padding, 1, error));
    TRY(serial_drain(serial, SETTLE_MS, error));
    TRY(serial_write(serial, padding, sizeof padding, error));
    TRY(serial_drain(serial, SETTLE_MS, error));

    /* Replies to the padding may still be on their way. */
    TRY(serial_write(serial, (uint8_t[]){ORDER_ECHO, 0xAA}, 2, error));
    for (int skipped = 0; skipped <= BLOCK_MAX && count && byte != 0xAA; skipped++)
        TRY(serial_read(serial, &byte, 1, DIALOGUE_TIMEOUT_MS, &count, error));
    if (byte != 0xAA || !echoes(driver, 0x55) || !echoes(driver, 0x00))
        return FAIL(error, STATUS_ADAPTER, "no answer from an I2CDriver on %s at 1000000 baud",
                    serial_describe(serial)->path);
    return STATUS_OK;
}

static enum status connect_driver(struct i2cdriver *driver, const char *path,
                                  struct host_device *device, struct error *error)
{
    struct dialogue *dialogue = &driver->dialogue;
    char description[DESCRIPTION_SIZE + 1] = "";

    TRY(serial_open(path, BAUD, &dialogue->serial, error));
    TRY(get_in_step(driver, error));
    dialogue_ask(dialogue, &(uint8_t){ORDER_DESCRIBE}, 1, description, DESCRIPTION_SIZE);
    if (!dialogue_expect(dialogue, strncmp(description, "[i2cdriver", 10) == 0))
        return dialogue_status(dialogue, error);
    snprintf(device->firmware, sizeof device->firmware, "%.*s",
             (int)MIN_OF(strcspn(description + 1, " "), 16), description + 1);

    dialogue_ask(dialogue, &(uint8_t){ORDER_RESTORE_I2C}, 1, NULL, 0);

    /* If the padding went into an open write, a stop would store it; a start discards it. */
    start(driver, RESERVED_ADDRESS, false);
    stop(driver);
    dialogue_ask(dialogue, (uint8_t[]){ORDER_PULLUPS, PULLUPS_4K7}, 2, NULL, 0);
    echoes(driver, 1);
    dialogue_ask(dialogue, &(uint8_t){ORDER_100_KHZ}, 1, NULL, 0);
    frees_bus(driver);
    return dialogue_status(dialogue, error);
}

static void i2cdriver_close(void *device)
{
    struct i2cdriver *driver = device;

    serial_close(driver->dialogue.serial);
    free(driver);
}

static enum status i2cdriver_open(struct adapter *adapter, const char *argument,
                                  const struct adapter_options *options, struct error *error)
{
    static const struct host_device_ops ops = {
        .transfer = i2cdriver_transfer,
        .close = i2cdriver_close,
    };
    struct i2cdriver *driver = memory_zeroed(sizeof *driver);
    struct host_device device = {
        .ops = &ops,
        .state = driver,
        .abilities = ABILITY_DDC | ABILITY_SEGMENTS | ABILITY_MONITORS,
    };

    (void)options;
    driver->dialogue.device_name = "the I2CDriver";

    const enum status status = connect_driver(driver, argument, &device, error);

    if (status != STATUS_OK) {
        i2cdriver_close(driver);
        return status;
    }
    snprintf(adapter->port, sizeof adapter->port, "%s",
             serial_describe(driver->dialogue.serial)->path);
    host_board_start(adapter, &device);
    return STATUS_OK;
}

const struct adapter_driver i2cdriver_driver = {
    .name = "i2cdriver",
    .argument = "PORT",
    .summary = "an I2CDriver or I2CMini: the EDID and current monitors",
    .open = i2cdriver_open,
    HOST_BOARD_OPERATIONS,
};
