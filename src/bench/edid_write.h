/* Changing the panel's EEPROM without losing what it held. */
#ifndef BENCH_EDID_WRITE_H
#define BENCH_EDID_WRITE_H

#include "bench/backup_match.h"
#include "bench/bench.h"
#include "edid/contents.h"

struct edid_write {
    struct bench *bench;
    bool is_chip_named;
    struct chip_state state; /* as it was read */
    struct edid_contents contents;

    uint8_t *wanted; /* the whole chip */
    size_t length;   /* nothing past this is written */

    struct backup backup; /* the one that guards this write */
    size_t page_writes;
};

/*
 * Takes the bench, powers the chip and reads all of it twice. `chip` is NULL unless the user named
 * one. edid_write_end must follow, whatever this returns.
 */
enum status edid_write_begin(struct edid_write *write, struct bench *bench,
                             const struct eeprom_chip *chip, struct error *error);
void edid_write_end(struct edid_write *write);

/* The EDID at the start of a chip's bytes. */
void edid_write_image_of(const struct edid_write *write, const uint8_t *bytes,
                         struct edid_image *image);

/* These two say what is to be written, or refuse it. Number 0 is the panel's latest backup. */
enum status edid_write_plan_image(struct edid_write *write, const struct edid_image *image,
                                  bool force, struct error *error);
enum status edid_write_plan_restore(struct edid_write *write, long *number, bool force,
                                    struct error *error);

bool edid_write_changes_chip(const struct edid_write *write);

/* After a pause, in which the panel could have been swapped. */
enum status edid_write_check_unchanged(struct edid_write *write, struct error *error);

/* Backs up, writes and reads back. Once a byte has changed, a cancel waits for the end. */
enum status edid_write_run(struct edid_write *write, struct error *error);

#endif
