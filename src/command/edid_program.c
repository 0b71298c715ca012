#include "command/edid_program.h"

#include <stdlib.h>
#include <string.h>

#include "bench/edid_write.h"
#include "command/edid_source.h"
#include "command/session.h"
#include "firmware/wire.h"
#include "model/identify.h"
#include "report/edid_view.h"
#include "util/json.h"
#include "util/log.h"

enum {
    IDENTITY_SIZE = EDID_AT_SERIAL - EDID_AT_MANUFACTURER,
};

struct job {
    struct call *call;
    struct catalog *catalog;
    struct edid_write write;
    struct edid_image present;
    struct edid_image wanted;
    json_t *result;

    /* Either an editor, or a backup to restore. */
    edid_editor *edit;
    void *context;
    long backup_number;
};

void edid_program_describe(struct text *text, const struct catalog *catalog, const uint8_t *bytes,
                           size_t length)
{
    const struct edid_contents contents = edid_contents(bytes, length);
    char manufacturer[4];

    if (!edid_contents_is_aligned(contents.kind) || length < EDID_AT_WEEK) {
        text_add(text, "%s", contents.description);
        return;
    }
    const struct model *model = identify_model(catalog, bytes, length);
    edid_manufacturer(bytes, manufacturer);
    text_add(text, "%s %04X, serial %lu", manufacturer, edid_product(bytes),
             (unsigned long)wire_u32(bytes + EDID_AT_SERIAL));
    if (model)
        text_add(text, " (%s)", model->name);
    if (contents.kind == CONTENTS_DAMAGED)
        text_add(text, ", damaged");
}

enum status edid_program_check(const char *name, const struct edid_image *image,
                               struct error *error)
{
    const struct edid_contents contents = edid_contents(image->bytes, image->length);

    if (contents.kind != CONTENTS_VALID)
        return FAIL(error, STATUS_USAGE,
                    "%s holds %s. Only a valid EDID is written; see 'edid repair'", name,
                    contents.description);
    if (image->length != edid_declared_length(image->bytes))
        return FAIL(
            error, STATUS_USAGE,
            "%s has %zu bytes, but its extension count makes it %zu, and nothing is cut off", name,
            image->length, edid_declared_length(image->bytes));
    return STATUS_OK;
}

static void warn(struct job *job, struct text *warning)
{
    log_message(LEVEL_WARNING, "%s", text_string(warning));
    json_array_append_new(json_object_get(job->result, "warnings"),
                          json_text(text_string(warning)));
    text_free(warning);
}

static void warn_of_relabelling(struct job *job)
{
    const struct edid_image *present = &job->present;
    const struct edid_image *wanted = &job->wanted;
    const enum edid_contents_kind kind = job->write.contents.kind;
    const struct identity identity = identify(job->catalog, wanted->bytes, wanted->length);
    const struct model *new_model = identify_model(job->catalog, wanted->bytes, wanted->length);
    const struct model *chosen = session_chosen_model(job->call->session);
    const bool has_other_code = memcmp(present->bytes + EDID_AT_MANUFACTURER,
                                       wanted->bytes + EDID_AT_MANUFACTURER, IDENTITY_SIZE) != 0;
    const bool has_other_name =
        kind == CONTENTS_VALID &&
        identify_model(job->catalog, present->bytes, present->length) != new_model;
    struct text warning = {0};

    if (edid_contents_is_aligned(kind) && (has_other_code || has_other_name)) {
        text_add(&warning, "this is another model's EDID: the panel says ");
        edid_program_describe(&warning, job->catalog, present->bytes, present->length);
        text_add(&warning, ", and will say ");
        edid_program_describe(&warning, job->catalog, wanted->bytes, wanted->length);
        warn(job, &warning);
    } else if (chosen && identify_as(chosen, wanted->bytes, wanted->length).match == MATCH_NONE) {
        text_add(&warning, "this is another model's EDID, not that of the %s", chosen->name);
        warn(job, &warning);
    }
    if (identity.match == MATCH_EXACT && identity.model->image_note &&
        !identify_same_image(wanted, present->bytes, present->length)) {
        text_add(&warning, "%s", identity.model->image_note);
        warn(job, &warning);
    }
}

static enum status plan(struct job *job)
{
    struct edid_write *write = &job->write;
    struct error *error = job->call->error;
    const bool force = call_flag(job->call, "--force");

    edid_write_image_of(write, write->state.bytes, &job->present);
    if (!job->edit) {
        TRY(edid_write_plan_restore(write, &job->backup_number, force, error));
        edid_write_image_of(write, write->wanted, &job->wanted);
        return STATUS_OK;
    }
    job->wanted = job->present;
    TRY(job->edit(job->context, &job->wanted, error));
    TRY(edid_program_check("the new image", &job->wanted, error));
    return edid_write_plan_image(write, &job->wanted, force, error);
}

