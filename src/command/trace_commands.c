#include <string.h>
#include <strings.h>

#include "command/groups.h"
#include "command/overwrite.h"
#include "command/session.h"
#include "report/checks.h"
#include "timing/capture.h"
#include "timing/diagram.h"
#include "timing/export.h"
#include "timing/judge.h"
#include "util/file.h"
#include "util/json.h"
#include "util/log.h"
#include "util/quantity.h"

enum {
    CHANNEL_COLUMN = 10,
};

typedef void exporter(const struct exported_cycle *cycle, FILE *stream);

static enum status export_to(const char *path, exporter *export, const struct exported_cycle *cycle,
                             struct error *error)
{
    struct file_output output;

    TRY(file_output_open(&output, path, error));
    export(cycle, output.stream);
    return file_output_commit(&output, error);
}

static enum status read_options(struct call *call, struct capture_options *options)
{
    const char *rate = call_option(call, "--rate");
    const char *svg_path = call_option(call, "--svg");
    const char *map;

    for (size_t i = 0; (map = call_option_at(call, "--map", i)); i++)
        TRY(capture_map_add(&options->map, map, call->error));
    if (rate)
        TRY(quantity_parse(rate, QUANTITY_HZ, &options->rate_hz, call->error));
    if (svg_path && overwrite_is_same_file(svg_path, call->arguments[0]))
        return FAIL(call->error, STATUS_USAGE, "%s is the capture, and is not drawn over",
                    svg_path);
    if (rate && !options->rate_hz)
        return FAIL(call->error, STATUS_USAGE, "--rate cannot be zero");
    return STATUS_OK;
}

static void add_channel(const struct model *model, enum line line,
                        const struct capture_channel *channel, struct text *text)
{
    const double level_mv = channel->level_volts * 1000;

    text_add(text, "  %s", line_names[line]);
    text_pad(text, CHANNEL_COLUMN);
    text_add_untrusted(text, *channel->name ? channel->name : "not in the capture");
    if (channel->level_volts > 0)
        text_add(text, ", analog, taken as on at %.2f V", channel->level_volts);
    else if (*channel->name && line_is_rail(line))
        text_add(text, ", logic: its edges stand for both ends of each ramp");
    if (level_mv > 0 && line_is_rail(line) && model->rails[line].max_mv &&
        (level_mv < model->rails[line].min_mv || level_mv > model->rails[line].max_mv))
        text_add_styled(text, STYLE_NOTICE, " (outside %s to %s)",
                        QUANTITY(model->rails[line].min_mv, QUANTITY_MV),
                        QUANTITY(model->rails[line].max_mv, QUANTITY_MV));
    text_add(text, "\n");
}

static json_t *channels_json(const struct capture_report *report)
{
    json_t *channels = json_object();

    for (size_t line = 0; line < CAPTURE_LINES; line++) {
        const struct capture_channel *channel = &report->channels[line];
        if (!*channel->name)
            continue;
        json_t *object = json_pack("{so sb}", "name", json_text(channel->name), "analog",
                                   channel->level_volts > 0);
        if (channel->level_volts > 0)
            json_object_set_new(object, "level_mv",
                                json_integer(lround(channel->level_volts * 1000)));
        json_object_set_new(channels, line_names[line], object);
    }
    return channels;
}

static void emit_report(struct call *call, const struct model *model,
                        const struct capture_report *report, const char *verdict)
{
    struct text text = {0};

    text_add_untrusted(&text, call->arguments[0]);
    text_add(&text, ": %.6g s, %u power cycle%s, judged as %s\n", report->duration_s,
             report->cycle_count, report->cycle_count == 1 ? "" : "s", model->name);
    for (enum line line = LINE_VDD; line <= LINE_HPD; line++)
        if (model_lines(model) & LINE_BIT(line))
            add_channel(model, line, &report->channels[line], &text);
    text_add(&text, "\n");
    checks_to_text(&report->checks, &text);
    text_add(&text, "\n");
    if (strcmp(verdict, "error") == 0)
        check_list_summary(&report->checks, &text);
    else
        checks_add_verdict(&report->checks, strcmp(verdict, "pass") == 0, report->is_simulated,
                           &text);
    text_add(&text, "\n");
    call_emit(call,
              json_pack("{ss so so ss sb si sf so so}", "verdict", verdict, "model",
                        json_text(model->name), "file", json_text(call->arguments[0]), "form",
                        report->form, "simulated", report->is_simulated, "cycles",
                        (int)report->cycle_count, "duration_s", report->duration_s, "channels",
                        channels_json(report), "checks", checks_to_json(&report->checks)),
              &text);
}

