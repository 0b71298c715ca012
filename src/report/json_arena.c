#include "report/json_arena.h"

#include <pthread.h>
#include <stddef.h>
#include <stdlib.h>

#include "util/memory.h"

/* 64 KiB: room for a usual record. */
enum {
    BLOCK_CELLS = 8192
};

union cell {
    void *pointer;
    json_int_t integer;
    double real;
};

struct arena_block {
    struct arena_block *older;
    size_t capacity;
    size_t used;
    union cell cells[];
};

/* Jansson has one allocator for the whole process. Outside a parse, ours is malloc and free. */
static _Thread_local struct json_arena *parsing_into;

static void *allocate(size_t size)
{
    if (!parsing_into)
        return malloc(size);

    const size_t count = (size + sizeof(union cell) - 1) / sizeof(union cell);
    struct arena_block *block = parsing_into->newest;
    if (!block || block->capacity - block->used < count) {
        const size_t capacity = MAX_OF(count, BLOCK_CELLS);
        block = memory_resize(NULL, 1, sizeof *block + capacity * sizeof(union cell));
        *block = (struct arena_block){.older = parsing_into->newest, .capacity = capacity};
        parsing_into->newest = block;
    }
    block->used += count;
    return block->cells + block->used - count;
}

static void release(void *memory)
{
    if (!parsing_into)
        free(memory);
}

static void install_allocator(void)
{
    json_set_alloc_funcs(allocate, release);
}

const json_t *json_arena_parse(struct json_arena *arena, const char *text, size_t length,
                               json_error_t *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, install_allocator);
    parsing_into = arena;
    const json_t *value = json_loadb(text, length, 0, error);
    parsing_into = NULL;
    return value;
}

void json_arena_empty(struct json_arena *arena)
{
    while (arena->newest && arena->newest->older) {
        struct arena_block *older = arena->newest->older;
        free(arena->newest);
        arena->newest = older;
    }
    if (arena->newest)
        arena->newest->used = 0;
}

void json_arena_free(struct json_arena *arena)
{
    json_arena_empty(arena);
    free(arena->newest);
    arena->newest = NULL;
}
