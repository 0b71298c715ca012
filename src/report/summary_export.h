/*
 * Runs and their summary as files for other programs. A file's head depends on all the runs, so
 * each run is first put in a spool: a temporary file, one line for each run.
 */
#ifndef REPORT_SUMMARY_EXPORT_H
#define REPORT_SUMMARY_EXPORT_H

#include <stdio.h>

#include "report/summary.h"

struct export_format {
    /* NULL if the file has nothing of single runs. The run is already in the summary. */
    void (*spool_run)(const struct summary *summary, const struct logged_run *run, FILE *spool);

    /* `spool` stands at its start. */
    void (*write)(const struct summary *summary, bool is_simulated, FILE *spool, FILE *output);
};

extern const struct export_format runs_as_csv;
extern const struct export_format measurements_as_csv;
extern const struct export_format runs_as_junit;

#endif
