#include "edid/contents.h"

#include <stdio.h>
#include <string.h>

#include "util/memory.h"

enum {
    SPD_AT_MEMORY_TYPE = 2,

    /* Fewer FF bytes than this at the end of a block may be its own. */
    SUSPECT_RUN = 8,
};

size_t edid_trailing_run(const uint8_t *bytes, size_t length, uint8_t value)
{
    while (length && bytes[length - 1] == value)
        length--;
    return length;
}

/* JEDEC 21-C, annex K: the CRC-16 of XMODEM, low byte first, at 126. */
static bool spd_crc_holds(const uint8_t *bytes, size_t covered)
{
    unsigned crc = 0;

    for (size_t i = 0; i < covered; i++) {
        crc ^= (unsigned)bytes[i] << 8;
        for (int bit = 0; bit < 8; bit++)
            crc = (crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xFFFF;
    }
    return crc == (unsigned)(bytes[126] | bytes[127] << 8);
}

/* The first bytes of an SPD give its size, its revision and the kind of memory. */
static const char *spd_memory_type(const uint8_t *bytes, size_t length)
{
    static const char *const types[] = {
        [0x04] = "SDR",    [0x07] = "DDR",    [0x08] = "DDR2",  [0x09] = "DDR2",
        [0x0B] = "DDR3",   [0x0C] = "DDR4",   [0x0E] = "DDR4E", [0x0F] = "LPDDR3",
        [0x10] = "LPDDR4", [0x11] = "LPDDR4", [0x12] = "DDR5",  [0x13] = "LPDDR5",
    };

    if (length < 4 || bytes[SPD_AT_MEMORY_TYPE] >= COUNT_OF(types))
        return NULL;
    const uint8_t type = bytes[SPD_AT_MEMORY_TYPE];
    if (type < 0x0B)
        return bytes[0] >= 0x40 && bytes[1] == 0x08 ? types[type] : NULL;

    const unsigned size_code = bytes[0] >> 4 & 0x07;
    const bool starts_right =
        size_code >= 1 && size_code <= 4 && (bytes[0] & 0x0F) <= 4 && bytes[1] < 0x20;
    const bool is_sealed =
        length >= EDID_BLOCK_SIZE && (spd_crc_holds(bytes, 117) || spd_crc_holds(bytes, 126));
    return starts_right || is_sealed ? types[type] : NULL;
}

static bool has_edid_version(const uint8_t *bytes, size_t length, size_t at)
{
    return at + 1 < length && bytes[at] == 1 && bytes[at + 1] <= 4;
}

static size_t header_bytes_right(const uint8_t *bytes, size_t length)
{
    size_t right = 0;

    for (size_t i = 0; i < MIN_OF(length, EDID_HEADER_SIZE); i++)
        right += bytes[i] == edid_header[i];
    return right;
}

/* A timing of a believable panel, or a display descriptor with a defined tag and some data. */
static bool is_believable(const uint8_t *descriptor)
{
    const int tag = edid_descriptor_tag(descriptor);

    if (tag != EDID_TAG_TIMING)
        return descriptor[2] == 0 && (tag >= 0xF7 || (tag >= 0x01 && tag <= 0x10));
    const struct edid_timing timing = edid_descriptor_timing(descriptor);
    const double refresh_hz = edid_refresh_hz(&timing);
    return timing.h_active >= 320 && timing.v_active >= 200 && refresh_hz >= 23 &&
           refresh_hz <= 500 && timing.h_border == 0 && timing.v_border == 0;
}

/* Whether the body is an EDID's, whatever became of the header. */
static bool has_edid_body(const uint8_t *bytes, size_t length)
{
    size_t believable = 0;

    if (length < EDID_BLOCK_SIZE)
        return false;
    for (size_t i = 0; i < EDID_DESCRIPTOR_COUNT; i++)
        believable += is_believable(edid_descriptor(bytes, i));
    return believable + has_edid_version(bytes, length, EDID_AT_VERSION) >= 3;
}

/* Zero if the bytes are not a shifted EDID. */
static int find_shift(const uint8_t *bytes, size_t length)
{
    for (size_t lost = 1; lost < EDID_HEADER_SIZE; lost++)
        if (has_edid_version(bytes, length, EDID_AT_VERSION - lost) &&
            memcmp(bytes, edid_header + lost, EDID_HEADER_SIZE - lost) == 0)
            return -(int)lost;

    for (size_t at = 1; at < MIN_OF(length, 2 * EDID_BLOCK_SIZE); at++)
        if (edid_has_header(bytes + at, length - at))
            return (int)at;
    return 0;
}

static struct edid_contents described(enum edid_contents_kind kind, const char *description)
{
    struct edid_contents contents = {.kind = kind};

    snprintf(contents.description, sizeof contents.description, "%s", description);
    return contents;
}

static struct edid_contents describe_edid(const uint8_t *bytes, size_t length)
{
    const size_t declared =
        length < EDID_BLOCK_SIZE ? EDID_BLOCK_SIZE : edid_declared_length(bytes);
    const int bad = edid_first_bad_block(bytes, MIN_OF(length, declared));
    const size_t end = MIN_OF(length, ((size_t)MAX_OF(bad, 0) + 1) * EDID_BLOCK_SIZE);
    const size_t run = edid_trailing_run(bytes, end, 0xFF);
    struct edid_contents contents = described(CONTENTS_DAMAGED, "a damaged EDID: ");
    char *damage = strchr(contents.description, '\0');
    const size_t size = sizeof contents.description - strlen(contents.description);

    if (end - run >= SUSPECT_RUN && (bad >= 0 || length < declared))
        contents.erased_from = run;

    if (header_bytes_right(bytes, length) < MIN_OF(length, EDID_HEADER_SIZE))
        snprintf(damage, size, "the header is wrong");
    else if (contents.erased_from)
        snprintf(damage, size, "it reads as FF from offset 0x%02zX on", run);
    else if (bad >= 0)
        snprintf(damage, size, "the checksum of block %d is wrong", bad);
    else if (length < declared)
        snprintf(damage, size, "it is cut short, at %zu of %zu bytes", length, declared);
    else
        return described(CONTENTS_VALID, "a valid EDID");
    return contents;
}

static struct edid_contents describe_shift(int shift)
{
    struct edid_contents contents = {.kind = CONTENTS_SHIFTED, .shift = shift};
    const int distance = shift < 0 ? -shift : shift;

    snprintf(contents.description, sizeof contents.description,
             "a shifted EDID: every byte comes %d place%s too %s", distance,
             distance == 1 ? "" : "s", shift < 0 ? "early" : "late");
    return contents;
}

struct edid_contents edid_contents(const uint8_t *bytes, size_t length)
{
    if (length == 0)
        return described(CONTENTS_UNKNOWN, "no bytes at all");
    if (edid_trailing_run(bytes, length, 0xFF) == 0)
        return described(CONTENTS_BLANK, "nothing: every byte is FF, as on a blank chip");
    if (edid_trailing_run(bytes, length, 0x00) == 0)
        return described(CONTENTS_ZERO, "nothing: every byte is zero");
    if (edid_has_header(bytes, length) || has_edid_body(bytes, length))
        return describe_edid(bytes, length);

    const char *memory = spd_memory_type(bytes, length);
    if (memory) {
        struct edid_contents contents = {.kind = CONTENTS_SPD};
        snprintf(contents.description, sizeof contents.description,
                 "the SPD of a %s RAM module, not an EDID", memory);
        return contents;
    }

    const int shift = find_shift(bytes, length);
    if (shift)
        return describe_shift(shift);

    /* Erased memory has six of the header's bytes right, so the version must agree too. */
    const size_t right = header_bytes_right(bytes, length);
    if (right == length || (right >= 4 && has_edid_version(bytes, length, EDID_AT_VERSION)))
        return describe_edid(bytes, length);
    return described(CONTENTS_UNKNOWN, "something unknown, not an EDID");
}

const char *edid_contents_name(enum edid_contents_kind kind)
{
    static const char *const names[] = {
        [CONTENTS_VALID] = "valid",     [CONTENTS_DAMAGED] = "damaged",
        [CONTENTS_SHIFTED] = "shifted", [CONTENTS_BLANK] = "blank",
        [CONTENTS_ZERO] = "zero",       [CONTENTS_SPD] = "spd",
        [CONTENTS_UNKNOWN] = "unknown",
    };

    return names[kind];
}
