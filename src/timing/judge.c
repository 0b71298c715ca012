/*
 * Each rule is measured from its first edge to the next coming of its second. A second edge that
 * comes first is out of order, and is measured as a negative time if the first edge follows.
 */
#include "timing/judge.h"

#include <stdarg.h>
#include <stdio.h>

#include "util/memory.h"
#include "util/quantity.h"

enum {
    LINES_SIGNAL = LINES_SEQUENCED & ~LINE_BIT(LINE_VDD),
};

/* A line's edges of one direction, from its switching up to `last`. */
static uint32_t edges_through(enum line line, enum phase last)
{
    uint32_t edges = 0;

    for (enum phase phase = last < PHASE_OFF ? PHASE_ON : PHASE_OFF; phase <= last; phase++)
        edges |= EDGE_BIT(edge_of(line, phase));
    return edges;
}

static bool is_standing(const struct judge *judge, enum edge edge)
{
    return judge->standing & EDGE_BIT(edge);
}

static bool is_on(const struct judge *judge, enum line line)
{
    return is_standing(judge, edge_of(line, PHASE_ON));
}

const char *judge_blindness(const struct judge *judge, const struct rule *rule)
{
    if (rule->unmeasured)
        return rule->unmeasured;
    const enum edge end = rule_switched_end(rule);
    const enum edge ramp_start =
        edge_of(edge_line(end), edge_is_upward(end) ? PHASE_RISING : PHASE_FALLING);

    if (rule_is_ramp(rule) && judge->sight.blind[ramp_start])
        return judge->sight.blind[ramp_start];
    return judge->sight.blind[rule->from] ? judge->sight.blind[rule->from]
                                          : judge->sight.blind[end];
}

/*
 * A rail that cannot be seen to come up still does so after its switch. Counted from the switch,
 * a maximum can fail, though it cannot pass. For any other rule, this is its own first edge.
 */
static enum edge counted_from(const struct judge *judge, const struct rule *rule)
{
    if (rule->unmeasured || !rule_has_edges(rule) || rule->max_us == RULE_NO_MAX ||
        !edge_is_upward(rule->from) || !rule_is_one_way(rule))
        return rule->from;

    const char *const *blind = judge->sight.blind;
    const enum edge switched = edge_of(edge_line(rule->from), PHASE_ON);

    return blind[rule->from] && !blind[switched] && !blind[rule->to] ? switched : rule->from;
}

static uint64_t bit_of(const struct judge *judge, const struct rule_record *record)
{
    return (uint64_t)1 << (record - judge->records);
}

static void count_failure(struct judge *judge, struct rule_record *record)
{
    if (!record->is_counted) {
        record->failed_count++;
        judge->newly_failed |= bit_of(judge, record);
    }
    record->is_failed = true;
    record->is_counted = true;
}

PRINTF_LIKE(4)
static void fail_open(struct judge *judge, struct rule_record *record, int64_t at_us,
                      const char *format, ...)
{
    va_list values;

    if (record->is_counted)
        return;
    if (!record->is_failed) {
        record->cycle = judge->cycle_count;
        record->at_us = at_us;
        va_start(values, format);
        vsnprintf(record->reason, sizeof record->reason, format, values);
        va_end(values);
    }
    count_failure(judge, record);
}

static int64_t margin_us(const struct rule *rule, int64_t low_us, int64_t high_us)
{
    return MIN_OF(low_us - rule->min_us,
                  rule->max_us == RULE_NO_MAX ? RULE_NO_MAX : rule->max_us - high_us);
}

static int64_t clock_doubt_us(const struct judge *judge, int64_t duration_us)
{
    const int64_t length_us = duration_us < 0 ? -duration_us : duration_us;

    return (length_us * judge->sight.clock_error_ppm + PPM_FULL - 1) / PPM_FULL;
}

