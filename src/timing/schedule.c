/*
 * For one order of steps, each rule bounds the difference between two steps' times, and shortest
 * paths solve such a system. A wait for a ramp or for HPD counts as nothing toward a minimum, and
 * as its longest legal time toward a maximum. There are at most 24 orders, so all are tried.
 */
#include "timing/schedule.h"

#include "util/memory.h"
#include "util/quantity.h"

enum {
    USUAL_RAMP_MAX_US = 10000, /* where the table has no rule for it */
    USUAL_HPD_MAX_US = 200000,
    TIMEOUT_EXTRA_US = 1000,

    /* Backlight edges are spread this far apart where that costs no time: 50 ms and margins. */
    SPREAD_US = 60000,
    SPREAD_GRAIN_US = 1000,

    MOVABLE_COUNT = 4,
    ORDER_COUNT = 24,
    NO_STEP = -1,
};

#define UNBOUNDED (INT64_MAX / 4)

struct order {
    enum edge edges[SEQUENCE_STEPS_MAX];
    int count;
};

/* most_us[a][b] bounds the time of step b minus that of step a. */
struct bounds {
    int64_t most_us[SEQUENCE_STEPS_MAX][SEQUENCE_STEPS_MAX];
    int count;
};

static int64_t pwm_period_us(const struct schedule_problem *problem)
{
    const int32_t slowest_hz = problem->model->pwm.min_hz;

    return slowest_hz ? (US_PER_S + slowest_hz - 1) / slowest_hz : 0;
}

/* How long after its step an edge may reach the panel. */
static int64_t lag_us(const struct schedule_problem *problem, enum edge edge)
{
    if (problem->margins && edge_line(edge) == LINE_PWM)
        return pwm_period_us(problem);
    return problem->margins && edge_line(edge) == LINE_VIDEO ? problem->margins->video_delay_us : 0;
}

/* The PWM's last fall may lie before the step that stops it. */
static int64_t lead_us(const struct schedule_problem *problem, enum edge edge)
{
    return problem->margins && edge == EDGE_PWM_OFF ? pwm_period_us(problem) : 0;
}

int64_t schedule_least_wait_us(const struct schedule_problem *problem, const struct rule *rule)
{
    struct rule planned = *rule;

    if (!problem->margins)
        return rule->min_us;
    if (!problem->follows_advice)
        planned.advised_us = 0;
    planned.min_us = MAX_OF(planned.min_us, planned.advised_us) + lag_us(problem, rule->from) +
                     lead_us(problem, rule->to);
    return plan_minimum_wait_us(&planned, problem->margins);
}

/* The longest that a sensed step may take on a panel and a switch that keep the rules. */
static int64_t longest_legal_us(const struct model *model, enum edge edge)
{
    int64_t max_us = RULE_NO_MAX;
    int64_t min_us = 0;

    for (size_t i = 0; i < model->rule_count; i++) {
        const struct rule *rule = &model->rules[i];
        if (rule->to != edge || edge_is_upward(rule->from) != edge_is_upward(edge))
            continue;
        if (edge == EDGE_HPD_ON ? edge_line(rule->from) == LINE_VDD : rule_is_ramp(rule)) {
            max_us = MIN_OF(max_us, rule->max_us);
            min_us = MAX_OF(min_us, rule->min_us);
        }
    }
    if (max_us == RULE_NO_MAX)
        max_us = min_us + (edge == EDGE_HPD_ON ? USUAL_HPD_MAX_US : USUAL_RAMP_MAX_US);

    /* A ramp's rule covers 10% to 90%, which is four fifths of it. */
    return edge == EDGE_HPD_ON ? max_us : max_us * 5 / 4;
}

static bool is_unseen(const struct schedule_problem *problem, enum edge edge)
{
    return problem->margins && problem->margins->ramps_are_unseen && edge != EDGE_HPD_ON;
}

/* Long enough to prove that a maximum has lapsed, and to measure a ramp that is too slow. */
static int64_t timeout_us(const struct schedule_problem *problem, enum edge edge)
{
    const int64_t legal_us = longest_legal_us(problem->model, edge);
    const int64_t late_us = problem->margins ? problem->margins->step_late_us : 0;

    if (edge == EDGE_HPD_ON)
        return legal_us + legal_us / 20 + late_us + TIMEOUT_EXTRA_US;
    return (is_unseen(problem, edge) ? legal_us : 2 * legal_us) + TIMEOUT_EXTRA_US;
}

