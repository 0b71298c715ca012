#include "report/verdict.h"

#include <string.h>

#include "report/checks.h"

enum {
    VALUE_COLUMN = 10,
};

static void add_field(struct text *text, const char *name, const char *value)
{
    text_add_styled(text, STYLE_HEADING, "%-*s", VALUE_COLUMN, name);
    text_add_wrapped(text, value, VALUE_COLUMN, TEXT_WIDTH);
}

static void add_heading(const struct record *record, struct text *text)
{
    const struct verify_report *report = record->report;

    add_field(text, "Panel", report->model ? report->model->name : "not identified");
    if (report->edid.length)
        text_add(text, " (EDID match: %s)", match_name(report->match));
    text_add(text, "\n");
    if (record->unit) {
        add_field(text, "Unit", "");
        text_add_untrusted(text, record->unit);
        text_add(text, "\n");
    }
    add_field(text, "Adapter", record->adapter);
    if (record->is_simulated)
        text_add_styled(text, STYLE_NOTICE, " (SIMULATED: no real panel is measured)");
    text_add(text, "\n");
    for (size_t i = 0; i < json_array_size(record->overrides); i++) {
        add_field(text, "Override", json_string_value(json_array_get(record->overrides, i)));
        text_add(text, "\n");
    }
    for (size_t i = 0; report->model && i < report->model->warnings.count; i++) {
        add_field(text, "Warning", report->model->warnings.items[i]);
        text_add(text, "\n");
    }
}

static void add_conclusion(const struct record *record, struct text *text)
{
    const struct verify_report *report = record->report;

    if (report->stopped[0]) {
        add_field(text, "Stopped", report->stopped);
        text_add(text, "\n");
    }
    if (report->vdd_on_us)
        text_add(text, "VDD was on for %.0f ms; the run took %.0f ms.\n",
                 (double)report->vdd_on_us / 1000, (double)report->duration_us / 1000);
    if (record->error)
        text_add_styled(text, STYLE_NOTICE, "ERROR");
    else if (strcmp(record->verdict, "pass") == 0)
        text_add_styled(text, STYLE_PASS, "PASS");
    else
        text_add_styled(text, STYLE_FAIL, "FAIL");
    text_add(text, "%s%s: ", report->is_edid_only ? ", EDID only" : "",
             record->is_simulated ? " (simulated)" : "");
    if (record->error)
        text_add(text, "no verdict on the panel");
    else
        check_list_summary(&report->checks, text);
    text_add(text, "\n");
}

void verdict_to_text(const struct record *record, struct text *text)
{
    add_heading(record, text);
    text_add(text, "\n");
    checks_to_text(&record->report->checks, text);
    if (record->report->checks.count)
        text_add(text, "\n");
    add_conclusion(record, text);
}
