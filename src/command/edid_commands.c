/* The commands that explain an EDID, wherever it comes from. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "command/edid_change.h"
#include "command/edid_program.h"
#include "command/edid_source.h"
#include "command/groups.h"
#include "command/session.h"
#include "edid/vendor.h"
#include "model/identify.h"
#include "report/edid_export.h"
#include "report/edid_view.h"
#include "util/cancel.h"
#include "util/json.h"
#include "util/log.h"
#include "util/memory.h"

/* Gives the result for one EDID. */
typedef enum status source_visitor(struct call *call, const struct edid_source *source,
                                   void *context);

struct batch {
    source_visitor *visit;
    void *context;
    const char *unread_members; /* JSON: what a result has even if its EDID cannot be read */

    int count;
    int failures;
    enum status worst;
};

static bool is_batch(const struct call *call)
{
    return call->argument_count > 1 || call_flag(call, "--all");
}

/* Takes a source whose loading ended in `status`. One bad EDID does not stop the rest. */
static void visit_source(struct call *call, const struct edid_source *source, enum status status,
                         struct batch *batch)
{
    if (status == STATUS_OK) {
        status = batch->visit(call, source, batch->context);
    } else if (!source->is_panel) {
        json_t *result = json_pack("{so so}", "file", json_text(source->name), "error",
                                   json_text(call->error->message));
        json_object_update_new(result, json_loads(batch->unread_members, 0, NULL));
        call_emit(call, result, &(struct text){0});
    }
    if (status != STATUS_OK && is_batch(call))
        log_message(LEVEL_ERROR, "%s", call->error->message);
    batch->count++;
    batch->failures += status != STATUS_OK;
    batch->worst = MAX_OF(batch->worst, status);
}

/* Each EDID is named by the file and the number that --pick would take: "Xorg.0.log#2". */
static void visit_all_in_file(struct call *call, const char *path, struct batch *batch)
{
    struct edid_source source = {.name = path};
    struct edid_list list;
    const enum status status = edid_list_load(path, &list, call->error);

    if (status != STATUS_OK) {
        visit_source(call, &source, status, batch);
        return;
    }
    for (size_t i = 0; i < list.count && cancel_check(call->error) == STATUS_OK; i++) {
        char name[PATH_MAX + 24];
        snprintf(name, sizeof name, "%s#%zu", path, i + 1);
        source.name = name;
        visit_source(call, &source,
                     edid_list_take(&list, path, strrchr(name, '#') + 1, &source.image,
                                    &source.origin, call->error),
                     batch);
    }
    edid_list_free(&list);
}

static enum status run_batch(struct call *call, struct batch *batch)
{
    const bool takes_all = call_flag(call, "--all");

    if (takes_all && (call->argument_count == 0 || call_flag(call, "--pick")))
        return FAIL(call->error, STATUS_USAGE, "--all takes one or more files, and no --pick");
    for (int i = 0; i < MAX_OF(call->argument_count, 1); i++) {
        const char *argument = call->argument_count ? call->arguments[i] : NULL;
        struct edid_source source;
        if (takes_all)
            visit_all_in_file(call, argument, batch);
        else
            visit_source(call, &source, edid_source_load(call, argument, &source), batch);
        if (is_batch(call))
            TRY(cancel_check(call->error));
    }
    if (batch->failures && is_batch(call))
        return FAIL(call->error, batch->worst, "%d of %d failed", batch->failures, batch->count);
    return batch->worst;
}

static json_t *start_result(const struct edid_source *source, struct text *text)
{
    json_t *result = json_pack("{so}", "file", json_text(source->name));

    text_add_untrusted(text, source->name);
    if (source->origin.connector[0]) {
        text_add(text, " (%s)", source->origin.connector);
        json_object_set_new(result, "connector", json_text(source->origin.connector));
    }
    return result;
}

static enum status fail_on_contents(struct call *call, const struct edid_source *source,
                                    const struct edid_contents *contents)
{
    const bool is_wrong_file = contents->kind == CONTENTS_UNKNOWN && !source->is_panel;

    return FAIL(call->error, is_wrong_file ? STATUS_USAGE : STATUS_FAILED, "%s holds %s",
                source->name, contents->description);
}

static enum status decode_one(struct call *call, const struct edid_source *source, void *vendors)
{
    const bool shows_bytes = call_flag(call, "--bytes");
    struct edid_decoded decoded;
    struct text text = {0};
    json_t *result = start_result(source, &text);

