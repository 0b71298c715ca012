#include "emulator/i2c_pins.h"

enum {
    DATA_CLOCKS = 8,
    BYTE_CLOCKS = 9,
};

static void clock_rose(struct i2c_pins *pins)
{
    if (++pins->clocks == BYTE_CLOCKS) {
        if (pins->role == I2C_PINS_SENDING)
            pins->is_acknowledged = pins->is_sda_low;
    } else if (pins->role != I2C_PINS_SENDING) {
        pins->byte = (uint8_t)(pins->byte << 1 | !pins->is_sda_low);
    }
}

static void answer_byte(struct i2c_pins *pins)
{
    if (pins->role == I2C_PINS_ADDRESSED)
        pins->is_acknowledged =
            rig_i2c_start(pins->rig, pins->bus, pins->byte >> 1, pins->byte & 1);
    else if (pins->role == I2C_PINS_RECEIVING)
        pins->is_acknowledged = rig_i2c_write(pins->rig, pins->bus, pins->byte);
    pins->pulls_sda = pins->role != I2C_PINS_SENDING && pins->is_acknowledged;
}

static void begin_byte(struct i2c_pins *pins)
{
    pins->clocks = 0;
    pins->pulls_sda = false;
    if (!pins->is_acknowledged) {
        pins->role = I2C_PINS_IGNORING;
        return;
    }
    pins->pulls_scl_until_us = rig_now_us(pins->rig) + pins->stretch_us;
    if (pins->role == I2C_PINS_ADDRESSED)
        pins->role = pins->byte & 1 ? I2C_PINS_SENDING : I2C_PINS_RECEIVING;
    if (pins->role == I2C_PINS_SENDING)
        pins->byte = rig_i2c_read(pins->rig, pins->bus);
}

static void clock_fell(struct i2c_pins *pins)
{
    if (pins->clocks == DATA_CLOCKS)
        answer_byte(pins);
    else if (pins->clocks == BYTE_CLOCKS)
        begin_byte(pins);
    if (pins->role == I2C_PINS_SENDING && pins->clocks < DATA_CLOCKS)
        pins->pulls_sda = !(pins->byte & 0x80 >> pins->clocks);
}

void i2c_pins_update(struct i2c_pins *pins, bool master_pulls_sda, bool master_pulls_scl)
{
    const bool was_sda_low = pins->is_sda_low;
    const bool was_scl_low = pins->is_scl_low;

    pins->is_scl_low = master_pulls_scl || rig_now_us(pins->rig) < pins->pulls_scl_until_us;
    if (pins->role != I2C_PINS_IGNORING && pins->is_scl_low != was_scl_low)
        (pins->is_scl_low ? clock_fell : clock_rose)(pins);

    pins->is_sda_low =
        master_pulls_sda || pins->pulls_sda || rig_i2c_is_stuck(pins->rig, pins->bus);
    if (pins->is_scl_low || was_scl_low || pins->is_sda_low == was_sda_low)
        return;

    /* SDA moved under a high clock: a start or a stop. */
    pins->clocks = 0;
    pins->role = pins->is_sda_low ? I2C_PINS_ADDRESSED : I2C_PINS_IGNORING;
    if (!pins->is_sda_low)
        rig_i2c_stop(pins->rig, pins->bus);
}
