/* The main job: identify a panel, power it, measure it, judge it, and shut it down. */
#ifndef BENCH_VERIFY_H
#define BENCH_VERIFY_H

#include "bench/bench.h"
#include "model/identify.h"

struct verify_options {
    bool accept_variants;
    int64_t dwell_us;                /* extra time lit */
    const struct edid_image *golden; /* in place of the table's image, or NULL */

    /* Called, if not NULL, while the panel is lit and after it is measured. */
    enum status (*while_lit)(void *context, struct error *error);
    void *context;
};

struct verify_report {
    const struct model *model; /* NULL if none was given or found */
    enum match match;
    struct edid_image edid; /* empty if it could not be read */
    bool is_edid_only;      /* the adapter cannot power a panel */
    char stopped[320];      /* why the run ended early, or "" */
    int64_t duration_us;    /* by the adapter's clock */
    int64_t vdd_on_us;
    struct check_list checks; /* the caller frees them */
};

/*
 * STATUS_OK is a pass and STATUS_FAILED a fail. Any other status means that there is no verdict.
 * The report is filled in as far as the run got, and the panel is left off.
 */
enum status verify_run(struct bench *bench, const struct verify_options *options,
                       struct verify_report *report, struct error *error);

/* Powers down and clears a trip, as verify_run does first, for work that must come before it. */
enum status verify_start_afresh(struct bench *bench, struct error *error);

#endif
