/* The ways in which EDID and CTA-861 state a timing. */
#include "edid/decoder.h"

#include <stdio.h>

#include "util/memory.h"

enum {
    FLAG_INTERLACED = 0x80,
    FLAG_DIGITAL_SYNC = 0x10,
    FLAG_SEPARATE_SYNC = 0x08,
    FLAG_V_POSITIVE = 0x04,
    FLAG_H_POSITIVE = 0x02,
};

static struct phrase timing_flags(uint8_t flags)
{
    static const char *const stereo_modes[] = {
        [2] = "field sequential, right", "interleaved, right on even lines",
        "field sequential, left",        "interleaved, left on even lines",
        "four-way interleaved",          "side by side",
    };
    const size_t stereo = (flags >> 4 & 0x06U) | (flags & 0x01U);
    const char h_sign = flags & FLAG_H_POSITIVE ? '+' : '-';
    struct phrase value = {0};

    phrase_add(&value, "%s", flags & FLAG_INTERLACED ? "interlaced" : "progressive");
    if (!(flags & FLAG_DIGITAL_SYNC))
        phrase_add(&value, "%sanalog composite sync%s%s", flags & 0x08 ? "bipolar " : "",
                   flags & 0x04 ? ", serrated" : "", flags & 0x02 ? "" : ", on green");
    else if (flags & FLAG_SEPARATE_SYNC)
        phrase_add(&value, "%chsync, %cvsync", h_sign, flags & FLAG_V_POSITIVE ? '+' : '-');
    else
        phrase_add(&value, "%ccomposite sync%s", h_sign, flags & 0x04 ? ", serrated" : "");
    if (stereo_modes[stereo])
        phrase_add(&value, "stereo: %s", stereo_modes[stereo]);
    return value;
}

static struct edid_mode detailed_mode(const struct decoder *decoder, uint8_t flags)
{
    const bool is_digital = flags & FLAG_DIGITAL_SYNC;
    struct edid_mode mode = {
        .timing = edid_descriptor_timing(decoder_next(decoder)),
        .is_preferred = decoder->covered == EDID_AT_DESCRIPTORS,
        .is_interlaced = flags & FLAG_INTERLACED,
        .is_h_sync_positive = is_digital && flags & FLAG_H_POSITIVE,
        .is_v_sync_positive = is_digital && flags & FLAG_SEPARATE_SYNC && flags & FLAG_V_POSITIVE,
    };

    if (mode.is_interlaced)
        mode.timing.v_active *= 2;
    return mode;
}

/* Under 10 MHz, a descriptor is more often a text with a damaged start than a small panel. */
bool is_no_timing(const uint8_t descriptor[EDID_DESCRIPTOR_SIZE])
{
    const struct edid_timing timing = edid_descriptor_timing(descriptor);

    return edid_trailing_run(descriptor, EDID_DESCRIPTOR_SIZE, 0xFF) == 0 ||
           (timing.pixel_clock_khz < 10000 && (!timing.h_active || edid_refresh_hz(&timing) < 23));
}

static void decode_timing_figures(struct decoder *decoder, const struct edid_timing *timing)
{
    const uint8_t *descriptor = decoder_next(decoder);

    decoder_minor(decoder, 2, "pixel clock", "%.3f MHz", timing->pixel_clock_khz / 1000.0);
    decoder_minor(decoder, 1, "horizontal active", "%d pixels", timing->h_active);
    if (!timing->h_active || !timing->v_active)
        decoder_note(decoder, "the timing has no active pixels");
    decoder_minor(decoder, 1, "horizontal blanking", "%d pixels",
                  edid_h_total(timing) - timing->h_active);
    if (timing->h_back < 0)
        decoder_note(decoder, "the sync pulse ends %d pixels after the blanking", -timing->h_back);
    decoder_minor(decoder, 1, "horizontal high bits", "0x%02X", descriptor[4]);
    decoder_minor(decoder, 1, "vertical active", "%d lines", timing->v_active);
    decoder_minor(decoder, 1, "vertical blanking", "%d lines",
                  edid_v_total(timing) - timing->v_active);
    if (timing->v_back < 0)
        decoder_note(decoder, "the sync pulse ends %d lines after the blanking", -timing->v_back);
    decoder_minor(decoder, 1, "vertical high bits", "0x%02X", descriptor[7]);
    decoder_minor(decoder, 1, "horizontal front porch", "%d pixels", timing->h_front);
    decoder_minor(decoder, 1, "horizontal sync", "%d pixels", timing->h_sync);
    decoder_minor(decoder, 1, "vertical front porch, sync", "%d, %d lines", timing->v_front,
                  timing->v_sync);
    decoder_minor(decoder, 1, "porch and sync high bits", "0x%02X", descriptor[11]);
    decoder_minor(decoder, 3, "image size", "%d x %d mm", timing->width_mm, timing->height_mm);
    decoder_minor(decoder, 2, "borders", "%d pixels, %d lines", timing->h_border, timing->v_border);
}

