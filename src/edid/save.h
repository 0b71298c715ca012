/* An EDID written out in one of the forms that other tools take. */
#ifndef EDID_SAVE_H
#define EDID_SAVE_H

#include "edid/block.h"
#include "util/text.h"

enum edid_form {
    FORM_RAW,
    FORM_HEX,
    FORM_C,
    FORM_INTEL_HEX,
    FORM_DEVICE_TREE,
    FORM_COUNT,
};

extern const char *const edid_form_names[FORM_COUNT];

/* The form called `name`; if that is NULL, the one that the path's extension implies. */
enum status edid_form_choose(const char *name, const char *path, enum edid_form *form,
                             struct error *error);

/* For every form but FORM_RAW. */
void edid_form_write(struct text *text, const struct edid_image *image, enum edid_form form);

/* Replaces the file whole. */
enum status edid_save(const char *path, const struct edid_image *image, enum edid_form form,
                      struct error *error);

#endif
