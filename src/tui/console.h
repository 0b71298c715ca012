/* The live console: curses and readline on the terminal, commands on a worker thread. */
#ifndef TUI_CONSOLE_H
#define TUI_CONSOLE_H

#include "command/session.h"

/*
 * Runs until the user or a signal ends it, and leaves the panel off and the terminal as it was.
 * It opens and closes the session, and installs its own signal handlers. `variables` are
 * "NAME=VALUE" words, ended by NULL.
 */
enum status console_run(const struct session_options *options, const char *const *variables,
                        struct error *error);

#endif
