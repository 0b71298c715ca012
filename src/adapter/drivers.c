/* A driver is one file that defines NAME_driver, and one row here. */
#include "adapter/adapter.h"

// clang-format off
#define EACH_DRIVER(row) \
    row(sim) \
    row(fixture) \
    row(firmata) \
    row(buspirate) \
    row(i2cdriver) \
    row(ddc)
// clang-format on

#define DECLARE(name) extern const struct adapter_driver name##_driver;
#define LIST(name) &name##_driver,

EACH_DRIVER(DECLARE)

const struct adapter_driver *const adapter_drivers[] = {EACH_DRIVER(LIST) NULL};
