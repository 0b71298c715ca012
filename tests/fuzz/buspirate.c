/* Whatever the Bus Pirate may reply. */
#include "serial_replay.h"

extern const struct adapter_driver buspirate_driver;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return replay_to(&buspirate_driver, data, size);
}
