/* Random EDIDs, and the text that each tool would print for them. */
#ifndef SUPPORT_EDID_TEXTS_H
#define SUPPORT_EDID_TEXTS_H

#include <stdio.h>

#include "edid/block.h"

/* Valid, and full of what misleads a reader: repeated rows, and text that looks like hex. */
void random_edid(uint64_t *seed, size_t block_count, struct edid_image *image);

struct text_form {
    const char *name;

    /* Most forms are rows. In `lead`, %1$zx is the offset, %2$zu the row, %3$zu the block. */
    const char *head;
    const char *lead;
    const char *number; /* the format of one group */
    const char *between;
    const char *row_end;
    const char *tail;
    size_t width;      /* bytes in a row; 0 for all of them */
    size_t group;      /* bytes in a number; 0 for one */
    const char *text;  /* what opens the text column, or NULL */
    const char *close; /* the format of the last offset, in a form that folds repeats into '*' */
    bool is_little_endian;
    bool restarts; /* at each block */
    bool has_offsets;

    void (*write)(FILE *stream, const struct edid_image *image); /* for the other forms */
};

/* Ended by {0}. */
extern const struct text_form text_forms[];

/* The text lasts until the test ends. */
char *form_text(const char *name, const struct edid_image *image);

#endif
