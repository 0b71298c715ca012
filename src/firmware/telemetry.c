/* Samples the current monitors, and keeps their ALERT limits in step with the rails. */
#include "firmware/parts.h"
#include "firmware/wire.h"

/* The INA219 has the first three, and no ALERT. */
enum {
    REGISTER_CONFIGURATION = 0,
    REGISTER_SHUNT = 1,
    REGISTER_BUS = 2,
    REGISTER_MASK = 6,
    REGISTER_LIMIT = 7,
};

#define MASK_SHUNT_OVER_LIMIT 0x8000U
#define MASK_HAS_ALERTED 0x0010U
#define MASK_LATCH 0x0001U

/* Inrush is over this long after a rail is up or, if it never gets there, switched on. */
#define INRUSH_AFTER_UP_US UINT32_C(10000)
#define INRUSH_AFTER_ON_US UINT32_C(50000)

static bool exchange(struct core *core, struct rail_monitor *monitor, struct i2c_transfer *transfer)
{
    transfer->bus = I2C_BUS_MONITORS;
    transfer->address = monitor->address;
    core->board->i2c(core->context, transfer);

    /* A chip that was away may have been reset. */
    if (transfer->result != I2C_OK)
        monitor->is_configured = false;
    return transfer->result == I2C_OK;
}

static bool write_register(struct core *core, struct rail_monitor *monitor, uint8_t number,
                           uint16_t value)
{
    const uint8_t bytes[] = {number, (uint8_t)(value >> 8), (uint8_t)value};
    struct i2c_transfer transfer = {.write = bytes, .write_length = sizeof bytes};

    return exchange(core, monitor, &transfer);
}

static bool read_register(struct core *core, struct rail_monitor *monitor, uint8_t number,
                          uint16_t *value)
{
    uint8_t bytes[2] = {0};
    struct i2c_transfer transfer = {
        .write = &number, .write_length = 1, .read = bytes, .read_length = sizeof bytes};

    if (!exchange(core, monitor, &transfer))
        return false;
    *value = (uint16_t)((uint16_t)bytes[0] << 8 | bytes[1]);
    return true;
}

static bool is_as_old_as(const struct core *core, enum edge edge, uint32_t age_us, uint32_t now_us)
{
    return core->edge_ages[edge] == EDGE_AGE_OLD ||
           (core->edge_ages[edge] == EDGE_AGE_KNOWN &&
            !time_is_before(now_us, core->edge_times_us[edge] + age_us));
}

static bool is_past_inrush(const struct core *core, enum line line)
{
    if (!edges_line_is_on(core, line))
        return false;

    const uint32_t now_us = core_now_us(core);

    core_lock(core, true);
    const bool is_past = is_as_old_as(core, edge_of(line, PHASE_ON), INRUSH_AFTER_ON_US, now_us) ||
                         (guard_sees(core, (enum rail)line) &&
                          is_as_old_as(core, edge_of(line, PHASE_UP), INRUSH_AFTER_UP_US, now_us));
    core_lock(core, false);
    return is_past;
}

static int16_t present_limit(const struct rail_monitor *monitor)
{
    const int limit = monitor->is_steady ? monitor->steady_limit : monitor->inrush_limit;

    return (int16_t)limit;
}

static bool write_limit(struct core *core, struct rail_monitor *monitor)
{
    const int16_t limit = present_limit(monitor);

    return !monitor->has_alert ||
           write_register(core, monitor, REGISTER_LIMIT, (uint16_t)(limit > 0 ? limit : INT16_MAX));
}

static void arm(struct core *core, enum rail rail)
{
    struct rail_monitor *monitor = &core->monitors[rail];
    const bool was_steady = monitor->is_steady;
    const bool is_steady = is_past_inrush(core, (enum line)rail);

    /* A trip may have just switched the rail off, and must be blamed on the limit that it met. */
    core_lock(core, true);
    const bool is_unblamed = core->trip.needs_blame;
    core_lock(core, false);
    if (is_unblamed)
        return;

    monitor->is_steady = is_steady;
    if (!monitor->is_configured)
        monitor->is_configured =
            write_register(core, monitor, REGISTER_CONFIGURATION, monitor->configuration) &&
            write_limit(core, monitor) &&
            (!monitor->has_alert ||
             write_register(core, monitor, REGISTER_MASK, MASK_SHUNT_OVER_LIMIT | MASK_LATCH));
    else if (monitor->is_steady != was_steady)
        write_limit(core, monitor);
}

