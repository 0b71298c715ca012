/* What a program that runs on an emulated adapter's clock says to that adapter, on a socket. */
#ifndef SHIM_CLOCK_SHIM_H
#define SHIM_CLOCK_SHIM_H

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

/* Names the socket's descriptor. Without it, the program keeps the machine's clock. */
#define CLOCK_SHIM_SOCKET "CLOCK_SHIM_SOCKET"

/* It comes back once the wait is over, with the time that it then is. */
struct clock_wait {
    int64_t time_us;
    int32_t ends_on_input;
    int32_t pid; /* a program that was killed leaves its last answer behind */
};

/* Returns the adapter's time. A program whose adapter has gone cannot go on. */
static inline int64_t clock_wait_on(int socket, int64_t until_us, bool ends_on_input)
{
    const struct clock_wait wait = {until_us, ends_on_input, getpid()};
    struct clock_wait answer = {0};

    if (send(socket, &wait, sizeof wait, MSG_NOSIGNAL) < 0)
        abort();
    while (answer.pid != wait.pid) {
        const ssize_t length = recv(socket, &answer, sizeof answer, 0);

        if (length == 0 || (length < 0 && errno != EINTR))
            abort();
    }
    return answer.time_us;
}

#endif
