/* The base block's four descriptors (VESA E-EDID 1.4, section 3.10; SPWG 3.8). */
#include "edid/decoder.h"

#include <string.h>

enum {
    TAG_BRIGHTNESS = 0x02,
    TAG_ESTABLISHED_3 = 0xF7,
    TAG_CVT_CODES = 0xF8,
    TAG_COLOUR_MANAGEMENT = 0xF9,
    TAG_STANDARD_TIMINGS = 0xFA,
    TAG_WHITE_POINTS = 0xFB,
    TAG_RANGE_LIMITS = 0xFD,

    HEAD_SIZE = EDID_DESCRIPTOR_SIZE - EDID_TEXT_SIZE,
    SPWG_BUYER_PART_SIZE = 5,
};

static const char *tag_name(int tag)
{
    static const char *const from_f7[] = {
        "established timings III",
        "CVT codes",
        "colour management",
        "standard timings",
        "white points",
        "product name",
        "range limits",
        "text",
        "serial text",
    };

    if (tag >= TAG_ESTABLISHED_3)
        return from_f7[tag - TAG_ESTABLISHED_3];
    if (tag == EDID_TAG_DUMMY)
        return "dummy";
    return tag < EDID_TAG_DUMMY ? "manufacturer's data" : "unknown";
}

static bool is_text_tag(int tag)
{
    return tag == EDID_TAG_NAME || tag == EDID_TAG_TEXT || tag == EDID_TAG_SERIAL;
}

struct phrase descriptor_summary(const uint8_t descriptor[EDID_DESCRIPTOR_SIZE])
{
    const int tag = edid_descriptor_tag(descriptor);
    struct phrase summary = {0};

    if (tag == EDID_TAG_TIMING && is_no_timing(descriptor)) {
        summary = phrase_hex(descriptor, EDID_DESCRIPTOR_SIZE);
    } else if (tag == EDID_TAG_TIMING) {
        const struct edid_timing timing = edid_descriptor_timing(descriptor);
        phrase_add(&summary, "timing %dx%d at %.2f Hz", timing.h_active, timing.v_active,
                   edid_refresh_hz(&timing));
    } else if (is_text_tag(tag)) {
        char text[EDID_TEXT_SIZE + 1];
        edid_descriptor_text(descriptor, text);
        phrase_add(&summary, "%s %s", tag_name(tag),
                   phrase_quoted((const uint8_t *)text, strlen(text)).text);
    } else {
        phrase_add(&summary, "%s (0x%02X)",
                   edid_descriptor_is_spare(descriptor) ? "unused" : tag_name(tag), tag);
    }
    return summary;
}

static void decode_cvt_support(struct decoder *decoder)
{
    static const char *const aspects[8] = {"4:3", "16:9", "16:10", "5:4", "15:9"};
    static const char *const blankings[8] = {[3] = "reduced blanking", "standard blanking"};
    static const char *const scalings[8] = {"horizontal shrink", "horizontal stretch",
                                            "vertical shrink", "vertical stretch"};
    const uint8_t *data = decoder_next(decoder);
    struct phrase shapes = {0};
    struct phrase preferred = {0};
    struct phrase scaling = {0};

    phrase_add_bits(&shapes, data[3], aspects);
    phrase_add(&preferred, "%s", NAME_IN(aspects, data[4] >> 5U));
    phrase_add_bits(&preferred, data[4], blankings);
    phrase_add_bits(&scaling, data[5], scalings);
    decoder_field(decoder, 1, "CVT version", "%d.%d", data[0] >> 4, data[0] & 0x0F);
    decoder_field(decoder, 2, "CVT limits", "clock %.2f MHz lower, %d pixels a line",
                  (data[1] >> 2) / 4.0, 8 * ((data[1] & 0x03) << 8 | data[2]));
    decoder_field(decoder, 1, "CVT aspect ratios", "%s", phrase_or(&shapes, "none"));
    decoder_field(decoder, 1, "CVT preference", "%s", preferred.text);
    decoder_field(decoder, 1, "CVT scaling", "%s", phrase_or(&scaling, "none"));
    decoder_field(decoder, 1, "CVT preferred rate", "%d Hz", data[6]);
}

/* Two bits say whether 255 is added to the maximum, or to both ends. */
static void decode_rate_range(struct decoder *decoder, const char *name, const char *unit,
                              int offset_bits)
{
    const int min = decoder_next(decoder)[0] + (offset_bits == 0x03 ? 255 : 0);
    const int max = decoder_next(decoder)[1] + (offset_bits & 0x02 ? 255 : 0);

    decoder_field(decoder, 2, name, "%d to %d %s", min, max, unit);
    if (min > max)
        decoder_note(decoder, "the minimum is above the maximum");
}

