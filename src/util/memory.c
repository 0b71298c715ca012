#include "util/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/error.h"

static void *checked(void *block)
{
    if (!block) {
        fputs("panelctl: out of memory\n", stderr);
        exit(STATUS_USAGE);
    }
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
