/* Any bytes from a terminal make well-formed keys, and never hide the key that switches off. */
#include <stdlib.h>
#include <string.h>

#include "tui/keys.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct key_decoder decoder = {.is_utf8 = size % 2};
    struct key key;
    int64_t now_us = 0;

    for (size_t at = 0; at < size; at++) {
        if (data[at] == 0xFE) /* stands for a pause */
            keys_expire(&decoder, now_us += 1500000, &key);
        if (!keys_feed(&decoder, data[at], now_us, &key))
            continue;
        if (!memchr(key.bytes, '\0', sizeof key.bytes) ||
            (key.kind == PRESS_FUNCTION && (key.function < 1 || key.function > 10)))
            abort();
    }
    if (!keys_feed(&decoder, ALL_OFF_BYTE, now_us, &key) || key.function != ALL_OFF_FUNCTION)
        abort();
    return 0;
}
