#include "timing/capture_number.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>

#include "util/memory.h"

enum {
    DIGITS_KEPT = 19, /* as many as 64 bits hold */
    EXPONENT_MAX = 400,
};

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static const char *scan_exponent(const char *at, int *exponent)
{
    int size = 0;

    if ((*at != 'e' && *at != 'E') || !is_digit(at[1 + (at[1] == '-' || at[1] == '+')]))
        return at;
    const bool is_negative = at[1] == '-';
    for (at += 1 + !is_digit(at[1]); is_digit(*at); at++)
        size = MIN_OF(size * 10 + (*at - '0'), EXPONENT_MAX);
    *exponent += is_negative ? -size : size;
    return at;
}

static long double scale(uint64_t mantissa, int exponent)
{
    static const long double powers[] = {1e0L, 1e1L, 1e2L,  1e3L,  1e4L,  1e5L,  1e6L,  1e7L,
                                         1e8L, 1e9L, 1e10L, 1e11L, 1e12L, 1e13L, 1e14L, 1e15L};

    if (exponent == 0)
        return (long double)mantissa;
    if (exponent < 0 && -exponent < (int)COUNT_OF(powers))
        return (long double)mantissa / powers[-exponent];
    return (long double)mantissa * powl(10, MIN_OF(exponent, EXPONENT_MAX));
}

/* strtold would take most of the time on a large capture, and knows no decimal comma. */
const char *capture_scan_number(const char *text, long double *value)
{
    const char *at = text + (*text == '-' || *text == '+');
    uint64_t mantissa = 0;
    int exponent = 0;
    int digits = 0;
    bool is_fraction = false;

    if (!is_digit(*at) && !((*at == '.' || *at == ',') && is_digit(at[1])))
        return NULL;
    for (;; at++) {
        if (is_digit(*at) && digits < DIGITS_KEPT) {
            mantissa = mantissa * 10 + (uint64_t)(*at - '0');
            digits += mantissa != 0;
            exponent -= is_fraction;
        } else if (is_digit(*at)) {
            exponent += !is_fraction;
        } else if ((*at == '.' || *at == ',') && !is_fraction) {
            is_fraction = true;
        } else {
            break;
        }
    }
    at = scan_exponent(at, &exponent);
    *value = *text == '-' ? -scale(mantissa, exponent) : scale(mantissa, exponent);
    return at;
}

long double capture_time_unit_ns(const char *name)
{
    static const struct {
        const char *names[5];
        long double size_ns;
    } units[] = {
        {{"s", "sec", "second", "seconds"}, 1e9L},
        {{"ms", "msec", "milliseconds"}, 1e6L},
        {{"us", "\u00b5s", "\u03bcs", "usec", "microseconds"}, 1e3L},
        {{"ns", "nsec", "nanoseconds"}, 1},
        {{"ps", "picoseconds"}, 1e-3L},
        {{"fs", "femtoseconds"}, 1e-6L},
    };

    for (size_t i = 0; i < COUNT_OF(units); i++)
        for (size_t j = 0; j < COUNT_OF(units[i].names) && units[i].names[j]; j++)
            if (strcasecmp(name, units[i].names[j]) == 0)
                return units[i].size_ns;
    return 0;
}

long double capture_scan_period_ns(const char *text)
{
    long double rate_hz;
    const char *unit = capture_scan_number(text + strspn(text, " \t"), &rate_hz);

    if (!unit)
        return 0;
    unit += strspn(unit, " ");
    if (*unit == 'k' || *unit == 'K')
        rate_hz *= 1e3L;
    else if (*unit == 'm' || *unit == 'M')
        rate_hz *= 1e6L;
    else if (*unit == 'g' || *unit == 'G')
        rate_hz *= 1e9L;
    return rate_hz >= 1e-3L && rate_hz <= 1e15L ? 1e9L / rate_hz : 0;
}
