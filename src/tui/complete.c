#include "tui/complete.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "adapter/adapter.h"
#include "adapter/serial.h"
#include "command/command.h"
#include "sim/rig.h"
#include "tui/view.h"
#include "util/memory.h"
#include "util/name.h"

enum {
    WORDS_MAX = 64,
    WORD_SIZE = 256,
};

/* Not in the command table: the console's own, and Tcl's way to run a file. */
static const char *const other_commands[] = {"quit", "source", "view"};

static const char *const file_placeholders[] = {"FILE", "IN", "OUT", "OUTPUT", "A", "B"};

struct search {
    const char *start;
    const struct model_list *models;
    struct completions *completions;
};

static void offer_part(const struct search *search, const char *word, size_t length)
{
    struct completions *found = search->completions;
    const size_t start_length = strlen(search->start);

    if (length < start_length || strncasecmp(word, search->start, start_length) != 0)
        return;
    found->words = memory_resize(found->words, found->count + 1, sizeof(char *));
    found->words[found->count++] = memcpy(memory_zeroed(length + 1), word, length);
}

static void offer(const struct search *search, const char *word)
{
    offer_part(search, word, strlen(word));
}

/* As one word, since a hyphen stands for a space in a model's name, and in the case typed. */
static void offer_models(const struct search *search, const char *prefix)
{
    const size_t prefix_length = strlen(prefix);
    const bool is_lower = strlen(search->start) > prefix_length &&
                          islower((unsigned char)search->start[prefix_length]);

    for (size_t index = 0; index < search->models->count; index++) {
        char word[WORD_SIZE];
        snprintf(word, sizeof word, "%s%s", prefix, search->models->models[index]->name);
        for (char *at = word + prefix_length; *at; at++)
            *at = (char)(*at == ' ' ? '-' : is_lower ? tolower((unsigned char)*at) : *at);
        offer(search, word);
    }
}

/* After the first `prefix_length` bytes of what is typed. */
static void offer_ports(const struct search *search, size_t prefix_length)
{
    struct serial_port *ports = NULL;
    size_t count = 0;

    if (serial_list(&ports, &count, &(struct error){{0}}) != STATUS_OK)
        return;
    for (size_t index = 0; index < count; index++) {
        char word[2 * WORD_SIZE];
        snprintf(word, sizeof word, "%.*s%s", (int)prefix_length, search->start, ports[index].path);
        offer(search, word);
    }
    free(ports);
}

static void offer_adapters(const struct search *search)
{
    const char *colon = strchr(search->start, ':');

    if (strncmp(search->start, "sim:", strlen("sim:")) == 0) {
        offer_models(search, "sim:panel=");
        return;
    }
    if (colon) {
        offer_ports(search, (size_t)(colon + 1 - search->start));
        return;
    }
    for (const struct adapter_driver *const *driver = adapter_drivers; *driver; driver++) {
        char word[WORD_SIZE];
        snprintf(word, sizeof word, "%s:", (*driver)->name);
        offer(search, word);
    }
}

static void offer_files(const struct search *search)
{
    if (strncmp(search->start, "table:", strlen("table:")) == 0)
        offer_models(search, "table:");
    else
        search->completions->wants_files = true;
}

/* `placeholder` is one word of a command's usage: "[on|off]", "MODEL|FILE", "FILE...". */
static void offer_values(const struct search *search, const char *placeholder, size_t length)
{
    char copy[WORD_SIZE];
    char *rest = NULL;

    snprintf(copy, sizeof copy, "%.*s", (int)length, placeholder);
    for (char *kind = strtok_r(copy, "[]|.", &rest); kind; kind = strtok_r(NULL, "[]|.", &rest)) {
        if (islower((unsigned char)*kind))
            offer(search, kind);
        else if (strcmp(kind, "MODEL") == 0)
            offer_models(search, "");
        else if (strcmp(kind, "SPEC") == 0)
            offer_adapters(search);
        else if (strcmp(kind, "PORT") == 0)
            offer_ports(search, 0);
        else if (name_find(kind, file_placeholders, COUNT_OF(file_placeholders)) >= 0)
            offer_files(search);
    }
}

