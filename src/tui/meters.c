#include "tui/meters.h"

#include <stdio.h>
#include <string.h>

#include "util/memory.h"
#include "util/quantity.h"

enum {
    COLUMN_US = 250000,
    SETTLE_US = 150000, /* the snapshot's mean still holds some of the ramp until then */
    NO_READING = -1,
    GAUGE_X = 16,
    LIMIT_WIDTH = 10,
    EXTREME_WIDTH = 10,
    GAUGE_TEXT_WIDTH = 35, /* the limit and the extremes, after the gauge */
    NARROW_GAUGE = 10,
    WIDE_GAUGE = 26,
    SIDE_BY_SIDE_WIDTH = 132,
};

static const char *const rail_titles[RAIL_COUNT] = {"VDD", "VLED"};

/* Values are held in thousandths of these units. */
static const struct {
    const char *unit;
    double scale;
    int decimals;
} formats[MEASURE_COUNT] = {{"V", 1000, 2}, {"mA", 1, 0}, {"W", 1000, 2}};

/* One rail, as it stands in this frame. */
struct meter {
    const struct rail_history *history;
    const struct reading *reading;
    const struct rail_limits *limits; /* all zero without a model */
    const char *absence;              /* why there is no live reading, or NULL */
    bool has_value;                   /* if only a stale one */
    bool has_model;
    bool is_settled;
    enum ink graph_ink;
};

static double measure_of(const struct reading *reading, enum measure measure)
{
    if (measure == MEASURE_POWER)
        return reading->mv * reading->ma / 1000;
    return measure == MEASURE_VOLTAGE ? reading->mv : reading->ma;
}

static bool is_settled(const struct rail_history *history, const struct observation *observation)
{
    return observation->now_us - history->unsettled_us > SETTLE_US;
}

static void record_extremes(struct rail_history *history, const struct observation *observation,
                            enum rail rail)
{
    const struct reading *reading = &observation->snapshot.sample.rails[rail];
    const bool is_on = observation_is_on(observation, (enum line)rail);

    if ((is_on && !history->was_on) || !observation->is_connected)
        history->has_extremes = false;
    if (!is_on || !history->was_on || observation->snapshot.is_sequencing)
        history->unsettled_us = observation->now_us;
    history->was_on = is_on;
    if (!is_settled(history, observation) || !reading->is_valid || reading->is_saturated ||
        observation_is_stale(observation))
        return;
    for (enum measure measure = 0; measure < MEASURE_COUNT; measure++) {
        const double value = measure_of(reading, measure);
        if (!history->has_extremes || value < history->least[measure])
            history->least[measure] = value;
        if (!history->has_extremes || value > history->most[measure])
            history->most[measure] = value;
    }
    history->has_extremes = true;
}

void meters_record(struct meters *meters, const struct observation *observation)
{
    /* The offset keeps every column that a graph can show at a positive number. */
    const int64_t column = observation->now_us / COLUMN_US + GRAPH_COLUMNS_MAX;
    const int64_t new_count = MIN_OF(column - meters->newest_column, GRAPH_COLUMNS_MAX);

    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        struct rail_history *history = &meters->rails[rail];
        const struct reading *reading = &observation->snapshot.sample.rails[rail];
        for (int64_t age = 0; age < new_count; age++)
            history->graph_ma[(column - age) % GRAPH_COLUMNS_MAX] = NO_READING;

        float *peak_ma = &history->graph_ma[column % GRAPH_COLUMNS_MAX];
        if (reading->is_valid && !observation_is_stale(observation))
            *peak_ma = fmaxf(*peak_ma, fmaxf((float)reading->ma, 0));
        record_extremes(history, observation, rail);
    }
    meters->newest_column = column;
}

static struct meter meter_of(const struct meters *meters, const struct observation *observation,
                             enum rail rail)
{
    static const struct rail_limits no_limits;
    const struct model *model = observation->model;
    struct meter meter = {
        .history = &meters->rails[rail],
        .reading = &observation->snapshot.sample.rails[rail],
        .limits = model ? &model->rails[rail] : &no_limits,
        .has_model = model != NULL,
        .is_settled = is_settled(&meters->rails[rail], observation),
        .graph_ink = rail == RAIL_VDD ? INK_GRAPH : INK_PASS,
    };

    if (!observation->is_connected)
        meter.absence = "no adapter";
    else if (model && !(model_lines(model) & LINE_BIT(rail)))
        meter.absence = "not used";
    else if (!meter.reading->is_valid)
        meter.absence = "no reading";
    meter.has_value = !meter.absence;
    if (meter.has_value && observation_is_stale(observation))
        meter.absence = "STALE";
    return meter;
}

struct limit {
    double min, max; /* 0 for none */
    bool is_typical; /* `max` only gives the gauge its scale */
};

static struct limit limit_of(const struct meter *meter, enum measure measure)
{
    const struct rail_limits *limits = meter->limits;

