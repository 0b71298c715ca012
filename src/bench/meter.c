#include "bench/meter.h"

#include "util/memory.h"

enum {
    RECENT_SPAN_US = 130000,
    STALE_AFTER_US = 1000000,
};

static void add_reading(struct meter_sum *sum, const struct reading *reading)
{
    if (!reading->is_valid)
        return;
    sum->count++;
    sum->total.is_saturated |= reading->is_saturated;
    sum->total.mv += reading->mv;
    sum->total.ma += reading->ma;
    sum->ma_squares += reading->ma * reading->ma;
    sum->total.mv_uncertainty += reading->mv_uncertainty;
    sum->total.ma_uncertainty += reading->ma_uncertainty;
}

/* Two standard errors. */
static double sampling_error_ma(const struct meter_sum *sum)
{
    const double scatter = sum->ma_squares - sum->total.ma * sum->total.ma / sum->count;

    return sum->count > 1 && scatter > 0 ? 2 * sqrt(scatter / (sum->count - 1) / sum->count) : 0;
}

/* A monitor's own errors are of gain and offset, which no averaging shrinks. */
static struct reading mean_of(const struct meter_sum *sum)
{
    if (sum->count == 0)
        return (struct reading){0};
    return (struct reading){
        .is_valid = true,
        .is_saturated = sum->total.is_saturated,
        .mv = sum->total.mv / sum->count,
        .ma = sum->total.ma / sum->count,
        .mv_uncertainty = sum->total.mv_uncertainty / sum->count,
        .ma_uncertainty = sum->total.ma_uncertainty / sum->count + sampling_error_ma(sum),
    };
}

static void add_to_peak(struct meter_peak *peak, const struct reading *reading)
{
    peak->count++;
    peak->ma = fmax(peak->ma, reading->ma);
    peak->last[1] = peak->last[0];
    peak->last[0] = *reading;
}

void meter_add(struct meter *meter, const struct sample *sample, uint8_t rails_on)
{
    meter->recent[meter->sample_count++ % METER_RECENT_COUNT] = *sample;
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        const struct reading *reading = &sample->rails[rail];

        if (sample->time_us >= meter->mean_since_us)
            add_reading(&meter->sums[rail], reading);
        if (reading->is_valid && rails_on & LINE_BIT(rail))
            add_to_peak(&meter->peaks[rail], reading);
    }
}

struct sample meter_recent(const struct meter *meter, int64_t now_us)
{
    struct meter_sum sums[RAIL_COUNT] = {0};
    struct sample mean = {0};

    for (size_t age = 0; age < MIN_OF(meter->sample_count, METER_RECENT_COUNT); age++) {
        const struct sample *sample =
            &meter->recent[(meter->sample_count - 1 - age) % METER_RECENT_COUNT];

        if (age == 0)
            mean.time_us = sample->time_us;
        else if (sample->time_us < MAX_OF(meter->steady_since_us, mean.time_us - RECENT_SPAN_US))
            break;
        for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
            add_reading(&sums[rail], &sample->rails[rail]);
    }
    if (now_us - mean.time_us <= STALE_AFTER_US)
        for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
            mean.rails[rail] = mean_of(&sums[rail]);
    return mean;
}

void meter_start_mean(struct meter *meter, int64_t since_us)
{
    meter->mean_since_us = since_us;
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
        meter->sums[rail] = (struct meter_sum){0};
}

struct sample meter_mean(const struct meter *meter, int64_t now_us)
{
    struct sample mean = {.time_us = now_us};

    for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
        mean.rails[rail] = mean_of(&meter->sums[rail]);
    return mean;
}
