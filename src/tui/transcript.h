/* All that commands have said. Any thread may add to it, and none waits for the terminal. */
#ifndef TUI_TRANSCRIPT_H
#define TUI_TRANSCRIPT_H

#include <jansson.h>
#include <pthread.h>

#include "tui/page.h"
#include "tui/view.h"
#include "util/log.h"

/* The functions below take the lock; a reader of the members takes it itself. */
struct transcript {
    pthread_mutex_t lock;
    struct page log;
    struct text message; /* the latest thing worth seeing from any view */
    bool is_message_logged;
    struct text verification; /* the latest result of `verify` */
    struct text verdict;      /* its gist, to stand above it */
    unsigned revision;        /* changes with each result */

    /* Where the present command's output is best seen, or VIEW_COUNT. The reader resets it. */
    enum view best_view;
    size_t output_lines;
    size_t event_lines; /* since the last output */
};

/* Also takes over log_message. */
void transcript_open(struct transcript *transcript);
void transcript_close(struct transcript *transcript);

/* Records, with the time, that a command starts. */
void transcript_begin(struct transcript *transcript, const char *command);

/* `result` is NULL for plain output. */
void transcript_show(struct transcript *transcript, const json_t *result, const struct text *text);

/* A result that a script hides: it is not logged, but an older verdict must not outlast it. */
void transcript_keep(struct transcript *transcript, const json_t *result, const struct text *text);

/* What a question is about. */
void transcript_preview(struct transcript *transcript, const struct text *text);

/* Something that happened, for the log and the message line. */
void transcript_event(struct transcript *transcript, enum text_style style, const char *format, ...)
    PRINTF_LIKE(3);

/* For the message line only. */
void transcript_hint(struct transcript *transcript, const char *hint);

#endif
