/* Threads that work in the background, and leave signals to those that can act on them. */
#ifndef UTIL_THREAD_H
#define UTIL_THREAD_H

#include <pthread.h>

/* As pthread_create, with every signal blocked in the new thread. Returns 0 or an errno value. */
int thread_start(pthread_t *thread, void *(*run)(void *), void *context);

#endif
