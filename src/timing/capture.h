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
    const char *form;    /* "vcd" or "csv" */
    const char *warning; /* a doubt about the file, or NULL */
    bool is_simulated;   /* so the file says */
    double duration_s;
    unsigned cycle_count;
    struct capture_channel {
        char name[CAPTURE_NAME_SIZE]; /* "" for a line that the capture lacks */
        double level_volts;           /* 0 for a logic channel */
    } channels[CAPTURE_LINES];
    uint8_t lines_unseen; /* LINE_BIT of each without a channel, or without a value */
    struct check_list checks;

    /* The first cycle that broke a timing rule, else the last. */
    struct trace cycle;
    struct check_list cycle_checks; /* those of PWM and rails are of the whole capture */
    uint8_t cycle_lines_left_on;
    bool is_cycle_failed;
};

/* A failed check is in the report, and is no failure of the call. Free the report either way. */
enum status capture_judge(struct capture_source *source, const struct model *model,
                          const struct capture_options *options, struct capture_report *report,
                          struct error *error);

void capture_report_free(struct capture_report *report);

#endif
