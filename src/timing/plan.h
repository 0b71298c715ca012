/* Turns a model's rules into steps. */
#ifndef TIMING_PLAN_H
#define TIMING_PLAN_H

#include "model/model.h"
#include "timing/sequence.h"
#include "timing/trace.h"
#include "util/error.h"

enum {
    /* Added to every minimum, for the doubt in the times of its two edges. */
    PLAN_GUARD_US = 1000,
};

/* What the plan must allow for in the equipment. */
struct plan_margins {
    int32_t clock_error_ppm;
    int32_t step_late_us;   /* how late one step may be */
    int32_t video_delay_us; /* from the video line to valid video, at most */
    bool ramps_are_unseen;  /* so a step that waits for a rail always takes its whole time */
};

/* Those of the fixture, with a source that has no delay. */
extern const struct plan_margins plan_default_margins;

/*
 * Plans switching `lines` (LINE_BITs) on or off. Rules that start at an edge outside the plan
 * become holds. VDD's way up includes the wait for HPD. If the rules cannot all hold, the error
 * gives the table's file and line.
 */
enum status plan_build(const struct model *model, const struct plan_margins *margins, bool upward,
                       uint8_t lines, struct sequence *sequence, struct error *error);

/* Whether each rule makes sense, and both ways can be planned. A model_validator. */
enum status plan_validate(const struct model *model, struct error *error);

/* The shortest wait that keeps a rule's minimum and its advice, by the board's clock. */
int64_t plan_minimum_wait_us(const struct rule *rule, const struct plan_margins *margins);

/* The edges of one planned cycle, taking each ramp and wait for HPD as one microsecond. */
enum status plan_preview(const struct model *model, const struct plan_margins *margins,
                         struct trace *trace, struct error *error);

#endif
