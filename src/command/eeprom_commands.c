/* Moving EDIDs between the panel, files and backups. */
#include <stdlib.h>
#include <string.h>

#include "bench/backup.h"
#include "command/edid_program.h"
#include "command/edid_source.h"
#include "command/groups.h"
#include "command/overwrite.h"
#include "command/session.h"
#include "edid/contents.h"
#include "edid/save.h"
#include "util/cancel.h"
#include "util/json.h"
#include "util/log.h"
#include "util/quantity.h"

/* Whatever the source holds is saved; `contents` then tells what that was. */
static enum status save_source(struct call *call, const struct edid_source *source,
                               const char *path, json_t *result, struct edid_contents *contents)
{
    struct text text = {0};
    const enum status status = edid_output_save(call, path, &source->image, result, &text);

    *contents = edid_contents(source->image.bytes, source->image.length);
    json_object_set_new(result, "contents", json_string(edid_contents_name(contents->kind)));
    if (status == STATUS_OK)
        call_emit(call, json_incref(result), &text);
    json_decref(result);
    text_free(&text);
    return status;
}

static enum status run_read(struct call *call)
{
    const char *path = call->argument_count ? call->arguments[0] : "-";
    struct edid_contents contents;
    struct edid_source source;
    enum edid_form form;
    struct bench *bench;

    TRY(edid_form_choose(call_option(call, "--form"), path, &form, call->error));
    TRY(edid_source_load(call, NULL, &source));
    TRY(session_bench(call->session, &bench, call->error));
    const bool is_simulated = bench_ddc_adapter(bench)->is_simulated;
    TRY(save_source(call, &source, path, json_pack("{sb}", "simulated", is_simulated), &contents));
    if (is_simulated)
        log_message(LEVEL_NOTE, "this is the EDID of a simulated panel");
    if (contents.kind != CONTENTS_VALID)
        log_message(LEVEL_WARNING, "the panel holds %s", contents.description);
    return STATUS_OK;
}

static enum status run_convert(struct call *call)
{
    const char *path = call->argument_count > 1 ? call->arguments[1] : "-";
    struct edid_contents contents;
    struct edid_source source;

    if (edid_source_is_panel(path))
        return FAIL(call->error, STATUS_USAGE,
                    "'edid write' writes to the panel; for a file of that name, write ./panel");
    TRY(edid_source_load(call, call->arguments[0], &source));
    TRY(overwrite_check_edid(call, &source, path));
    json_t *result =
        json_pack("{so ss so}", "file", json_text(source.name), "input_form", source.origin.form,
                  "note", json_text(source.origin.note[0] ? source.origin.note : NULL));
    TRY(save_source(call, &source, path, result, &contents));
    if (contents.kind != CONTENTS_VALID)
        log_message(LEVEL_WARNING, "%s holds %s", source.name, contents.description);
    return STATUS_OK;
}

static enum status run_write(struct call *call)
{
    struct edid_source source;

    TRY(edid_source_load(call, call->argument_count ? call->arguments[0] : "table", &source));
    TRY(edid_program_check(source.name, &source.image, call->error));
    if (source.origin.dropped_data)
        return FAIL(call->error, STATUS_USAGE,
                    "the length of %s disagrees with its extension count: more data follows the "
                    "%zu bytes that it declares, and a write cuts nothing off. If that data is "
                    "not wanted, 'edid convert' drops it",
                    source.name, source.image.length);
    return edid_program_image(call, &source.image);
}

static enum status run_restore(struct call *call)
{
    int64_t number = 0;

    if (call->argument_count && quantity_parse_count(call->arguments[0], 1, BACKUP_NUMBER_MAX,
                                                     &number, call->error) != STATUS_OK)
        return FAIL(call->error, STATUS_USAGE,
                    "'%s' is not the number of a backup; 'edid backups' lists them",
                    call->arguments[0]);
    return edid_program_backup(call, (long)number);
}

static const char *state_of(const struct backup *backup)
{
    if (!backup->is_finished)
        return "unfinished";
    return memcmp(backup->after, backup->original, backup->chip->size) ? "written" : "undone";
}

static json_t *describe_backup(const struct backup *backup, const struct catalog *catalog,
                               struct text *text)
{
    const size_t size = backup->chip->size;
    char *path = backup_path(backup->number);
    struct text holds = {0};

    edid_program_describe(&holds, catalog, backup->original, size);
    text_add(text, "%6ld  ", backup->number);
    text_add_untrusted(text, backup->time);
    text_add(text, "  %-6s  %-10s  %s%s\n", backup->chip->name, state_of(backup),
             text_string(&holds), backup->is_simulated ? ", simulated" : "");
    json_t *entry = json_pack(
        "{sI so ss ss ss so sb so}", "number", (json_int_t)backup->number, "time",
        json_text(backup->time), "chip", backup->chip->name, "state", state_of(backup), "contents",
        edid_contents_name(edid_contents(backup->original, size).kind), "description",
        json_text(text_string(&holds)), "simulated", backup->is_simulated, "file", json_text(path));
    text_free(&holds);
    free(path);
    return entry;
}

static enum status run_backups(struct call *call)
{
    struct catalog *catalog;
    struct text text = {0};
    long *numbers;
    size_t count;