void decode_detailed_timing(struct decoder *decoder, size_t flags_at)
{
    const uint8_t *descriptor = decoder_next(decoder);
    const struct edid_timing timing = edid_descriptor_timing(descriptor);

    if (is_no_timing(descriptor)) {
        decoder_field(decoder, EDID_DESCRIPTOR_SIZE, "data", "%s",
                      phrase_hex(descriptor, EDID_DESCRIPTOR_SIZE).text);
        decoder_note(decoder, "is neither a timing nor a display descriptor");
        return;
    }
    decoder_add_mode(decoder, detailed_mode(decoder, decoder->bytes[flags_at]));
    decode_timing_figures(decoder, &timing);
    if (flags_at == decoder->covered)
        decoder_minor(decoder, 1, "signal", "%s", timing_flags(timing.flags).text);
    else
        decoder_field(decoder, 1, "SPWG module revision", "%d", timing.flags);
}

static void decode_timing_bits(struct decoder *decoder, const char *name,
                               const char *const (*names)[8], size_t byte_count)
{
    for (size_t i = 0; i < byte_count; i++) {
        struct phrase value = {0};
        phrase_add_bits(&value, *decoder_next(decoder), names[i]);
        if (value.text[0])
            decoder_field(decoder, 1, name, "%s", value.text);
        else
            decoder_minor(decoder, 1, name, "none");
    }
}

void decode_established_timings(struct decoder *decoder)
{
    static const char *const names[][8] = {
        {"720x400@70", "720x400@88", "640x480@60", "640x480@67", "640x480@72", "640x480@75",
         "800x600@56", "800x600@60"},
        {"800x600@72", "800x600@75", "832x624@75", "1024x768i@87", "1024x768@60", "1024x768@70",
         "1024x768@75", "1280x1024@75"},
        {"1152x870@75", "maker's 6", "maker's 5", "maker's 4", "maker's 3", "maker's 2",
         "maker's 1", "maker's 0"},
    };

    decode_timing_bits(decoder, "Established timings", names, COUNT_OF(names));
}

void decode_established_timings_3(struct decoder *decoder)
{
    static const char *const names[][8] = {
        {"640x350@85", "640x400@85", "720x400@85", "640x480@85", "848x480@60", "800x600@85",
         "1024x768@85", "1152x864@75"},
        {"1280x768@60 RB", "1280x768@60", "1280x768@75", "1280x768@85", "1280x960@60",
         "1280x960@85", "1280x1024@60", "1280x1024@85"},
        {"1360x768@60", "1440x900@60 RB", "1440x900@60", "1440x900@75", "1440x900@85",
         "1400x1050@60 RB", "1400x1050@60", "1400x1050@75"},
        {"1400x1050@85", "1680x1050@60 RB", "1680x1050@60", "1680x1050@75", "1680x1050@85",
         "1600x1200@60", "1600x1200@65", "1600x1200@70"},
        {"1600x1200@75", "1600x1200@85", "1792x1344@60", "1792x1344@75", "1856x1392@60",
         "1856x1392@75", "1920x1200@60 RB", "1920x1200@60"},
        {"1920x1200@75", "1920x1200@85", "1920x1440@60", "1920x1440@75"},
    };

    decoder_minor(decoder, 1, "version", "%d", *decoder_next(decoder));
    decode_timing_bits(decoder, "established timings", names, COUNT_OF(names));
}

struct aspect {
    int width;
    int height;
};

