/* A power cycle drawn as text. */
#ifndef TIMING_DIAGRAM_H
#define TIMING_DIAGRAM_H

#include "model/model.h"
#include "timing/trace.h"
#include "util/check.h"
#include "util/text.h"

/*
 * Adds one row for each line, and below them a span for each rule, in ASCII and at most `width`
 * columns. Edges are in order but not to scale. With `checks`, which may be NULL, each span has
 * its measured value and verdict; without, the time that the trace gives it.
 */
void diagram_draw(const struct model *model, const struct trace *trace,
                  const struct check_list *checks, size_t width, struct text *text);

#endif
