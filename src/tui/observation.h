/* What is known of the bench for one frame. Taking it never waits on the link. */
#ifndef TUI_OBSERVATION_H
#define TUI_OBSERVATION_H

#include "bench/bench.h"

struct observation {
    int64_t now_us;
    bool is_connected; /* without this, the rest is zero */
    struct snapshot snapshot;
    const char *driver;
    char port[256];
    bool is_simulated;
    bool has_fail_safe;
    uint8_t adapter_lines; /* LINE_BIT of each that it drives or senses */

    const struct model *model; /* the best that is known, or NULL */
};

/* A visitor for an open bench; `context` is a struct observation. */
void observation_take(struct bench *bench, void *context);

bool observation_is_lost(const struct observation *observation);

/* The adapter has not answered lately, so nothing that it said can be relied on. */
bool observation_is_stale(const struct observation *observation);

/* Whether both the adapter and the panel have this line. */
bool observation_has_line(const struct observation *observation, enum line line);

bool observation_is_on(const struct observation *observation, enum line line);

#endif
