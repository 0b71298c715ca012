#include <string.h>

#include "command/groups.h"
#include "command/model_new.h"
#include "command/session.h"
#include "model/describe.h"
#include "model/table.h"
#include "timing/diagram.h"
#include "timing/plan.h"
#include "util/json.h"
#include "util/name.h"

enum {
    LIST_INTERFACE_COLUMN = 22,
    STEP_TIME_COLUMN = 16,
};

static enum status named_model(struct call *call, const struct model **model)
{
    return session_model(call->session, call->argument_count ? call->arguments[0] : NULL, model,
                         call->error);
}

static void add_list_row(const struct model *model, bool is_chosen, struct text *text)
{
    text_add(text, "%c %s", is_chosen ? '*' : ' ', model->name);
    text_pad(text, LIST_INTERFACE_COLUMN);
    text_add(text, "%-11s%-11s%4dx%-6d", interface_names[model->interface],
             backlight_names[model->backlight], model->video.h_active, model->video.v_active);
    text_add_untrusted(text, model->is_built_in ? "built in" : model->origin);
    text_add(text, "%s\n", model_missing_limits(model).count ? " (unfinished)" : "");
}

static enum status run_list(struct call *call)
{
    struct catalog *catalog;
    struct text text = {0};

    TRY(session_catalog(call->session, &catalog, call->error));
    json_t *models = json_array();
    text_add_styled(&text, STYLE_HEADING, "%-*s%-11s%-11s%-11s%s", LIST_INTERFACE_COLUMN, "  model",
                    "interface", "backlight", "pixels", "table");
    text_add(&text, "\n");
    for (size_t i = 0; i < catalog_count(catalog); i++) {
        const struct model *model = catalog_at(catalog, i);
        add_list_row(model, model == session_chosen_model(call->session), &text);
        json_array_append_new(models, model_summary_json(model));
    }
    call_emit(call, json_pack("{so}", "models", models), &text);
    return STATUS_OK;
}

static enum status run_show(struct call *call)
{
    const struct model *model;
    struct text text = {0};

    TRY(named_model(call, &model));
    json_t *result = model_json(model);
    if (call_flag(call, "--table")) {
        json_object_set_new(result, "table", json_text(model->source));
        for (const char *at = model->source; *at;) {
            const int length = (int)strcspn(at, "\t");
            text_add(&text, "%.*s%s", length, at, at[length] ? " " : "");
            at += length + (at[length] != '\0');
        }
    } else {
        model_describe(model, &text);
    }
    call_emit(call, result, &text);
    return STATUS_OK;
}

static enum status run_pinout(struct call *call)
{
    const struct model *model;
    struct text text = {0};

    TRY(named_model(call, &model));
    model_describe_pinout(model, &text);
    call_emit(call, model_pinout_json(model), &text);
    return STATUS_OK;
}

static enum status run_use(struct call *call)
{
    const struct model *model = NULL;
    struct text text = {0};

    if (!name_equal(call->arguments[0], "auto"))
        TRY(named_model(call, &model));
    TRY(session_use_model(call->session, model, call->error));
    if (!model) {
        text_add(&text, "The model now comes from the panel's EDID.\n");
        call_emit(call, json_pack("{sn}", "model"), &text);
        return STATUS_OK;
    }
    text_add(&text, "Using %s.\n", model->name);
    model_describe_missing(model, &text);
    call_emit(call, model_summary_json(model), &text);
    return STATUS_OK;
}

/* What is allowed in a table, but is likely to be a slip. */
static struct string_list doubts_about(const struct model *model)
{
    const struct edid_timing native =
        edid_descriptor_timing(edid_descriptor(model->image.bytes, 0));
    struct string_list doubts = {0};
    bool has_off_time = false;
    bool has_defaults = false;
    char why[96];

    for (size_t i = 0; i < model->rule_count; i++) {
        const struct rule *rule = &model->rules[i];
        has_off_time |= rule->to == EDGE_VDD_ON && rule->min_us > 0;
        has_defaults |= rule->basis == BASIS_DEFAULT;
    }
    if (has_defaults)
        doubts.items[doubts.count++] = "some rules are still defaults, not the datasheet's";
    if (!has_off_time)
        doubts.items[doubts.count++] = "no rule gives an off time, from vdd.down to vdd.on";
    if (!video_limits_allow(&model->video, &native, why, sizeof why))
        doubts.items[doubts.count++] = "the image's native timing is outside the [video] limits";
    return doubts;
}

static void emit_checked(struct call *call, const struct model *model)
{
    const struct string_list doubts = doubts_about(model);
    const bool is_complete = model_missing_limits(model).count == 0;
    json_t *result = model_summary_json(model);
    json_t *notes = json_array();
    struct text text = {0};

    text_add_untrusted(&text, model->origin);
    text_add(&text, ": a valid%s table for %s; its %zu rules can all hold.\n",
             is_complete ? "" : " but unfinished", model->name, model->rule_count);
    model_describe_missing(model, &text);
    for (size_t i = 0; i < doubts.count; i++) {
        text_add(&text, "Note: %s.\n", doubts.items[i]);
        json_array_append_new(notes, json_string(doubts.items[i]));
    }
    json_object_set_new(result, "complete", json_boolean(is_complete));
    json_object_set_new(result, "notes", notes);
    call_emit(call, result, &text);
}

