#include "timing/layout.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    NO_EVENT = -1,

    /* The room before an event. */
    RAMP_ROOM = 1,
    EDGE_ROOM = 2,
    WAIT_ROOM = 3,
    LONG_WAIT_US = 40000,
};

const enum line layout_lines[] = {LINE_VDD, LINE_HPD, LINE_VIDEO, LINE_VLED, LINE_PWM, LINE_LED_EN};

static int room_before(const struct trace *trace, size_t index)
{
    const struct trace_event *event = &trace->events[index];
    const enum phase phase = edge_phase(event->edge);

    if (index == 0)
        return phase == PHASE_DOWN ? 0 : EDGE_ROOM;
    const struct trace_event *previous = event - 1;

    /* The lines that a trip cuts fall together, and a logic channel has no ramp. */
    if (previous->latest_us == event->latest_us &&
        edge_is_upward(previous->edge) == edge_is_upward(event->edge))
        return 0;
    if (phase == PHASE_UP || phase == PHASE_DOWN)
        return RAMP_ROOM;
    if (edge_is_sensed(event->edge) && event->edge != EDGE_HPD_ON)
        return 0;
    return trace_event_time_us(event) - trace_event_time_us(previous) < LONG_WAIT_US ? EDGE_ROOM
                                                                                     : WAIT_ROOM;
}

static void place_events(const struct trace *trace, struct layout *layout)
{
    int total = 0;

    for (size_t i = 0; i < trace->count; i++) {
        total += room_before(trace, i);
        layout->places[i] = total;
    }
    for (size_t i = 0; i < trace->count; i++)
        layout->places[i] /= total + EDGE_ROOM;
}

static int find_event(const struct trace *trace, enum edge edge, int start, int direction)
{
    for (int i = start; i >= 0 && i < (int)trace->count; i += direction)
        if (trace->events[i].edge == edge)
            return i;
    return NO_EVENT;
}

/* A trace may start with the end of the cycle before, from which its off time counts. */
static int find_in_cycle(const struct trace *trace, enum edge edge)
{
    return find_event(trace, edge, trace->count && trace->events[0].edge == EDGE_VDD_DOWN, 1);
}

/* Where the trace lacks an edge, the switching of its line stands in for it. */
static enum edge drawn_edge(const struct trace *trace, enum edge edge)
{
    const enum line line = edge_line(edge);

    if (find_in_cycle(trace, edge) != NO_EVENT)
        return edge;
    return edge_of(line, edge_is_upward(edge) ? PHASE_ON : PHASE_OFF);
}

static void label_with_check(struct layout_span *span)
{
    const struct check *check = span->check;
    const char *verdict = verdict_label(check->verdict);

    if (isnan(check->value) || check->verdict == VERDICT_UNMEASURED)
        snprintf(span->label, sizeof span->label, "%s %s", span->rule->label, verdict);
    else
        snprintf(span->label, sizeof span->label, "%s %.*f ms %s", span->rule->label,
                 fabs(check->value) < 10 ? 2 : fabs(check->value) < 1000, check->value, verdict);
}

/* A plan sets the time of a switched edge only; of the others, the limits are all there is. */
static void label_with_time(const struct trace *trace, int from, int to, struct layout_span *span)
{
    if (from == NO_EVENT || to == NO_EVENT || edge_is_sensed(span->rule->to) ||
        !rule_is_one_way(span->rule)) {
        snprintf(span->label, sizeof span->label, "%s %.40s", span->rule->label,
                 rule_describe_limits(span->rule).string);
        return;
    }
    const int64_t time_us =
        trace_event_time_us(&trace->events[to]) - trace_event_time_us(&trace->events[from]);
    snprintf(span->label, sizeof span->label, "%s %g ms", span->rule->label,
             round((double)time_us / 100) / 10);
}

static bool place_span(const struct trace *trace, const struct layout *layout,
                       struct layout_span *span)
{
    const struct rule *rule = span->rule;
    const bool is_one_way = rule_is_one_way(rule);
    const bool is_failed = span->check && span->check->verdict == VERDICT_FAIL;
    const enum edge start = is_one_way ? drawn_edge(trace, rule->from) : rule->from;
    const int to = find_in_cycle(trace, drawn_edge(trace, rule->to));
    int from = find_event(trace, start, to, -1);

    if (from == NO_EVENT && (is_one_way || to == NO_EVENT))
        from = find_in_cycle(trace, start);
    if (!is_failed && (to == NO_EVENT || (from == NO_EVENT && is_one_way)))
        return false;
    span->is_open_left = from == NO_EVENT;
    span->is_open_right = to == NO_EVENT;
    span->left = span->is_open_left ? 0 : layout->places[from];
    span->right = span->is_open_right ? 1 : layout->places[to];
    if (span->left > span->right) {
        span->left = span->right;
        span->right = layout->places[from];
    }
    if (span->left == span->right && span->check && span->check->verdict == VERDICT_UNMEASURED)
        return false;
    if (span->check)
        label_with_check(span);
    else
        label_with_time(trace, from, to, span);
    return true;
}

static int compare_spans(const void *first, const void *second)
{
    const struct layout_span *a = first;
    const struct layout_span *b = second;

    if (a->left != b->left)
        return a->left < b->left ? -1 : 1;
    return a->rule < b->rule ? -1 : a->rule > b->rule;
}

void layout_make(const struct model *model, const struct trace *trace,
                 const struct check_list *checks, struct layout *layout)
{
    place_events(trace, layout);
    layout->span_count = 0;
    for (size_t i = 0; i < model->rule_count; i++) {
        struct layout_span span = {.rule = &model->rules[i]};

        span.check = checks ? check_find(checks, rule_check_id(span.rule).string) : NULL;
        if (rule_has_edges(span.rule) && (span.check || !checks) &&
            place_span(trace, layout, &span))
            layout->spans[layout->span_count++] = span;
    }
    qsort(layout->spans, layout->span_count, sizeof *layout->spans, compare_spans);
}

static void add_corner(struct layout_wave *wave, double place, double level)
{
    wave->corners[wave->count++] = (struct layout_corner){place, level};
}

/* Whether the next thing that this event's line does is to end a ramp. */
static bool leads_into_ramp(const struct trace *trace, size_t index)
{
    const enum line line = edge_line(trace->events[index].edge);

    for (size_t i = index + 1; line_is_rail(line) && i < trace->count; i++)
        if (edge_line(trace->events[i].edge) == line)
            return edge_is_sensed(trace->events[i].edge);
    return false;
}

void layout_wave(const struct trace *trace, const struct layout *layout, enum line line,
                 double resting_level, struct layout_wave *wave)
{
    double level = resting_level;

    wave->count = 0;
    for (size_t i = 0; i < trace->count; i++) {
        const enum edge edge = trace->events[i].edge;
        if (edge_line(edge) != line || edge == EDGE_STARTUP_END)
            continue;
        if (!wave->count) {
            level = !edge_is_upward(edge) && edge_phase(edge) != PHASE_DOWN;
            add_corner(wave, 0, level);
        }
        if (edge_phase(edge) != PHASE_UP && edge_phase(edge) != PHASE_DOWN)
            add_corner(wave, layout->places[i], level);
        if (!leads_into_ramp(trace, i)) {
            level = edge_is_upward(edge);
            add_corner(wave, layout->places[i], level);
        }
    }
    if (!wave->count)
        add_corner(wave, 0, level);
    add_corner(wave, 1, level);
}
