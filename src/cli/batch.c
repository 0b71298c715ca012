#include "cli/batch.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/endings.h"
#include "cli/input.h"
#include "cli/output.h"
#include "command/command.h"
#include "command/station.h"
#include "util/file.h"
#include "util/json.h"
#include "util/log.h"
#include "util/memory.h"

struct batch {
    struct output output;
    struct session *session;
    struct script *script;
    const char *failed_command;
    enum status worst; /* of the failures that did not end the run */
};

static bool has_exited(const struct batch *batch)
{
    return batch->script && script_has_exited(batch->script, &(int){0});
}

static enum status run_tcl(struct batch *batch, const char *source, const char *origin, int line,
                           char **value, struct error *error)
{
    const enum status status = script_run(batch->script, source, origin, line, value, error);

    batch->failed_command = script_failed_command(batch->script);
    return status;
}

static enum status run_words(struct batch *batch, const char *const *words, int count,
                             struct error *error)
{
    const struct command *command;
    int name_words;

    batch->failed_command = words[0];
    TRY(command_find(words, count, &command, &name_words, error));
    batch->failed_command = command->name;
    return script_run_words(batch->script, words, count, error);
}

static enum status run_file(struct batch *batch, const char *name, struct error *error)
{
    char *source;

    if (station_is_shipped(name))
        return run_words(batch, &name, 1, error);
    char *path = station_find_script(name);
    enum status status = file_read_text(path, SCRIPT_FILE_LIMIT, &source, error);
    if (status == STATUS_OK) {
        status = run_tcl(batch, source, path, 1, NULL, error);
        free(source);
    }
    free(path);
    return status;
}

static enum status run_sources(struct batch *batch, const struct arguments *arguments,
                               struct error *error)
{
    for (size_t i = 0; i < arguments->source_count && !has_exited(batch); i++) {
        const struct script_source *source = &arguments->sources[i];
        TRY(source->is_file ? run_file(batch, source->text, error)
                            : run_tcl(batch, source->text, "-c", 1, NULL, error));
    }
    return STATUS_OK;
}

/* Runs each command once it is complete, and stops at the first that fails. */
static enum status run_input_as_script(struct batch *batch, struct error *error)
{
    char *pending = memory_zeroed(INPUT_LINE_LIMIT + 1);
    size_t length = 0;
    enum status status = STATUS_OK;
    char *line = NULL;

    for (int number = 1, first = 1; status == STATUS_OK && !has_exited(batch); number++) {
        status = input_read_line(&line, error);
        if (status == STATUS_OK && line && length + strlen(line) >= INPUT_LINE_LIMIT)
            status = FAIL(error, STATUS_USAGE, "the command is longer than the limit of %d KiB",
                          INPUT_LINE_LIMIT / 1024);
        if (status == STATUS_USAGE)
            error_format(error, "stdin:%d: %s", first, error->message);
        if (status != STATUS_OK || (!line && !length))
            break;
        const bool is_continued = line && *line && line[strlen(line) - 1] == '\\';
        length += (size_t)sprintf(pending + length, "%s\n", line ? line : "");
        if (!line || (!is_continued && script_is_complete(batch->script, pending))) {
            status = run_tcl(batch, pending, "stdin", first, NULL, error);
            length = 0;
            first = number + 1;
        }
        free(line);
        line = NULL;
    }
    free(line);
    free(pending);
    return status;
}

/* The one object that stands for all that a line gave. */
static json_t *answer_from(const json_t *results, const char *value)
{
    const size_t count = json_array_size(results);
    json_t *answer = count ? json_copy(json_array_get(results, count - 1)) : json_object();

    if (count > 1)
        json_object_set(answer, "results", (json_t *)results);
    if (value && !json_object_get(answer, "value"))
        json_object_set_new(answer, "value", json_text(value));
    return answer;
}

static void answer_line(struct batch *batch, const char *line, enum status status,
                        struct error *error)
{
    char *value = NULL;

    batch->output.held = json_array();
    batch->failed_command = NULL;
    if (status == STATUS_OK)
        status = run_tcl(batch, line, NULL, 1, &value, error);
    json_t *answer = answer_from(batch->output.held, value);

    if (status != STATUS_OK) {
        output_mark_failure(answer, batch->failed_command, status, error);
        batch->worst = MAX_OF(batch->worst, status);
    } else if (!json_object_get(answer, "command")) {
        json_object_set_new(answer, "command", json_string("tcl"));
    }
    output_json(&batch->output, answer);
    json_decref(answer);
    json_decref(batch->output.held);
    batch->output.held = NULL;
    free(value);
}

