/* An I2CDriver, faults and all. Its 3.3 V output, which is always on, feeds the panel's EEPROM. */
#include <stdio.h>

#include "support/stand_in.h"

enum {
    BLOCK_MAX = 64
};

/* The real one loses what arrives while it sends. */
static void reply(struct stand_in *device, const void *bytes, size_t length)
{
    if (stand_in_waiting(device))
        device->misuse_count++;
    stand_in_give(device, bytes, length);
}

static void report(struct stand_in *device, bool is_acknowledged)
{
    reply(device, stand_in_sda_is_low(device) ? "2" : is_acknowledged ? "1" : "0", 1);
}

static void read_block(struct stand_in *device, int count, bool is_answered)
{
    uint8_t bytes[256];

    count = count > 0 ? count : 256;
    for (int i = 0; i < count; i++)
        bytes[i] = is_answered ? stand_in_read(device) : 0xFF;
    reply(device, bytes, (size_t)count);
}

/* Only the last byte's ACK is reported. */
static bool write_block(struct stand_in *device, int count)
{
    uint8_t bytes[BLOCK_MAX];
    bool is_acknowledged = false;

    for (int i = 0; i < count; i++)
        bytes[i] = (uint8_t)stand_in_take(device);
    for (int i = 0; i < count; i++)
        is_acknowledged = stand_in_write(device, bytes[i]);
    return is_acknowledged;
}

/* It has no status, so an absent chip reads as FF. */
static void read_register(struct stand_in *device)
{
    const uint8_t address = (uint8_t)(stand_in_take(device) * 2);
    const uint8_t number = (uint8_t)stand_in_take(device);
    const int count = stand_in_take(device);

    read_block(device, count,
               stand_in_start_bit(device, address) && stand_in_write(device, number) &&
                   stand_in_start_bit(device, address | 1));
    stand_in_stop_bit(device);
}

static void describe(struct stand_in *device)
{
    char text[81];

    snprintf(text, sizeof text, "[%-78s]",
             "i2cdriver1 DO01JUOO 000000061 4.971 000 23.8 I 1 1 100 24 ffff");
    reply(device, text, 80);
}

static void obey(struct stand_in *device, int order)
{
    if (order >= 0xC0)
        report(device, write_block(device, order - 0xC0 + 1));
    else if (order >= 0x80)
        read_block(device, order - 0x80 + 1, true);
    else if (order == 'a')
        read_block(device, stand_in_take(device), true);
    else if (order == 's')
        report(device, stand_in_start_bit(device, (uint8_t)stand_in_take(device)));
    else if (order == 'r')
        read_register(device);
    else if (order == 'e')
        reply(device, &(uint8_t){(uint8_t)stand_in_take(device)}, 1);
    else if (order == 'u')
        stand_in_take(device);
    else if (order == '?')
        describe(device);
    if (order == 'p' || order == 'x')
        stand_in_stop_bit(device);
    if (order == 'x')
        reply(device, stand_in_sda_is_low(device) ? "1" : "3", 1);
}

void i2cdriver(struct stand_in *device)
{
    rig_set_pin(device->rig, LINE_VEDID, true);
    for (int order; (order = stand_in_take(device)) >= 0;)
        obey(device, order);
}

void i2cdriver_in_write(struct stand_in *device)
{
    rig_set_pin(device->rig, LINE_VEDID, true);
    stand_in_pass_time(device, 10000);
    if (!stand_in_start_bit(device, 0xA0) || !stand_in_write(device, 0x10))
        device->misuse_count++;
    stand_in_give_byte(device, '0' + write_block(device, 8));
    i2cdriver(device);
}