static void measure(struct judge *judge, const struct rule *rule, struct rule_record *record,
                    const struct trace_event *from, const struct trace_event *to)
{
    int64_t low_us = to->earliest_us - from->latest_us;
    int64_t high_us = to->latest_us - from->earliest_us;

    low_us -= clock_doubt_us(judge, low_us);
    high_us += clock_doubt_us(judge, high_us);
    if (rule_is_ramp(rule)) /* a voltage passes its levels in order */
        low_us = MAX_OF(low_us, 0);

    const int64_t margin = margin_us(rule, low_us, high_us);
    if (!record->measured_count++ || margin < margin_us(rule, record->low_us, record->high_us)) {
        record->low_us = low_us;
        record->high_us = high_us;
        if (margin < 0 || !record->is_failed) {
            record->cycle = judge->cycle_count;
            record->at_us = to->latest_us;
        }
    }
    if (margin < 0)
        count_failure(judge, record);
}

static void close_record(struct rule_record *record)
{
    record->is_pending = record->is_awaited = record->is_early = record->is_counted = false;
}

static void fail_early(struct judge *judge, const struct rule *rule, struct rule_record *record)
{
    fail_open(judge, record, judge->latest[rule->to].latest_us, "%s came before %s",
              edge_describe(rule->to).string, edge_describe(rule->from).string);
}

void judge_advance(struct judge *judge, int64_t now_us)
{
    for (size_t i = 0; i < judge->model->rule_count; i++) {
        const struct rule *rule = &judge->model->rules[i];
        struct rule_record *record = &judge->records[i];

        if (record->is_early && now_us > judge->latest[rule->to].latest_us)
            fail_early(judge, rule, record);
        if (!record->is_awaited)
            continue;
        const enum edge start = counted_from(judge, rule);
        const int64_t start_us = judge->latest[start].latest_us;
        const int64_t waited_us = now_us - start_us;
        if (waited_us - clock_doubt_us(judge, waited_us) > rule->max_us)
            fail_open(judge, record, start_us + rule->max_us, "no %s within %s of %s",
                      edge_describe(rule->to).string, QUANTITY(rule->max_us, QUANTITY_US),
                      edge_describe(start).string);
    }
}

/* Whether a rule's second edge, come without its first, breaks it. */
static bool is_out_of_order(const struct judge *judge, const struct rule *rule)
{
    const enum line line = edge_line(rule->from);

    if (is_standing(judge, rule->from) || rule_is_ramp(rule))
        return false;

    /* An off time cannot be kept by a rail that never ran down. */
    if (!rule_is_one_way(rule))
        return edge_phase(rule->from) == PHASE_DOWN && line == edge_line(rule->to) &&
               !is_on(judge, line) && (judge->rails_charged & LINE_BIT(line));

    /* After a cut, or without VDD, what the load and the panel still do is no one's order. */
    if (edge_is_sensed(rule->to) && (judge->is_cut || !is_on(judge, LINE_VDD)))
        return false;

    /* A rail that never rose has nothing to fall from. */
    return edge_is_upward(rule->from) || !line_is_rail(line) || is_on(judge, line) ||
           (judge->rails_charged & LINE_BIT(line));
}

static void end_rule(struct judge *judge, const struct rule *rule, struct rule_record *record,
                     const struct trace_event *event)
{
    if (record->is_pending) {
        measure(judge, rule, record, &judge->latest[rule->from], event);
        close_record(record);
    } else if (is_out_of_order(judge, rule)) {
        close_record(record);
        record->is_early = rule_is_one_way(rule);
        if (!record->is_early)
            fail_open(judge, record, event->latest_us, "%s came again before %s",
                      edge_describe(rule->to).string, edge_describe(rule->from).string);
    }
}

static void start_rule(struct judge *judge, const struct rule *rule, struct rule_record *record,
                       const struct trace_event *event)
{
    if (record->is_early)
        measure(judge, rule, record, event, &judge->latest[rule->to]);
    close_record(record);
    record->is_pending = !rule_is_one_way(rule) || !is_standing(judge, rule->to);
    record->is_awaited = record->is_pending && rule->max_us != RULE_NO_MAX;
}

