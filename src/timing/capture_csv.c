/* The rows of a CSV capture: one for each sample, or one for each change. */
#include <stdlib.h>
#include <string.h>

#include "timing/capture_csv_field.h"
#include "timing/capture_csv_header.h"
#include "util/memory.h"

enum {
    REMEMBERED_SIZE = 256,
    QUIET_ROWS = 4,
    EVEN_WITHIN_PARTS = 20,
};

struct csv {
    struct capture_source *source;
    struct detector *detector;
    struct error *error;
    struct csv_layout layout;
    int64_t row_count;
    bool has_ended;

    bool has_dates;
    bool has_fractions;
    long double origin_ns; /* taken off every time */

    /* The last row's text after its time. In most captures, most rows repeat it. */
    char remembered[REMEMBERED_SIZE];
    int64_t gap_ns;
    bool is_uneven;
    bool has_logic_moved; /* in this row */
    int64_t quiet_count;
    int64_t step_ns; /* between samples, or 0 where rows are changes at exact times */
};

/* libsigrok 0.5 cuts the period down to whole units, so that its 24 MHz runs 1.6% slow. */
static void mend_sigrok_unit(struct csv_layout *layout, long double first_time)
{
    const long double units_per_sample = layout->period_ns / layout->time_unit_ns;

    if (layout->is_from_sigrok && first_time >= 1 && first_time == floorl(units_per_sample))
        layout->time_unit_ns = layout->period_ns / first_time;
}

static enum status read_time(struct csv *csv, const char *field, int64_t *time_ns)
{
    long double exact_ns;
    long double count;
    int64_t date_ns;

    if (csv->row_count == 0)
        csv->has_dates = csv_read_date(field, &date_ns);
    if (csv->has_dates ? !csv_read_date(field, &date_ns)
                       : !csv_read_value(field, &count) || isnan(count))
        return CAPTURE_REFUSE(csv->source, csv->error, "'%.40s' is not a time", field);
    if (csv->has_dates) {
        exact_ns = (long double)date_ns;
    } else {
        if (csv->row_count == 0)
            mend_sigrok_unit(&csv->layout, count);
        exact_ns = count * csv->layout.time_unit_ns;
    }
    if (!csv->has_fractions)
        csv->has_fractions = strpbrk(field, ".,eE:") != NULL;

    /* Times by the calendar are counted from the first row. */
    if (csv->row_count == 0 && exact_ns > CAPTURE_TIME_LIMIT_NS / 2)
        csv->origin_ns = exact_ns;
    if (fabsl(exact_ns - csv->origin_ns) > CAPTURE_TIME_LIMIT_NS)
        return CAPTURE_REFUSE(csv->source, csv->error, "the time '%.40s' is over a year", field);
    *time_ns = llrintl(exact_ns - csv->origin_ns);
    return STATUS_OK;
}

/* Rows are samples, and not changes, if they are evenly spaced though no logic line moves. */
static void find_step(struct csv *csv)
{
    csv->quiet_count += csv->row_count > 1 && !csv->has_logic_moved;
    if (csv->quiet_count == QUIET_ROWS && !csv->is_uneven && csv->step_ns == 0)
        csv->step_ns = csv->gap_ns;
    csv->has_logic_moved = false;
}

static enum status set_time(struct csv *csv, const char *field)
{
    const int64_t before_ns = csv->detector->now_ns;
    int64_t time_ns;

    if (field)
        TRY(read_time(csv, field, &time_ns));
    else if ((long double)csv->row_count * csv->layout.period_ns > CAPTURE_TIME_LIMIT_NS)
        return CAPTURE_REFUSE(csv->source, csv->error, "the capture lasts over a year");
    else
        time_ns = llrintl((long double)csv->row_count * csv->layout.period_ns);
    if (!detector_set_time(csv->detector, time_ns))
        return CAPTURE_REFUSE(csv->source, csv->error, "time goes backwards");

    const int64_t gap_ns = csv->row_count++ ? time_ns - before_ns : 0;
    csv->is_uneven |=
        csv->row_count > 2 && llabs(gap_ns - csv->gap_ns) > gap_ns / EVEN_WITHIN_PARTS;
    csv->gap_ns = gap_ns;
    return STATUS_OK;
}

