/* How every command takes an EDID as an argument, and gives one back. */
#ifndef COMMAND_EDID_SOURCE_H
#define COMMAND_EDID_SOURCE_H

#include "adapter/eeprom.h"
#include "command/command.h"
#include "edid/load.h"
#include "model/model.h"

/* Rows for the options of a command that calls edid_source_load, and edid_output_save. */
/* clang-format off */
#define EDID_PICK_OPTION \
    {"--pick", "N|CONNECTOR", "which EDID to take from a file that holds several"}
#define EDID_FORM_OPTION \
    {"--form", "raw|hex|c|ihex|dts", "the output's form, if not by its extension"}
/* clang-format on */

struct edid_source {
    const char *name; /* the argument, or "panel" */
    bool is_panel;
    const struct model *model; /* whose table gave the image, or NULL */
    struct edid_origin origin; /* of a file's EDID */
    struct edid_image image;
};

/* Whether the argument names the connected panel. */
bool edid_source_is_panel(const char *argument);

/* The chip that --chip names, or NULL. */
enum status edid_source_chip(struct call *call, const struct eeprom_chip **chip);

/*
 * `argument` is a file in any form, "-" for standard input, "panel" or NULL for the connected
 * panel, "table" for the image of the model in use, or "table:MODEL". A note on bytes past the
 * declared length is logged.
 */
enum status edid_source_load(struct call *call, const char *argument, struct edid_source *source);

/*
 * Saves to `path`, in the form that --form or its extension names, and adds `output`, `form`,
 * `length` and `edid` to the result. For "-", `text` is replaced by the image, so call it last.
 */
enum status edid_output_save(struct call *call, const char *path, const struct edid_image *image,
                             json_t *result, struct text *text);

#endif