/* For a parent process: exactly one line out for each line in, whatever goes wrong. */
static enum status run_input_as_dialogue(struct batch *batch, struct error *error)
{
    batch->output.can_ask = false;
    while (!has_exited(batch)) {
        char *line;
        const enum status status = input_read_line(&line, error);
        if (status == STATUS_CANCELLED || (status == STATUS_OK && !line))
            return status;
        answer_line(batch, line, status, error);
        free(line);
    }
    return STATUS_OK;
}

/* A script's checks that no verify took still decide the exit code. */
static enum status judge_leftover_checks(struct batch *batch, struct error *error)
{
    const struct check_list *checks = &session_scripting(batch->session)->checks;

    if (checks->count && session_options(batch->session)->log_path)
        log_message(LEVEL_WARNING, "%s is not in the log: no verify followed it",
                    checks->checks[0].id);
    for (size_t i = 0; i < checks->count; i++)
        if (checks->checks[i].verdict == VERDICT_FAIL)
            return FAIL(error, STATUS_FAILED, "%s failed", checks->checks[i].id);
    return STATUS_OK;
}

/* Else a mistyped -D would leave a station on its default, unnoticed. */
static void warn_of_unused_variables(const struct arguments *arguments)
{
    const struct script_source *source = arguments->sources;
    const struct command *command;
    char option[64];

    if (arguments->source_count != 1 || !source->is_file || !station_is_shipped(source->text) ||
        command_find(&source->text, 1, &command, &(int){0}, &(struct error){{0}}) != STATUS_OK)
        return;
    for (const char **variable = arguments->variables; *variable; variable++) {
        snprintf(option, sizeof option, "--%s", *variable);
        if (!command_find_option(command, option))
            log_message(LEVEL_WARNING, "%s has no use for -D %s; 'help %s' lists its options",
                        command->name, *variable, command->name);
    }
}

static enum status run_work(struct batch *batch, const struct arguments *arguments,
                            struct error *error)
{
    batch->script = script_open(batch->session);
    endings_set_script(batch->script);
    script_set_variables(batch->script, arguments->variables);
    warn_of_unused_variables(arguments);
    if (arguments->word_count)
        return run_words(batch, arguments->words, arguments->word_count, error);
    if (arguments->source_count)
        return run_sources(batch, arguments, error);
    return arguments->session.json ? run_input_as_dialogue(batch, error)
                                   : run_input_as_script(batch, error);
}

static void note(struct batch *batch, enum status status, const struct error *error)
{
    if (status != STATUS_OK && status != STATUS_CANCELLED)
        log_message(LEVEL_ERROR, "%s", error->message);
    batch->worst = MAX_OF(batch->worst, status);
}

/* A command that gave a result before it failed has told its story. */
static void show_failure_as_json(struct batch *batch, enum status status, const struct error *error)
{
    const char *shown = json_string_value(json_object_get(batch->output.last_result, "command"));

    if (!batch->output.is_json || status == STATUS_OK || status == STATUS_CANCELLED ||
        (shown && batch->failed_command && strcmp(shown, batch->failed_command) == 0))
        return;
    json_t *failure = output_mark_failure(json_object(), batch->failed_command, status, error);
    output_json(&batch->output, failure);
    json_decref(failure);
}

int batch_run(const struct arguments *arguments)
{
    struct batch batch = {.failed_command = arguments->word_count ? arguments->words[0] : NULL};
    const struct front_end front_end = output_front_end(&batch.output);
    struct error error = {{0}};
    int script_exit_code = 0;

    output_open(&batch.output, arguments->session.json);
    endings_watch(fileno(batch.output.stream));
    enum status status = session_open(&arguments->session, &front_end, &batch.session, &error);
    if (status == STATUS_OK)
        status = run_work(&batch, arguments, &error);
    if (batch.script && script_has_exited(batch.script, &script_exit_code))
        batch.worst = STATUS_OK;

    /* The panel goes off first: a write to a stalled pipe could take for ever. */
    struct error closing = {{0}};
    const enum status closed =
        batch.session ? session_disconnect(batch.session, NULL, &closing) : STATUS_OK;
    show_failure_as_json(&batch, status, &error);
    note(&batch, status, &error);
    if (closed != status)
        note(&batch, closed, &closing);
    if (status == STATUS_OK)
        note(&batch, judge_leftover_checks(&batch, &error), &error);

    endings_set_script(NULL);
    script_close(batch.script);
    session_close(batch.session, &closing);
    const enum status written = output_close(&batch.output, &error);
    if (written == STATUS_USAGE)
        batch.worst = STATUS_OK;
    note(&batch, written, &error);
    endings_finish(batch.worst == STATUS_CANCELLED);
    return batch.worst != STATUS_OK ? (int)batch.worst : script_exit_code;
}
