/* A whole transfer, for hardware that works a byte at a time. */
#ifndef FIRMWARE_I2C_MASTER_H
#define FIRMWARE_I2C_MASTER_H

#include <stdbool.h>

#include "firmware/protocol.h"

struct i2c_master {
    /* A start or repeated start, and the address. I2C_OK, I2C_NACK_ADDRESS or I2C_STUCK. */
    enum i2c_result (*start)(void *context, uint8_t address, bool reading);

    /* I2C_OK, I2C_NACK_DATA or I2C_STUCK. */
    enum i2c_result (*write)(void *context, uint8_t byte);

    /* The last byte is not acknowledged. I2C_OK or I2C_STUCK. */
    enum i2c_result (*read)(void *context, uint8_t *byte, bool is_last);

    /* Called whatever came before. I2C_OK or I2C_STUCK. */
    enum i2c_result (*stop)(void *context);
};

/* Sets the transfer's result. The context must tell which bus is meant. */
void i2c_master_transfer(const struct i2c_master *master, void *context,
                         struct i2c_transfer *transfer);

#endif
