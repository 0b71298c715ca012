#include "timing/plan.h"

#include <string.h>

#include "timing/schedule.h"
#include "util/memory.h"
#include "util/quantity.h"

const struct plan_margins plan_default_margins = {.clock_error_ppm = 5000, .step_late_us = 20};

int64_t plan_minimum_wait_us(const struct rule *rule, const struct plan_margins *margins)
{
    const int64_t least_us = MAX_OF(rule->min_us, rule->advised_us);
    const int64_t slow_ppm = PPM_FULL - margins->clock_error_ppm;

    return (least_us * PPM_FULL + slow_ppm - 1) / slow_ppm + PLAN_GUARD_US;
}

/* No signal may be on without VDD, whatever the table says. These rules have no label. */
static void add_vdd_rules(struct schedule_problem *problem)
{
    for (enum line line = LINE_VLED; line <= LINE_LED_EN; line++) {
        if (!(model_lines(problem->model) & LINE_BIT(line)))
            continue;
        problem->rules[problem->rule_count++] = (struct rule){
            .from = problem->upward ? EDGE_VDD_UP : edge_of(line, PHASE_OFF),
            .to = problem->upward ? edge_of(line, PHASE_ON) : EDGE_VDD_OFF,
            .max_us = RULE_NO_MAX,
        };
    }
}

static void add_table_rules(struct schedule_problem *problem)
{
    for (size_t i = 0; i < problem->model->rule_count; i++) {
        const struct rule *rule = &problem->model->rules[i];
        if (rule_has_edges(rule) && edge_is_upward(rule->to) == problem->upward)
            problem->rules[problem->rule_count++] = *rule;
    }
}

static bool is_solvable(const struct schedule_problem *problem)
{
    struct sequence unused;

    return schedule_solve(problem, &unused);
}

/* Leaves a set of rules that still cannot hold, but could without any one of them. */
static void keep_conflict(struct schedule_problem *problem)
{
    for (size_t i = problem->rule_count; i-- > 0;) {
        const struct rule tried = problem->rules[i];
        problem->rules[i] = problem->rules[--problem->rule_count];
        if (is_solvable(problem))
            problem->rules[problem->rule_count++] = tried;
    }
}

static enum status explain_conflict(struct schedule_problem *problem, struct error *error)
{
    const struct plan_margins *margins = problem->margins;
    struct error names = {""};
    int line = 1;

    problem->margins = NULL;
    if (is_solvable(problem))
        problem->margins = margins;
    keep_conflict(problem);
    for (size_t i = problem->rule_count; i-- > 0;) {
        const struct rule *rule = &problem->rules[i];
        error_format(&names, "%s%s%s (%s, %s)", names.message, *names.message ? " and " : "",
                     *rule->label ? rule->label : "the order of VDD", rule_describe(rule).string,
                     rule_describe_limits(rule).string);
        line = MAX_OF(line, rule->source_line);
    }
    if (problem->margins)
        return FAIL(error, STATUS_USAGE,
                    "%s:%d: the rules cannot all hold with the margins that the equipment needs "
                    "(clock error, late steps, ramps, PWM period and a video delay of %s): %s",
                    problem->model->origin, line, QUANTITY(margins->video_delay_us, QUANTITY_US),
                    names.message);
    return FAIL(error, STATUS_USAGE, "%s:%d: the rules cannot all hold%s: %s",
                problem->model->origin, line,
                problem->rule_count > 1 ? ""
                : problem->upward       ? ", since VDD and HPD come first"
                                        : ", since VDD goes off last",
                names.message);
}

static bool add_hold(struct sequence *sequence, enum edge edge, int64_t age_us)
{
    size_t i = 0;

    while (i < sequence->hold_count && sequence->holds[i].edge != edge)
        i++;
    if (i == SEQUENCE_HOLDS_MAX)
        return false;
    if (i == sequence->hold_count)
        sequence->holds[sequence->hold_count++].edge = (uint8_t)edge;
    sequence->holds[i].time_us = MAX_OF(sequence->holds[i].time_us, (uint32_t)age_us);
    return true;
}

