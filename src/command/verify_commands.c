/* `verify`, and the checks that a script adds to it. */
#include <stdlib.h>
#include <string.h>

#include "command/edid_source.h"
#include "command/groups.h"
#include "command/script.h"
#include "report/checks.h"
#include "report/requirement.h"
#include "report/verdict.h"
#include "util/json.h"
#include "util/memory.h"
#include "util/quantity.h"

struct verification {
    struct call *call;
    struct verify_options options;
    struct verify_report report;
    struct edid_source golden;
    struct record record;
    char firmware[sizeof((struct adapter *)0)->firmware];
};

static enum status run_hook(struct call *call, const char *option, struct error *error)
{
    const char *source = call_option(call, option);
    struct script *script = session_scripting(call->session)->script;

    if (!source)
        return STATUS_OK;
    TRY(script_run_nested(script, source, NULL, NULL, error));
    if (script_has_exited(script, &(int){0}))
        return FAIL(error, STATUS_USAGE, "the script of %s called exit", option);
    return STATUS_OK;
}

/* A script that fails the unit gives a check; any other failure leaves no verdict. */
static enum status run_judging_hook(struct call *call, const char *option, struct error *error)
{
    const enum status status = run_hook(call, option, error);

    if (status != STATUS_FAILED)
        return status;
    check_conclude(check_add(&session_scripting(call->session)->checks, "script", option),
                   VERDICT_FAIL, "%s", error->message);
    return STATUS_OK;
}

static enum status while_lit(void *call, struct error *error)
{
    return run_judging_hook(call, "--lit", error);
}

/* The last unit's trip must not fail this one. If it trips again, verify_run will name it. */
static enum status run_first(struct call *call, struct bench *bench)
{
    if (!call_flag(call, "--first"))
        return STATUS_OK;
    const enum status status = verify_start_afresh(bench, call->error);

    return status > STATUS_FAILED ? status : run_judging_hook(call, "--first", call->error);
}

static enum status load_golden(struct verification *run, const char *name)
{
    const struct edid_image *image = &run->golden.image;
    struct error *error = run->call->error;

    if (edid_source_is_panel(name))
        return FAIL(error, STATUS_USAGE, "a panel cannot be its own golden image");
    TRY(edid_source_load(run->call, name, &run->golden));
    if (image->length < EDID_BLOCK_SIZE || !edid_has_header(image->bytes, image->length) ||
        image->length != edid_declared_length(image->bytes) ||
        edid_first_bad_block(image->bytes, image->length) >= 0)
        return FAIL(error, STATUS_USAGE,
                    "the golden image %s is damaged or cut short; 'edid decode' shows where", name);
    run->options.golden = image;
    return STATUS_OK;
}

static const char *option_or(const struct call *call, const char *option, const char *setting)
{
    const char *value = call_option(call, option) ? call_option(call, option) : setting;

    return *value ? value : NULL;
}

static void read_requirements(const struct call *call, json_t *required)
{
    const char *list;

    for (size_t i = 0; (list = call_option_at(call, "--require", i)); i++) {
        while (*(list += strspn(list, ", "))) {
            char pattern[128];
            const size_t length = strcspn(list, ", ");
            snprintf(pattern, sizeof pattern, "%.*s", (int)length, list);
            if (strcmp(pattern, "none") != 0)
                json_array_append_new(required, json_text(pattern));
            list += length;
        }
    }
}

static enum status prepare(struct verification *run)
{
    struct call *call = run->call;
    const char *log_path = session_options(call->session)->log_path;
    const struct settings *settings;

    TRY(session_settings(call->session, &settings, call->error));
    run->record.unit = call_option(call, "--unit");
    run->record.station = option_or(call, "--station", settings->station);
    run->record.operator_name = option_or(call, "--operator", settings->operator_name);
    read_requirements(call, run->record.required);
    run->options.accept_variants = call_flag(call, "--variants");
    if (call_flag(call, "--lit")) {
        run->options.while_lit = while_lit;
        run->options.context = call;
    }
    if (call_flag(call, "--dwell"))
        TRY(quantity_parse(call_option(call, "--dwell"), QUANTITY_US, &run->options.dwell_us,
                           call->error));
    if (call_flag(call, "--golden"))
        TRY(load_golden(run, call_option(call, "--golden")));
    return log_path ? record_check_log(log_path, call->error) : STATUS_OK;
}

static void take_script_checks(struct verification *run)
{
    struct check_list *added = &session_scripting(run->call->session)->checks;

    for (size_t i = 0; i < added->count; i++)
        *check_add(&run->report.checks, "", "") = added->checks[i];
    check_list_free(added);
}

