/* Messages that are not results. The front end chooses where they go; stderr by default. */
#ifndef UTIL_LOG_H
#define UTIL_LOG_H

#include "util/error.h"

enum log_level {
    LEVEL_NOTE,
    LEVEL_WARNING,
    LEVEL_ERROR,
};

/* Called from any thread, one at a time. The message is safe to put on a terminal. */
typedef void log_sink(void *context, enum log_level level, const char *message);

/* NULL restores stderr. */
void log_set_sink(log_sink *sink, void *context);

void log_message(enum log_level level, const char *format, ...) PRINTF_LIKE(2);

#endif
