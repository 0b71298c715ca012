#include "report/edid_view.h"

#include <stdlib.h>
#include <string.h>

#include "util/json.h"
#include "util/memory.h"

enum {
    WIDTH = 80,
    SUMMARY_VALUE_COLUMN = 32,
    BYTES_PER_ROW = 4,
    BYTES_NAME_COLUMN = 19,
};

static const char *severity_name(enum edid_severity severity)
{
    return severity == EDID_DAMAGE ? "damage" : "note";
}

/* Wrapping would also squeeze the spaces inside a text, so only a long value is wrapped. */
static void add_value(struct text *text, const char *value, size_t column)
{
    if (column + strlen(value) <= WIDTH) {
        text_add(text, "%s\n", value);
        return;
    }
    text_add_wrapped(text, value, SUMMARY_VALUE_COLUMN, WIDTH);
    text_add(text, "\n");
}

static void add_findings(const struct edid_decoded *decoded, struct text *text)
{
    if (decoded->finding_count)
        text_add_styled(text, STYLE_HEADING, "Findings\n");
    for (size_t i = 0; i < decoded->finding_count; i++) {
        const struct edid_finding *finding = &decoded->findings[i];
        text_add_styled(text, finding->severity == EDID_DAMAGE ? STYLE_FAIL : STYLE_NOTICE,
                        "  %-6s", severity_name(finding->severity));
        text_add(text, "  0x%02zX  %s: ", finding->offset, finding->field);
        text_add_wrapped(text, finding->message, 16, WIDTH);
        text_add(text, "\n");
    }
}

static void add_axis(struct text *text, const char *name, int32_t front, int32_t sync, int32_t back,
                     int32_t total, bool is_positive)
{
    text_add(text, "    %-11s front %4d  sync %4d (%c)  back %4d  total %5d\n", name, front, sync,
             is_positive ? '+' : '-', back, total);
}

static void add_mode(const struct edid_decoded *decoded, size_t index, struct text *text)
{
    const struct edid_mode *mode = &decoded->modes[index];
    const struct edid_timing *timing = &mode->timing;

    text_add(text, "  Timing %zu: %dx%d%s at %.2f Hz, %.3f MHz", index + 1, timing->h_active,
             timing->v_active, mode->is_interlaced ? "i" : "", edid_mode_refresh_hz(mode),
             timing->pixel_clock_khz / 1000.0);
    if (timing->width_mm)
        text_add(text, ", %d x %d mm", timing->width_mm, timing->height_mm);
    text_add(text, "%s\n", mode == edid_native_mode(decoded) ? " (native)" : "");
    add_axis(text, "horizontal", timing->h_front, timing->h_sync, timing->h_back,
             edid_h_total(timing), mode->is_h_sync_positive);
    add_axis(text, "vertical", timing->v_front, timing->v_sync, timing->v_back,
             edid_mode_frame_lines(mode), mode->is_v_sync_positive);
}

static bool shares_group(const struct edid_field *field, const struct edid_field *other)
{
    const size_t length = edid_field_group_length(field);

    return length && other && strncmp(field->name, other->name, length + 1) == 0;
}

static const struct edid_field *next_major(const struct edid_decoded *decoded, size_t index)
{
    while (++index < decoded->field_count)
        if (!decoded->fields[index].is_minor)
            return &decoded->fields[index];
    return NULL;
}

/* A group is named once, above its fields, unless it has just one that fits beside the name. */
static void add_field(const struct edid_field *field, const struct edid_field *before,
                      const struct edid_field *after, struct text *text)
{
    const size_t group = edid_field_group_length(field);
    const bool continues = shares_group(field, before);
    const bool starts =
        group && !continues &&
        (shares_group(field, after) || strlen(field->name) + 3 > SUMMARY_VALUE_COLUMN);
    const size_t indent = starts || continues ? 4 : 2;
    const char *name = starts || continues ? field->name + group + 2 : field->name;

    if (starts)
        text_add(text, "  %.*s\n", (int)group, field->name);
    text_add(text, "%*s%-*s ", (int)indent, "", (int)(SUMMARY_VALUE_COLUMN - 1 - indent), name);
    add_value(text, field->value, MAX_OF(indent + strlen(name) + 1, SUMMARY_VALUE_COLUMN));
}

