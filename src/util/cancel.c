#include "util/cancel.h"

#include <stdatomic.h>

static atomic_bool flag;

void cancel_set(bool requested)
{
    atomic_store(&flag, requested);
}

bool cancel_requested(void)
{
    return atomic_load(&flag);
}

enum status cancel_check(struct error *error)
{
    return cancel_requested() ? FAIL(error, STATUS_CANCELLED, "interrupted") : STATUS_OK;
}
