/* The one way in which a command changes the panel's EDID: preview, ask, back up, write, check. */
#ifndef COMMAND_EDID_PROGRAM_H
#define COMMAND_EDID_PROGRAM_H

#include "command/command.h"
#include "model/catalog.h"

/* Rows for the options of a command that calls edid_program. */
/* clang-format off */
#define EDID_CHIP_OPTION \
    {"--chip", "NAME", "the EEPROM, 24c01 to 24c512, if it is not a 24c02"}
#define EDID_FORCE_OPTION \
    {"--force", NULL, "write although the chip holds something that is not an EDID"}
/* clang-format on */

/* Turns the panel's present EDID, which may be damaged or blank, into the one to write. */
typedef enum status edid_editor(void *context, struct edid_image *image, struct error *error);

/*
 * Reads the chip itself, so the caller need not. A result of `edit` that is not a valid EDID is
 * refused. Emits the command's result.
 */
enum status edid_program(struct call *call, edid_editor *edit, void *context);

/* The same with an image that does not depend on the present one. */
enum status edid_program_image(struct call *call, struct edid_image *image);

/* Puts back the backup with this number, or for 0 the latest of the connected panel. */
enum status edid_program_backup(struct call *call, long number);

/* Refuses an image that must not be written. `name` is for the message. */
enum status edid_program_check(const char *name, const struct edid_image *image,
                               struct error *error);

/* "AUO 2174, serial 7 (MODEL)" for an EDID, else what the bytes are. `catalog` names the model. */
void edid_program_describe(struct text *text, const struct catalog *catalog, const uint8_t *bytes,
                           size_t length);

#endif