/* How much longer than planned a step may take. */
static int64_t overrun_us(const struct schedule_problem *problem, enum edge edge)
{
    if (!problem->margins)
        return 0;
    if (!edge_is_sensed(edge))
        return problem->margins->step_late_us + lead_us(problem, edge);
    return is_unseen(problem, edge) ? timeout_us(problem, edge)
                                    : longest_legal_us(problem->model, edge);
}

static int step_of(const struct order *order, enum edge edge)
{
    for (int i = 0; i < order->count; i++)
        if (order->edges[i] == edge)
            return i;
    return NO_STEP;
}

/* The step at whose end an edge has surely come. */
static int step_after(const struct order *order, enum edge edge)
{
    if (!edge_is_sensed(edge))
        return step_of(order, edge);
    return step_of(order, edge_of(edge_line(edge), edge_is_upward(edge) ? PHASE_UP : PHASE_DOWN));
}

/* The step before whose end an edge cannot come. */
static int step_before(const struct schedule_problem *problem, const struct order *order,
                       enum edge edge)
{
    if (step_of(order, edge) != NO_STEP && !(edge_is_sensed(edge) && is_unseen(problem, edge)))
        return step_of(order, edge);
    return step_of(order, edge_of(edge_line(edge), edge_is_upward(edge) ? PHASE_ON : PHASE_OFF));
}

static void bound_most(struct bounds *bounds, int from, int to, int64_t most_us)
{
    bounds->most_us[from][to] = MIN_OF(bounds->most_us[from][to], most_us);
}

static void bound_least(struct bounds *bounds, int from, int to, int64_t least_us)
{
    bound_most(bounds, to, from, -least_us);
}

static void bound_maximum(const struct schedule_problem *problem, const struct order *order,
                          const struct rule *rule, struct bounds *bounds)
{
    const enum edge end = rule_switched_end(rule);
    const int first = step_before(problem, order, rule->from);
    const int last = step_after(order, end);
    int64_t most_us = rule->max_us;

    if (problem->margins)
        most_us = most_us * (PPM_FULL - 2 * problem->margins->clock_error_ppm) / PPM_FULL -
                  lead_us(problem, rule->from) - lag_us(problem, end) - PLAN_GUARD_US / 2;
    for (int i = first + 1; i <= last; i++)
        most_us -= overrun_us(problem, order->edges[i]);
    bound_most(bounds, first, last, most_us);
}

/* False if the order has the rule's edges the wrong way round. */
static bool bound_rule(const struct schedule_problem *problem, const struct order *order,
                       const struct rule *rule, struct bounds *bounds)
{
    const enum edge end = rule_switched_end(rule);
    const int start = step_after(order, rule->from);

    if (start == NO_STEP || step_after(order, end) == NO_STEP)
        return true;

    /* These are the switch's and the panel's to keep. */
    if (edge_line(rule->from) == edge_line(end) ||
        (end == EDGE_HPD_ON && edge_line(rule->from) == LINE_VDD))
        return true;
    const int finish = step_before(problem, order, end);
    if (finish <= start)
        return false;
    bound_least(bounds, start, finish, schedule_least_wait_us(problem, rule));
    if (rule->max_us != RULE_NO_MAX)
        bound_maximum(problem, order, rule, bounds);
    return true;
}

/* Floyd and Warshall. False if the bounds contradict each other. */
static bool tighten(struct bounds *bounds)
{
    for (int via = 0; via < bounds->count; via++) {
        for (int from = 0; from < bounds->count; from++)
            for (int to = 0; to < bounds->count; to++)
                if (bounds->most_us[from][via] < UNBOUNDED && bounds->most_us[via][to] < UNBOUNDED)
                    bound_most(bounds, from, to,
                               bounds->most_us[from][via] + bounds->most_us[via][to]);
        for (int i = 0; i < bounds->count; i++)
            if (bounds->most_us[i][i] < 0)
                return false;
    }
    return true;
}

