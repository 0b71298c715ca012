#include "adapter/dialogue.h"

bool dialogue_ask(struct dialogue *dialogue, const void *order, size_t order_length, void *reply,
                  size_t reply_length)
{
    struct error *failure = &dialogue->failure;
    size_t count = 0;

    if (dialogue->status == STATUS_OK)
        dialogue->status = serial_write(dialogue->serial, order, order_length, failure);
    if (dialogue->status == STATUS_OK && reply_length)
        dialogue->status = serial_read(dialogue->serial, reply, reply_length, DIALOGUE_TIMEOUT_MS,
                                       &count, failure);
    if (dialogue->status == STATUS_OK && count < reply_length)
        dialogue->status =
            FAIL(failure, STATUS_ADAPTER, "%s on %s has stopped answering: plug it in again",
                 dialogue->device_name, serial_describe(dialogue->serial)->path);
    return dialogue->status == STATUS_OK;
}

bool dialogue_expect(struct dialogue *dialogue, bool is_plausible)
{
    if (dialogue->status == STATUS_OK && !is_plausible)
        dialogue->status =
            FAIL(&dialogue->failure, STATUS_ADAPTER,
                 "%s on %s gave a reply that does not fit the request: check the cable",
                 dialogue->device_name, serial_describe(dialogue->serial)->path);
    return dialogue->status == STATUS_OK;
}

enum status dialogue_status(const struct dialogue *dialogue, struct error *error)
{
    if (dialogue->status != STATUS_OK)
        *error = dialogue->failure;
    return dialogue->status;
}
