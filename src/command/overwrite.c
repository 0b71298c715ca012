#include "command/overwrite.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "report/log_reader.h"
#include "util/file.h"

bool overwrite_is_same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;

    if (stat(a, &first) != 0 || stat(b, &second) != 0)
        return strcmp(a, b) == 0;
    return S_ISREG(first.st_mode) && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

static bool is_bare_hex(const char *path)
{
    struct error ignored;
    char *text;

    if (file_read_text(path, EDID_FILE_LIMIT, &text, &ignored) != STATUS_OK)
        return false;
    const bool is_bare = text[strspn(text, "0123456789abcdefABCDEF \t\n")] == '\0';
    free(text);
    return is_bare;
}

enum status overwrite_check_edid(struct call *call, const struct edid_source *source,
                                 const char *path)
{
    if (source->is_panel || source->model || strcmp(path, "-") == 0 ||
        !overwrite_is_same_file(source->name, path))
        return STATUS_OK;
    if (!source->origin.dropped_data && !call_flag(call, "--pick") &&
        (source->origin.line == 0 || is_bare_hex(path)))
        return STATUS_OK;
    return FAIL(call->error, STATUS_USAGE,
                "%s holds more than this EDID, and the rest would be lost: name another output",
                path);
}

static bool starts_as_log(const char *path)
{
    struct stat existing;
    char start[sizeof LOG_RECORD_START];

    if (stat(path, &existing) != 0 || !S_ISREG(existing.st_mode))
        return false;
    FILE *stream = fopen(path, "rbe");
    if (!stream)
        return false;
    const bool is_log = fgets(start, sizeof start, stream) && strcmp(start, LOG_RECORD_START) == 0;
    fclose(stream);
    return is_log;
}

/* `report --csv *.jsonl` is an easy slip, and would put the CSV in the first log's place. */
enum status overwrite_check_log(struct call *call, const char *path)
{
    bool is_log = starts_as_log(path);

    for (int i = 0; i < call->argument_count; i++)
        is_log |= overwrite_is_same_file(path, call->arguments[i]);
    if (is_log)
        return FAIL(call->error, STATUS_USAGE, "%s is a log, and is not written over", path);
    return STATUS_OK;
}
