/*
 * Above the samples there may be comments and titles, a row of names, and a row of units. sigrok
 * puts the names and the sample rate in comments, and by default has no column of time.
 */
#include "timing/capture_csv_header.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "timing/capture_csv_field.h"
#include "timing/capture_number.h"
#include "util/memory.h"
#include "util/name.h"
#include "util/quantity.h"

enum {
    UNIT_SIZE = 32,
};

struct preamble {
    char *last; /* the last two lines that are not filler, decoded; or NULL */
    char *before_last;
    char *channels; /* sigrok's list of names */
    bool is_from_old_sigrok;
};

struct heading {
    char name[CAPTURE_NAME_SIZE];
    char unit[UNIT_SIZE];
    const char *whole;
};

static char separator_of(const char *line)
{
    const char *found = strpbrk(line, ";\t|");

    if (!found)
        return strchr(line, ',') || !strchr(line + strspn(line, " "), ' ') ? ',' : ' ';
    return *found;
}

/* How many columns the line has, if it starts with a number and is mostly numbers; else 0. */
static int count_samples(const char *line)
{
    char *copy = memory_string(line);
    char *fields[CSV_COLUMNS_MAX];
    int count = csv_split(copy, separator_of(line), fields, CSV_COLUMNS_MAX);
    long double value;
    int64_t time_ns;
    int word_count = 0;

    while (count && !*fields[count - 1])
        count--;
    if (count && !csv_read_date(fields[0], &time_ns) &&
        (!csv_read_value(fields[0], &value) || (*fields[0] && isnan(value))))
        count = 0;
    for (int i = 1; i < count; i++)
        word_count += !csv_read_value(fields[i], &value) && !csv_read_date(fields[i], &time_ns);
    free(copy);
    return 2 * word_count < count ? count : 0;
}

static void note_line(const char *line, struct preamble *preamble, struct csv_layout *layout)
{
    const char *rate = strcasestr(line, "samplerate:");
    const char *channels = strcasestr(line, "channels (");

    layout->is_from_sigrok |= rate || strcasestr(line, "libsigrok");
    preamble->is_from_old_sigrok |= strcasestr(line, "libsigrok 0.5") != NULL;
    if (rate && layout->period_ns == 0)
        layout->period_ns = capture_scan_period_ns(strchr(rate, ':') + 1);
    if (channels && strstr(channels, "):")) {
        free(preamble->channels);
        preamble->channels = capture_source_decode(strstr(channels, "):") + 2);
    } else if (!rate && !csv_is_filler(line)) {
        free(preamble->before_last);
        preamble->before_last = preamble->last;
        preamble->last = capture_source_decode(line);
    }
}

static enum status read_preamble(struct capture_source *source, struct preamble *preamble,
                                 struct csv_layout *layout, char **line, struct error *error)
{
    for (;;) {
        TRY(capture_source_line(source, line, error));
        TRY(capture_source_limit_header(source, error));
        if (!*line)
            return FAIL(error, STATUS_USAGE, "%s has no samples: it is %s", source->name,
                        source->line_number ? "neither VCD nor CSV with rows of numbers" : "empty");

        /* Some analysers name their channels by number. */
        const bool is_names =
            preamble->channels && !preamble->last && name_equal(*line, preamble->channels);
        if (!csv_is_filler(*line) && !is_names && count_samples(*line))
            return STATUS_OK;
        note_line(*line, preamble, layout);
    }
}

/* "VDD (mV)", "Time [s]" and "time_us" each have a name and a unit. */
static struct heading parse_heading(const char *name, const char *unit)
{
    struct heading heading = {.whole = name};
    size_t length = strcspn(name, "([");
    const char *suffix = name + length;

