/* The forms of capture. Each reads a source from its start to its end, into a detector. */
#ifndef TIMING_CAPTURE_READERS_H
#define TIMING_CAPTURE_READERS_H

#include "timing/capture_detector.h"
#include "timing/capture_source.h"

/* `period_ns` is that of the user's sample rate, or 0. */
enum status capture_read_vcd(struct capture_source *source, long double period_ns,
                             struct detector *detector, struct error *error);
enum status capture_read_csv(struct capture_source *source, long double period_ns,
                             struct detector *detector, struct error *error);

#endif