static void decode_range_limits(struct decoder *decoder, const uint8_t *descriptor)
{
    enum {
        SECONDARY_GTF = 2,
        CVT = 4
    };
    static const char *const formulas[] = {"default GTF", "none", "secondary GTF", [CVT] = "CVT"};
    const int offsets = decoder->bytes[EDID_AT_REVISION] >= 4 ? descriptor[4] : 0;

    decode_rate_range(decoder, "refresh range", "Hz", offsets & 0x03);
    decode_rate_range(decoder, "line rate range", "kHz", offsets >> 2 & 0x03);
    decoder_field(decoder, 1, "highest pixel clock", "%d MHz", descriptor[9] * 10);
    decoder_field(decoder, 1, "timing formula", "%s", NAME_IN(formulas, descriptor[10]));
    if (descriptor[10] == CVT)
        decode_cvt_support(decoder);
    else if (descriptor[10] == SECONDARY_GTF)
        decoder_field(decoder, 7, "GTF curve", "from %d kHz, C %.1f, M %d, K %d, J %.1f",
                      descriptor[12] * 2, descriptor[13] / 2.0, little_16(descriptor + 14),
                      descriptor[16], descriptor[17] / 2.0);
}

static void decode_white_points(struct decoder *decoder)
{
    for (int i = 0; i < 2 && *decoder_next(decoder); i++) {
        const uint8_t *point = decoder_next(decoder);
        decoder_field(decoder, 4, "white point", "index %d, x %.4f, y %.4f", point[0],
                      (point[2] << 2 | (point[1] >> 2 & 0x03)) / 1024.0,
                      (point[3] << 2 | (point[1] & 0x03)) / 1024.0);
        decode_gamma(decoder, "gamma");
    }
}

static void decode_colour_management(struct decoder *decoder)
{
    static const char *const names[] = {"red", "green", "blue"};

    decoder_field(decoder, 1, "colour management version", "%d", *decoder_next(decoder));
    for (int i = 0; i < 3; i++) {
        const uint8_t *data = decoder_next(decoder);
        decoder_field(decoder, 4, names[i], "a3 %.2f, a2 %.2f", (int16_t)little_16(data) / 100.0,
                      (int16_t)little_16(data + 2) / 100.0);
    }
}

/* The names are those of AUO's datasheets, which give no scale for the figures. */
static void decode_brightness_table(struct decoder *decoder)
{
    const uint8_t *data = decoder_next(decoder);

    decoder_field(decoder, 3, "PWM at steps 0, 5, 10", "%d, %d, %d", data[0], data[1], data[2]);
    decoder_field(decoder, 3, "nits at steps 0, 5, 10", "%d, %d, %d", data[3], data[4], data[5]);
    decoder_field(decoder, 1, "electronics power code", "%d", data[6]);
    decoder_field(decoder, 2, "backlight power codes", "%d at 60 nits, %d at step 10", data[7],
                  data[8]);
    decoder_field(decoder, 1, "full-duty nits code", "%d", data[9]);
}

static bool is_brightness_table(const uint8_t *descriptor)
{
    return descriptor[3] == TAG_BRIGHTNESS && memcmp(descriptor + 15, "   ", 3) == 0;
}

/* Nothing marks an SPWG EDID but its shape: two timings, two texts, and likely last fields. */
static bool is_spwg(const uint8_t *base)
{
    const uint8_t *last = edid_descriptor(base, 3);

    return edid_descriptor_tag(edid_descriptor(base, 0)) == EDID_TAG_TIMING &&
           edid_descriptor_tag(edid_descriptor(base, 1)) == EDID_TAG_TIMING &&
           edid_descriptor_tag(edid_descriptor(base, 2)) == EDID_TAG_TEXT &&
           edid_descriptor_tag(last) == EDID_TAG_TEXT && (last[13] == 1 || last[13] == 2) &&
           last[14] <= 1;
}

/* Many panels keep SPWG's part numbers without the rest. A revision is seldom a character. */
static bool has_spwg_part_numbers(const uint8_t *descriptor)
{
    const uint8_t *data = descriptor + HEAD_SIZE;
    const uint8_t revision = data[SPWG_BUYER_PART_SIZE];

    for (size_t i = 0; i < SPWG_BUYER_PART_SIZE; i++)
        if (data[i] <= ' ' || data[i] > '~')
            return false;
    return (revision >= 0x80 || revision < '\n' || (revision > '\n' && revision < 0x1B)) &&
           data[SPWG_BUYER_PART_SIZE + 1] > ' ';
}

