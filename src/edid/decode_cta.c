/* The CTA-861 extension: its timings are decoded, and other data blocks are named. */
#include "edid/decoder.h"

enum {
    TAG_VIDEO = 2,
    TAG_VENDOR = 3,
    TAG_EXTENDED = 7,
    EXTENDED_420_VIDEO = 0x0E,
    EXTENDED_TYPE_7_TIMING = 0x22,
    HEAD_SIZE = 4,
};

static const char *data_block_name(const uint8_t *block)
{
    static const char *const names[] = {
        [1] = "audio",  "video", "vendor's", "speaker allocation", "transfer characteristic",
        "video format",
    };
    static const char *const extended_names[] = {
        [0x00] = "video capability",
        [0x01] = "vendor's video",
        [0x02] = "display device",
        [0x05] = "colorimetry",
        [0x06] = "HDR static metadata",
        [0x07] = "HDR dynamic metadata",
        [0x08] = "native resolution",
        [0x0D] = "video format preference",
        [EXTENDED_420_VIDEO] = "YCbCr 4:2:0 video",
        [0x0F] = "YCbCr 4:2:0 map",
        [0x11] = "vendor's audio",
        [0x12] = "HDMI audio",
        [0x13] = "room configuration",
        [0x14] = "speaker location",
        [0x20] = "InfoFrame",
        [EXTENDED_TYPE_7_TIMING] = "type VII timing",
        [0x23] = "type VIII timing",
        [0x2A] = "type X timing",
        [0x78] = "HDMI Forum override",
        [0x79] = "HDMI Forum capability",
    };

    if (block[0] >> 5 == TAG_EXTENDED && block[0] & 0x1F)
        return NAME_IN(extended_names, block[1]);
    return NAME_IN(names, block[0] >> 5U);
}

static void decode_data_block(struct decoder *decoder, size_t end)
{
    const uint8_t *block = decoder_next(decoder);
    const int tag = block[0] >> 5;
    const int length = block[0] & 0x1F;
    const int extended_tag = tag == TAG_EXTENDED && length ? block[1] : -1;

    decoder_field(decoder, extended_tag < 0 ? 1 : 2, "data block", "%s, %d bytes",
                  data_block_name(block), length);
    if (tag == TAG_VIDEO || extended_tag == EXTENDED_420_VIDEO) {
        while (decoder->covered < end)
            decode_video_code(decoder);
    } else if (tag == TAG_VENDOR && length >= 3) {
        decoder_field(decoder, 3, "vendor's OUI", "%02X-%02X-%02X", block[3], block[2], block[1]);
    } else if (extended_tag == EXTENDED_TYPE_7_TIMING && length >= 2) {
        decoder_minor(decoder, 1, "revision", "%d", block[2] & 0x07);
        decode_displayid_timing(decoder, EXTENDED_TYPE_7_TIMING, block[2], end);
    }
    decoder_bytes(decoder, end, "data");
}

void decode_cta_data_blocks(struct decoder *decoder, size_t end)
{
    while (decoder->covered < end) {
        const size_t left = end - decoder->covered;
        const size_t length = 1 + (*decoder_next(decoder) & 0x1FU);

        if (edid_trailing_run(decoder_next(decoder), left, 0) == 0) {
            decoder_padding(decoder, end);
        } else if (length <= left) {
            decode_data_block(decoder, decoder->covered + length);
        } else {
            decoder_field(decoder, 1, "data block", "%zu bytes", length - 1);
            decoder_note(decoder, "runs past the end of the data blocks");
            decoder_bytes(decoder, end, "data");
        }
    }
}

/* Display descriptors may stand among the timings. Only a descriptor of zeros ends the list. */
static void decode_cta_descriptors(struct decoder *decoder, size_t end)
{
    while (decoder->covered + EDID_DESCRIPTOR_SIZE <= end &&
           edid_trailing_run(decoder_next(decoder), EDID_DESCRIPTOR_SIZE, 0) > 0) {
        if (edid_descriptor_tag(decoder_next(decoder)) == EDID_TAG_TIMING) {
            decoder_group(decoder, "Timing %zu", decoder->decoded->mode_count + 1);
            decode_detailed_timing(decoder, decoder->covered + EDID_DESCRIPTOR_SIZE - 1);
            decoder_group(decoder, "Block %zu", end / EDID_BLOCK_SIZE);
        } else {
            const size_t descriptor_end = decoder->covered + EDID_DESCRIPTOR_SIZE;
            decoder_field(decoder, EDID_DESCRIPTOR_SIZE - EDID_TEXT_SIZE, "descriptor", "%s",
                          descriptor_summary(decoder_next(decoder)).text);
            decoder_bytes(decoder, descriptor_end, "data");
        }
    }
}

void decode_cta_block(struct decoder *decoder)
{
    static const char *const options[8] = {"underscan", "basic audio", "YCbCr 4:4:4",
                                           "YCbCr 4:2:2"};
    const size_t start = decoder->covered - 1;
    const size_t end = start + EDID_AT_CHECKSUM;
    const uint8_t *block = decoder->bytes + start;
    const uint8_t timings_at = block[2];
    const bool is_placed = timings_at >= HEAD_SIZE && timings_at <= EDID_AT_CHECKSUM;
    struct phrase support = {0};

    decoder_field(decoder, 1, "revision", "%d", block[1]);
    decoder_minor(decoder, 1, "start of timings", "%d", timings_at);
    if (timings_at && !is_placed)
        decoder_note(decoder, "%d lies outside the block's data", timings_at);
    phrase_add_bits(&support, block[3], options);
    phrase_add(&support, "%d native timings", block[3] & 0x0F);
    decoder_field(decoder, 1, "support", "%s", support.text);
    if (!is_placed)
        return;

    if (block[1] >= 3)
        decode_cta_data_blocks(decoder, start + timings_at);
    decoder_padding(decoder, start + timings_at);
    decode_cta_descriptors(decoder, end);
    decoder_padding(decoder, end);
}
