#include "adapter/adapter.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "adapter/client.h"
#include "util/clock.h"
#include "util/memory.h"
#include "util/name.h"

enum {
    WIDEST_OFFSET_BYTES = 2
};

enum status adapter_find_driver(const char *spec, const struct adapter_driver **driver,
                                struct error *error)
{
    char name[64];
    struct name_search search = {.typed = name};

    snprintf(name, sizeof name, "%.*s", (int)MIN_OF(strcspn(spec, ":"), sizeof name), spec);
    for (const struct adapter_driver *const *row = adapter_drivers; *row; row++) {
        *driver = *row;
        if (name_equal(name, (*row)->name))
            return STATUS_OK;
        name_search_offer(&search, (*row)->name);
    }
    if (*spec == '/')
        return FAIL(error, STATUS_USAGE,
                    "put the driver before the port, as in fixture:%s; 'adapter list' shows them",
                    spec);
    return FAIL(error, STATUS_USAGE,
                "unknown adapter '%s'; did you mean '%s'? 'adapter list' shows them all", name,
                search.best);
}

enum status adapter_open(const char *spec, const struct adapter_options *options,
                         struct adapter **adapter, struct error *error)
{
    const char *colon = strchr(spec, ':');
    const struct adapter_driver *driver;
    struct error ignored;

    TRY(adapter_find_driver(spec, &driver, error));
    struct adapter *opened = memory_zeroed(sizeof *opened);
    *opened = (struct adapter){
        .driver = driver,
        .wiring = options->settings ? options->settings->wiring : default_wiring,
        .i2c_read_max = PROTOCOL_I2C_DATA_MAX,
        .i2c_write_max = PROTOCOL_I2C_DATA_MAX + WIDEST_OFFSET_BYTES,
    };
    enum status status = driver->open(opened, colon ? colon + 1 : "", options, error);
    if (status != STATUS_OK) {
        free(opened);
        return status;
    }
    status = client_hello(opened, error);
    if (status == STATUS_OK)
        *adapter = opened;
    else
        adapter_close(opened, &ignored);
    return status;
}

enum status adapter_close(struct adapter *adapter, struct error *error)
{
    if (!adapter)
        return STATUS_OK;
    const enum status status = adapter->driver->close(adapter, error);
    free(adapter);
    return status;
}

void adapter_wait(struct adapter *adapter, int64_t duration_us)
{
    if (duration_us <= 0)
        return;
    if (adapter->driver->wait)
        adapter->driver->wait(adapter, duration_us);
    else
        clock_sleep_us(duration_us);
}
