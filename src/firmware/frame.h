/*
 * A message on the serial link, in either direction: u8 payload length, u8 sequence number,
 * u8 type, the payload, and the u32 CRC-32 of all those. That is COBS-encoded, so that it holds
 * no zero, and sent between two zeros, so that the receiver falls into step after any noise.
 */
#ifndef FIRMWARE_FRAME_H
#define FIRMWARE_FRAME_H

#include <stdbool.h>
#include <stdint.h>

#include "firmware/protocol.h"

enum {
    FRAME_BAUD = 500000,
    FRAME_HEADER_SIZE = 3,
    FRAME_CRC_SIZE = 4,
    FRAME_PAYLOAD_OFFSET = 2 + FRAME_HEADER_SIZE, /* after the zero and COBS's first code */
    FRAME_WIRE_MAX = FRAME_PAYLOAD_OFFSET + PROTOCOL_PAYLOAD_MAX + FRAME_CRC_SIZE + 1,
    FRAME_BODY_MAX = FRAME_WIRE_MAX - 2, /* between the zeros */
};

/*
 * Makes a frame, in place, of the payload that lies at wire + FRAME_PAYLOAD_OFFSET.
 * Returns how many bytes to send.
 */
uint8_t frame_seal(uint8_t wire[FRAME_WIRE_MAX], uint8_t sequence, uint8_t type, uint8_t length);

struct frame {
    uint8_t sequence;
    uint8_t type;
    uint8_t length;
    const uint8_t *payload; /* in the decoder, until its next byte */
    uint32_t crc;
};

/* Starts as all zeros. */
struct frame_decoder {
    uint8_t count;
    uint8_t until_code; /* bytes before COBS's next code */
    bool has_begun;
    bool has_overflowed;
    uint32_t crc;

    /* Decoding writes behind what it reads, so a frame's body may wait its turn in here. */
    uint8_t bytes[FRAME_BODY_MAX];
};

enum frame_status {
    FRAME_PENDING,
    FRAME_READY,   /* `frame` is set */
    FRAME_DAMAGED, /* what came since the last zero was no frame */
};

enum frame_status frame_decode(struct frame_decoder *decoder, uint8_t byte, struct frame *frame);

#endif