static enum status draw_capture(struct call *call, const char *path, const struct model *model,
                                const struct capture_report *report)
{
    struct text origin = {0};

    text_add(&origin, "%sFrom ", report->is_simulated ? "SIMULATED. " : "");
    text_add_untrusted(&origin, call->arguments[0]);
    if (report->cycle_count > 1)
        text_add(&origin, ": the %s of %u cycles",
                 report->is_cycle_failed ? "first to fail" : "last", report->cycle_count);
    const struct exported_cycle cycle = {
        .model = model,
        .trace = &report->cycle,
        .checks = report->cycle_count > 1 ? &report->cycle_checks : &report->checks,
        .origin = text_string(&origin),
        .alarm = "",
        .is_simulated = report->is_simulated,
        .lines_unseen = report->lines_unseen,
        .lines_left_on = report->cycle_lines_left_on,
    };
    const enum status status = export_to(path, export_svg, &cycle, call->error);
    text_free(&origin);
    return status;
}

static enum status conclude(struct call *call, const struct model *model,
                            const struct capture_report *report)
{
    const size_t failed_count = check_count(&report->checks, VERDICT_FAIL);
    const char *svg_path = call_option(call, "--svg");
    bool has_figure = false;

    if (report->warning)
        log_message(LEVEL_WARNING, "%s", report->warning);
    for (size_t i = 0; i < report->checks.count; i++)
        has_figure |= !isnan(report->checks.checks[i].value);
    if (!failed_count && !has_figure) {
        emit_report(call, model, report, "error");
        return FAIL(call->error, STATUS_USAGE,
                    "%s shows no edge from which a rule could be measured, so it has no verdict",
                    call->arguments[0]);
    }
    if (svg_path)
        TRY(draw_capture(call, svg_path, model, report));
    emit_report(call, model, report, failed_count ? "fail" : "pass");
    if (!failed_count)
        return STATUS_OK;
    error_format(call->error, "the capture failed:");
    for (size_t i = 0; i < report->checks.count; i++)
        if (report->checks.checks[i].verdict == VERDICT_FAIL)
            error_format(call->error, "%s %s", call->error->message, report->checks.checks[i].id);
    return STATUS_FAILED;
}

static enum status run_check(struct call *call)
{
    struct capture_options options = {0};
    struct capture_source source;
    struct capture_report report;
    const struct model *model;

    TRY(read_options(call, &options));
    TRY(session_model(call->session, NULL, &model, call->error));
    TRY(capture_source_open(&source, call->arguments[0], call->error));
    enum status status = capture_judge(&source, model, &options, &report, call->error);
    capture_source_close(&source);
    if (status == STATUS_OK)
        status = conclude(call, model, &report);
    capture_report_free(&report);
    return status;
}

/* The latest power cycle of this run. */
struct history {
    const struct model *model;
    struct trace trace;
    struct check_list checks;
    bool is_simulated;
    char origin[320];
    struct trip trip;
};

static void take_history(struct bench *bench, void *context)
{
    const struct adapter *adapter = bench_adapter(bench);
    struct history *history = context;
    struct snapshot snapshot;

    bench_snapshot(bench, &snapshot);
    bench_history(bench, &history->trace, &history->checks);
    history->model = snapshot.model;
    history->trip = snapshot.trip;
    history->is_simulated = adapter->is_simulated;
    if (adapter->is_simulated)
        snprintf(history->origin, sizeof history->origin, "SIMULATED, not a real panel");
    else
        snprintf(history->origin, sizeof history->origin, "Measured by %s:%s",
                 adapter->driver->name, adapter->port);
}

/* A report must not look whole where a run stopped early. */
static void add_unreached_rules(struct history *history)
{
    for (size_t i = 0; i < history->model->rule_count; i++) {
        const struct rule *rule = &history->model->rules[i];
        if (!check_find(&history->checks, rule_check_id(rule).string))
            check_conclude(judge_add_check(rule, &history->checks), VERDICT_UNMEASURED,
                           "this cycle does not hold both of its edges");
    }
}

static enum status read_history(struct call *call, struct history *history)
{
    session_visit_bench(call->session, take_history, history);
    if (history->model && history->trace.count) {
        add_unreached_rules(history);
        return STATUS_OK;
    }
    check_list_free(&history->checks);
    return FAIL(call->error, STATUS_USAGE,
                "no power sequence has run yet; a trace lasts for one run, as in -c 'verify; "
                "trace save FILE'");
}

