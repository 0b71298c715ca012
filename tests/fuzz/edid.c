/* Any bytes as an EDID: decoded, shown, compared, repaired, edited, exported and drafted. */
#include <stdlib.h>
#include <string.h>

#include "edid/edit.h"
#include "edid/repair.h"
#include "model/catalog.h"
#include "model/draft.h"
#include "model/identify.h"
#include "model/table.h"
#include "report/edid_export.h"
#include "report/edid_view.h"
#include "util/memory.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void insist(bool condition)
{
    if (!condition)
        abort();
}

static bool is_valid(const struct edid_image *image)
{
    return edid_contents(image->bytes, image->length).kind == CONTENTS_VALID;
}

static void insist_printable(const char *string)
{
    for (; *string; string++)
        insist(*string >= ' ' && *string <= '~');
}

/* Jansson gives NULL for a string that is not UTF-8. */
static void insist_made(json_t *value)
{
    insist(value);
    json_decref(value);
}

static void decode(const struct edid_image *image)
{
    struct edid_decoded decoded;
    struct text text = {0};
    size_t covered = 0;

    edid_decode(image, &decoded);
    for (size_t i = 0; i < decoded.field_count; covered += decoded.fields[i++].length) {
        insist(decoded.fields[i].offset == covered);
        insist_printable(decoded.fields[i].value);
    }
    insist(covered == image->length);
    edid_view_summary(&decoded, "", &text);
    edid_view_bytes(image, &decoded, &text);
    insist_made(edid_view_json(&decoded, ""));

    const struct panel_delays delays = export_delays(NULL, &decoded);
    for (size_t i = 0; i < decoded.mode_count; i++) {
        export_modeline(&decoded.modes[i], &text);
        export_device_tree(&decoded.modes[i], &delays, &text);
    }
    text_free(&text);
    edid_decoded_free(&decoded);
}

/* Whatever is called repaired is valid, and what was valid is left alone unless asked. */
static void repair(const struct edid_image *image, const struct edid_image *good, bool is_forced)
{
    static struct repair result;
    const struct edid_reference reference = {"good", good};
    struct text text = {0};

    edid_repair(
        image,
        &(struct repair_options){&reference, 1, is_forced && image->length % 2 == 0, is_forced},
        &result);
    insist(result.outcome == REPAIR_IMPOSSIBLE || is_valid(&result.image));
    insist(is_forced || result.outcome != REPAIR_UNCONFIRMED);
    if (result.outcome == REPAIR_NOT_NEEDED)
        insist(memcmp(result.image.bytes, image->bytes, result.image.length) == 0);
    insist_made(edid_view_differences(image, &result.image, false, &text));
    text_free(&text);
}

static void edit(const struct edid_image *image)
{
    static const struct edid_edit change = {
        .product = EDID_KEEP,
        .serial = 7,
        .week = EDID_KEEP,
        .year = EDID_KEEP,
        .name = "A name",
        .serial_text = "S1",
        .descriptor = EDID_KEEP,
    };
    static struct edid_image edited;
    struct error error;

    edited = *image;
    if (edid_edit_apply(&change, &edited, &error) == STATUS_OK)
        insist(is_valid(&edited) == is_valid(image));
}

/* A draft is a table that loads, and that knows its own EDID. */
static void draft(const struct edid_image *image)
{
    struct draft made;
    struct text text = {0};
    struct model *model;
    struct error error;

    if (draft_from_edid(image, &made, &error) != STATUS_OK)
        return;
    draft_write(&made, &text);
    if (table_parse(text_string(&text), "draft", &model, &error) != STATUS_OK) {
        fprintf(stderr, "%s\n", error.message);
        abort();
    }
    insist(identify_as(model, image->bytes, image->length).match == MATCH_EXACT);
    table_free(model);
    text_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct catalog *catalog;
    static struct edid_image image;
    struct error error;

    insist(catalog || catalog_open(NULL, &catalog, &error) == STATUS_OK);
    image.length = MIN_OF(size, sizeof image.bytes);
    memcpy(image.bytes, data, image.length);

    const struct edid_image *good = &catalog_at(catalog, 0)->image;
    decode(&image);
    insist_printable(identify(catalog, image.bytes, image.length).reason);
    repair(&image, good, false);
    repair(&image, good, true);

    /* Few random images pass their checksums, and the rest takes only those that do. */
    edid_renew_checksums(&image);
    edit(&image);
    draft(&image);
    return 0;
}
