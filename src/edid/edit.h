/* Changes to an EDID that keep its checksums right. */
#ifndef EDID_EDIT_H
#define EDID_EDIT_H

#include "edid/block.h"
#include "util/error.h"

enum {
    EDID_KEEP = -1,
    EDID_EDIT_BYTES_MAX = 128,
};

/* A number that is EDID_KEEP, and a text that is NULL, stays as it is. */
struct edid_edit {
    int64_t product;
    int64_t serial;
    int64_t week;
    int64_t year;
    const char *name;
    const char *serial_text;
    int64_t descriptor; /* from 1 to 4: where the one text goes, whatever is there */

    struct edid_byte {
        size_t offset;
        uint8_t value;
    } bytes[EDID_EDIT_BYTES_MAX];
    size_t byte_count;

    bool accepts_damage; /* a wrong checksum may be renewed */
};

/* After a failure the image is of no use. */
enum status edid_edit_apply(const struct edid_edit *edit, struct edid_image *image,
                            struct error *error);

/* Of each whole block. */
void edid_renew_checksums(struct edid_image *image);

#endif