static void add_override(json_t *overrides, const char *kind, const char *name)
{
    struct text text = {0};

    text_add(&text, "%s%s%s", kind, *name ? " " : "", name);
    json_array_append_new(overrides, json_text(text_string(&text)));
    text_free(&text);
}

static void note_overrides(struct verification *run)
{
    const struct model *model = run->report.model;

    if (run->options.accept_variants)
        add_override(run->record.overrides, "variants", "");
    if (run->options.golden)
        add_override(run->record.overrides, "golden", call_option(run->call, "--golden"));
    if (model && !model->is_built_in)
        add_override(run->record.overrides, "table", model->origin);
}

static enum status fail_naming_checks(const struct check_list *checks, struct error *error)
{
    const char *separator = "verify failed: ";

    error->message[0] = '\0';
    for (size_t i = 0; i < checks->count; i++) {
        if (checks->checks[i].verdict == VERDICT_FAIL) {
            error_format(error, "%s%s%s", error->message, separator, checks->checks[i].id);
            separator = ", ";
        }
    }
    return STATUS_FAILED;
}

/* Turns the bench's outcome, the script's checks and the requirements into one. */
static enum status judge(struct verification *run, enum status status)
{
    struct check_list *checks = &run->report.checks;
    const json_t *required = run->record.required;

    take_script_checks(run);

    /* After an early stop, what was not reached is no further fault of the panel. */
    for (size_t i = 0; i < json_array_size(required); i++)
        if (status == STATUS_OK || (status == STATUS_FAILED && !run->report.stopped[0]))
            requirement_apply(json_string_value(json_array_get(required, i)), run->report.model,
                              checks);
    if (status <= STATUS_FAILED && check_count(checks, VERDICT_FAIL))
        return fail_naming_checks(checks, run->call->error);
    return status;
}

static void set_verdict(struct record *record, enum status status, const struct error *error)
{
    record->verdict = status == STATUS_OK ? "pass" : status == STATUS_FAILED ? "fail" : "error";
    record->error = status > STATUS_FAILED ? error->message : NULL;
}

/* The record is on the disk before the verdict is shown; without it there is no verdict. */
static enum status publish(struct verification *run, enum status status)
{
    struct call *call = run->call;
    const char *log_path = session_options(call->session)->log_path;
    struct text text = {0};

    set_verdict(&run->record, status, call->error);
    json_t *result = record_to_json(&run->record);
    if (log_path && record_append(log_path, result, call->error) != STATUS_OK) {
        status = STATUS_USAGE;
        set_verdict(&run->record, status, call->error);
        json_decref(result);
        result = record_to_json(&run->record);
    }
    json_object_set_new(result, "checks", checks_to_json(&run->report.checks));
    verdict_to_text(&run->record, &text);
    call_emit(call, result, &text);
    return status;
}

static enum status verify(struct verification *run)
{
    struct call *call = run->call;
    struct bench *bench;

    TRY(prepare(run));
    clock_gettime(CLOCK_REALTIME, &run->record.started);
    run->report.model = session_chosen_model(call->session);
    enum status status = session_bench(call->session, &bench, call->error);
    if (status == STATUS_USAGE)
        return status;
    if (status == STATUS_OK) {
        const struct adapter *adapter = bench_adapter(bench);
        run->record.is_simulated = adapter->is_simulated;
        run->record.firmware = memcpy(run->firmware, adapter->firmware, sizeof run->firmware);
        session_pin_bench(call->session, true);
        status = run_first(call, bench);
        if (status == STATUS_OK)
            status = verify_run(bench, &run->options, &run->report, call->error);
        session_pin_bench(call->session, false);
    }
    run->record.adapter = session_adapter_spec(call->session);
    note_overrides(run);
    return publish(run, judge(run, status));
}

static enum status run_verify(struct call *call)
{
    if (session_bench_is_pinned(call->session))
        return FAIL(call->error, STATUS_USAGE, "a verify is under way");
    struct verification *run = memory_zeroed(sizeof *run);

    run->call = call;
    run->record = (struct record){
        .report = &run->report, .overrides = json_array(), .required = json_array()};
    const enum status status = verify(run);
    json_decref(run->record.overrides);
    json_decref(run->record.required);
    check_list_free(&run->report.checks);
    free(run);
    return status;
}

/* A figure that is not given is NAN. */
static enum status parse_figure(const char *string, const char *what, double *figure,
                                struct error *error)
{
    char *end = NULL;

