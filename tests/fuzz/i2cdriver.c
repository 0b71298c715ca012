/* Whatever the I2CDriver may reply. */
#include "serial_replay.h"

extern const struct adapter_driver i2cdriver_driver;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return replay_to(&i2cdriver_driver, data, size);
}
