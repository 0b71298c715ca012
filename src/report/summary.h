/* Yields, failures and the statistics of each measurement, gathered one run at a time. */
#ifndef REPORT_SUMMARY_H
#define REPORT_SUMMARY_H

#include "report/log_reader.h"

/* Of different measurements, and of different checks that failed. */
enum {
    SUMMARY_NAMES_LIMIT = 4096
};

/* One check of one model: the same label means other edges on another. NAN is no figure. */
struct measurement {
    const char *model;
    const char *id;
    const char *unit;
    size_t index; /* in the summary's list */
    size_t count;
    double mean;
    double squared_deviations;
    double lowest;
    double highest;
    double min; /* the tightest limits met */
    double max;
    bool limits_vary;
};

struct failure {
    const char *id;
    size_t count;    /* of runs */
    size_t last_run; /* a run may have several checks of one id */
};

/* Start from {0}. */
struct summary {
    size_t runs;
    size_t verdicts[RUN_VERDICT_COUNT];
    size_t edid_only_runs;
    size_t overridden_runs;
    size_t unnamed_runs; /* each is taken for a unit of its own */

    size_t units;
    size_t judged_units; /* with at least one pass or fail */
    size_t first_passes;
    size_t final_passes;

    struct measurement **measurements; /* in the order first met */
    size_t measurement_count;
    struct failure **failures; /* the most frequent first, once sorted */
    size_t failure_count;

    void *unit_tree;
    void *measurement_tree;
    void *failure_tree;
};

enum status summary_add(struct summary *summary, const struct logged_run *run, struct error *error);
void summary_sort_failures(struct summary *summary);
void summary_free(struct summary *summary);

/* Where this check's value was counted, or NULL if it was not. */
const struct measurement *summary_find(const struct summary *summary, const struct logged_run *run,
                                       const struct logged_check *check);

/* These are NAN where there is too little to work them out from. */
double summary_yield(const struct summary *summary, size_t passes);
double measurement_deviation(const struct measurement *measurement);
double measurement_cpk(const struct measurement *measurement);

#endif
