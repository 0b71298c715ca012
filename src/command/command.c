/* Turns words into a call, and serves the command while it runs. */
#include "command/command.h"

#include <stdlib.h>
#include <string.h>

#include "command/help.h"
#include "command/session.h"
#include "util/cancel.h"
#include "util/memory.h"
#include "util/name.h"
#include "util/quantity.h"

/* Every command takes these. */
static const struct command common = {
    .options = (const struct command_option[]){{.name = "--yes"}, {.name = "--help"}, {0}},
};

const char *call_option_at(const struct call *call, const char *name, size_t index)
{
    for (size_t i = 0; i < call->option_count; i++)
        if (strcmp(call->options[i].name, name) == 0 && index-- == 0)
            return call->options[i].value;
    return NULL;
}

const char *call_option(const struct call *call, const char *name)
{
    for (size_t i = call->option_count; i-- > 0;)
        if (strcmp(call->options[i].name, name) == 0)
            return call->options[i].value;
    return NULL;
}

bool call_flag(const struct call *call, const char *name)
{
    return call_option(call, name) != NULL;
}

bool call_wants_text(const struct call *call)
{
    return !session_options(call->session)->json && !session_scripting(call->session)->quiet_depth;
}

void call_emit(struct call *call, json_t *result, struct text *text)
{
    const struct front_end *front_end = session_front_end(call->session);
    json_t *named = json_pack("{ss}", "command", call->command->name);

    json_object_update_missing(named, result);
    json_decref(result);
    if (!session_scripting(call->session)->quiet_depth)
        front_end->show(front_end->context, named, text);
    else if (front_end->keep)
        front_end->keep(front_end->context, named, text);
    text_free(text);
    if (call->results)
        json_array_append(call->results, named);
    json_decref(named);
}

enum status call_confirm(struct call *call, struct text *preview, const char *question)
{
    const struct session_options *options = session_options(call->session);
    const struct front_end *front_end = session_front_end(call->session);
    const bool is_answered = options->yes || call_flag(call, "--yes");
    char *answer = NULL;

    if (options->has_terminal && !is_answered) {
        struct text asked = {0};
        text_add(&asked, "%s [y/N]", question);
        answer = front_end->ask(front_end->context, preview, text_string(&asked));
        text_free(&asked);
    } else if (preview && call_wants_text(call)) {
        front_end->show(front_end->context, NULL, preview);
    }
    if (preview)
        text_free(preview);
    const bool agreed =
        is_answered || (answer && (name_equal(answer, "y") || name_equal(answer, "yes")));
    free(answer);
    TRY(cancel_check(call->error));
    if (agreed)
        return STATUS_OK;
    return FAIL(call->error, STATUS_USAGE, "%s",
                options->has_terminal
                    ? "not confirmed, so nothing was changed"
                    : "there is no terminal to confirm on, so nothing was changed; give --yes");
}

struct parser {
    const char *const *words;
    int count;
    int next;
    char **joined; /* for each word, the copy that has its unit attached, or NULL */
};

static bool names_a_quantity(const char *placeholders)
{
    static const char *const kinds[] = {"TIME", "DURATION", "FREQUENCY", "DUTY"};

    for (size_t i = 0; placeholders && i < COUNT_OF(kinds); i++)
        if (strstr(placeholders, kinds[i]))
            return true;
    return false;
}

/* "0.5 ms" arrives as two words. */
static const char *with_unit(struct parser *parser, const char *word, const char *placeholders)
{
    if (parser->next == parser->count || !names_a_quantity(placeholders) ||
        !quantity_is_split(word, parser->words[parser->next]))
        return word;
    struct text both = {0};
    text_add(&both, "%s %s", word, parser->words[parser->next]);
    parser->joined[parser->next++] = both.data;
    return both.data;
}

static enum status fail_unknown_option(const struct call *call, const char *word)
{
    struct name_search search = {.typed = word};

    for (const struct command_option *option = call->command->options; option && option->name;
         option++)
        name_search_offer(&search, option->name);
    if (!search.best)
        return FAIL(call->error, STATUS_USAGE, "'%s' has no option '%s'", call->command->name,
                    word);
    return FAIL(call->error, STATUS_USAGE, "'%s' has no option '%s'; did you mean '%s'?",
                call->command->name, word, search.best);
}

static enum status take_option(struct call *call, struct parser *parser, const char *word)
{
    const struct command_option *option = command_find_option(call->command, word);
    const char *equals = strchr(word, '=');
    const char *value = "";

    if (!option && !(option = command_find_option(&common, word)))
        return fail_unknown_option(call, word);
    if (!option->value && equals)
        return FAIL(call->error, STATUS_USAGE, "%s takes no value", option->name);
    if (option->value && !equals && parser->next == parser->count)
        return FAIL(call->error, STATUS_USAGE, "%s needs a value: %s", option->name, option->value);
    if (option->value)
        value =
            with_unit(parser, equals ? equals + 1 : parser->words[parser->next++], option->value);
    call->options[call->option_count++] = (struct call_option){option->name, value};
    return STATUS_OK;
}

static enum status parse(struct call *call, struct parser *parser)
{
    bool options_ended = false;

    while (parser->next < parser->count) {
        const char *word = parser->words[parser->next++];

        if (options_ended || !command_is_option(word))
            call->arguments[call->argument_count++] =
                with_unit(parser, word, call->command->arguments);
        else if (strcmp(word, "--") == 0)
            options_ended = true;
        else
            TRY(take_option(call, parser, word));
    }
    return STATUS_OK;
}

static enum status dispatch(struct call *call)
{
    const struct command *command = call->command;

    if (call_flag(call, "--help"))
        return help_emit_command(call, command);
    if (call->argument_count < command->min_arguments ||
        (command->max_arguments != COMMAND_ANY_COUNT &&
         call->argument_count > command->max_arguments))
        return FAIL(call->error, STATUS_USAGE, "too %s arguments; usage: %s %s",
                    call->argument_count < command->min_arguments ? "few" : "many", command->name,
                    command->arguments ? command->arguments : "");
    return command->run(call);
}

enum status command_run(struct session *session, const char *const *words, int word_count,
                        json_t *results, struct error *error)
{
    const struct front_end *front_end = session_front_end(session);
    struct call call = {.session = session, .error = error, .results = results};
    struct parser parser = {.words = words, .count = word_count};
    const size_t slots = (size_t)word_count + 1;

    if (front_end->begin)
        front_end->begin(front_end->context);
    TRY(command_find(words, word_count, &call.command, &parser.next, error));
    call.arguments = memory_zeroed(slots * sizeof *call.arguments);
    call.options = memory_zeroed(slots * sizeof *call.options);
    parser.joined = memory_zeroed(slots * sizeof *parser.joined);

    enum status status = parse(&call, &parser);
    if (status == STATUS_OK)
        status = dispatch(&call);

    for (size_t i = 0; i < slots; i++)
        free(parser.joined[i]);
    free(parser.joined);
    free(call.options);
    free(call.arguments);
    return status;
}