/* A rise that is under way ends by itself, so a rule that waits for it outlives its first edge. */
static bool is_void(const struct judge *judge, const struct rule *rule, uint32_t undone)
{
    const enum line line = edge_line(rule->to);

    if (!line_is_rail(line) || !edge_is_sensed(rule->to) || !edge_is_upward(rule->to) ||
        !rule_is_one_way(rule) || !is_on(judge, line))
        return undone & EDGE_BIT(rule->from);
    return (undone & EDGE_BIT(edge_of(line, PHASE_ON))) &&
           !(judge->standing & ~undone & EDGE_BIT(rule->from));
}

/* `undone` has the edges that the latest one has reversed. */
static void drop_undone(struct judge *judge, uint32_t undone)
{
    for (size_t i = 0; i < judge->model->rule_count; i++) {
        const struct rule *rule = &judge->model->rules[i];
        struct rule_record *record = &judge->records[i];

        if (record->is_early && (undone & EDGE_BIT(rule->to))) {
            fail_early(judge, rule, record);
            close_record(record);
        } else if (record->is_pending && is_void(judge, rule, undone)) {
            close_record(record);
        }
    }
}

/* Once a line is switched off, the way up is abandoned, and none of its edges is due. */
static void abandon_way_up(struct judge *judge)
{
    for (size_t i = 0; i < judge->model->rule_count; i++)
        if (judge->records[i].is_awaited && edge_is_upward(judge->model->rules[i].to))
            judge->records[i].is_awaited = false;
}

static void update_standing(struct judge *judge, const struct trace_event *event)
{
    const enum line line = edge_line(event->edge);
    const enum phase phase = edge_phase(event->edge);
    const uint32_t reached = edges_through(line, phase);
    const uint32_t undone = edges_through(line, phase < PHASE_OFF ? PHASE_DOWN : PHASE_UP);

    drop_undone(judge, undone & judge->standing);
    judge->assumed = (judge->assumed | (reached & ~judge->standing)) & ~undone;
    judge->assumed &= ~EDGE_BIT(event->edge);
    judge->standing = (judge->standing | reached) & ~undone;
    judge->latest[event->edge] = *event;
    if (phase == PHASE_RISING || phase == PHASE_UP)
        judge->rails_charged |= LINE_BIT(line);
    if (phase == PHASE_DOWN)
        judge->rails_charged &= (uint8_t)~LINE_BIT(line);
    if (phase < PHASE_OFF)
        judge->lines_used |= LINE_BIT(line);
}

static void check_order(struct judge *judge, int64_t now_us)
{
    if (is_on(judge, LINE_VDD) || judge->sight.blind[EDGE_VDD_ON])
        return;
    if (!judge->driven_without_vdd)
        judge->first_driven_us = now_us;
    for (enum line line = 0; line < LINE_COUNT; line++)
        if ((LINES_SIGNAL & model_lines(judge->model) & LINE_BIT(line)) && is_on(judge, line))
            judge->driven_without_vdd |= LINE_BIT(line);
}

void judge_start(struct judge *judge, const struct model *model, const struct judge_sight *sight,
                 uint8_t lines_on)
{
    *judge = (struct judge){.model = model, .sight = *sight, .lines_used = lines_on};
    for (enum line line = 0; line <= LINE_HPD; line++)
        judge->standing |= edges_through(line, lines_on & LINE_BIT(line) ? PHASE_UP : PHASE_DOWN);
    judge->assumed = judge->standing;
    judge->rails_charged = lines_on & (LINE_BIT(LINE_VDD) | LINE_BIT(LINE_VLED));
    judge->cycle_count = is_on(judge, LINE_VDD);
    check_order(judge, 0);
}

static void apply_blind_rule(struct judge *judge, const struct rule *rule,
                             struct rule_record *record, const struct trace_event *event)
{
    const enum edge start = counted_from(judge, rule);

