/* The one table of commands, behind the command line, scripts, help and completion. */
#ifndef COMMAND_COMMAND_H
#define COMMAND_COMMAND_H

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>

#include "util/error.h"
#include "util/text.h"

struct session;
struct call;

enum {
    COMMAND_ANY_COUNT = -1,
};

struct command_option {
    const char *name;  /* "--unit" */
    const char *value; /* "ID", or NULL for a flag */
    const char *help;
};

struct command {
    const char *name;      /* one word or two: "verify", "edid decode" */
    const char *arguments; /* for help and completion: "FILE...", "on|off", "[MODEL]" */
    const char *summary;   /* one line */
    const char *details;   /* a paragraph for `help COMMAND`, or NULL */
    int min_arguments;
    int max_arguments;                    /* or COMMAND_ANY_COUNT */
    const struct command_option *options; /* ended by {0}; NULL for none */
    enum status (*run)(struct call *call);
};

/* Each file of commands exports one of these, and table.c lists them. */
struct command_group {
    const char *title;
    const struct command *commands; /* ended by {0} */
};

/* One use of a command, with its options taken out of the arguments. */
struct call {
    struct session *session;
    const struct command *command;
    const char **arguments;
    int argument_count;
    struct error *error;

    /* The rest belongs to the functions below. */
    struct call_option {
        const char *name;
        const char *value;
    } * options;
    size_t option_count;
    json_t *results;
};

bool call_flag(const struct call *call, const char *name);

/* The value last given for an option, or NULL. */
const char *call_option(const struct call *call, const char *name);

/* The values of a repeated option in order, then NULL. */
const char *call_option_at(const struct call *call, const char *name, size_t index);

/*
 * Gives one result, as a JSON object and as text for people, and frees both. `command` is added
 * to the object. A command may give results and then fail: a failed check has both.
 */
void call_emit(struct call *call, json_t *result, struct text *text);

/* False when nobody will read the text, so that a batch need not make it. */
bool call_wants_text(const struct call *call);

/*
 * Shows `preview`, which it frees, and asks a yes-or-no question. --yes answers it. With a
 * refusal, or with nobody to ask, the result is a usage error.
 */
enum status call_confirm(struct call *call, struct text *preview, const char *question);

/* Ended by NULL. */
extern const struct command_group *const command_groups[];

/* Every row in turn, then NULL. */
const struct command *command_at(size_t index);

/* The command that starts `words`, and how many of them its name takes. */
enum status command_find(const char *const *words, int word_count, const struct command **command,
                         int *name_words, struct error *error);

/* Whether a word has the form of an option: "-" and "-5" do not. */
bool command_is_option(const char *word);

/* Takes "--name" and "--name=value". NULL if the command has no such option. */
const struct command_option *command_find_option(const struct command *command, const char *word);

/*
 * Finds and runs the command that `words` spell. `results` is a JSON array to which its results
 * are added, or NULL.
 */
enum status command_run(struct session *session, const char *const *words, int word_count,
                        json_t *results, struct error *error);

#endif
