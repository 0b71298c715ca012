/* A summary of logs as text for people, and as JSON. */
#ifndef REPORT_SUMMARY_VIEW_H
#define REPORT_SUMMARY_VIEW_H

#include <jansson.h>

#include "report/summary.h"
#include "util/text.h"

/* Which runs a summary holds. Real and simulated ones are never in the same. */
struct summary_scope {
    bool is_simulated;
    size_t left_out; /* runs of the other kind */
    size_t skipped;  /* lines that were no records */
};

void summary_to_text(const struct summary *summary, const struct summary_scope *scope,
                     struct text *text);
json_t *summary_to_json(const struct summary *summary, const struct summary_scope *scope);

#endif