    if (measure == MEASURE_VOLTAGE)
        return (struct limit){limits->min_mv, limits->max_mv, false};
    if (measure == MEASURE_CURRENT)
        return (struct limit){0, limits->max_ma, false};
    return (struct limit){0, limits->max_mw ? limits->max_mw : limits->typical_mw, !limits->max_mw};
}

static bool is_out_of_limits(const struct meter *meter, enum measure measure)
{
    const struct limit limit = limit_of(meter, measure);
    const double value = measure_of(meter->reading, measure);

    return !meter->absence && limit.max > 0 && !limit.is_typical &&
           (value > limit.max || (meter->is_settled && limit.min > 0 && value < limit.min));
}

static struct quantity_string format_number(double value, enum measure measure)
{
    const double precision = pow(10, formats[measure].decimals);
    struct quantity_string result;

    /* Adding zero turns -0 into 0. */
    snprintf(result.string, sizeof result.string, "%.*f", formats[measure].decimals,
             round(value / formats[measure].scale * precision) / precision + 0.0);
    return result;
}

static void draw_value(struct pen *pen, const struct meter *meter, enum measure measure, int width)
{
    const bool is_beyond = meter->reading->is_saturated && measure != MEASURE_VOLTAGE;
    const enum ink ink = meter->absence                                  ? INK_FAINT
                         : is_beyond || is_out_of_limits(meter, measure) ? INK_FAIL
                                                                         : INK_HEADING;
    char value[64];

    snprintf(value, sizeof value, "%s%s %s", meter->has_value && is_beyond ? ">" : "",
             meter->has_value ? format_number(measure_of(meter->reading, measure), measure).string
                              : "--",
             formats[measure].unit);
    pen_write(pen, ink, "%*s", width, value);
}

/* A voltage is a mark between its two limits; anything else is a bar up to its limit. */
static void draw_gauge(struct pen *pen, const struct meter *meter, enum measure measure, int width)
{
    const struct limit limit = limit_of(meter, measure);
    const double value = measure_of(meter->reading, measure);

    pen_write(pen, INK_PLAIN, " [");
    const int start = pen->x;
    if (meter->absence) {
        pen_write(pen, meter->has_value ? INK_FAIL : INK_FAINT, "%s", meter->absence);
    } else if (is_out_of_limits(meter, measure)) {
        pen_write(pen, INK_FAIL, "%s", value > limit.max ? "TOO HIGH" : "TOO LOW");
    } else if (limit.max <= limit.min) {
        pen_write(pen, INK_FAINT, "%s", meter->has_model ? "no limit" : "no model");
    } else if (value >= limit.min) {
        const double share = fmin((value - limit.min) / (limit.max - limit.min), 1);
        if (measure == MEASURE_VOLTAGE) {
            pen_fill(pen, INK_FAINT, "-", start + MIN_OF((int)(share * width), width - 1));
            pen_write(pen, INK_PASS, "%s", paint_is_utf8() ? "█" : "#");
            pen_fill(pen, INK_FAINT, "-", start + width);
        } else {
            pen_fill(pen, INK_PASS, "|", start + (int)lround(share * width));
        }
    }
    pen->x = start + width;
    pen_write(pen, INK_PLAIN, "] ");
}

static void draw_limit(struct pen *pen, const struct meter *meter, enum measure measure)
{
    const struct limit limit = limit_of(meter, measure);
    const double scale = formats[measure].scale;

    if (limit.min > 0)
        pen_write(pen, INK_PLAIN, "%g-%g V", limit.min / scale, limit.max / scale);
    else if (limit.max > 0)
        pen_write(pen, INK_PLAIN, limit.is_typical ? "%g %s typ" : "<= %g %s", limit.max / scale,
                  formats[measure].unit);
}

static void draw_extreme(struct pen *pen, const struct meter *meter, enum measure measure,
                         const char *label, double value)
{
    pen_write(pen, INK_FAINT, " %s ", label);
    if (meter->history->has_extremes)
        pen_write(pen, INK_PLAIN, "%s", format_number(value, measure).string);
    else
        pen_write(pen, INK_FAINT, "--");
}

/* `gauged` may differ from `measure` where one row serves both current and power. */
static void draw_row(struct pen pen, const struct meter *meter, enum measure measure,
                     enum measure gauged, int gauge_width)
{
    draw_value(&pen, meter, measure, 8);
    draw_gauge(&pen, meter, gauged, gauge_width);

    const int extremes_x = pen.x + LIMIT_WIDTH;
    draw_limit(&pen, meter, gauged);
    pen.x = MAX_OF(pen.x, extremes_x);
    draw_extreme(&pen, meter, measure, "min", meter->history->least[measure]);
    pen.x = MAX_OF(pen.x, extremes_x + EXTREME_WIDTH);
    draw_extreme(&pen, meter, measure, "max", meter->history->most[measure]);
    pen_write(&pen, INK_FAINT, " %s", formats[measure].unit);
}

