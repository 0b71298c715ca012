/* Memory for JSON that is parsed, read and dropped whole. It nearly halves Jansson's time. */
#ifndef REPORT_JSON_ARENA_H
#define REPORT_JSON_ARENA_H

#include <jansson.h>

/* Start from {0}. One thread uses an arena at a time. */
struct json_arena {
    struct arena_block *newest;
};

/* As json_loadb, but the value has no references to drop: it lasts until the arena is emptied. */
const json_t *json_arena_parse(struct json_arena *arena, const char *text, size_t length,
                               json_error_t *error);

/* Keeps a block for the next value. */
void json_arena_empty(struct json_arena *arena);
void json_arena_free(struct json_arena *arena);

#endif
