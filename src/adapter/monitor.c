#include "adapter/monitor.h"

#include <math.h>
#include <stdlib.h>

#include "adapter/client.h"

enum {
    REGISTER_MANUFACTURER = 0xFE,
    MANUFACTURER_TI = 0x5449,
};

/* The time over which one reading of the current is the mean. */
enum pace {
    PACE_FAST,   /* for VDD, to catch inrush */
    PACE_MEDIUM, /* 5 ms, a period of the slowest PWM; ALERT heeds each 1.1 ms of it */
    PACE_SLOW,   /* 8 ms, for a host that reads too seldom to even out the rest */
    PACE_COUNT,
};

#define SHUNT_TOLERANCE 0.01

/* From TI's data sheets SBOS547 and SBOS448. */
static const struct chip {
    const char *name;
    double shunt_uv_per_count;
    int shunt_full_scale;
    int bus_shift;
    double bus_mv_per_count;
    double gain_error;
    double shunt_offset_uv;
    double bus_offset_mv;
    uint16_t configurations[PACE_COUNT];
} chips[] = {
    [MONITOR_INA226] = {"INA226", 2.5, 32767, 0, 1.25, 0.001, 10, 7.5, {0x4007, 0x4227, 0x403F}},
    [MONITOR_INA219] = {"INA219", 10, 32000, 3, 4, 0.005, 100, 4, {0x399F, 0x39DF, 0x39E7}},
};

const char *monitor_name(enum monitor_chip chip)
{
    return chip == MONITOR_NONE ? "none" : chips[chip].name;
}

enum status monitor_probe(struct adapter *adapter, const struct rail_wiring *wiring,
                          enum monitor_presence *presence, struct error *error)
{
    uint8_t id[2] = {0};
    struct i2c_transfer transfer = {
        .bus = I2C_BUS_MONITORS,
        .address = wiring->address,
        .write = &(const uint8_t){REGISTER_MANUFACTURER},
        .write_length = 1,
        .read = id,
        .read_length = sizeof id,
    };

    *presence = MONITOR_ABSENT;
    if (wiring->chip == MONITOR_NONE || !(adapter->abilities & ABILITY_MONITORS))
        return STATUS_OK;
    TRY(client_i2c(adapter, &transfer, error));
    if (transfer.result == I2C_NACK_ADDRESS || transfer.result == I2C_STUCK)
        return STATUS_OK;

    /* The INA219 has no such register, and is known by not giving the INA226's answer. */
    const bool is_ina226 = transfer.result == I2C_OK && (id[0] << 8 | id[1]) == MANUFACTURER_TI;
    *presence =
        is_ina226 == (wiring->chip == MONITOR_INA226) ? MONITOR_PRESENT : MONITOR_OTHER_CHIP;
    return STATUS_OK;
}

static enum pace backlight_pace(const struct adapter *adapter)
{
    return adapter->abilities & ABILITY_FAIL_SAFE ? PACE_MEDIUM : PACE_SLOW;
}

int64_t monitor_lag_us(const struct adapter *adapter)
{
    /* The reading may have begun two cycles ago. */
    return backlight_pace(adapter) == PACE_SLOW ? 20000 : 11000;
}

uint16_t monitor_configuration(const struct adapter *adapter, enum rail rail)
{
    const struct chip *chip = &chips[adapter->wiring.rails[rail].chip];

    return chip->configurations[rail == RAIL_VDD ? PACE_FAST : backlight_pace(adapter)];
}

bool monitor_has_alert(enum monitor_chip chip)
{
    return chip == MONITOR_INA226;
}

static double ma_per_uv(const struct rail_wiring *wiring)
{
    return 1000.0 / wiring->shunt_uohm;
}

static double ma_per_count(const struct rail_wiring *wiring)
{
    return chips[wiring->chip].shunt_uv_per_count * ma_per_uv(wiring);
}

int16_t monitor_shunt_limit(const struct rail_wiring *wiring, double ma)
{
    return (int16_t)fmin(ceil(ma / ma_per_count(wiring)), chips[wiring->chip].shunt_full_scale - 1);
}

double monitor_range_ma(const struct rail_wiring *wiring)
{
    return chips[wiring->chip].shunt_full_scale * ma_per_count(wiring);
}

struct reading monitor_reading(const struct rail_wiring *wiring, int16_t shunt, uint16_t bus)
{
    const struct chip *chip = &chips[wiring->chip];
    const double mv = (bus >> chip->bus_shift) * chip->bus_mv_per_count;
    const double ma = shunt * ma_per_count(wiring);

    return (struct reading){
        .is_valid = true,
        .is_saturated = abs(shunt) >= chip->shunt_full_scale,
        .mv = mv,
        .ma = ma,
        .mv_uncertainty = mv * chip->gain_error + chip->bus_offset_mv,
        .ma_uncertainty = fabs(ma) * (chip->gain_error + SHUNT_TOLERANCE) +
                          chip->shunt_offset_uv * ma_per_uv(wiring),
    };
}

double reading_watts(const struct reading *reading)
{
    return reading->mv * reading->ma / 1e6;
}

double reading_watts_uncertainty(const struct reading *reading)
{
    return (reading->mv_uncertainty * fabs(reading->ma) + reading->ma_uncertainty * reading->mv) /
           1e6;
}
