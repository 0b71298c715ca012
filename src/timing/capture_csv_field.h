/* The fields of one line of a CSV capture. */
#ifndef TIMING_CAPTURE_CSV_FIELD_H
#define TIMING_CAPTURE_CSV_FIELD_H

#include <stdbool.h>
#include <stdint.h>

/* Splits a line in place, trims and unquotes up to `most` fields, and returns how many. */
int csv_split(char *line, char separator, char **fields, int most);

/* Blank, a comment, or only separators. */
bool csv_is_filler(const char *line);

/* A number, or NAN for a gap in the capture. False for anything else. */
bool csv_read_value(const char *field, long double *value);

/* A date and time of ISO 8601, which Saleae's software can write. */
bool csv_read_date(const char *field, int64_t *time_ns);

#endif
