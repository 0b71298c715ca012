#include "cli/arguments.h"

#include <stdlib.h>
#include <string.h>

#include "command/help.h"
#include "util/memory.h"
#include "util/name.h"

enum option_id {
    OPTION_ADAPTER,
    OPTION_DDC,
    OPTION_MODEL,
    OPTION_COMMANDS,
    OPTION_FILE,
    OPTION_DEFINE,
    OPTION_JSON,
    OPTION_YES,
    OPTION_LOG,
    OPTION_HELP,
    OPTION_VERSION,
    OPTION_COUNT,
};

static const struct program_option {
    const char *letter; /* either name may be NULL */
    const char *name;
    const char *value;
    const char *summary;
} options[OPTION_COUNT] = {
    {"-a", "--adapter", "SPEC",
     "sim[:KEY=VALUE,...], fixture[:PORT], firmata:PORT, buspirate:PORT, i2cdriver:PORT or "
     "ddc:CONNECTOR"},
    {NULL, "--ddc", "CONNECTOR", "reach the EDID through Linux, while the adapter switches power"},
    {"-m", "--model", "NAME", "a model's name, or the path of a table; otherwise from the EDID"},
    {"-c", NULL, "COMMANDS", "run Tcl; may be repeated"},
    {"-f", NULL, "FILE", "run a Tcl script, by path or by name"},
    {"-D", NULL, "NAME=VALUE", "set a variable for scripts"},
    {NULL, "--json", NULL, "one JSON object a line for each result"},
    {NULL, "--yes", NULL, "answer confirmations"},
    {NULL, "--log", "FILE", "append a record for each verify"},
    {"-h", "--help", NULL, "show this, or a command's options"},
    {"-V", "--version", NULL, "show the version"},
};

/* getopt_long cannot leave a command's own options, and their values, where they stand. */
struct parser {
    const char *const *argv;
    int argc;
    int next;
    size_t variable_count;
    const struct command *command;
    const char **early; /* unknown options that came before the command */
    int early_count;
};

/* `attached` is the value in "--name=value" or "-xvalue", or NULL. */
static enum option_id match_option(const char *word, const char **attached)
{
    const size_t length = strcspn(word, "=");

    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        const struct program_option *option = &options[id];
        if (option->name && strlen(option->name) == length &&
            strncmp(option->name, word, length) == 0) {
            *attached = word[length] ? word + length + 1 : NULL;
            return id;
        }
        if (option->letter && strncmp(option->letter, word, 2) == 0 &&
            (option->value || !word[2])) {
            *attached = word[2] ? word + 2 : NULL;
            return id;
        }
    }
    return OPTION_COUNT;
}

static enum status take_option(struct arguments *arguments, struct parser *parser,
                               enum option_id id, const char *value, struct error *error)
{
    const char *name = options[id].name ? options[id].name : options[id].letter;
    const char **const strings[OPTION_COUNT] = {
        [OPTION_ADAPTER] = &arguments->session.adapter,
        [OPTION_DDC] = &arguments->session.ddc,
        [OPTION_MODEL] = &arguments->session.model,
        [OPTION_LOG] = &arguments->session.log_path,
    };
    bool *const flags[OPTION_COUNT] = {
        [OPTION_JSON] = &arguments->session.json,
        [OPTION_YES] = &arguments->session.yes,
        [OPTION_HELP] = &arguments->wants_help,
        [OPTION_VERSION] = &arguments->wants_version,
    };

    if (flags[id]) {
        *flags[id] = true;
        return value ? FAIL(error, STATUS_USAGE, "%s takes no value", name) : STATUS_OK;
    }
    if (!value && parser->next == parser->argc)
        return FAIL(error, STATUS_USAGE, "%s needs a value: %s", name, options[id].value);
    if (!value)
        value = parser->argv[parser->next++];
    if (strings[id])
        *strings[id] = value;
    else if (id != OPTION_DEFINE)
        arguments->sources[arguments->source_count++] =
            (struct script_source){value, id == OPTION_FILE};
    else if (*value != '=' && strchr(value, '='))
        arguments->variables[parser->variable_count++] = value;
    else
        return FAIL(error, STATUS_USAGE, "-D needs NAME=VALUE, not '%s'", value);
    return STATUS_OK;
}

static enum status fail_unknown_option(const char *word, struct error *error)
{
    struct name_search search = {.typed = word};

    for (size_t i = 0; i < OPTION_COUNT; i++)
        if (options[i].name)
            name_search_offer(&search, options[i].name);
    return FAIL(error, STATUS_USAGE, "unknown option '%s'; did you mean '%s'?", word, search.best);
}

