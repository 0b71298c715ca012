/* Means and peaks of the monitors' samples. */
#ifndef BENCH_METER_H
#define BENCH_METER_H

#include "bench/bench.h"

enum {
    METER_RECENT_COUNT = 32
};

struct meter_sum {
    unsigned count;
    struct reading total;
    double ma_squares;
};

/* Since the rail was last switched on. */
struct meter_peak {
    unsigned count;
    double ma;
    struct reading last[2]; /* the newest first */
};

/* Start from {0}. */
struct meter {
    struct sample recent[METER_RECENT_COUNT];
    size_t sample_count;
    int64_t steady_since_us; /* older samples are of another state of the lines */

    int64_t mean_since_us;
    struct meter_sum sums[RAIL_COUNT];
    struct meter_peak peaks[RAIL_COUNT];
};

/* `rails_on` has the LINE_BIT of each rail that was switched on at the sample's time. */
void meter_add(struct meter *meter, const struct sample *sample, uint8_t rails_on);

/* The mean of the latest samples. Readings are invalid once the samples have stopped. */
struct sample meter_recent(const struct meter *meter, int64_t now_us);

void meter_start_mean(struct meter *meter, int64_t since_us);
struct sample meter_mean(const struct meter *meter, int64_t now_us);

#endif
