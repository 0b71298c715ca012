/* A run without the console: one command, scripts, or commands from standard input. */
#ifndef CLI_BATCH_H
#define CLI_BATCH_H

#include "cli/arguments.h"

/* Reports its own failures, leaves the panel off, and gives the exit code. */
int batch_run(const struct arguments *arguments);

#endif