void telemetry_arm(struct core *core)
{
    for (uint8_t rail = 0; rail < (uint8_t)RAIL_COUNT; rail++) {
        /* The blame depends on the limit that was in force. */
        if (core->trip.needs_blame)
            telemetry_read_alerts(core);
        if (core->monitors[rail].address)
            arm(core, (enum rail)rail);
    }
}

static enum trip_cause cause_of_excess(const struct rail_monitor *monitor)
{
    return monitor->is_steady ? TRIP_OVERCURRENT : TRIP_INRUSH;
}

void telemetry_read_alerts(struct core *core)
{
    struct latched_trip *trip = &core->trip;
    bool needs_blame = trip->needs_blame;

    /* No urgent call writes to a trip that is latched. */
    if (needs_blame)
        trip->needs_blame = false;
    for (uint8_t rail = 0; rail < (uint8_t)RAIL_COUNT; rail++) {
        struct rail_monitor *monitor = &core->monitors[rail];
        uint16_t mask;

        if (monitor->address && monitor->has_alert &&
            read_register(core, monitor, REGISTER_MASK, &mask) && mask & MASK_HAS_ALERTED &&
            needs_blame) {
            trip->cause = (uint8_t)cause_of_excess(monitor);
            trip->rail = rail;
            trip->reading = (uint16_t)present_limit(monitor);
            needs_blame = false;
        }
    }
}

/* This is the only current guard without ALERT, and sees a limit that is the end of the range. */
static void check_current(struct core *core, enum rail rail, uint16_t shunt)
{
    const struct rail_monitor *monitor = &core->monitors[rail];
    const int16_t limit = present_limit(monitor);

    if (limit <= 0 || (int16_t)shunt < limit || !edges_line_is_on(core, (enum line)rail))
        return;
    core_lock(core, true);
    core_trip(core, cause_of_excess(monitor), rail, shunt);
    core_lock(core, false);
}

const uint8_t *telemetry_sample(const struct core *core, uint8_t number)
{
    const uint8_t age = (uint8_t)(core->next_sample - number);
    const uint8_t slot = (uint8_t)(core->next_sample_slot - age);

    return core->samples[age <= core->next_sample_slot ? slot : (uint8_t)(slot + CORE_SAMPLES_MAX)];
}

static void take_sample(struct core *core)
{
    if ((uint8_t)(core->next_sample - core->first_sample) == CORE_SAMPLES_MAX)
        core->first_sample++;

    uint8_t *sample = core->samples[core->next_sample_slot];
    uint8_t *valid_rails = wire_put_u32(sample, core_now_us(core));
    uint8_t *at = valid_rails + 1;

    core->next_sample++;
    if (++core->next_sample_slot == CORE_SAMPLES_MAX)
        core->next_sample_slot = 0;
    *valid_rails = 0;
    for (uint8_t rail = 0; rail < (uint8_t)RAIL_COUNT; rail++) {
        struct rail_monitor *monitor = &core->monitors[rail];
        uint16_t shunt = 0;
        uint16_t bus = 0;

        if (monitor->is_configured && read_register(core, monitor, REGISTER_SHUNT, &shunt)) {
            check_current(core, (enum rail)rail, shunt);
            if (read_register(core, monitor, REGISTER_BUS, &bus))
                *valid_rails = (uint8_t)(*valid_rails | LINE_BIT(rail));
        }
        at = wire_put_u16(wire_put_u16(at, shunt), bus);
    }
}

static bool would_delay_a_step(const struct core *core, uint32_t now_us)
{
    return core->board->sample_cost_us && sequencer_is_running(core) &&
           time_is_before(core->sequencer.due_us, now_us + core->board->sample_cost_us);
}

uint32_t telemetry_service(struct core *core)
{
    const uint32_t period_us = core->board->sample_period_us;
    uint32_t now_us = core_now_us(core);

    if (!core->monitors[RAIL_VDD].address && !core->monitors[RAIL_VLED].address)
        return CORE_IDLE_US;
    if (time_is_before(now_us, core->sample_due_us))
        return core->sample_due_us - now_us;
    if (would_delay_a_step(core, now_us))
        return core->board->sample_cost_us;

    telemetry_arm(core);
    take_sample(core);

    /* Samples that were missed are not made up for. */
    now_us = core_now_us(core);
    core->sample_due_us += period_us;
    if (!time_is_before(now_us, core->sample_due_us))
        core->sample_due_us = now_us + period_us / 2;
    return core->sample_due_us - now_us;
}
