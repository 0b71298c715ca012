/* Comparing the names that people type. */
#ifndef UTIL_NAME_H
#define UTIL_NAME_H

#include <stdbool.h>
#include <stddef.h>

/* Case, spaces, hyphens and underscores do not matter. */
bool name_equal(const char *a, const char *b);
bool name_starts_with(const char *name, const char *prefix);

/* Finds the known name nearest to a mistyped one: set `typed`, offer each name, read `best`. */
struct name_search {
    const char *typed;
    const char *best;
    size_t distance;
};

void name_search_offer(struct name_search *search, const char *name);

/* Index of the equal name, or -1. NULL entries are skipped. */
int name_find(const char *typed, const char *const *names, size_t count);
const char *name_nearest(const char *typed, const char *const *names, size_t count);

#endif
