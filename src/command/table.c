/* The list of command groups, and look-ups in it. */
#include <ctype.h>
#include <string.h>

#include "command/groups.h"
#include "util/name.h"

const struct command_group *const command_groups[] = {
    &verify_commands,  &power_commands,   &eeprom_commands, &edid_commands,
    &model_commands,   &adapter_commands, &i2c_commands,    &trace_commands,
    &station_commands, &report_commands,  &help_commands,   NULL,
};

const struct command *command_at(size_t index)
{
    for (const struct command_group *const *group = command_groups; *group; group++)
        for (const struct command *command = (*group)->commands; command->name; command++)
            if (index-- == 0)
                return command;
    return NULL;
}

static bool has_first_word(const struct command *command, const char *word)
{
    const size_t length = strcspn(command->name, " ");

    return strlen(word) == length && strncmp(command->name, word, length) == 0;
}

static void explain_unknown(const char *const *words, int word_count, struct error *error)
{
    struct name_search first = {.typed = words[0]};
    struct name_search second = {.typed = word_count > 1 ? words[1] : ""};
    struct text both = {0};
    struct text choices = {0};
    const struct command *command;

    text_add(&both, "%s %s", words[0], second.typed);
    struct name_search whole = {.typed = text_string(&both)};
    for (size_t i = 0; (command = command_at(i)); i++) {
        const char *space = strchr(command->name, ' ');
        name_search_offer(space ? &whole : &first, command->name);
        if (space && has_first_word(command, words[0])) {
            name_search_offer(&second, space + 1);
            text_add(&choices, "%s%s", choices.length ? ", " : "", space + 1);
        }
    }
    if (second.best && word_count > 1)
        error_format(error, "unknown command '%s %s'; did you mean '%s %s'?", words[0], words[1],
                     words[0], second.best);
    else if (second.best)
        error_format(error, "'%s' needs one of: %s", words[0], text_string(&choices));
    else
        error_format(error, "unknown command '%s'; did you mean '%s'?", words[0],
                     whole.best && whole.distance < first.distance ? whole.best : first.best);
    text_free(&both);
    text_free(&choices);
}

enum status command_find(const char *const *words, int word_count, const struct command **command,
                         int *name_words, struct error *error)
{
    const struct command *row;

    *command = NULL;
    *name_words = 1;
    for (size_t i = 0; (row = command_at(i)); i++) {
        const char *space = strchr(row->name, ' ');
        if (!has_first_word(row, words[0]))
            continue;
        if (!space) {
            *command = row;
        } else if (word_count > 1 && strcmp(space + 1, words[1]) == 0) {
            *command = row;
            *name_words = 2;
            break;
        }
    }
    if (*command)
        return STATUS_OK;
    explain_unknown(words, word_count, error);
    return STATUS_USAGE;
}

bool command_is_option(const char *word)
{
    return word[0] == '-' && (word[1] == '-' || isalpha((unsigned char)word[1]));
}

const struct command_option *command_find_option(const struct command *command, const char *word)
{
    const size_t length = strcspn(word, "=");

    for (const struct command_option *option = command->options; option && option->name; option++)
        if (strlen(option->name) == length && strncmp(option->name, word, length) == 0)
            return option;
    return NULL;
}
