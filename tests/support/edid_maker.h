/* EDIDs for tests, typed from the standards. For tests inside scratch_test. */
#ifndef SUPPORT_EDID_MAKER_H
#define SUPPORT_EDID_MAKER_H

#include "edid/block.h"
#include "model/catalog.h"

/* An eDP panel of no known model: "LGD" 0x1234, 1600x900, with one dummy descriptor. */
struct edid_image *made_edid(void);

/* A built-in table's image. */
struct edid_image *model_edid(const char *model);

/* Adds a zeroed block with this tag, and returns it. */
uint8_t *made_extension(struct edid_image *image, uint8_t tag);

/* Adds a DisplayID block whose section holds these data blocks. */
void made_displayid(struct edid_image *image, uint8_t version, const uint8_t *data, size_t length);

void made_descriptor(struct edid_image *image, size_t slot, uint8_t tag, const char data[13]);

void seal_edid(struct edid_image *image);

/* Writes the bytes as they are, and returns `path`. */
const char *save_edid(const char *path, const struct edid_image *image);

void assert_file_holds(const char *path, const struct edid_image *image);

/* The built-in tables, and those of the settings folder. */
struct catalog *scratch_catalog(void);

#endif
