/*
 * The session, behind two threads. One runs commands in turn. The other only ever switches the
 * panel off, so that this waits neither for a script nor for the terminal.
 */
#ifndef TUI_WORKER_H
#define TUI_WORKER_H

#include "command/session.h"
#include "tui/complete.h"
#include "tui/transcript.h"

enum {
    WORKER_QUEUE_MAX = 1000
};

struct worker;

struct worker_status {
    bool is_busy;
    bool is_stopping;
    bool is_running_typed; /* the work under way or waiting is not all from keys */
    bool awaits_more;      /* of a Tcl command whose braces are still open */
    char job[80];
    int64_t job_start_us;
    size_t waiting_count;

    unsigned question_serial; /* 0 while nothing is being asked */
    char question[512];

    bool has_started;   /* the first attempt to connect is over */
    bool names_adapter; /* which a command opens, if it is not open */
    bool wants_exit;

    const struct model *chosen_model; /* or NULL */
    struct model_list catalog;        /* the caller frees its `models` in the end */
};

/* Starts by connecting, if an adapter is named. `variables` are as for console_run. */
enum status worker_open(const struct session_options *options, const char *const *variables,
                        struct transcript *transcript, struct worker **opened, struct error *error);

/*
 * Powers down and closes the session. Fails if that does, or if the adapter was misnamed at the
 * start. `*is_abandoned` tells that a script would not end, and may still use the transcript.
 */
enum status worker_close(struct worker *worker, bool *is_abandoned, struct error *error);

/* Queues a line of Tcl. */
void worker_run_line(struct worker *worker, const char *line);

/* Queues a command of one or two words, which are never parsed. `second` may be NULL. */
void worker_run_words(struct worker *worker, const char *first, const char *second);

/* A NULL `answer` is the end of the input. */
void worker_answer(struct worker *worker, unsigned question_serial, const char *answer);

/* Forgets an unfinished Tcl command. */
void worker_discard_partial(struct worker *worker);

/* Drops what is waiting, cancels what is running, and powers down in order. */
void worker_stop(struct worker *worker);
void worker_stop_from_signal(struct worker *worker);

/* Brings `status`, which starts from {0}, up to date. */
void worker_status(struct worker *worker, struct worker_status *status);

/* As session_visit_bench. */
bool worker_visit_bench(struct worker *worker, void (*visit)(struct bench *, void *),
                        void *context);

#endif