void edid_view_summary(const struct edid_decoded *decoded, const char *vendor, struct text *text)
{
    const struct edid_field *before = NULL;
    size_t modes_shown = 0;

    if (!edid_contents_is_edid(decoded->contents.kind))
        return;
    for (size_t i = 0; i < decoded->field_count; i++) {
        const struct edid_field *field = &decoded->fields[i];
        if (modes_shown < decoded->mode_count &&
            decoded->modes[modes_shown].offset <= field->offset) {
            add_mode(decoded, modes_shown++, text);
            before = NULL;
        }
        if (field->is_minor)
            continue;
        if (vendor[0] && strcmp(field->name, "Manufacturer") == 0)
            text_add(text, "  %-*s%s (%s)\n", SUMMARY_VALUE_COLUMN - 2, field->name, field->value,
                     vendor);
        else
            add_field(field, before, next_major(decoded, i), text);
        before = field;
    }
    add_findings(decoded, text);
}

static void add_byte_row(const struct edid_image *image, size_t offset, size_t end,
                         struct text *text)
{
    text_add(text, "%04zX ", offset);
    for (size_t at = offset; at < MIN_OF(end, offset + BYTES_PER_ROW); at++)
        text_add(text, " %02X", image->bytes[at]);
}

void edid_view_bytes(const struct edid_image *image, const struct edid_decoded *decoded,
                     struct text *text)
{
    text_add_styled(text, STYLE_HEADING, "%-6s%-*s%s\n", "At", BYTES_NAME_COLUMN - 6, "Bytes",
                    "Meaning");
    for (size_t i = 0; i < decoded->field_count; i++) {
        const struct edid_field *field = &decoded->fields[i];
        const size_t end = field->offset + field->length;

        add_byte_row(image, field->offset, end, text);
        text_pad(text, BYTES_NAME_COLUMN);
        text_add(text, "%s = ", field->name);
        add_value(text, field->value, BYTES_NAME_COLUMN + strlen(field->name) + 3);
        for (size_t at = field->offset + BYTES_PER_ROW; at < end; at += BYTES_PER_ROW) {
            add_byte_row(image, at, end, text);
            text_add(text, "\n");
        }
    }
    add_findings(decoded, text);
}

json_t *edid_view_mode_json(const struct edid_mode *mode)
{
    const struct edid_timing *timing = &mode->timing;

    return json_pack("{si si si si si si si si si si si sf sb sb sb si si sI}", "pixel_clock_khz",
                     timing->pixel_clock_khz, "h_active", timing->h_active, "h_front",
                     timing->h_front, "h_sync", timing->h_sync, "h_back", timing->h_back,
                     "v_active", timing->v_active, "v_front", timing->v_front, "v_sync",
                     timing->v_sync, "v_back", timing->v_back, "h_border", timing->h_border,
                     "v_border", timing->v_border, "refresh_hz", edid_mode_refresh_hz(mode),
                     "interlaced", mode->is_interlaced, "h_sync_positive", mode->is_h_sync_positive,
                     "v_sync_positive", mode->is_v_sync_positive, "width_mm", timing->width_mm,
                     "height_mm", timing->height_mm, "offset", (json_int_t)mode->offset);
}

static json_t *number_or_null(int64_t number)
{
    return number < 0 ? json_null() : json_integer(number);
}

static json_t *text_or_null(const char *string)
{
    return json_text(string[0] ? string : NULL);
}

static json_t *text_with_tag(const struct edid_decoded *decoded, int tag)
{
    for (size_t i = 0; i < decoded->text_count; i++)
        if (decoded->texts[i].tag == tag)
            return json_text(decoded->texts[i].text);
    return json_null();
}