    if (start != rule->from && event->edge == start) {
        close_record(record);
        record->is_awaited = !is_standing(judge, rule->to);
    } else if (event->edge == rule->to && record->is_awaited) {
        const int64_t most_us = event->latest_us - judge->latest[start].earliest_us;

        if (most_us + clock_doubt_us(judge, most_us) > rule->max_us)
            fail_open(judge, record, event->latest_us, "%s came up to %s after %s",
                      edge_describe(rule->to).string, QUANTITY(most_us, QUANTITY_US),
                      edge_describe(start).string);
        close_record(record);
    }
}

static void apply_rules(struct judge *judge, const struct trace_event *event)
{
    for (size_t i = 0; i < judge->model->rule_count; i++) {
        const struct rule *rule = &judge->model->rules[i];

        if (judge_blindness(judge, rule))
            apply_blind_rule(judge, rule, &judge->records[i], event);
        else if (rule->to == event->edge ||
                 (rule->to == EDGE_STARTUP_END && event->edge == EDGE_LED_EN_OFF))
            end_rule(judge, rule, &judge->records[i], event);
        else if (rule->from == event->edge)
            start_rule(judge, rule, &judge->records[i], event);
    }
}

/* A rail's crossing can be told after its switch has moved again. */
static bool is_stale(const struct judge *judge, enum edge edge)
{
    const enum line line = edge_line(edge);

    return line_is_rail(line) && edge_is_sensed(edge) && edge_is_upward(edge) != is_on(judge, line);
}

void judge_feed(struct judge *judge, const struct trace_event *event)
{
    const enum edge edge = event->edge;

    judge_advance(judge, event->earliest_us);
    if ((judge->standing & ~judge->assumed & EDGE_BIT(edge)) || is_stale(judge, edge))
        return;
    if (edge == EDGE_VDD_ON && !is_on(judge, LINE_VDD)) {
        judge->cycle_count++;
        judge->is_cut = false;
    }
    apply_rules(judge, event);
    if (edge == EDGE_STARTUP_END)
        return;
    if (!edge_is_upward(edge) && !edge_is_sensed(edge))
        abandon_way_up(judge);
    update_standing(judge, event);
    check_order(judge, event->latest_us);
}

void judge_cut(struct judge *judge, int64_t time_us)
{
    judge_advance(judge, time_us);
    for (size_t i = 0; i < judge->model->rule_count; i++) {
        const struct rule *rule = &judge->model->rules[i];
        struct rule_record *record = &judge->records[i];

        if (judge_blindness(judge, rule)) {
            close_record(record);
            continue;
        }
        if (record->is_early)
            fail_early(judge, rule, record);
        if (rule_is_ramp(rule) && edge_is_upward(rule->to) && is_on(judge, edge_line(rule->to)) &&
            !is_standing(judge, rule->to))
            fail_open(judge, record, time_us, "a trip cut %s during its rise",
                      line_names[edge_line(rule->to)]);

        /* What outlasts a cut is an off time, and the fall of a rail that was off already. */
        if (!record->is_pending || edge_is_upward(rule->from) ||
            (rule_is_one_way(rule) && !rule_is_ramp(rule)))
            close_record(record);
    }
    for (enum line line = LINE_VDD; line <= LINE_LED_EN; line++) {
        const struct trace_event off = {edge_of(line, PHASE_OFF), time_us, time_us};
        if (is_on(judge, line))
            update_standing(judge, &off);
    }
    judge->is_cut = true;
}

bool judge_has_failure(const struct judge *judge)
{
    for (size_t i = 0; i < judge->model->rule_count; i++)
        if (judge->records[i].is_failed)
            return true;
    return judge->driven_without_vdd;
}

void judge_forget(struct judge *judge)
{
    for (size_t i = 0; i < judge->model->rule_count; i++) {
        struct rule_record *record = &judge->records[i];
        *record = (struct rule_record){.is_pending = record->is_pending,
                                       .is_awaited = record->is_awaited && !record->is_counted};
    }
    judge->newly_failed = 0;
    judge->driven_without_vdd = 0;
    judge->cycle_count = is_on(judge, LINE_VDD);
    judge->lines_used = 0;
    for (enum line line = 0; line <= LINE_HPD; line++)
        if (is_on(judge, line))
            judge->lines_used |= LINE_BIT(line);
}
