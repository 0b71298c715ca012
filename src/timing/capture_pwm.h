/* A PWM line's pulses, taken as bursts and measured against the limits of its table. */
#ifndef TIMING_CAPTURE_PWM_H
#define TIMING_CAPTURE_PWM_H

#include "model/model.h"
#include "timing/capture_events.h"
#include "util/check.h"

/* The figure with the least margin so far. */
struct pwm_worst {
    bool is_measured;
    double low;
    double high;
    double margin;
    int64_t at_ns;
};

struct pwm_period {
    struct moment start;
    int64_t length_ns;
    int64_t high_ns;
    int64_t doubt_ns; /* of either */
};

/* Start from {0}, with the first two members set. */
struct pwm_meter {
    const struct pwm_limits *limits;
    struct event_queue *queue;

    bool is_high;
    bool is_in_burst;
    bool has_rise; /* not so for a line that was high from the start */
    struct moment rise;
    struct moment fall;

    /* A run is a row of like periods. */
    struct pwm_period run_first;
    int64_t run_count;
    int64_t run_length_ns;
    int64_t run_doubt_ns;

    int64_t pulse_count;
    int64_t unresolved_count; /* of periods too short for the sample rate */
    struct pwm_worst frequency;
    struct pwm_worst duty;
    struct pwm_worst low_duty; /* the frequency, while the duty is low */
};

void pwm_meter_start(struct pwm_meter *meter, bool is_high, int64_t now_ns);
void pwm_meter_edge(struct pwm_meter *meter, bool is_high, struct moment moment);

/* Ends a burst whose line has been low for long. Returns the earliest edge it may yet queue. */
int64_t pwm_meter_advance(struct pwm_meter *meter, int64_t now_ns);

/* Ends a burst whose line has been low for over a period, as when VDD comes on again. */
void pwm_meter_settle(struct pwm_meter *meter, int64_t now_ns);

void pwm_meter_finish(struct pwm_meter *meter, int64_t now_ns);

/* Whether there were pulses that the sample rate could not resolve, and more than a glitch. */
bool pwm_meter_is_undersampled(const struct pwm_meter *meter);

/* Adds the `backlight.*` checks. `blindness` tells why the line cannot be seen, or is NULL. */
void pwm_meter_report(const struct pwm_meter *meter, const char *blindness,
                      struct check_list *checks);

#endif
