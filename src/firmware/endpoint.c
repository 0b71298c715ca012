#include "firmware/endpoint.h"

static bool is_retry(const struct endpoint *endpoint, const struct frame *frame)
{
    return endpoint->reply_length && frame->type != MESSAGE_HELLO &&
           frame->sequence == endpoint->last_sequence && frame->crc == endpoint->last_crc;
}

uint8_t endpoint_receive(struct endpoint *endpoint, struct core *core, uint8_t byte)
{
    struct frame frame;

    /* A port that echoes hands the board its own replies. */
    if (frame_decode(&endpoint->decoder, byte, &frame) != FRAME_READY ||
        frame.type & PROTOCOL_REPLY_FLAG)
        return 0;

    if (is_retry(endpoint, &frame)) {
        core_note_host(core);
    } else {
        const uint8_t length = core_handle(core, frame.type, frame.payload, frame.length,
                                           endpoint->reply + FRAME_PAYLOAD_OFFSET);

        endpoint->reply_length = frame_seal(endpoint->reply, frame.sequence,
                                            (uint8_t)(frame.type | PROTOCOL_REPLY_FLAG), length);
        endpoint->last_sequence = frame.sequence;
        endpoint->last_crc = frame.crc;
    }
    return endpoint->reply_length;
}
