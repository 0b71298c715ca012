/* The log: one JSON line for each verify. panelctl-script(7) defines the format. */
#ifndef REPORT_RECORD_H
#define REPORT_RECORD_H

#include <jansson.h>
#include <time.h>

#include "bench/verify.h"

enum {
    RECORD_FORMAT = 1
};

/* One run. A string that is NULL is written as null. */
struct record {
    const char *verdict; /* "pass", "fail" or "error" */
    const char *error;   /* why there is no verdict */
    const char *unit;
    const char *station;
    const char *operator_name;
    struct timespec started;
    const char *adapter;
    const char *firmware;
    bool is_simulated;
    json_t *overrides; /* arrays of strings */
    json_t *required;
    const struct verify_report *report;
};

/*
 * Has format, time, unit, station, operator, verdict, scope, simulated, model, match, table,
 * duration_ms, vdd_on_ms, version, firmware, adapter, overrides, required, edid and checks; also
 * error and stopped where they apply.
 */
json_t *record_to_json(const struct record *record);

/* Whether the log can be written; makes it if it is missing. */
enum status record_check_log(const char *path, struct error *error);

/* Adds one whole line and syncs it, or adds nothing. Any number of processes may share a log. */
enum status record_append(const char *path, const json_t *record, struct error *error);

#endif
