/* Finds what happened to an EDID, and undoes it where something confirms the result. */
#ifndef EDID_REPAIR_H
#define EDID_REPAIR_H

#include "edid/contents.h"

/* A good image of some model. */
struct edid_reference {
    const char *name;
    const struct edid_image *image;
};

struct repair_options {
    const struct edid_reference *references;
    size_t reference_count;

    /* Neither of these is confirmed by anything. They apply only if no true repair is found. */
    bool takes_image; /* all but serial and date, from the nearest reference */
    bool renews_checksum;
};

enum repair_outcome {
    REPAIR_NOT_NEEDED,
    REPAIR_CONFIRMED,
    REPAIR_UNCONFIRMED, /* made as the options asked */
    REPAIR_IMPOSSIBLE,
};

struct repair {
    enum repair_outcome outcome;
    struct edid_contents contents;
    const struct edid_reference *reference; /* that it resembles, or NULL */
    char account[640];                      /* sentences: what was done, or why nothing can be */
    struct edid_image image;                /* the result, or as far as the repair got */
};

void edid_repair(const struct edid_image *damaged, const struct repair_options *options,
                 struct repair *repair);

#endif
