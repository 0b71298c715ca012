/* The DisplayID extension, versions 1.x and 2.x. */
#include "edid/decoder.h"

enum {
    TAG_PRODUCT = 0x00,
    TAG_PARAMETERS = 0x01,
    TAG_SERIAL = 0x0A,
    TAG_STRING = 0x0B,
    TAG_POWER_SEQUENCE = 0x0D,
    TAG_PRODUCT_2 = 0x20,
    TAG_PARAMETERS_2 = 0x21,
    TAG_DYNAMIC_RANGE = 0x25,
    TAG_CTA = 0x81,

    SECTION_HEAD_SIZE = 5,
    LONGEST_SECTION = 121,
    DATA_HEAD_SIZE = 3,
};

static const char *data_block_name(uint8_t tag)
{
    static const char *const names[] = {
        [TAG_PRODUCT] = "product identification",
        "display parameters",
        "colour characteristics",
        "type I timings",
        "type II timings",
        "type III timings",
        "type IV timing codes",
        "VESA timings",
        "CTA timings",
        "timing range",
        "serial number",
        "text",
        "display device",
        "power sequence",
        "transfer characteristics",
        "display interface",
        "stereo interface",
        "type V timings",
        "tiled topology",
        "type VI timings",
        [TAG_PRODUCT_2] = "product identification",
        "display parameters",
        "type VII timings",
        "type VIII timing codes",
        "type IX timings",
        "dynamic timing range",
        "interface features",
        "stereo interface",
        "tiled topology",
        "container ID",
        "type X timings",
        "adaptive sync",
        "head-mounted display",
        "AR/VR layer",
        "brightness range",
        [0x7E] = "vendor's",
        "vendor's",
        [TAG_CTA] = "CTA-861",
    };

    return NAME_IN(names, tag);
}

static void decode_power_sequence(struct decoder *decoder)
{
    const uint8_t *data = decoder_next(decoder);
    const struct edid_power_sequence times = {
        .rise_min_us = (data[0] >> 4) * 100,
        .rise_max_us = (data[0] & 0x0F) * 2000,
        .power_to_video_max_us = (data[1] & 0x3F) * 2000,
        .video_to_power_off_max_us = (data[2] & 0x3F) * 2000,
        .off_min_us = (data[3] & 0x7F) * 10000,
        .video_to_backlight_min_us = (data[4] & 0x3F) * 10000,
        .backlight_to_video_off_min_us = (data[5] & 0x3F) * 10000,
    };

    decoder->decoded->has_power_sequence = true;
    decoder->decoded->power_sequence = times;
    decoder_field(decoder, 1, "T1, power rise", "%g to %d ms", times.rise_min_us / 1000.0,
                  times.rise_max_us / 1000);
    decoder_field(decoder, 1, "T2, power to video", "at most %d ms",
                  times.power_to_video_max_us / 1000);
    decoder_field(decoder, 1, "T3, video to power off", "at most %d ms",
                  times.video_to_power_off_max_us / 1000);
    decoder_field(decoder, 1, "T4, power off time", "at least %d ms", times.off_min_us / 1000);
    decoder_field(decoder, 1, "T5, video to backlight", "at least %d ms",
                  times.video_to_backlight_min_us / 1000);
    decoder_field(decoder, 1, "T6, backlight to video off", "at least %d ms",
                  times.backlight_to_video_off_min_us / 1000);
}

static void decode_product(struct decoder *decoder, size_t end)
{
    const uint8_t *data = decoder_next(decoder);

    decoder_field(decoder, 3, "vendor", "%02X-%02X-%02X", data[0], data[1], data[2]);
    decoder_field(decoder, 2, "product code", "0x%04X", (unsigned)little_16(data + 3));
    decoder_field(decoder, 4, "serial number", "%u", little_32(data + 5));
    decoder_field(decoder, 2, "date", "week %d of %d", data[9], 2000 + data[10]);
    decoder_minor(decoder, 1, "length of name", "%d", data[11]);
    if (data[11] && decoder->covered + data[11] <= end)
        decoder_string(decoder, data[11], "product name", 0);
}