static bool bound_order(const struct schedule_problem *problem, const struct order *order,
                        struct bounds *bounds)
{
    bounds->count = order->count;
    for (int from = 0; from < order->count; from++)
        for (int to = 0; to < order->count; to++)
            bounds->most_us[from][to] = from == to ? 0 : UNBOUNDED;
    for (int i = 1; i < order->count; i++) {
        if (edge_is_sensed(order->edges[i]))
            bound_most(bounds, i - 1, i, 0);
        bound_least(bounds, i - 1, i,
                    problem->margins && !edge_is_sensed(order->edges[i]) ? PLAN_GUARD_US : 0);
    }
    for (size_t i = 0; i < problem->rule_count; i++)
        if (!bound_rule(problem, order, &problem->rules[i], bounds))
            return false;
    return tighten(bounds);
}

static int64_t earliest_us(const struct bounds *bounds, int step)
{
    return -bounds->most_us[step][0];
}

static bool is_backlight(enum edge edge)
{
    return edge_line(edge) == LINE_VLED || edge_line(edge) == LINE_PWM;
}

/* Uses idle time to part the backlight's edges, which covers a misread label in the datasheet. */
static void spread(const struct order *order, struct bounds *bounds)
{
    for (int64_t gap_us = SPREAD_US; gap_us > 0; gap_us -= SPREAD_GRAIN_US) {
        struct bounds wider = *bounds;
        bound_most(&wider, 0, order->count - 1, earliest_us(bounds, order->count - 1));
        for (int i = 1; i < order->count; i++)
            if (!edge_is_sensed(order->edges[i]) &&
                (is_backlight(order->edges[i]) || is_backlight(order->edges[i - 1])))
                bound_least(&wider, i - 1, i, gap_us);
        if (tighten(&wider)) {
            *bounds = wider;
            return;
        }
    }
}

static void add_line(const struct schedule_problem *problem, enum line line, struct order *order)
{
    const uint8_t lines = model_lines(problem->model);

    if (!(problem->lines & lines & LINE_BIT(line)))
        return;
    order->edges[order->count++] = edge_of(line, problem->upward ? PHASE_ON : PHASE_OFF);
    if (line_is_rail(line))
        order->edges[order->count++] = edge_of(line, problem->upward ? PHASE_UP : PHASE_DOWN);
    if (line == LINE_VDD && problem->upward && (lines & LINE_BIT(LINE_HPD)))
        order->edges[order->count++] = EDGE_HPD_ON;
}

/* Order 0 is the customary one. VDD is always first up and last down. */
static struct order make_order(const struct schedule_problem *problem, int number)
{
    enum line left[MOVABLE_COUNT] = {LINE_VIDEO, LINE_VLED, LINE_PWM, LINE_LED_EN};
    enum line lines[MOVABLE_COUNT + 1] = {LINE_VDD};
    struct order order = {0};

    for (int count = MOVABLE_COUNT, span = ORDER_COUNT; count > 0; count--) {
        span /= count;
        lines[MOVABLE_COUNT + 1 - count] = left[number / span];
        for (int i = number / span; i < count - 1; i++)
            left[i] = left[i + 1];
        number %= span;
    }
    for (int i = 0; i <= MOVABLE_COUNT; i++)
        add_line(problem, lines[problem->upward ? i : MOVABLE_COUNT - i], &order);
    return order;
}

static void write_steps(const struct schedule_problem *problem, const struct order *order,
                        const struct bounds *bounds, struct sequence *sequence)
{
    sequence->step_count = (uint8_t)order->count;
    for (int i = 0; i < order->count; i++) {
        const enum edge edge = order->edges[i];
        const int64_t wait_us = i ? earliest_us(bounds, i) - earliest_us(bounds, i - 1) : 0;
        sequence->steps[i].edge = (uint8_t)edge;
        sequence->steps[i].time_us =
            (uint32_t)(edge_is_sensed(edge) ? timeout_us(problem, edge) : wait_us);
    }
}

bool schedule_solve(const struct schedule_problem *problem, struct sequence *sequence)
{
    for (int number = 0; number < ORDER_COUNT; number++) {
        const struct order order = make_order(problem, number);
        struct bounds bounds;
        if (!bound_order(problem, &order, &bounds))
            continue;
        if (order.count > 1)
            spread(&order, &bounds);
        write_steps(problem, &order, &bounds, sequence);
        return true;
    }
    return false;
}