    edid_decode(&source->image, &decoded);
    const struct edid_contents contents = decoded.contents;
    const struct vendor_name vendor = vendor_list_find(vendors, decoded.manufacturer);
    json_object_update_new(result, edid_view_json(&decoded, vendor.text));
    if (shows_bytes)
        json_object_set_new(result, "fields", edid_view_fields_json(&source->image, &decoded));

    text_add(&text, ", %zu bytes: %s\n", source->image.length, contents.description);
    if (call_wants_text(call) && shows_bytes)
        edid_view_bytes(&source->image, &decoded, &text);
    else if (call_wants_text(call))
        edid_view_summary(&decoded, vendor.text, &text);
    if (is_batch(call))
        text_add(&text, "\n");
    edid_decoded_free(&decoded);
    call_emit(call, result, &text);
    return edid_contents_is_edid(contents.kind) ? STATUS_OK
                                                : fail_on_contents(call, source, &contents);
}

static enum status run_decode(struct call *call)
{
    struct batch batch = {
        .visit = decode_one,
        .context = vendor_list_read(),
        .unread_members =
            "{\"manufacturer\": null, \"product\": null, \"year\": null, \"texts\": [], "
            "\"timings\": [], \"findings\": []}",
    };
    const enum status status = run_batch(call, &batch);

    free(batch.context);
    return status;
}

static enum status identify_one(struct call *call, const struct edid_source *source, void *catalog)
{
    const struct identity identity = identify(catalog, source->image.bytes, source->image.length);
    const struct edid_contents contents = edid_contents(source->image.bytes, source->image.length);
    const char *model = identity.model ? identity.model->name : NULL;
    struct text text = {0};
    json_t *result = start_result(source, &text);

    json_object_update_new(result,
                           json_pack("{ss so so ss}", "match", match_name(identity.match), "model",
                                     json_text(model), "reason", json_text(identity.reason),
                                     "contents", edid_contents_name(contents.kind)));
    text_add(&text, ": ");
    text_add_styled(&text, match_is_sure(identity.match) ? STYLE_PASS : STYLE_NOTICE, "%s",
                    match_name(identity.match));
    text_add(&text, "%s%s\n  ", model ? ", " : "", model ? model : "");
    text_add_wrapped(&text, identity.reason, 2, 80);
    text_add(&text, "\n");
    if (contents.kind != CONTENTS_VALID)
        text_add(&text, "  It holds %s.\n", contents.description);
    call_emit(call, result, &text);
    return STATUS_OK;
}

static enum status run_identify(struct call *call)
{
    struct catalog *catalog;

    TRY(session_catalog(call->session, &catalog, call->error));
    struct batch batch = {
        .visit = identify_one,
        .context = catalog,
        .unread_members = "{\"match\": \"none\", \"model\": null}",
    };
    return run_batch(call, &batch);
}

/* A block that lacks only its last byte is told what that should be. */
static json_t *block_checksum(const struct edid_image *image, size_t start, struct text *text)
{
    const uint8_t needed = edid_block_checksum(image->bytes + start);
    const bool is_stored = start + EDID_AT_CHECKSUM < image->length;
    const uint8_t stored = is_stored ? image->bytes[start + EDID_AT_CHECKSUM] : 0;
    const bool holds = is_stored && stored == needed;

    text_add(text, "  block %zu: ", start / EDID_BLOCK_SIZE);
    if (is_stored)
        text_add(text, "0x%02X, ", stored);
    if (holds)
        text_add_styled(text, STYLE_PASS, "right\n");
    else
        text_add_styled(text, STYLE_FAIL, "%s: these bytes need 0x%02X\n",
                        is_stored ? "wrong" : "missing", needed);
    return json_pack("{so si sb}", "stored", is_stored ? json_integer(stored) : json_null(),
                     "needed", needed, "valid", holds);
}

static enum status checksum_one(struct call *call, const struct edid_source *source, void *unused)
{
    const struct edid_image *image = &source->image;
    const struct edid_contents contents = edid_contents(image->bytes, image->length);
    const bool is_valid = contents.kind == CONTENTS_VALID;
    struct text text = {0};
    json_t *result = start_result(source, &text);
    json_t *blocks = json_array();

