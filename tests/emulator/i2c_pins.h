/* The chips on one of the rig's buses, as their SDA and SCL pins behave. */
#ifndef EMULATOR_I2C_PINS_H
#define EMULATOR_I2C_PINS_H

#include "sim/rig.h"

enum i2c_pins_role {
    I2C_PINS_IGNORING,
    I2C_PINS_ADDRESSED,
    I2C_PINS_RECEIVING,
    I2C_PINS_SENDING,
};

/* The first three are to be set, and the rest start as zeros. */
struct i2c_pins {
    struct rig *rig;
    enum rig_bus bus;
    int64_t stretch_us; /* SCL is held low this long after each byte */

    bool is_sda_low;
    bool is_scl_low;
    bool pulls_sda;
    int64_t pulls_scl_until_us;
    enum i2c_pins_role role;
    unsigned clocks; /* of this byte */
    uint8_t byte;
    bool is_acknowledged;
};

/* Brings the two levels up to date, given what the master pulls low. */
void i2c_pins_update(struct i2c_pins *pins, bool master_pulls_sda, bool master_pulls_scl);

#endif
