#include "cli/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/endings.h"
#include "cli/input.h"
#include "util/json.h"
#include "util/log.h"

static bool takes_colour(FILE *stream)
{
    const char *refusal = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");

    return isatty(fileno(stream)) && !(refusal && *refusal) && terminal &&
           strcmp(terminal, "dumb") != 0;
}

void output_open(struct output *output, bool is_json)
{
    FILE *private = is_json ? fdopen(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3), "w") : NULL;

    if (private)
        dup2(STDERR_FILENO, STDOUT_FILENO);
    *output = (struct output){.stream = private ? private : stdout,
                              .is_json = is_json,
                              .has_colour = takes_colour(stdout),
                              .can_ask = true};
}

/* Results that nobody can read are no reason to keep a panel on. */
static void flush(struct output *output)
{
    if ((fflush(output->stream) == 0 && !ferror(output->stream)) || output->write_errno)
        return;
    output->write_errno = errno ? errno : EIO;
    endings_cancel();
}

enum status output_close(struct output *output, struct error *error)
{
    flush(output);
    json_decref(output->last_result);
    if (output->stream != stdout)
        fclose(output->stream);
    if (output->write_errno == EPIPE || output->write_errno == EINTR)
        return FAIL(error, STATUS_CANCELLED, "interrupted");
    if (output->write_errno)
        return FAIL(error, STATUS_USAGE, "cannot write the results: %s",
                    strerror(output->write_errno));
    if (output->read_failure.message[0])
        return FAIL(error, STATUS_USAGE, "%s", output->read_failure.message);
    return STATUS_OK;
}

void output_json(struct output *output, const json_t *result)
{
    char *line = json_line(result);

    fprintf(output->stream, "%s\n", line);
    free(line);
    flush(output);
}

void output_text(struct output *output, const struct text *text)
{
    text_print(text, stdout, output->has_colour);
    if (output->is_json)
        fflush(stdout);
    else
        flush(output);
}

json_t *output_mark_failure(json_t *object, const char *command, enum status status,
                            const struct error *error)
{
    if (!json_object_get(object, "command"))
        json_object_set_new(object, "command", json_text(command ? command : "tcl"));
    json_object_set_new(object, "error", json_text(error->message));
    json_object_set_new(object, "exit_code", json_integer(status));
    return object;
}

static void forget_result(void *context)
{
    struct output *output = context;

    json_decref(output->last_result);
    output->last_result = NULL;
}

static void show(void *context, const json_t *result, const struct text *text)
{
    struct output *output = context;

    if (!result || !output->is_json) {
        output_text(output, text);
        return;
    }
    forget_result(output);
    output->last_result = json_copy((json_t *)result);
    if (output->held)
        json_array_append(output->held, output->last_result);
    else
        output_json(output, result);
}

static char *ask(void *context, const struct text *preview, const char *question)
{
    struct output *output = context;
    struct text asked = {0};
    struct error error;
    enum status status;
    char *answer = NULL;

    if (!output->can_ask)
        return NULL;
    if (preview)
        text_print(preview, stderr, takes_colour(stderr));
    text_add(&asked, "%s%s", question, isatty(STDIN_FILENO) ? " " : "\n");
    text_print(&asked, stderr, false);
    text_free(&asked);
    while ((status = input_read_line(&answer, &error)) == STATUS_USAGE && !input_has_ended())
        log_message(LEVEL_WARNING, "that answer is dropped: %s", error.message);
    if (status == STATUS_USAGE)
        output->read_failure = error;
    if (!answer && isatty(STDIN_FILENO))
        fputc('\n', stderr);
    return status == STATUS_OK ? answer : NULL;
}

struct front_end output_front_end(struct output *output)
{
    return (struct front_end){.context = output, .show = show, .ask = ask, .begin = forget_result};
}
