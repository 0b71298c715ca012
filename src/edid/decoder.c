#include "edid/decoder.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "util/memory.h"

enum {
    HEX_FIELD_BYTES = 16
};

const char *decoder_name(const char *const *names, size_t count, size_t index)
{
    return index < count && names[index] ? names[index] : "reserved";
}

void decoder_group(struct decoder *decoder, const char *format, ...)
{
    va_list values;

    va_start(values, format);
    vsnprintf(decoder->group, sizeof decoder->group, format, values);
    va_end(values);
}

/* Makes room for one more item. The capacity is the count, rounded up to a power of two. */
static void *grown(void *items, size_t count, size_t size)
{
    return count & (count - 1) ? items : memory_resize(items, count ? 2 * count : 1, size);
}

static size_t image_offset(const struct decoder *decoder, size_t at)
{
    const ptrdiff_t offset = (ptrdiff_t)at + decoder->shift;

    return offset < 0 ? 0 : (size_t)offset;
}

__attribute__((format(printf, 5, 0))) static void add_field(struct decoder *decoder, size_t length,
                                                            const char *name, bool is_minor,
                                                            const char *format, va_list values)
{
    struct edid_decoded *decoded = decoder->decoded;
    const size_t at = decoder->covered;

    decoder->covered += length;
    if (at >= decoder->length || length == 0)
        return;

    decoded->fields = grown(decoded->fields, decoded->field_count, sizeof *decoded->fields);
    struct edid_field *field = &decoded->fields[decoded->field_count++];
    field->offset = image_offset(decoder, at);
    field->length = image_offset(decoder, MIN_OF(at + length, decoder->length)) - field->offset;
    field->is_minor = is_minor;
    field->is_per_unit =
        at < EDID_BLOCK_SIZE && edid_byte_is_per_unit(decoder->bytes, decoder->bytes, at);
    snprintf(field->name, sizeof field->name, "%s%s%s", decoder->group,
             decoder->group[0] ? ": " : "", name);
    if (at + length > decoder->length)
        snprintf(field->value, sizeof field->value, "cut short");
    else
        vsnprintf(field->value, sizeof field->value, format, values);
}

void decoder_field(struct decoder *decoder, size_t length, const char *name, const char *format,
                   ...)
{
    va_list values;

    va_start(values, format);
    add_field(decoder, length, name, false, format, values);
    va_end(values);
}

void decoder_minor(struct decoder *decoder, size_t length, const char *name, const char *format,
                   ...)
{
    va_list values;

    va_start(values, format);
    add_field(decoder, length, name, true, format, values);
    va_end(values);
}

void decoder_bytes(struct decoder *decoder, size_t end, const char *name)
{
    while (decoder->covered < end) {
        const size_t length = MIN_OF(end - decoder->covered, HEX_FIELD_BYTES);
        decoder_field(decoder, length, name, "%s", phrase_hex(decoder_next(decoder), length).text);
    }
}

void decoder_padding(struct decoder *decoder, size_t end)
{
    if (decoder->covered >= end)
        return;

    const uint8_t *bytes = decoder_next(decoder);
    const size_t length = end - decoder->covered;
    if (length > 1 && edid_trailing_run(bytes, length, bytes[0]) == 0)
        decoder_minor(decoder, length, "padding", "%zu bytes of %02x", length, bytes[0]);
    else
        decoder_minor(decoder, length, "padding", "%s", phrase_hex(bytes, length).text);
}

void decoder_report(struct decoder *decoder, size_t offset, enum edid_severity severity,
                    const char *field, const char *message)
{
    struct edid_decoded *decoded = decoder->decoded;

    decoded->findings = grown(decoded->findings, decoded->finding_count, sizeof *decoded->findings);
    struct edid_finding *finding = &decoded->findings[decoded->finding_count++];
    for (; finding > decoded->findings && finding[-1].offset > offset; finding--)
        *finding = finding[-1];
    finding->offset = offset;
    finding->severity = severity;
    snprintf(finding->field, sizeof finding->field, "%s", field);
    snprintf(finding->message, sizeof finding->message, "%s", message);
}

