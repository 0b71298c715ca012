/* Where the edges and rules of a power cycle go in a diagram, whether of text or of SVG. */
#ifndef TIMING_LAYOUT_H
#define TIMING_LAYOUT_H

#include <stdbool.h>

#include "model/model.h"
#include "timing/trace.h"
#include "util/check.h"

struct layout_span {
    const struct rule *rule;
    const struct check *check; /* or NULL */
    double left;               /* places run from 0 to 1, in order but not to scale */
    double right;
    bool is_open_left; /* that end lies outside the trace */
    bool is_open_right;
    char label[80]; /* "T5 202 ms pass" */
};

struct layout {
    double places[TRACE_EVENTS_MAX]; /* of each event */
    struct layout_span spans[MODEL_RULES_MAX];
    size_t span_count; /* from left to right */
};

/* The lines that a diagram can have, from the top. */
extern const enum line layout_lines[LINE_HPD + 1];

/* `checks` may be NULL: see diagram_draw. */
void layout_make(const struct model *model, const struct trace *trace,
                 const struct check_list *checks, struct layout *layout);

/* A line's course, as corners joined by straight lines. A level runs from 0 to 1. */
struct layout_wave {
    struct layout_corner {
        double place;
        double level;
    } corners[2 * TRACE_EVENTS_MAX + 2];
    size_t count;
};

/* A line without any edge rests at `resting_level`. */
void layout_wave(const struct trace *trace, const struct layout *layout, enum line line,
                 double resting_level, struct layout_wave *wave);

#endif
