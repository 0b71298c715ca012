#include "bench/watch.h"

#include <stdio.h>
#include <string.h>

#include "bench/guard.h"
#include "util/cancel.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/memory.h"
#include "util/quantity.h"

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

static void publish_history(struct bench *bench)
{
    pthread_mutex_lock(&bench->view.lock);
    bench->view.trace = bench->trace;
    bench->view.judge = bench->judge;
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

struct judge_sight watch_sight(const struct bench *bench)
{
    const struct adapter *adapter = bench->adapter;
    struct judge_sight sight = {.clock_error_ppm = adapter->clock_error_ppm};

    for (enum edge edge = 0; edge < EDGE_COUNT; edge++) {
        const enum line line = edge_line(edge);

        if (!(adapter->lines & LINE_BIT(line)))
            sight.blind[edge] = line == LINE_HPD ? "the adapter has no HPD input"
                                                 : "the adapter does not switch this line";
        else if (line == LINE_VIDEO && !adapter->wiring.has_video_source)
            sight.blind[edge] = "the settings declare no video source";
        else if (line_is_rail(line) && edge_is_sensed(edge) &&
                 !(adapter->abilities & ABILITY_RAMPS))
            sight.blind[edge] = "the adapter is too slow to see a rail's ramp";
    }
    return sight;
}

void watch_model(struct bench *bench, const struct model *model)
{
    const struct judge_sight sight = watch_sight(bench);
    const bool is_vdd_first =
        bench->rails[RAIL_VDD].down.earliest_us < bench->rails[RAIL_VLED].down.earliest_us;

    bench->now.model = model;
    bench->judge = (struct judge){0};
    bench->trace.count = 0;
    if (model) {
        judge_start(&bench->judge, model, &sight, bench->now.lines);

        /* The off time counts from the last fall, whichever panel that was. */
        for (unsigned i = 0; i < RAIL_COUNT; i++) {
            const struct rail_state *rail = &bench->rails[is_vdd_first ? i : RAIL_COUNT - 1 - i];

            if (rail->is_down)
                judge_feed(&bench->judge, &rail->down);
        }
        judge_forget(&bench->judge);
    }
    publish_history(bench);
    watch_publish(bench);
}

static void explain_rule(const struct bench *bench, size_t index, struct error *explanation)
{
    const struct rule *rule = &bench->now.model->rules[index];
    struct check_list checks = {0};
    char id[sizeof checks.checks->id];

    snprintf(id, sizeof id, "timing.%s", rule->label);
    judge_report(&bench->judge, "", &checks);
    const struct check *check = check_find(&checks, id);
    if (!check)
        error_format(explanation, "rule %s is broken", rule->label);
    else if (isnan(check->value))
        error_format(explanation, "rule %s (%s) is broken: %s", rule->label, check->what,
                     check->reason);
    else
        error_format(explanation, "rule %s (%s) is broken: %.2f %s, %s", rule->label, check->what,
                     check->value, check->unit, check->reason);
    check_list_free(&checks);
}

/* By hand, the time between orders is the user's: only what the hardware does can fail an order. */
static bool fails_order(const struct bench *bench, size_t rule)
{
    return !bench->is_by_hand || edge_is_sensed(bench->now.model->rules[rule].to);
}

enum status watch_check_rules(const struct bench *bench, struct error *error)
{
    if (!bench->broken_rules)
        return STATUS_OK;
    explain_rule(bench, (size_t)__builtin_ctzll(bench->broken_rules), error);
    return STATUS_FAILED;
}

static bool take_broken_rules(struct bench *bench)
{
    const uint64_t broken = bench->judge.newly_failed;

    bench->judge.newly_failed = 0;
    for (size_t i = 0; i < bench->now.model->rule_count; i++) {
        struct error explanation;

        if (!(broken >> i & 1))
            continue;
        if (fails_order(bench, i)) {
            bench->broken_rules |= (uint64_t)1 << i;
        } else {
            explain_rule(bench, i, &explanation);
            log_message(LEVEL_WARNING, "%s", explanation.message);
        }
    }
    return broken != 0;
}

static void start_cycle(struct bench *bench)
{
    const struct rail_state *vdd = &bench->rails[RAIL_VDD];

    take_broken_rules(bench);
    judge_forget(&bench->judge);
    bench->trace.count = 0;
    if (vdd->is_down)
        bench->trace.events[bench->trace.count++] = vdd->down;
}

static void follow_rail(struct bench *bench, const struct trace_event *event)
{
    const enum line line = edge_line(event->edge);
    const bool is_seen = bench->adapter->abilities & ABILITY_RAMPS;
    struct rail_state *rail = &bench->rails[line];

    switch (edge_phase(event->edge)) {
    case PHASE_ON:
        rail->came_up = !is_seen;
        rail->is_down = rail->is_down && is_seen;
        bench->meter.peaks[line] = (struct meter_peak){0};
        break;
    case PHASE_RISING:
        rail->is_down = false;
        break;
    case PHASE_UP:
        rail->came_up = true;
        break;
    case PHASE_OFF:
    case PHASE_DOWN:
        /* A rail that is not seen, or that never rose, has no fall to wait for. */
        if (!is_seen || rail->is_down || edge_phase(event->edge) == PHASE_DOWN) {
            rail->is_down = true;
            rail->down = *event;
            rail->down.edge = edge_of(line, PHASE_DOWN);
        }
        break;
    default:
        break;
    }
}

void watch_edge(struct bench *bench, const struct trace_event *event)
{
    struct trace *trace = &bench->trace;
    struct trace_event seen = *event;

    /* The video itself follows the source's enable some time later. */
    if (edge_line(seen.edge) == LINE_VIDEO)
        seen.latest_us += bench->margins.video_delay_us;
    if (seen.edge == EDGE_VDD_ON && bench->now.model)
        start_cycle(bench);
    if (line_is_rail(edge_line(seen.edge)))
        follow_rail(bench, &seen);
    if (edge_line(seen.edge) == LINE_LED_EN)
        bench->is_starting_up = seen.edge == EDGE_LED_EN_ON;
    bench->meter.steady_since_us = seen.latest_us + monitor_lag_us(bench->adapter);
    if (!bench->now.model)
        return;

    if (trace->count == TRACE_EVENTS_MAX)
        memmove(trace->events, trace->events + 1, --trace->count * sizeof *trace->events);
    trace->events[trace->count++] = seen;
    judge_feed(&bench->judge, &seen);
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
        watch_edge(bench, &poll->events[i]);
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
    if (bench->now.model) {
        judge_advance(&bench->judge, bench->now.time_us);
        if (take_broken_rules(bench) || has_changed)
            publish_history(bench);
    }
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
            TRY(watch_check_rules(bench, error));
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
