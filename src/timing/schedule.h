/* The planner's arithmetic: an order of steps, and waits between them that keep a set of rules. */
#ifndef TIMING_SCHEDULE_H
#define TIMING_SCHEDULE_H

#include "timing/plan.h"

enum {
    /* A table's rules, and one for each line that puts it after VDD or before it. */
    SCHEDULE_RULES_MAX = MODEL_RULES_MAX + 2 * LINE_COUNT,
};

struct schedule_problem {
    const struct model *model;
    const struct plan_margins *margins; /* NULL for ideal equipment, which needs no margin */
    bool upward;
    uint8_t lines;
    bool follows_advice;
    struct rule rules[SCHEDULE_RULES_MAX];
    size_t rule_count;
};

/* Fills in the steps, and leaves the holds alone. False if no order keeps every rule. */
bool schedule_solve(const struct schedule_problem *problem, struct sequence *sequence);

/* The wait between the steps of a rule's two edges that keeps its minimum. */
int64_t schedule_least_wait_us(const struct schedule_problem *problem, const struct rule *rule);

#endif
