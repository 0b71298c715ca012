/* Following the board: its lines, edges, samples and trips. Callers hold the lock. */
#ifndef BENCH_WATCH_H
#define BENCH_WATCH_H

#include "bench/state.h"

/* Brings the bench up to date. Only a lost link fails it; a trip becomes news. */
enum status watch_poll(struct bench *bench, struct error *error);

/* Takes the status of a client call. After an adapter fault the link stays down. */
enum status watch_link(struct bench *bench, enum status status, const struct error *error);

/* Fails once for what has happened unasked: a trip, or the board's fail-safe. */
enum status watch_take_news(struct bench *bench, struct error *error);

/* Waits by the adapter's clock, polling. News or a cancellation ends it. */
enum status watch_until(struct bench *bench, int64_t until_us, struct error *error);

/* Waits for the running sequence to end. Not so for a way up that is cancelled or breaks a rule. */
enum status watch_sequence(struct bench *bench, bool is_way_up, struct error *error);

/* The means of the samples of at least this long, after the last poll. */
enum status watch_mean(struct bench *bench, int64_t duration_us, struct sample *mean,
                       struct error *error);

/* Waits until each rail that is switched off has been seen to fall, or has had its time. */
enum status watch_rails_fall(struct bench *bench, struct error *error);

/* Lets other threads see the present state. */
void watch_publish(struct bench *bench);

#endif
