/* The latest power cycle: its edges, and the rules that they broke. Callers hold the lock. */
#ifndef BENCH_CYCLE_H
#define BENCH_CYCLE_H

#include "bench/state.h"

/* Starts judging by this model's rules, or by none for NULL. */
void cycle_set_model(struct bench *bench, const struct model *model);

/* What this equipment cannot see of a power cycle. */
struct judge_sight cycle_sight(const struct bench *bench);

/* Records an edge, whether the board's or one that only the host knows of. */
void cycle_add_edge(struct bench *bench, const struct trace_event *event);

/* After each poll: lets maxima lapse, and other threads see the history. */
void cycle_advance(struct bench *bench, bool has_new_edges);

/* Fails for a rule that the present order has broken, and names it. */
enum status cycle_check_rules(const struct bench *bench, struct error *error);

/* After edges were lost: once all is off, starts afresh. The next off time is then unmeasured. */
void cycle_recover(struct bench *bench);

#endif
