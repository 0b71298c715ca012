/*
 * Switching a panel, under its interlocks. An order that comes too early waits; one that is out
 * of order or outside the PWM limits is refused, as a usage error that names the rule. A maximum
 * that lapses between orders is logged as a warning, and fails its check in bench_history.
 */
#ifndef BENCH_POWER_H
#define BENCH_POWER_H

#include "bench/bench.h"

struct power_order {
    bool force;       /* neither wait nor refuse; trips still hold */
    int32_t duty_ppm; /* for power_on and power_set_pwm; negative for the default */
    int32_t pwm_hz;   /* 0 for the present or the typical one */

    /* Refuse another model's EDID; and in power_on, fail if VDD is seen to draw nothing. */
    bool doubts_panel;
};

#define POWER_ORDER_DEFAULT ((struct power_order){.duty_ppm = -1})

/* A ramp or HPD that fails its rule fails the call, and the panel is powered down again. */
enum status power_on(struct bench *bench, const struct power_order *order, struct error *error);

/*
 * Includes `vedid`. Runs to its end even when cancelled. It fails, with everything off, for a rule
 * that the way down broke, and for a trip that no call has reported yet.
 */
enum status power_off(struct bench *bench, struct error *error);

/* Any line that the board drives, `vedid` and `unlock` too. */
enum status power_switch(struct bench *bench, enum line line, bool on,
                         const struct power_order *order, struct error *error);

/* Starts the PWM, or changes it. */
enum status power_set_pwm(struct bench *bench, const struct power_order *order,
                          struct error *error);

/* Resets a latched trip. */
enum status power_clear(struct bench *bench, struct error *error);

#endif
