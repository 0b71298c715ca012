#include "util/quantity.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "util/memory.h"

#define LARGEST_VALUE 1e15

struct unit {
    const char *name;
    enum quantity_kind kind;
    double size;
    int64_t shown_from; /* the smallest value that is shown in this unit; -1 for none */
};

static const struct unit units[] = {
    {"ms", QUANTITY_US, 1e3, 0},         {"s", QUANTITY_US, 1e6, 1000000},
    {"us", QUANTITY_US, 1, -1},          {"\u00b5s", QUANTITY_US, 1, -1},
    {"\u03bcs", QUANTITY_US, 1, -1},     {"msec", QUANTITY_US, 1e3, -1},
    {"sec", QUANTITY_US, 1e6, -1},       {"min", QUANTITY_US, 6e7, -1},
    {"h", QUANTITY_US, 3.6e9, -1},       {"mV", QUANTITY_MV, 1, -1},
    {"V", QUANTITY_MV, 1e3, 0},          {"mA", QUANTITY_MA, 1, 0},
    {"A", QUANTITY_MA, 1e3, -1},         {"mW", QUANTITY_MW, 1, -1},
    {"W", QUANTITY_MW, 1e3, 0},          {"Hz", QUANTITY_HZ, 1, 0},
    {"kHz", QUANTITY_HZ, 1e3, 1000},     {"MHz", QUANTITY_HZ, 1e6, 1000000},
    {"%", QUANTITY_PPM, 1e4, 0},         {"mohm", QUANTITY_UOHM, 1e3, 0},
    {"m\u03a9", QUANTITY_UOHM, 1e3, -1}, {"ohm", QUANTITY_UOHM, 1e6, -1},
    {"\u03a9", QUANTITY_UOHM, 1e6, -1},
};

static const char *const examples[] = {
    [QUANTITY_US] = "a time, such as 200 ms",          [QUANTITY_MV] = "a voltage, such as 3.3 V",
    [QUANTITY_MA] = "a current, such as 450 mA",       [QUANTITY_MW] = "a power, such as 1.6 W",
    [QUANTITY_HZ] = "a frequency, such as 200 Hz",     [QUANTITY_PPM] = "a percentage, such as 50%",
    [QUANTITY_UOHM] = "a resistance, such as 10 mohm",
};

static const struct unit *find_unit(const char *name, size_t length)
{
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (strlen(units[i].name) == length && strncasecmp(units[i].name, name, length) == 0)
            return &units[i];
    return NULL;
}

struct number {
    double value;
    const char *end;
    bool has_digits;
    bool is_ambiguous; /* "1,000" is one or a thousand, depending on who wrote it */
};

static struct number scan_number(const char *at)
{
    struct number number = {0};
    double divisor = 1;

    for (at += *at == '+'; isdigit((unsigned char)*at); at++) {
        number.value = number.value * 10 + (*at - '0');
        number.has_digits = true;
    }
    if (*at == '.' || *at == ',') {
        number.is_ambiguous = *at == ',' && number.value > 0 && strspn(at + 1, "0123456789") == 3;
        for (at++; isdigit((unsigned char)*at); at++) {
            divisor *= 10;
            number.value += (*at - '0') / divisor;
            number.has_digits = true;
        }
    }
    number.end = at;
    return number;
}

enum status quantity_parse(const char *string, enum quantity_kind kind, int64_t *value,
                           struct error *error)
{
    const char *start = string + strspn(string, " \t");
    const struct number number = scan_number(start);
    const char *unit_name = number.end + strspn(number.end, " \t");
    size_t unit_length = strlen(unit_name);

    while (unit_length && isspace((unsigned char)unit_name[unit_length - 1]))
        unit_length--;
    const struct unit *unit = find_unit(unit_name, unit_length);

    if (*start == '-')
        return FAIL(error, STATUS_USAGE, "'%s' is negative; expected %s", string, examples[kind]);
    if (number.has_digits && unit_length == 0 && number.value > 0)
        return FAIL(error, STATUS_USAGE, "'%s' has no unit; expected %s", string, examples[kind]);
    if (!number.has_digits || (unit_length && (!unit || unit->kind != kind)))
        return FAIL(error, STATUS_USAGE, "'%s' is not %s", string, examples[kind]);
    if (number.is_ambiguous)
        return FAIL(error, STATUS_USAGE,
                    "the comma in '%s' could mark decimals or thousands; use a point or nothing",
                    string);
    const double scaled = unit ? number.value * unit->size : 0;
    if (scaled > LARGEST_VALUE)
        return FAIL(error, STATUS_USAGE, "'%s' is too large", string);
    if (scaled > 0 && scaled < 0.5)
        return FAIL(error, STATUS_USAGE, "'%s' is too small; the finest step is %s", string,
                    QUANTITY(1, kind));
    *value = llround(scaled);
    return STATUS_OK;
}

enum status quantity_parse_count(const char *string, int64_t min, int64_t max, int64_t *value,
                                 struct error *error)
{
    char *end;

    errno = 0;
    const long long parsed = strtoll(string, &end, strncasecmp(string, "0x", 2) == 0 ? 16 : 10);
    if (end == string || *end || errno || parsed < min || parsed > max)
        return FAIL(error, STATUS_USAGE, "'%s' is not a whole number from %" PRId64 " to %" PRId64,
                    string, min, max);
    *value = parsed;
    return STATUS_OK;
}

bool quantity_is_split(const char *number, const char *unit)
{
    const struct number scanned = scan_number(number);

    return scanned.has_digits && !*scanned.end && find_unit(unit, strlen(unit));
}

struct quantity_string quantity_format(int64_t value, enum quantity_kind kind)
{
    const struct unit *unit = &units[0];
    struct quantity_string result;

    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (units[i].kind == kind && units[i].shown_from >= 0 &&
            llabs(value) >= units[i].shown_from)
            unit = &units[i];
    snprintf(result.string, sizeof result.string, "%.12g%s%s", (double)value / unit->size,
             kind == QUANTITY_PPM ? "" : " ", unit->name);
    return result;
}
