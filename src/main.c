/* Reads the options and picks a front end. */
#include <fcntl.h>
#include <locale.h>
#include <unistd.h>

#include "cli/batch.h"
#include "cli/output.h"
#include "tui/console.h"
#include "util/log.h"

/* Else a serial port could be opened as descriptor 1, and be sent our output. */
static void fill_standard_descriptors(void)
{
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0)
            open("/dev/null", O_RDWR);
}

static enum status show_version_or_usage(const struct arguments *arguments, struct error *error)
{
    struct output output;
    struct text text = {0};

    output_open(&output, arguments->session.json && arguments->wants_version);
    if (output.is_json) {
        json_t *result = json_pack("{ss ss}", "command", "version", "version", PACKAGE_VERSION);
        output_json(&output, result);
        json_decref(result);
    } else if (arguments->wants_version) {
        text_add(&text, "panelctl %s\n", PACKAGE_VERSION);
    } else {
        arguments_add_usage(&text);
    }
    output_text(&output, &text);
    text_free(&text);
    return output_close(&output, error);
}

static void refuse_arguments(const struct arguments *arguments, struct error *error)
{
    struct output output;

    log_message(LEVEL_ERROR, "%s", error->message);
    if (!arguments->session.json)
        return;
    json_t *failure = output_mark_failure(json_object(), "options", STATUS_USAGE, error);
    output_open(&output, true);
    output_json(&output, failure);
    output_close(&output, error);
    json_decref(failure);
}

static int run(struct arguments *arguments, struct error *error)
{
    const bool has_work = arguments->word_count || arguments->source_count;
    enum status status;

    arguments->session.has_terminal = isatty(STDIN_FILENO);
    if (arguments->wants_version || (arguments->wants_help && !arguments->word_count)) {
        status = show_version_or_usage(arguments, error);
    } else if (!has_work && !arguments->session.json && isatty(STDIN_FILENO) &&
               isatty(STDOUT_FILENO)) {
        arguments->session.real_time = true;
        status = console_run(&arguments->session, arguments->variables, error);
    } else {
        return batch_run(arguments);
    }
    if (status != STATUS_OK)
        log_message(LEVEL_ERROR, "%s", error->message);
    return (int)status;
}

int main(int argc, char **argv)
{
    struct arguments arguments;
    struct error error = {{0}};
    int exit_code = STATUS_USAGE;

    /* Characters only: numbers keep their decimal point in every locale. */
    setlocale(LC_CTYPE, "");
    fill_standard_descriptors();
    if (arguments_parse(argc, argv, &arguments, &error) == STATUS_OK)
        exit_code = run(&arguments, &error);
    else
        refuse_arguments(&arguments, &error);
    arguments_free(&arguments);
    return exit_code;
}
