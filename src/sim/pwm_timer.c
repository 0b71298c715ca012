#include "sim/pwm_timer.h"

#include "firmware/protocol.h"
#include "util/memory.h"
#include "util/quantity.h"

void pwm_timer_open(struct pwm_timer *timer, struct rig *rig)
{
    *timer =
        (struct pwm_timer){.rig = rig, .hz = 1000, .duty = PROTOCOL_DUTY_FULL, .due_us = INT64_MAX};
}

static void begin_period(struct pwm_timer *timer)
{
    const int64_t now_us = rig_now_us(timer->rig);
    const int64_t period_ns = NS_PER_S / timer->hz;
    const int64_t high_us = (period_ns * timer->duty / PROTOCOL_DUTY_FULL + 500) / NS_PER_US;

    rig_set_pin(timer->rig, LINE_PWM, true);
    if (timer->duty == PROTOCOL_DUTY_FULL) {
        timer->fall_us = timer->due_us = INT64_MAX;
        return;
    }
    timer->next_period_ns += period_ns;
    timer->fall_us = MIN_OF(now_us + MAX_OF(high_us, 1), timer->next_period_ns / NS_PER_US - 1);
    timer->due_us = timer->fall_us;
}

void pwm_timer_start(struct pwm_timer *timer)
{
    timer->is_running = true;
    timer->next_period_ns = rig_now_us(timer->rig) * NS_PER_US;
    begin_period(timer);
}

void pwm_timer_set(struct pwm_timer *timer, uint16_t hz, uint16_t duty)
{
    timer->hz = hz;
    timer->duty = duty;

    /* A steady level has no period to finish. */
    if (timer->is_running && timer->due_us == INT64_MAX)
        pwm_timer_start(timer);
}

int64_t pwm_timer_stop(struct pwm_timer *timer, bool at_once)
{
    timer->is_running = false;
    if (rig_pin(timer->rig, LINE_PWM) && (at_once || timer->fall_us == INT64_MAX)) {
        rig_set_pin(timer->rig, LINE_PWM, false);
        timer->fall_us = rig_now_us(timer->rig);
    }
    if (!rig_pin(timer->rig, LINE_PWM))
        timer->due_us = INT64_MAX;
    return timer->fall_us;
}

void pwm_timer_tick(struct pwm_timer *timer)
{
    if (!rig_pin(timer->rig, LINE_PWM)) {
        begin_period(timer);
        return;
    }
    rig_set_pin(timer->rig, LINE_PWM, false);
    timer->due_us = timer->is_running ? timer->next_period_ns / NS_PER_US : INT64_MAX;
}
