/* Edges as they were seen, each with the interval in which it lies. */
#ifndef TIMING_TRACE_H
#define TIMING_TRACE_H

#include <stddef.h>
#include <stdint.h>

#include "model/signal.h"

struct trace_event {
    enum edge edge;
    int64_t earliest_us;
    int64_t latest_us;
};

static inline int64_t trace_event_time_us(const struct trace_event *event)
{
    return event->earliest_us + (event->latest_us - event->earliest_us) / 2;
}

enum {
    TRACE_EVENTS_MAX = 128
};

/* The latest power cycle, oldest edge first. */
struct trace {
    struct trace_event events[TRACE_EVENTS_MAX];
    size_t count;
};

#endif
