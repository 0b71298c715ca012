#include <string.h>

#include "command/groups.h"
#include "command/help.h"

enum {
    SUMMARY_COLUMN = 28,
};

void help_add_row(struct text *text, const char *name, const char *value, const char *summary)
{
    const size_t start = text->length;

    text_add(text, "  %s%s%s", name, value && *value ? " " : "", value ? value : "");
    if (text->length - start >= SUMMARY_COLUMN)
        text_add(text, "\n");
    text_pad(text, SUMMARY_COLUMN);
    text_add_wrapped(text, summary, SUMMARY_COLUMN, TEXT_WIDTH);
    text_add(text, "\n");
}

void help_add_overview(struct text *text)
{
    for (const struct command_group *const *group = command_groups; *group; group++) {
        text_add_styled(text, STYLE_HEADING, "%s\n", (*group)->title);
        for (const struct command *command = (*group)->commands; command->name; command++)
            help_add_row(text, command->name, command->arguments, command->summary);
    }
    text_add(text, "\n'help COMMAND' gives its options. The manual starts at panelctl(1).\n");
}

static json_t *describe(const struct command *command)
{
    json_t *options = json_array();

    for (const struct command_option *option = command->options; option && option->name; option++)
        json_array_append_new(options, json_pack("{ss ss? ss}", "name", option->name, "value",
                                                 option->value, "summary", option->help));
    return json_pack("{ss ss ss so}", "name", command->name, "arguments",
                     command->arguments ? command->arguments : "", "summary", command->summary,
                     "options", options);
}

static void add_usage(struct text *text, const struct command *command)
{
    text_add_styled(text, STYLE_HEADING, "%s", command->name);
    text_add(text, "%s%s%s\n  ", command->options ? " [OPTION...]" : "",
             command->arguments && *command->arguments ? " " : "",
             command->arguments ? command->arguments : "");
    text_add_wrapped(text, command->summary, 2, TEXT_WIDTH);
    text_add(text, "\n");
    if (command->details) {
        text_add(text, "\n  ");
        text_add_wrapped(text, command->details, 2, TEXT_WIDTH);
        text_add(text, "\n");
    }
    if (command->options)
        text_add(text, "\n");
    for (const struct command_option *option = command->options; option && option->name; option++)
        help_add_row(text, option->name, option->value, option->help);
}

enum status help_emit_command(struct call *call, const struct command *command)
{
    struct text text = {0};

    add_usage(&text, command);
    call_emit(call, json_pack("{ss s[o]}", "command", "help", "commands", describe(command)),
              &text);
    return STATUS_OK;
}

/* Lists every command, or those whose first word is `family`. False if there is none. */
static bool emit_list(struct call *call, const char *family)
{
    json_t *list = json_array();
    struct text text = {0};
    const struct command *command;

    for (size_t i = 0; (command = command_at(i)); i++) {
        if (family && (strncmp(command->name, family, strlen(family)) != 0 ||
                       command->name[strlen(family)] != ' '))
            continue;
        json_array_append_new(list, describe(command));
        if (family)
            help_add_row(&text, command->name, command->arguments, command->summary);
    }
    if (json_array_size(list) == 0) {
        json_decref(list);
        return false;
    }
    if (!family)
        help_add_overview(&text);
    call_emit(call, json_pack("{so}", "commands", list), &text);
    return true;
}

static enum status run_help(struct call *call)
{
    const struct command *command;
    int name_words;

    if (call->argument_count < 2 && emit_list(call, call->arguments[0]))
        return STATUS_OK;
    TRY(command_find(call->arguments, call->argument_count, &command, &name_words, call->error));
    return help_emit_command(call, command);
}

static const struct command commands[] = {
    {"help", "[COMMAND]", "List the commands, or explain one", NULL, 0, 2, NULL, run_help},
    {0},
};

const struct command_group help_commands = {"Help", commands};
