/* A first table for an unknown panel: what its EDID tells, cautious rules, and blanks to fill. */
#ifndef MODEL_DRAFT_H
#define MODEL_DRAFT_H

#include "edid/decode.h"
#include "model/model.h"
#include "util/text.h"

struct draft {
    const struct edid_image *image;
    char name[48];
    char edid_name[EDID_TEXT_SIZE + 1]; /* or "" */
    enum interface interface;
    bool is_interface_sure;
    enum backlight backlight;
    struct edid_mode native;
    bool has_power_sequence;
    struct edid_power_sequence power_sequence;
};

/* The draft keeps `image`. A failure's message goes after the name of the EDID's source. */
enum status draft_from_edid(const struct edid_image *image, struct draft *draft,
                            struct error *error);

/* False if a table could not hold that name. */
bool draft_rename(struct draft *draft, const char *name);

void draft_write(const struct draft *draft, struct text *text);

#endif
