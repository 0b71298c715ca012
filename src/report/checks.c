#include "report/checks.h"

#include <stdio.h>
#include <string.h>

#include "util/json.h"

enum {
    LIMIT_COLUMN = 22,
    MEASURED_COLUMN = 40,
    MARGIN_COLUMN = 59,
    VERDICT_COLUMN = 69,
    REASON_INDENT = 4,
};

/* About four figures, without an exponent for any value that a bench sees. */
static void add_number(struct text *text, double value)
{
    const double size = fabs(value);

    if (size >= 1e9)
        text_add(text, "%.3g", value);
    else
        text_add(text, "%.*f", size >= 1000 ? 0 : size >= 100 ? 1 : size >= 10 ? 2 : 3, value);
}

static void add_unit(struct text *text, const struct check *check)
{
    if (check->unit[0] && strcmp(check->unit, "%") != 0)
        text_add(text, " ");
    text_add_untrusted(text, check->unit);
}

static void add_limit(struct text *text, const struct check *check)
{
    if (isnan(check->min) && isnan(check->max))
        return;
    text_pad(text, LIMIT_COLUMN);
    if (isnan(check->max))
        text_add(text, ">= %.6g", check->min);
    else if (isnan(check->min))
        text_add(text, "<= %.6g", check->max);
    else
        text_add(text, "%.6g to %.6g", check->min, check->max);
    add_unit(text, check);
}

static void add_measurement(struct text *text, const struct check *check)
{
    if (isnan(check->value))
        return;
    text_pad(text, MEASURED_COLUMN);
    add_number(text, check->value);
    if (check->uncertainty > 0)
        text_add(text, check->uncertainty < 10 ? "+-%.2g" : "+-%.0f", check->uncertainty);
    add_unit(text, check);
    if (check->verdict != VERDICT_UNMEASURED && !isnan(check_margin(check))) {
        text_pad(text, MARGIN_COLUMN);
        add_number(text, check_margin(check));
    }
}

void checks_add_row(const struct check *check, struct text *text)
{
    text_add_untrusted(text, check->id);
    add_limit(text, check);
    add_measurement(text, check);
    text_pad(text, VERDICT_COLUMN);
    text_add_styled(text, verdict_style(check->verdict), "%s\n", verdict_label(check->verdict));
    if (!check->reason[0])
        return;

    char explanation[sizeof check->what + sizeof check->reason + 2];
    const bool names_what = check->what[0] && check->verdict != VERDICT_PASS;
    snprintf(explanation, sizeof explanation, "%s%s%s", names_what ? check->what : "",
             names_what ? ": " : "", check->reason);
    text_pad(text, REASON_INDENT);
    text_add_wrapped(text, explanation, REASON_INDENT, TEXT_WIDTH);
    text_add(text, "\n");
}

void checks_to_text(const struct check_list *list, struct text *text)
{
    if (list->count == 0)
        return;
    text_add_styled(text, STYLE_HEADING, "%-*s%-*s%-*s%-*s%s\n", LIMIT_COLUMN, "check",
                    MEASURED_COLUMN - LIMIT_COLUMN, "limit", MARGIN_COLUMN - MEASURED_COLUMN,
                    "measured", VERDICT_COLUMN - MARGIN_COLUMN, "margin", "verdict");

    /* What was measured comes first, where it reads as one table. */
    for (size_t i = 0; i < list->count; i++)
        if (list->checks[i].verdict != VERDICT_UNMEASURED)
            checks_add_row(&list->checks[i], text);
    for (size_t i = 0; i < list->count; i++)
        if (list->checks[i].verdict == VERDICT_UNMEASURED)
            checks_add_row(&list->checks[i], text);
}

void checks_add_verdict(const struct check_list *list, bool has_passed, bool is_simulated,
                        struct text *text)
{
    text_add_styled(text, has_passed ? STYLE_PASS : STYLE_FAIL, has_passed ? "PASS" : "FAIL");
    text_add(text, "%s: ", is_simulated ? " (simulated)" : "");
    check_list_summary(list, text);
}

static void set_figure(json_t *object, const char *key, double value)
{
    if (isfinite(value))
        json_object_set_new(object, key, json_real(round(value * 1e6) / 1e6));
}

static json_t *list_to_json(const struct check_list *list, bool is_brief)
{
    json_t *array = json_array();

    for (size_t i = 0; i < list->count; i++) {
        const struct check *check = &list->checks[i];
        json_t *object = json_pack("{so ss}", "id", json_text(check->id), "verdict",
                                   verdict_name(check->verdict));
        set_figure(object, "value", check->value);
        set_figure(object, "uncertainty", check->uncertainty);
        set_figure(object, "min", check->min);
        set_figure(object, "max", check->max);
        json_set_text(object, "unit", check->unit);
        if (!is_brief && check->verdict != VERDICT_UNMEASURED)
            set_figure(object, "margin", check_margin(check));
        if (!is_brief)
            json_set_text(object, "what", check->what);
        if (!is_brief || check->verdict == VERDICT_FAIL)
            json_set_text(object, "reason", check->reason);
        json_array_append_new(array, object);
    }
    return array;
}

json_t *checks_to_json(const struct check_list *list)
{
    return list_to_json(list, false);
}

json_t *checks_to_brief_json(const struct check_list *list)
{
    return list_to_json(list, true);
}
