/*
 * Preloaded into the program under test, to put it in step with an emulated adapter. Time passes
 * only while the program waits, and only as the adapter runs, so the machine's load changes
 * nothing.
 */
#undef _FORTIFY_SOURCE /* which would define poll itself */

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "shim/clock_shim.h"

/* Defines one of the C library's functions under a name of its own. */
#define IN_PLACE_OF(symbol) __asm__(#symbol)

int shim_clock_gettime(clockid_t clock, struct timespec *time) IN_PLACE_OF(clock_gettime);
int shim_nanosleep(const struct timespec *duration, struct timespec *left) IN_PLACE_OF(nanosleep);
int shim_poll(struct pollfd *inputs, nfds_t count, int timeout_ms) IN_PLACE_OF(poll);
int shim_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *until)
    IN_PLACE_OF(pthread_cond_timedwait);

enum {
    US_PER_S = 1000000
};

static int clock_socket = -1;
static _Atomic int64_t now_us;

static int64_t to_us(const struct timespec *time)
{
    return (int64_t)time->tv_sec * US_PER_S + time->tv_nsec / 1000;
}

static struct timespec from_us(int64_t time_us)
{
    return (struct timespec){time_us / US_PER_S, time_us % US_PER_S * 1000};
}

static void wait_until(int64_t until_us, bool ends_on_input)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

    pthread_mutex_lock(&lock);
    now_us = clock_wait_on(clock_socket, until_us, ends_on_input);
    pthread_mutex_unlock(&lock);
}

__attribute__((constructor)) static void join_clock(void)
{
    const char *number = getenv(CLOCK_SHIM_SOCKET);

    if (!number)
        return;
    clock_socket = (int)strtol(number, NULL, 10);
    wait_until(0, false);
}

int shim_clock_gettime(clockid_t clock, struct timespec *time)
{
    if (clock_socket < 0 || clock != CLOCK_MONOTONIC)
        return (int)syscall(SYS_clock_gettime, clock, time);
    *time = from_us(now_us);
    return 0;
}

int shim_nanosleep(const struct timespec *duration, struct timespec *left)
{
    if (clock_socket < 0)
        return (int)syscall(SYS_clock_nanosleep, CLOCK_MONOTONIC, 0, duration, left);
    wait_until(now_us + to_us(duration), false);
    return 0;
}

/* Only a wait with an end is one for the adapter. */
int shim_poll(struct pollfd *inputs, nfds_t count, int timeout_ms)
{
    const int64_t timeout_us = (int64_t)timeout_ms * 1000;
    const struct timespec timeout = from_us(timeout_us);
    const int64_t until_us = now_us + timeout_us;

    if (clock_socket < 0 || timeout_ms < 0 || count != 1 || inputs->fd == STDIN_FILENO)
        return ppoll(inputs, count, timeout_ms < 0 ? NULL : &timeout, NULL);
    for (;;) {
        const int ready = ppoll(inputs, count, &(struct timespec){0}, NULL);

        if (ready || now_us >= until_us)
            return ready;
        wait_until(until_us, true);
    }
}

/* A thread that rests does so in real time too, or it would leave the others no turn. */
int shim_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *until)
{
    struct timespec real;

    if (clock_socket < 0)
        return pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, until);
    syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &real);
    real = from_us(to_us(&real) + to_us(until) - now_us);

    const int result = pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &real);

    if (result == ETIMEDOUT)
        wait_until(to_us(until), false);
    return result;
}