static void keep_words(struct arguments *arguments, struct parser *parser, int count)
{
    for (; count > 0 && parser->next < parser->argc; count--)
        arguments->words[arguments->word_count++] = parser->argv[parser->next++];
}

/* A command's flag, such as --force, may come before the command. */
static enum status place_early_flags(struct arguments *arguments, const struct parser *parser,
                                     struct error *error)
{
    for (int i = 0; i < parser->early_count; i++) {
        const char *word = parser->early[i];
        const struct command_option *option =
            parser->command ? command_find_option(parser->command, word) : NULL;
        if (!option || (option->value && !strchr(word, '=')))
            return fail_unknown_option(word, error);
        arguments->words[arguments->word_count++] = word;
    }
    return STATUS_OK;
}

static enum status start_command(struct arguments *arguments, struct parser *parser,
                                 struct error *error)
{
    int name_words;

    /* A name that is not found is reported when the command is run. */
    if (command_find(parser->argv + parser->next, parser->argc - parser->next, &parser->command,
                     &name_words, error) != STATUS_OK)
        parser->command = NULL;
    keep_words(arguments, parser, name_words);
    return place_early_flags(arguments, parser, error);
}

static enum status parse_words(struct arguments *arguments, struct parser *parser,
                               struct error *error)
{
    while (parser->next < parser->argc) {
        const char *word = parser->argv[parser->next];
        const char *value = NULL;
        const enum option_id id = match_option(word, &value);
        const struct command_option *own =
            parser->command ? command_find_option(parser->command, word) : NULL;

        if (strcmp(word, "--") == 0) {
            parser->next += arguments->word_count == 0;
            keep_words(arguments, parser, parser->argc);
        } else if (own) {
            keep_words(arguments, parser, own->value && !strchr(word, '=') ? 2 : 1);
        } else if (id != OPTION_COUNT) {
            parser->next++;
            TRY(take_option(arguments, parser, id, value, error));
        } else if (arguments->word_count) {
            keep_words(arguments, parser, 1);
        } else if (command_is_option(word)) {
            parser->early[parser->early_count++] = parser->argv[parser->next++];
        } else {
            TRY(start_command(arguments, parser, error));
        }
    }
    if (!parser->command && parser->early_count)
        return fail_unknown_option(parser->early[0], error);
    if (arguments->wants_help && arguments->word_count) {
        arguments->word_count = parser->command && strchr(parser->command->name, ' ') ? 3 : 2;
        memmove(arguments->words + 1, arguments->words, 2 * sizeof *arguments->words);
        arguments->words[0] = "help";
    }
    if (arguments->word_count && arguments->source_count)
        return FAIL(error, STATUS_USAGE,
                    "'%s' is left over: give a command, or -c and -f, but not both",
                    arguments->words[0]);
    return STATUS_OK;
}

enum status arguments_parse(int argc, char *const *argv, struct arguments *arguments,
                            struct error *error)
{
    const size_t slots = (size_t)argc + 1;
    struct parser parser = {.argv = (const char *const *)argv,
                            .argc = argc,
                            .next = 1,
                            .early = memory_zeroed(slots * sizeof *parser.early)};

    *arguments = (struct arguments){
        .variables = memory_zeroed(slots * sizeof *arguments->variables),
        .sources = memory_zeroed(slots * sizeof *arguments->sources),
        .words = memory_zeroed(slots * sizeof *arguments->words),
    };
    const enum status status = parse_words(arguments, &parser, error);
    free(parser.early);
    return status;
}

void arguments_free(struct arguments *arguments)
{
    free(arguments->variables);
    free(arguments->sources);
    free(arguments->words);
}

void arguments_add_usage(struct text *text)
{
    text_add(text, "Usage: panelctl [OPTION...] [COMMAND [ARG...]]\n"
                   "Identify, power, measure and judge a notebook LCD panel.\n"
                   "With no command: the console on a terminal, else commands from standard "
                   "input.\nWithout hardware, try: panelctl -a sim verify\n\n");
    text_add_styled(text, STYLE_HEADING, "Options\n");
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        const struct program_option *option = &options[i];
        char names[32];
        snprintf(names, sizeof names, "%s%s%s", option->letter ? option->letter : "",
                 option->letter && option->name ? ", " : "", option->name ? option->name : "");
        help_add_row(text, names, option->value, option->summary);
    }
    help_add_overview(text);
    text_add(text, "Exit: 0 passed, 1 failed a check, 2 usage or refused, 3 adapter fault.\n");
}
