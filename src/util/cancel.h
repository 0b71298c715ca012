/* One flag that asks long work to stop. Any thread, and a signal handler, may set it. */
#ifndef UTIL_CANCEL_H
#define UTIL_CANCEL_H

#include <stdbool.h>

#include "util/error.h"

/* The signals that end a run. A front end catches them, to power down first. */
#define CANCEL_ENDING_SIGNALS SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGXCPU

void cancel_set(bool requested);
bool cancel_requested(void);

/* STATUS_CANCELLED while the flag is set. */
enum status cancel_check(struct error *error);

#endif
