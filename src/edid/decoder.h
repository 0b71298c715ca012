/* What the decoders of the several kinds of block share. Private to them and to the diff. */
#ifndef EDID_DECODER_H
#define EDID_DECODER_H

#include "edid/decode.h"
#include "edid/phrase.h"
#include "util/error.h"

/* Offsets given to these functions count from the EDID's first byte, even if it is shifted. */
struct decoder {
    /* Zeros follow for two blocks past `length`, so a length byte cannot lead outside. */
    const uint8_t *bytes;
    size_t length;
    int shift;
    size_t covered; /* bytes that have their field */
    char group[40]; /* put before each field's name */
    struct edid_decoded *decoded;
};

/* The entry of a table of names, or "reserved" where it has none. */
const char *decoder_name(const char *const *names, size_t count, size_t index);
#define NAME_IN(names, index) decoder_name((names), sizeof(names) / sizeof *(names), (index))

static inline int32_t little_16(const uint8_t *bytes)
{
    return bytes[0] | bytes[1] << 8;
}

static inline int32_t little_24(const uint8_t *bytes)
{
    return little_16(bytes) | bytes[2] << 16;
}

static inline uint32_t little_32(const uint8_t *bytes)
{
    return (uint32_t)little_24(bytes) | (uint32_t)bytes[3] << 24;
}

void decoder_group(struct decoder *decoder, const char *format, ...) PRINTF_LIKE(2);

/* Each of these takes the next `length` bytes, or what is left of the image. */
void decoder_field(struct decoder *decoder, size_t length, const char *name, const char *format,
                   ...) PRINTF_LIKE(4);
void decoder_minor(struct decoder *decoder, size_t length, const char *name, const char *format,
                   ...) PRINTF_LIKE(4);

/* The bytes from here to `end`, if any: as hex, 16 to a field, or as one field of padding. */
void decoder_bytes(struct decoder *decoder, size_t end, const char *name);
void decoder_padding(struct decoder *decoder, size_t end);

static inline const uint8_t *decoder_next(const struct decoder *decoder)
{
    return decoder->bytes + decoder->covered;
}

/* This offset alone counts from the start of the image. */
void decoder_report(struct decoder *decoder, size_t offset, enum edid_severity severity,
                    const char *field, const char *message);

/* Findings about the field last added. */
void decoder_note(struct decoder *decoder, const char *format, ...) PRINTF_LIKE(2);
void decoder_damage(struct decoder *decoder, const char *format, ...) PRINTF_LIKE(2);

/* Adds a mode that starts at the next byte. */
void decoder_add_mode(struct decoder *decoder, struct edid_mode mode);

/* A string of `size` bytes. With a `tag` other than 0, it is also one of the EDID's texts. */
void decoder_string(struct decoder *decoder, size_t size, const char *name, int tag);

/* The byte that makes those from `start` sum to zero. */
void decoder_checksum(struct decoder *decoder, size_t start, const char *name);

/* Each decodes from the next byte on. Blocks are left at their checksum. */
void decode_base_block(struct decoder *decoder);
void decode_gamma(struct decoder *decoder, const char *name);
void decode_descriptors(struct decoder *decoder);
void decode_cta_block(struct decoder *decoder);
void decode_cta_data_blocks(struct decoder *decoder, size_t end);
void decode_displayid_block(struct decoder *decoder);

/* `flags_at` differs from the descriptor's last byte only in SPWG's second timing. */
void decode_detailed_timing(struct decoder *decoder, size_t flags_at);
void decode_established_timings(struct decoder *decoder);
void decode_established_timings_3(struct decoder *decoder);
void decode_standard_timings(struct decoder *decoder, size_t count);
void decode_cvt_codes(struct decoder *decoder);
void decode_video_code(struct decoder *decoder);

/* Takes one timing of a DisplayID data block. False if `tag` has none, or no room is left. */
bool decode_displayid_timing(struct decoder *decoder, uint8_t tag, uint8_t revision,
                             size_t block_end);

/* For a descriptor whose first two bytes are not zero. */
bool is_no_timing(const uint8_t descriptor[EDID_DESCRIPTOR_SIZE]);

/* What a descriptor or an extension block is, in a few words. */
struct phrase descriptor_summary(const uint8_t descriptor[EDID_DESCRIPTOR_SIZE]);
const char *extension_name(uint8_t tag);

#endif
