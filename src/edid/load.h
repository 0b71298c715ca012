/* An EDID from a file in any form, found by its content. */
#ifndef EDID_LOAD_H
#define EDID_LOAD_H

#include "edid/block.h"
#include "util/error.h"

/*
 * "-" is standard input. Where the file holds several EDIDs, `choice` gives an index or a
 * connector; it may be NULL. Damaged and short EDIDs load as they are.
 */
enum status edid_load(const char *path, const char *choice, struct edid_image *image,
                      struct error *error);

#endif
