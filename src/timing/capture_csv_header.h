/* What the lines above a CSV capture's first row of samples say of its columns. */
#ifndef TIMING_CAPTURE_CSV_HEADER_H
#define TIMING_CAPTURE_CSV_HEADER_H

#include "timing/capture_readers.h"

enum {
    CSV_COLUMNS_MAX = 256,
    CSV_NO_COLUMN = -1,
};

struct csv_layout {
    char separator;
    int time_column;
    long double time_unit_ns;
    bool is_unit_assumed; /* to be seconds, as the heading gives none */
    bool is_from_sigrok;
    long double period_ns; /* of the sample rate, or 0 */
    int columns[CAPTURE_LINES];
    double volts_per_unit[CAPTURE_LINES];
    int needed_count; /* of fields, to reach the last of these columns */
};

/* Splits a line in place, trims and unquotes up to `most` fields, and returns how many. */
int csv_split(char *line, char separator, char **fields, int most);

/* Blank, a comment, or only separators. */
bool csv_is_filler(const char *line);

/* A number, or NAN for a gap in the capture. False for anything else. */
bool csv_read_value(const char *field, long double *value);

/* A date and time of ISO 8601, which Saleae's software can write. */
bool csv_read_date(const char *field, int64_t *time_ns);

/* Reads up to the first row of samples, and gives that row. Set `period_ns` first. */
enum status csv_read_header(struct capture_source *source, struct detector *detector,
                            struct csv_layout *layout, char **first_row, struct error *error);

#endif
