#include "command/groups.h"

static const struct command commands[] = {
    {0},
};

const struct command_group power_commands = {"Power", commands};
