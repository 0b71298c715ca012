/* Judges a logic analyser's or an oscilloscope's capture by a model's rules, in constant memory. */
#ifndef TIMING_CAPTURE_H
#define TIMING_CAPTURE_H

#include "timing/capture_map.h"
#include "timing/capture_source.h"
#include "timing/trace.h"
#include "util/check.h"

struct capture_options {
    struct capture_map map;
    int64_t rate_hz; /* 0: as the capture says */
};

struct capture_report {
    const char *form; /* "vcd" or "csv" */
    double duration_s;
    unsigned cycle_count;
    struct capture_channel {
        char name[CAPTURE_NAME_SIZE]; /* "" for a line that the capture lacks */
        double level_volts;           /* 0 for a logic channel */
    } channels[CAPTURE_LINES];
    struct check_list checks;

    /* The first cycle that broke a timing rule, else the last. */
    struct trace cycle;
    struct check_list cycle_checks;
};

/* A failed check is in the report, and is no failure of the call. Free the report either way. */
enum status capture_judge(struct capture_source *source, const struct model *model,
                          const struct capture_options *options, struct capture_report *report,
                          struct error *error);

void capture_report_free(struct capture_report *report);

#endif
