#include "firmware/frame.h"

#include "firmware/wire.h"

#define CRC_START UINT32_C(0xFFFFFFFF)
#define CRC_RESIDUE UINT32_C(0xDEBB20E3) /* of any bytes followed by their own CRC */

/* The usual table is linear in its index, so eight of its entries do, and they take no RAM. */
static uint32_t crc_add(uint32_t crc, uint8_t byte)
{
    const uint8_t index = (uint8_t)(crc ^ byte);

    crc >>= 8;
    if (index & 0x01)
        crc ^= UINT32_C(0x77073096);
    if (index & 0x02)
        crc ^= UINT32_C(0xEE0E612C);
    if (index & 0x04)
        crc ^= UINT32_C(0x076DC419);
    if (index & 0x08)
        crc ^= UINT32_C(0x0EDB8832);
    if (index & 0x10)
        crc ^= UINT32_C(0x1DB71064);
    if (index & 0x20)
        crc ^= UINT32_C(0x3B6E20C8);
    if (index & 0x40)
        crc ^= UINT32_C(0x76DC4190);
    if (index & 0x80)
        crc ^= UINT32_C(0xEDB88320);
    return crc;
}

uint8_t frame_seal(uint8_t wire[FRAME_WIRE_MAX], uint8_t sequence, uint8_t type, uint8_t length)
{
    const uint8_t start = FRAME_PAYLOAD_OFFSET - FRAME_HEADER_SIZE;
    const uint8_t crc_at = (uint8_t)(FRAME_PAYLOAD_OFFSET + length);
    const uint8_t end = (uint8_t)(crc_at + FRAME_CRC_SIZE);
    uint8_t code_at = start - 1;
    uint32_t crc = CRC_START;

    wire[0] = 0;
    wire[start] = length;
    wire[start + 1] = sequence;
    wire[start + 2] = type;
    for (uint8_t i = start; i < crc_at; i++)
        crc = crc_add(crc, wire[i]);
    wire_put_u32(wire + crc_at, ~crc);
    wire[end] = 0;

    /* COBS: each zero becomes the distance to the next. A frame is too short for its other case. */
    for (uint8_t i = start; i <= end; i++) {
        if (wire[i] == 0) {
            wire[code_at] = (uint8_t)(i - code_at);
            code_at = i;
        }
    }
    return (uint8_t)(end + 1);
}

static enum frame_status finish(struct frame_decoder *decoder, struct frame *frame)
{
    const uint8_t *bytes = decoder->bytes;

    if (!decoder->has_begun)
        return FRAME_PENDING;
    decoder->has_begun = false;
    if (decoder->has_overflowed || decoder->until_code || decoder->crc != CRC_RESIDUE ||
        decoder->count != FRAME_HEADER_SIZE + bytes[0] + FRAME_CRC_SIZE)
        return FRAME_DAMAGED;

    frame->length = bytes[0];
    frame->sequence = bytes[1];
    frame->type = bytes[2];
    frame->payload = bytes + FRAME_HEADER_SIZE;
    frame->crc = wire_u32(frame->payload + frame->length);
    return FRAME_READY;
}

enum frame_status frame_decode(struct frame_decoder *decoder, uint8_t byte, struct frame *frame)
{
    if (byte == 0)
        return finish(decoder, frame);

    if (!decoder->has_begun) {
        decoder->has_begun = true;
        decoder->has_overflowed = false;
        decoder->count = 0;
        decoder->crc = CRC_START;
        decoder->until_code = (uint8_t)(byte - 1);
        return FRAME_PENDING;
    }
    if (decoder->until_code) {
        decoder->until_code--;
    } else {
        decoder->until_code = (uint8_t)(byte - 1);
        byte = 0;
    }
    if (decoder->count == FRAME_BODY_MAX - 1) {
        decoder->has_overflowed = true;
    } else {
        decoder->bytes[decoder->count++] = byte;
        decoder->crc = crc_add(decoder->crc, byte);
    }
    return FRAME_PENDING;
}