static void decode_spwg_part_numbers(struct decoder *decoder)
{
    decoder_string(decoder, SPWG_BUYER_PART_SIZE, "SPWG PC maker's part", EDID_TAG_TEXT);
    decoder_field(decoder, 1, "SPWG EDID revision", "%d", *decoder_next(decoder));
    decoder_string(decoder, EDID_SPWG_MAKER_PART_SIZE, "SPWG panel maker's part", EDID_TAG_TEXT);
}

static void decode_spwg_interface(struct decoder *decoder)
{
    const uint8_t *data = decoder_next(decoder);

    decoder_field(decoder, 8, "SPWG SMBus brightness", "%s", phrase_hex(data, 8).text);
    decoder_field(decoder, 1, "SPWG LVDS channels", "%d", data[8]);
    decoder_field(decoder, 1, "SPWG self test", "%s", data[9] ? "present" : "absent");
}

static void decode_text(struct decoder *decoder, size_t slot, const uint8_t *descriptor)
{
    const int tag = edid_descriptor_tag(descriptor);
    const bool is_plain_text = tag == EDID_TAG_TEXT;

    if (slot == 2 && is_plain_text &&
        (is_spwg(decoder->bytes) || has_spwg_part_numbers(descriptor)))
        decode_spwg_part_numbers(decoder);
    else if (slot == 3 && is_spwg(decoder->bytes))
        decode_spwg_interface(decoder);
    else
        decoder_string(decoder, EDID_TEXT_SIZE, tag_name(tag), tag);
}

static void decode_display_descriptor(struct decoder *decoder, size_t slot)
{
    const uint8_t *descriptor = decoder_next(decoder);
    const size_t end = decoder->covered + EDID_DESCRIPTOR_SIZE;
    const int tag = edid_descriptor_tag(descriptor);

    decoder_minor(decoder, HEAD_SIZE, "tag", "%s (0x%02X)", tag_name(tag), tag);
    if (descriptor[2] || (descriptor[4] && tag != TAG_RANGE_LIMITS))
        decoder_note(decoder, "the bytes on both sides of the tag should be zero");
    if (tag > EDID_TAG_DUMMY && tag < TAG_ESTABLISHED_3)
        decoder_note(decoder, "0x%02X is reserved", tag);
    if (slot == 0)
        decoder_note(decoder, "the first descriptor should be the preferred timing");

    if (is_text_tag(tag))
        decode_text(decoder, slot, descriptor);
    else if (tag == TAG_RANGE_LIMITS)
        decode_range_limits(decoder, descriptor);
    else if (tag == TAG_WHITE_POINTS)
        decode_white_points(decoder);
    else if (tag == TAG_STANDARD_TIMINGS)
        decode_standard_timings(decoder, 6);
    else if (tag == TAG_COLOUR_MANAGEMENT)
        decode_colour_management(decoder);
    else if (tag == TAG_CVT_CODES)
        decode_cvt_codes(decoder);
    else if (tag == TAG_ESTABLISHED_3)
        decode_established_timings_3(decoder);
    else if (edid_descriptor_is_spare(descriptor))
        decoder_field(decoder, EDID_TEXT_SIZE, "unused", "%s",
                      phrase_hex(decoder_next(decoder), EDID_TEXT_SIZE).text);
    else if (is_brightness_table(descriptor))
        decode_brightness_table(decoder);
    else
        decoder_bytes(decoder, end, tag_name(tag));
    decoder_padding(decoder, end);
}

void decode_descriptors(struct decoder *decoder)
{
    for (size_t slot = 0; slot < EDID_DESCRIPTOR_COUNT; slot++) {
        const size_t start = decoder->covered;
        const size_t end = start + EDID_DESCRIPTOR_SIZE;

        decoder_group(decoder, "Descriptor %zu", slot + 1);
        if (end > decoder->length)
            decoder_field(decoder, EDID_DESCRIPTOR_SIZE, "data", "cut short");
        else if (edid_descriptor_tag(decoder_next(decoder)) != EDID_TAG_TIMING)
            decode_display_descriptor(decoder, slot);
        else
            decode_detailed_timing(decoder,
                                   slot == 1 && is_spwg(decoder->bytes) ? start - 1 : end - 1);
    }
}
