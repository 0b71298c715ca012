/* The rails' readings: gauges against the table's limits, extremes, and a graph of current. */
#ifndef TUI_METERS_H
#define TUI_METERS_H

#include "tui/observation.h"
#include "tui/paint.h"

enum {
    GRAPH_COLUMNS_MAX = 512
};

enum measure {
    MEASURE_VOLTAGE,
    MEASURE_CURRENT,
    MEASURE_POWER,
    MEASURE_COUNT,
};

struct rail_history {
    bool was_on;
    int64_t unsettled_us; /* when the rail was last off or in a sequence */
    bool has_extremes;
    double least[MEASURE_COUNT];
    double most[MEASURE_COUNT];
    float graph_ma[GRAPH_COLUMNS_MAX]; /* a ring; each column's peak, or negative for no reading */
};

/* Start from {0}. */
struct meters {
    struct rail_history rails[RAIL_COUNT];
    int64_t newest_column;
};

/* Call for each frame. */
void meters_record(struct meters *meters, const struct observation *observation);

/* The rows that the meters should have on a screen of this size. */
int meters_height(struct area screen);

void meters_draw(const struct meters *meters, const struct observation *observation,
                 struct area area);

#endif