    (void)unused;
    text_add(&text, ": %s\n", contents.description);
    for (size_t at = 0; at + EDID_AT_CHECKSUM <= image->length; at += EDID_BLOCK_SIZE)
        json_array_append_new(blocks, block_checksum(image, at, &text));
    json_object_update_new(result, json_pack("{sb ss so}", "valid", is_valid, "contents",
                                             edid_contents_name(contents.kind), "blocks", blocks));
    call_emit(call, result, &text);
    return is_valid ? STATUS_OK : fail_on_contents(call, source, &contents);
}

static enum status run_checksum(struct call *call)
{
    struct batch batch = {
        .visit = checksum_one,
        .unread_members = "{\"valid\": false, \"blocks\": []}",
    };

    return run_batch(call, &batch);
}

static enum status run_diff(struct call *call)
{
    struct edid_source a;
    struct edid_source b;
    struct text fields = {0};
    struct text text = {0};

    TRY(edid_source_load(call, call->arguments[0], &a));
    TRY(edid_source_load(call, call->arguments[1], &b));
    const bool ignores_unit = call_flag(call, "--ignore-unit");
    json_t *differences = edid_view_differences(&a.image, &b.image, ignores_unit, &fields);
    const size_t count = json_array_size(differences);

    text_add_untrusted(&text, a.name);
    text_add(&text, count ? " -> " : " and ");
    text_add_untrusted(&text, b.name);
    if (count)
        text_add(&text, "\n%s", text_string(&fields));
    else
        text_add(&text, " are the same%s.\n", ignores_unit ? ", apart from serial and date" : "");
    text_free(&fields);
    call_emit(call,
              json_pack("{so so sb so}", "a", json_text(a.name), "b", json_text(b.name), "same",
                        count == 0, "differences", differences),
              &text);
    if (count)
        return FAIL(call->error, STATUS_FAILED, "%zu field%s", count,
                    count == 1 ? " differs" : "s differ");
    return STATUS_OK;
}

/* NULL unless a model is named, or the EDID is surely one's. */
static enum status find_export_model(struct call *call, const struct edid_source *source,
                                     const struct model **model)
{
    const struct edid_image *image = &source->image;
    struct catalog *catalog;

    *model = source->model ? source->model : session_chosen_model(call->session);
    if (*model) {
        if (identify_as(*model, image->bytes, image->length).match == MATCH_NONE)
            log_message(LEVEL_WARNING, "the delays are those of %s, but the EDID is not",
                        (*model)->name);
        return STATUS_OK;
    }
    TRY(session_catalog(call->session, &catalog, call->error));
    *model = identify_model(catalog, image->bytes, image->length);
    return STATUS_OK;
}

static void emit_export(struct call *call, const struct edid_source *source,
                        const struct edid_mode *mode, const struct panel_delays *delays)
{
    const bool only_modeline = call_flag(call, "--modeline");
    const bool only_tree = call_flag(call, "--dts");
    struct text modeline = {0};
    struct text tree = {0};
    struct text text = {0};
    json_t *delays_ms = json_object();

    if (mode->timing.h_back < 0 || mode->timing.v_back < 0)
        log_message(LEVEL_WARNING, "a sync pulse ends after the blanking; it was moved inside");
    export_modeline(mode, &modeline);
    export_device_tree(mode, delays, &tree);
    if (only_modeline || !only_tree)
        text_add(&text, "%s\n", text_string(&modeline));
    if (only_tree || !only_modeline)
        text_add(&text, "%s%s", text.length ? "\n" : "", text_string(&tree));
    for (size_t i = 0; i < DELAY_COUNT; i++)
        if (delays->delays[i].basis[0])
            json_object_set_new(delays_ms, delay_names[i],
                                json_integer(export_delay_ms(&delays->delays[i])));
    call_emit(call,
              json_pack("{so so ss ss so so}", "file", json_text(source->name), "timing",
                        edid_view_mode_json(mode), "modeline", text_string(&modeline),
                        "device_tree", text_string(&tree), "delays_from", json_text(delays->source),
                        "delays_ms", delays_ms),
              &text);
    text_free(&modeline);
    text_free(&tree);
}

static enum status run_export(struct call *call)
{
    struct edid_source source;
    struct edid_decoded decoded;
    const struct model *model;
    enum status status = STATUS_OK;

