#include "tui/edid_page.h"

#include <stdio.h>
#include <string.h>

#include "edid/decode.h"
#include "model/identify.h"
#include "util/memory.h"

enum {
    DUMP_ROW_BYTES = 16,
    DUMP_NOTE_COLUMN = 54,
    FIELD_ROW_BYTES = 4,
    NAME_COLUMN = 18,
    GROUP_INDENT = 2,
    VALUE_COLUMN = 50,
};

struct comparison {
    const struct edid_image *image;
    struct edid_decoded decoded;
    const struct edid_image *table; /* NULL if there is none to compare with */
    struct edid_decoded table_decoded;
};

/* From least to most serious. */
enum difference {
    SAME,
    PER_UNIT,
    DIFFERENT,
};

static const struct {
    char mark;
    enum text_style style;
} looks[] = {{' ', STYLE_PLAIN}, {'~', STYLE_NOTICE}, {'*', STYLE_FAIL}};

static enum difference difference_at(const struct comparison *comparison, size_t offset)
{
    const struct edid_image *table = comparison->table;
    const uint8_t *bytes = comparison->image->bytes;

    if (!table || (offset < table->length && table->bytes[offset] == bytes[offset]))
        return SAME;
    if (offset < EDID_BLOCK_SIZE && edid_byte_is_per_unit(table->bytes, bytes, offset))
        return PER_UNIT;
    return DIFFERENT;
}

static void add_bytes(const struct comparison *comparison, size_t offset, size_t end,
                      struct text *text)
{
    text_add_styled(text, STYLE_FAINT, "%03zx ", offset);
    for (; offset < end; offset++) {
        const enum difference difference = difference_at(comparison, offset);
        if (difference == SAME)
            text_add(text, " %02x", comparison->image->bytes[offset]);
        else
            text_add_styled(text, looks[difference].style, "%c%02x", looks[difference].mark,
                            comparison->image->bytes[offset]);
    }
}

static void add_summary(const struct comparison *comparison, const struct identity *identity,
                        size_t width, struct text *text)
{
    size_t counts[COUNT_OF(looks)] = {0};

    if (!identity->model || !comparison->table) {
        text_add_styled(text, STYLE_NOTICE, "No table to compare with. ");
        text_add_wrapped(text, "'model use NAME' picks one; 'model new' starts one.", 0, width);
        text_add(text, "\n");
        return;
    }
    for (size_t offset = 0; offset < comparison->image->length; offset++)
        counts[difference_at(comparison, offset)]++;
    text_add_styled(text, STYLE_HEADING, "%s", identity->model->name);
    text_add(text, ", match: %s. ", match_name(identity->match));
    if (counts[DIFFERENT])
        text_add_styled(text, STYLE_FAIL, "* differs from the table (%zu)  ", counts[DIFFERENT]);
    if (counts[PER_UNIT])
        text_add_styled(text, STYLE_NOTICE, "~ may vary (%zu)", counts[PER_UNIT]);
    if (!counts[DIFFERENT] && !counts[PER_UNIT])
        text_add_styled(text, STYLE_PASS, "No byte differs from the table.");
    text_add(text, "\n");
}

/* The main facts, one for each row of the dump. */
static void add_note(const struct edid_decoded *decoded, const uint8_t *bytes, size_t row,
                     struct text *text)
{
    const struct edid_timing *timing = decoded->mode_count ? &decoded->modes[0].timing : NULL;
    char manufacturer[4];

    text_pad(text, DUMP_NOTE_COLUMN);
    if (row == 0) {
        edid_manufacturer(bytes, manufacturer);
        text_add(text, "%s, product 0x%04X", manufacturer, edid_product(bytes));
    } else if (row == 1) {
        text_add(text, "EDID %d.%d, year %d", bytes[EDID_AT_VERSION], bytes[EDID_AT_REVISION],
                 EDID_FIRST_YEAR + bytes[EDID_AT_YEAR]);
    } else if (row == 2 && timing) {
        text_add(text, "%dx%d at %.2f Hz", timing->h_active, timing->v_active,
                 edid_refresh_hz(timing));
    } else if (row == 3 && timing) {
        text_add(text, "%.2f MHz, %dx%d mm", timing->pixel_clock_khz / 1000.0, timing->width_mm,
                 timing->height_mm);
    } else if (row >= 4 && row - 4 < decoded->text_count) {
        text_add(text, "\"");
        text_add_untrusted(text, decoded->texts[row - 4].text);
        text_add(text, "\"");
    }
}

static void add_dump(const struct comparison *comparison, struct text *text)
{
    const struct edid_image *image = comparison->image;

    for (size_t offset = 0; offset < image->length; offset += DUMP_ROW_BYTES) {
        add_bytes(comparison, offset, MIN_OF(offset + DUMP_ROW_BYTES, image->length), text);
        if (offset < EDID_BLOCK_SIZE && edid_has_header(image->bytes, image->length))
            add_note(&comparison->decoded, image->bytes, offset / DUMP_ROW_BYTES, text);
        text_add(text, "\n");
    }
}

