/* The command table bound to Jim Tcl. */
#ifndef COMMAND_SCRIPT_H
#define COMMAND_SCRIPT_H

#include "command/session.h"

struct script;

struct script *script_open(struct session *session);
void script_close(struct script *script);

void script_set_variable(struct script *script, const char *name, const char *value);

/* Whether every brace, bracket and quote is closed. */
bool script_is_complete(struct script *script, const char *source);

/*
 * `origin` and `first_line` locate errors; with a NULL origin they have no location. `value`, if
 * not NULL, gets what plain Tcl returned, to be freed; it is NULL if that was empty or a
 * command's result, which has been shown already.
 */
enum status script_run(struct script *script, const char *source, const char *origin,
                       int first_line, char **value, struct error *error);

/* Makes running Tcl end with STATUS_CANCELLED. Safe in a signal handler and from any thread. */
void script_interrupt(struct script *script);

/* Whether the script called `exit`, and with what. */
bool script_has_exited(const struct script *script, int *exit_code);

#endif
