/* Numbers with units, as people type and read them. No locale changes either direction. */
#ifndef UTIL_QUANTITY_H
#define UTIL_QUANTITY_H

#include <stdbool.h>
#include <stdint.h>

#include "util/error.h"

/* Each is held as a whole number of the unit in its name. */
enum quantity_kind {
    QUANTITY_US,
    QUANTITY_MV,
    QUANTITY_MA,
    QUANTITY_MW,
    QUANTITY_HZ,
    QUANTITY_PPM, /* a fraction, typed and shown in percent */
    QUANTITY_UOHM,
};

#define NS_PER_US 1000
#define US_PER_S 1000000
#define NS_PER_S 1000000000
#define PPM_PER_PERCENT 10000
#define PPM_FULL 1000000

/* "0.5 ms", "500us", "0,5 ms". The unit is required, except on zero. Never negative. */
enum status quantity_parse(const char *string, enum quantity_kind kind, int64_t *value,
                           struct error *error);

/* A whole number without a unit: decimal, or hex after 0x. */
enum status quantity_parse_count(const char *string, int64_t min, int64_t max, int64_t *value,
                                 struct error *error);

/* Whether these two words are one quantity that a space has split. */
bool quantity_is_split(const char *number, const char *unit);

struct quantity_string {
    char string[40];
};

/* Exact, in the unit that suits its size: "0.5 ms", "3.3 V". */
struct quantity_string quantity_format(int64_t value, enum quantity_kind kind);

/* For use as a printf argument; the string lives until the end of the statement. */
#define QUANTITY(value, kind) (quantity_format((value), (kind)).string)

#endif
