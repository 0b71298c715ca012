#include "bench/guard.h"

#include <stdio.h>

#include "util/log.h"
#include "util/memory.h"

/* A single conversion sees ripple that the datasheet's mean does not. */
#define CURRENT_HEADROOM 1.1

/* A current worked out from a power must also allow for a supply that is low. */
#define POWER_HEADROOM 1.25

/* For figures that a table may lack. */
#define MOST_TO_TYPICAL_POWER 1.5
#define INRUSH_TO_STEADY 4.0
static const int32_t usual_supply_mv[RAIL_COUNT] = {3300, 12000};

/* For lines found on under an unknown panel: the backlight, 250 ms, then video and VDD. */
static const struct sequence cautious_way_down = {
    .hold_count = 1,
    .holds = {{EDGE_LED_EN_ON, 60000}},
    .step_count = 5,
    .steps = {{EDGE_LED_EN_OFF, 0},
              {EDGE_PWM_OFF, 60000},
              {EDGE_VLED_OFF, 60000},
              {EDGE_VIDEO_OFF, 130000},
              {EDGE_VDD_OFF, 1000}},
};

int32_t guard_supply_mv(const struct bench *bench, enum rail rail)
{
    const struct model *model = bench->now.model;
    const int32_t set_mv = bench->adapter->wiring.rails[rail].supply_mv;

    if (set_mv)
        return set_mv;
    if (model && model->rails[rail].typical_mv)
        return model->rails[rail].typical_mv;
    return usual_supply_mv[rail];
}

int32_t guard_most_mw(const struct model *model, enum rail rail)
{
    return model->rails[rail].max_mw ? model->rails[rail].max_mw : model->total_max_mw;
}

static bool is_guarded(const struct bench *bench, enum rail rail)
{
    const struct model *model = bench->now.model;

    return model && model_lines(model) & bench->adapter->lines & LINE_BIT(rail) &&
           rail_limits_are_filled(&model->rails[rail]);
}

static struct trip_limits limits_of(const struct bench *bench, enum rail rail)
{
    if (!is_guarded(bench, rail))
        return (struct trip_limits){0};

    const struct rail_limits *table = &bench->now.model->rails[rail];
    const int32_t most_mw = guard_most_mw(bench->now.model, rail);
    const double mw = most_mw ? most_mw : table->typical_mw * MOST_TO_TYPICAL_POWER;
    const double steady_ma = table->max_ma
                                 ? table->max_ma * CURRENT_HEADROOM
                                 : mw * 1000 / guard_supply_mv(bench, rail) * POWER_HEADROOM;

    return (struct trip_limits){
        .steady_ma = steady_ma,
        .inrush_ma = table->inrush_max_ma ? table->inrush_max_ma : steady_ma * INRUSH_TO_STEADY,
        .mv = table->max_mv,
    };
}

static uint16_t adc_counts(const struct rail_wiring *wiring, double mv)
{
    return (uint16_t)fmin(round(mv * PROTOCOL_ADC_COUNTS / wiring->adc_full_scale_mv),
                          PROTOCOL_ADC_COUNTS - 1);
}

static enum status find_monitor(struct bench *bench, enum rail rail, struct error *error)
{
    const struct rail_wiring *wiring = &bench->adapter->wiring.rails[rail];
    struct rail_state *state = &bench->rails[rail];
    enum monitor_presence presence;

    TRY(monitor_probe(bench->adapter, wiring, &presence, error));
    state->has_monitor = presence == MONITOR_PRESENT;
    if (presence == MONITOR_OTHER_CHIP && !state->is_monitor_reported) {
        log_message(LEVEL_WARNING,
                    "the chip at 0x%02x is not the %s that the settings name, so %s is neither "
                    "measured nor guarded against overcurrent",
                    wiring->address, monitor_name(wiring->chip), line_names[rail]);
        state->is_monitor_reported = true;
    }
    return STATUS_OK;
}

static struct rail_guard guard_of(const struct bench *bench, enum rail rail)
{
    const struct rail_wiring *wiring = &bench->adapter->wiring.rails[rail];
    const struct trip_limits *limits = &bench->rails[rail].limits;
    const double supply_mv = guard_supply_mv(bench, rail);
    struct rail_guard guard = {
        .low_level = adc_counts(wiring, 0.1 * supply_mv),
        .high_level = adc_counts(wiring, 0.9 * supply_mv),
    };

    /* A supply beyond the divider's range must still trip. */
    if (limits->mv > 0)
        guard.most_level = MIN_OF(adc_counts(wiring, limits->mv), PROTOCOL_ADC_COUNTS - 2);
    if (!bench->rails[rail].has_monitor)
        return guard;
    guard.monitor_address = wiring->address;
    guard.monitor_configuration = monitor_configuration(bench->adapter, rail);
    guard.has_alert = monitor_has_alert(wiring->chip);
    if (limits->steady_ma > 0)
        guard.steady_limit = monitor_shunt_limit(wiring, limits->steady_ma);

    /* A healthy inrush may saturate a monitor. A steady current that does is a trip. */
    if (limits->inrush_ma > 0 && limits->inrush_ma < monitor_range_ma(wiring))
        guard.inrush_limit = monitor_shunt_limit(wiring, limits->inrush_ma);
    return guard;
}

