#include "util/check.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/memory.h"

struct check *check_add(struct check_list *list, const char *id, const char *what)
{
    list->checks = memory_resize(list->checks, list->count + 1, sizeof *list->checks);
    struct check *check = &list->checks[list->count++];

    *check = (struct check){
        .verdict = VERDICT_UNMEASURED, .value = NAN, .uncertainty = NAN, .min = NAN, .max = NAN};
    snprintf(check->id, sizeof check->id, "%s", id);
    snprintf(check->what, sizeof check->what, "%s", what);
    return check;
}

void check_limit(struct check *check, const char *unit, double min, double max)
{
    snprintf(check->unit, sizeof check->unit, "%s", unit);
    check->min = min;
    check->max = max;
}

double check_margin(const struct check *check)
{
    const double spread = isnan(check->uncertainty) ? 0 : check->uncertainty;
    const double margin =
        fmin(check->value - spread - check->min, check->max - check->value - spread);

    /* Binary fractions must not push a figure that is exactly at its limit over it. */
    return fabs(margin) < 1e-9 ? 0 : margin;
}

void check_measure(struct check *check, double value, double uncertainty)
{
    const char *space = check->unit[0] ? " " : "";

    check->value = value;
    check->uncertainty = uncertainty;
    if (isnan(value))
        check_conclude(check, VERDICT_FAIL, "the value is not a number");
    else if (!(check_margin(check) < 0))
        check->verdict = VERDICT_PASS;
    else if (value < check->min)
        check_conclude(check, VERDICT_FAIL, "below the minimum of %g%s%s", check->min, space,
                       check->unit);
    else if (value > check->max)
        check_conclude(check, VERDICT_FAIL, "above the maximum of %g%s%s", check->max, space,
                       check->unit);
    else
        check_conclude(check, VERDICT_FAIL, "its uncertainty of +/- %.3g%s%s straddles a limit",
                       uncertainty, space, check->unit);
}

void check_conclude(struct check *check, enum verdict verdict, const char *format, ...)
{
    char reason[sizeof check->reason];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    memcpy(check->reason, reason, sizeof reason);
    check->verdict = verdict;
}

struct check *check_find(const struct check_list *list, const char *id)
{
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->checks[i].id, id) == 0)
            return &list->checks[i];
    return NULL;
}

size_t check_count(const struct check_list *list, enum verdict verdict)
{
    size_t count = 0;

    for (size_t i = 0; i < list->count; i++)
        count += list->checks[i].verdict == verdict;
    return count;
}

void check_list_free(struct check_list *list)
{
    free(list->checks);
    *list = (struct check_list){0};
}

void check_list_summary(const struct check_list *list, struct text *text)
{
    text_add(text, "%zu passed, %zu failed, %zu unmeasured", check_count(list, VERDICT_PASS),
             check_count(list, VERDICT_FAIL), check_count(list, VERDICT_UNMEASURED));
}

const char *verdict_name(enum verdict verdict)
{
    static const char *const names[] = {"pass", "fail", "unmeasured"};

    return names[verdict];
}

bool verdict_find(const char *name, enum verdict *verdict)
{
    for (*verdict = VERDICT_PASS; *verdict <= VERDICT_UNMEASURED; ++*verdict)
        if (strcmp(name, verdict_name(*verdict)) == 0)
            return true;
    return false;
}

const char *verdict_label(enum verdict verdict)
{
    return verdict == VERDICT_FAIL ? "FAIL" : verdict_name(verdict);
}

enum text_style verdict_style(enum verdict verdict)
{
    static const enum text_style styles[] = {STYLE_PASS, STYLE_FAIL, STYLE_NOTICE};

    return styles[verdict];
}
