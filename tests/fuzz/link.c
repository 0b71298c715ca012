/*
 * Replies into the link and on to the client. The input is pieces of a length byte and that many
 * bytes. With the length's top bit, a piece is sealed as the reply awaited, to get past the CRC.
 */
#include <string.h>

#include "adapter/client.h"
#include "adapter/link.h"
#include "util/memory.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct script {
    const uint8_t *data;
    size_t size;
    int64_t now_us;
    enum message message;
    struct link link;
};

static enum status send_bytes(void *context, const uint8_t *bytes, size_t length,
                              struct error *error)
{
    (void)context, (void)bytes, (void)length, (void)error;
    return STATUS_OK;
}

static enum status receive_bytes(void *context, uint8_t *bytes, size_t capacity, int timeout_ms,
                                 size_t *count, struct error *error)
{
    struct script *script = context;

    (void)capacity, (void)error;
    *count = 0;
    script->now_us += script->size ? 1000 : timeout_ms * 1000;
    if (script->size == 0)
        return STATUS_OK;

    const bool is_sealed = *script->data & 0x80;
    const size_t wanted = (*script->data & 0x7FU) % (PROTOCOL_PAYLOAD_MAX + 1);
    const size_t length = MIN_OF(wanted, script->size - 1);
    memcpy(bytes + (is_sealed ? FRAME_PAYLOAD_OFFSET : 0), script->data + 1, length);
    *count = is_sealed
                 ? frame_seal(bytes, script->link.sequence,
                              (uint8_t)(script->message | PROTOCOL_REPLY_FLAG), (uint8_t)length)
                 : length;
    script->data += 1 + length;
    script->size -= 1 + length;
    return STATUS_OK;
}

static int64_t read_clock(void *context)
{
    return ((const struct script *)context)->now_us;
}

static enum status exchange(struct adapter *adapter, enum message message,
                            const struct payload *request, struct payload *reply,
                            struct error *error)
{
    struct script *script = adapter->state;

    script->message = message;
    return link_exchange(&script->link, message, request, reply, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct link_wire wire = {send_bytes, receive_bytes, read_clock};
    static const struct adapter_driver driver = {.name = "fuzz", .exchange = exchange};
    struct script script = {.data = data, .size = size};
    struct adapter adapter = {
        .driver = &driver, .state = &script, .i2c_read_max = 8, .i2c_write_max = 8};
    struct error error;

    script.link = (struct link){.wire = &wire, .context = &script, .name = "fuzz"};
    if (client_hello(&adapter, &error) != STATUS_OK)
        return 0;
    while (script.size) {
        uint8_t bytes[4];
        struct i2c_transfer transfer = {
            .address = 0x50, .read = bytes, .read_length = sizeof bytes};
        struct poll_reply poll;

        client_poll(&adapter, &poll, &error);
        client_i2c(&adapter, &transfer, &error);
    }
    return 0;
}
