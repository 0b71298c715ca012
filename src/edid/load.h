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

struct edid_found {
    struct edid_origin origin;
    uint8_t *bytes;
    size_t length;
    char problem[200]; /* why it cannot be used, or "" */
    int problem_line;

    /* Of EDIDs that follow each other without a break, the first is taken unless one is chosen. */
    bool has_surplus;
    bool is_surplus;
};

/* In the order of the file. */
struct edid_list {
    struct edid_found *items;
    size_t count;
};

/* Finds at least one, or fails. `name` is for messages. The caller frees the list. */
enum status edid_list_parse(const uint8_t *bytes, size_t length, const char *name,
                            struct edid_list *list, struct error *error);

/* "-" is standard input. */
enum status edid_list_load(const char *path, struct edid_list *list, struct error *error);
void edid_list_free(struct edid_list *list);

/*
 * `choice` is a number from 1, a connector, or NULL if there is only one. Damaged and short EDIDs
 * are taken as they are; one with a gap is not. The origin's note is logged.
 */
enum status edid_list_take(const struct edid_list *list, const char *name, const char *choice,
                           struct edid_image *image, struct edid_origin *origin,
                           struct error *error);

#endif
