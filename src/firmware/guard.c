/* Times the rails' ramps from ADC readings, and cuts the outputs when a rail is at fault. */
#include "firmware/parts.h"

enum {
    NOISE_COUNTS = 2,        /* a reading this near a level does not tell which side it is on */
    RAMP_TAIL_US = 3000,     /* after 90%, a wrong supply is still rising */
    LIVE_GLITCH_US = 5000,   /* a rail that is off may read live this long: one idle reading */
    RAMP_LONGEST_US = 30000, /* a slower ramp is timed well enough by occasional readings */
};

#define DISCHARGE_US UINT32_C(500000)

static bool is_above(uint16_t counts, uint16_t level)
{
    return counts >= level + NOISE_COUNTS;
}

/* A reading stands for anything up to the next count. */
static bool is_below(uint16_t counts, uint16_t level)
{
    return counts + NOISE_COUNTS < level || counts == 0;
}

void guard_set_levels(struct core *core, enum rail rail, uint16_t low, uint16_t high, uint16_t most)
{
    struct rail_sensor *guard = &core->guards[rail];

    if (!guard_sees(core, rail))
        guard->may_be_live_until_us = core_now_us(core) + LIVE_GLITCH_US;
    guard->low = low;
    guard->high = high;
    guard->most = most;
    if (!high) {
        guard->crossed = CORE_RAMP_CROSSINGS;
        core->ramping_rails &= (uint8_t)~LINE_BIT(rail);
    }
}

void guard_begin_ramp(struct core *core, enum rail rail, const struct span *switched)
{
    struct rail_sensor *guard = &core->guards[rail];

    guard->crossed = 0;
    guard->uncrossed_us[0] = guard->uncrossed_us[1] = switched->earliest_us;
    guard->read_us = switched->earliest_us;
    guard->ramp_end_us = switched->latest_us + RAMP_LONGEST_US;
    guard->may_be_live_until_us = switched->latest_us + DISCHARGE_US;
    core->ramping_rails = (uint8_t)(core->ramping_rails | LINE_BIT(rail));
}

/* A ramp that turned back midway starts beyond a level, and there is no crossing to report. */
static void cross(struct core *core, enum rail rail, bool rising, uint32_t latest_us)
{
    struct rail_sensor *guard = &core->guards[rail];
    const struct span span = {guard->uncrossed_us[guard->crossed], latest_us};
    const uint8_t crossed = ++guard->crossed;
    const enum edge edge =
        edge_of((enum line)rail, (enum phase)((rising ? PHASE_ON : PHASE_OFF) + crossed));
    const uint8_t height = rising ? crossed : (uint8_t)(CORE_RAMP_CROSSINGS - crossed);

    edges_stamp(core, edge, latest_us);
    if (rising ? height > guard->height : height < guard->height) {
        guard->height = height;
        edges_report(core, edge, &span);
    }
    if (crossed == CORE_RAMP_CROSSINGS)
        guard->ramp_end_us = latest_us + (rising ? RAMP_TAIL_US : 0);
}

static uint16_t level_of(const struct rail_sensor *guard, bool rising, uint8_t crossing)
{
    return rising == (crossing == 0) ? guard->low : guard->high;
}

static void follow_ramp(struct core *core, enum rail rail, bool rising, uint16_t counts,
                        const struct span *taken)
{
    struct rail_sensor *guard = &core->guards[rail];

    for (uint8_t i = guard->crossed; i < (uint8_t)CORE_RAMP_CROSSINGS; i++) {
        const uint16_t level = level_of(guard, rising, i);
        const bool above = is_above(counts, level);

        if (!above && !is_below(counts, level))
            continue;
        if (above != rising)
            guard->uncrossed_us[i] = taken->earliest_us;
        else if (i == guard->crossed)
            cross(core, rail, rising, taken->latest_us);
    }
}

uint16_t core_rail_ceiling(const struct core *core, enum rail rail)
{
    const uint16_t most = core->guards[rail].most;

    return most && edges_line_is_on(core, (enum line)rail) ? most : UINT16_MAX;
}

void core_watch_rail(const struct core *core, enum rail rail, struct rail_watch *watch)
{
    const struct rail_sensor *guard = &core->guards[rail];
    const bool rising = edges_line_is_on(core, (enum line)rail);

    watch->least = 0;
    watch->most = watch->ceiling = core_rail_ceiling(core, rail);
    if (guard_awaits_crossing(core, rail)) {
        const uint16_t level = level_of(guard, rising, guard->crossed);

        if (rising)
            watch->most = level > NOISE_COUNTS ? (uint16_t)(level - NOISE_COUNTS - 1) : 0;
        else
            watch->least = (uint16_t)(level + NOISE_COUNTS);
    }
}

void core_sense_rail(struct core *core, enum rail rail, uint16_t counts, const struct span *taken)
{
    struct rail_sensor *guard = &core->guards[rail];
    const bool on = edges_line_is_on(core, (enum line)rail);

    if (guard_awaits_crossing(core, rail)) {
        /* A reading from before the switch says nothing of this ramp. */
        if (time_is_before(taken->earliest_us, guard->read_us))
            return;
        guard->read_us = taken->earliest_us;
        follow_ramp(core, rail, on, counts, taken);
    }
    if (core->ramping_rails && !time_is_before(taken->latest_us, guard->ramp_end_us))
        core->ramping_rails &= (uint8_t)~LINE_BIT(rail);

    if (on) {
        if (counts > core_rail_ceiling(core, rail))
            core_trip(core, TRIP_OVERVOLTAGE, rail, counts);
    } else if (guard->high) {
        if (is_below(counts, guard->low))
            guard->may_be_live_until_us =
                time_later(guard->may_be_live_until_us, taken->latest_us + LIVE_GLITCH_US);
        else if (time_is_before(guard->may_be_live_until_us, taken->earliest_us)) {
            guard->may_be_live_until_us = taken->earliest_us - 1;
            if (core->trip.cause == TRIP_NONE)
                core_trip(core, TRIP_LIVE_RAIL, rail, counts);
        }
    }
}

void core_trip(struct core *core, enum trip_cause cause, enum rail rail, uint16_t reading)
{
    struct span span;

    core->board->cut(core->context, &span);
    sequencer_abandon(core);
    if (core->trip.cause == TRIP_NONE) {
        core->trip.cause = (uint8_t)cause;
        core->trip.rail = (uint8_t)rail;
        core->trip.reading = reading;
        core->trip.time_us = span.earliest_us;
        core->trip.needs_blame = cause == TRIP_ALERT;
    }
    for (uint8_t line = LINE_COUNT; line-- > 0;) {
        if (core->lines_on & LINES_OUTPUT & LINE_BIT(line))
            edges_moved(core, (enum line)line, false, &span);
    }
}
