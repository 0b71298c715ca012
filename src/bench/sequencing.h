/* Running planned sequences on the board, without asking whether they are wise. Under the lock. */
#ifndef BENCH_SEQUENCING_H
#define BENCH_SEQUENCING_H

#include "bench/interlock.h"

/* On connecting: brings down in order whatever is on, and sets the given model. */
enum status sequencing_take_over(struct bench *bench, struct error *error);

/* With the panel off: guards and judges by this model, or by none for NULL. */
enum status sequencing_set_model(struct bench *bench, const struct model *model,
                                 struct error *error);

/* Whether anything may go on: no cancellation, no news and no latched trip. */
enum status sequencing_ready(struct bench *bench, struct error *error);

/*
 * Switches `lines` (LINE_BITs) on, after the guards and the way down. A rail or HPD that never
 * comes is STATUS_FAILED, as is a trip. After a failure, the caller powers down.
 */
enum status sequencing_up(struct bench *bench, uint8_t lines, bool skips_holds,
                          struct error *error);

enum status sequencing_down(struct bench *bench, uint8_t lines, bool skips_holds,
                            struct error *error);

/* Takes every line down in order. Only a lost link fails it. */
enum status sequencing_stop(struct bench *bench, struct error *error);

/* For the next start of the PWM, or from the end of its running period. */
enum status sequencing_set_pwm(struct bench *bench, const struct pwm_setting *setting,
                               struct error *error);

/* For vedid and unlock, which no rule governs. */
enum status sequencing_set_line(struct bench *bench, enum line line, bool on, struct error *error);

/* Resets the latched trip. */
enum status sequencing_clear(struct bench *bench, struct error *error);

#endif
