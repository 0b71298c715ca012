/* Both I2C buses, open drain in software, so that neither can hang the board. */
#ifndef FIRMWARE_AVR_SOFT_I2C_H
#define FIRMWARE_AVR_SOFT_I2C_H

#include "firmware/protocol.h"

void soft_i2c_transfer(struct i2c_transfer *transfer);

#endif
