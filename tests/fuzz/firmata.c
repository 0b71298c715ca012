/* Whatever the Firmata board may reply. */
#include "serial_replay.h"

extern const struct adapter_driver firmata_driver;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return replay_to(&firmata_driver, data, size);
}