    TRY(session_catalog(call->session, &catalog, call->error));
    TRY(backup_numbers(&numbers, &count, call->error));
    json_t *entries = json_array();
    if (count)
        text_add_styled(&text, STYLE_HEADING, "%-6s  %-20s  %-6s  %-10s  %s\n", "Number", "Time",
                        "Chip", "Its write", "Holds");
    else
        text_add(&text, "There are no backups.\n");
    while (count-- && !cancel_requested()) {
        struct backup backup;
        struct error flaw;
        if (backup_load(numbers[count], &backup, &flaw) != STATUS_OK) {
            log_message(LEVEL_WARNING, "skipped %s", flaw.message);
            continue;
        }
        json_array_append_new(entries, describe_backup(&backup, catalog, &text));
        backup_free(&backup);
    }
    free(numbers);
    call_emit(call, json_pack("{so}", "backups", entries), &text);
    return cancel_check(call->error);
}

static json_t *describe_found(const struct edid_found *found, size_t index,
                              const struct catalog *catalog, struct text *text)
{
    const struct edid_origin *origin = &found->origin;
    const struct edid_contents contents = edid_contents(found->bytes, found->length);
    struct text holds = {0};

    if (found->problem[0])
        text_add(&holds, "unusable: line %d: %s", found->problem_line, found->problem);
    else
        edid_program_describe(&holds, catalog, found->bytes, found->length);
    text_add(text, "%4zu  %-12s  %6d  %5zu  %-9s  %s\n", index,
             origin->connector[0] ? origin->connector : "-", origin->line, found->length,
             origin->form, text_string(&holds));
    json_t *entry = json_pack(
        "{sI so si ss sI ss so so so}", "index", (json_int_t)index, "connector",
        json_text(origin->connector[0] ? origin->connector : NULL), "line", origin->line, "form",
        origin->form, "length", (json_int_t)found->length, "contents",
        found->problem[0] ? "unusable" : edid_contents_name(contents.kind), "description",
        json_text(text_string(&holds)), "note", json_text(origin->note[0] ? origin->note : NULL),
        "edid", found->problem[0] ? json_null() : json_hex(found->bytes, found->length));
    text_free(&holds);
    return entry;
}

static enum status run_list(struct call *call)
{
    struct catalog *catalog;
    struct edid_list list;
    struct text text = {0};

    TRY(session_catalog(call->session, &catalog, call->error));
    TRY(edid_list_load(call->arguments[0], &list, call->error));
    json_t *entries = json_array();
    text_add_styled(&text, STYLE_HEADING, "%-4s  %-12s  %6s  %5s  %-9s  %s\n", "Pick", "Connector",
                    "Line", "Bytes", "Form", "Holds");
    for (size_t i = 0; i < list.count; i++)
        json_array_append_new(entries, describe_found(&list.items[i], i + 1, catalog, &text));
    edid_list_free(&list);
    call_emit(call, json_pack("{so so}", "file", json_text(call->arguments[0]), "edids", entries),
              &text);
    return STATUS_OK;
}

static const struct command_option read_options[] = {EDID_FORM_OPTION, EDID_CHIP_OPTION, {0}};
static const struct command_option convert_options[] = {
    EDID_FORM_OPTION,
    EDID_PICK_OPTION,
    EDID_CHIP_OPTION,
    {0},
};

static const struct command_option write_options[] = {
    EDID_PICK_OPTION,
    EDID_CHIP_OPTION,
    EDID_FORCE_OPTION,
    {0},
};

static const struct command_option restore_options[] = {
    EDID_CHIP_OPTION,
    {"--force", NULL, "restore although the backup may be another panel's"},
    {0},
};

static const struct command commands[] = {
    {
        .name = "edid read",
        .arguments = "[FILE]",
        .summary = "Read the panel's EDID into a file, or show it as hex",
        .details = "Every block is read twice, and reads that disagree are an error. A damaged "
                   "EDID is saved as it is, with a warning.",
        .max_arguments = 1,
        .options = read_options,
        .run = run_read,
    },
    {
        .name = "edid write",
        .arguments = "[FILE]",
        .summary = "Back up the panel's EEPROM and write an EDID to it",
        .details = "Without FILE, the image in the model's table is written. It shows the fields "
                   "that will change and asks first, unless --yes is given. Only pages that differ "
                   "are written, and everything is read back.",
        .max_arguments = 1,
        .options = write_options,
        .run = run_write,
    },
    {
        .name = "edid restore",
        .arguments = "[NUMBER]",
        .summary = "Put a backup back on the panel",
        .details = "Without NUMBER, it takes the last backup of the connected panel, also after a "
                   "write that was cut. Another panel's backup needs --force.",
        .max_arguments = 1,
        .options = restore_options,
        .run = run_restore,
    },
    {
        .name = "edid backups",
        .arguments = "",
        .summary = "List the backups that writes have made",
        .run = run_backups,
    },
    {
        .name = "edid convert",
        .arguments = "FILE [OUTPUT]",
        .summary = "Save an EDID as raw bytes, hex, a C array, Intel HEX or device tree",
        .details = "FILE may be in any form, or '-', 'panel', 'table' or 'table:MODEL'. The "
                   "output's form follows its extension: .bin, .hex, .c, .ihex or .dts.",
        .min_arguments = 1,
        .max_arguments = 2,
        .options = convert_options,
        .run = run_convert,
    },
    {
        .name = "edid list",
        .arguments = "FILE",
        .summary = "List the EDIDs in a log or any other file",
        .details = "Every command that takes an EDID takes --pick with a number or a connector "
                   "from this list.",
        .min_arguments = 1,
        .max_arguments = 1,
        .run = run_list,
    },
    {0},
};

const struct command_group eeprom_commands = {"The panel's EDID", commands};
