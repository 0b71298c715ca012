/* Which orders a model's rules and the adapter allow. Refusals are usage errors. */
#ifndef BENCH_INTERLOCK_H
#define BENCH_INTERLOCK_H

#include "bench/power.h"
#include "bench/state.h"

struct pwm_setting {
    int32_t hz;
    int32_t duty_ppm;
};

/* Whether the adapter can switch these lines (LINE_BITs). */
enum status interlock_adapter(const struct adapter *adapter, uint8_t lines, struct error *error);

/* Whether the panel has these lines, and its table the limits to guard them. Not to be forced. */
enum status interlock_model(const struct model *model, uint8_t lines, struct error *error);

/* Whether this line may go on or off now, given the others. */
enum status interlock_order(const struct bench *bench, enum line line, bool on,
                            struct error *error);

/* Fills in an order's defaults, and holds it against the panel's and the adapter's limits. */
enum status interlock_pwm(const struct bench *bench, const struct power_order *order,
                          struct pwm_setting *setting, struct error *error);

/* Whether the backlight may start up at this duty. */
bool interlock_can_start_at(const struct model *model, int32_t duty_ppm);

/* The refusal for a duty at which it may not. */
enum status interlock_refuse_start(const struct model *model, struct error *error);

#endif
