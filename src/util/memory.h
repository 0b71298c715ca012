/* Allocation that cannot fail, and small array helpers. */
#ifndef UTIL_MEMORY_H
#define UTIL_MEMORY_H

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN_OF(a, b) ((a) < (b) ? (a) : (b))
#define MAX_OF(a, b) ((a) > (b) ? (a) : (b))

/* Exits with status 2. Exit handlers power the panel down, on the memory that was kept for it. */
_Noreturn void memory_give_up(const char *cause);
void memory_keep_reserve(void);

/* Out of memory, these give up. */
void *memory_zeroed(size_t size) __attribute__((returns_nonnull));
void *memory_resize(void *block, size_t count, size_t size) __attribute__((returns_nonnull));
char *memory_string(const char *string) __attribute__((returns_nonnull));

#endif
