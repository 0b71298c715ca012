/* The base block up to its descriptors (VESA E-EDID 1.4, sections 3.3 to 3.9). */
#include "edid/decoder.h"

#include <string.h>

#include "util/memory.h"

enum {
    INPUT_IS_DIGITAL = 0x80,
    STANDARD_TIMING_COUNT = 8,
};

static bool is_1_4(const struct decoder *decoder)
{
    return decoder->bytes[EDID_AT_REVISION] >= 4;
}

static void decode_header(struct decoder *decoder)
{
    const struct phrase found = phrase_hex(decoder->bytes, EDID_HEADER_SIZE);

    decoder_minor(decoder, EDID_HEADER_SIZE, "Header", "%s", found.text);
    if (!edid_has_header(decoder->bytes, EDID_HEADER_SIZE))
        decoder_damage(decoder, "is %s, not %s", found.text,
                       phrase_hex(edid_header, EDID_HEADER_SIZE).text);
}

static void decode_product(struct decoder *decoder)
{
    const uint8_t *base = decoder->bytes;
    const uint32_t serial = little_32(base + EDID_AT_SERIAL);
    struct edid_decoded *decoded = decoder->decoded;
    char letters[4];

    edid_manufacturer(base, letters);
    decoder_field(decoder, 2, "Manufacturer", "%s", letters);
    if (strspn(letters, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") != 3 || base[EDID_AT_MANUFACTURER] & 0x80)
        decoder_note(decoder, "is not three capital letters");
    decoder_field(decoder, 2, "Product code", "0x%04X (%d)", edid_product(base),
                  edid_product(base));
    if (decoder->covered <= decoder->length) {
        memcpy(decoded->manufacturer, letters, sizeof letters);
        decoded->product = edid_product(base);
    }
    decoder_field(decoder, 4, "Serial number", "%u", serial);
    if (decoder->covered <= decoder->length)
        decoded->serial = serial;
}

static void decode_date_and_version(struct decoder *decoder)
{
    const uint8_t *base = decoder->bytes;
    const uint8_t week = base[EDID_AT_WEEK];
    struct edid_decoded *decoded = decoder->decoded;

    if (week == 0 || week == EDID_WEEK_MODEL_YEAR)
        decoder_field(decoder, 1, "Week", "%s", week ? "none: the year is the model's" : "none");
    else
        decoder_field(decoder, 1, "Week", "%d", week);
    if (week > EDID_LAST_WEEK && week != EDID_WEEK_MODEL_YEAR)
        decoder_note(decoder, "no year has a week %d", week);
    decoder_field(decoder, 1, "Year", "%d", EDID_FIRST_YEAR + base[EDID_AT_YEAR]);
    if (decoder->covered <= decoder->length) {
        decoded->week = week;
        decoded->year = EDID_FIRST_YEAR + base[EDID_AT_YEAR];
    }

    decoder_field(decoder, 2, "EDID version", "%d.%d", base[EDID_AT_VERSION],
                  base[EDID_AT_REVISION]);
    if (base[EDID_AT_VERSION] != 1 || base[EDID_AT_REVISION] > 4)
        decoder_note(decoder, "is not one of 1.0 to 1.4");
    if (decoder->covered <= decoder->length) {
        decoded->version = base[EDID_AT_VERSION];
        decoded->revision = base[EDID_AT_REVISION];
    }
}

static struct phrase analog_input(uint8_t input)
{
    static const char *const levels[] = {"0.700/0.300", "0.714/0.286", "1.000/0.400",
                                         "0.700/0.000"};
    static const char *const options[8] = {
        [3] = "blank-to-black setup",
        "separate sync",
        "composite sync",
        "sync on green",
        "serrated vsync",
    };
    struct phrase value = {"analog"};

    phrase_add(&value, "%s V", levels[input >> 5 & 0x03]);
    phrase_add_bits(&value, input, options);
    return value;
}

static void decode_input(struct decoder *decoder)
{
    static const char *const interfaces[] = {
        "interface not stated", "DVI", "HDMI-a", "HDMI-b", "MDDI", "DisplayPort",
    };
    const uint8_t input = *decoder_next(decoder);
    const int depth = input >> 4 & 0x07;
    struct phrase value = {"digital"};
    bool is_reserved = false;

    if (!(input & INPUT_IS_DIGITAL)) {
        value = analog_input(input);
    } else if (is_1_4(decoder)) {
        is_reserved = depth == 7 || (input & 0x0FU) >= COUNT_OF(interfaces);
        if (depth && depth != 7)
            phrase_add(&value, "%d bits per colour", 4 + 2 * depth);
        phrase_add(&value, "%s", NAME_IN(interfaces, input & 0x0FU));
    } else {
        is_reserved = input & 0x7E;
        if (input & 0x01)
            phrase_add(&value, "DFP 1.x compatible");
    }
    decoder_field(decoder, 1, "Video input", "%s", value.text);
    if (is_reserved)
        decoder_note(decoder, "0x%02X uses bits that this version reserves", input);
}

static void decode_size(struct decoder *decoder)
{
    const uint8_t width = decoder_next(decoder)[0];
    const uint8_t height = decoder_next(decoder)[1];

    if (width && height)
        decoder_field(decoder, 2, "Screen size", "%d x %d cm", width, height);
    else if ((width || height) && is_1_4(decoder))
        decoder_field(decoder, 2, "Screen size", "aspect ratio %.2f, %s",
                      (width + height + 99) / 100.0, width ? "landscape" : "portrait");
    else
        decoder_field(decoder, 2, "Screen size", "not stated");
}

void decode_gamma(struct decoder *decoder, const char *name)
{
    const uint8_t gamma = *decoder_next(decoder);

    if (gamma == 0xFF)
        decoder_field(decoder, 1, name, "not stated here");
    else
        decoder_field(decoder, 1, name, "%.2f", 1 + gamma / 100.0);
}

static void decode_features(struct decoder *decoder)
{
    static const char *const encodings[] = {"RGB 4:4:4", "RGB and YCbCr 4:4:4",
                                            "RGB 4:4:4 and YCbCr 4:2:2",
                                            "RGB and YCbCr 4:4:4, YCbCr 4:2:2"};
    static const char *const colours[] = {"monochrome", "RGB colour", "non-RGB colour",
                                          "colour type not stated"};
    const uint8_t features = *decoder_next(decoder);
    const bool has_encodings = is_1_4(decoder) && decoder->bytes[EDID_AT_INPUT] & INPUT_IS_DIGITAL;
    const char *const names[8] = {
        "standby",
        "suspend",
        "active off",
        [5] = "sRGB",
        is_1_4(decoder) ? "first timing is native" : "first timing is preferred",
        is_1_4(decoder) ? "continuous frequency" : "default GTF",
    };
    struct phrase value = {0};

    phrase_add(&value, "%s", (has_encodings ? encodings : colours)[features >> 3 & 0x03]);
    phrase_add_bits(&value, features, names);
    decoder_field(decoder, 1, "Features", "%s", value.text);
    if (decoder->bytes[EDID_AT_REVISION] == 3 && !(features & 0x02))
        decoder_note(decoder, "EDID 1.3 requires the first timing to be the preferred one");
}

static void decode_chromaticity(struct decoder *decoder)
{
    static const char *const names[] = {"Red", "Green", "Blue", "White"};
    const uint8_t *low = decoder_next(decoder);

    decoder_minor(decoder, 1, "Red and green, low bits", "0x%02X", low[0]);
    decoder_minor(decoder, 1, "Blue and white, low bits", "0x%02X", low[1]);
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const uint8_t *high = decoder_next(decoder);
        const int bits = low[i / 2] >> (i % 2 ? 0 : 4);
        decoder_field(decoder, 2, names[i], "x %.4f, y %.4f",
                      (high[0] << 2 | (bits >> 2 & 0x03)) / 1024.0,
                      (high[1] << 2 | (bits & 0x03)) / 1024.0);
    }
}

void decode_base_block(struct decoder *decoder)
{
    decode_header(decoder);
    decode_product(decoder);
    decode_date_and_version(decoder);
    decode_input(decoder);
    decode_size(decoder);
    decode_gamma(decoder, "Gamma");
    decode_features(decoder);
    decode_chromaticity(decoder);
    decode_established_timings(decoder);
    decode_standard_timings(decoder, STANDARD_TIMING_COUNT);
    decode_descriptors(decoder);
    decoder->group[0] = '\0';
    decoder_field(decoder, 1, "Extension blocks", "%d", *decoder_next(decoder));
}
