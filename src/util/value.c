#include "util/value.h"

#include "util/name.h"
#include "util/text.h"

enum status value_choose(const char *typed, const char *const *names, const char *what, int *index,
                         struct error *error)
{
    struct text all = {0};
    size_t count = 0;

    while (names[count])
        count++;
    *index = name_find(typed, names, count);
    if (*index >= 0)
        return STATUS_OK;
    for (size_t i = 0; i < count; i++)
        text_add(&all, "%s%s", i ? ", " : "", names[i]);
    error_format(error, "unknown %s '%.200s'; did you mean '%s'? The choices are: %s", what, typed,
                 name_nearest(typed, names, count), text_string(&all));
    text_free(&all);
    return STATUS_USAGE;
}

enum status value_within(const char *typed, enum quantity_kind kind, int64_t min, int64_t max,
                         int64_t *value, struct error *error)
{
    TRY(quantity_parse(typed, kind, value, error));
    if (*value < min || *value > max)
        return FAIL(error, STATUS_USAGE, "'%s' is not from %s to %s", typed, QUANTITY(min, kind),
                    QUANTITY(max, kind));
    return STATUS_OK;
}