    TRY(edid_source_load(call, call->argument_count ? call->arguments[0] : NULL, &source));
    TRY(find_export_model(call, &source, &model));
    edid_decode(&source.image, &decoded);

    const struct edid_mode *mode = edid_native_mode(&decoded);
    const struct panel_delays delays = export_delays(model, &decoded);
    if (decoded.contents.kind != CONTENTS_VALID)
        status = fail_on_contents(call, &source, &decoded.contents);
    else if (!mode || !edid_mode_is_possible(mode))
        status = FAIL(call->error, STATUS_FAILED, "%s has no usable native timing", source.name);
    else
        emit_export(call, &source, mode, &delays);
    edid_decoded_free(&decoded);
    return status;
}

#define ON_SOURCES                                                                                 \
    "A FILE may be in any form, or -, panel, table or table:MODEL. Without one, the connected "    \
    "panel is read. "

/* clang-format off */
#define ALL_OPTION {"--all", NULL, "take every EDID that each file holds"}
/* clang-format on */

static const struct command_option batch_options[] = {
    ALL_OPTION,
    EDID_PICK_OPTION,
    EDID_CHIP_OPTION,
    {0},
};

static const struct command_option decode_options[] = {
    {"--bytes", NULL, "show every byte beside its meaning"},
    ALL_OPTION,
    EDID_PICK_OPTION,
    EDID_CHIP_OPTION,
    {0},
};

static const struct command_option diff_options[] = {
    {"--ignore-unit", NULL, "leave out serial, date and checksum"},
    EDID_PICK_OPTION,
    EDID_CHIP_OPTION,
    {0},
};

static const struct command_option export_options[] = {
    {"--modeline", NULL, "only the modeline"},
    {"--dts", NULL, "only the device-tree node"},
    EDID_PICK_OPTION,
    EDID_CHIP_OPTION,
    {0},
};

static const struct command commands[] = {
    {
        .name = "edid decode",
        .arguments = "[FILE...]",
        .summary = "Explain an EDID's fields and timings",
        .details = ON_SOURCES "A damaged EDID is decoded too, with findings.",
        .max_arguments = COMMAND_ANY_COUNT,
        .options = decode_options,
        .run = run_decode,
    },
    {
        .name = "edid identify",
        .arguments = "[FILE...]",
        .summary = "Say which model an EDID belongs to",
        .details = ON_SOURCES "The match is exact, variant, candidate or none.",
        .max_arguments = COMMAND_ANY_COUNT,
        .options = batch_options,
        .run = run_identify,
    },
    {
        .name = "edid checksum",
        .arguments = "[FILE...]",
        .summary = "Check each block's checksum, and show the right one",
        .details = ON_SOURCES "It fails unless header, length and checksums are all right.",
        .max_arguments = COMMAND_ANY_COUNT,
        .options = batch_options,
        .run = run_checksum,
    },
    {
        .name = "edid diff",
        .arguments = "FILE FILE",
        .summary = "Compare two EDIDs field by field",
        .details = "A FILE may be in any form, or -, panel, table or table:MODEL. It fails if "
                   "they differ.",
        .min_arguments = 2,
        .max_arguments = 2,
        .options = diff_options,
        .run = run_diff,
    },
    {
        .name = "edid repair",
        .arguments = "[FILE [OUT]]",
        .summary = "Diagnose a damaged EDID, and undo what can be confirmed",
        .details = "Restores a header, a shift or a few wrong bytes if the old checksum or the "
                   "model's image confirms the result; otherwise nothing is written. Without OUT "
                   "it only diagnoses. FILE and OUT may be panel.",
        .max_arguments = 2,
        .options = edid_repair_options,
        .run = edid_repair_run,
    },
    {
        .name = "edid set",
        .arguments = "[FILE OUT]",
        .summary = "Change serial, date, name, product code or a byte",
        .details = "Renews the checksum. Without arguments, or with panel, it changes the "
                   "connected panel, after asking and after a backup.",
        .max_arguments = 2,
        .options = edid_set_options,
        .run = edid_set_run,
    },
    {
        .name = "edid export",
        .arguments = "[FILE]",
        .summary = "Print the native timing as a modeline and a device-tree node",
        .details = ON_SOURCES "The node has the power delays of the model.",
        .max_arguments = 1,
        .options = export_options,
        .run = run_export,
    },
    {0},
};

const struct command_group edid_commands = {"EDID files", commands};
