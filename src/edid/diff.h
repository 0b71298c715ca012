/* Two EDIDs compared field by field. */
#ifndef EDID_DIFF_H
#define EDID_DIFF_H

#include "edid/block.h"

struct edid_difference {
    size_t offset; /* of the field's first byte */
    size_t length;
    char field[64];
    char a[160];
    char b[160];
    bool is_per_unit; /* serial, date or checksum */
};

/* Takes damaged and short images too. Returns how many fields differ; the caller frees the list. */
size_t edid_diff(const struct edid_image *a, const struct edid_image *b,
                 struct edid_difference **differences);

#endif
