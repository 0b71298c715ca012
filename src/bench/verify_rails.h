/* The `rail.*` and `backlight.*` checks of verify, and those that no adapter can make. */
#ifndef BENCH_VERIFY_RAILS_H
#define BENCH_VERIFY_RAILS_H

#include "bench/meter.h"

/* What one run saw. Start from {0}. */
struct rail_findings {
    const char *unlit_reason; /* why `full` and `dim` were not measured, or NULL */
    struct sample full;       /* lit, at the highest duty */
    int32_t full_duty_ppm;

    const char *undimmed_reason; /* why `dim` alone was not, or NULL */
    struct sample dim;
    int32_t dim_duty_ppm;

    struct meter_peak peaks[RAIL_COUNT];
    int32_t missed_mv[RAIL_COUNT]; /* for a rail that never came up, the supply expected of it */
    bool has_video_source;
};

/* `checks` holds the timing checks already. */
void verify_rails(const struct model *model, const struct rail_findings *findings,
                  struct check_list *checks);

/* Fails the check of the trip's cause, adding it if need be. */
void verify_blame_trip(const struct trip *trip, struct check_list *checks);

#endif
