/* The values of options and settings: one of a few words, or a quantity in a range. */
#ifndef UTIL_VALUE_H
#define UTIL_VALUE_H

#include "util/quantity.h"

/* `names` ends with NULL. A failure gives the nearest name and lists all, as kinds of `what`. */
enum status value_choose(const char *typed, const char *const *names, const char *what, int *index,
                         struct error *error);

enum status value_within(const char *typed, enum quantity_kind kind, int64_t min, int64_t max,
                         int64_t *value, struct error *error);

#endif
