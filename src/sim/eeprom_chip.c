#include "sim/eeprom_chip.h"

#include <stdlib.h>
#include <string.h>

#include "util/file.h"
#include "util/memory.h"

enum {
    DATA_ADDRESS = 0x50,
    SEGMENT_ADDRESS = 0x30,
    SEGMENT_SIZE = 256,
    POWER_UP_US = 100,
    ERASED = 0xFF,
};

static const struct part {
    size_t size;
    size_t page_size;
    unsigned address_width;
} parts[] = {
    [RIG_CHIP_24C01] = {128, 8, 1},   [RIG_CHIP_24C02] = {256, 8, 1},
    [RIG_CHIP_24C32] = {4096, 32, 2}, [RIG_CHIP_24C64] = {8192, 32, 2},
    [RIG_CHIP_EDDC] = {512, 8, 1},
};

static enum status fit(struct sim_eeprom *chip, const uint8_t *bytes, size_t length,
                       enum rig_chip kind, const char *what, struct error *error)
{
    const struct part *part = &parts[kind];
    const size_t page_size = (size_t)chip->options->page_size;

    chip->has_segments = kind == RIG_CHIP_EDDC;
    chip->size = part->size;
    while (chip->has_segments && chip->size < length)
        chip->size += SEGMENT_SIZE;
    if (length > chip->size)
        return FAIL(error, STATUS_USAGE,
                    "sim: %s has %zu bytes, and the chip holds %zu. It takes raw bytes, as "
                    "'edid convert' writes them; chip=24c32, 24c64 and eddc are larger",
                    what, length, chip->size);
    chip->page_size = MIN_OF(page_size ? page_size : part->page_size, chip->size);
    chip->address_width = part->address_width;
    memset(chip->bytes, ERASED, chip->size);
    if (length)
        memcpy(chip->bytes, bytes, length);
    return STATUS_OK;
}

enum status sim_eeprom_open(struct sim_eeprom *chip, const struct rig_options *options,
                            struct error *error)
{
    const enum rig_chip kind = options->chip == RIG_CHIP_DEFAULT ? RIG_CHIP_24C02 : options->chip;
    uint8_t *bytes = NULL;
    size_t length = 0;

    chip->options = options;
    if (options->eeprom_path)
        TRY(file_read(options->eeprom_path, sizeof chip->bytes, &bytes, &length, error));
    const enum status status = fit(chip, bytes, length, kind, options->eeprom_path, error);
    free(bytes);
    return status;
}

enum status sim_eeprom_fill(struct sim_eeprom *chip, const struct edid_image *image,
                            struct error *error)
{
    enum rig_chip kind = chip->options->chip;

    if (kind == RIG_CHIP_DEFAULT)
        kind = image->length > SEGMENT_SIZE ? RIG_CHIP_EDDC : RIG_CHIP_24C02;
    return fit(chip, image->bytes, image->length, kind, "the table's EDID", error);
}

/* The file and the chip never differ: if the file cannot take a page, neither does the chip. */
static void store_page(struct sim_eeprom *chip)
{
    const char *path = chip->options->eeprom_path;
    uint8_t *target = chip->bytes + chip->page_start;
    uint8_t before[RIG_PAGE_MAX];

    memcpy(before, target, chip->page_size);
    memcpy(target, chip->page, chip->page_size);
    if (path && file_replace(path, chip->bytes, chip->size, &chip->file_error) != STATUS_OK) {
        memcpy(target, before, chip->page_size);
        chip->has_file_failed = true;
    }
}

void sim_eeprom_power(struct sim_eeprom *chip, bool on, int64_t now_us)
{
    if (on == chip->is_powered)
        return;
    /* A write cycle erases and then programs, so one that loses its supply leaves a blank page. */
    if (!on && chip->has_data && chip->phase == SIM_EEPROM_IDLE && now_us < chip->ready_us) {
        memset(chip->page, ERASED, chip->page_size);
        store_page(chip);
    }
    chip->is_powered = on;
    chip->ready_us = now_us + POWER_UP_US;
    chip->phase = SIM_EEPROM_IDLE;
    chip->has_data = false;
    chip->pointer = 0;
    chip->segment = 0;
}

bool sim_eeprom_start(struct sim_eeprom *chip, uint8_t address, bool reading, int64_t now_us)
{
    chip->phase = SIM_EEPROM_IDLE;
    if (!chip->is_powered || now_us < chip->ready_us)
        return false;
    chip->has_data = false; /* only a stop starts a write cycle */
    chip->address = 0;
    chip->address_count = 0;
    if (address == DATA_ADDRESS)
        chip->phase = reading ? SIM_EEPROM_READING : SIM_EEPROM_ADDRESS;
    else if (address == SEGMENT_ADDRESS && chip->has_segments && !reading)
        chip->phase = SIM_EEPROM_SEGMENT;
    return chip->phase != SIM_EEPROM_IDLE;
}

/* How far the address counter runs before it wraps. */
static size_t span(const struct sim_eeprom *chip)
{
    return chip->has_segments ? SEGMENT_SIZE : chip->size;
}

static bool take_data(struct sim_eeprom *chip, uint8_t byte)
{
    const enum rig_protection protection = chip->options->protection;
    const size_t column = chip->pointer % chip->page_size;
    const size_t row = chip->pointer - column;

    if (protection == RIG_WP_NACK || (protection == RIG_WP_PIN_NACK && !chip->is_unlocked))
        return false;
    chip->pointer = row + (column + 1) % chip->page_size;
    if (protection == RIG_WP_IGNORE || (protection == RIG_WP_PIN && !chip->is_unlocked))
        return true;
    if (!chip->has_data) {
        chip->page_start = chip->segment * SEGMENT_SIZE + row;
        memcpy(chip->page, chip->bytes + chip->page_start, chip->page_size);
        chip->has_data = true;
    }
    chip->page[column] = byte;
    return true;
}

bool sim_eeprom_write(struct sim_eeprom *chip, uint8_t byte)
{
    switch (chip->phase) {
    case SIM_EEPROM_SEGMENT:
        if (byte >= chip->size / SEGMENT_SIZE)
            return false;
        chip->segment = byte;
        return true;
    case SIM_EEPROM_ADDRESS:
        chip->address = chip->address << 8 | byte;
        if (++chip->address_count == chip->address_width) {
            chip->pointer = chip->address % span(chip);
            chip->phase = SIM_EEPROM_DATA;
        }
        return true;
    case SIM_EEPROM_DATA:
        return take_data(chip, byte);
    default:
        return false;
    }
}

uint8_t sim_eeprom_read(struct sim_eeprom *chip)
{
    if (chip->phase != SIM_EEPROM_READING)
        return ERASED;
    const uint8_t byte = chip->bytes[chip->segment * SEGMENT_SIZE + chip->pointer];
    chip->pointer = (chip->pointer + 1) % span(chip);
    return byte;
}

void sim_eeprom_stop(struct sim_eeprom *chip, int64_t now_us)
{
    const int64_t allowed = chip->options->cut_after_pages;

    if (chip->phase == SIM_EEPROM_DATA && chip->has_data) {
        if (allowed != 0) {
            store_page(chip);
            chip->page_writes++;
            chip->ready_us = now_us + chip->options->write_cycle_us;
        }
        chip->is_cut = allowed >= 0 && chip->page_writes >= allowed;
    }
    chip->phase = SIM_EEPROM_IDLE;
    chip->segment = 0;
}
