/* `model new`. Its row is in model_commands.c. */
#ifndef COMMAND_MODEL_NEW_H
#define COMMAND_MODEL_NEW_H

#include "command/command.h"

extern const struct command_option model_new_options[];
enum status model_new_run(struct call *call);

#endif
