/*
 * The board's end of the serial link. A reply has its request's sequence number, and its type
 * with PROTOCOL_REPLY_FLAG. A request that is the same as the one before, sequence number and
 * all, is a retry: it gets the same reply and is not carried out again. A hello always is.
 * Anything damaged gets no reply.
 */
#ifndef FIRMWARE_ENDPOINT_H
#define FIRMWARE_ENDPOINT_H

#include "firmware/core.h"
#include "firmware/frame.h"

/* Starts as all zeros. */
struct endpoint {
    struct frame_decoder decoder;
    uint8_t last_sequence;
    uint32_t last_crc;
    uint8_t reply_length;
    uint8_t reply[FRAME_WIRE_MAX];
};

/* An ordinary call of the core. Returns how many bytes of `reply` to send: mostly none. */
uint8_t endpoint_receive(struct endpoint *endpoint, struct core *core, uint8_t byte);

#endif
