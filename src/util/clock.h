/* The host's monotonic clock. */
#ifndef UTIL_CLOCK_H
#define UTIL_CLOCK_H

#include <stdint.h>

int64_t clock_now_us(void);

/* A signal may end the sleep early. */
void clock_sleep_us(int64_t duration_us);

#endif
