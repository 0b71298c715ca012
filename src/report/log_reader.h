/* Streams the records of a log, in constant memory. */
#ifndef REPORT_LOG_READER_H
#define REPORT_LOG_READER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "util/check.h"
#include "util/error.h"

/* How every record starts. It cannot stand inside a string, where quotes are escaped. */
#define LOG_RECORD_START "{\"format\""

enum {
    LOG_LINE_LIMIT = 1024 * 1024,
    LOG_BAD_LINES_LIMIT = 1000, /* in a row */
};

enum run_verdict {
    RUN_PASS,
    RUN_FAIL,
    RUN_ERROR, /* says nothing about the panel */
    RUN_VERDICT_COUNT,
};

extern const char *const run_verdict_names[RUN_VERDICT_COUNT];

/* A text that a record lacks is "", and a figure is NAN. */
struct logged_check {
    const char *id;
    const char *unit;
    const char *reason;
    enum verdict verdict;
    double value;
    double min;
    double max;
};

struct logged_run {
    const char *time;
    const char *unit;
    const char *station;
    const char *operator_name;
    const char *model;
    const char *error;
    enum run_verdict verdict;
    bool is_simulated;
    bool is_edid_only;
    bool has_overrides;
    double duration_ms;
    const struct logged_check *checks;
    size_t check_count;
};

/* Called in the order of the log, on the caller's thread. A run lasts only for the call. */
struct log_visitor {
    void *context;
    enum status (*run)(void *context, const struct logged_run *run, struct error *error);
    void (*skipped)(void *context, const char *path, size_t line, const char *why);
};

/* "-" is standard input. A file that is no log, and a record of a later format, are failures. */
enum status log_read(const char *path, const struct log_visitor *visitor, struct error *error);
enum status log_read_stream(FILE *stream, const char *name, const struct log_visitor *visitor,
                            struct error *error);

#endif
