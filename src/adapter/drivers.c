/* The build makes drivers.inc from the list in drivers.am. */
#include "adapter/adapter.h"

#define DRIVER(name) extern const struct adapter_driver name##_driver;
#include "adapter/drivers.inc"
#undef DRIVER

const struct adapter_driver *const adapter_drivers[] = {
#define DRIVER(name) &name##_driver,
#include "adapter/drivers.inc"
    NULL,
};
