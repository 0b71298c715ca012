/*
 * Jim does not check its allocations, so a runaway script would crash with the panel on. With
 * these, it ends as any other shortage of memory does.
 */
#include <stdlib.h>

#include "command/script_private.h"
#include "util/memory.h"

static void *resize(void *block, size_t size)
{
    if (size > SCRIPT_VALUE_LIMIT)
        memory_give_up("a script made a value larger than the limit of 32 MiB");
    if (size)
        return memory_resize(block, size, 1);
    free(block);
    return NULL;
}

#ifdef Jim_Alloc
void script_guard_memory(void)
{
    Jim_Allocator = resize;
}
#else
/* Before 0.82 Jim has no hook, but its shared library takes these in place of its own. */
__attribute__((weak)) void *Jim_Alloc(int size)
{
    return resize(NULL, (size_t)size);
}

__attribute__((weak)) void *Jim_Realloc(void *ptr, int size)
{
    return resize(ptr, (size_t)size);
}

void script_guard_memory(void)
{
}
#endif
