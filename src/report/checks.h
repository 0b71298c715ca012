/* Checks as a table for people, and as JSON. */
#ifndef REPORT_CHECKS_H
#define REPORT_CHECKS_H

#include <jansson.h>

#include "util/check.h"
#include "util/text.h"

/* Limit, measured value, margin and verdict, with each reason; at most 80 columns. */
void checks_to_text(const struct check_list *list, struct text *text);
void checks_add_row(const struct check *check, struct text *text);

/* "PASS (simulated): 23 passed, 0 failed, 4 unmeasured" */
void checks_add_verdict(const struct check_list *list, bool has_passed, bool is_simulated,
                        struct text *text);

json_t *checks_to_json(const struct check_list *list);

/* For a log: without what every record would repeat, so only a failure has its reason. */
json_t *checks_to_brief_json(const struct check_list *list);

#endif
