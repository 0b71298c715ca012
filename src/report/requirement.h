/* Checks that a station insists on: without a measurement, they fail. */
#ifndef REPORT_REQUIREMENT_H
#define REPORT_REQUIREMENT_H

#include "model/model.h"
#include "util/check.h"

/*
 * Fails each unmeasured check whose id fits a shell pattern, or lies under it as "edid.read"
 * does under "edid". A pattern that fits no check is a failed check of its own, so a typing
 * error cannot switch a requirement off. "essential" stands for the EDID, each rail's voltage and
 * current, and an LED backlight; `model` may be NULL.
 */
void requirement_apply(const char *pattern, const struct model *model, struct check_list *checks);

#endif
