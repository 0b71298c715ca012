/* The order of blocks, and damage to the image as a whole. */
#include "edid/decode.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "edid/decoder.h"
#include "util/memory.h"

enum {
    MOST_PIXELS_ALONG = 32767,
    FASTEST_CLOCK_KHZ = 10000000,
};

const char *extension_name(uint8_t tag)
{
    switch (tag) {
    case EDID_EXTENSION_CTA:
        return "CTA-861";
    case 0x10:
        return "video timing block (VTB-EXT)";
    case 0x20:
        return "EDID 2.0";
    case 0x40:
        return "display information (DI-EXT)";
    case 0x50:
        return "localized strings (LS-EXT)";
    case 0x60:
        return "digital packet video link (DPVL-EXT)";
    case EDID_EXTENSION_DISPLAYID:
        return "DisplayID";
    case 0xF0:
        return "block map";
    case 0xFF:
        return "manufacturer's own";
    default:
        return "unknown";
    }
}

static void decode_extension(struct decoder *decoder)
{
    const size_t start = decoder->covered;
    const size_t number = start / EDID_BLOCK_SIZE;
    const uint8_t tag = decoder->bytes[start];

    decoder_group(decoder, "Block %zu", number);
    decoder_field(decoder, 1, "extension", "%s (0x%02X)", extension_name(tag), tag);
    if (start + EDID_BLOCK_SIZE > decoder->length) {
        decoder_bytes(decoder, decoder->length, "data");
        return;
    }
    if (tag == EDID_EXTENSION_CTA)
        decode_cta_block(decoder);
    else if (tag == EDID_EXTENSION_DISPLAYID)
        decode_displayid_block(decoder);
    decoder_group(decoder, "Block %zu", number);
    decoder_bytes(decoder, start + EDID_AT_CHECKSUM, "data");
    decoder_checksum(decoder, start, "checksum");
}

static void report_length(struct decoder *decoder, size_t image_length)
{
    const size_t declared = edid_declared_length(decoder->bytes);
    struct phrase message = {0};

    /* Where the base block has turned to FF, so has its count of extensions. */
    if (decoder->length >= EDID_BLOCK_SIZE && decoder->decoded->contents.erased_from &&
        decoder->decoded->contents.erased_from < EDID_BLOCK_SIZE && decoder->length < declared)
        return;
    if (decoder->length < declared) {
        phrase_add(&message, "the EDID ends after %zu of %zu bytes", decoder->length, declared);
        decoder_report(decoder, image_length, EDID_DAMAGE, "Length", message.text);
    } else if (decoder->length > declared) {
        decoder_field(decoder, decoder->length - declared, "Surplus", "%s",
                      phrase_hex(decoder_next(decoder), decoder->length - declared).text);
        decoder_note(decoder, "lies past the %zu bytes that the EDID declares", declared);
    }
}

/* A read that loses contact goes on as FF, and so does a write that was cut on a blank chip. */
static void report_erased_tail(struct decoder *decoder, size_t image_length)
{
    const size_t run = decoder->decoded->contents.erased_from;
    const struct edid_field *field = edid_field_at(decoder->decoded, run);

    if (run && run < image_length && field)
        decoder_report(decoder, run, EDID_DAMAGE, field->name,
                       "from here on the block reads as FF: a bad contact, or a cut write");
}

static void decode_blocks(struct decoder *decoder, size_t image_length)
{
    const size_t end = MIN_OF(decoder->length, edid_declared_length(decoder->bytes));

    decode_base_block(decoder);
    decoder_checksum(decoder, 0, "Checksum");
    while (decoder->covered < end)
        decode_extension(decoder);
    decoder->group[0] = '\0';
    report_length(decoder, image_length);
    report_erased_tail(decoder, image_length);
}

