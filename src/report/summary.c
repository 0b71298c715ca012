#include "report/summary.h"

#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/memory.h"

enum {
    TIME_SIZE = sizeof "2000-01-01T00:00:00.000Z",
    NAME_LIMIT = 255,
};

/* Times are UTC in one fixed layout, so they compare as strings. */
struct unit {
    const char *name;
    char first_time[TIME_SIZE];
    char last_time[TIME_SIZE];
    bool is_judged;
    bool passed_first;
    bool passed_last;
};

/* A zeroed struct with room after it for its strings, which `copy_string` puts there. */
static void *allocate_with_room(size_t size, size_t string_bytes, char **room)
{
    char *block = memory_zeroed(size + string_bytes);

    *room = block + size;
    return block;
}

static const char *copy_string(char **room, const char *string)
{
    const char *copy = *room;

    *room = stpcpy(*room, string) + 1;
    return copy;
}

static void *find_in(void *const *tree, const void *key, int (*compare)(const void *, const void *))
{
    void *const *node = tfind(key, tree, compare);

    return node ? *node : NULL;
}

static enum status insert(void **tree, void *item, int (*compare)(const void *, const void *),
                          struct error *error)
{
    if (tsearch(item, tree, compare))
        return STATUS_OK;
    free(item);
    return FAIL(error, STATUS_USAGE, "out of memory");
}

/* For structs that start with their name. */
static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static int compare_measurements(const void *a, const void *b)
{
    const struct measurement *left = a;
    const struct measurement *right = b;
    int order = strcmp(left->id, right->id);

    if (order == 0)
        order = strcmp(left->model, right->model);
    return order ? order : strcmp(left->unit, right->unit);
}

/* Logs of several stations come in any order, so first and last go by the clock. */
static void judge_unit(struct summary *summary, struct unit *unit, const struct logged_run *run)
{
    const bool passed = run->verdict == RUN_PASS;
    char time[TIME_SIZE];

    if (run->verdict == RUN_ERROR)
        return;
    snprintf(time, sizeof time, "%s", run->time);
    summary->first_passes -= unit->passed_first;
    summary->final_passes -= unit->passed_last;
    if (!unit->is_judged || strcmp(time, unit->first_time) < 0) {
        memcpy(unit->first_time, time, sizeof time);
        unit->passed_first = passed;
    }
    if (strcmp(time, unit->last_time) >= 0) {
        memcpy(unit->last_time, time, sizeof time);
        unit->passed_last = passed;
    }
    summary->first_passes += unit->passed_first;
    summary->final_passes += unit->passed_last;
    summary->judged_units += !unit->is_judged;
    unit->is_judged = true;
}

static enum status add_to_unit(struct summary *summary, const struct logged_run *run,
                               struct error *error)
{
    struct unit unnamed = {0};
    struct unit *unit = find_in(&summary->unit_tree, &run->unit, compare_names);

    summary->units += !unit;
    if (!run->unit[0]) {
        summary->unnamed_runs++;
        unit = &unnamed;
    } else if (!unit) {
        char *room;
        unit = allocate_with_room(sizeof *unit, strlen(run->unit) + 1, &room);
        unit->name = copy_string(&room, run->unit);
        TRY(insert(&summary->unit_tree, unit, compare_names, error));
    }
    judge_unit(summary, unit, run);
    return STATUS_OK;
}

static enum status check_room(size_t count, size_t name_length, struct error *error)
{
    if (count == SUMMARY_NAMES_LIMIT)
        return FAIL(error, STATUS_USAGE, "the logs have more than %d different checks",
                    SUMMARY_NAMES_LIMIT);
    if (name_length > NAME_LIMIT)
        return FAIL(error, STATUS_USAGE, "a check's id, unit and model take more than %d bytes",
                    NAME_LIMIT);
    return STATUS_OK;
}

static enum status add_failure(struct summary *summary, const char *id, struct error *error)
{
    struct failure *failure = find_in(&summary->failure_tree, &id, compare_names);

    if (!failure) {
        char *room;
        TRY(check_room(summary->failure_count, strlen(id), error));
        failure = allocate_with_room(sizeof *failure, strlen(id) + 1, &room);
        failure->id = copy_string(&room, id);
        TRY(insert(&summary->failure_tree, failure, compare_names, error));
        summary->failures =
            memory_resize(summary->failures, summary->failure_count + 1, sizeof(struct failure *));
        summary->failures[summary->failure_count++] = failure;
    }
    failure->count += failure->last_run != summary->runs;
    failure->last_run = summary->runs;
    return STATUS_OK;
}

/* An unmeasured check's value is at best a bound. */
static bool is_counted(const struct logged_run *run, const struct logged_check *check)
{
    return run->verdict != RUN_ERROR && check->verdict != VERDICT_UNMEASURED &&
           isfinite(check->value);
}