    if (!*suffix && (suffix = strpbrk(name, "_/ ")) && capture_time_unit_ns(suffix + 1) > 0)
        length = (size_t)(suffix - name);
    if (name[length])
        unit = name + length + 1;
    unit += strspn(unit, "([");
    while (length && name[length - 1] == ' ')
        length--;
    snprintf(heading.name, sizeof heading.name, "%.*s", (int)length, name);
    snprintf(heading.unit, sizeof heading.unit, "%.*s", (int)strcspn(unit, ")]"), unit);
    return heading;
}

static bool is_unit(const char *field)
{
    static const char *const units[] = {"",      "logic", "v",     "mv",      "volt",
                                        "volts", "v dc",  "mv dc", "samples", "trigger"};
    const struct heading heading = parse_heading("", field);

    return name_find(heading.unit, units, COUNT_OF(units)) >= 0 ||
           capture_time_unit_ns(heading.unit) > 0;
}

static bool is_time(const struct heading *heading)
{
    static const char *const names[] = {"time", "t", "timestamp", "x-axis", "sample", "samples"};

    if (!*heading->name)
        return capture_time_unit_ns(heading->unit) > 0 || name_equal(heading->unit, "samples");
    return name_find(heading->name, names, COUNT_OF(names)) >= 0 ||
           (strlen(heading->name) > 2 && capture_time_unit_ns(heading->name) > 0);
}

/* sigrok counts in the largest unit of which a sample takes at least one. */
static long double sigrok_time_unit_ns(long double period_ns)
{
    long double unit_ns = NS_PER_S;

    while (unit_ns > period_ns * 1.000001L)
        unit_ns /= 1000;
    return unit_ns;
}

static void take_time_column(const struct heading *heading, int column, struct csv_layout *layout)
{
    layout->time_column = column;
    layout->time_unit_ns = capture_time_unit_ns(*heading->unit ? heading->unit : heading->name);
    if (layout->time_unit_ns > 0)
        return;
    if (name_starts_with(*heading->name ? heading->name : heading->unit, "sample")) {
        layout->time_unit_ns = layout->period_ns;
    } else if (layout->is_from_sigrok && layout->period_ns > 0) {
        layout->time_unit_ns = sigrok_time_unit_ns(layout->period_ns);
    } else {
        layout->time_unit_ns = NS_PER_S;
        layout->is_unit_assumed = true;
    }
}

/* The fields of a header's row; those that it lacks are "". */
struct header_row {
    char *fields[CSV_COLUMNS_MAX];
    int count;
};

static void split_row(char *line, char separator, struct header_row *row)
{
    row->count = line ? csv_split(line, separator, row->fields, CSV_COLUMNS_MAX) : 0;
    while (row->count && !*row->fields[row->count - 1])
        row->count--;
}

static const char *field_of(const struct header_row *row, int column)
{
    return column >= 0 && column < row->count ? row->fields[column] : "";
}

static void find_headings(struct preamble *preamble, char separator, int count,
                          struct heading *headings)
{
    struct header_row names;
    struct header_row units = {0};
    bool are_units = true;
    int first_named = 0;

    split_row(preamble->last, separator, &names);
    for (int i = 0; i < names.count; i++)
        are_units &= is_unit(names.fields[i]);
    if (are_units || names.count < count) {
        units = names;
        units.count = are_units ? names.count : 0;
        if (preamble->channels)
            split_row(preamble->channels, (char)(strchr(preamble->channels, ',') ? ',' : separator),
                      &names);
        else
            split_row(preamble->before_last, separator, &names);
        if (units.count == count && name_equal(field_of(&units, count - 1), "trigger"))
            count--;
        first_named = preamble->channels && names.count < count;
        if (names.count + first_named < count)
            names.count = 0;
    }
    for (int i = 0; i < CSV_COLUMNS_MAX; i++)
        headings[i] = parse_heading(field_of(&names, i - first_named), field_of(&units, i));
    if (first_named && !*headings[0].unit)
        headings[0] = parse_heading("time", "");
}

