#include "util/memory.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/error.h"

enum {
    RESERVE_SIZE = 1 << 20
};

static _Atomic(void *) reserve;

void memory_keep_reserve(void)
{
    free(atomic_exchange(&reserve, malloc(RESERVE_SIZE)));
}

void memory_give_up(const char *cause)
{
    free(atomic_exchange(&reserve, NULL));
    fprintf(stderr, "panelctl: %s\n", cause);
    exit(STATUS_USAGE);
}

static void *checked(void *block)
{
    if (!block)
        memory_give_up("out of memory");
    return block;
}

void *memory_zeroed(size_t size)
{
    return checked(calloc(1, size ? size : 1));
}

void *memory_resize(void *block, size_t count, size_t size)
{
    return checked(reallocarray(block, count ? count : 1, size));
}

char *memory_string(const char *string)
{
    return checked(strdup(string));
}
