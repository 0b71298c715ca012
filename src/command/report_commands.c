/* `report`: streams logs into a summary and into files. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "command/groups.h"
#include "command/overwrite.h"
#include "report/summary_export.h"
#include "report/summary_view.h"
#include "util/file.h"
#include "util/log.h"

enum {
    EXPORT_COUNT = 3,
    MOST_WARNINGS = 10,
};

struct export_file {
    const char *option;
    const struct export_format *format;
    struct file_output output; /* without a stream if it was not asked for */
    FILE *spool;
};

struct gathering {
    bool wants_simulated;
    struct summary summary;
    struct summary_scope scope;
    struct export_file files[EXPORT_COUNT];
};

static enum status fail_on_spool(struct error *error)
{
    return FAIL(error, STATUS_USAGE, "cannot use a temporary file: %s", strerror(errno));
}

/* Simulated runs stand only until the first real one. */
static enum status start_again_with_real_runs(struct gathering *gathering, struct error *error)
{
    gathering->scope.is_simulated = false;
    gathering->scope.left_out = gathering->summary.runs;
    summary_free(&gathering->summary);
    for (size_t i = 0; i < EXPORT_COUNT; i++) {
        FILE *spool = gathering->files[i].spool;
        if (spool && (fseek(spool, 0, SEEK_SET) != 0 || ftruncate(fileno(spool), 0) != 0))
            return fail_on_spool(error);
    }
    return STATUS_OK;
}

static enum status take_run(void *context, const struct logged_run *run, struct error *error)
{
    struct gathering *gathering = context;

    if (!gathering->wants_simulated && gathering->summary.runs == 0)
        gathering->scope.is_simulated = run->is_simulated;
    if (!gathering->wants_simulated && gathering->scope.is_simulated && !run->is_simulated)
        TRY(start_again_with_real_runs(gathering, error));
    if (run->is_simulated != gathering->scope.is_simulated) {
        gathering->scope.left_out++;
        return STATUS_OK;
    }
    TRY(summary_add(&gathering->summary, run, error));
    for (size_t i = 0; i < EXPORT_COUNT; i++) {
        const struct export_file *file = &gathering->files[i];
        if (file->spool)
            file->format->spool_run(&gathering->summary, run, file->spool);
        if (file->spool && ferror(file->spool))
            return fail_on_spool(error);
    }
    return STATUS_OK;
}

static void note_skipped(void *context, const char *path, size_t line, const char *why)
{
    struct gathering *gathering = context;

    if (++gathering->scope.skipped <= MOST_WARNINGS)
        log_message(LEVEL_WARNING, "%s:%zu: %s; skipped", path, line, why);
    else if (gathering->scope.skipped == MOST_WARNINGS + 1)
        log_message(LEVEL_WARNING, "further skipped lines are only counted");
}

static enum status open_files(struct call *call, struct export_file *files)
{
    for (size_t i = 0; i < EXPORT_COUNT; i++) {
        const char *path = call_option(call, files[i].option);
        if (!path)
            continue;
        for (size_t earlier = 0; earlier < i; earlier++)
            if (files[earlier].output.stream &&
                overwrite_is_same_file(path, files[earlier].output.path))
                return FAIL(call->error, STATUS_USAGE, "%s and %s name the same file",
                            files[earlier].option, files[i].option);
        if (strcmp(path, "-") == 0)
            return FAIL(call->error, STATUS_USAGE, "standard output has the summary: name a file");
        TRY(overwrite_check_log(call, path));
        TRY(file_output_open(&files[i].output, path, call->error));
        if (files[i].format->spool_run && !(files[i].spool = tmpfile()))
            return fail_on_spool(call->error);
    }
    return STATUS_OK;
}

static enum status write_file(const struct gathering *gathering, struct export_file *file,
                              struct error *error)
{
    if (file->spool && fseek(file->spool, 0, SEEK_SET) != 0)
        return fail_on_spool(error);
    file->format->write(&gathering->summary, gathering->scope.is_simulated, file->spool,
                        file->output.stream);
    if (file->spool && ferror(file->spool))
        return fail_on_spool(error);
    return file_output_commit(&file->output, error);
}

static enum status gather_and_emit(struct call *call, struct gathering *gathering)
{
    const struct log_visitor visitor = {gathering, take_run, note_skipped};
    struct text text = {0};

    TRY(open_files(call, gathering->files));
    for (int i = 0; i < call->argument_count; i++)
        TRY(log_read(call->arguments[i], &visitor, call->error));
    summary_sort_failures(&gathering->summary);
    for (size_t i = 0; i < EXPORT_COUNT; i++)
        if (gathering->files[i].output.stream)
            TRY(write_file(gathering, &gathering->files[i], call->error));

    if (gathering->scope.left_out && !gathering->wants_simulated)
        log_message(LEVEL_WARNING, "the logs mix real and simulated runs; this report has only the "
                                   "real ones, and --simulated gives the others");
    summary_to_text(&gathering->summary, &gathering->scope, &text);
    call_emit(call, summary_to_json(&gathering->summary, &gathering->scope), &text);
    return STATUS_OK;
}

static enum status run_report(struct call *call)
{
    struct gathering gathering = {
        .wants_simulated = call_flag(call, "--simulated"),
        .scope.is_simulated = call_flag(call, "--simulated"),
        .files =
            {
                {.option = "--csv", .format = &runs_as_csv},
                {.option = "--junit", .format = &runs_as_junit},
                {.option = "--statistics", .format = &measurements_as_csv},
            },
    };
    const enum status status = gather_and_emit(call, &gathering);

    for (size_t i = 0; i < EXPORT_COUNT; i++) {
        file_output_discard(&gathering.files[i].output);
        if (gathering.files[i].spool)
            fclose(gathering.files[i].spool);
    }
    summary_free(&gathering.summary);
    return status;
}

static const struct command_option options[] = {
    {"--csv", "FILE", "write each run, with its measurements, as a row of CSV"},
    {"--junit", "FILE", "write each run as a test case of JUnit XML"},
    {"--statistics", "FILE", "write each measurement's statistics as a row of CSV"},
    {"--simulated", NULL, "report the simulated runs, and leave out the real ones"},
    {0},
};

static const struct command commands[] = {
    {
        .name = "report",
        .arguments = "FILE...",
        .summary = "Sum up logs: yields, failures, and each measurement's Cpk",
        .details = "Reads the logs that --log writes; - is standard input. Torn lines are named "
                   "and skipped. Where there are real runs, simulated ones are left out.",
        .min_arguments = 1,
        .max_arguments = COMMAND_ANY_COUNT,
        .options = options,
        .run = run_report,
    },
    {0},
};

const struct command_group report_commands = {"Reports", commands};
