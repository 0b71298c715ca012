/*
 * Puts a capture's edges in order of time for the judge. Some are known only in hindsight: the
 * PWM's last fall, and the start of a ramp.
 */
#ifndef TIMING_CAPTURE_EVENTS_H
#define TIMING_CAPTURE_EVENTS_H

#include "timing/judge.h"

/* The interval in which something happened. */
struct moment {
    int64_t earliest_ns;
    int64_t latest_ns;
};

enum {
    EVENT_QUEUE_SIZE = 4096
};

/* Start from {0}, and start the judge. */
struct event_queue {
    struct judge judge;
    struct queued_event {
        enum edge edge;
        struct moment moment;
    } events[EVENT_QUEUE_SIZE]; /* a ring */
    size_t first;
    size_t count;

    /* Since the PWM came on: */
    bool was_lit;
    bool has_dipped; /* the duty has been too low for a start-up */
    int64_t dip_us;

    /* The first cycle that broke a rule, else the latest. */
    struct trace cycle;
    struct judge cycle_judge;
    bool is_cycle_final;
};

/* EDGE_STARTUP_END stands for a period of the PWM whose duty is too low for a start-up. */
void event_queue_add(struct event_queue *queue, enum edge edge, struct moment moment);

/* Judges what lies before this time, to which nothing more will be added. */
void event_queue_release(struct event_queue *queue, int64_t before_ns);

void event_queue_finish(struct event_queue *queue, int64_t end_ns);

#endif
