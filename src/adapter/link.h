/* The host's end of the framed link: it repeats a request until the reply to it arrives whole. */
#ifndef ADAPTER_LINK_H
#define ADAPTER_LINK_H

#include "adapter/adapter.h"
#include "firmware/frame.h"

enum {
    /* How late the portable core may run a step that follows a sensed edge closely. */
    LINK_BOARD_STEP_LATE_US = 250,
};

/* What carries the bytes. */
struct link_wire {
    enum status (*send)(void *context, const uint8_t *bytes, size_t length, struct error *error);

    /* Returns as soon as there is anything; after the timeout, with a count of 0. */
    enum status (*receive)(void *context, uint8_t *bytes, size_t capacity, int timeout_ms,
                           size_t *count, struct error *error);
    int64_t (*now_us)(void *context);
};

/* Set the first three, and zero the rest. */
struct link {
    const struct link_wire *wire;
    void *context;
    const char *name; /* for messages */

    uint8_t sequence;
    bool has_answered;
    bool has_heard_noise;
    struct frame_decoder decoder;
};

/* As a driver's `exchange`. */
enum status link_exchange(struct link *link, enum message message, const struct payload *request,
                          struct payload *reply, struct error *error);

#endif
