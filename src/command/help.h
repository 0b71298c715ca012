/* Help, made from the command table. */
#ifndef COMMAND_HELP_H
#define COMMAND_HELP_H

#include "command/command.h"

/* Every command with its summary, by group. */
void help_add_overview(struct text *text);

/* One row of a two-column list. */
void help_add_row(struct text *text, const char *name, const char *value, const char *summary);

/* Gives one command's usage and options as the result of `call`. */
enum status help_emit_command(struct call *call, const struct command *command);

#endif
