/* The voltage of a capture's analog rails. With an unknown instrument it can fail, but not pass. */
#ifndef TIMING_CAPTURE_RAILS_H
#define TIMING_CAPTURE_RAILS_H

#include "timing/capture_detector.h"
#include "util/check.h"

/* After detector_finish. Adds a check only for a rail that is clearly outside its limits. */
void capture_rails_report(const struct detector *detector, struct check_list *checks);

#endif