static enum status choose_form(struct call *call, const char **form)
{
    const char *option = call_option(call, "--form");
    const char *suffix = strrchr(call->arguments[0], '.');
    const char *name = option ? option : suffix ? suffix + 1 : "";

    *form = strcasecmp(name, "vcd") == 0 ? "vcd" : strcasecmp(name, "svg") == 0 ? "svg" : NULL;
    if (!*form)
        return FAIL(call->error, STATUS_USAGE,
                    "a trace is saved as VCD or SVG: end the name in .vcd or .svg, or give --form "
                    "vcd or --form svg");
    return STATUS_OK;
}

static enum status run_save(struct call *call)
{
    const char *path = call->arguments[0];
    struct history history = {0};
    struct text text = {0};
    const char *form;

    TRY(choose_form(call, &form));
    TRY(read_history(call, &history));
    const struct exported_cycle cycle = {
        .model = history.model,
        .trace = &history.trace,
        .checks = &history.checks,
        .origin = history.origin,
        .alarm = history.trip.cause == TRIP_NONE ? "" : history.trip.message,
        .is_simulated = history.is_simulated,
    };
    const enum status status =
        export_to(path, strcmp(form, "vcd") == 0 ? export_vcd : export_svg, &cycle, call->error);
    check_list_free(&history.checks);
    TRY(status);

    text_add(&text, "Saved the last %ssequence to ", history.is_simulated ? "simulated " : "");
    text_add_untrusted(&text, path);
    text_add(&text, "\n");
    call_emit(call,
              json_pack("{so ss so sb}", "file", json_text(path), "form", form, "model",
                        json_text(history.model->name), "simulated", history.is_simulated),
              &text);
    return STATUS_OK;
}

static json_t *edges_json(const struct trace *trace)
{
    json_t *edges = json_array();

    for (size_t i = 0; i < trace->count; i++) {
        const struct trace_event *event = &trace->events[i];
        json_array_append_new(edges, json_pack("{ss sI sI}", "edge", edge_names[event->edge],
                                               "earliest_us", (json_int_t)event->earliest_us,
                                               "latest_us", (json_int_t)event->latest_us));
    }
    return edges;
}

static enum status run_show(struct call *call)
{
    struct history history = {0};
    struct text text = {0};

    TRY(read_history(call, &history));
    text_add_styled(&text, STYLE_HEADING, "%s", history.model->name);
    text_add(&text, ": the last power cycle, not to scale. %s.\n\n", history.origin);
    diagram_draw(history.model, &history.trace, &history.checks, TEXT_WIDTH, &text);
    call_emit(call,
              json_pack("{so sb so so}", "model", json_text(history.model->name), "simulated",
                        history.is_simulated, "edges", edges_json(&history.trace), "checks",
                        checks_to_json(&history.checks)),
              &text);
    check_list_free(&history.checks);
    return STATUS_OK;
}

static const struct command_option check_options[] = {
    {"--map", "LINE=CHANNEL,...", "which channel is which line, as in vdd=D0,pwm=D3"},
    {"--rate", "FREQUENCY", "the sample rate, for a capture that does not give it"},
    {"--svg", "FILE", "also draw the first cycle that fails, or else the last"},
    {0},
};

static const struct command_option save_options[] = {
    {"--form", "vcd|svg", "the form, where the file's name does not tell"},
    {0},
};

static const struct command commands[] = {
    {.name = "trace check",
     .arguments = "FILE",
     .summary = "Judge a capture of another board by the model's rules",
     .details = "FILE is VCD, or CSV from sigrok, PulseView, Saleae or an oscilloscope. Channels "
                "named vdd, video, vled, pwm, led_en and hpd are found without --map. Every power "
                "cycle is judged, and a rule that the capture cannot show is unmeasured. The model "
                "comes from -m.",
     .min_arguments = 1,
     .max_arguments = 1,
     .options = check_options,
     .run = run_check},
    {.name = "trace save",
     .arguments = "FILE",
     .summary = "Save the last power sequence as VCD or SVG",
     .details = "A name ending in .vcd gives a file for PulseView, and one ending in .svg a timing "
                "diagram with each rule's value and verdict. The sequence must have run earlier in "
                "the same run, as in -c 'verify; trace save report.svg'.",
     .min_arguments = 1,
     .max_arguments = 1,
     .options = save_options,
     .run = run_save},
    {.name = "trace show",
     .arguments = "",
     .summary = "Draw the last power sequence, with each rule's verdict",
     .run = run_show},
    {0},
};

const struct command_group trace_commands = {"Traces", commands};
