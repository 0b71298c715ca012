#include "sim/monitor_chip.h"

#include <stdlib.h>

#include "sim/noise.h"
#include "util/memory.h"

enum chip_register {
    REGISTER_CONFIGURATION,
    REGISTER_SHUNT,
    REGISTER_BUS,
    REGISTER_POWER,
    REGISTER_CURRENT,
    REGISTER_CALIBRATION,
    REGISTER_MASK, /* from here on, the INA226 only */
    REGISTER_LIMIT,
    REGISTER_MAKER = 0xFE,
    REGISTER_DIE = 0xFF,
};

enum {
    CONFIGURATION_RESET = 1 << 15,
    MODE_SHUNT = 1 << 0,
    MODE_BUS = 1 << 1,
    MODE_CONTINUOUS = 1 << 2,

    MASK_SHUNT_OVER = 1 << 15,
    MASK_SHUNT_UNDER = 1 << 14,
    MASK_BUS_OVER = 1 << 13,
    MASK_BUS_UNDER = 1 << 12,
    MASK_ALERT_WHEN_READY = 1 << 10,
    MASK_FLAG_PAST_LIMIT = 1 << 4,
    MASK_FLAG_READY = 1 << 3,
    MASK_ACTIVE_HIGH = 1 << 1,
    MASK_LATCH = 1 << 0,
    MASK_SETTINGS = 0xFC03,
};

static const struct part {
    uint16_t reset_configuration;
    double step_uv[SIM_CHANNEL_COUNT];
    double noise_uv[SIM_CHANNEL_COUNT];
    int32_t current_divisor;
    int32_t power_divisor;
} parts[] = {
    [RIG_INA226] = {0x4127, {2.5, 1250}, {10, 2500}, 2048, 20000},
    [RIG_INA219] = {0x399F, {10, 4000}, {15, 4000}, 4096, 5000},
};

static int64_t ina219_conversion_us(unsigned field)
{
    static const int64_t by_resolution[] = {84, 148, 276, 532};

    return field & 8 ? (int64_t)532 << (field & 7) : by_resolution[field & 3];
}

static enum sim_channel first_channel(const struct sim_monitor *chip)
{
    return chip->conversion_us[SIM_SHUNT] ? SIM_SHUNT : SIM_BUS;
}

/* Writing the configuration abandons the conversion under way. */
static void configure(struct sim_monitor *chip, uint16_t value)
{
    static const int64_t times_us[] = {140, 204, 332, 588, 1100, 2116, 4156, 8244};
    static const int64_t averages[] = {1, 4, 16, 64, 128, 256, 512, 1024};
    const bool is_ina226 = chip->kind == RIG_INA226;
    const int64_t shunt_us =
        is_ina226 ? times_us[value >> 3 & 7] : ina219_conversion_us(value >> 3 & 15U);
    const int64_t bus_us =
        is_ina226 ? times_us[value >> 6 & 7] : ina219_conversion_us(value >> 7 & 15U);

    chip->configuration = is_ina226 ? (value & 0x0FFF) | 0x4000 : value & 0x3FFF;
    chip->conversion_us[SIM_SHUNT] = value & MODE_SHUNT ? shunt_us : 0;
    chip->conversion_us[SIM_BUS] = value & MODE_BUS ? bus_us : 0;
    chip->averages = is_ina226 ? averages[value >> 9 & 7] : 1;
    chip->is_converting = value & (MODE_SHUNT | MODE_BUS);
    chip->is_ready = false;
    chip->channel = first_channel(chip);
    chip->elapsed_us = chip->rounds = 0;
    chip->integral = chip->sums_uv[SIM_SHUNT] = chip->sums_uv[SIM_BUS] = 0;
}

void sim_monitor_open(struct sim_monitor *chip, enum rig_monitor kind, uint64_t seed)
{
    *chip = (struct sim_monitor){.kind = kind, .noise = seed};
    configure(chip, parts[kind].reset_configuration);
}

static double full_scale_uv(const struct sim_monitor *chip, enum sim_channel channel)
{
    if (chip->kind == RIG_INA226)
        return INT16_MAX * parts[RIG_INA226].step_uv[channel];
    if (channel == SIM_SHUNT)
        return 40000 << (chip->configuration >> 11 & 3);
    return 16000000 << (chip->configuration >> 13 & 1);
}

static double saturate(const struct sim_monitor *chip, enum sim_channel channel, double uv)
{
    const double most = full_scale_uv(chip, channel);
    const double least = channel == SIM_SHUNT ? -most : 0;

    return uv > most ? most : MAX_OF(uv, least);
}