static enum status take_values(struct csv *csv, char **fields)
{
    for (enum line line = LINE_VDD; line <= LINE_HPD; line++) {
        const int column = csv->layout.columns[line];
        long double read;

        if (column == CSV_NO_COLUMN)
            continue;
        if (!csv_read_value(fields[column], &read))
            return CAPTURE_REFUSE(csv->source, csv->error, "'%.40s' in column %d is not a number",
                                  fields[column], column + 1);

        /* A voltage was not watched between rows, however far apart they are. */
        const double value = (double)read * csv->layout.volts_per_unit[line];
        const bool is_analog = csv->detector->channels[line].level.is_analog ||
                               (value != 0 && value != 1 && !isnan(value));
        const bool is_bracketed = is_analog && csv->layout.period_ns == 0;
        csv->has_logic_moved |=
            !is_analog && !isnan(value) && value != csv->detector->channels[line].value;
        detector_sample(csv->detector, line, value,
                        is_bracketed ? csv->gap_ns : MIN_OF(csv->gap_ns, csv->step_ns));
    }
    return STATUS_OK;
}

static bool is_repeated(struct csv *csv, const char *values)
{
    if (csv->row_count && strcmp(values, csv->remembered) == 0)
        return true;
    const size_t size = strlen(values) + 1;
    if (size <= sizeof csv->remembered)
        memcpy(csv->remembered, values, size);
    else
        memcpy(csv->remembered, "\n", sizeof "\n");
    return false;
}

static enum status take_row(struct csv *csv, char *line)
{
    const struct csv_layout *layout = &csv->layout;
    const bool is_repeat = is_repeated(
        csv, layout->time_column == 0 && *line != '"' ? strchrnul(line, layout->separator) : line);
    const int needed_count = is_repeat ? layout->time_column + 1 : layout->needed_count;
    char *fields[CSV_COLUMNS_MAX];

    if (csv_split(line, layout->separator, fields, needed_count) < needed_count)
        return CAPTURE_REFUSE(csv->source, csv->error, "the row has fewer than %d columns",
                              needed_count);
    TRY(set_time(csv, layout->time_column == CSV_NO_COLUMN ? NULL : fields[layout->time_column]));
    if (!is_repeat)
        TRY(take_values(csv, fields));
    find_step(csv);
    return STATUS_OK;
}

/* sigrok-cli prints, as "A0: 3.3 V DC", the analog samples that it failed to put in rows. */
static enum status take_line(struct csv *csv, char *line)
{
    if (*line < '0' || *line > '9') {
        if (csv_is_filler(line))
            return STATUS_OK;
        if (strcmp(line, "FRAME-END") == 0) {
            csv->has_ended = true;
            return STATUS_OK;
        }
        if (csv->layout.is_from_sigrok && strstr(line, ": "))
            return CAPTURE_REFUSE(csv->source, csv->error,
                                  "sigrok left samples out of the rows here; save the capture as "
                                  "a session, and export one analog channel at a time");
    }
    if (csv->has_ended)
        return CAPTURE_REFUSE(csv->source, csv->error,
                              "a second frame starts here; export one frame at a time");
    return take_row(csv, line);
}

enum status capture_read_csv(struct capture_source *source, long double period_ns,
                             struct detector *detector, struct error *error)
{
    struct csv csv = {
        .source = source, .detector = detector, .error = error, .layout.period_ns = period_ns};
    char *line;

    TRY(csv_read_header(source, detector, &csv.layout, &line, error));
    csv.step_ns = (int64_t)ceill(csv.layout.period_ns);
    while (line) {
        TRY(take_line(&csv, line));
        TRY(capture_source_line(source, &line, error));
    }
    if (csv.row_count > 1 && detector->now_ns == detector->start_ns)
        return FAIL(error, STATUS_USAGE,
                    "in %s, every row has the same time; export it without that column",
                    source->name);
    if (csv.layout.is_unit_assumed && !csv.has_fractions && csv.row_count > 1)
        return FAIL(error, STATUS_USAGE,
                    "in %s, the times are whole numbers without a unit; head their column "
                    "'Time [us]', 'Time [s]' or the like",
                    source->name);
    return STATUS_OK;
}
