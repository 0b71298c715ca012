#include "util/name.h"

#include <ctype.h>
#include <string.h>

#include "util/memory.h"

enum {
    COMPARED_MAX = 64
};

static const char *skip_separators(const char *name)
{
    return name + strspn(name, " \t-_");
}

/* Leaves both at their first difference. */
static void skip_common(const char **a, const char **b)
{
    for (;; ++*a, ++*b) {
        *a = skip_separators(*a);
        *b = skip_separators(*b);
        if (!**a || tolower((unsigned char)**a) != tolower((unsigned char)**b))
            return;
    }
}

bool name_equal(const char *a, const char *b)
{
    skip_common(&a, &b);
    return !*a && !*b;
}

bool name_starts_with(const char *name, const char *prefix)
{
    skip_common(&name, &prefix);
    return !*prefix;
}

static size_t fold(const char *name, char folded[COMPARED_MAX])
{
    size_t length = 0;

    for (name = skip_separators(name); *name && length < COMPARED_MAX;
         name = skip_separators(name + 1))
        folded[length++] = (char)tolower((unsigned char)*name);
    return length;
}

/* Edits between two names, where swapping neighbours counts as one. */
static size_t edit_distance(const char *first, const char *second)
{
    char a[COMPARED_MAX];
    char b[COMPARED_MAX];
    const size_t a_length = fold(first, a);
    const size_t b_length = fold(second, b);
    size_t cost[COMPARED_MAX + 1][COMPARED_MAX + 1] = {{0}};

    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            size_t best = i + j;
            if (i && j) {
                best = MIN_OF(cost[i - 1][j], cost[i][j - 1]) + 1;
                best = MIN_OF(best, cost[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = MIN_OF(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    }
    return cost[a_length][b_length];
}

void name_search_offer(struct name_search *search, const char *name)
{
    const size_t distance =
        name_starts_with(name, search->typed) ? 1 : edit_distance(search->typed, name);

    if (!search->best || distance < search->distance) {
        search->best = name;
        search->distance = distance;
    }
}

int name_find(const char *typed, const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (names[i] && name_equal(typed, names[i]))
            return (int)i;
    return -1;
}

const char *name_nearest(const char *typed, const char *const *names, size_t count)
{
    struct name_search search = {.typed = typed};

    for (size_t i = 0; i < count; i++)
        if (names[i])
            name_search_offer(&search, names[i]);
    return search.best;
}
