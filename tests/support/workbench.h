/*
 * A session on the simulator inside the test's own process, with a hand on its link: something can
 * be made to happen at a chosen message or moment. One at a time.
 */
#ifndef SUPPORT_WORKBENCH_H
#define SUPPORT_WORKBENCH_H

#include "command/session.h"

enum mishap {
    MISHAP_NONE,
    MISHAP_CANCEL, /* as a signal does */
    MISHAP_FAULT,  /* the simulator's fault of that name */
    MISHAP_UNPLUG, /* no message gets through again */
    MISHAP_GLITCH, /* one message is lost */
    MISHAP_STALL,  /* the host is silent for a second */
    MISHAP_RESET,  /* the board answers as if it had restarted */
    MISHAP_COUNT,
};

struct workbench {
    struct session *session;
    struct bench *bench;
    struct error error;   /* of the last command */
    json_t *result;       /* its last result, or NULL */
    struct text warnings; /* everything logged */

    /* It happens before the first message that is past both the count and the time. */
    enum mishap mishap;
    unsigned mishap_message;
    int64_t mishap_us;
    const char *fault;
    bool has_happened;

    unsigned message_count;
    enum message first_messages[64];
};

/* `model` may be NULL. Confirmations are answered with yes. */
struct workbench *workbench_open(const char *adapter, const char *model);

/* Runs one command, whose words are split at spaces. */
enum status workbench_run(struct workbench *workbench, const char *format, ...) PRINTF_LIKE(2);

/* Lets the board run on for a while after the session, as one with its own power would. */
enum status workbench_close(struct workbench *workbench);

#define assert_runs(workbench, expected, ...)                                                      \
    do {                                                                                           \
        const enum status run_status = workbench_run((workbench), __VA_ARGS__);                    \
        require(run_status == (expected), "status %d, not %d: %s", run_status, (expected),         \
                (workbench)->error.message);                                                       \
    } while (0)

#endif
