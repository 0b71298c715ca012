#include "tui/observation.h"

#include <stdio.h>

enum {
    STALE_AFTER_US = 1000000
};

void observation_take(struct bench *bench, void *context)
{
    struct observation *observation = context;
    const struct adapter *adapter = bench_adapter(bench);

    bench_snapshot(bench, &observation->snapshot);
    observation->is_connected = true;
    observation->driver = adapter->driver->name;
    snprintf(observation->port, sizeof observation->port, "%s", adapter->port);
    observation->is_simulated = adapter->is_simulated;
    observation->has_fail_safe = adapter->abilities & ABILITY_FAIL_SAFE;
    observation->adapter_lines = adapter->lines;
}

bool observation_is_lost(const struct observation *observation)
{
    return observation->is_connected && !observation->snapshot.is_link_up;
}

bool observation_is_stale(const struct observation *observation)
{
    return !observation->snapshot.is_link_up ||
           observation->now_us - observation->snapshot.host_time_us > STALE_AFTER_US;
}

bool observation_has_line(const struct observation *observation, enum line line)
{
    const uint8_t panel_lines = observation->model ? model_lines(observation->model) : UINT8_MAX;

    return observation->adapter_lines & panel_lines & LINE_BIT(line);
}

bool observation_is_on(const struct observation *observation, enum line line)
{
    return observation->snapshot.lines & LINE_BIT(line);
}
