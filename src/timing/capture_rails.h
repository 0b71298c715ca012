/* The voltage of a capture's analog rails. With an unknown instrument it can fail, but not pass. */
#ifndef TIMING_CAPTURE_RAILS_H
#define TIMING_CAPTURE_RAILS_H

#include "timing/capture_detector.h"
#include "util/check.h"

/* After detector_finish. Refuses a rail whose figures cannot be volts. */
enum status capture_rails_check_units(const struct detector *detector, const char *source_name,
                                      struct error *error);

/* After detector_finish. Adds a check only for a rail that is clearly outside its limits. */
void capture_rails_report(const struct detector *detector, struct check_list *checks);

#endif
