/* What the planner gives the sequencer. Freestanding. */
#ifndef TIMING_SEQUENCE_H
#define TIMING_SEQUENCE_H

#include <stdint.h>

enum {
    SEQUENCE_STEPS_MAX = 8,
    SEQUENCE_HOLDS_MAX = 12,
};

/*
 * For an edge that is switched, the time is the wait after the step before. For one that is
 * sensed, it is how long to wait for it at most. In a hold, it is how old that edge must be.
 */
struct step {
    uint8_t edge; /* enum edge */
    uint32_t time_us;
};

/*
 * The steps start once every hold is met; a hold on an edge that has not come, or that its line
 * has since undone, is met, but one on a rail's fall waits for that fall. Leading steps that have
 * nothing to do are skipped, and the first that has runs at once. A later step whose line is
 * already in its state still takes its time, so that the others keep their distances.
 */
struct sequence {
    uint8_t hold_count;
    uint8_t step_count;
    struct step holds[SEQUENCE_HOLDS_MAX];
    struct step steps[SEQUENCE_STEPS_MAX];
};

#endif
