#include "bench/cycle.h"

#include <string.h>

#include "util/log.h"

static void publish(struct bench *bench)
{
    pthread_mutex_lock(&bench->view.lock);
    bench->view.trace = bench->trace;
    bench->view.judge = bench->judge;
    pthread_mutex_unlock(&bench->view.lock);
}

struct judge_sight cycle_sight(const struct bench *bench)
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

void cycle_set_model(struct bench *bench, const struct model *model)
{
    const struct judge_sight sight = cycle_sight(bench);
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

            if (rail->is_down && !rail->is_fall_lost)
                judge_feed(&bench->judge, &rail->down);
        }
        judge_forget(&bench->judge);
    }
    publish(bench);
}

void cycle_recover(struct bench *bench)
{
    bool is_behind = false;

    if (bench->now.lines & LINES_SEQUENCED || bench->now.is_sequencing)
        return;
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        struct rail_state *state = &bench->rails[rail];

        is_behind |= !state->is_down;
        state->is_fall_lost |= !state->is_down;
        state->is_down = true;
    }
    if (is_behind)
        cycle_set_model(bench, bench->now.model);
}

static void explain_rule(const struct bench *bench, size_t index, struct error *explanation)
{
    const struct rule *rule = &bench->now.model->rules[index];
    struct check_list checks = {0};

    judge_report(&bench->judge, "", &checks);
    const struct check *check = check_find(&checks, rule_check_id(rule).string);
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

enum status cycle_check_rules(const struct bench *bench, struct error *error)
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
    if (vdd->is_down && !vdd->is_fall_lost)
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
            rail->is_fall_lost = false;
            rail->down = *event;
            rail->down.edge = edge_of(line, PHASE_DOWN);
        }
        break;
    default:
        break;
    }
}

void cycle_add_edge(struct bench *bench, const struct trace_event *event)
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

void cycle_advance(struct bench *bench, bool has_new_edges)
{
    if (!bench->now.model)
        return;
    judge_advance(&bench->judge, bench->now.time_us);
    if (take_broken_rules(bench) || has_new_edges)
        publish(bench);
}
