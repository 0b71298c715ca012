#include "bench/sequencing.h"

#include "bench/cycle.h"
#include "bench/guard.h"
#include "bench/watch.h"
#include "util/cancel.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/memory.h"
#include "util/quantity.h"

enum {
    RECENT_POLL_US = 120000, /* well within the silence after which the board powers down */
};

static uint8_t outputs_on(const struct bench *bench)
{
    return (uint8_t)(bench->now.lines & ~LINE_BIT(LINE_HPD));
}

/* The board's refusal of an order for a trip says less than the poll that follows it. */
static enum status explain_refusal(struct bench *bench, enum status status, struct error *error)
{
    if (watch_link(bench, status, error) != STATUS_FAILED)
        return status;
    TRY(watch_poll(bench, error));
    TRY(watch_take_news(bench, error));
    return status;
}

static enum status stop_and_wait(struct bench *bench, struct error *error)
{
    TRY(watch_poll(bench, error));
    if (outputs_on(bench) || bench->now.is_sequencing) {
        TRY(watch_link(bench, client_stop(bench->adapter, error), error));
        TRY(watch_sequence(bench, false, error));
    }
    if (outputs_on(bench))
        return watch_link(
            bench, FAIL(error, STATUS_ADAPTER, "the adapter did not switch every line off"), error);
    return watch_rails_fall(bench, error);
}

enum status sequencing_stop(struct bench *bench, struct error *error)
{
    if (bench->now.is_link_up && stop_and_wait(bench, error) == STATUS_OK)
        return STATUS_OK;

    /* A link that has failed once may still carry the order. It stays down all the same. */
    if (outputs_on(bench) && !bench->has_tried_last_stop) {
        const struct error cause = bench->now.link_error;

        bench->has_tried_last_stop = true;
        bench->now.is_link_up = true;
        const bool is_off = client_stop(bench->adapter, error) == STATUS_OK &&
                            stop_and_wait(bench, error) == STATUS_OK;
        watch_link(bench, STATUS_ADAPTER, &cause);
        bench->now.link_error = cause;
        if (!is_off && !(bench->adapter->abilities & ABILITY_FAIL_SAFE) &&
            outputs_on(bench) & LINES_SEQUENCED)
            log_message(LEVEL_WARNING, "the panel may still be on: switch its supplies off");
    }
    return watch_poll(bench, error);
}

enum status sequencing_set_model(struct bench *bench, const struct model *model,
                                 struct error *error)
{
    if (model == bench->now.model)
        return STATUS_OK;
    cycle_set_model(bench, model);
    watch_publish(bench);
    return watch_link(bench, guard_upload_limits(bench, error), error);
}

/* What was off at the hello counts as having gone off then. */
static void assume_rails_just_fell(struct bench *bench)
{
    const int64_t now_us = bench->adapter->now_us;

    for (enum line line = 0; line_is_rail(line); line++) {
        bench->rails[line].is_down = true;
        bench->rails[line].down = (struct trace_event){edge_of(line, PHASE_DOWN), now_us, now_us};
    }
}

enum status sequencing_take_over(struct bench *bench, struct error *error)
{
    assume_rails_just_fell(bench);
    TRY(watch_poll(bench, error));
    if (bench->now.lines & LINES_SEQUENCED)
        log_message(LEVEL_WARNING, "the panel was found on, and is being powered down in order");

    /* A board that kept a way down is running it already. */
    TRY(watch_sequence(bench, false, error));
    TRY(guard_upload_way_down(bench, bench->given_model, error));
    TRY(stop_and_wait(bench, error));

    /* A trip from before stays latched, but is not this run's failure until it is in the way. */
    if (bench->now.trip.cause != TRIP_NONE)
        log_message(LEVEL_WARNING, "%s", bench->now.trip.message);
    bench->news = STATUS_OK;
    cycle_set_model(bench, bench->given_model);
    watch_publish(bench);
    return guard_upload_limits(bench, error);
}

enum status sequencing_ready(struct bench *bench, struct error *error)
{
    TRY(cancel_check(error));
    TRY(watch_sequence(bench, false, error));
    TRY(watch_take_news(bench, error));
    if (bench->now.trip.cause != TRIP_NONE)
        return FAIL(error, STATUS_FAILED, "%s", bench->now.trip.message);
    if (bench->flags & (FLAG_HOST_LOST | FLAG_EVENTS_LOST))
        return watch_link(bench, client_clear(bench->adapter, error), error);
    return STATUS_OK;
}

static enum status run(struct bench *bench, bool upward, uint8_t lines, bool skips_holds,
                       struct error *error)
{
    struct sequence sequence;

