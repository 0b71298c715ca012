/* A power cycle as a file for other programs. Write errors are left in the stream. */
#ifndef TIMING_EXPORT_H
#define TIMING_EXPORT_H

#include <stdio.h>

#include "model/model.h"
#include "timing/trace.h"
#include "util/check.h"

struct exported_cycle {
    const struct model *model;
    const struct trace *trace; /* not empty, for a VCD */
    const struct check_list *checks;
    const char *origin; /* where the edges come from: "SIMULATED", or an adapter or a file */
    const char *alarm;  /* what went wrong that no check tells, or "" */
    bool is_simulated;
    uint8_t lines_unseen;  /* LINE_BIT of each line of which nothing is known */
    uint8_t lines_left_on; /* and of each that is on at the end, with or without an edge */
};

/* Each edge is put at the middle of its interval, and the PWM is drawn as its envelope. */
void export_vcd(const struct exported_cycle *cycle, FILE *stream);

/* A timing diagram, and a table of the checks. */
void export_svg(const struct exported_cycle *cycle, FILE *stream);

#endif
