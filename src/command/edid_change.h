/* The commands that make one EDID out of another. Their rows are in edid_commands.c. */
#ifndef COMMAND_EDID_CHANGE_H
#define COMMAND_EDID_CHANGE_H

#include "command/command.h"

extern const struct command_option edid_repair_options[];
enum status edid_repair_run(struct call *call);

extern const struct command_option edid_set_options[];
enum status edid_set_run(struct call *call);

#endif
