#include "timing/capture.h"

#include <stdlib.h>
#include <string.h>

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
    return STATUS_OK;
}

static void fill_report(const struct detector *detector, struct capture_report *report)
{
    const struct judge *judge = &detector->queue.judge;

    report->duration_s = (double)(detector->now_ns - detector->start_ns) / 1e9;
    report->cycle_count = judge->cycle_count;
    judge_report(judge, "the capture does not hold both of its edges", &report->checks);
    if (model_lines(detector->model) & LINE_BIT(LINE_PWM))
        pwm_meter_report(&detector->pwm, judge->sight.blind[EDGE_PWM_ON], &report->checks);
    report->cycle = detector->queue.cycle;
    judge_report(&detector->queue.cycle_judge, NULL, &report->cycle_checks);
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
