/* One flag that asks long work to stop. Any thread, and a signal handler, may set it. */
#ifndef UTIL_CANCEL_H
#define UTIL_CANCEL_H

#include <stdbool.h>

#include "util/error.h"

void cancel_set(bool requested);
bool cancel_requested(void);

/* STATUS_CANCELLED while the flag is set. */
enum status cancel_check(struct error *error);

#endif
