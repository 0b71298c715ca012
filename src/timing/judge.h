/*
 * Compares edges with a model's rules. It never sees a plan, so it judges a capture of another
 * board as it does our own. It keeps the worst case of each rule, in constant memory.
 */
#ifndef TIMING_JUDGE_H
#define TIMING_JUDGE_H

#include "model/model.h"
#include "timing/trace.h"
#include "util/check.h"

/* What the equipment can tell. */
struct judge_sight {
    const char *blind[EDGE_COUNT]; /* why an edge cannot be seen; NULL if it can */
    int32_t clock_error_ppm;
};

struct rule_record {
    unsigned measured_count;
    unsigned failed_count;
    int64_t low_us; /* the interval with the least margin */
    int64_t high_us;
    bool is_failed;
    char reason[160]; /* of a failure that has no interval */
    unsigned cycle;   /* of that failure, else of that interval; from 1 */
    int64_t at_us;    /* likewise */
    bool is_pending;  /* its first edge has come and its second has not */
    bool is_awaited;  /* and the second is due, so that the maximum can lapse */
    bool is_early;    /* its second edge has come and its first has not */
    bool is_counted;  /* the open one of these has failed already */
};

/* Plain data: it may be copied. */
struct judge {
    const struct model *model;
    struct judge_sight sight;
    struct trace_event latest[EDGE_COUNT];
    uint32_t standing; /* EDGE_BIT of each edge that its line has not since undone */
    uint32_t assumed;  /* those of them whose time is not known */
    struct rule_record records[MODEL_RULES_MAX];
    uint64_t newly_failed;      /* a bit for each rule; the caller may clear it */
    uint8_t driven_without_vdd; /* LINE_BIT of each signal that was on while VDD was off */
    int64_t first_driven_us;
    uint8_t lines_used;    /* LINE_BIT of each line that has been on since results were dropped */
    uint8_t rails_charged; /* LINE_BIT of each rail last seen above 10% */
    bool is_cut;           /* by a trip, since VDD last went on */
    unsigned cycle_count;  /* how often VDD has been on */
};

/* `lines_on` has the LINE_BIT of each line that has been on since some unknown time. */
void judge_start(struct judge *judge, const struct model *model, const struct judge_sight *sight,
                 uint8_t lines_on);

/*
 * In order of time. Blind edges may be fed too: they tell which lines are on. An edge that is
 * standing already is ignored, unless its time was unknown. led_en.off implies startup.end.
 */
void judge_feed(struct judge *judge, const struct trace_event *event);

/* Tells that nothing else happened until now, so that a maximum can lapse. */
void judge_advance(struct judge *judge, int64_t now_us);

/*
 * A trip cut every line at this time; call this before feeding the edges of the cut. Ramps that
 * it cut short fail; the cut breaks no rule.
 */
void judge_cut(struct judge *judge, int64_t time_us);

bool judge_has_failure(const struct judge *judge);

/* Drops the results so far, but not the state of the lines. */
void judge_forget(struct judge *judge);

/* Why a rule cannot be seen at all, or NULL. */
const char *judge_blindness(const struct judge *judge, const struct rule *rule);

/* Adds a rule's check, with its limits and as yet unmeasured. */
struct check *judge_add_check(const struct rule *rule, struct check_list *checks);

/*
 * Adds `timing.LABEL` for each rule, and `timing.order`. A rule that could be seen but whose
 * edges never came is `unmeasured` with `unseen_reason`, or left out if that is NULL.
 */
void judge_report(const struct judge *judge, const char *unseen_reason, struct check_list *checks);

#endif
