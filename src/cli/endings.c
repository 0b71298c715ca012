#include "cli/endings.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/stat.h>

#include "util/cancel.h"
#include "util/memory.h"
#include "util/thread.h"

static atomic_int first_signal;
static _Atomic(struct script *) running_script;
static atomic_int script_users;
static int watched_output;

void endings_cancel(void)
{
    cancel_set(true);
    script_users++;
    struct script *script = running_script;
    if (script)
        script_interrupt(script);
    script_users--;
}

void endings_set_script(struct script *script)
{
    running_script = script;
    while (script_users)
        sched_yield();
}

static void on_ending(int number)
{
    const int saved_errno = errno;
    int none = 0;

    atomic_compare_exchange_strong(&first_signal, &none, number);
    endings_cancel();
    errno = saved_errno;
}

/* Unlike SIG_IGN, a handler is not inherited by the programs that a script runs. */
static void on_harmless(int number)
{
    (void)number;
}

/* A run that holds the panel on writes nothing, so it would never learn of a closed pipe. */
static void *watch_reader(void *unused)
{
    struct pollfd output = {.fd = watched_output};

    while (poll(&output, 1, -1) <= 0)
        continue;
    endings_cancel();
    return unused;
}

void endings_watch(int output_descriptor)
{
    static const int endings[] = {CANCEL_ENDING_SIGNALS};

    /* Ctrl-Z would leave a live panel unwatched. The other two become errors of write(). */
    static const int harmless[] = {SIGTSTP, SIGPIPE, SIGXFSZ};
    struct sigaction present;
    struct stat output;
    pthread_t watcher;

    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        const bool under_nohup = endings[i] == SIGHUP && sigaction(SIGHUP, NULL, &present) == 0 &&
                                 present.sa_handler == SIG_IGN;
        if (!under_nohup)
            sigaction(endings[i], &(struct sigaction){.sa_handler = on_ending}, NULL);
    }
    for (size_t i = 0; i < COUNT_OF(harmless); i++)
        sigaction(harmless[i],
                  &(struct sigaction){.sa_handler = on_harmless, .sa_flags = SA_RESTART}, NULL);
    watched_output = output_descriptor;
    if (fstat(output_descriptor, &output) == 0 &&
        (S_ISFIFO(output.st_mode) || S_ISSOCK(output.st_mode)) &&
        thread_start(&watcher, watch_reader, NULL) == 0)
        pthread_detach(watcher);
}

void endings_finish(bool was_cancelled)
{
    const int number = first_signal ? first_signal : was_cancelled ? SIGPIPE : 0;

    if (number) {
        signal(number, SIG_DFL);
        raise(number);
    }
}