static struct measurement *find_measurement(const struct summary *summary,
                                            const struct logged_run *run,
                                            const struct logged_check *check)
{
    const struct measurement key = {.model = run->model, .id = check->id, .unit = check->unit};

    return find_in(&summary->measurement_tree, &key, compare_measurements);
}

const struct measurement *summary_find(const struct summary *summary, const struct logged_run *run,
                                       const struct logged_check *check)
{
    return is_counted(run, check) ? find_measurement(summary, run, check) : NULL;
}

static enum status start_measurement(struct summary *summary, const struct logged_run *run,
                                     const struct logged_check *check, struct measurement **started,
                                     struct error *error)
{
    const size_t name_length = strlen(run->model) + strlen(check->id) + strlen(check->unit);
    char *room;

    TRY(check_room(summary->measurement_count, name_length, error));
    struct measurement *measurement =
        allocate_with_room(sizeof *measurement, name_length + 3, &room);
    measurement->model = copy_string(&room, run->model);
    measurement->id = copy_string(&room, check->id);
    measurement->unit = copy_string(&room, check->unit);
    measurement->index = summary->measurement_count;
    measurement->lowest = measurement->highest = check->value;
    measurement->min = check->min;
    measurement->max = check->max;
    TRY(insert(&summary->measurement_tree, measurement, compare_measurements, error));
    summary->measurements = memory_resize(summary->measurements, summary->measurement_count + 1,
                                          sizeof(struct measurement *));
    summary->measurements[summary->measurement_count++] = *started = measurement;
    return STATUS_OK;
}

static bool is_same_limit(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

static enum status add_value(struct summary *summary, const struct logged_run *run,
                             const struct logged_check *check, struct error *error)
{
    struct measurement *measurement = find_measurement(summary, run, check);

    if (!measurement)
        TRY(start_measurement(summary, run, check, &measurement, error));

    /* Welford's method: a sum of squares would lose a small spread around a large mean. */
    const double deviation = check->value - measurement->mean;
    measurement->mean += deviation / (double)++measurement->count;
    measurement->squared_deviations += deviation * (check->value - measurement->mean);
    measurement->lowest = fmin(measurement->lowest, check->value);
    measurement->highest = fmax(measurement->highest, check->value);
    measurement->limits_vary |= !is_same_limit(measurement->min, check->min) ||
                                !is_same_limit(measurement->max, check->max);
    measurement->min = fmax(measurement->min, check->min);
    measurement->max = fmin(measurement->max, check->max);
    return STATUS_OK;
}

enum status summary_add(struct summary *summary, const struct logged_run *run, struct error *error)
{
    summary->runs++;
    summary->verdicts[run->verdict]++;
    summary->edid_only_runs += run->is_edid_only;
    summary->overridden_runs += run->has_overrides;
    TRY(add_to_unit(summary, run, error));
    for (size_t i = 0; i < run->check_count && run->verdict != RUN_ERROR; i++) {
        const struct logged_check *check = &run->checks[i];
        if (check->verdict == VERDICT_FAIL)
            TRY(add_failure(summary, check->id, error));
        if (is_counted(run, check))
            TRY(add_value(summary, run, check, error));
    }
    return STATUS_OK;
}

static int compare_frequency(const void *a, const void *b)
{
    const struct failure *left = *(struct failure *const *)a;
    const struct failure *right = *(struct failure *const *)b;

    if (left->count != right->count)
        return left->count > right->count ? -1 : 1;
    return strcmp(left->id, right->id);
}

void summary_sort_failures(struct summary *summary)
{
    if (summary->failure_count)
        qsort(summary->failures, summary->failure_count, sizeof(struct failure *),
              compare_frequency);
}

void summary_free(struct summary *summary)
{
    tdestroy(summary->unit_tree, free);
    tdestroy(summary->measurement_tree, free);
    tdestroy(summary->failure_tree, free);
    free(summary->measurements);
    free(summary->failures);
    *summary = (struct summary){0};
}

double summary_yield(const struct summary *summary, size_t passes)
{
    return summary->judged_units ? (double)passes / (double)summary->judged_units : NAN;
}

double measurement_deviation(const struct measurement *measurement)
{
    if (measurement->count < 2)
        return NAN;
    return sqrt(measurement->squared_deviations / (double)(measurement->count - 1));
}

double measurement_cpk(const struct measurement *measurement)
{
    const double deviation = measurement_deviation(measurement);
    const double room =
        fmin(measurement->max - measurement->mean, measurement->mean - measurement->min);

    return deviation > 0 ? room / (3 * deviation) : NAN;
}
