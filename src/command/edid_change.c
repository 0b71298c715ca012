#include "command/edid_change.h"

#include <stdlib.h>
#include <string.h>

#include "command/edid_program.h"
#include "command/edid_source.h"
#include "command/overwrite.h"
#include "command/session.h"
#include "edid/edit.h"
#include "edid/repair.h"
#include "model/catalog.h"
#include "report/edid_view.h"
#include "util/json.h"
#include "util/log.h"
#include "util/memory.h"
#include "util/name.h"
#include "util/quantity.h"

const struct command_option edid_repair_options[] = {
    {"--golden", "FILE", "a good EDID of the same model, in place of the tables' images"},
    {"--from-image", NULL, "else take all but serial and date from -m's or --golden's image"},
    {"--new-checksum", NULL, "else keep the bytes, wrong or not, and renew the checksum"},
    EDID_PICK_OPTION,
    EDID_FORM_OPTION,
    EDID_CHIP_OPTION,
    {0},
};

const struct command_option edid_set_options[] = {
    {"--serial", "NUMBER", "the 32-bit serial number"},
    {"--serial-text", "TEXT", "the serial as text, up to 13 characters"},
    {"--week", "NUMBER", "the week of manufacture: 1 to 54, 0 for none, or 'model'"},
    {"--year", "NUMBER", "the year of manufacture"},
    {"--name", "TEXT", "the panel's name, up to 13 characters"},
    {"--product", "NUMBER", "the product code, such as 0x2174"},
    {"--byte", "OFFSET=VALUE", "one byte, such as 0x15=0x21; may be repeated"},
    {"--descriptor", "NUMBER", "put the text in this descriptor, 2 to 4, whatever it holds"},
    {"--new-checksum", NULL, "go on although the old checksum is wrong"},
    EDID_PICK_OPTION,
    EDID_FORM_OPTION,
    EDID_CHIP_OPTION,
    {0},
};

/* Saves the image, then gives the result. Frees the result and the text in any case. */
static enum status save_and_emit(struct call *call, const struct edid_source *source,
                                 const char *path, const struct edid_image *image, json_t *result,
                                 struct text *text)
{
    enum status status = overwrite_check_edid(call, source, path);

    if (status == STATUS_OK)
        status = edid_output_save(call, path, image, result, text);
    if (status == STATUS_OK) {
        call_emit(call, result, text);
    } else {
        json_decref(result);
        text_free(text);
    }
    return status;
}

struct references {
    struct edid_source golden;
    struct edid_reference *list;
    size_t count;
};

static void add_reference(struct references *references, const char *name,
                          const struct edid_image *image)
{
    if (edid_contents(image->bytes, image->length).kind != CONTENTS_VALID)
        return;
    references->list =
        memory_resize(references->list, references->count + 1, sizeof *references->list);
    references->list[references->count++] = (struct edid_reference){name, image};
}

static enum status find_references(struct call *call, struct references *references)
{
    const char *golden = call_option(call, "--golden");
    const struct model *chosen = session_chosen_model(call->session);
    struct catalog *catalog;

    if (golden) {
        TRY(edid_source_load(call, golden, &references->golden));
        add_reference(references, golden, &references->golden.image);
        if (!references->count)
            return FAIL(call->error, STATUS_USAGE, "%s is not a valid EDID", golden);
    } else if (chosen) {
        add_reference(references, chosen->name, &chosen->image);
    } else if (call_flag(call, "--from-image")) {
        return FAIL(call->error, STATUS_USAGE, "--from-image needs a model (-m) or --golden");
    } else {
        TRY(session_catalog(call->session, &catalog, call->error));
        for (size_t i = 0; i < catalog_count(catalog); i++)
            add_reference(references, catalog_at(catalog, i)->name, &catalog_at(catalog, i)->image);
    }
    return STATUS_OK;
}

