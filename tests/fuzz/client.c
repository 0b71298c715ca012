/* The input is a board's replies, each after a byte that gives its length. */
#include <string.h>

#include "adapter/client.h"
#include "util/memory.h"

static const uint8_t *input;
static size_t input_left;

static enum status exchange(struct adapter *adapter, enum message message,
                            const struct payload *request, struct payload *reply,
                            struct error *error)
{
    (void)adapter, (void)message, (void)request;
    if (input_left == 0)
        return FAIL(error, STATUS_ADAPTER, "no more replies");
    reply->length = *input++;
    input_left--;

    const size_t length = MIN_OF(MIN_OF(reply->length, sizeof reply->bytes), input_left);
    memcpy(reply->bytes, input, length);
    input += length;
    input_left -= length;
    return STATUS_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct adapter_driver driver = {.name = "fuzz", .exchange = exchange};
    struct adapter adapter = {.driver = &driver, .i2c_read_max = 64, .i2c_write_max = 64};
    struct poll_reply poll;
    struct error error;
    uint8_t bytes[2];

    input = data;
    input_left = size;
    client_hello(&adapter, &error);
    while (input_left > 0) {
        client_poll(&adapter, &poll, &error);
        client_i2c(&adapter, &(struct i2c_transfer){.read = bytes, .read_length = sizeof bytes},
                   &error);
        client_stop(&adapter, &error);
    }
    return 0;
}