static float graph_value(const struct meters *meters, const struct meter *meter, int age)
{
    return meter->history->graph_ma[(meters->newest_column - age) % GRAPH_COLUMNS_MAX];
}

/* The table's limit, or the current at which its power is reached, or more if that was seen. */
static double graph_top_ma(const struct meters *meters, const struct meter *meter, int count)
{
    const struct rail_limits *limits = meter->limits;
    double top_ma = limits->max_ma;

    if (!limits->max_ma && limits->typical_mv)
        top_ma = limit_of(meter, MEASURE_POWER).max * 1000 / limits->typical_mv;
    for (int age = 0; age < count; age++)
        top_ma = fmax(top_ma, graph_value(meters, meter, age));
    return top_ma == limits->max_ma && top_ma > 0 ? top_ma : fmax(ceil(top_ma / 50), 1) * 50;
}

static void draw_graph(const struct meters *meters, const struct meter *meter, struct area area)
{
    static const char *const blocks[] = {"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
    static const char *const letters[] = {"_", ".", ".", ":", ":", ":", "|", "|"};
    const char *const *glyphs = paint_is_utf8() ? blocks : letters;
    const int steps = COUNT_OF(blocks);
    const int axis_width = area.width >= 30 ? 9 : 0;
    const int count = MIN_OF(area.width - axis_width, GRAPH_COLUMNS_MAX);
    const double top_ma = graph_top_ma(meters, meter, count);

    if (count < 4 || (!meter->has_value && !meter->history->has_extremes))
        return;
    for (int row = 0; row < area.height; row++) {
        struct pen pen = pen_at(area, row);
        const int floor_level = (area.height - 1 - row) * steps;
        if (axis_width && (row == 0 || floor_level == 0))
            pen_write(&pen, INK_FAINT, "%5.0f mA", row == 0 ? top_ma : 0);
        for (int age = 0; age < count; age++) {
            const float value_ma = graph_value(meters, meter, age);
            const int level = (int)lround(value_ma / top_ma * area.height * steps);
            pen.x = area.x + axis_width + count - 1 - age;
            if (value_ma >= 0 && (level > floor_level || floor_level == 0))
                pen_fill(&pen, level ? meter->graph_ink : INK_FAINT,
                         glyphs[MIN_OF(MAX_OF(level - floor_level, 1), steps) - 1], pen.x + 1);
        }
    }
}

static void draw_rail(const struct meters *meters, const struct observation *observation,
                      enum rail rail, struct area area)
{
    const struct meter meter = meter_of(meters, observation, rail);
    const bool is_graph_below = area.height > MEASURE_COUNT + 1;
    const int room = area.width - GAUGE_X - GAUGE_TEXT_WIDTH - (is_graph_below ? 3 : 40);
    const int gauge_width = MIN_OF(MAX_OF(room, NARROW_GAUGE), WIDE_GAUGE);
    const int row_count = MIN_OF(area.height, MEASURE_COUNT);
    struct pen title = pen_at(area, 0);

    pen_write(&title, INK_HEADING, " %s", rail_titles[rail]);
    for (enum measure measure = 0; (int)measure < row_count; measure++) {
        struct pen pen = pen_at(area, (int)measure);
        enum measure gauged = measure;
        if (measure == MEASURE_CURRENT && row_count < MEASURE_COUNT) {
            draw_value(&pen, &meter, MEASURE_POWER, 7);
            if (!meter.limits->max_ma || is_out_of_limits(&meter, MEASURE_POWER))
                gauged = MEASURE_POWER;
        }
        pen.x = area.x + 7;
        draw_row(pen, &meter, measure, gauged, gauge_width);
    }

    const int text_width = GAUGE_X + gauge_width + GAUGE_TEXT_WIDTH + 2;
    if (is_graph_below) {
        area_take_top(&area, row_count);
        area.width--;
    } else {
        area.x += text_width;
        area.width -= text_width;
    }
    draw_graph(meters, &meter, area);
}

int meters_height(struct area screen)
{
    if (screen.height < 12)
        return 0;
    if (screen.height < 30)
        return 2 * RAIL_COUNT;
    if (screen.height < 44 || screen.width < SIDE_BY_SIDE_WIDTH)
        return MEASURE_COUNT * RAIL_COUNT;
    return MEASURE_COUNT + 5;
}

void meters_draw(const struct meters *meters, const struct observation *observation,
                 struct area area)
{
    const bool is_side_by_side = area.width >= SIDE_BY_SIDE_WIDTH && area.height >= 6;
    const int height = area.height / RAIL_COUNT;

    for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
        draw_rail(meters, observation, rail,
                  is_side_by_side ? area_column(area, (int)rail, RAIL_COUNT)
                                  : area_take_top(&area, height));
}
