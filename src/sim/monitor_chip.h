/* An INA226 or INA219 current monitor: registers, an integrating converter, and ALERT. */
#ifndef SIM_MONITOR_CHIP_H
#define SIM_MONITOR_CHIP_H

#include "sim/rig_options.h"

#define SIM_NEVER INT64_MAX

enum sim_channel {
    SIM_SHUNT,
    SIM_BUS,
    SIM_CHANNEL_COUNT,
};

/* What is on the chip's inputs. */
struct sim_inputs {
    double uv[SIM_CHANNEL_COUNT];
};

struct sim_monitor {
    enum rig_monitor kind;
    uint64_t noise;

    uint16_t configuration;
    uint16_t calibration;
    uint16_t mask; /* the settings only */
    uint16_t limit;
    int32_t results[SIM_CHANNEL_COUNT]; /* in steps of each channel */
    bool is_ready;
    bool is_past_limit;

    /* From the configuration. A channel that is left out takes no time. */
    int64_t conversion_us[SIM_CHANNEL_COUNT];
    int64_t averages;
    bool is_converting;

    /* The conversion under way, and the average that it is part of. */
    enum sim_channel channel;
    int64_t elapsed_us;
    double integral;
    int64_t rounds;
    double sums_uv[SIM_CHANNEL_COUNT];

    /* The transfer under way. */
    uint8_t pointer;
    unsigned byte_count;
    uint16_t word;
};

void sim_monitor_open(struct sim_monitor *chip, enum rig_monitor kind, uint64_t seed);

/* Lets time pass with steady inputs. The cost does not grow with the time. */
void sim_monitor_run(struct sim_monitor *chip, int64_t duration_us,
                     const struct sim_inputs *inputs);

bool sim_monitor_alert(const struct sim_monitor *chip);

/* How long ALERT is sure to stay as it is, or SIM_NEVER. `inputs` is NULL while they move. */
int64_t sim_monitor_quiet_us(const struct sim_monitor *chip, const struct sim_inputs *inputs);

void sim_monitor_start(struct sim_monitor *chip);
void sim_monitor_write(struct sim_monitor *chip, uint8_t byte);
uint8_t sim_monitor_read(struct sim_monitor *chip);

#endif