enum status guard_upload_limits(struct bench *bench, struct error *error)
{
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        TRY(find_monitor(bench, rail, error));
        bench->rails[rail].limits = limits_of(bench, rail);

        const struct rail_guard guard = guard_of(bench, rail);
        TRY(client_guard(bench->adapter, rail, &guard, error));
    }
    return STATUS_OK;
}

enum status guard_upload_way_down(struct bench *bench, const struct model *model,
                                  struct error *error)
{
    struct sequence way_down = cautious_way_down;

    if (model)
        TRY(plan_build(model, &bench->margins, false, model_lines(model) & LINES_SEQUENCED,
                       &way_down, error));
    return client_way_down(bench->adapter, &way_down, error);
}

void guard_warn_of_gaps(struct bench *bench)
{
    if (!(bench->adapter->abilities & ABILITY_FAIL_SAFE) && !bench->is_fail_safe_reported) {
        log_message(LEVEL_WARNING,
                    "the %s adapter has no fail-safe: if this program is killed or the link is "
                    "lost, the panel stays on. Current is watched from this computer, which is "
                    "slow to cut a short",
                    bench->adapter->driver->name);
        bench->is_fail_safe_reported = true;
    }
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        struct rail_state *state = &bench->rails[rail];

        if (!is_guarded(bench, rail) || state->has_monitor || state->is_monitor_reported)
            continue;
        log_message(LEVEL_WARNING, "%s has no current monitor, so an overcurrent will not be cut",
                    line_names[rail]);
        state->is_monitor_reported = true;
    }
}

/* ALERT tells only that the limit was passed, and the current is gone before it can be read. */
static void explain_alert(const struct bench *bench, const char *kind, const struct trip *trip,
                          char *cause, size_t size)
{
    const struct meter_peak *peak = &bench->meter.peaks[trip->rail];
    char reading[64] = "";

    if (peak->count > 0 && !peak->last[0].is_saturated)
        snprintf(reading, sizeof reading, " (last read as %.0f mA)", peak->last[0].ma);
    snprintf(cause, size, "%s on %s: more than the limit of %.0f mA%s", kind,
             line_names[trip->rail], trip->limit, reading);
}

static void explain_current(const struct bench *bench, const struct raw_trip *raw,
                            struct trip *trip, char *cause, size_t size)
{
    const struct rail_wiring *wiring = &bench->adapter->wiring.rails[raw->rail];
    const struct trip_limits *limits = &bench->rails[raw->rail].limits;
    const char *kind = raw->cause == TRIP_INRUSH ? "inrush overcurrent" : "overcurrent";

    trip->limit = raw->cause == TRIP_INRUSH ? limits->inrush_ma : limits->steady_ma;
    if (wiring->chip == MONITOR_NONE || trip->limit <= 0) {
        snprintf(cause, size, "%s on %s", kind, line_names[raw->rail]);
        return;
    }
    trip->reading = monitor_reading(wiring, (int16_t)raw->reading, 0).ma;
    trip->is_saturated = trip->limit > monitor_range_ma(wiring);
    if (trip->is_saturated)
        snprintf(cause, size,
                 "the current monitor of %s is saturated at %.0f mA, and needs a smaller shunt",
                 line_names[raw->rail], trip->reading);
    else if ((int16_t)raw->reading <= monitor_shunt_limit(wiring, trip->limit))
        explain_alert(bench, kind, trip, cause, size);
    else
        snprintf(cause, size, "%s on %s: at least %.0f mA, limit %.0f mA", kind,
                 line_names[raw->rail], trip->reading, trip->limit);
}

struct trip guard_explain_trip(const struct bench *bench, const struct raw_trip *raw)
{
    const double mv = (double)raw->reading *
                      bench->adapter->wiring.rails[raw->rail].adc_full_scale_mv /
                      PROTOCOL_ADC_COUNTS;
    const char *name = line_names[raw->rail];
    struct trip trip = {.cause = raw->cause, .rail = raw->rail};
    char cause[sizeof trip.message - 64] = "";

    switch (raw->cause) {
    case TRIP_NONE:
        return trip;
    case TRIP_OVERCURRENT:
    case TRIP_INRUSH:
        explain_current(bench, raw, &trip, cause, sizeof cause);
        break;
    case TRIP_OVERVOLTAGE:
        trip.reading = mv;
        trip.limit = bench->rails[raw->rail].limits.mv;
        if (trip.limit > 0)
            snprintf(cause, sizeof cause, "overvoltage on %s: at least %.2f V, limit %.2f V", name,
                     mv / 1000, trip.limit / 1000);
        else
            snprintf(cause, sizeof cause, "overvoltage on %s: at least %.2f V", name, mv / 1000);
        break;
    case TRIP_LIVE_RAIL:
        trip.reading = mv;
        trip.limit = 0.1 * guard_supply_mv(bench, raw->rail);
        snprintf(cause, sizeof cause,
                 "%s reads %.2f V while switched off: a failed switch, or "
                 "no discharge",
                 name, mv / 1000);
        break;
    case TRIP_ALERT:
        snprintf(cause, sizeof cause, "the current monitors' ALERT line went low");
        break;
    }
    snprintf(trip.message, sizeof trip.message, "trip: %s; every line is cut until 'clear'", cause);
    return trip;
}