static enum difference field_difference(const struct comparison *comparison,
                                        const struct edid_field *field)
{
    enum difference worst = SAME;

    for (size_t offset = field->offset; offset < field->offset + field->length; offset++)
        worst = MAX_OF(worst, difference_at(comparison, offset));
    return worst;
}

/* "Descriptor 1: " is a group, which is named once above its fields. */
static size_t group_length(const struct edid_field *field)
{
    const size_t length = edid_field_group_length(field);

    return length ? length + strlen(": ") : 0;
}

static void add_group_title(const struct edid_field *field, const struct edid_field *before,
                            struct text *text)
{
    const size_t length = group_length(field);

    if (!length || (before && strncmp(field->name, before->name, length) == 0))
        return;
    text_add_styled(text, STYLE_HEADING, "%*s%.*s\n", NAME_COLUMN, "", (int)length - 1,
                    field->name);
}

static void add_field(const struct comparison *comparison, const struct edid_field *field,
                      size_t width, struct text *text)
{
    const enum difference difference = field_difference(comparison, field);
    const struct edid_field *expected = edid_field_at(&comparison->table_decoded, field->offset);

    add_bytes(comparison, field->offset, field->offset + MIN_OF(field->length, FIELD_ROW_BYTES),
              text);
    if (field->length > FIELD_ROW_BYTES)
        text_add_styled(text, STYLE_FAINT, "+");
    text_pad(text, group_length(field) ? NAME_COLUMN + GROUP_INDENT : NAME_COLUMN);
    text_add_styled(text, looks[difference].style, "%s", field->name + group_length(field));
    text_pad(text, VALUE_COLUMN);
    text_add_wrapped(text, field->value, VALUE_COLUMN, width);
    text_add(text, "\n");
    if (difference == SAME)
        return;
    text_add_styled(text, looks[difference].style, "%*c the table has", NAME_COLUMN + 1,
                    looks[difference].mark);
    text_pad(text, VALUE_COLUMN);
    text_add_wrapped(text, expected ? expected->value : "nothing here", VALUE_COLUMN, width);
    text_add(text, "\n");
}

static void add_fields(const struct comparison *comparison, bool only_differing, size_t width,
                       struct text *text)
{
    const char *title = only_differing ? "Fields that differ" : "Every field";
    const struct edid_field *before = NULL;

    for (size_t index = 0; index < comparison->decoded.field_count; index++) {
        const struct edid_field *field = &comparison->decoded.fields[index];
        if (only_differing && field_difference(comparison, field) == SAME)
            continue;
        if (title)
            text_add_styled(text, STYLE_HEADING, "%s\n", title);
        title = NULL;
        add_group_title(field, before, text);
        add_field(comparison, field, width, text);
        before = field;
    }
}

static void add_findings(const struct edid_decoded *decoded, enum edid_severity severity,
                         struct text *text)
{
    for (size_t index = 0; index < decoded->finding_count; index++) {
        const struct edid_finding *finding = &decoded->findings[index];
        if (finding->severity == severity)
            text_add_styled(text, severity == EDID_DAMAGE ? STYLE_FAIL : STYLE_PLAIN,
                            "%s at %03zx, %s: %s\n", severity == EDID_DAMAGE ? "DAMAGE" : "Note",
                            finding->offset, finding->field, finding->message);
    }
}

static struct identity best_identity(const struct edid_image *image, const struct model *model,
                                     const struct model_list *catalog)
{
    struct identity best = {0};

    if (model) {
        best = identify_as(model, image->bytes, image->length);
        best.model = model;
        return best;
    }
    for (size_t index = 0; index < catalog->count; index++) {
        const struct identity next =
            identify_as(catalog->models[index], image->bytes, image->length);
        if (next.match > best.match)
            best = next;
    }
    return best;
}

void edid_page_write(const struct edid_image *image, const struct model *model,
                     const struct model_list *catalog, size_t width, struct text *text)
{
    const struct identity identity = best_identity(image, model, catalog);
    struct comparison comparison = {.image = image};

    edid_decode(image, &comparison.decoded);
    if (identity.model && identity.model->image.length >= EDID_BLOCK_SIZE) {
        comparison.table = &identity.model->image;
        edid_decode(comparison.table, &comparison.table_decoded);
    }
    add_summary(&comparison, &identity, width, text);
    add_findings(&comparison.decoded, EDID_DAMAGE, text);
    add_dump(&comparison, text);
    add_fields(&comparison, true, width, text);
    add_fields(&comparison, false, width, text);
    add_findings(&comparison.decoded, EDID_NOTE, text);
    edid_decoded_free(&comparison.decoded);
    edid_decoded_free(&comparison.table_decoded);
}