static void offer_argument(const struct search *search, const struct command *command, int index)
{
    const char *placeholder = command->arguments ? command->arguments : "";

    if (strcmp(command->name, "sim fault") == 0) {
        for (const char *const *name = rig_fault_names; *name; name++)
            offer(search, *name);
        return;
    }
    if (command->max_arguments != COMMAND_ANY_COUNT && index >= command->max_arguments)
        return;
    for (; index > 0 && strchr(placeholder, ' '); index--)
        placeholder = strchr(placeholder, ' ') + 1;
    offer_values(search, placeholder, strcspn(placeholder, " "));
}

/* `words` are those after the command's name. */
static void offer_within(const struct search *search, const struct command *command,
                         const char *const *words, int count)
{
    int argument_index = 0;

    for (int index = 0; index < count; index++) {
        const struct command_option *option = command_find_option(command, words[index]);
        if (!option) {
            argument_index++;
        } else if (option->value && !strchr(words[index], '=') && ++index == count) {
            offer_values(search, option->value, strlen(option->value));
            return;
        }
    }
    if (*search->start != '-')
        offer_argument(search, command, argument_index);
    if (search->completions->count || search->completions->wants_files)
        return;
    for (const struct command_option *option = command->options; option && option->name; option++)
        offer(search, option->name);
}

/* The first words of commands, or the second words of those that start with `family`. */
static void offer_names(const struct search *search, const char *family)
{
    const struct command *command;

    for (size_t index = 0; (command = command_at(index)); index++) {
        const size_t length = strcspn(command->name, " ");
        if (!family)
            offer_part(search, command->name, length);
        else if (command->name[length] && strlen(family) == length &&
                 strncmp(command->name, family, length) == 0)
            offer(search, command->name + length + 1);
    }
}

static void offer_views(const struct search *search)
{
    for (enum view view = 0; view < VIEW_COUNT; view++) {
        char word[WORD_SIZE];
        snprintf(word, sizeof word, "%s", view_names[view]);
        for (char *at = word; *at; at++)
            *at = (char)tolower((unsigned char)*at);
        offer(search, word);
    }
}

static void offer_after(const struct search *search, const char *const *words, int count)
{
    const struct command *command;
    int name_words;

    if (count == 0) {
        offer_names(search, NULL);
        for (size_t index = 0; index < COUNT_OF(other_commands); index++)
            offer(search, other_commands[index]);
    } else if (strcmp(words[0], "help") == 0) {
        if (count <= 2)
            offer_names(search, count == 2 ? words[1] : NULL);
    } else if (strcmp(words[0], "view") == 0) {
        offer_views(search);
    } else {
        if (count == 1)
            offer_names(search, words[0]);
        if (command_find(words, count, &command, &name_words, &(struct error){{0}}) == STATUS_OK)
            offer_within(search, command, words + name_words, count - name_words);
        else if (search->completions->count == 0)
            search->completions->wants_files = true;
    }
}

void complete_word(const char *before, const char *start, const struct model_list *models,
                   struct completions *completions)
{
    const struct search search = {start, models, completions};
    const char *words[WORDS_MAX + 1] = {0};
    int count = 0;

    for (const char *at = before; *at; at++)
        if (strchr(";[{\n", *at))
            before = at + 1;

    char *command = memory_string(before);
    char *rest = NULL;
    for (char *word = strtok_r(command, " \"", &rest); word && count < WORDS_MAX;
         word = strtok_r(NULL, " \"", &rest))
        words[count++] = word;
    offer_after(&search, words, count);
    free(command);
}

void completions_free(struct completions *completions)
{
    for (size_t index = 0; index < completions->count; index++)
        free(completions->words[index]);
    free(completions->words);
    *completions = (struct completions){0};
}
