/*
 * A Bus Pirate v3 with firmware v6.1, faults and all, and the two faces of a Bus Pirate 5.
 * Its 3.3 V supply feeds the panel's EEPROM.
 */
#include "support/stand_in.h"

enum {
    UART_QUEUE_SIZE = 4,
    ZEROS_TO_BINARY_MODE = 20,
    TRANSFER_MAX = 4096,
};

#define BANNER "\r\nBus Pirate v3.5\r\nFirmware v6.1 r1676  Bootloader v4.4\r\n"

struct i2c_mode {
    struct stand_in *device;
    bool has_started; /* the next byte written is an address */
};

static void set_pins(struct stand_in *device, int bits)
{
    rig_set_pin(device->rig, LINE_VEDID, bits & 0x08);
    rig_set_pin(device->rig, device->aux_line, bits & 0x02);
}

static bool write_byte(struct i2c_mode *mode, int byte)
{
    const bool is_address = mode->has_started;

    mode->has_started = false;
    return is_address ? stand_in_start_bit(mode->device, (uint8_t)byte)
                      : stand_in_write(mode->device, (uint8_t)byte);
}

static size_t take_length(struct stand_in *device)
{
    const int high = stand_in_take(device);

    return (uint16_t)(high * 256 + stand_in_take(device));
}

/* It reads on with no repeated start or read address, and makes no stop after a NACK. */
static void write_then_read(struct i2c_mode *mode)
{
    struct stand_in *device = mode->device;
    const size_t write_length = take_length(device);
    const size_t read_length = take_length(device);
    uint8_t bytes[TRANSFER_MAX] = {0};
    bool is_good = write_length <= TRANSFER_MAX && read_length <= TRANSFER_MAX;

    for (size_t i = 0; is_good && i < write_length; i++)
        bytes[i] = (uint8_t)stand_in_take(device);
    mode->has_started = true;
    for (size_t i = 0; is_good && i < write_length; i++)
        is_good = write_byte(mode, bytes[i]);
    stand_in_give_byte(device, is_good);
    if (!is_good)
        return;
    for (size_t i = 0; i < read_length; i++)
        stand_in_give_byte(device, bytes[0] & 1 ? stand_in_read(device) : 0xFF);
    stand_in_stop_bit(device);
}

static void obey_in_i2c_mode(struct i2c_mode *mode, int order)
{
    struct stand_in *device = mode->device;

    if (order == 0x01) {
        stand_in_give_text(device, "I2C1");
    } else if (order == 0x04) {
        stand_in_give_byte(device, stand_in_read(device));
    } else if (order == 0x08) {
        write_then_read(mode);
    } else if (order == 0x09) {
        stand_in_give_byte(device, 1);
        stand_in_give_text(device, stand_in_take(device) ? "AUX HIGH\r\n\x01" : "AUX LOW\r\n\x01");
    } else if (order >> 4 == 1) {
        stand_in_give_byte(device, 1);
        for (int i = 0; i <= (order & 0x0F); i++)
            stand_in_give_byte(device, !write_byte(mode, stand_in_take(device)));
    } else {
        mode->has_started |= order == 0x02;
        if (order == 0x03)
            stand_in_stop_bit(device);
        if (order >> 4 == 4)
            set_pins(device, order);
        stand_in_give_byte(device, order == 0x02 || order == 0x03 || order == 0x06 ||
                                       order == 0x07 || order >> 4 == 4 || order >> 4 == 6);
    }
}

static void run_i2c_mode(struct stand_in *device)
{
    struct i2c_mode mode = {device, false};

    for (int order; (order = stand_in_take(device)) > 0;) {
        if (stand_in_waiting(device) > UART_QUEUE_SIZE)
            device->misuse_count++;
        obey_in_i2c_mode(&mode, order);
    }
    set_pins(device, 0);
}

static void run_binary_mode(struct stand_in *device)
{
    stand_in_give_text(device, "BBIO1");
    for (int order; (order = stand_in_take(device)) >= 0 && order != 0x0F;) {
        if (order == 0x02) {
            set_pins(device, 0);
            stand_in_give_text(device, "I2C1");
            run_i2c_mode(device);
        }
        if (order == 0x00 || order == 0x02)
            stand_in_give_text(device, "BBIO1");
        else
            stand_in_give_byte(device, 0);
    }
    stand_in_give_text(device, "\x01" BANNER "HiZ>");
}

void buspirate_v3(struct stand_in *device)
{
    int zeros = 0;

    for (int key, last = 0; (key = stand_in_take(device)) >= 0; last = key) {
        zeros = key ? 0 : zeros + 1;
        if (zeros == ZEROS_TO_BINARY_MODE) {
            zeros = 0;
            run_binary_mode(device);
        } else if (key == '\r') {
            stand_in_give_text(device, last == 'i' || last == '#' ? BANNER "HiZ>" : "\r\nHiZ>");
        } else if (key) {
            stand_in_give_byte(device, (unsigned)key);
        }
    }
}

void buspirate_v3_in_menu(struct stand_in *device)
{
    for (int questions = 3, key; questions && (key = stand_in_take(device)) >= 0;) {
        if (key == '\r')
            stand_in_give_text(device, --questions ? "\r\n(1)>" : "\r\nReady\r\nI2C>");
    }
    buspirate_v3(device);
}

void buspirate_v3_in_i2c(struct stand_in *device)
{
    set_pins(device, 0x0A);
    run_i2c_mode(device);
    run_binary_mode(device);
    buspirate_v3(device);
}

void buspirate_5_terminal(struct stand_in *device)
{
    for (int key, last = 0; (key = stand_in_take(device)) >= 0; last = key) {
        if (key == '\r' && last == 'i')
            stand_in_give_text(device, "\r\nBus Pirate 5 REV10\r\nFirmware main branch");
        if (key == '\r')
            stand_in_give_text(device, "\r\nHiZ> ");
        if (key == '#')
            device->misuse_count++;
    }
}

/* SPI only: 02 is its chip select. */
void buspirate_5_legacy(struct stand_in *device)
{
    for (int order, last = 1; (order = stand_in_take(device)) >= 0; last = order) {
        if (order == 0x00 && last)
            stand_in_give_text(device, "BBIO1");
        else if (order)
            stand_in_give_text(device, order == 0x01 ? "SPI1" : "\x01");
        if (order > 0x03)
            device->misuse_count++;
    }
}
