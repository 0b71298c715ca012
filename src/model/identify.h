/* Which model an EDID belongs to. A product code alone does not tell. */
#ifndef MODEL_IDENTIFY_H
#define MODEL_IDENTIFY_H

#include "model/catalog.h"

/* From worst to best. Only the last two may be powered. */
enum match {
    MATCH_NONE,
    MATCH_CANDIDATE, /* the code agrees, with nothing to confirm it */
    MATCH_VARIANT,   /* code and full name agree, and the native timing is within limits */
    MATCH_EXACT,     /* the table's image, apart from serial, date and checksum */
};

static inline bool match_is_sure(enum match match)
{
    return match >= MATCH_VARIANT;
}

struct identity {
    enum match match;
    const struct model *model; /* NULL with MATCH_NONE */
    char reason[256];          /* why, in a sentence; holds the image's note on an exact match */
};

/* These take any bytes, of any length. */
struct identity identify_as(const struct model *model, const uint8_t *bytes, size_t length);
struct identity identify(const struct catalog *catalog, const uint8_t *bytes, size_t length);

/* The model that `identify` is sure of, or NULL. */
const struct model *identify_model(const struct catalog *catalog, const uint8_t *bytes,
                                   size_t length);

/* Whether `bytes` are `reference`, apart from serial, date and checksum. */
bool identify_same_image(const struct edid_image *reference, const uint8_t *bytes, size_t length);

const char *match_name(enum match match);

#endif
