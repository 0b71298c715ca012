/* Scripts that are run by name. */
#ifndef COMMAND_STATION_H
#define COMMAND_STATION_H

#include <stdbool.h>

/* Whether `name` means a script that ships with the program, and so is also a command. */
bool station_is_shipped(const char *name);

/* The file `name` if there is one, else the user's script of that name. The caller frees it. */
char *station_find_script(const char *name);

#endif