    *figure = string ? strtod(string, &end) : NAN;
    if (string && (end == string || end[strspn(end, " \t\r\n")] || !isfinite(*figure)))
        return FAIL(error, STATUS_USAGE, "the %s '%s' is not a plain number, such as 2.5", what,
                    string);
    return STATUS_OK;
}

static enum status measure_check(const struct call *call, struct check *check)
{
    const char *unit = call_option(call, "--unit");
    double value;
    double uncertainty;
    double min;
    double max;

    TRY(parse_figure(call->arguments[1], "value", &value, call->error));
    TRY(parse_figure(call_option(call, "--uncertainty"), "uncertainty", &uncertainty, call->error));
    TRY(parse_figure(call_option(call, "--min"), "minimum", &min, call->error));
    TRY(parse_figure(call_option(call, "--max"), "maximum", &max, call->error));
    if (isnan(min) && isnan(max))
        return FAIL(call->error, STATUS_USAGE, "a value needs --min or --max to be judged by");
    if (min > max || uncertainty < 0)
        return FAIL(call->error, STATUS_USAGE, "%s",
                    min > max ? "--min is above --max" : "--uncertainty is negative");
    if (unit && strlen(unit) >= sizeof check->unit)
        return FAIL(call->error, STATUS_USAGE, "a unit is at most %zu bytes",
                    sizeof check->unit - 1);
    check_limit(check, unit ? unit : "", min, max);
    check_measure(check, value, uncertainty);
    return STATUS_OK;
}

static enum status fill_check(const struct call *call, struct check *check)
{
    const char *id = call->arguments[0];
    const char *reason = call_option(call, "--reason");
    enum verdict verdict;

    if (!*id || strlen(id) >= sizeof check->id || strpbrk(id, " \t\n,"))
        return FAIL(call->error, STATUS_USAGE,
                    "a check's id is 1 to %zu bytes, without spaces or commas",
                    sizeof check->id - 1);
    if (verdict_find(call->arguments[1], &verdict))
        check->verdict = verdict;
    else
        TRY(measure_check(call, check));
    if (reason)
        check_conclude(check, check->verdict, "%s", reason);
    return STATUS_OK;
}

static enum status run_check(struct call *call)
{
    struct check_list one = {0};
    struct check *check = check_add(&one, call->arguments[0], "");
    const enum status status = fill_check(call, check);

    if (status == STATUS_OK) {
        json_t *list = checks_to_json(&one);
        struct text text = {0};
        *check_add(&session_scripting(call->session)->checks, "", "") = *check;
        checks_add_row(check, &text);
        call_emit(call, json_incref(json_array_get(list, 0)), &text);
        json_decref(list);
    }
    check_list_free(&one);
    return status;
}

static const struct command_option verify_options[] = {
    {"--unit", "ID", "the unit's serial or barcode, for the record"},
    {"--variants", NULL, "accept other builds of the model"},
    {"--dwell", "TIME", "keep the panel lit this much longer"},
    {"--require", "PATTERN",
     "fail if such checks are unmeasured: 'rail.*.current', or 'essential'; may be repeated"},
    {"--golden", "FILE", "compare the EDID with the site's own image"},
    EDID_PICK_OPTION,
    {"--station", "NAME", "for the record, in place of the setting"},
    {"--operator", "NAME", "for the record, in place of the setting"},
    {"--first", "TCL", "run this before the panel is read"},
    {"--lit", "TCL", "run this while the panel is lit"},
    {0},
};

static const struct command_option check_options[] = {
    {"--min", "NUMBER", "the least that passes"},
    {"--max", "NUMBER", "the most that passes"},
    {"--uncertainty", "NUMBER", "the value must be inside the limits by this much"},
    {"--unit", "UNIT", "of the value and the limits"},
    {"--reason", "TEXT", "kept with the check"},
    {0},
};

static const struct command commands[] = {
    {"verify", "", "Identify, power, measure and judge the panel",
     "Reads the EDID twice, and stops before VDD if the panel is absent or is another model. Then "
     "powers up to the datasheet, measures, and powers down. What the equipment cannot see is "
     "listed as unmeasured, with the reason.",
     0, 0, verify_options, run_verify},
    {"check", "ID VALUE|pass|fail|unmeasured", "Add a check of your own to the next verify",
     "A failed check does not stop a script: it fails that verify, or the run if none follows.", 2,
     2, check_options, run_check},
    {0},
};

const struct command_group verify_commands = {"Verify", commands};
