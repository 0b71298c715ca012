/*
 * Orders and fixed-length replies on a serial port, for protocols that have no framing. One lost
 * or wrong byte puts the two ends out of step for good, so the first failure stands.
 */
#ifndef ADAPTER_DIALOGUE_H
#define ADAPTER_DIALOGUE_H

#include "adapter/serial.h"

enum {
    DIALOGUE_TIMEOUT_MS = 2000
};

struct dialogue {
    struct serial *serial;
    const char *device_name; /* "the Bus Pirate" */
    enum status status;
    struct error failure;
};

/* False once the dialogue has failed; nothing more is then sent. */
bool dialogue_ask(struct dialogue *dialogue, const void *order, size_t order_length, void *reply,
                  size_t reply_length);

/* Fails the dialogue, unless the last reply is one that the device could have given. */
bool dialogue_expect(struct dialogue *dialogue, bool is_plausible);

enum status dialogue_status(const struct dialogue *dialogue, struct error *error);

#endif
