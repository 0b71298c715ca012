#include "bench/edid_write.h"

#include <stdlib.h>
#include <string.h>

#include "bench/edid_access.h"
#include "bench/power.h"
#include "util/cancel.h"
#include "util/log.h"
#include "util/memory.h"

enum {
    /* How many backups are looked through. A write must stay quick on a line that has made many. */
    WRITE_SEARCH_DEPTH = 100,
    RESTORE_SEARCH_DEPTH = 10000,
    USUAL_CHIP_SIZE = 2 * EDID_BLOCK_SIZE,
};

/*
 * A bad connection does not turn a second half into a copy of the first. To turn it all into FF,
 * it must spoil its start, so that is all that is read again: the rest would add a fifth to a short
 * write.
 */
static bool has_unused_half(const struct eeprom_chip *chip, const uint8_t *bytes)
{
    return chip == eeprom_default_chip &&
           (chip_bytes_repeat(chip, bytes) ||
            edid_trailing_run(bytes, chip->size, 0xFF) <= EDID_BLOCK_SIZE);
}

static enum status read_chip(const struct edid_write *write, uint8_t *bytes, struct error *error)
{
    const struct eeprom_chip *chip = write->state.chip;
    const struct eeprom eeprom = edid_access_eeprom(write->bench, chip);

    bench_set_activity(write->bench, "reading the EEPROM", -1);
    TRY(eeprom_check_kind(&eeprom, error));
    TRY(eeprom_read(&eeprom, 0, bytes, chip->size, error));
    return eeprom_read_again(
        &eeprom, 0, bytes,
        has_unused_half(chip, bytes) ? EDID_BLOCK_SIZE + EEPROM_SMALLEST_PAGE : chip->size, error);
}

/* A large chip may hold the panel's firmware after the EDID, and that does not count. */
static size_t edid_extent(const uint8_t *bytes, size_t size)
{
    const bool is_sound =
        edid_has_header(bytes, size) && edid_first_bad_block(bytes, EDID_BLOCK_SIZE) < 0;
    const size_t extent = MIN_OF(size, is_sound ? EDID_MAX_SIZE : USUAL_CHIP_SIZE);
    const enum edid_contents_kind kind = edid_contents(bytes, extent).kind;

    return edid_contents_is_aligned(kind) ? MIN_OF(extent, edid_declared_length(bytes)) : extent;
}

static struct edid_contents contents_of(const struct edid_write *write, const uint8_t *bytes)
{
    return edid_contents(bytes, edid_extent(bytes, write->state.chip->size));
}

void edid_write_image_of(const struct edid_write *write, const uint8_t *bytes,
                         struct edid_image *image)
{
    image->length = edid_extent(bytes, write->state.chip->size);
    memcpy(image->bytes, bytes, image->length);
}

static void show_on_bench(const struct edid_write *write, const uint8_t *bytes)
{
    struct edid_image image;

    edid_write_image_of(write, bytes, &image);
    bench_note_edid(write->bench, &image);
}

enum status edid_write_begin(struct edid_write *write, struct bench *bench,
                             const struct eeprom_chip *chip, struct error *error)
{
    *write = (struct edid_write){
        .bench = bench,
        .is_chip_named = chip != NULL,
        .state.chip = chip ? chip : eeprom_default_chip,
        .state.is_simulated = bench_ddc_adapter(bench)->is_simulated,
    };
    const size_t size = write->state.chip->size;

    write->state.bytes = memory_zeroed(size);
    write->wanted = memory_zeroed(size);
    TRY(edid_access_begin(bench, error));
    TRY(read_chip(write, write->state.bytes, error));
    memcpy(write->wanted, write->state.bytes, size);
    write->contents = contents_of(write, write->state.bytes);
    show_on_bench(write, write->state.bytes);
    return STATUS_OK;
}

void edid_write_end(struct edid_write *write)
{
    bench_set_activity(write->bench, NULL, -1);
    edid_access_end(write->bench);
    backup_free(&write->backup);
    free(write->state.bytes);
    free(write->wanted);
}

bool edid_write_changes_chip(const struct edid_write *write)
{
    return !chip_holds(&write->state, write->wanted);
}

static enum status find_backup(const struct edid_write *write, size_t depth,
                               struct backup_match *match, struct error *error)
{
    const unsigned loan = bench_lend(write->bench);
    const enum status status = backup_find(&write->state, depth, match, error);

    bench_reclaim(write->bench, loan);
    return status;
}

/* Whether the chip holds neither the old bytes nor the new, but what a cut left of them. */
static bool is_half_written(const struct backup *backup, const struct chip_state *state)
{
    if (!backup->number || backup->is_finished)
        return false;
    const bool was_restoring = memcmp(backup->after, backup->original, state->chip->size) == 0;

    return !chip_holds(state, backup->original) && !chip_holds(state, backup->after) &&
           !(was_restoring && chip_holds(state, backup->before) &&
             edid_contents(state->bytes, state->chip->size).kind == CONTENTS_VALID);
}