static json_t *describe_repair(const struct edid_source *source, const struct repair *repair,
                               struct text *text)
{
    static const char *const outcomes[] = {
        [REPAIR_NOT_NEEDED] = "not needed",
        [REPAIR_CONFIRMED] = "confirmed",
        [REPAIR_UNCONFIRMED] = "unconfirmed",
        [REPAIR_IMPOSSIBLE] = "impossible",
    };
    const struct edid_reference *reference = repair->reference;
    struct text unlike = {0};
    json_t *differences =
        reference ? edid_view_differences(&repair->image, reference->image, true, &unlike)
                  : json_array();
    const bool is_moved = repair->contents.kind == CONTENTS_SHIFTED;

    text_add_untrusted(text, source->name);
    text_add(text, " holds %s.\n", repair->contents.description);
    text_add_wrapped(text, repair->account, 0, 80);
    text_add(text, "\n");
    json_t *changes = repair->outcome == REPAIR_IMPOSSIBLE || is_moved
                          ? json_array()
                          : edid_view_differences(&source->image, &repair->image, false, text);
    if (reference && unlike.length) {
        text_add(text, "It differs from the image of ");
        text_add_untrusted(text, reference->name);
        text_add(text, " in:\n%s", text_string(&unlike));
    }
    text_free(&unlike);
    return json_pack("{so ss ss ss so so so so}", "file", json_text(source->name), "contents",
                     edid_contents_name(repair->contents.kind), "diagnosis",
                     repair->contents.description, "repair", outcomes[repair->outcome], "account",
                     json_text(repair->account), "reference",
                     json_text(reference ? reference->name : NULL), "changes", changes,
                     "differences", differences);
}

static enum status deliver_repair(struct call *call, const struct edid_source *source,
                                  struct repair *repair)
{
    const char *output = call->argument_count > 1 ? call->arguments[1] : NULL;
    const bool has_image = repair->outcome != REPAIR_IMPOSSIBLE;
    struct text text = {0};

    /* With these outputs, the result's text is another. */
    if (has_image && output && (edid_source_is_panel(output) || strcmp(output, "-") == 0))
        log_message(LEVEL_NOTE, "%s holds %s. %s", source->name, repair->contents.description,
                    repair->account);
    if (has_image && output && edid_source_is_panel(output))
        return edid_program_image(call, &repair->image);

    json_t *result = describe_repair(source, repair, &text);
    if (has_image && output)
        return save_and_emit(call, source, output, &repair->image, result, &text);
    call_emit(call, result, &text);
    if (repair->outcome == REPAIR_NOT_NEEDED)
        return STATUS_OK;
    if (!has_image)
        return FAIL(call->error, STATUS_FAILED, "%s was not repaired, and nothing was written",
                    source->name);
    return FAIL(call->error, STATUS_FAILED,
                "nothing was written; to keep the repair, name an output too: edid repair %s %s",
                source->name, source->is_panel ? "panel" : "OUT");
}

enum status edid_repair_run(struct call *call)
{
    struct references references = {0};
    struct edid_source source;
    struct repair repair;

    TRY(edid_source_load(call, call->argument_count ? call->arguments[0] : NULL, &source));
    enum status status = find_references(call, &references);
    if (status == STATUS_OK) {
        const struct repair_options options = {
            .references = references.list,
            .reference_count = references.count,
            .takes_image = call_flag(call, "--from-image"),
            .renews_checksum = call_flag(call, "--new-checksum"),
        };
        edid_repair(&source.image, &options, &repair);
        status = deliver_repair(call, &source, &repair);
    }
    free(references.list);
    return status;
}

static enum status parse_number(struct call *call, const char *option, int64_t min, int64_t max,
                                int64_t *number)
{
    const char *typed = call_option(call, option);

    *number = EDID_KEEP;
    if (typed && quantity_parse_count(typed, min, max, number, call->error) != STATUS_OK)
        return FAIL(call->error, STATUS_USAGE, "%s: %s", option, call->error->message);
    return STATUS_OK;
}

static enum status parse_byte(const char *typed, struct edid_byte *byte, struct error *error)
{
    char *left = memory_string(typed);
    char *right = strchr(left, '=');
    int64_t offset = 0;
    int64_t value = 0;

