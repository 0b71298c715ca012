#include "command/groups.h"

static const struct command commands[] = {
    {0},
};

const struct command_group eeprom_commands = {"The panel's EDID", commands};