/* The remains of a cut write are not worth a backup: the one from before it stays in charge. */
static void choose_backup(struct edid_write *write, struct backup_match *match)
{
    const struct chip_state *state = &write->state;
    struct backup *found = &match->backup;
    const bool ends_cut_write = found->number && !found->is_finished &&
                                chip_holds(state, found->after) && !edid_write_changes_chip(write);

    if (ends_cut_write || is_half_written(found, state)) {
        write->backup = *found;
        return;
    }
    write->backup = backup_new(state->chip, state->is_simulated, state->bytes);
    if (found->number && !match->rival && backup_fits(found, state))
        write->backup.follows = chip_holds(state, found->original) ? found->follows : found->number;
    backup_free(found);
}

/* On a 128-byte chip, a second block would land on the first. */
static enum status check_second_block(const struct edid_write *write, struct error *error)
{
    const struct eeprom_chip *chip = write->state.chip;
    const uint8_t *present = write->state.bytes;
    const enum edid_contents_kind kind = write->contents.kind;

    if (write->is_chip_named || kind == CONTENTS_BLANK || kind == CONTENTS_ZERO ||
        !chip_bytes_repeat(chip, present) || chip_bytes_repeat(chip, write->wanted) ||
        memcmp(present + EDID_BLOCK_SIZE, write->wanted + EDID_BLOCK_SIZE, EDID_BLOCK_SIZE) == 0)
        return STATUS_OK;
    return FAIL(error, STATUS_USAGE,
                "the chip repeats itself after 128 bytes, so it may hold no more, and %zu do not "
                "fit. If it is a 24C02, say so with --chip 24c02",
                write->length);
}

enum status edid_write_plan_image(struct edid_write *write, const struct edid_image *image,
                                  bool force, struct error *error)
{
    const struct eeprom_chip *chip = write->state.chip;
    const enum edid_contents_kind kind = write->contents.kind;
    struct backup_match match;

    if (image->length > chip->size)
        return FAIL(error, STATUS_USAGE,
                    "the image has %zu bytes, but a %s holds %zu, and nothing is cut off. If the "
                    "chip is larger, name it with --chip",
                    image->length, chip->name, chip->size);
    write->length = image->length;
    memcpy(write->wanted, image->bytes, image->length);
    TRY(check_second_block(write, error));
    TRY(find_backup(write, WRITE_SEARCH_DEPTH, &match, error));
    choose_backup(write, &match);

    const bool is_retry = write->backup.number != 0;
    if ((kind == CONTENTS_SPD || kind == CONTENTS_UNKNOWN) && !is_retry && !force)
        return FAIL(error, STATUS_USAGE,
                    "the chip holds %s, so nothing was written. If it really is the panel's "
                    "EEPROM, give --force",
                    write->contents.description);
    return STATUS_OK;
}

static enum status newest_number(long *number, struct error *error)
{
    long *numbers;
    size_t count;

    TRY(backup_numbers(&numbers, &count, error));
    *number = count ? numbers[0] : 0;
    free(numbers);
    return count ? STATUS_OK : FAIL(error, STATUS_USAGE, "there is no backup to restore");
}

static enum status check_source(const struct edid_write *write, const struct backup *source,
                                const struct backup_match *match, bool force, struct error *error)
{
    const struct chip_state *state = &write->state;

    if (source->chip != state->chip)
        return FAIL(error, STATUS_USAGE,
                    "backup %ld is of a %s: if that is the chip, give --chip %s", source->number,
                    source->chip->name, source->chip->name);
    if (force || backup_fits(source, state) || chip_holds(state, source->original) ||
        (match->backup.number && backup_descends_from(&match->backup, source->number)))
        return STATUS_OK;
    return FAIL(error, STATUS_USAGE,
                "backup %ld is not known to be this panel's: %s. To put it on this panel all the "
                "same, use 'edid restore %ld --force'",
                source->number,
                source->is_simulated != state->is_simulated
                    ? "one is simulated and the other is not"
                    : "the chip does not hold what was written after that backup",
                source->number);
}

static enum status load_source(const struct edid_write *write, const struct backup_match *match,
                               long *number, bool force, struct backup *source, struct error *error)
{
    if (*number == 0 && match->rival && !force)
        return FAIL(error, STATUS_USAGE,
                    "backups %ld and %ld are of different panels that were both given this EDID, "
                    "so either may be this one's. See 'edid backups', then 'edid restore NUMBER'",
                    match->backup.number, match->rival);
    if (*number == 0)
        *number = match->backup.number;
    if (*number == 0)
        TRY(newest_number(number, error));
    TRY(backup_load(*number, source, error));
    return check_source(write, source, match, force, error);
}

enum status edid_write_plan_restore(struct edid_write *write, long *number, bool force,
                                    struct error *error)
{
    struct backup_match match;
    struct backup source = {0};

