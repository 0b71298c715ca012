/* DisplayID's ten types of timing. Nearly every figure is stored as one less than it is. */
#include "edid/decoder.h"

#include <string.h>

enum {
    TYPE_1 = 0x03,
    TYPE_2 = 0x04,
    TYPE_3 = 0x05,
    TYPE_4 = 0x06,
    TYPE_5 = 0x11,
    TYPE_6 = 0x13,
    TYPE_7 = 0x22,
    TYPE_8 = 0x23,
    TYPE_9 = 0x24,
    TYPE_10 = 0x2A,
};

/* Until finish_mode, each back porch holds the whole blanking. */
static struct edid_mode type_1_mode(const uint8_t *data, int32_t clock_step_khz)
{
    return (struct edid_mode){
        .timing.pixel_clock_khz = (little_24(data) + 1) * clock_step_khz,
        .timing.h_active = little_16(data + 4) + 1,
        .timing.h_back = little_16(data + 6) + 1,
        .timing.h_front = (little_16(data + 8) & 0x7FFF) + 1,
        .timing.h_sync = little_16(data + 10) + 1,
        .timing.v_active = little_16(data + 12) + 1,
        .timing.v_back = little_16(data + 14) + 1,
        .timing.v_front = (little_16(data + 16) & 0x7FFF) + 1,
        .timing.v_sync = little_16(data + 18) + 1,
        .is_preferred = data[3] & 0x80,
        .is_interlaced = data[3] & 0x10,
        .is_h_sync_positive = data[9] & 0x80,
        .is_v_sync_positive = data[17] & 0x80,
    };
}

static struct edid_mode type_2_mode(const uint8_t *data)
{
    return (struct edid_mode){
        .timing.pixel_clock_khz = (little_24(data) + 1) * 10,
        .timing.h_active = ((little_16(data + 4) & 0x01FF) + 1) * 8,
        .timing.h_back = ((data[5] >> 1) + 1) * 8,
        .timing.h_front = ((data[6] >> 4) + 1) * 8,
        .timing.h_sync = ((data[6] & 0x0F) + 1) * 8,
        .timing.v_active = (little_16(data + 7) & 0x0FFF) + 1,
        .timing.v_back = data[9] + 1,
        .timing.v_front = (data[10] >> 4) + 1,
        .timing.v_sync = (data[10] & 0x0F) + 1,
        .is_preferred = data[3] & 0x80,
        .is_interlaced = data[3] & 0x10,
        .is_h_sync_positive = data[3] & 0x08,
        .is_v_sync_positive = data[3] & 0x04,
    };
}

static struct edid_mode type_6_mode(const uint8_t *data)
{
    return (struct edid_mode){
        .timing.pixel_clock_khz = (little_24(data) & 0x3FFFFF) + 1,
        .timing.h_active = (little_16(data + 3) & 0x3FFF) + 1,
        .timing.v_active = (little_16(data + 5) & 0x3FFF) + 1,
        .timing.h_back = (data[7] | (data[9] & 0x0F) << 8) + 1,
        .timing.h_front = (data[8] | (data[9] & 0xF0) << 4) + 1,
        .timing.h_sync = data[10] + 1,
        .timing.v_back = data[11] + 1,
        .timing.v_front = data[12] + 1,
        .timing.v_sync = (data[13] & 0x0F) + 1,
        .is_preferred = data[2] & 0x80,
        .is_interlaced = data[13] & 0x80,
        .is_h_sync_positive = data[4] & 0x80,
        .is_v_sync_positive = data[6] & 0x80,
    };
}

static struct edid_mode finish_mode(struct edid_mode mode)
{
    struct edid_timing *timing = &mode.timing;

    timing->h_back -= timing->h_front + timing->h_sync;
    timing->v_back -= timing->v_front + timing->v_sync;
    if (mode.is_interlaced) {
        timing->v_front /= 2;
        timing->v_sync /= 2;
        timing->v_back /= 2;
    }
    return mode;
}

static void decode_type_1_fields(struct decoder *decoder, const struct edid_mode *mode)
{
    const struct edid_timing *timing = &mode->timing;

    decoder_minor(decoder, 3, "pixel clock", "%.3f MHz", timing->pixel_clock_khz / 1000.0);
    decoder_minor(decoder, 1, "options", "%s%s", mode->is_interlaced ? "interlaced" : "progressive",
                  mode->is_preferred ? ", preferred" : "");
    decoder_minor(decoder, 2, "horizontal active", "%d pixels", timing->h_active);
    decoder_minor(decoder, 2, "horizontal blanking", "%d pixels", timing->h_back);
    decoder_minor(decoder, 2, "horizontal front porch", "%d pixels, %chsync", timing->h_front,
                  mode->is_h_sync_positive ? '+' : '-');
    decoder_minor(decoder, 2, "horizontal sync", "%d pixels", timing->h_sync);
    decoder_minor(decoder, 2, "vertical active", "%d lines", timing->v_active);
    decoder_minor(decoder, 2, "vertical blanking", "%d lines", timing->v_back);
    decoder_minor(decoder, 2, "vertical front porch", "%d lines, %cvsync", timing->v_front,
                  mode->is_v_sync_positive ? '+' : '-');
    decoder_minor(decoder, 2, "vertical sync", "%d lines", timing->v_sync);
}

