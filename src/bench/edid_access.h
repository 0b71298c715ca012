/* Reading the panel's EDID. */
#ifndef BENCH_EDID_ACCESS_H
#define BENCH_EDID_ACCESS_H

#include "adapter/eeprom.h"
#include "bench/bench.h"

/*
 * Takes the bench's lock and powers what the EEPROM needs; the end puts the lines back as they
 * were, and must follow whatever the beginning returned. They may be nested.
 */
enum status edid_access_begin(struct bench *bench, struct error *error);
void edid_access_end(struct bench *bench);

/*
 * Reads every block that the EDID declares, twice. No answer, a stuck bus, and reads that
 * disagree are STATUS_FAILED. Bad contents are not a failure here.
 */
enum status edid_access_read(struct bench *bench, struct edid_image *image, struct error *error);

/* The same from a chip that the user has named; NULL reads by E-DDC. */
enum status edid_access_read_chip(struct bench *bench, const struct eeprom_chip *chip,
                                  struct edid_image *image, struct error *error);

/* The panel's EEPROM, for use between the beginning and the end. */
struct eeprom edid_access_eeprom(struct bench *bench, const struct eeprom_chip *chip);

#endif
