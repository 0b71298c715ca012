#include "bench/backup_match.h"

#include <stdlib.h>
#include <string.h>

#include "edid/contents.h"
#include "util/log.h"
#include "util/memory.h"

bool chip_bytes_repeat(const struct eeprom_chip *chip, const uint8_t *bytes)
{
    return chip == eeprom_default_chip &&
           memcmp(bytes, bytes + EDID_BLOCK_SIZE, EDID_BLOCK_SIZE) == 0;
}

bool chip_holds(const struct chip_state *state, const uint8_t *bytes)
{
    return memcmp(state->bytes, bytes, state->chip->size) == 0;
}

static bool is_same_kind(const struct backup *backup, const struct chip_state *state)
{
    return backup->chip == state->chip && backup->is_simulated == state->is_simulated;
}

/* Old, new, or wrapped round from the next page of a chip with small ones. */
static bool could_result(const struct backup *backup, size_t at, uint8_t byte)
{
    const bool may_wrap = at % EEPROM_USUAL_PAGE < EEPROM_SMALLEST_PAGE;

    return byte == backup->before[at] || byte == backup->after[at] ||
           (may_wrap && byte == backup->after[at + EEPROM_SMALLEST_PAGE] &&
            memcmp(backup->before + at - at % EEPROM_USUAL_PAGE,
                   backup->after + at - at % EEPROM_USUAL_PAGE, EEPROM_USUAL_PAGE) != 0);
}

static bool fits_cut_write(const struct backup *backup, const uint8_t *bytes, size_t size)
{
    const size_t page_size = backup->chip->largest_page;

    /* A power cut can leave anything in the one page that was being written. */
    bool may_be_torn = edid_contents(bytes, size).kind != CONTENTS_VALID;

    for (size_t page = 0; page < size; page += page_size) {
        size_t at = page;
        while (at < page + page_size && could_result(backup, at, bytes[at]))
            at++;
        if (at == page + page_size)
            continue;
        if (!may_be_torn || memcmp(backup->before + page, backup->after + page, page_size) == 0)
            return false;
        may_be_torn = false;
    }
    return true;
}

bool backup_fits(const struct backup *backup, const struct chip_state *state)
{
    if (!is_same_kind(backup, state))
        return false;
    const bool is_small = chip_bytes_repeat(backup->chip, backup->original) &&
                          chip_bytes_repeat(state->chip, state->bytes);
    const size_t size = is_small ? EDID_BLOCK_SIZE : state->chip->size;

    return backup->is_finished ? memcmp(state->bytes, backup->after, size) == 0
                               : fits_cut_write(backup, state->bytes, size);
}

static bool is_among(long number, const long *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (numbers[i] == number)
            return true;
    return false;
}

/* Takes the backup or frees it. Returns whether the search is over. */
static bool consider(struct backup *backup, bool fits, const struct chip_state *state,
                     struct backup_match *match)
{
    const bool is_copy = is_same_kind(backup, state) && chip_holds(state, backup->original);

    if (!match->backup.number && (fits || is_copy)) {
        match->backup = *backup;
        return is_copy;
    }
    if (fits && !is_copy &&
        memcmp(backup->original, match->backup.original, state->chip->size) != 0)
        match->rival = backup->number;
    backup_free(backup);
    return match->rival != 0;
}

enum status backup_find(const struct chip_state *state, size_t depth, struct backup_match *match,
                        struct error *error)
{
    long *numbers;
    size_t count;

    *match = (struct backup_match){0};
    TRY(backup_numbers(&numbers, &count, error));
    count = MIN_OF(count, depth);

    /* Those whose panels are known to have been written again since. */
    long *outdated = memory_zeroed((count + 1) * sizeof *outdated);
    for (size_t i = 0; i < count; i++) {
        struct backup backup;
        struct error flaw;
        if (backup_load(numbers[i], &backup, &flaw) != STATUS_OK) {
            log_message(LEVEL_WARNING, "skipped %s", flaw.message);
            continue;
        }
        outdated[i] = backup.follows;
        const bool fits = backup_fits(&backup, state) && !is_among(backup.number, outdated, i);
        if (consider(&backup, fits, state, match))
            break;
    }
    free(outdated);
    free(numbers);
    return STATUS_OK;
}

bool backup_descends_from(const struct backup *backup, long number)
{
    long at = backup->number == number ? number : backup->follows;

    while (at > number) {
        struct backup earlier;
        struct error ignored;
        if (backup_load(at, &earlier, &ignored) != STATUS_OK)
            return false;
        at = earlier.follows < at ? earlier.follows : 0;
        backup_free(&earlier);
    }
    return at == number;
}
