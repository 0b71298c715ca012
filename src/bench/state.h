/* What the files of the bench share. Nothing outside this folder includes it. */
#ifndef BENCH_STATE_H
#define BENCH_STATE_H

#include <pthread.h>

#include "bench/bench.h"
#include "bench/meter.h"
#include "timing/plan.h"

/* The limits at which the board cuts a rail. Zero is none. */
struct trip_limits {
    double steady_ma;
    double inrush_ma;
    double mv;
};

struct rail_state {
    bool has_monitor;
    bool is_monitor_reported; /* the user has been told that it is missing or wrong */
    struct trip_limits limits;
    struct trace_event down; /* its last fall through 10% */
    bool is_down;
    bool is_fall_lost; /* it is down, but `down` is of an earlier fall */
    bool came_up;      /* since it was last switched on */
    int32_t missed_mv; /* if the last way up waited for it in vain, the supply expected of it */
};

/* What other threads may see, under its own lock. */
struct view {
    pthread_mutex_t lock;
    struct snapshot snapshot;
    struct trace trace;
    struct judge judge;
    struct edid_image edid;
};

struct bench {
    struct adapter *adapter;
    struct adapter *ddc; /* or NULL */
    struct catalog *catalog;
    const struct model *given_model;
    struct plan_margins margins;

    /* Callers take `turn` and then `link`. The keeper takes only `link`, which guards the rest. */
    pthread_mutex_t turn;
    pthread_mutex_t link;
    unsigned lock_depth;
    pthread_t keeper;
    pthread_cond_t keeper_wake;
    bool has_keeper;
    bool is_closing;

    struct snapshot now; /* its model is the one that the guards and the judge are set for */
    uint8_t flags;       /* of the last poll */
    struct rail_state rails[RAIL_COUNT];
    struct meter meter;

    /* The latest power cycle. */
    struct judge judge;
    struct trace trace;
    uint64_t broken_rules; /* a bit for each that failed since the last order began */
    bool is_by_hand;
    bool is_starting_up; /* the backlight is on, and its start-up has not ended */

    /* A failure that happened between calls, kept for the next one. */
    enum status news;
    struct error news_error;

    bool is_fail_safe_reported;
    bool has_tried_last_stop;
    struct view view;
};

/* The body of a public call: returns what `call` does, with the lock held around it. */
#define WITH_LOCK(bench, call)                                                                     \
    bench_lock(bench);                                                                             \
    const enum status locked_status = (call);                                                      \
    bench_unlock(bench);                                                                           \
    return locked_status

static inline bool bench_is_on(const struct bench *bench, enum line line)
{
    return bench->now.lines & LINE_BIT(line);
}

#endif
