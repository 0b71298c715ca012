/* The command table bound to Jim Tcl. */
#ifndef COMMAND_SCRIPT_H
#define COMMAND_SCRIPT_H

#include "command/session.h"

#define SCRIPT_FILE_LIMIT ((size_t)4 * 1024 * 1024)
#define SCRIPT_VALUE_LIMIT ((size_t)32 * 1024 * 1024)

struct call;
struct script;

struct script *script_open(struct session *session);
void script_close(struct script *script);

/* Each is "NAME=VALUE", and NULL ends them. */
void script_set_variables(struct script *script, const char *const *variables);

/* Whether every brace, bracket and quote is closed. */
bool script_is_complete(struct script *script, const char *source);

/*
 * `origin` and `first_line` locate errors; with a NULL origin they have no location. `value`, if
 * not NULL, gets what plain Tcl returned, to be freed; it is NULL if that was empty or a
 * command's result, which has been shown already.
 */
enum status script_run(struct script *script, const char *source, const char *origin,
                       int first_line, char **value, struct error *error);

/* Runs one command of the table. The words are never parsed as Tcl. */
enum status script_run_words(struct script *script, const char *const *words, int word_count,
                             struct error *error);

/*
 * For a command that runs Tcl of its own. With a `call`, the source gets variables of its own, and
 * the `option` command reads that call's options. With NULL, it shares the caller's variables.
 */
enum status script_run_nested(struct script *script, const char *source, const char *origin,
                              const struct call *call, struct error *error);

/* Makes running Tcl end with STATUS_CANCELLED. Safe in a signal handler and from any thread. */
void script_interrupt(struct script *script);

/* The command that the last failure came from, or NULL if plain Tcl failed. */
const char *script_failed_command(const struct script *script);

/* Whether the script called `exit`, and with what. */
bool script_has_exited(const struct script *script, int *exit_code);

#endif
