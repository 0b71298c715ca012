/* cmocka with the headers it needs, and assertions that show what they saw. */
#ifndef SUPPORT_TESTING_H
#define SUPPORT_TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define TEST(name) static void name(void **state __attribute__((unused)))

/* fail_msg does not return, but only the abort tells the analyser so. */
#define require(condition, ...)                                                                    \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            print_error(__VA_ARGS__);                                                              \
            print_error("\n");                                                                     \
            fail();                                                                                \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

#define assert_contains(text, part)                                                                \
    require(strstr((text), (part)), "no '%s' in: %s", (part), (text))
#define assert_lacks(text, part) require(!strstr((text), (part)), "'%s' in: %s", (part), (text))
#define assert_between(value, low, high)                                                           \
    require((double)(value) >= (double)(low) && (double)(value) <= (double)(high),                 \
            "%s is %g, not from %g to %g", #value, (double)(value), (double)(low), (double)(high))

/* xorshift64*: the same numbers on every machine. The state must not be zero. */
static inline int64_t random_between(uint64_t *state, int64_t low, int64_t high)
{
    const uint64_t count = (uint64_t)(high - low + 1);

    require(low <= high && count > 0, "no number is in that range");
    *state ^= *state >> 12;
    *state ^= *state << 25;
    *state ^= *state >> 27;
    return low + (int64_t)((*state * 0x2545F4914F6CDD1DULL >> 16) % count);
}

#endif
