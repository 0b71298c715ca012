/* A power cycle as a file for other programs. Write errors are left in the stream. */
#ifndef TIMING_EXPORT_H
#define TIMING_EXPORT_H

#include <stdio.h>

#include "model/model.h"
#include "timing/trace.h"
#include "util/check.h"

struct exported_cycle {
    const struct model *model;
    const struct trace *trace; /* not empty */
    const struct check_list *checks;
    const char *origin; /* where the edges come from: "SIMULATED", or an adapter or a file */
};

/* Each edge is put at the middle of its interval, and the PWM is drawn as its envelope. */
void export_vcd(const struct exported_cycle *cycle, FILE *stream);

/* A timing diagram, and a table of the checks. */
void export_svg(const struct exported_cycle *cycle, FILE *stream);

#endif
