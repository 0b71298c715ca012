/* A timer's PWM output. New settings are taken at the start of a period. */
#ifndef SIM_PWM_TIMER_H
#define SIM_PWM_TIMER_H

#include "sim/rig.h"

struct pwm_timer {
    struct rig *rig;
    uint16_t hz;
    uint16_t duty; /* of PROTOCOL_DUTY_FULL */
    bool is_running;
    int64_t next_period_ns; /* finer than the rig's clock, so that the mean frequency is true */
    int64_t fall_us;        /* of the latest pulse; INT64_MAX at full duty */
    int64_t due_us;         /* when pwm_timer_tick is next needed */
};

void pwm_timer_open(struct pwm_timer *timer, struct rig *rig);
void pwm_timer_set(struct pwm_timer *timer, uint16_t hz, uint16_t duty);
void pwm_timer_start(struct pwm_timer *timer);

/* Returns the time of the last fall. With `at_once`, a pulse is cut short. */
int64_t pwm_timer_stop(struct pwm_timer *timer, bool at_once);

void pwm_timer_tick(struct pwm_timer *timer);

#endif
