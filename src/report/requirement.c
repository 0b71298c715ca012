#include "report/requirement.h"

#include <fnmatch.h>
#include <string.h>

#include "util/memory.h"

static void apply_pattern(const char *pattern, struct check_list *checks)
{
    const size_t length = strlen(pattern);
    bool has_fitted = false;

    for (size_t i = 0; i < checks->count; i++) {
        struct check *check = &checks->checks[i];
        if (fnmatch(pattern, check->id, 0) != 0 &&
            (strncmp(pattern, check->id, length) != 0 || check->id[length] != '.'))
            continue;
        has_fitted = true;
        if (check->verdict == VERDICT_UNMEASURED)
            check_conclude(check, VERDICT_FAIL, "required, but not measured: %s", check->reason);
    }
    if (!has_fitted)
        check_conclude(check_add(checks, "required", ""), VERDICT_FAIL,
                       "'%s' is required, but no such check was made", pattern);
}

void requirement_apply(const char *pattern, const struct model *model, struct check_list *checks)
{
    static const char *const logic[] = {"edid", "rail.vdd.voltage", "rail.vdd.current"};
    static const char *const led[] = {"rail.vled.voltage", "rail.vled.current", "backlight"};

    if (strcmp(pattern, "essential") != 0) {
        apply_pattern(pattern, checks);
        return;
    }
    for (size_t i = 0; i < COUNT_OF(logic); i++)
        apply_pattern(logic[i], checks);
    for (size_t i = 0; model && model->backlight == BACKLIGHT_LED && i < COUNT_OF(led); i++)
        apply_pattern(led[i], checks);
}