void decode_standard_timings(struct decoder *decoder, size_t count)
{
    static const struct aspect aspects[] = {{16, 10}, {4, 3}, {5, 4}, {16, 9}};

    for (size_t i = 0; i < count; i++) {
        const uint8_t *code = decoder_next(decoder);
        const int width = (code[0] + 31) * 8;
        const struct aspect aspect = aspects[code[1] >> 6];
        const bool is_square = code[1] >> 6 == 0 && decoder->bytes[EDID_AT_REVISION] < 3;
        char name[40];

        snprintf(name, sizeof name, "%ctandard timing %zu", decoder->group[0] ? 's' : 'S', i + 1);
        if (code[0] > 1) {
            decoder_field(decoder, 2, name, "%dx%d@%d", width,
                          is_square ? width : width * aspect.height / aspect.width,
                          (code[1] & 0x3F) + 60);
            continue;
        }
        decoder_minor(decoder, 2, name, "unused");
        if (code[0] != 1 || code[1] != 1)
            decoder_note(decoder, "an unused timing should be 01 01");
    }
}

void decode_cvt_codes(struct decoder *decoder)
{
    static const struct aspect aspects[] = {{4, 3}, {16, 9}, {16, 10}, {15, 9}};
    static const char *const rates[8] = {[3] = "50 Hz", "60 Hz", "75 Hz", "85 Hz", "60 Hz RB"};
    static const int preferred_hz[] = {50, 60, 75, 85};

    decoder_minor(decoder, 1, "version", "%d", *decoder_next(decoder));
    for (int i = 0; i < 4 && little_24(decoder_next(decoder)); i++) {
        const uint8_t *code = decoder_next(decoder);
        const struct aspect aspect = aspects[code[1] >> 2 & 0x03];
        const int height = 2 * ((code[0] | (code[1] & 0xF0) << 4) + 1);
        struct phrase value = {0};

        phrase_add(&value, "%dx%d", height * aspect.width / aspect.height / 8 * 8, height);
        phrase_add_bits(&value, code[2], rates);
        phrase_add(&value, "%d Hz preferred", preferred_hz[code[2] >> 5 & 0x03]);
        decoder_field(decoder, 3, "CVT code", "%s", value.text);
    }
}

struct video_format {
    uint16_t width;
    uint16_t height;
    uint8_t rate_hz;
    bool is_interlaced;
};

