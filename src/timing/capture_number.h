/* Numbers, units of time and sample rates, as captures write them. */
#ifndef TIMING_CAPTURE_NUMBER_H
#define TIMING_CAPTURE_NUMBER_H

/* A decimal number, with a point or a comma. Returns its end, or NULL if there is none. */
const char *capture_scan_number(const char *text, long double *value);

/* Nanoseconds in a unit such as "ms" or "microseconds", or 0. */
long double capture_time_unit_ns(const char *name);

/* The period of the rate, such as "24 MHz", that starts `text`; or 0. */
long double capture_scan_period_ns(const char *text);

#endif