/* Of several limit functions, the one in the highest bit counts. SIM_CHANNEL_COUNT for none. */
static enum sim_channel watched_channel(const struct sim_monitor *chip)
{
    if (chip->mask & (MASK_SHUNT_OVER | MASK_SHUNT_UNDER))
        return SIM_SHUNT;
    return chip->mask & (MASK_BUS_OVER | MASK_BUS_UNDER) ? SIM_BUS : SIM_CHANNEL_COUNT;
}

static bool passes_limit(const struct sim_monitor *chip, enum sim_channel channel, double uv)
{
    const double limit_uv = (int16_t)chip->limit * parts[RIG_INA226].step_uv[channel];
    const bool is_ceiling = chip->mask & (channel == SIM_SHUNT ? MASK_SHUNT_OVER : MASK_BUS_OVER);

    uv = saturate(chip, channel, uv);
    return is_ceiling ? uv > limit_uv : uv < limit_uv;
}

static bool is_latched(const struct sim_monitor *chip)
{
    return chip->is_past_limit && chip->mask & MASK_LATCH;
}

/* The limit is compared with every conversion, not only with the average. */
static void add_conversions(struct sim_monitor *chip, enum sim_channel channel, double uv,
                            int64_t count)
{
    chip->sums_uv[channel] += saturate(chip, channel, uv) * (double)count;
    if (channel == watched_channel(chip) && !is_latched(chip))
        chip->is_past_limit = passes_limit(chip, channel, uv);
}

static void add_rounds(struct sim_monitor *chip, int64_t count)
{
    const struct part *part = &parts[chip->kind];

    chip->rounds += count;
    if (chip->rounds < chip->averages)
        return;
    for (enum sim_channel channel = 0; channel < SIM_CHANNEL_COUNT; channel++) {
        double uv = chip->sums_uv[channel] / (double)chip->rounds;

        chip->sums_uv[channel] = 0;
        if (!chip->conversion_us[channel])
            continue;
        if (uv < full_scale_uv(chip, channel))
            uv = saturate(chip, channel, uv + noise_within(&chip->noise, part->noise_uv[channel]));
        chip->results[channel] = (int32_t)(uv / part->step_uv[channel] + (uv < 0 ? -0.5 : 0.5));
    }
    chip->rounds = 0;
    chip->is_ready = true;
    chip->is_converting = chip->configuration & MODE_CONTINUOUS;
}

/* Takes as many whole rounds of conversions at once as fit. Returns the time that they took. */
static int64_t run_rounds(struct sim_monitor *chip, int64_t duration_us,
                          const struct sim_inputs *inputs)
{
    const int64_t round_us = chip->conversion_us[SIM_SHUNT] + chip->conversion_us[SIM_BUS];

    if (chip->elapsed_us || chip->channel != first_channel(chip) || round_us == 0 ||
        duration_us < round_us)
        return 0;
    int64_t count = duration_us / round_us;
    if (chip->rounds || count < chip->averages)
        count = MIN_OF(count, chip->averages - chip->rounds);
    else
        count -= count % chip->averages; /* these averages are all alike */
    for (enum sim_channel channel = 0; channel < SIM_CHANNEL_COUNT; channel++)
        if (chip->conversion_us[channel])
            add_conversions(chip, channel, inputs->uv[channel], count);
    add_rounds(chip, count);
    return count * round_us;
}

static int64_t run_conversion(struct sim_monitor *chip, int64_t duration_us,
                              const struct sim_inputs *inputs)
{
    const int64_t conversion_us = chip->conversion_us[chip->channel];
    const int64_t step_us = MIN_OF(duration_us, conversion_us - chip->elapsed_us);

    chip->integral += inputs->uv[chip->channel] * (double)step_us;
    chip->elapsed_us += step_us;
    if (chip->elapsed_us < conversion_us)
        return step_us;
    add_conversions(chip, chip->channel, chip->integral / (double)conversion_us, 1);
    chip->integral = 0;
    chip->elapsed_us = 0;
    if (chip->channel == SIM_SHUNT && chip->conversion_us[SIM_BUS]) {
        chip->channel = SIM_BUS;
    } else {
        chip->channel = first_channel(chip);
        add_rounds(chip, 1);
    }
    return step_us;
}

void sim_monitor_run(struct sim_monitor *chip, int64_t duration_us, const struct sim_inputs *inputs)
{
    while (duration_us > 0 && chip->is_converting) {
        const int64_t taken_us = run_rounds(chip, duration_us, inputs);

        duration_us -= taken_us ? taken_us : run_conversion(chip, duration_us, inputs);
    }
}

bool sim_monitor_alert(const struct sim_monitor *chip)
{
    const bool is_active =
        chip->is_past_limit || (chip->is_ready && chip->mask & MASK_ALERT_WHEN_READY);

    return chip->mask & MASK_ACTIVE_HIGH ? !is_active : is_active;
}