static json_t *power_sequence_json(const struct edid_decoded *decoded)
{
    const struct edid_power_sequence *times = &decoded->power_sequence;

    if (!decoded->has_power_sequence)
        return json_null();
    return json_pack("{sf si si si si si si}", "t1_min_ms", times->rise_min_us / 1000.0,
                     "t1_max_ms", times->rise_max_us / 1000, "t2_max_ms",
                     times->power_to_video_max_us / 1000, "t3_max_ms",
                     times->video_to_power_off_max_us / 1000, "t4_min_ms", times->off_min_us / 1000,
                     "t5_min_ms", times->video_to_backlight_min_us / 1000, "t6_min_ms",
                     times->backlight_to_video_off_min_us / 1000);
}

json_t *edid_view_json(const struct edid_decoded *decoded, const char *vendor)
{
    json_t *texts = json_array();
    json_t *timings = json_array();
    json_t *findings = json_array();

    for (size_t i = 0; i < decoded->text_count; i++)
        json_array_append_new(texts, json_text(decoded->texts[i].text));
    for (size_t i = 0; i < decoded->mode_count; i++)
        json_array_append_new(timings, edid_view_mode_json(&decoded->modes[i]));
    for (size_t i = 0; i < decoded->finding_count; i++) {
        const struct edid_finding *finding = &decoded->findings[i];
        json_array_append_new(
            findings, json_pack("{sI ss ss ss}", "offset", (json_int_t)finding->offset, "field",
                                finding->field, "severity", severity_name(finding->severity),
                                "message", finding->message));
    }
    return json_pack(
        "{ss so so so so so so so so so so so so}", "contents",
        edid_contents_name(decoded->contents.kind), "manufacturer",
        text_or_null(decoded->manufacturer), "vendor", text_or_null(vendor), "product",
        number_or_null(decoded->product), "serial", number_or_null(decoded->serial), "serial_text",
        text_with_tag(decoded, EDID_TAG_SERIAL), "week", number_or_null(decoded->week), "year",
        number_or_null(decoded->year), "version",
        decoded->version < 0 ? json_null()
                             : json_sprintf("%d.%d", decoded->version, decoded->revision),
        "texts", texts, "timings", timings, "power_sequence", power_sequence_json(decoded),
        "findings", findings);
}

json_t *edid_view_fields_json(const struct edid_image *image, const struct edid_decoded *decoded)
{
    json_t *fields = json_array();

    for (size_t i = 0; i < decoded->field_count; i++) {
        const struct edid_field *field = &decoded->fields[i];
        json_array_append_new(
            fields, json_pack("{sI so ss ss}", "offset", (json_int_t)field->offset, "bytes",
                              json_hex(image->bytes + field->offset, field->length), "field",
                              field->name, "value", field->value));
    }
    return fields;
}

json_t *edid_view_differences(const struct edid_image *a, const struct edid_image *b,
                              bool ignores_unit, struct text *text)
{
    struct edid_difference *differences;
    const size_t count = edid_diff(a, b, &differences);
    json_t *list = json_array();

    for (size_t i = 0; i < count; i++) {
        const struct edid_difference *difference = &differences[i];
        if (ignores_unit && difference->is_per_unit)
            continue;
        const bool fits =
            strlen(difference->field) + strlen(difference->a) + strlen(difference->b) + 14 <= WIDTH;
        text_add(text, "  0x%02zX  %s:%s%s%s%s\n", difference->offset, difference->field,
                 fits ? " " : "\n           ", difference->a, fits ? " -> " : "\n        -> ",
                 difference->b);
        json_array_append_new(list, json_pack("{sI sI ss ss ss sb}", "offset",
                                              (json_int_t)difference->offset, "length",
                                              (json_int_t)difference->length, "field",
                                              difference->field, "a", difference->a, "b",
                                              difference->b, "per_unit", difference->is_per_unit));
    }
    free(differences);
    return list;
}
