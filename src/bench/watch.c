#include "bench/watch.h"

#include <string.h>

#include "bench/cycle.h"
#include "bench/guard.h"
#include "util/cancel.h"
#include "util/clock.h"
#include "util/memory.h"

enum {
    /* The board keeps only a few samples, and needs to hear from the host twice a second. */
    BUSY_POLL_US = 4000,
    IDLE_POLL_US = 16000,

    POLL_ROUNDS_MAX = 64,
    FALL_WAIT_MAX_US = 1000000,
    SAMPLE_WAIT_MAX_US = 500000,
    MEAN_SAMPLES_MIN = 2,
};

#define SEQUENCE_LONGEST_US ((int64_t)(SEQUENCE_STEPS_MAX + 2) * RULE_LONGEST_US)

static void set_news(struct bench *bench, enum status status, const char *message)
{
    if (bench->news == STATUS_ADAPTER)
        return;
    bench->news = status;
    error_format(&bench->news_error, "%s", message);
}

enum status watch_take_news(struct bench *bench, struct error *error)
{
    const enum status news = bench->news;

    if (news != STATUS_OK)
        *error = bench->news_error;
    bench->news = STATUS_OK;
    return news;
}

void watch_publish(struct bench *bench)
{
    struct snapshot *shown = &bench->view.snapshot;

    pthread_mutex_lock(&bench->view.lock);
    memcpy(bench->now.activity, shown->activity, sizeof shown->activity);
    bench->now.progress_percent = shown->progress_percent;
    bench->now.edid_serial = shown->edid_serial;
    *shown = bench->now;
    pthread_mutex_unlock(&bench->view.lock);
}

enum status watch_link(struct bench *bench, enum status status, const struct error *error)
{
    if (status == STATUS_ADAPTER && bench->now.is_link_up) {
        bench->now.is_link_up = false;
        bench->now.link_error = *error;
        bench->now.is_sequencing = false;
        bench->now.sample = (struct sample){0};
        watch_publish(bench);
    }
    return status;
}

/* The rails that were on at this time, as far as the latest edges tell. */
static uint8_t rails_on_at(const struct bench *bench, int64_t time_us)
{
    uint8_t rails_on = 0;

    for (enum line rail = 0; line_is_rail(rail); rail++) {
        const int64_t on_us = bench->judge.latest[edge_of(rail, PHASE_ON)].earliest_us;
        const int64_t off_us = bench->judge.latest[edge_of(rail, PHASE_OFF)].earliest_us;

        if (time_us >= on_us && (bench_is_on(bench, rail) || time_us < off_us))
            rails_on |= LINE_BIT(rail);
    }
    return rails_on;
}

static void take_samples(struct bench *bench, const struct poll_reply *poll)
{
    for (size_t i = 0; i < poll->sample_count; i++) {
        const struct raw_sample *raw = &poll->samples[i];
        struct sample sample = {.time_us = raw->time_us};

        for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
            if (bench->rails[rail].has_monitor && raw->valid_rails & LINE_BIT(rail))
                sample.rails[rail] = monitor_reading(&bench->adapter->wiring.rails[rail],
                                                     raw->shunt[rail], raw->bus[rail]);
        meter_add(&bench->meter, &sample, rails_on_at(bench, sample.time_us));
    }
}

static void take_trip(struct bench *bench, const struct raw_trip *raw)
{
    if (bench->now.model)
        judge_cut(&bench->judge, raw->time_us);
    bench->now.trip = guard_explain_trip(bench, raw);
    set_news(bench, STATUS_FAILED, bench->now.trip.message);
}

/* The judge must hear of a trip after the edges before it, and before those of its cut. */
static bool take_edges(struct bench *bench, const struct poll_reply *poll)
{
    const bool is_new_trip = poll->trip.cause != TRIP_NONE && bench->now.trip.cause == TRIP_NONE;

    for (size_t i = 0; i < poll->event_count; i++) {
        if (is_new_trip && bench->now.trip.cause == TRIP_NONE &&
            poll->events[i].latest_us >= poll->trip.time_us &&
            !edge_is_upward(poll->events[i].edge))
            take_trip(bench, &poll->trip);
        cycle_add_edge(bench, &poll->events[i]);
    }
    if (is_new_trip && bench->now.trip.cause == TRIP_NONE && !(poll->flags & FLAG_MORE))
        take_trip(bench, &poll->trip);
    if (poll->trip.cause == TRIP_NONE)
        bench->now.trip = (struct trip){0};
    return is_new_trip || poll->event_count > 0;
}

static void take_flags(struct bench *bench, uint8_t flags, bool was_on)
{
    const unsigned raised = flags & ~bench->flags;

    bench->flags = flags;
    bench->now.is_sequencing = flags & FLAG_SEQUENCING;
    if (raised & FLAG_HOST_LOST && was_on)
        set_news(bench, STATUS_ADAPTER, client_host_lost_message);
    if (raised & FLAG_EVENTS_LOST)
        set_news(bench, STATUS_ADAPTER,
                 "the adapter saw more edges than it could report; check HPD and the rails' "
                 "dividers for noise");
}

static enum status poll_once(struct bench *bench, bool *has_changed, struct error *error)
{
    const bool was_on = bench->now.lines & ~LINE_BIT(LINE_HPD) || bench->now.is_sequencing;
    struct poll_reply poll;