static void decode_edid(const struct edid_image *image, struct edid_decoded *decoded)
{
    const int shift = decoded->contents.shift;
    const size_t skipped = shift > 0 ? (size_t)shift : 0;
    const size_t lost = shift < 0 ? (size_t)-shift : 0;
    const size_t length = image->length - skipped + lost;
    uint8_t *bytes = memory_zeroed(length + 3 * EDID_BLOCK_SIZE);
    struct decoder decoder = {.bytes = bytes, .length = image->length, .decoded = decoded};

    memcpy(bytes, edid_header, lost);
    memcpy(bytes + lost, image->bytes + skipped, image->length - skipped);
    decoder_field(&decoder, skipped, "Before the EDID", "%s",
                  phrase_hex(image->bytes, skipped).text);
    if (shift)
        decoder_report(&decoder, 0, EDID_DAMAGE, "Header", decoded->contents.description);

    decoder =
        (struct decoder){.bytes = bytes, .length = length, .shift = shift, .decoded = decoded};
    decode_blocks(&decoder, image->length);
    free(bytes);
}

void edid_decode(const struct edid_image *image, struct edid_decoded *decoded)
{
    *decoded = (struct edid_decoded){
        .contents = edid_contents(image->bytes, image->length),
        .product = -1,
        .serial = -1,
        .week = -1,
        .year = -1,
        .version = -1,
        .revision = -1,
    };
    if (edid_contents_is_edid(decoded->contents.kind)) {
        decode_edid(image, decoded);
        return;
    }

    struct decoder decoder = {.bytes = image->bytes, .length = image->length, .decoded = decoded};
    decoder_bytes(&decoder, image->length, "Not an EDID");
    decoder_report(&decoder, 0, EDID_DAMAGE, "Header", decoded->contents.description);
}

void edid_decoded_free(struct edid_decoded *decoded)
{
    free(decoded->fields);
    free(decoded->modes);
    free(decoded->texts);
    free(decoded->findings);
    *decoded = (struct edid_decoded){0};
}

static int compare_offset(const void *key, const void *item)
{
    const size_t offset = *(const size_t *)key;
    const struct edid_field *field = item;

    return offset < field->offset ? -1 : offset >= field->offset + field->length;
}

const struct edid_field *edid_field_at(const struct edid_decoded *decoded, size_t offset)
{
    if (decoded->field_count == 0)
        return NULL;
    return bsearch(&offset, decoded->fields, decoded->field_count, sizeof *decoded->fields,
                   compare_offset);
}

size_t edid_field_group_length(const struct edid_field *field)
{
    const char *colon = strstr(field->name, ": ");

    return colon ? (size_t)(colon - field->name) : 0;
}

const struct edid_mode *edid_native_mode(const struct edid_decoded *decoded)
{
    for (size_t i = 0; i < decoded->mode_count; i++)
        if (decoded->modes[i].is_preferred)
            return &decoded->modes[i];
    return decoded->modes;
}

bool edid_mode_is_possible(const struct edid_mode *mode)
{
    const struct edid_timing *timing = &mode->timing;

    return timing->h_active > 0 && timing->v_active > 0 &&
           edid_h_total(timing) > timing->h_active && edid_v_total(timing) > timing->v_active &&
           MAX_OF(edid_h_total(timing), edid_v_total(timing)) <= MOST_PIXELS_ALONG &&
           timing->pixel_clock_khz <= FASTEST_CLOCK_KHZ;
}

int32_t edid_mode_frame_lines(const struct edid_mode *mode)
{
    const int32_t blanking = edid_v_total(&mode->timing) - mode->timing.v_active;

    /* Each field of an interlaced frame has the blanking, and half a line more. */
    return mode->timing.v_active + (mode->is_interlaced ? 2 * blanking + 1 : blanking);
}

double edid_mode_refresh_hz(const struct edid_mode *mode)
{
    const double pixels = (double)edid_h_total(&mode->timing) * edid_mode_frame_lines(mode);
    const int fields = mode->is_interlaced ? 2 : 1;

    return pixels > 0 ? fields * 1000.0 * mode->timing.pixel_clock_khz / pixels : 0;
}
