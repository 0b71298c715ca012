#include "timing/capture_events.h"
#include "util/quantity.h"

static int64_t floor_us(int64_t time_ns)
{
    return time_ns / NS_PER_US - (time_ns % NS_PER_US < 0);
}

static struct trace_event to_trace_event(const struct queued_event *queued)
{
    const struct moment *moment = &queued->moment;

    if (moment->earliest_ns == moment->latest_ns) {
        const int64_t time_us = floor_us(moment->latest_ns + NS_PER_US / 2);
        return (struct trace_event){queued->edge, time_us, time_us};
    }
    return (struct trace_event){queued->edge, floor_us(moment->earliest_ns),
                                floor_us(moment->latest_ns + NS_PER_US - 1)};
}

/* Keeps one cycle for a diagram, with a judge of its own so that the labels are that cycle's. */
static void record(struct event_queue *queue, const struct trace_event *event)
{
    struct trace *cycle = &queue->cycle;

    if (!queue->cycle_judge.model)
        queue->cycle_judge = queue->judge;
    if (event->edge == EDGE_VDD_ON && queue->judge.cycle_count > 0 && !queue->is_cycle_final) {
        judge_advance(&queue->cycle_judge, event->earliest_us);
        queue->is_cycle_final = judge_has_failure(&queue->cycle_judge);
        if (!queue->is_cycle_final) {
            cycle->count = 0;
            judge_forget(&queue->cycle_judge);
        }
    }
    if (queue->is_cycle_final)
        return;
    judge_feed(&queue->cycle_judge, event);
    if (cycle->count < TRACE_EVENTS_MAX && (event->edge != EDGE_STARTUP_END || !cycle->count ||
                                            cycle->events[cycle->count - 1].edge == EDGE_LED_EN_ON))
        cycle->events[cycle->count++] = *event;
}

static void feed(struct event_queue *queue, const struct trace_event *event)
{
    record(queue, event);
    judge_feed(&queue->judge, event);
}

/* A duty that is too low before led_en comes on ends the start-up as it begins. */
static void follow_startup(struct event_queue *queue, const struct trace_event *event)
{
    const int32_t slowest_hz = queue->judge.model->pwm.min_hz;

    if (event->edge == EDGE_PWM_ON || event->edge == EDGE_PWM_OFF)
        queue->was_lit = queue->has_dipped = false;
    if (event->edge != EDGE_LED_EN_ON)
        return;
    if (queue->has_dipped &&
        (!queue->was_lit || event->earliest_us - queue->dip_us <= US_PER_S / slowest_hz))
        feed(queue, &(struct trace_event){EDGE_STARTUP_END, event->earliest_us, event->latest_us});
    queue->was_lit = true;
}

static struct queued_event *event_at(struct event_queue *queue, size_t index)
{
    return &queue->events[(queue->first + index) % EVENT_QUEUE_SIZE];
}

static void release_first(struct event_queue *queue)
{
    const struct trace_event event = to_trace_event(event_at(queue, 0));

    queue->first = (queue->first + 1) % EVENT_QUEUE_SIZE;
    queue->count--;
    if (event.edge == EDGE_STARTUP_END) {
        queue->has_dipped = true;
        queue->dip_us = event.latest_us;
    }
    feed(queue, &event);
    follow_startup(queue, &event);
}

/* Edges of one sample get the benefit of the doubt: they are taken in the customary order. */
static int rank_of(enum edge edge)
{
    static const int ranks[] = {[LINE_VDD] = 1,  [LINE_HPD] = 2, [LINE_VIDEO] = 3,
                                [LINE_VLED] = 4, [LINE_PWM] = 5, [LINE_LED_EN] = 6};

    if (edge == EDGE_STARTUP_END)
        return LINE_COUNT;
    return edge_is_upward(edge) ? ranks[edge_line(edge)] : -ranks[edge_line(edge)];
}

static bool goes_before(const struct queued_event *event, const struct queued_event *other)
{
    if (event->moment.latest_ns != other->moment.latest_ns)
        return event->moment.latest_ns < other->moment.latest_ns;
    return edge_line(event->edge) != edge_line(other->edge) &&
           rank_of(event->edge) < rank_of(other->edge);
}

void event_queue_add(struct event_queue *queue, enum edge edge, struct moment moment)
{
    const struct queued_event event = {edge, moment};

    if (queue->count == EVENT_QUEUE_SIZE)
        release_first(queue);
    size_t index = queue->count++;
    for (; index > 0 && goes_before(&event, event_at(queue, index - 1)); index--)
        *event_at(queue, index) = *event_at(queue, index - 1);
    *event_at(queue, index) = event;
}

void event_queue_release(struct event_queue *queue, int64_t before_ns)
{
    while (queue->count && event_at(queue, 0)->moment.latest_ns < before_ns)
        release_first(queue);
}

void event_queue_finish(struct event_queue *queue, int64_t end_ns)
{
    event_queue_release(queue, INT64_MAX);
    if (!queue->cycle_judge.model)
        queue->cycle_judge = queue->judge;
    judge_advance(&queue->judge, floor_us(end_ns));
    if (!queue->is_cycle_final)
        judge_advance(&queue->cycle_judge, floor_us(end_ns));
}
