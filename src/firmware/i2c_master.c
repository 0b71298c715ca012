#include "firmware/i2c_master.h"

static enum i2c_result send(const struct i2c_master *master, void *context, uint8_t address,
                            const uint8_t *bytes, uint8_t length)
{
    enum i2c_result result = master->start(context, address, false);

    for (uint8_t i = 0; i < length && result == I2C_OK; i++)
        result = master->write(context, bytes[i]);
    return result;
}

static enum i2c_result receive(const struct i2c_master *master, void *context, uint8_t address,
                               uint8_t *bytes, uint8_t length)
{
    enum i2c_result result = master->start(context, address, true);

    while (length && result == I2C_OK)
        result = master->read(context, bytes++, --length == 0);
    return result;
}

void i2c_master_transfer(const struct i2c_master *master, void *context,
                         struct i2c_transfer *transfer)
{
    enum i2c_result result = I2C_OK;

    /* Without an answer from the segment pointer, segment 0 would pass for the one asked for. */
    if (transfer->segment != PROTOCOL_NO_SEGMENT)
        result = send(master, context, I2C_SEGMENT_ADDRESS, &transfer->segment, 1);
    if (result == I2C_OK && (transfer->write_length || !transfer->read_length))
        result = send(master, context, transfer->address, transfer->write, transfer->write_length);
    if (result == I2C_OK && transfer->read_length)
        result = receive(master, context, transfer->address, transfer->read, transfer->read_length);
    if (master->stop(context) != I2C_OK)
        result = I2C_STUCK;
    transfer->result = (uint8_t)result;
}
