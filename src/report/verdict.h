/* One verify, as people read it. */
#ifndef REPORT_VERDICT_H
#define REPORT_VERDICT_H

#include "report/record.h"
#include "util/text.h"

/* Which panel and adapter, the table of checks, and last the verdict. */
void verdict_to_text(const struct record *record, struct text *text);

#endif
