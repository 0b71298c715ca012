/* The few facts of an EDID's base block that identify a panel (VESA E-EDID 1.4, section 3). */
#ifndef EDID_BLOCK_H
#define EDID_BLOCK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    EDID_BLOCK_SIZE = 128,
    EDID_MAX_SIZE = 256 * EDID_BLOCK_SIZE,

    EDID_HEADER_SIZE = 8,
    EDID_AT_MANUFACTURER = 0x08,
    EDID_AT_PRODUCT = 0x0A,
    EDID_AT_SERIAL = 0x0C,
    EDID_AT_WEEK = 0x10,
    EDID_AT_YEAR = 0x11,
    EDID_AT_VERSION = 0x12,
    EDID_AT_REVISION = 0x13,
    EDID_AT_INPUT = 0x14,
    EDID_AT_DESCRIPTORS = 0x36,
    EDID_AT_EXTENSION_COUNT = 0x7E,
    EDID_AT_CHECKSUM = 0x7F,

    EDID_FIRST_YEAR = 1990,
    EDID_LAST_WEEK = 54,
    EDID_WEEK_MODEL_YEAR = 0xFF,

    EDID_DESCRIPTOR_SIZE = 18,
    EDID_DESCRIPTOR_COUNT = 4,
    EDID_TEXT_SIZE = 13,

    EDID_TAG_TIMING = -1,
    EDID_TAG_DUMMY = 0x10,
    EDID_TAG_NAME = 0xFC,
    EDID_TAG_TEXT = 0xFE,
    EDID_TAG_SERIAL = 0xFF,

    EDID_EXTENSION_CTA = 0x02,
    EDID_EXTENSION_DISPLAYID = 0x70,
};

/* Possibly damaged, and possibly shorter than it declares. */
struct edid_image {
    size_t length;
    uint8_t bytes[EDID_MAX_SIZE];
};

/* Porches are signed: real panels declare a sync pulse that ends after the blanking. */
struct edid_timing {
    int32_t pixel_clock_khz;
    int32_t h_active, h_front, h_sync, h_back;
    int32_t v_active, v_front, v_sync, v_back;
    int32_t h_border, v_border; /* on each side, and no part of a porch */
    int32_t width_mm, height_mm;
    uint8_t flags; /* the descriptor's last byte */
};

extern const uint8_t edid_header[EDID_HEADER_SIZE];

bool edid_has_header(const uint8_t *bytes, size_t length);

/* The last byte that would make this block sum to zero. */
uint8_t edid_block_checksum(const uint8_t block[EDID_BLOCK_SIZE]);

/* Index of the first whole block whose checksum is wrong, or -1. */
int edid_first_bad_block(const uint8_t *bytes, size_t length);

size_t edid_declared_length(const uint8_t base[EDID_BLOCK_SIZE]);

/* These two need only the first 12 bytes. */
void edid_manufacturer(const uint8_t *base, char letters[4]);
uint16_t edid_product(const uint8_t *base);

const uint8_t *edid_descriptor(const uint8_t base[EDID_BLOCK_SIZE], size_t index);
int edid_descriptor_tag(const uint8_t descriptor[EDID_DESCRIPTOR_SIZE]);

/* The string up to its line feed, trimmed of spaces. It may hold any other byte. */
void edid_descriptor_text(const uint8_t descriptor[EDID_DESCRIPTOR_SIZE],
                          char text[EDID_TEXT_SIZE + 1]);

struct edid_timing edid_descriptor_timing(const uint8_t descriptor[EDID_DESCRIPTOR_SIZE]);

int32_t edid_h_total(const struct edid_timing *timing);
int32_t edid_v_total(const struct edid_timing *timing);

/* Zero if the timing has no pixels. */
double edid_refresh_hz(const struct edid_timing *timing);

/* A dummy, or a manufacturer's descriptor of nothing but zeros and spaces: room for a text. */
bool edid_descriptor_is_spare(const uint8_t descriptor[EDID_DESCRIPTOR_SIZE]);

/* Serial number, date, checksum, and a serial text in the place of another or of a spare. */
bool edid_byte_is_per_unit(const uint8_t reference[EDID_BLOCK_SIZE],
                           const uint8_t unit[EDID_BLOCK_SIZE], size_t offset);
bool edid_same_apart_from_unit(const uint8_t *a, size_t a_length, const uint8_t *b,
                               size_t b_length);

#endif
