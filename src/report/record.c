#include "report/record.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "report/checks.h"
#include "util/file.h"
#include "util/json.h"
#include "util/memory.h"

/* FNV-1a: it tells one table from another, and is no signature. */
static json_t *table_hash(const struct model *model)
{
    uint64_t hash = UINT64_C(0xCBF29CE484222325);

    if (!model)
        return json_null();
    for (const char *at = model->source; *at; at++)
        hash = (hash ^ (uint8_t)*at) * UINT64_C(0x100000001B3);
    return json_sprintf("fnv1a64:%016" PRIx64, hash);
}

static json_t *utc_time(const struct timespec *time)
{
    char seconds[32];
    struct tm parts;

    strftime(seconds, sizeof seconds, "%Y-%m-%dT%H:%M:%S", gmtime_r(&time->tv_sec, &parts));
    return json_sprintf("%s.%03ldZ", seconds, time->tv_nsec / 1000000);
}

json_t *record_to_json(const struct record *record)
{
    const struct verify_report *report = record->report;
    const struct {
        const char *key;
        json_t *value;
    } members[] = {
        {"format", json_integer(RECORD_FORMAT)},
        {"time", utc_time(&record->started)},
        {"unit", json_text(record->unit)},
        {"station", json_text(record->station)},
        {"operator", json_text(record->operator_name)},
        {"verdict", json_text(record->verdict)},
        {"error", record->error ? json_text(record->error) : NULL},
        {"stopped", report->stopped[0] ? json_text(report->stopped) : NULL},
        {"scope", json_text(report->is_edid_only ? "edid" : "full")},
        {"simulated", json_boolean(record->is_simulated)},
        {"model", json_text(report->model ? report->model->name : NULL)},
        {"match", json_text(match_name(report->match))},
        {"table", table_hash(report->model)},
        {"duration_ms", json_real((double)report->duration_us / 1000)},
        {"vdd_on_ms", json_real((double)report->vdd_on_us / 1000)},
        {"version", json_text(PACKAGE_VERSION)},
        {"firmware", json_text(record->firmware)},
        {"adapter", json_text(record->adapter)},
        {"overrides", json_incref(record->overrides)},
        {"required", json_incref(record->required)},
        {"edid", json_hex(report->edid.bytes, report->edid.length)},
        {"checks", checks_to_brief_json(&report->checks)},
    };
    json_t *object = json_object();

    for (size_t i = 0; i < COUNT_OF(members); i++)
        if (members[i].value)
            json_object_set_new(object, members[i].key, members[i].value);
    return object;
}

static int open_log(const char *path)
{
    return open(path, O_RDWR | O_APPEND | O_CREAT | O_CLOEXEC | O_NOCTTY, 0666);
}

enum status record_check_log(const char *path, struct error *error)
{
    const int log = open_log(path);

    if (log < 0)
        return file_fail("write the log", path, error);
    close(log);
    return STATUS_OK;
}

static bool write_all(int log, const char *bytes, size_t length)
{
    while (length) {
        const ssize_t written = write(log, bytes, length);
        if (written < 0 && errno == EINTR)
            continue;
        if (written <= 0)
            return false;
        bytes += written;
        length -= (size_t)written;
    }
    return true;
}

/* `line` starts with a line feed, which is written only to close a line that was torn. */
static enum status append_locked(int log, const char *path, const char *line, struct error *error)
{
    struct stat before;
    char last = '\n';

    while (flock(log, LOCK_EX) != 0)
        if (errno != EINTR)
            return file_fail("write the log", path, error);
    if (fstat(log, &before) != 0)
        return file_fail("write the log", path, error);
    const bool is_file = S_ISREG(before.st_mode);
    if (is_file && before.st_size > 0 && pread(log, &last, 1, before.st_size - 1) != 1)
        return file_fail("write the log", path, error);
    line += last == '\n';
    if (!write_all(log, line, strlen(line)) || (is_file && fsync(log) != 0)) {
        const enum status status = file_fail("write the log", path, error);
        if (is_file && ftruncate(log, before.st_size) != 0)
            error_format(error, "%s; its last line may be torn", error->message);
        return status;
    }
    if (is_file && before.st_size == 0)
        file_sync_folder_of(path);
    return STATUS_OK;
}

enum status record_append(const char *path, const json_t *record, struct error *error)
{
    const int log = open_log(path);

    if (log < 0)
        return file_fail("write the log", path, error);
    char *dumped = json_dumps(record, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(12));
    char *framed = NULL;
    enum status status;
    if (!dumped || asprintf(&framed, "\n%s\n", dumped) < 0) {
        status = file_fail("write the log", path, error);
    } else {
        status = append_locked(log, path, framed, error);
        free(framed);
    }
    free(dumped);
    close(log);
    return status;
}
