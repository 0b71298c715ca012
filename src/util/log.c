#include "util/log.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>

#include "util/text.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static log_sink *current_sink;
static void *current_context;

void log_set_sink(log_sink *sink, void *context)
{
    pthread_mutex_lock(&lock);
    current_sink = sink;
    current_context = context;
    pthread_mutex_unlock(&lock);
}

void log_message(enum log_level level, const char *format, ...)
{
    static const char *const prefixes[] = {"note: ", "warning: ", ""};
    char message[2048];
    struct text safe = {0};
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    text_add_untrusted(&safe, message);

    pthread_mutex_lock(&lock);
    if (current_sink)
        current_sink(current_context, level, text_string(&safe));
    else
        fprintf(stderr, "panelctl: %s%s\n", prefixes[level], text_string(&safe));
    pthread_mutex_unlock(&lock);
    text_free(&safe);
}
