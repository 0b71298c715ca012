/* The `edid.*` checks of verify. */
#ifndef BENCH_VERIFY_EDID_H
#define BENCH_VERIFY_EDID_H

#include "bench/verify.h"

/*
 * Judges the report's EDID and sets its match. If its model is NULL, sets that too when the EDID
 * confirms one. Returns whether the panel is surely that model, and so may be powered.
 */
bool verify_edid_contents(const struct catalog *catalog, const struct verify_options *options,
                          struct verify_report *report);

/* For an EDID that could not be read. */
void verify_edid_unread(const char *cause, struct verify_report *report);

#endif
