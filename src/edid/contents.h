/* What some bytes are: an EDID, the remains of one, or something else that lives at I2C 0x50. */
#ifndef EDID_CONTENTS_H
#define EDID_CONTENTS_H

#include "edid/block.h"

enum edid_contents_kind {
    CONTENTS_VALID,   /* header, length and every checksum hold */
    CONTENTS_DAMAGED, /* recognisably an EDID, but one of those does not */
    CONTENTS_SHIFTED, /* an EDID that does not start at offset 0 */
    CONTENTS_BLANK,   /* all FF */
    CONTENTS_ZERO,
    CONTENTS_SPD, /* a RAM module's configuration */
    CONTENTS_UNKNOWN,
};

struct edid_contents {
    enum edid_contents_kind kind;
    int shift; /* if shifted: where byte 0 of the EDID lies; negative if its start is lost */
    size_t erased_from;    /* where a damaged block turns into a run of FF, or 0 */
    char description[160]; /* follows "it holds": "a damaged EDID: the header is wrong" */
};

/* Takes any length. Bytes past those that the EDID declares do not matter. */
struct edid_contents edid_contents(const uint8_t *bytes, size_t length);

static inline bool edid_contents_is_edid(enum edid_contents_kind kind)
{
    return kind <= CONTENTS_SHIFTED;
}

/* An EDID whose fields are in their places, whether damaged or not. */
static inline bool edid_contents_is_aligned(enum edid_contents_kind kind)
{
    return kind <= CONTENTS_DAMAGED;
}

/* "valid", "damaged", "shifted", "blank", "zero", "spd" or "unknown". */
const char *edid_contents_name(enum edid_contents_kind kind);

/* Where the run of `value` that ends these bytes starts; `length` if they end in another. */
size_t edid_trailing_run(const uint8_t *bytes, size_t length, uint8_t value);

#endif
