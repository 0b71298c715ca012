/* An EDID from a file in any form, found by its content. */
#ifndef EDID_LOAD_H
#define EDID_LOAD_H

#include "edid/block.h"
#include "util/error.h"

#define EDID_FILE_LIMIT ((size_t)16 * 1024 * 1024)

/* Where in a file an EDID was found, and what was left out. */
struct edid_origin {
    const char *form;   /* "raw", "hex", "base64" */
    char connector[48]; /* or "" */
    int line;           /* 0 in a raw file */
    char note[160];     /* a sentence on the bytes past the declared length, or "" */
    bool dropped_data;  /* those bytes were neither a copy nor padding */
};

/*
 * "-" is standard input. Where the file holds several EDIDs, `choice` gives an index or a
 * connector; it may be NULL. Damaged and short EDIDs load as they are. The note is logged.
 */
enum status edid_load(const char *path, const char *choice, struct edid_image *image,
                      struct error *error);

#endif