static void write_preview(struct job *job, struct text *preview)
{
    const struct edid_write *write = &job->write;
    const struct edid_image *wanted = &job->wanted;
    struct text fields = {0};

    text_add(preview, "The %schip (%s) holds %s.\n", write->state.is_simulated ? "simulated " : "",
             write->state.chip->name, write->contents.description);
    if (job->edit)
        text_add(preview, "To be written: ");
    else
        text_add(preview, "Backup %ld holds ", job->backup_number);
    edid_program_describe(preview, job->catalog, wanted->bytes, wanted->length);
    text_add(preview, ".\n");
    json_object_set_new(job->result, "changes",
                        edid_view_differences(&job->present, wanted, false, &fields));

    /* Bytes that are no EDID have no fields to compare. */
    if (edid_contents_is_aligned(write->contents.kind) &&
        edid_contents_is_aligned(edid_contents(wanted->bytes, wanted->length).kind))
        text_add(preview, "%s", text_string(&fields));
    text_free(&fields);
}

static enum status confirm(struct job *job, struct text *preview)
{
    struct call *call = job->call;
    struct bench *bench = job->write.bench;
    const bool will_ask = !session_options(call->session)->yes && !call_flag(call, "--yes");

    bench_set_activity(bench, NULL, -1);
    const unsigned loan = bench_lend(bench);
    const enum status status =
        call_confirm(call, preview, job->edit ? "Write it?" : "Put it back?");
    bench_reclaim(bench, loan);
    if (status != STATUS_OK || !will_ask)
        return status;
    return edid_write_check_unchanged(&job->write, call->error);
}

static void emit(struct job *job)
{
    const struct edid_write *write = &job->write;
    const bool has_changed = edid_write_changes_chip(write);
    const char *panel = write->state.is_simulated ? "simulated panel" : "panel";
    char *path = has_changed ? backup_path(write->backup.number) : NULL;
    struct text text = {0};

    if (!has_changed && job->edit)
        text_add(&text, "The %s already holds this EDID; nothing was written.\n", panel);
    else if (!has_changed)
        text_add(&text, "The %s already holds backup %ld; nothing was written.\n", panel,
                 job->backup_number);
    else
        text_add(&text, "Wrote %zu page%s to the %s, and all %zu bytes read back right.\n",
                 write->page_writes, write->page_writes == 1 ? "" : "s", panel, write->length);
    if (has_changed && write->backup.number != job->backup_number) {
        text_add(&text, "Its former contents are backup %ld, in ", write->backup.number);
        text_add_untrusted(&text, path);
        text_add(&text, ".\n");
    }
    json_object_update_new(
        job->result, json_pack("{ss ss sb sb sI sI so so so}", "chip", write->state.chip->name,
                               "contents", edid_contents_name(write->contents.kind), "simulated",
                               write->state.is_simulated, "changed", has_changed, "pages",
                               (json_int_t)write->page_writes, "length", (json_int_t)write->length,
                               "edid", json_hex(job->wanted.bytes, job->wanted.length), "backup",
                               has_changed ? json_integer(write->backup.number) : json_null(),
                               "backup_file", json_text(path)));
    if (!job->edit)
        json_object_set_new(job->result, "restored", json_integer(job->backup_number));
    call_emit(job->call, json_incref(job->result), &text);
    free(path);
}

static enum status carry_out(struct job *job)
{
    TRY(plan(job));
    if (edid_write_changes_chip(&job->write)) {
        struct text preview = {0};
        if (job->edit)
            warn_of_relabelling(job);
        write_preview(job, &preview);
        TRY(confirm(job, &preview));
    }
    TRY(edid_write_run(&job->write, job->call->error));
    emit(job);
    return STATUS_OK;
}

static enum status run_job(struct job *job)
{
    struct call *call = job->call;
    const struct eeprom_chip *chip;
    struct bench *bench;

    TRY(edid_source_chip(call, &chip));
    TRY(session_catalog(call->session, &job->catalog, call->error));
    TRY(session_bench(call->session, &bench, call->error));
    job->result = json_pack("{s[] s[]}", "changes", "warnings");
    enum status status = edid_write_begin(&job->write, bench, chip, call->error);
    if (status == STATUS_OK)
        status = carry_out(job);
    edid_write_end(&job->write);
    json_decref(job->result);
    return status;
}

enum status edid_program(struct call *call, edid_editor *edit, void *context)
{
    struct job job = {.call = call, .edit = edit, .context = context};

    return run_job(&job);
}

static enum status replace_image(void *image, struct edid_image *present, struct error *error)
{
    (void)error;
    *present = *(const struct edid_image *)image;
    return STATUS_OK;
}

enum status edid_program_image(struct call *call, struct edid_image *image)
{
    return edid_program(call, replace_image, image);
}

enum status edid_program_backup(struct call *call, long number)
{
    struct job job = {.call = call, .backup_number = number};

    return run_job(&job);
}