    TRY(client_poll(bench->adapter, &poll, error));
    bench->now.time_us = bench->adapter->now_us;
    bench->now.lines = poll.lines & bench->adapter->lines;
    *has_changed |= take_edges(bench, &poll);
    take_samples(bench, &poll);
    take_flags(bench, poll.flags, was_on);
    return STATUS_OK;
}

static enum status poll_all(struct bench *bench, bool *has_changed, struct error *error)
{
    for (int round = 0; round < POLL_ROUNDS_MAX; round++) {
        TRY(poll_once(bench, has_changed, error));
        if (!(bench->flags & FLAG_MORE))
            return STATUS_OK;
    }
    return FAIL(error, STATUS_ADAPTER,
                "the adapter reports edges without end; check HPD and the rails' dividers for "
                "noise");
}

enum status watch_poll(struct bench *bench, struct error *error)
{
    bool has_changed = false;

    if (!bench->now.is_link_up) {
        bench->news = STATUS_OK;
        return FAIL(error, STATUS_ADAPTER, "%s", bench->now.link_error.message);
    }
    TRY(watch_link(bench, poll_all(bench, &has_changed, error), error));
    if (bench->flags & FLAG_EVENTS_LOST)
        cycle_recover(bench);
    cycle_advance(bench, has_changed);
    bench->now.host_time_us = clock_now_us();
    bench->now.sample = meter_recent(&bench->meter, bench->now.time_us);
    watch_publish(bench);
    return STATUS_OK;
}

static enum status wait_and_poll(struct bench *bench, int64_t duration_us, struct error *error)
{
    adapter_wait(bench->adapter, duration_us);
    return watch_poll(bench, error);
}

/* Only a board whose clock has stopped gets this far behind the waits that it was given. */
static enum status check_clock(struct bench *bench, int64_t waited_us, int64_t start_us,
                               struct error *error)
{
    if (bench->now.time_us > start_us || waited_us < FALL_WAIT_MAX_US)
        return STATUS_OK;
    return watch_link(bench, FAIL(error, STATUS_ADAPTER, "the adapter's clock has stopped"), error);
}

enum status watch_until(struct bench *bench, int64_t until_us, struct error *error)
{
    int64_t waited_us = 0;
    int64_t start_us = bench->now.time_us;

    for (;;) {
        TRY(watch_take_news(bench, error));
        if (bench->now.time_us >= until_us)
            return STATUS_OK;
        TRY(cancel_check(error));

        const int64_t slice_us = MIN_OF(until_us - bench->now.time_us, IDLE_POLL_US);
        TRY(wait_and_poll(bench, slice_us, error));
        waited_us += IDLE_POLL_US;
        TRY(check_clock(bench, waited_us, start_us, error));
        if (bench->now.time_us > start_us) {
            start_us = bench->now.time_us;
            waited_us = 0;
        }
    }
}

/* A rail is given its whole time, so that a slow one can be told from a low one. */
static bool is_any_rail_rising(const struct bench *bench)
{
    for (enum line rail = 0; line_is_rail(rail); rail++)
        if (bench_is_on(bench, rail) && !bench->rails[rail].came_up)
            return true;
    return false;
}

enum status watch_sequence(struct bench *bench, bool is_way_up, struct error *error)
{
    int64_t waited_us = 0;

    TRY(watch_poll(bench, error));
    const int64_t start_us = bench->now.time_us;
    while (bench->now.is_sequencing) {
        const int64_t slice_us = bench_is_on(bench, LINE_VDD) ? BUSY_POLL_US : IDLE_POLL_US;

        if (is_way_up)
            TRY(cancel_check(error));
        if (is_way_up && !is_any_rail_rising(bench))
            TRY(cycle_check_rules(bench, error));
        TRY(wait_and_poll(bench, slice_us, error));
        waited_us += slice_us;
        TRY(check_clock(bench, waited_us, start_us, error));
        if (waited_us > SEQUENCE_LONGEST_US)
            return watch_link(
                bench, FAIL(error, STATUS_ADAPTER, "the adapter's sequence does not end"), error);
    }
    return STATUS_OK;
}

static bool lacks_samples(const struct bench *bench)
{
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
        if (bench->rails[rail].has_monitor && bench->meter.sums[rail].count < MEAN_SAMPLES_MIN)
            return true;
    return false;
}

enum status watch_mean(struct bench *bench, int64_t duration_us, struct sample *mean,
                       struct error *error)
{
    const int64_t start_us = MAX_OF(bench->now.time_us, bench->meter.steady_since_us);
    const int64_t end_us = start_us + MIN_OF(duration_us, INT64_MAX / 2);

    meter_start_mean(&bench->meter, start_us);
    TRY(watch_until(bench, end_us, error));
    while (lacks_samples(bench) && bench->now.time_us < end_us + SAMPLE_WAIT_MAX_US)
        TRY(watch_until(bench, bench->now.time_us + BUSY_POLL_US, error));
    *mean = meter_mean(&bench->meter, bench->now.time_us);
    return STATUS_OK;
}

static bool is_any_rail_falling(const struct bench *bench)
{
    for (enum line rail = 0; line_is_rail(rail); rail++)
        if (!bench_is_on(bench, rail) && !bench->rails[rail].is_down)
            return true;
    return false;
}

enum status watch_rails_fall(struct bench *bench, struct error *error)
{
    for (int64_t waited_us = 0; waited_us < FALL_WAIT_MAX_US && is_any_rail_falling(bench);
         waited_us += BUSY_POLL_US)
        TRY(wait_and_poll(bench, BUSY_POLL_US, error));
    return STATUS_OK;
}
