/* What the board must know before a line goes on: each rail's limits, and the way down. */
#ifndef BENCH_GUARD_H
#define BENCH_GUARD_H

#include "adapter/client.h"
#include "bench/state.h"

/*
 * Finds the monitors and uploads the guards of the bench's model. Without a model the rails are
 * sampled, but have no limits.
 */
enum status guard_upload_limits(struct bench *bench, struct error *error);

/* Without a model, this is a way down that is slow enough for any panel known. */
enum status guard_upload_way_down(struct bench *bench, const struct model *model,
                                  struct error *error);

/* Warns, once each, of the protections that this equipment lacks. */
void guard_warn_of_gaps(struct bench *bench);

struct trip guard_explain_trip(const struct bench *bench, const struct raw_trip *raw);

/* The voltage whose 10% and 90% are the ends of the rail's ramps. */
int32_t guard_supply_mv(const struct bench *bench, enum rail rail);

/* The most that the table lets this rail take, or 0. */
int32_t guard_most_mw(const struct model *model, enum rail rail);

#endif
