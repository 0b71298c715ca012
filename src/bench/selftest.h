/* Checks a newly built fixture, with no panel fitted: its wiring, and both supplies. */
#ifndef BENCH_SELFTEST_H
#define BENCH_SELFTEST_H

#include "bench/bench.h"

/*
 * With `dwell_us`, each logic output is raised for that long, for a meter to see. A failed check
 * is STATUS_FAILED; a panel that answers is refused before any rail goes on. Every line is left
 * off, and the caller frees the checks.
 */
enum status selftest_run(struct bench *bench, int64_t dwell_us, struct check_list *checks,
                         struct error *error);

#endif