/* Goes round the catalog, so that it works even while a table in the settings folder is wrong. */
static enum status run_check(struct call *call)
{
    for (int i = 0; i < call->argument_count; i++) {
        struct model *model;
        TRY(table_load(call->arguments[i], &model, call->error));
        const enum status status = plan_validate(model, call->error);
        if (status == STATUS_OK)
            emit_checked(call, model);
        table_free(model);
        TRY(status);
    }
    return STATUS_OK;
}

static json_t *steps_json(const struct step *steps, size_t count, bool are_holds)
{
    json_t *array = json_array();

    for (size_t i = 0; i < count; i++) {
        const char *key = are_holds                                  ? "age_ms"
                          : edge_is_sensed((enum edge)steps[i].edge) ? "timeout_ms"
                                                                     : "wait_ms";
        json_array_append_new(array, json_pack("{ss sf}", "edge", edge_names[steps[i].edge], key,
                                               steps[i].time_us / 1000.0));
    }
    return array;
}

static json_t *sequence_json(const struct sequence *sequence)
{
    return json_pack("{so so}", "holds", steps_json(sequence->holds, sequence->hold_count, true),
                     "steps", steps_json(sequence->steps, sequence->step_count, false));
}

static void add_sequence(const struct sequence *sequence, bool upward, struct text *text)
{
    text_add(text, "\n");
    text_add_styled(text, STYLE_HEADING, "Way %s", upward ? "up" : "down");
    for (size_t i = 0; i < sequence->hold_count; i++) {
        const enum edge edge = (enum edge)sequence->holds[i].edge;
        if (edge_is_upward(edge) != upward)
            text_add(text, ", from %.1f ms after %s", sequence->holds[i].time_us / 1000.0,
                     edge_describe(edge).string);
    }
    text_add(text, "\n");
    for (size_t i = 0; i < sequence->step_count; i++) {
        const enum edge edge = (enum edge)sequence->steps[i].edge;
        text_add(text, "  %s", edge_describe(edge).string);
        if (i) {
            text_pad(text, STEP_TIME_COLUMN);
            text_add(text, edge_is_sensed(edge) ? "awaited for up to %.1f ms" : "%.1f ms later",
                     sequence->steps[i].time_us / 1000.0);
        }
        text_add(text, "\n");
    }
}

static enum status run_plan(struct call *call)
{
    struct plan_margins margins = plan_default_margins;
    const struct settings *settings;
    const struct model *model;
    struct sequence up;
    struct sequence down;
    struct trace trace;
    struct text text = {0};

    TRY(named_model(call, &model));
    TRY(session_settings(call->session, &settings, call->error));
    margins.video_delay_us = settings->wiring.video_delay_us;
    TRY(plan_build(model, &margins, true, model_lines(model), &up, call->error));
    TRY(plan_build(model, &margins, false, model_lines(model), &down, call->error));
    TRY(plan_preview(model, &margins, &trace, call->error));

    text_add_styled(&text, STYLE_HEADING, "%s", model->name);
    text_add(&text, ": the planned power cycle, not to scale\n\n");
    diagram_draw(model, &trace, NULL, TEXT_WIDTH, &text);
    add_sequence(&up, true, &text);
    add_sequence(&down, false, &text);
    call_emit(call,
              json_pack("{so so so}", "model", json_text(model->name), "up", sequence_json(&up),
                        "down", sequence_json(&down)),
              &text);
    return STATUS_OK;
}

static const struct command_option show_options[] = {
    {"--table", NULL, "print the table's own text, to copy and change"},
    {0},
};

static const struct command commands[] = {
    {.name = "model list", .arguments = "", .summary = "List the known models", .run = run_list},
    {.name = "model show",
     .arguments = "[MODEL]",
     .summary = "Show a model's limits and timing rules",
     .details = "MODEL is a name, or the path of a table. Without it, the model is the one in use, "
                "or that of the connected panel. Each rule comes with its basis: stated in the "
                "datasheet, taken from a sibling document, inferred, or a default.",
     .max_arguments = 1,
     .options = show_options,
     .run = run_show},
    {.name = "model pinout",
     .arguments = "[MODEL]",
     .summary = "Show a model's connector, and its hazards",
     .max_arguments = 1,
     .run = run_pinout},
    {.name = "model use",
     .arguments = "MODEL",
     .summary = "Choose the model, as -m does",
     .details = "MODEL is a name, or the path of a table. 'model use auto' goes back to taking the "
                "model from the panel's EDID. It is refused while VDD is on.",
     .min_arguments = 1,
     .max_arguments = 1,
     .run = run_use},
    {.name = "model new",
     .arguments = "[FILE [OUT]]",
     .summary = "Draft a table from the panel or from an EDID file",
     .details =
         "Without OUT the table is printed. No rail is switched until you fill in its limits.",
     .max_arguments = 2,
     .options = model_new_options,
     .run = model_new_run},
    {.name = "model check",
     .arguments = "FILE...",
     .summary = "Validate a table, and say what it still lacks",
     .details = "A wrong table is refused with its file, line and cause. One whose rail limits are "
                "not yet filled in is valid, and the missing keys are listed.",
     .min_arguments = 1,
     .max_arguments = COMMAND_ANY_COUNT,
     .run = run_check},
    {.name = "plan",
     .arguments = "[MODEL]",
     .summary = "Draw the power sequence, without switching anything",
     .details = "The way up and the way down are derived from the model's rules, with margins for "
                "the fixture's clock, the PWM's period and the video source's delay.",
     .max_arguments = 1,
     .run = run_plan},
    {0},
};

const struct command_group model_commands = {"Models", commands};
