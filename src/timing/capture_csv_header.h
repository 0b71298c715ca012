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

/* Reads up to the first row of samples, and gives that row. Set `period_ns` first. */
enum status csv_read_header(struct capture_source *source, struct detector *detector,
                            struct csv_layout *layout, char **first_row, struct error *error);

#endif
