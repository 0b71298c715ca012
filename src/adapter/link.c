#include "adapter/link.h"

#include <string.h>

#include "util/memory.h"

enum {
    /* Many tries fit into the silence after which the board powers down. */
    REPLY_TIMEOUT_US = 40000,
    AFTER_DAMAGE_US = 4000, /* for the rest of a broken frame to pass */

    /* Long enough for a board that was reset to get through its bootloader. */
    PATIENCE_US = 3500000,
    TRIES_MIN = 10, /* a host that was stalled has not yet given the board its chance */

    I2C_POLL_MS_AT = 3, /* in the request */
};

struct attempt {
    enum message message;
    int64_t deadline_us;
    struct payload *reply;
    bool is_answered;
};

static int64_t now_us(const struct link *link)
{
    return link->wire->now_us(link->context);
}

static enum status send_request(const struct link *link, enum message message,
                                const struct payload *request, struct error *error)
{
    uint8_t wire[FRAME_WIRE_MAX];

    memcpy(wire + FRAME_PAYLOAD_OFFSET, request->bytes, request->length);
    const uint8_t length = frame_seal(wire, link->sequence, (uint8_t)message, request->length);
    return link->wire->send(link->context, wire, length, error);
}

/* A whole frame that is not the one awaited answers an earlier try, and is passed over. */
static void take_byte(struct link *link, struct attempt *attempt, uint8_t byte)
{
    struct frame frame;
    const enum frame_status status = frame_decode(&link->decoder, byte, &frame);

    if (status == FRAME_DAMAGED && attempt->message != MESSAGE_HELLO) {
        const int64_t soon_us = now_us(link) + AFTER_DAMAGE_US;
        attempt->deadline_us = MIN_OF(attempt->deadline_us, soon_us);
    }
    if (status != FRAME_READY || frame.sequence != link->sequence ||
        frame.type != (attempt->message | PROTOCOL_REPLY_FLAG))
        return;
    attempt->reply->length = frame.length;
    memcpy(attempt->reply->bytes, frame.payload, frame.length);
    attempt->is_answered = true;
}

static enum status await_reply(struct link *link, struct attempt *attempt, struct error *error)
{
    int64_t left_us = attempt->deadline_us - now_us(link);

    do {
        uint8_t bytes[2 * FRAME_WIRE_MAX];
        size_t count;

        TRY(link->wire->receive(link->context, bytes, sizeof bytes,
                                (int)(MAX_OF(left_us, 0) / 1000 + 1), &count, error));
        for (size_t i = 0; i < count; i++)
            take_byte(link, attempt, bytes[i]);
        link->has_heard_noise |= count > 0;
        left_us = attempt->deadline_us - now_us(link);
    } while (!attempt->is_answered && left_us > 0);
    return STATUS_OK;
}

static int64_t timeout_us(enum message message, const struct payload *request, int tries)
{
    if (message == MESSAGE_HELLO)
        return REPLY_TIMEOUT_US * (2 + tries);
    if (message == MESSAGE_I2C && request->length > I2C_POLL_MS_AT)
        return REPLY_TIMEOUT_US + (request->bytes[I2C_POLL_MS_AT] & ~PROTOCOL_POLL_FIRST) * 1000;
    return REPLY_TIMEOUT_US;
}

static enum status give_up(const struct link *link, struct error *error)
{
    if (link->has_answered)
        return FAIL(error, STATUS_ADAPTER, "%s %s; check its cable and supply", link->name,
                    link->has_heard_noise ? "sends only damaged replies" : "has stopped answering");
    return FAIL(error, STATUS_ADAPTER,
                "%s %s. If it is the right port, it has the wrong firmware: 'panelctl firmware "
                "flash %s' installs the fixture's, and 'panelctl adapter list' shows the drivers "
                "for others",
                link->name,
                link->has_heard_noise ? "answers, but not as a fixture" : "does not answer",
                link->name);
}

enum status link_exchange(struct link *link, enum message message, const struct payload *request,
                          struct payload *reply, struct error *error)
{
    const int64_t last_try_us = now_us(link) + PATIENCE_US;
    struct attempt attempt = {.message = message, .reply = reply};

    link->has_heard_noise = false;
    for (int tries = 0; !attempt.is_answered; tries++) {
        if (tries >= TRIES_MIN && now_us(link) > last_try_us)
            return give_up(link, error);

        /* Every hello starts a session, so only the reply to the last one is true. */
        if (tries == 0 || message == MESSAGE_HELLO)
            link->sequence++;
        TRY(send_request(link, message, request, error));
        attempt.deadline_us = now_us(link) + timeout_us(message, request, tries);
        TRY(await_reply(link, &attempt, error));
    }
    link->has_answered = true;
    return STATUS_OK;
}