/* Even an edge of the plan gets a hold: an order by hand may have brought it already. */
static enum status add_holds(const struct schedule_problem *problem, struct sequence *sequence,
                             struct error *error)
{
    for (size_t i = 0; i < problem->rule_count; i++) {
        const struct rule *rule = &problem->rules[i];
        const enum line line = edge_line(rule->to);
        const bool is_own_edge = edge_is_upward(rule->from) == problem->upward &&
                                 (edge_line(rule->from) == line || line == LINE_HPD) &&
                                 rule->to != EDGE_STARTUP_END;

        if (is_own_edge || !(problem->lines & LINE_BIT(line == LINE_HPD ? LINE_VDD : line)))
            continue;
        if (!add_hold(sequence, rule->from, schedule_least_wait_us(problem, rule)))
            return FAIL(error, STATUS_USAGE,
                        "%s:%d: the rules of the way %s start at more than %d different edges",
                        problem->model->origin, rule->source_line, problem->upward ? "up" : "down",
                        SEQUENCE_HOLDS_MAX);
    }
    return STATUS_OK;
}

enum status plan_build(const struct model *model, const struct plan_margins *margins, bool upward,
                       uint8_t lines, struct sequence *sequence, struct error *error)
{
    struct schedule_problem problem = {.model = model,
                                       .margins = margins,
                                       .upward = upward,
                                       .lines = lines,
                                       .follows_advice = true};

    memset(sequence, 0, sizeof *sequence);
    add_vdd_rules(&problem);
    add_table_rules(&problem);
    if (!schedule_solve(&problem, sequence)) {
        problem.follows_advice = false;
        if (!schedule_solve(&problem, sequence))
            return explain_conflict(&problem, error);
    }
    return add_holds(&problem, sequence, error);
}

/* Two rules for one ramp, or for HPD, are not the planner's to keep, but they must agree. */
static enum status check_overlaps(const struct model *model, struct error *error)
{
    for (size_t i = 0; i < model->rule_count; i++) {
        const struct rule *rule = &model->rules[i];
        for (const struct rule *other = model->rules; other < rule; other++)
            if (rule_has_edges(rule) && other->from == rule->from && other->to == rule->to &&
                (other->min_us > rule->max_us || rule->min_us > other->max_us))
                return FAIL(error, STATUS_USAGE,
                            "%s:%d: the rules cannot all hold: %s is %s by %s, but %s by %s",
                            model->origin, rule->source_line, rule_describe(rule).string,
                            rule_describe_limits(other).string, other->label,
                            rule_describe_limits(rule).string, rule->label);
    }
    return STATUS_OK;
}

enum status plan_validate(const struct model *model, struct error *error)
{
    struct sequence sequence;

    TRY(check_overlaps(model, error));
    TRY(plan_build(model, &plan_default_margins, true, model_lines(model), &sequence, error));
    return plan_build(model, &plan_default_margins, false, model_lines(model), &sequence, error);
}

static void add_event(struct trace *trace, enum edge edge, int64_t time_us)
{
    trace->events[trace->count++] = (struct trace_event){edge, time_us, time_us};
}

static void preview_sequence(const struct sequence *sequence, struct trace *trace)
{
    int64_t now_us = trace->count ? trace->events[trace->count - 1].latest_us + PLAN_GUARD_US : 0;

    for (size_t i = 0; i < sequence->hold_count; i++) {
        const struct step *hold = &sequence->holds[i];
        for (size_t j = 0; j < trace->count; j++)
            if (trace->events[j].edge == hold->edge)
                now_us = MAX_OF(now_us, trace->events[j].latest_us + hold->time_us);
    }
    for (size_t i = 0; i < sequence->step_count; i++) {
        const enum edge edge = (enum edge)sequence->steps[i].edge;
        if (!edge_is_sensed(edge))
            now_us += sequence->steps[i].time_us;
        else if (line_is_rail(edge_line(edge)))
            add_event(trace,
                      edge_of(edge_line(edge), edge_is_upward(edge) ? PHASE_RISING : PHASE_FALLING),
                      now_us);
        now_us += edge_is_sensed(edge);
        add_event(trace, edge, now_us);
    }
}

enum status plan_preview(const struct model *model, const struct plan_margins *margins,
                         struct trace *trace, struct error *error)
{
    struct sequence up;
    struct sequence down;

    TRY(plan_build(model, margins, true, model_lines(model), &up, error));
    TRY(plan_build(model, margins, false, model_lines(model), &down, error));
    trace->count = 0;
    preview_sequence(&up, trace);
    preview_sequence(&down, trace);
    if (model_lines(model) & LINE_BIT(LINE_HPD))
        add_event(trace, EDGE_HPD_OFF, trace->events[trace->count - 1].latest_us);
    return STATUS_OK;
}