static void decode_parameters(struct decoder *decoder, double mm_per_unit)
{
    const uint8_t *data = decoder_next(decoder);

    decoder_field(decoder, 4, "image size", "%.1f x %.1f mm", little_16(data) * mm_per_unit,
                  little_16(data + 2) * mm_per_unit);
    decoder_field(decoder, 4, "native size", "%dx%d", little_16(data + 4), little_16(data + 6));
}

static void decode_dynamic_range(struct decoder *decoder, uint8_t revision)
{
    const uint8_t *data = decoder_next(decoder);

    decoder_field(decoder, 6, "pixel clock range", "%.3f to %.3f MHz",
                  (little_24(data) + 1) / 1000.0, (little_24(data + 3) + 1) / 1000.0);
    decoder_field(decoder, 3, "refresh range", "%d to %d Hz%s", data[6],
                  data[7] | (revision & 0x07 ? (data[8] & 0x03) << 8 : 0),
                  data[8] & 0x80 ? ", seamless" : "");
}

static void decode_payload(struct decoder *decoder, uint8_t tag, uint8_t revision, size_t end)
{
    const size_t length = end - decoder->covered;

    if ((tag == TAG_PRODUCT || tag == TAG_PRODUCT_2) && length >= 12)
        decode_product(decoder, end);
    else if ((tag == TAG_PARAMETERS || tag == TAG_PARAMETERS_2) && length >= 8)
        decode_parameters(decoder, tag == TAG_PARAMETERS_2 && revision & 0x80 ? 1 : 0.1);
    else if ((tag == TAG_SERIAL || tag == TAG_STRING) && length)
        decoder_string(decoder, length, data_block_name(tag), 0);
    else if (tag == TAG_POWER_SEQUENCE && length >= 6)
        decode_power_sequence(decoder);
    else if (tag == TAG_DYNAMIC_RANGE && length >= 9)
        decode_dynamic_range(decoder, revision);
    else if (tag == TAG_CTA)
        decode_cta_data_blocks(decoder, end);
    else
        while (decode_displayid_timing(decoder, tag, revision, end))
            continue;
    decoder_bytes(decoder, end, "data");
}

static void decode_data_blocks(struct decoder *decoder, size_t section_end)
{
    while (decoder->covered + DATA_HEAD_SIZE <= section_end) {
        const uint8_t *head = decoder_next(decoder);
        const size_t end = decoder->covered + DATA_HEAD_SIZE + head[2];

        /* Zeros fill the rest of a section. */
        if (head[0] == 0 && head[2] == 0)
            break;
        decoder_field(decoder, DATA_HEAD_SIZE, "data block", "%s (0x%02X), %d bytes",
                      data_block_name(head[0]), head[0], head[2]);
        if (end <= section_end) {
            decode_payload(decoder, head[0], head[1], end);
        } else {
            decoder_note(decoder, "runs past the end of the section");
            decoder_bytes(decoder, section_end, "data");
        }
    }
    decoder_padding(decoder, section_end);
}

void decode_displayid_block(struct decoder *decoder)
{
    const size_t start = decoder->covered - 1;
    const uint8_t *block = decoder->bytes + start;
    const size_t length = block[2] <= LONGEST_SECTION ? block[2] : LONGEST_SECTION;

    decoder_field(decoder, 1, "DisplayID version", "%d.%d", block[1] >> 4, block[1] & 0x0F);
    decoder_minor(decoder, 1, "length of section", "%d", block[2]);
    if (block[2] != length)
        decoder_note(decoder, "%d bytes do not fit in the block", block[2]);
    decoder_minor(decoder, 1, "product type", "%d", block[3]);
    decoder_minor(decoder, 1, "further sections", "%d", block[4]);
    decode_data_blocks(decoder, start + SECTION_HEAD_SIZE + length);
    decoder_checksum(decoder, start + 1, "section checksum");
    decoder_padding(decoder, start + EDID_AT_CHECKSUM);
}
