#include "adapter/eeprom.h"

#include <stdlib.h>
#include <string.h>

#include "util/memory.h"
#include "util/name.h"

enum {
    DDC_ADDRESS = 0x50,
    BANK_SIZE = 256, /* what one offset byte reaches */
    ODD_READ_LENGTH = 13,
    BUSY_RETRIES = 10,
    BUSY_RETRY_US = 2000,
};

static const struct eeprom_chip chips[] = {
    {"24c01", 128, 1},    {"24c02", 256, 1},    {"24c04", 512, 1},  {"24c08", 1024, 1},
    {"24c16", 2048, 1},   {"24c32", 4096, 2},   {"24c64", 8192, 2}, {"24c128", 16384, 2},
    {"24c256", 32768, 2}, {"24c512", 65536, 2},
};

const struct eeprom_chip *const eeprom_default_chip = &chips[1];

enum status eeprom_find_chip(const char *name, const struct eeprom_chip **chip, struct error *error)
{
    /* Makers put their own letters around the figures: AT24C64D, 24LC02B, 24x64. */
    const char *family = strstr(name, "24");
    const char *figures = family ? family + 2 + strcspn(family + 2, "0123456789") : "";
    const unsigned long kilobits = strtoul(figures, NULL, 10);

    for (size_t i = 0; i < COUNT_OF(chips); i++) {
        if (kilobits == chips[i].size / 128) {
            *chip = &chips[i];
            return STATUS_OK;
        }
    }
    return FAIL(error, STATUS_USAGE,
                "no chip is called '%s': choose 24c01, 24c02, 24c04, 24c08, 24c16, 24c32, 24c64, "
                "24c128, 24c256 or 24c512",
                name);
}

/* A transfer that sends `offset`, which it keeps in `buffer`. */
static struct i2c_transfer address(const struct eeprom *eeprom, size_t offset, uint8_t *buffer)
{
    struct i2c_transfer transfer = {.bus = I2C_BUS_DDC, .address = DDC_ADDRESS, .write = buffer};
    const uint8_t bank = (uint8_t)(offset / BANK_SIZE);

    if (!eeprom->chip)
        transfer.segment = bank;
    else if (eeprom->chip->offset_bytes == 1)
        transfer.address |= bank;
    else
        buffer[transfer.write_length++] = bank;
    buffer[transfer.write_length++] = (uint8_t)offset;
    return transfer;
}

/* A chip ignores its address while it starts up or writes, so silence is given some time. */
static enum status transfer_patiently(const struct eeprom *eeprom, struct i2c_transfer *transfer,
                                      struct error *error)
{
    for (int retry = 0;; retry++) {
        TRY(eeprom->transfer(eeprom->context, transfer, error));
        const bool is_silent =
            transfer->result == I2C_NACK_ADDRESS || transfer->result == I2C_STUCK;
        if (!is_silent || retry == BUSY_RETRIES)
            return STATUS_OK;
        eeprom->wait(eeprom->context, BUSY_RETRY_US);
    }
}

static enum status fail_on_bus(const struct i2c_transfer *transfer, size_t offset,
                               struct error *error)
{
    if (transfer->result == I2C_STUCK)
        return FAIL(error, STATUS_FAILED,
                    "the DDC bus is stuck low: look for a short on SDA or SCL, or missing pull-ups");
    if (offset == 0)
        return FAIL(error, STATUS_FAILED,
                    "no EEPROM answers at DDC address 0x%02x: no panel is fitted, or its cable or "
                    "its EDID supply is open",
                    transfer->address);
    return FAIL(error, STATUS_FAILED, "the EEPROM does not answer at offset 0x%02zx", offset);
}

enum status eeprom_read(const struct eeprom *eeprom, size_t offset, uint8_t *bytes, size_t length,
                        struct error *error)
{
    for (size_t done = 0; done < length;) {
        const size_t at = offset + done;
        const size_t room = MIN_OF(eeprom->adapter->i2c_read_max, BANK_SIZE - at % BANK_SIZE);
        uint8_t buffer[2];
        struct i2c_transfer transfer = address(eeprom, at, buffer);

        transfer.read = bytes + done;
        transfer.read_length = (uint8_t)MIN_OF(length - done, room);
        TRY(transfer_patiently(eeprom, &transfer, error));
        if (transfer.result != I2C_OK)
            return fail_on_bus(&transfer, at, error);
        done += transfer.read_length;
    }
    return STATUS_OK;
}

static enum status compare_reads(size_t offset, const uint8_t *first, const uint8_t *second,
                                 size_t length, struct error *error)
{
    for (size_t i = 0; i < length; i++)
        if (first[i] != second[i])
            return FAIL(error, STATUS_FAILED,
                        "two reads of the EEPROM disagree (%02x, then %02x, at offset 0x%02zx): a "
                        "bad connection, not bad contents. Check the cable and the pull-ups; a "
                        "chip with two-byte addresses also reads so until --chip names it",
                        first[i], second[i], offset + i);
    return STATUS_OK;
}

/* The second read is cut at other places, to expose a chip that misunderstands the offsets. */
enum status eeprom_read_twice(const struct eeprom *eeprom, size_t offset, uint8_t *bytes,
                              size_t length, struct error *error)
{
    const size_t head = MIN_OF(length, ODD_READ_LENGTH);

    TRY(eeprom_read(eeprom, offset, bytes, length, error));
    uint8_t *again = memory_zeroed(length);
    enum status status = eeprom_read(eeprom, offset, again, head, error);
    if (status == STATUS_OK)
        status = eeprom_read(eeprom, offset + head, again + head, length - head, error);
    if (status == STATUS_OK)
        status = compare_reads(offset, bytes, again, length, error);
    free(again);
    return status;
}