    if (right)
        *right++ = '\0';
    const bool is_right =
        right && quantity_parse_count(left, 0, EDID_MAX_SIZE - 1, &offset, error) == STATUS_OK &&
        quantity_parse_count(right, 0, UINT8_MAX, &value, error) == STATUS_OK;
    free(left);
    if (!is_right)
        return FAIL(error, STATUS_USAGE,
                    "--byte takes OFFSET=VALUE, in decimal or with 0x, and a value up to 255; "
                    "not '%s'",
                    typed);
    *byte = (struct edid_byte){(size_t)offset, (uint8_t)value};
    return STATUS_OK;
}

static enum status parse_edit(struct call *call, struct edid_edit *edit)
{
    const char *week = call_option(call, "--week");

    *edit = (struct edid_edit){
        .week = EDID_WEEK_MODEL_YEAR,
        .name = call_option(call, "--name"),
        .serial_text = call_option(call, "--serial-text"),
        .accepts_damage = call_flag(call, "--new-checksum"),
    };
    if (!week || !name_equal(week, "model"))
        TRY(parse_number(call, "--week", 0, EDID_LAST_WEEK, &edit->week));
    TRY(parse_number(call, "--year", EDID_FIRST_YEAR, EDID_FIRST_YEAR + UINT8_MAX, &edit->year));
    TRY(parse_number(call, "--serial", 0, UINT32_MAX, &edit->serial));
    TRY(parse_number(call, "--product", 0, UINT16_MAX, &edit->product));
    TRY(parse_number(call, "--descriptor", 2, EDID_DESCRIPTOR_COUNT, &edit->descriptor));
    for (const char *typed; (typed = call_option_at(call, "--byte", edit->byte_count));) {
        if (edit->byte_count == EDID_EDIT_BYTES_MAX)
            return FAIL(call->error, STATUS_USAGE, "at most %d of --byte", EDID_EDIT_BYTES_MAX);
        TRY(parse_byte(typed, &edit->bytes[edit->byte_count++], call->error));
    }
    if (!edit->name && !edit->serial_text && !edit->byte_count && !week &&
        edit->year == EDID_KEEP && edit->serial == EDID_KEEP && edit->product == EDID_KEEP)
        return FAIL(call->error, STATUS_USAGE,
                    "nothing to set: give --serial, --serial-text, --week, --year, --name, "
                    "--product or --byte");
    return STATUS_OK;
}

static enum status edit_panel(void *context, struct edid_image *image, struct error *error)
{
    const enum status status = edid_edit_apply(context, image, error);

    return status == STATUS_OK ? status : FAIL(error, status, "panel: %s", error->message);
}

enum status edid_set_run(struct call *call)
{
    const char *input = call->argument_count > 0 ? call->arguments[0] : NULL;
    const char *output = call->argument_count > 1 ? call->arguments[1] : NULL;
    struct edid_edit edit;
    struct edid_source source;
    struct text text = {0};

    TRY(parse_edit(call, &edit));
    if (edid_source_is_panel(input) && edid_source_is_panel(output))
        return edid_program(call, edit_panel, &edit);
    if (!output)
        return FAIL(call->error, STATUS_USAGE,
                    "name the output too, which may be the same file: edid set IN OUT");
    TRY(edid_source_load(call, input, &source));

    struct edid_image edited = source.image;
    const enum status status = edid_edit_apply(&edit, &edited, call->error);
    if (status != STATUS_OK)
        return FAIL(call->error, status, "%s: %s", source.name, call->error->message);
    if (edid_source_is_panel(output))
        return edid_program_image(call, &edited);

    const struct edid_contents contents = edid_contents(edited.bytes, edited.length);
    if (contents.kind != CONTENTS_VALID)
        log_message(LEVEL_WARNING, "the result is %s", contents.description);
    json_t *result = json_pack("{so so}", "file", json_text(source.name), "changes",
                               edid_view_differences(&source.image, &edited, false, &text));
    return save_and_emit(call, &source, output, &edited, result, &text);
}
