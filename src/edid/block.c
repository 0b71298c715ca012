#include "edid/block.h"

#include <string.h>

const uint8_t edid_header[EDID_HEADER_SIZE] = {0x00, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x00};

bool edid_has_header(const uint8_t *bytes, size_t length)
{
    return length >= EDID_HEADER_SIZE && memcmp(bytes, edid_header, EDID_HEADER_SIZE) == 0;
}

uint8_t edid_block_checksum(const uint8_t block[EDID_BLOCK_SIZE])
{
    unsigned sum = 0;

    for (size_t i = 0; i < EDID_AT_CHECKSUM; i++)
        sum += block[i];
    return (uint8_t)(0U - sum);
}

int edid_first_bad_block(const uint8_t *bytes, size_t length)
{
    for (size_t at = 0; at + EDID_BLOCK_SIZE <= length; at += EDID_BLOCK_SIZE)
        if (edid_block_checksum(bytes + at) != bytes[at + EDID_AT_CHECKSUM])
            return (int)(at / EDID_BLOCK_SIZE);
    return -1;
}

size_t edid_declared_length(const uint8_t base[EDID_BLOCK_SIZE])
{
    return ((size_t)base[EDID_AT_EXTENSION_COUNT] + 1) * EDID_BLOCK_SIZE;
}

void edid_manufacturer(const uint8_t *base, char letters[4])
{
    const int packed = base[EDID_AT_MANUFACTURER] << 8 | base[EDID_AT_MANUFACTURER + 1];

    for (int i = 0; i < 3; i++)
        letters[i] = (char)('@' + (packed >> (10 - 5 * i) & 0x1F));
    letters[3] = '\0';
}

uint16_t edid_product(const uint8_t *base)
{
    return (uint16_t)(base[EDID_AT_PRODUCT] | base[EDID_AT_PRODUCT + 1] << 8);
}

const uint8_t *edid_descriptor(const uint8_t base[EDID_BLOCK_SIZE], size_t index)
{
    return base + EDID_AT_DESCRIPTORS + index * EDID_DESCRIPTOR_SIZE;
}

int edid_descriptor_tag(const uint8_t descriptor[EDID_DESCRIPTOR_SIZE])
{
    return descriptor[0] || descriptor[1] ? EDID_TAG_TIMING : descriptor[3];
}

void edid_descriptor_text(const uint8_t descriptor[EDID_DESCRIPTOR_SIZE],
                          char text[EDID_TEXT_SIZE + 1])
{
    const uint8_t *data = descriptor + EDID_DESCRIPTOR_SIZE - EDID_TEXT_SIZE;
    size_t length = 0;

    for (size_t i = 0; i < EDID_TEXT_SIZE && data[i] != '\n' && data[i] != '\0'; i++)
        if (length || data[i] != ' ')
            text[length++] = (char)data[i];
    while (length && text[length - 1] == ' ')
        length--;
    text[length] = '\0';
}

struct edid_timing edid_descriptor_timing(const uint8_t descriptor[EDID_DESCRIPTOR_SIZE])
{
    const uint8_t *d = descriptor;
    struct edid_timing timing = {
        .pixel_clock_khz = (d[0] | d[1] << 8) * 10,
        .h_active = d[2] | (d[4] & 0xF0) << 4,
        .h_front = d[8] | (d[11] & 0xC0) << 2,
        .h_sync = d[9] | (d[11] & 0x30) << 4,
        .v_active = d[5] | (d[7] & 0xF0) << 4,
        .v_front = d[10] >> 4 | (d[11] & 0x0C) << 2,
        .v_sync = (d[10] & 0x0F) | (d[11] & 0x03) << 4,
        .width_mm = d[12] | (d[14] & 0xF0) << 4,
        .height_mm = d[13] | (d[14] & 0x0F) << 8,
        .h_border = d[15],
        .v_border = d[16],
        .flags = d[17],
    };

    timing.h_back = (d[3] | (d[4] & 0x0F) << 8) - timing.h_front - timing.h_sync;
    timing.v_back = (d[6] | (d[7] & 0x0F) << 8) - timing.v_front - timing.v_sync;
    timing.h_back -= 2 * timing.h_border;
    timing.v_back -= 2 * timing.v_border;
    return timing;
}

int32_t edid_h_total(const struct edid_timing *timing)
{
    return timing->h_active + timing->h_front + timing->h_sync + timing->h_back +
           2 * timing->h_border;
}

int32_t edid_v_total(const struct edid_timing *timing)
{
    return timing->v_active + timing->v_front + timing->v_sync + timing->v_back +
           2 * timing->v_border;
}

double edid_refresh_hz(const struct edid_timing *timing)
{
    const double pixels = (double)edid_h_total(timing) * edid_v_total(timing);

    return pixels > 0 ? timing->pixel_clock_khz * 1000.0 / pixels : 0;
}

bool edid_descriptor_is_spare(const uint8_t descriptor[EDID_DESCRIPTOR_SIZE])
{
    const int tag = edid_descriptor_tag(descriptor);

    if (tag == EDID_TAG_TIMING || tag > EDID_TAG_DUMMY)
        return false;
    for (size_t i = EDID_DESCRIPTOR_SIZE - EDID_TEXT_SIZE; i < EDID_DESCRIPTOR_SIZE; i++)
        if (descriptor[i] != 0 && descriptor[i] != ' ' && tag != EDID_TAG_DUMMY)
            return false;
    return true;
}

bool edid_byte_is_per_unit(const uint8_t reference[EDID_BLOCK_SIZE],
                           const uint8_t unit[EDID_BLOCK_SIZE], size_t offset)
{
    if (offset < EDID_AT_DESCRIPTORS || offset >= EDID_AT_EXTENSION_COUNT)
        return (offset >= EDID_AT_SERIAL && offset <= EDID_AT_YEAR) || offset == EDID_AT_CHECKSUM;

    const size_t slot = (offset - EDID_AT_DESCRIPTORS) / EDID_DESCRIPTOR_SIZE;
    const uint8_t *ours = edid_descriptor(reference, slot);
    const uint8_t *theirs = edid_descriptor(unit, slot);
    if (edid_descriptor_tag(ours) == EDID_TAG_SERIAL)
        return edid_descriptor_tag(theirs) == EDID_TAG_SERIAL || edid_descriptor_is_spare(theirs);
    return edid_descriptor_tag(theirs) == EDID_TAG_SERIAL && edid_descriptor_is_spare(ours);
}

bool edid_same_apart_from_unit(const uint8_t *a, size_t a_length, const uint8_t *b, size_t b_length)
{
    if (a_length != b_length || a_length < EDID_BLOCK_SIZE)
        return false;
    for (size_t at = 0; at < a_length; at++)
        if (a[at] != b[at] && !edid_byte_is_per_unit(a, b, at))
            return false;
    return true;
}
