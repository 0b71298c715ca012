#include "timing/capture.h"

#include <stdlib.h>
#include <string.h>

#include "timing/capture_rails.h"
#include "timing/capture_readers.h"
#include "util/memory.h"

enum {
    SNIFFED_LINES = 100
};

static enum status is_vcd(struct capture_source *source, bool *answer, struct error *error)
{
    char *line;

    *answer = false;
    for (int i = 0; i < SNIFFED_LINES && !*answer; i++) {
        TRY(capture_source_line(source, &line, error));
        if (!line)
            break;
        *answer = line[strspn(line, " \t")] == '$';
    }
    return STATUS_OK;
}

/* Thresholds are shares of a level that only the whole capture tells, so a guess may be redone. */
static enum status read_capture(struct capture_source *source, const struct model *model,
                                const struct capture_options *options, struct detector *detector,
                                struct capture_report *report, struct error *error)
{
    const long double period_ns = options->rate_hz ? 1e9L / (long double)options->rate_hz : 0;
    struct channel_level levels[CAPTURE_LINES];
    bool as_vcd;

    TRY(is_vcd(source, &as_vcd, error));
    report->form = as_vcd ? "vcd" : "csv";
    for (int pass = 0; pass < 2; pass++) {
        capture_source_rewind(source);
        detector_init(detector, model, &options->map, pass ? levels : NULL);
        TRY((as_vcd ? capture_read_vcd : capture_read_csv)(source, period_ns, detector, error));
        if (detector_finish(detector, levels))
            break;
    }
    for (size_t line = 0; line < CAPTURE_LINES; line++) {
        struct capture_channel *channel = &report->channels[line];
        memcpy(channel->name, detector->search.choices[line].name, sizeof channel->name);
        channel->level_volts = levels[line].is_analog ? levels[line].volts : 0;
    }
    return capture_rails_check_units(detector, source->name, error);
}

static void add_note(struct check *check, const char *line_name, const char *note)
{
    if (check->verdict == VERDICT_PASS)
        check_conclude(check, VERDICT_PASS, "%s%s%s %s", check->reason, *check->reason ? "; " : "",
                       line_name, note);
}

/* Says where a pass rests on less than the rule speaks of. */
static void qualify_passes(const struct judge *judge, struct check_list *checks)
{
    const char *const *blind = judge->sight.blind;

    for (size_t i = 0; i < judge->model->rule_count; i++) {
        const struct rule *rule = &judge->model->rules[i];
        const enum edge edges[] = {rule->from, rule->to};

        for (size_t end = 0; rule_has_edges(rule) && end < COUNT_OF(edges); end++) {
            const enum line line = edge_line(edges[end]);
            if (line_is_rail(line) && edge_is_sensed(edges[end]) &&
                blind[edge_of(line, PHASE_RISING)])
                add_note(check_find(checks, rule_check_id(rule).string), line_names[line],
                         "is taken at its logic edge, without its ramp");
        }
    }
    for (enum line line = LINE_VLED; line <= LINE_LED_EN; line++)
        if ((model_lines(judge->model) & LINE_BIT(line)) && blind[edge_of(line, PHASE_ON)])
            add_note(check_find(checks, "timing.order"), line_names[line], "was not seen");
}

/* A start-up also ends when the duty gets too low, so led_en alone can fail it but not pass it. */
static void doubt_startup(const struct model *model, struct check_list *checks)
{
    for (size_t i = 0; i < model->rule_count && model->pwm.startup_above_ppm; i++) {
        struct check *check = check_find(checks, rule_check_id(&model->rules[i]).string);

        if (model->rules[i].to == EDGE_STARTUP_END && check->verdict == VERDICT_PASS) {
            check->value = check->uncertainty = NAN;
            check_conclude(check, VERDICT_UNMEASURED, "the capture does not show the PWM's duty");
        }
    }
}

static void report_checks(const struct detector *detector, const struct judge *judge,
                          const char *unseen_reason, struct check_list *checks)
{
    judge_report(judge, unseen_reason, checks);
    qualify_passes(judge, checks);
    if (judge->sight.blind[EDGE_PWM_ON] || pwm_meter_is_undersampled(&detector->pwm))
        doubt_startup(judge->model, checks);
    if (model_lines(detector->model) & LINE_BIT(LINE_PWM))
        pwm_meter_report(&detector->pwm, judge->sight.blind[EDGE_PWM_ON], checks);
    capture_rails_report(detector, checks);
}

static void fill_report(const struct detector *detector, struct capture_report *report)
{
    const struct event_queue *queue = &detector->queue;

    report->warning = detector->warning;
    report->is_simulated = detector->is_simulated;
    report->duration_s = (double)(detector->now_ns - detector->start_ns) / 1e9;
    report->cycle_count = queue->judge.cycle_count;
    report_checks(detector, &queue->judge, "the capture does not hold both of its edges",
                  &report->checks);
    report_checks(detector, &queue->cycle_judge, "this cycle does not hold both of its edges",
                  &report->cycle_checks);
    report->cycle = queue->cycle;
    report->is_cycle_failed = judge_has_failure(&queue->cycle_judge);
    for (enum line line = LINE_VDD; line <= LINE_HPD; line++) {
        const enum edge on = edge_of(line, PHASE_ON);
        if (queue->judge.sight.blind[on])
            report->lines_unseen |= LINE_BIT(line);
        if (queue->cycle_judge.standing & EDGE_BIT(on))
            report->cycle_lines_left_on |= LINE_BIT(line);
    }
}

enum status capture_judge(struct capture_source *source, const struct model *model,
                          const struct capture_options *options, struct capture_report *report,
                          struct error *error)
{
    struct detector *detector = memory_zeroed(sizeof *detector);

    *report = (struct capture_report){0};
    const enum status status = read_capture(source, model, options, detector, report, error);
    if (status == STATUS_OK)
        fill_report(detector, report);
    free(detector);
    return status;
}

void capture_report_free(struct capture_report *report)
{
    check_list_free(&report->checks);
    check_list_free(&report->cycle_checks);
}