    TRY(plan_build(bench->now.model, &bench->margins, upward, lines, &sequence, error));
    if (skips_holds)
        sequence.hold_count = 0;
    TRY(explain_refusal(bench, client_run(bench->adapter, &sequence, error), error));
    TRY(watch_sequence(bench, upward, error));
    return watch_take_news(bench, error);
}

static enum status explain_timeout(struct bench *bench, struct error *error)
{
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        struct rail_state *state = &bench->rails[rail];

        if (!bench_is_on(bench, (enum line)rail) || state->came_up)
            continue;
        state->missed_mv = guard_supply_mv(bench, rail);
        return FAIL(error, STATUS_FAILED, "%s did not reach 90%% of %s in time", line_names[rail],
                    QUANTITY(state->missed_mv, QUANTITY_MV));
    }
    TRY(cycle_check_rules(bench, error));
    return FAIL(error, STATUS_FAILED, "the panel did not raise HPD in time");
}

enum status sequencing_up(struct bench *bench, uint8_t lines, bool skips_holds, struct error *error)
{
    if (!(bench->now.lines & LINES_SEQUENCED)) {
        TRY(watch_link(bench, guard_upload_limits(bench, error), error));
        TRY(watch_link(bench, guard_upload_way_down(bench, bench->now.model, error), error));
    }
    guard_warn_of_gaps(bench);
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
        bench->rails[rail].missed_mv = 0;
    TRY(run(bench, true, lines, skips_holds, error));
    if (bench->flags & FLAG_TIMED_OUT)
        return explain_timeout(bench, error);
    if (lines & ~bench->now.lines)
        return watch_link(
            bench, FAIL(error, STATUS_ADAPTER, "the adapter did not switch every line on"), error);
    return cycle_check_rules(bench, error);
}

enum status sequencing_down(struct bench *bench, uint8_t lines, bool skips_holds,
                            struct error *error)
{
    TRY(run(bench, false, lines, skips_holds, error));
    if (lines & bench->now.lines)
        return watch_link(
            bench, FAIL(error, STATUS_ADAPTER, "the adapter did not switch the line off"), error);
    TRY(watch_rails_fall(bench, error));
    return cycle_check_rules(bench, error);
}

enum status sequencing_set_pwm(struct bench *bench, const struct pwm_setting *setting,
                               struct error *error)
{
    /* An adapter that can only hold the line high has no frequency. */
    const bool has_period = bench_is_on(bench, LINE_PWM) && bench->now.pwm_hz > 0;
    const int64_t period_us = has_period ? US_PER_S / bench->now.pwm_hz + 1 : 0;
    const int64_t before_us = bench->now.time_us;

    TRY(explain_refusal(bench, client_pwm(bench->adapter, setting->hz, setting->duty_ppm, error),
                        error));
    bench->now.pwm_hz = setting->hz;
    bench->now.pwm_duty_ppm = setting->duty_ppm;
    TRY(watch_poll(bench, error));

    const struct trace_event change = {EDGE_STARTUP_END, before_us, bench->now.time_us + period_us};
    bench->meter.steady_since_us = change.latest_us + monitor_lag_us(bench->adapter);
    if (bench->is_starting_up && !interlock_can_start_at(bench->now.model, setting->duty_ppm))
        cycle_add_edge(bench, &change);
    return watch_poll(bench, error);
}

/* By a recent poll. A trip since then makes the board refuse the order. */
static bool is_known_ready(const struct bench *bench)
{
    return !bench->adapter->has_virtual_clock && bench->now.is_link_up && bench->flags == 0 &&
           bench->news == STATUS_OK && bench->now.trip.cause == TRIP_NONE && !cancel_requested() &&
           clock_now_us() - bench->now.host_time_us < RECENT_POLL_US;
}

enum status sequencing_set_line(struct bench *bench, enum line line, bool on, struct error *error)
{
    if (on && !is_known_ready(bench))
        TRY(sequencing_ready(bench, error));
    else if (!bench->now.is_link_up)
        return watch_poll(bench, error);
    TRY(explain_refusal(bench, client_set(bench->adapter, line, on, error), error));

    /* The reply says that it is done. A poll would only hold up the EEPROM. */
    bench->now.lines =
        (uint8_t)(on ? bench->now.lines | LINE_BIT(line) : bench->now.lines & ~LINE_BIT(line));
    watch_publish(bench);
    return STATUS_OK;
}

enum status sequencing_clear(struct bench *bench, struct error *error)
{
    TRY(watch_sequence(bench, false, error));
    TRY(watch_rails_fall(bench, error));
    TRY(watch_link(bench, client_clear(bench->adapter, error), error));
    bench->news = STATUS_OK;

    /* A cause that persists trips again, and that is a new trip. */
    bench->now.trip = (struct trip){0};
    TRY(watch_poll(bench, error));
    return watch_take_news(bench, error);
}
