/* Whose backup is whose. A panel has no identity but its bytes, so it is known by what was written.
 */
#ifndef BENCH_BACKUP_MATCH_H
#define BENCH_BACKUP_MATCH_H

#include "bench/backup.h"

struct chip_state {
    const struct eeprom_chip *chip;
    bool is_simulated;
    uint8_t *bytes;
};

/* Whether the chip is as the backup's latest write left it, or could have left it if cut. */
bool backup_fits(const struct backup *backup, const struct chip_state *state);

/* Whether the chip holds `bytes`, which have its size. */
bool chip_holds(const struct chip_state *state, const uint8_t *bytes);

/* A 128-byte chip shows its bytes again from offset 128. */
bool chip_bytes_repeat(const struct eeprom_chip *chip, const uint8_t *bytes);

struct backup_match {
    struct backup backup; /* fits the chip, or is a copy of it; number 0 if there is none */
    long rival;           /* an earlier one that fits as well and holds other bytes, or 0 */
};

/* Looks through the newest `depth` backups. The caller frees the backup. */
enum status backup_find(const struct chip_state *state, size_t depth, struct backup_match *match,
                        struct error *error);

/* Whether `number` is this backup or an earlier one of the same panel. */
bool backup_descends_from(const struct backup *backup, long number);

#endif
