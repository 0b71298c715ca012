/* An EDID explained: what each byte means, its timings and texts, and what is wrong with it. */
#ifndef EDID_DECODE_H
#define EDID_DECODE_H

#include "edid/block.h"
#include "edid/contents.h"

enum {
    EDID_FIELD_NAME_SIZE = 64,
    EDID_FIELD_VALUE_SIZE = 160,
    EDID_SPWG_MAKER_PART_SIZE = 7,
};

/* Names, values and messages are printable ASCII, whatever the image holds. */
struct edid_field {
    size_t offset;
    size_t length;
    char name[EDID_FIELD_NAME_SIZE];   /* "Product code", "Descriptor 1: pixel clock" */
    char value[EDID_FIELD_VALUE_SIZE]; /* "0x2174 (8564)", "71.110 MHz" */
    bool is_per_unit;                  /* serial, date or checksum */
    bool is_minor; /* padding, packed bits, or a part of a timing: a summary can do without it */
};

enum edid_severity {
    EDID_NOTE,   /* departs from the standard, as most real panels do somewhere */
    EDID_DAMAGE, /* a wrong header, checksum or length */
};

struct edid_finding {
    size_t offset;
    enum edid_severity severity;
    char field[EDID_FIELD_NAME_SIZE];
    char message[200];
};

/* A detailed timing, from any kind of block. */
struct edid_mode {
    size_t offset;
    struct edid_timing timing; /* if interlaced, v_active is a frame's and the rest a field's */
    bool is_preferred;
    bool is_interlaced;
    bool is_h_sync_positive;
    bool is_v_sync_positive;
};

struct edid_text {
    size_t offset;
    int tag;                       /* EDID_TAG_NAME, EDID_TAG_TEXT or EDID_TAG_SERIAL */
    char text[EDID_TEXT_SIZE + 1]; /* trimmed, but raw: it may hold control bytes */
};

/* Times in microseconds, from a DisplayID power-sequence block. */
struct edid_power_sequence {
    int32_t rise_min_us;
    int32_t rise_max_us;
    int32_t power_to_video_max_us;
    int32_t video_to_power_off_max_us;
    int32_t off_min_us;
    int32_t video_to_backlight_min_us;
    int32_t backlight_to_video_off_min_us;
};

struct edid_decoded {
    struct edid_contents contents;

    /* Where there is no EDID, or it ends too soon, the letters are empty and numbers are -1. */
    char manufacturer[4];
    int32_t product;
    int64_t serial;
    int32_t week; /* 0 if not stated; 255 if `year` is the model's */
    int32_t year;
    int32_t version;
    int32_t revision;

    bool has_power_sequence;
    struct edid_power_sequence power_sequence;

    /* In order of offset. Every byte of the image lies in exactly one field. */
    struct edid_field *fields;
    size_t field_count;

    struct edid_mode *modes; /* those of the base block first */
    size_t mode_count;
    struct edid_text *texts;
    size_t text_count;
    struct edid_finding *findings; /* in order of offset */
    size_t finding_count;
};

/* Takes any bytes, of any length: damage gives findings, not a failure. */
void edid_decode(const struct edid_image *image, struct edid_decoded *decoded);
void edid_decoded_free(struct edid_decoded *decoded);

/* The field that holds this byte, or NULL past the end of the image. */
const struct edid_field *edid_field_at(const struct edid_decoded *decoded, size_t offset);

/* The length of "Block 1" in the name "Block 1: revision", or 0 for a field in no group. */
size_t edid_field_group_length(const struct edid_field *field);

/* The timing that the panel is built for, or NULL. */
const struct edid_mode *edid_native_mode(const struct edid_decoded *decoded);

/* Whether a panel could have it: some pixels and blanking, and nothing absurdly large. */
bool edid_mode_is_possible(const struct edid_mode *mode);

int32_t edid_mode_frame_lines(const struct edid_mode *mode);

/* Fields a second, if interlaced. */
double edid_mode_refresh_hz(const struct edid_mode *mode);

#endif
