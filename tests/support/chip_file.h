/* The simulator's EEPROM as the file "chip.bin". For tests inside scratch_test. */
#ifndef SUPPORT_CHIP_FILE_H
#define SUPPORT_CHIP_FILE_H

#include "edid/block.h"
#include "support/program.h"
#include "support/scratch.h"

/* Call in main. The simulator replaces the file at every page, which is slow on a disk. */
void chip_files_in_memory(void);

/* An adapter with that chip. The options start with a comma. */
#define CHIP_ADAPTER(options) scratch_format("sim:eeprom=chip.bin%s", (options))
#define on_chip(options, ...) panelctl("-a", CHIP_ADAPTER(options), __VA_ARGS__)

/* A chip's contents: the image, which may be NULL, then `filler` up to `size`. */
struct edid_image *chip_contents(const struct edid_image *image, size_t size, uint8_t filler);

/* Those contents after a write of the image. */
struct edid_image *chip_after(const struct edid_image *contents, const struct edid_image *image);

void chip_fit(const struct edid_image *contents);
bool chip_file_holds(const struct edid_image *contents);

#define assert_chip(contents) require(chip_file_holds(contents), "the chip is not %s", #contents)

/* The same unit but for its serial number. */
struct edid_image *with_serial(const struct edid_image *image, uint8_t serial);

/* As 'edid backups' gives them. */
json_t *listed_backups(void);

#endif
