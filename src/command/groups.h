/* The groups of the command table. Each is defined in the file of its name. */
#ifndef COMMAND_GROUPS_H
#define COMMAND_GROUPS_H

#include "command/command.h"

extern const struct command_group adapter_commands;
extern const struct command_group edid_commands;
extern const struct command_group eeprom_commands;
extern const struct command_group help_commands;
extern const struct command_group i2c_commands;
extern const struct command_group model_commands;
extern const struct command_group power_commands;
extern const struct command_group report_commands;
extern const struct command_group station_commands;
extern const struct command_group trace_commands;
extern const struct command_group verify_commands;

#endif
