/* The core's memory, laid open only so that a board can allocate it. */
#ifndef FIRMWARE_STATE_H
#define FIRMWARE_STATE_H

#include "firmware/board.h"
#include "timing/sequence.h"

enum {
    /* Powers of two, so that the numbers on the wire index the rings as they wrap. */
    CORE_EVENTS_MAX = 16,
    CORE_SAMPLES_MAX = 16,
};

struct core {
    const struct board *board;
    void *context;
    uint8_t ramping_rails;
    uint8_t reserved[1200];
};

#endif