static void decode_long_timing(struct decoder *decoder, uint8_t tag, uint8_t revision)
{
    struct edid_mode mode = type_1_mode(decoder_next(decoder), tag == TYPE_1 ? 10 : 1);
    char group[sizeof decoder->group];

    /* From revision 2 on, that bit of type VII means YCbCr 4:2:0. */
    if (tag == TYPE_7 && (revision & 0x07) >= 2)
        mode.is_preferred = false;
    decoder_add_mode(decoder, finish_mode(mode));
    memcpy(group, decoder->group, sizeof group);
    decoder_group(decoder, "Timing %zu", decoder->decoded->mode_count);
    decode_type_1_fields(decoder, &mode);
    decoder_group(decoder, "%s", group);
}

static void decode_packed_timing(struct decoder *decoder, struct edid_mode mode, size_t size)
{
    const struct edid_timing *timing = &mode.timing;

    mode = finish_mode(mode);
    decoder_add_mode(decoder, mode);
    decoder_minor(decoder, size, "timing", "%.3f MHz, %d+%d+%d+%d pixels, %d+%d+%d+%d lines",
                  timing->pixel_clock_khz / 1000.0, timing->h_active, timing->h_front,
                  timing->h_sync, timing->h_back, timing->v_active, timing->v_front, timing->v_sync,
                  timing->v_back);
}

/* These give a size and a rate, and leave the porches to the CVT formula. */
static void decode_formula_timing(struct decoder *decoder, uint8_t tag, size_t size)
{
    static const char *const aspects[] = {"1:1",  "5:4",   "4:3",   "15:9",
                                          "16:9", "16:10", "64:27", "256:135"};
    const uint8_t *data = decoder_next(decoder);
    const uint8_t *figures = data + (tag == TYPE_5 ? 2 : 1);
    const int rate_high = tag == TYPE_10 && size > 6 ? (data[6] & 0x03) << 8 : 0;

    if (tag == TYPE_3)
        decoder_field(decoder, size, "CVT timing", "%d pixels wide, %s, %d Hz", (data[1] + 1) * 8,
                      NAME_IN(aspects, data[0] & 0x0FU), (data[2] & 0x7F) + 1);
    else
        decoder_field(decoder, size, "CVT timing", "%dx%d@%d", little_16(figures) + 1,
                      little_16(figures + 2) + 1, (figures[4] | rate_high) + 1);
}

static void decode_timing_code(struct decoder *decoder, uint8_t revision, size_t size)
{
    static const char *const lists[] = {"DMT", "VIC", "HDMI VIC"};
    const uint8_t *data = decoder_next(decoder);

    decoder_field(decoder, size, "timing code", "%s %d", NAME_IN(lists, revision >> 6U),
                  size == 2 ? little_16(data) : data[0]);
}

/* Zero for a data block without timings. Newer types add bytes, and count them in `revision`. */
static size_t timing_size(uint8_t tag, uint8_t revision, const uint8_t *data)
{
    const size_t added = revision >> 4 & 0x07U;

    switch (tag) {
    case TYPE_1:
        return 20;
    case TYPE_2:
        return 11;
    case TYPE_3:
        return 3;
    case TYPE_4:
        return 1;
    case TYPE_5:
        return 7;
    case TYPE_6:
        return data[2] & 0x40 ? 17 : 14;
    case TYPE_7:
        return 20 + added;
    case TYPE_8:
        return revision & 0x08 ? 2 : 1;
    case TYPE_9:
        return 6;
    case TYPE_10:
        return 6 + added;
    default:
        return 0;
    }
}

bool decode_displayid_timing(struct decoder *decoder, uint8_t tag, uint8_t revision,
                             size_t block_end)
{
    const uint8_t *data = decoder_next(decoder);
    const size_t size = timing_size(tag, revision, data);
    const size_t end = decoder->covered + size;

    if (size == 0 || end > block_end)
        return false;
    if (tag == TYPE_1 || tag == TYPE_7)
        decode_long_timing(decoder, tag, revision);
    else if (tag == TYPE_2)
        decode_packed_timing(decoder, type_2_mode(data), size);
    else if (tag == TYPE_6)
        decode_packed_timing(decoder, type_6_mode(data), size);
    else if (tag == TYPE_4 || tag == TYPE_8)
        decode_timing_code(decoder, revision, size);
    else
        decode_formula_timing(decoder, tag, size);
    decoder_padding(decoder, end);
    return true;
}
