/* Checks and their verdicts. Only a measurement passes. */
#ifndef UTIL_CHECK_H
#define UTIL_CHECK_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#include "util/error.h"
#include "util/text.h"

enum verdict {
    VERDICT_PASS,
    VERDICT_FAIL,
    VERDICT_UNMEASURED,
};

/* Figures are in `unit`. NAN stands for a figure that does not apply. */
struct check {
    char id[64];
    enum verdict verdict;
    char unit[16];
    double value;
    double uncertainty; /* the truth lies within value +/- uncertainty */
    double min;
    double max;
    char what[96];    /* "video on to led_en on" */
    char reason[320]; /* why it failed or was not measured; a note on a pass */
};

/* Start from {0}. */
struct check_list {
    struct check *checks;
    size_t count;
};

/* Adds an unmeasured check without figures. The pointer lasts until the next addition. */
struct check *check_add(struct check_list *list, const char *id, const char *what);

void check_limit(struct check *check, const char *unit, double min, double max);

/* Passes only if the whole interval is inside the limits. */
void check_measure(struct check *check, double value, double uncertainty);

void check_conclude(struct check *check, enum verdict verdict, const char *format, ...)
    PRINTF_LIKE(3);

/* Distance from the interval to the nearer limit: negative outside, NAN without figures. */
double check_margin(const struct check *check);

struct check *check_find(const struct check_list *list, const char *id);
size_t check_count(const struct check_list *list, enum verdict verdict);
void check_list_free(struct check_list *list);

/* "23 passed, 1 failed, 4 unmeasured" */
void check_list_summary(const struct check_list *list, struct text *text);

/* As JSON and scripts spell it. False if no verdict has that name. */
const char *verdict_name(enum verdict verdict);
bool verdict_find(const char *name, enum verdict *verdict);

/* As a table or a diagram shows it, where a failure must stand out. */
const char *verdict_label(enum verdict verdict);
enum text_style verdict_style(enum verdict verdict);

#endif