static enum status offer_columns(struct capture_source *source, const struct heading *headings,
                                 int count, struct detector *detector, struct csv_layout *layout,
                                 struct error *error)
{
    for (int i = 0; i < CSV_COLUMNS_MAX && (i < count || *headings[i].name); i++) {
        const struct heading *heading = &headings[i];
        char number[16];

        snprintf(number, sizeof number, "%d", i + 1);
        if (!is_time(heading))
            channel_search_offer(&detector->search, number, *heading->name ? heading->name : number,
                                 *heading->name ? heading->whole : NULL);
        else if (layout->time_column == CSV_NO_COLUMN || layout->time_unit_ns == 0)
            take_time_column(heading, i, layout);
        else if (name_equal(heading->name, headings[layout->time_column].name))
            return FAIL(error, STATUS_USAGE,
                        "%s has several columns of time; export the analog and the digital "
                        "channels apart",
                        source->name);
    }
    const char *unit = layout->is_unit_assumed ? headings[layout->time_column].unit : "";
    if (*unit)
        return FAIL(error, STATUS_USAGE,
                    "in %s, the times have the unit '%s'; expected s, ms, us or ns", source->name,
                    unit);
    if (layout->time_column == CSV_NO_COLUMN ? layout->period_ns == 0 : layout->time_unit_ns == 0)
        return CAPTURE_REFUSE(source, error,
                              "the line above this first row of numbers has no heading such as "
                              "'Time [s]'; mend it, or give the sample rate with --rate");
    return detector_choose_channels(detector, source->name, error);
}

static void note_columns(const struct heading *headings, const struct detector *detector,
                         struct csv_layout *layout)
{
    layout->needed_count = layout->time_column + 1;
    for (size_t line = 0; line < CAPTURE_LINES; line++) {
        const struct channel_choice *choice = &detector->search.choices[line];
        const int column = choice->score ? (int)strtol(choice->key, NULL, 10) - 1 : CSV_NO_COLUMN;

        layout->columns[line] = column;
        layout->volts_per_unit[line] =
            choice->score && name_starts_with(headings[column].unit, "mv") ? 1e-3 : 1;
        layout->needed_count = MAX_OF(layout->needed_count, column + 1);
    }
}

/* libsigrok 0.5 shifts analog values along by the number of logic columns, and off their end. */
static bool mixes_logic_and_analog(const struct heading *headings, const struct csv_layout *layout)
{
    bool has_logic = false;
    bool uses_analog = false;

    for (int i = 0; i < CSV_COLUMNS_MAX; i++)
        has_logic |= name_equal(headings[i].unit, "logic");
    for (size_t line = 0; line < CAPTURE_LINES; line++)
        uses_analog |= layout->columns[line] != CSV_NO_COLUMN &&
                       !name_equal(headings[layout->columns[line]].unit, "logic");
    return has_logic && uses_analog;
}

enum status csv_read_header(struct capture_source *source, struct detector *detector,
                            struct csv_layout *layout, char **first_row, struct error *error)
{
    struct preamble preamble = {0};
    struct heading headings[CSV_COLUMNS_MAX];

    layout->time_column = CSV_NO_COLUMN;
    enum status status = read_preamble(source, &preamble, layout, first_row, error);
    if (status == STATUS_OK) {
        const int count = count_samples(*first_row);
        layout->separator = separator_of(*first_row);
        find_headings(&preamble, layout->separator, count, headings);
        status = offer_columns(source, headings, count, detector, layout, error);
    }
    if (status == STATUS_OK)
        note_columns(headings, detector, layout);
    if (status == STATUS_OK && preamble.is_from_old_sigrok &&
        mixes_logic_and_analog(headings, layout))
        detector->warning = "libsigrok 0.5 garbles the analog columns of a CSV that also has logic "
                            "ones; export the two kinds apart";
    free(preamble.last);
    free(preamble.before_last);
    free(preamble.channels);
    return status;
}
