/* The two supplies, their slew-limited switches, and the panel as their load. */
#ifndef SIM_CIRCUIT_H
#define SIM_CIRCUIT_H

#include "model/model.h"
#include "sim/rig_options.h"

struct circuit_rail {
    double supply_mv;
    double load_ma;     /* a healthy panel's, with video or fully lit */
    double overload_ma; /* more than its table allows */
    double too_low_mv;  /* less than its table allows */
    int64_t rise_us;    /* from 0 to 100% */
    int64_t fall_us;

    /* The latest ramp, as a fraction of the supply. */
    double start_level;
    int64_t start_us;
    int64_t end_us;
};

struct circuit {
    struct circuit_rail rails[RAIL_COUNT];
    double source_ohm; /* switch and shunt */
    bool has_backlight;
    unsigned faults; /* FAULT_BIT of each */
    uint8_t pins;    /* LINE_BIT of each that is high */
};

struct circuit_state {
    double mv; /* at the panel */
    double ma; /* through the shunt */
};

/* Of the table, it takes only voltages, currents and powers. */
void circuit_open(struct circuit *circuit, const struct model *panel,
                  const struct rig_options *options);

void circuit_set_pin(struct circuit *circuit, enum line line, bool high, int64_t now_us);

/* At any moment since the last change of a pin or a fault. */
struct circuit_state circuit_state(const struct circuit *circuit, enum rail rail, double time_us);

/* Whether the panel's logic has enough of VDD to run. */
bool circuit_runs_logic(const struct circuit *circuit, int64_t time_us);

#endif