static bool may_cross_limit(const struct sim_monitor *chip, const struct sim_inputs *inputs)
{
    const enum sim_channel channel = watched_channel(chip);

    if (channel == SIM_CHANNEL_COUNT || is_latched(chip))
        return false;
    if (!inputs || passes_limit(chip, channel, inputs->uv[channel]) != chip->is_past_limit)
        return true;
    return chip->channel == channel && chip->elapsed_us &&
           passes_limit(chip, channel, chip->integral / (double)chip->elapsed_us) !=
               chip->is_past_limit;
}

int64_t sim_monitor_quiet_us(const struct sim_monitor *chip, const struct sim_inputs *inputs)
{
    const bool awaits_ready = chip->mask & MASK_ALERT_WHEN_READY && !chip->is_ready;

    if (!chip->is_converting || !(awaits_ready || may_cross_limit(chip, inputs)))
        return SIM_NEVER;
    return chip->conversion_us[chip->channel] - chip->elapsed_us;
}

static int32_t current_of(const struct sim_monitor *chip)
{
    return (int32_t)((int64_t)chip->results[SIM_SHUNT] * chip->calibration /
                     parts[chip->kind].current_divisor);
}

static uint16_t read_mask(struct sim_monitor *chip)
{
    const unsigned value = chip->mask | (chip->is_past_limit ? MASK_FLAG_PAST_LIMIT : 0U) |
                           (chip->is_ready ? MASK_FLAG_READY : 0U);

    chip->is_ready = false;
    if (chip->mask & MASK_LATCH)
        chip->is_past_limit = false;
    return (uint16_t)value;
}

static uint16_t read_register(struct sim_monitor *chip)
{
    const bool is_ina226 = chip->kind == RIG_INA226;
    const int32_t bus = chip->results[SIM_BUS];

    if (!is_ina226 && chip->pointer > REGISTER_CALIBRATION)
        return 0;
    switch (chip->pointer) {
    case REGISTER_CONFIGURATION:
        return chip->configuration;
    case REGISTER_SHUNT:
        return (uint16_t)chip->results[SIM_SHUNT];
    case REGISTER_BUS:
        if (is_ina226)
            return (uint16_t)bus;
        return (uint16_t)(bus << 3 | chip->is_ready << 1 | (abs(current_of(chip)) > INT16_MAX));
    case REGISTER_POWER:
        chip->is_ready = chip->is_ready && is_ina226;
        return (uint16_t)((int64_t)abs(current_of(chip)) * bus / parts[chip->kind].power_divisor);
    case REGISTER_CURRENT:
        return (uint16_t)current_of(chip);
    case REGISTER_CALIBRATION:
        return chip->calibration;
    case REGISTER_MASK:
        return read_mask(chip);
    case REGISTER_LIMIT:
        return chip->limit;
    case REGISTER_MAKER:
        return 0x5449;
    case REGISTER_DIE:
        return 0x2260;
    default:
        return 0;
    }
}

static void write_register(struct sim_monitor *chip, uint16_t value)
{
    const bool is_ina226 = chip->kind == RIG_INA226;

    if (chip->pointer == REGISTER_CONFIGURATION && value & CONFIGURATION_RESET) {
        sim_monitor_open(chip, chip->kind, chip->noise);
    } else if (chip->pointer == REGISTER_CONFIGURATION) {
        configure(chip, value);
    } else if (chip->pointer == REGISTER_CALIBRATION) {
        chip->calibration = value & (is_ina226 ? 0x7FFF : 0xFFFE);
    } else if (chip->pointer == REGISTER_MASK && is_ina226) {
        chip->mask = value & MASK_SETTINGS;
        chip->is_past_limit = chip->is_past_limit && watched_channel(chip) != SIM_CHANNEL_COUNT;
    } else if (chip->pointer == REGISTER_LIMIT && is_ina226) {
        chip->limit = value;
    }
}

void sim_monitor_start(struct sim_monitor *chip)
{
    chip->byte_count = 0;
}

void sim_monitor_write(struct sim_monitor *chip, uint8_t byte)
{
    const unsigned index = chip->byte_count++;

    if (index == 0)
        chip->pointer = byte;
    chip->word = (uint16_t)(chip->word << 8 | byte);
    if (index == 2)
        write_register(chip, chip->word);
}

uint8_t sim_monitor_read(struct sim_monitor *chip)
{
    if (chip->byte_count++ % 2)
        return (uint8_t)chip->word;
    chip->word = read_register(chip);
    return (uint8_t)(chip->word >> 8);
}