/* CTA-861-H, table 1. Codes 1 to 127, then 193 to 219. */
static const struct video_format video_formats[] = {
    {640, 480, 60, false},     {720, 480, 60, false},     {720, 480, 60, false},
    {1280, 720, 60, false},    {1920, 1080, 60, true},    {1440, 480, 60, true},
    {1440, 480, 60, true},     {1440, 240, 60, false},    {1440, 240, 60, false},
    {2880, 480, 60, true},     {2880, 480, 60, true},     {2880, 240, 60, false},
    {2880, 240, 60, false},    {1440, 480, 60, false},    {1440, 480, 60, false},
    {1920, 1080, 60, false},   {720, 576, 50, false},     {720, 576, 50, false},
    {1280, 720, 50, false},    {1920, 1080, 50, true},    {1440, 576, 50, true},
    {1440, 576, 50, true},     {1440, 288, 50, false},    {1440, 288, 50, false},
    {2880, 576, 50, true},     {2880, 576, 50, true},     {2880, 288, 50, false},
    {2880, 288, 50, false},    {1440, 576, 50, false},    {1440, 576, 50, false},
    {1920, 1080, 50, false},   {1920, 1080, 24, false},   {1920, 1080, 25, false},
    {1920, 1080, 30, false},   {2880, 480, 60, false},    {2880, 480, 60, false},
    {2880, 576, 50, false},    {2880, 576, 50, false},    {1920, 1080, 50, true},
    {1920, 1080, 100, true},   {1280, 720, 100, false},   {720, 576, 100, false},
    {720, 576, 100, false},    {1440, 576, 100, true},    {1440, 576, 100, true},
    {1920, 1080, 120, true},   {1280, 720, 120, false},   {720, 480, 120, false},
    {720, 480, 120, false},    {1440, 480, 120, true},    {1440, 480, 120, true},
    {720, 576, 200, false},    {720, 576, 200, false},    {1440, 576, 200, true},
    {1440, 576, 200, true},    {720, 480, 240, false},    {720, 480, 240, false},
    {1440, 480, 240, true},    {1440, 480, 240, true},    {1280, 720, 24, false},
    {1280, 720, 25, false},    {1280, 720, 30, false},    {1920, 1080, 120, false},
    {1920, 1080, 100, false},  {1280, 720, 24, false},    {1280, 720, 25, false},
    {1280, 720, 30, false},    {1280, 720, 50, false},    {1280, 720, 60, false},
    {1280, 720, 100, false},   {1280, 720, 120, false},   {1920, 1080, 24, false},
    {1920, 1080, 25, false},   {1920, 1080, 30, false},   {1920, 1080, 50, false},
    {1920, 1080, 60, false},   {1920, 1080, 100, false},  {1920, 1080, 120, false},
    {1680, 720, 24, false},    {1680, 720, 25, false},    {1680, 720, 30, false},
    {1680, 720, 50, false},    {1680, 720, 60, false},    {1680, 720, 100, false},
    {1680, 720, 120, false},   {2560, 1080, 24, false},   {2560, 1080, 25, false},
    {2560, 1080, 30, false},   {2560, 1080, 50, false},   {2560, 1080, 60, false},
    {2560, 1080, 100, false},  {2560, 1080, 120, false},  {3840, 2160, 24, false},
    {3840, 2160, 25, false},   {3840, 2160, 30, false},   {3840, 2160, 50, false},
    {3840, 2160, 60, false},   {4096, 2160, 24, false},   {4096, 2160, 25, false},
    {4096, 2160, 30, false},   {4096, 2160, 50, false},   {4096, 2160, 60, false},
    {3840, 2160, 24, false},   {3840, 2160, 25, false},   {3840, 2160, 30, false},
    {3840, 2160, 50, false},   {3840, 2160, 60, false},   {1280, 720, 48, false},
    {1280, 720, 48, false},    {1680, 720, 48, false},    {1920, 1080, 48, false},
    {1920, 1080, 48, false},   {2560, 1080, 48, false},   {3840, 2160, 48, false},
    {4096, 2160, 48, false},   {3840, 2160, 48, false},   {3840, 2160, 100, false},
    {3840, 2160, 120, false},  {3840, 2160, 100, false},  {3840, 2160, 120, false},
    {5120, 2160, 24, false},   {5120, 2160, 25, false},   {5120, 2160, 30, false},
    {5120, 2160, 48, false},   {5120, 2160, 50, false},   {5120, 2160, 60, false},
    {5120, 2160, 100, false},  {5120, 2160, 120, false},  {7680, 4320, 24, false},
    {7680, 4320, 25, false},   {7680, 4320, 30, false},   {7680, 4320, 48, false},
    {7680, 4320, 50, false},   {7680, 4320, 60, false},   {7680, 4320, 100, false},
    {7680, 4320, 120, false},  {7680, 4320, 24, false},   {7680, 4320, 25, false},
    {7680, 4320, 30, false},   {7680, 4320, 48, false},   {7680, 4320, 50, false},
    {7680, 4320, 60, false},   {7680, 4320, 100, false},  {7680, 4320, 120, false},
    {10240, 4320, 24, false},  {10240, 4320, 25, false},  {10240, 4320, 30, false},
    {10240, 4320, 48, false},  {10240, 4320, 50, false},  {10240, 4320, 60, false},
    {10240, 4320, 100, false}, {10240, 4320, 120, false}, {4096, 2160, 100, false},
    {4096, 2160, 120, false},
};

void decode_video_code(struct decoder *decoder)
{
    const uint8_t byte = *decoder_next(decoder);
    const bool is_native = byte >= 129 && byte <= 192;
    const size_t code = is_native ? byte & 0x7FU : byte;
    const size_t index = code <= 127 ? code - 1 : code - 193 + 127;

    if (code == 0 || code == 128 || index >= COUNT_OF(video_formats)) {
        decoder_field(decoder, 1, "video format", "VIC %zu, reserved", code);
        return;
    }
    const struct video_format *format = &video_formats[index];
    decoder_field(decoder, 1, "video format", "VIC %zu, %dx%d%s@%d%s", code, format->width,
                  format->height, format->is_interlaced ? "i" : "", format->rate_hz,
                  is_native ? ", native" : "");
}
