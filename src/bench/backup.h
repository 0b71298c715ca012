/*
 * Backups of whole EEPROMs, in the state folder. NUMBER.bin is the chip's bytes and never changes.
 * NUMBER.json follows the writes made since, by which the same panel is known again.
 * NUMBER.unfinished exists from before a write until its result is known.
 */
#ifndef BENCH_BACKUP_H
#define BENCH_BACKUP_H

#include "adapter/eeprom.h"

#define BACKUP_NUMBER_MAX 999999999L

struct backup {
    long number;  /* from 1; 0 for none */
    long follows; /* the same panel's backup before this one, or 0 */
    char time[32];
    const struct eeprom_chip *chip;
    bool is_simulated;

    /* Each of the chip's size. The latest write was to turn `before` into `after`. */
    uint8_t *original;
    uint8_t *before;
    uint8_t *after;
    bool is_finished;
};

/* A backup of these bytes, without a number until it is saved. */
struct backup backup_new(const struct eeprom_chip *chip, bool is_simulated, const uint8_t *bytes);
void backup_free(struct backup *backup);

/* Saves it as unfinished. It is on disk, and synced, when this returns. */
enum status backup_begin(struct backup *backup, struct error *error);

/* The write has ended, and the chip is known to hold `bytes`. */
enum status backup_finish(struct backup *backup, const uint8_t *bytes, struct error *error);

enum status backup_load(long number, struct backup *backup, struct error *error);

/* The newest first. The caller frees them. */
enum status backup_numbers(long **numbers, size_t *count, struct error *error);

/* Of the chip's bytes. The caller frees it. */
char *backup_path(long number);

#endif
