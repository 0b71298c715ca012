/* The INA226 and INA219 current monitors: their settings, and what their registers mean. */
#ifndef ADAPTER_MONITOR_H
#define ADAPTER_MONITOR_H

#include "adapter/adapter.h"

struct reading {
    bool is_valid;
    bool is_saturated; /* the current is beyond the monitor's range */
    double mv;
    double ma;
    double mv_uncertainty;
    double ma_uncertainty;
};

double reading_watts(const struct reading *reading);
double reading_watts_uncertainty(const struct reading *reading);

enum monitor_presence {
    MONITOR_ABSENT,
    MONITOR_PRESENT,
    MONITOR_OTHER_CHIP, /* its registers would be misread */
};

const char *monitor_name(enum monitor_chip chip);

/* Writes nothing but the chip's register pointer. */
enum status monitor_probe(struct adapter *adapter, const struct rail_wiring *wiring,
                          enum monitor_presence *presence, struct error *error);

/* A sample reflects what the rail did at most this long before it was read. */
int64_t monitor_lag_us(const struct adapter *adapter);

/* The remaining calls are not for MONITOR_NONE. */
uint16_t monitor_configuration(const struct adapter *adapter, enum rail rail);
bool monitor_has_alert(enum monitor_chip chip);

/* The shunt register at this current, or the highest value that is not yet saturation. */
int16_t monitor_shunt_limit(const struct rail_wiring *wiring, double ma);

/* The current at which it saturates. */
double monitor_range_ma(const struct rail_wiring *wiring);

struct reading monitor_reading(const struct rail_wiring *wiring, int16_t shunt, uint16_t bus);

#endif