__attribute__((format(printf, 3, 0))) static void report_last_field(struct decoder *decoder,
                                                                    enum edid_severity severity,
                                                                    const char *format,
                                                                    va_list values)
{
    const struct edid_decoded *decoded = decoder->decoded;
    char message[sizeof decoded->findings->message];

    /* Nothing is said of bytes that are not there. */
    if (decoder->covered > decoder->length || decoded->field_count == 0)
        return;
    const struct edid_field *field = &decoded->fields[decoded->field_count - 1];
    vsnprintf(message, sizeof message, format, values);
    decoder_report(decoder, field->offset, severity, field->name, message);
}

void decoder_note(struct decoder *decoder, const char *format, ...)
{
    va_list values;

    va_start(values, format);
    report_last_field(decoder, EDID_NOTE, format, values);
    va_end(values);
}

void decoder_damage(struct decoder *decoder, const char *format, ...)
{
    va_list values;

    va_start(values, format);
    report_last_field(decoder, EDID_DAMAGE, format, values);
    va_end(values);
}

void decoder_add_mode(struct decoder *decoder, struct edid_mode mode)
{
    struct edid_decoded *decoded = decoder->decoded;

    mode.offset = image_offset(decoder, decoder->covered);
    decoded->modes = grown(decoded->modes, decoded->mode_count, sizeof *decoded->modes);
    decoded->modes[decoded->mode_count++] = mode;
}

static void add_text(struct decoder *decoder, int tag, const uint8_t *bytes, size_t length)
{
    struct edid_decoded *decoded = decoder->decoded;

    decoded->texts = grown(decoded->texts, decoded->text_count, sizeof *decoded->texts);
    struct edid_text *text = &decoded->texts[decoded->text_count++];
    *text = (struct edid_text){.offset = image_offset(decoder, decoder->covered), .tag = tag};
    memcpy(text->text, bytes, MIN_OF(length, sizeof text->text - 1));
}

void decoder_string(struct decoder *decoder, size_t size, const char *name, int tag)
{
    const uint8_t *bytes = decoder_next(decoder);
    size_t end = 0;
    size_t start = 0;
    bool is_clean = true;

    for (; end < size && bytes[end] != '\n' && bytes[end] != '\0'; end++)
        is_clean &= phrase_can_print(bytes[end]);
    const size_t trimmed_end = edid_trailing_run(bytes, end, ' ');
    while (start < trimmed_end && bytes[start] == ' ')
        start++;

    if (tag && start < trimmed_end)
        add_text(decoder, tag, bytes + start, trimmed_end - start);
    decoder_field(decoder, size, name, "%s",
                  phrase_quoted(bytes + start, trimmed_end - start).text);
    if (!is_clean)
        decoder_note(decoder, "holds bytes that are not printable ASCII");
    if (end < size && (bytes[end] != '\n' || edid_trailing_run(bytes, size, ' ') > end + 1))
        decoder_note(decoder, "should end in a line feed and then only spaces");
}

void decoder_checksum(struct decoder *decoder, size_t start, const char *name)
{
    const uint8_t stored = *decoder_next(decoder);
    uint8_t wanted = 0;

    for (size_t at = start; at < decoder->covered; at++)
        wanted = (uint8_t)(wanted - decoder->bytes[at]);
    if (stored == wanted) {
        decoder_field(decoder, 1, name, "0x%02X", stored);
        return;
    }
    decoder_field(decoder, 1, name, "0x%02X (wrong)", stored);
    if (start % EDID_BLOCK_SIZE)
        decoder_note(decoder, "is 0x%02X, but these bytes need 0x%02X", stored, wanted);
    else
        decoder_damage(decoder, "is 0x%02X, but these bytes need 0x%02X", stored, wanted);
}
