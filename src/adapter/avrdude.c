#include "adapter/avrdude.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "adapter/serial.h"
#include "util/cancel.h"
#include "util/memory.h"

enum {
    KEPT_OUTPUT_BYTES = 400,
    CANCEL_POLL_MS = 100,
};

/* Returns an errno value. The child starts with every signal as usual, whatever ours are. */
static int spawn(char *const *argv, int output, pid_t *child)
{
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    sigset_t signals;

    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&files, output, STDERR_FILENO);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigfillset(&signals);
    posix_spawnattr_setsigdefault(&attributes, &signals);
    const int cause = posix_spawnp(child, argv[0], &files, &attributes, argv, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    return cause;
}

/* Keeps the start of its output, which names the first thing to go wrong, on one line. */
static void collect_output(int output, pid_t child, char kept[KEPT_OUTPUT_BYTES + 1])
{
    size_t length = 0;

    while (!cancel_requested()) {
        char bytes[256];

        if (poll(&(struct pollfd){.fd = output, .events = POLLIN}, 1, CANCEL_POLL_MS) <= 0)
            continue;
        const ssize_t count = read(output, bytes, sizeof bytes);
        if (count <= 0)
            return;
        for (ssize_t i = 0; i < count && length < KEPT_OUTPUT_BYTES; i++) {
            if ((unsigned char)bytes[i] > ' ')
                kept[length++] = bytes[i];
            else if (length && kept[length - 1] != ' ')
                kept[length++] = ' ';
        }
    }
    kill(child, SIGTERM);
}

static enum status run(char *const *argv, struct error *error)
{
    char output[KEPT_OUTPUT_BYTES + 1] = "";
    int ending = -1;
    int ends[2];
    pid_t child;

    if (pipe2(ends, O_CLOEXEC) != 0)
        return FAIL(error, STATUS_USAGE, "cannot run avrdude: %m");
    const int cause = spawn(argv, ends[1], &child);
    close(ends[1]);
    if (!cause)
        collect_output(ends[0], child, output);
    close(ends[0]);
    if (cause)
        return FAIL(error, STATUS_USAGE,
                    "cannot run avrdude: %s. On Debian: apt-get install avrdude", strerror(cause));
    while (waitpid(child, &ending, 0) < 0 && errno == EINTR)
        continue;
    if (ending == 0)
        return STATUS_OK;
    TRY(cancel_check(error));
    return FAIL(error, STATUS_ADAPTER,
                "avrdude failed. A Nano with the old bootloader, and a Pro Mini, need --baud "
                "57600. It said: %s",
                output);
}

enum status avrdude_flash(const char *port, int baud, const char *image, struct error *error)
{
    char operation[PATH_MAX + 16];
    char rate[16];
    struct error port_error;
    int reservation;

    snprintf(operation, sizeof operation, "flash:w:%s:i", image);
    snprintf(rate, sizeof rate, "%d", baud);
    char *const argv[] = {"avrdude",    "-q", "-q", "-p", "atmega328p", "-c",      "arduino", "-P",
                          (char *)port, "-b", rate, "-D", "-U",         operation, NULL};

    TRY(serial_reserve(port, &reservation, error));
    port_error = *error;
    const enum status status = run(argv, error);
    if (reservation >= 0)
        close(reservation);
    else if (status == STATUS_ADAPTER)
        *error = port_error; /* unlike avrdude's, it names the cure */
    return status;
}