    TRY(find_backup(write, RESTORE_SEARCH_DEPTH, &match, error));
    const enum status status = load_source(write, &match, number, force, &source, error);
    if (status != STATUS_OK) {
        backup_free(&source);
        backup_free(&match.backup);
        return status;
    }
    write->length = source.chip->size;
    memcpy(write->wanted, source.original, write->length);

    /* Undoing a write needs no new backup, and so a second restore does not redo it. */
    if (backup_fits(&source, &write->state)) {
        write->backup = source;
        backup_free(&match.backup);
    } else {
        choose_backup(write, &match);
        backup_free(&source);
    }
    return check_second_block(write, error);
}

enum status edid_write_check_unchanged(struct edid_write *write, struct error *error)
{
    uint8_t *bytes = memory_zeroed(write->state.chip->size);
    enum status status = read_chip(write, bytes, error);

    if (status == STATUS_OK && !chip_holds(&write->state, bytes))
        status = FAIL(error, STATUS_FAILED,
                      "the chip no longer holds what was shown, so nothing was written. Was the "
                      "panel changed?");
    free(bytes);
    return status;
}

static enum status save_backup(struct edid_write *write, struct error *error)
{
    const unsigned loan = bench_lend(write->bench);
    const enum status status = backup_begin(&write->backup, error);

    bench_reclaim(write->bench, loan);
    return status;
}

/* The chip is known to hold `bytes`. A backup that stays unfinished still restores. */
static void finish_backup(struct edid_write *write, const uint8_t *bytes)
{
    struct error error;
    const unsigned loan = bench_lend(write->bench);
    const enum status status = backup_finish(&write->backup, bytes, &error);

    bench_reclaim(write->bench, loan);
    if (status != STATUS_OK)
        log_message(LEVEL_WARNING, "%s", error.message);
}

static enum status write_unlocked(struct edid_write *write, struct error *error)
{
    struct bench *bench = write->bench;
    const struct eeprom eeprom = edid_access_eeprom(bench, write->state.chip);
    const bool has_line = bench_adapter(bench)->lines & LINE_BIT(LINE_UNLOCK);
    struct error later;

    enum status status =
        has_line ? power_switch(bench, LINE_UNLOCK, true, &POWER_ORDER_DEFAULT, error) : STATUS_OK;
    if (status == STATUS_OK)
        status = eeprom_write(&eeprom, write->state.bytes, write->wanted, write->length,
                              &write->page_writes, error);
    if (!has_line)
        return status;
    const enum status locked = power_switch(bench, LINE_UNLOCK, false, &POWER_ORDER_DEFAULT,
                                            status == STATUS_OK ? error : &later);
    return status == STATUS_OK ? locked : status;
}

/* Adds to a failure's message what the chip holds now, and what to do about it. */
static void explain_failure(struct edid_write *write, bool can_read, struct error *error)
{
    uint8_t *bytes = memory_zeroed(write->state.chip->size);
    struct error ignored;

    if (!can_read || read_chip(write, bytes, &ignored) != STATUS_OK) {
        bench_note_edid(write->bench, NULL);
        error_format(error, "%s. The chip may be half written", error->message);
    } else if (chip_holds(&write->state, bytes)) {
        error_format(error,
                     "%s. Nothing was changed. A write needs the chip's WP pin low: wire it to the "
                     "adapter's unlock line, or see the panel's datasheet",
                     error->message);
        if (chip_holds(&write->state, write->backup.original) ||
            write->contents.kind == CONTENTS_VALID)
            finish_backup(write, bytes);
        free(bytes);
        return;
    } else {
        show_on_bench(write, bytes);
        error_format(error, "%s. The chip now holds %s", error->message,
                     contents_of(write, bytes).description);

        /* Whatever went wrong, this is the panel to restore. */
        memcpy(write->backup.before, bytes, write->state.chip->size);
        save_backup(write, &ignored);
    }
    error_format(error, "%s. Write again to finish, or 'edid restore' puts backup %ld back",
                 error->message, write->backup.number);
    free(bytes);
}

enum status edid_write_run(struct edid_write *write, struct error *error)
{
    struct backup *backup = &write->backup;

    if (!edid_write_changes_chip(write)) {
        if (backup->number && !backup->is_finished && chip_holds(&write->state, backup->after))
            finish_backup(write, write->wanted);
        return STATUS_OK;
    }
    TRY(cancel_check(error));
    memcpy(backup->before, write->state.bytes, backup->chip->size);
    memcpy(backup->after, write->wanted, backup->chip->size);
    if (save_backup(write, error) != STATUS_OK)
        return FAIL(error, STATUS_USAGE, "no backup could be saved, so nothing was written: %s",
                    error->message);

    const enum status status = write_unlocked(write, error);
    if (status != STATUS_OK) {
        explain_failure(write, status == STATUS_FAILED, error);
        return status;
    }
    finish_backup(write, write->wanted);
    show_on_bench(write, write->wanted);
    return STATUS_OK;
}
