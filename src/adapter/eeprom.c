#include "adapter/eeprom.h"

#include <stdlib.h>
#include <string.h>

#include "util/memory.h"
#include "util/name.h"

enum {
    BANK_SIZE = 256, /* what one offset byte reaches */
    ODD_READ_LENGTH = 13,
    BUSY_RETRIES = 10,
    BUSY_RETRY_US = 2000,
    WRITE_CYCLE_MAX_MS = 50, /* data sheets give 5 or 10 */
    KIND_TEST_LENGTH = 48,
};

static const struct eeprom_chip chips[] = {
    {"24c01", 128, 16, 1},     {"24c02", 256, 16, 1},    {"24c04", 512, 16, 1},
    {"24c08", 1024, 16, 1},    {"24c16", 2048, 16, 1},   {"24c32", 4096, 32, 2},
    {"24c64", 8192, 32, 2},    {"24c128", 16384, 64, 2}, {"24c256", 32768, 64, 2},
    {"24c512", 65536, 128, 2},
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
    struct i2c_transfer transfer = {
        .bus = I2C_BUS_DDC, .address = I2C_EDID_ADDRESS, .write = buffer};
    const uint8_t bank = (uint8_t)(offset / BANK_SIZE);

    transfer.polls_first = eeprom->may_be_busy;
    transfer.poll_ms = eeprom->may_be_busy ? WRITE_CYCLE_MAX_MS : 0;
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
        return FAIL(
            error, STATUS_FAILED,
            "the DDC bus is stuck low: look for a short on SDA or SCL, or missing pull-ups");
    if (transfer->result == I2C_STILL_BUSY)
        return FAIL(error, STATUS_FAILED, "the EEPROM has not answered for %d ms",
                    WRITE_CYCLE_MAX_MS);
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

/* The read is cut at other places than the first, to expose a chip that misunderstands offsets. */
enum status eeprom_read_again(const struct eeprom *eeprom, size_t offset, const uint8_t *bytes,
                              size_t length, struct error *error)
{
    const size_t head = MIN_OF(length, ODD_READ_LENGTH);
    uint8_t *again = memory_zeroed(length);
    enum status status = eeprom_read(eeprom, offset, again, head, error);
    if (status == STATUS_OK)
        status = eeprom_read(eeprom, offset + head, again + head, length - head, error);
    if (status == STATUS_OK)
        status = compare_reads(offset, bytes, again, length, error);
    free(again);
    return status;
}

enum status eeprom_read_twice(const struct eeprom *eeprom, size_t offset, uint8_t *bytes,
                              size_t length, struct error *error)
{
    TRY(eeprom_read(eeprom, offset, bytes, length, error));
    return eeprom_read_again(eeprom, offset, bytes, length, error);
}

enum status eeprom_check_kind(const struct eeprom *eeprom, struct error *error)
{
    struct eeprom small = *eeprom;
    uint8_t bytes[KIND_TEST_LENGTH];

    if (!eeprom->chip || eeprom->chip->offset_bytes == 1)
        return STATUS_OK;
    small.chip = eeprom_default_chip;
    const enum status status = eeprom_read_twice(&small, 0, bytes, sizeof bytes, error);
    if (status != STATUS_OK)
        return status == STATUS_FAILED ? STATUS_OK : status;
    if (memcmp(bytes, bytes + 1, sizeof bytes - 1) == 0)
        return STATUS_OK;
    return FAIL(error, STATUS_USAGE,
                "this is not a %s: it answers to one-byte addresses, and would take a second "
                "address byte as data. Leave out --chip",
                eeprom->chip->name);
}

struct writer {
    const struct eeprom *eeprom;
    const uint8_t *wanted;
    size_t page_size; /* 0 until a write has shown it */
    size_t page_writes;
};

static enum status stop_at(size_t offset, enum status status, struct error *error)
{
    if (status == STATUS_OK)
        return STATUS_OK;
    return FAIL(error, status, "the write stopped at offset 0x%02zx: %s", offset, error->message);
}

static enum status write_bytes(struct writer *writer, size_t from, size_t to, struct error *error)
{
    uint8_t buffer[2 + EEPROM_USUAL_PAGE];
    struct i2c_transfer transfer = address(writer->eeprom, from, buffer);

    memcpy(buffer + transfer.write_length, writer->wanted + from, to - from);
    transfer.write_length += (uint8_t)(to - from);
    enum status status = transfer_patiently(writer->eeprom, &transfer, error);
    if (status == STATUS_OK && transfer.result == I2C_NACK_DATA)
        return FAIL(error, STATUS_FAILED,
                    "the EEPROM refuses the data for offset 0x%02zx with a NACK: %s", from,
                    writer->page_writes ? "that part is write-protected, or the connection is bad"
                                        : "it is write-protected");
    if (status == STATUS_OK && transfer.result != I2C_OK)
        status = fail_on_bus(&transfer, from, error);
    TRY(stop_at(from, status, error));
    writer->page_writes++;
    return STATUS_OK;
}

/* Writes from the first byte that differs to the last. `present` starts at `at`. */
static enum status write_page(struct writer *writer, size_t at, const uint8_t *present, size_t size,
                              bool *spans_small_pages, struct error *error)
{
    size_t first = 0;

    while (first < size && present[first] == writer->wanted[at + first])
        first++;
    while (size > first && present[size - 1] == writer->wanted[at + size - 1])
        size--;
    *spans_small_pages = first < EEPROM_SMALLEST_PAGE && size > EEPROM_SMALLEST_PAGE;
    return first < size ? write_bytes(writer, at + first, at + size, error) : STATUS_OK;
}

static enum status write_small_pages(struct writer *writer, size_t at, const uint8_t *present,
                                     struct error *error)
{
    bool spans;

    for (size_t i = 0; i < EEPROM_USUAL_PAGE; i += EEPROM_SMALLEST_PAGE)
        TRY(write_page(writer, at + i, present + i, EEPROM_SMALLEST_PAGE, &spans, error));
    return STATUS_OK;
}

/* Explains the first difference between what was read and what is wanted, if there is one. */
static enum status check_stored(const struct writer *writer, size_t at, const uint8_t *before,
                                const uint8_t *read, size_t length, struct error *error)
{
    size_t i = 0;

    while (i < length && read[i] == writer->wanted[at + i])
        i++;
    if (i == length)
        return STATUS_OK;
    if (memcmp(read + i, before + i, length - i) != 0)
        return FAIL(error, STATUS_FAILED,
                    "the write did not take: offset 0x%02zx reads back as %02x, not %02x", at + i,
                    read[i], writer->wanted[at + i]);
    return FAIL(error, STATUS_FAILED,
                "the EEPROM reports no error but ignores the data for offset 0x%02zx: %s is "
                "most likely write-protected",
                at + i, memcmp(read, before, i) != 0 ? "that part" : "it");
}

/* The first write that needs eight bytes to fit a page is read back at once, to see if they do. */
static enum status write_usual_page(struct writer *writer, size_t at, const uint8_t *present,
                                    struct error *error)
{
    uint8_t read[EEPROM_USUAL_PAGE];
    bool spans;

    if (writer->page_size == EEPROM_SMALLEST_PAGE)
        return write_small_pages(writer, at, present, error);
    TRY(write_page(writer, at, present, sizeof read, &spans, error));
    if (writer->page_size || !spans)
        return STATUS_OK;
    TRY(stop_at(at, eeprom_read(writer->eeprom, at, read, sizeof read, error), error));
    writer->page_size = EEPROM_USUAL_PAGE;
    if (memcmp(read, writer->wanted + at, sizeof read) == 0)
        return STATUS_OK;
    writer->page_size = EEPROM_SMALLEST_PAGE;
    TRY(write_small_pages(writer, at, read, error));
    TRY(stop_at(at, eeprom_read(writer->eeprom, at, read, sizeof read, error), error));
    return check_stored(writer, at, present, read, sizeof read, error);
}

static enum status write_and_check(struct writer *writer, const uint8_t *present, uint8_t *read,
                                   size_t length, struct error *error)
{
    const struct eeprom *eeprom = writer->eeprom;

    for (size_t at = 0; at < length; at += EEPROM_USUAL_PAGE) {
        if (memcmp(present + at, writer->wanted + at, EEPROM_USUAL_PAGE) == 0)
            continue;
        eeprom->show_progress(eeprom->context, (int)(100 * at / length));
        TRY(write_usual_page(writer, at, present + at, error));
    }
    enum status status = eeprom_read(eeprom, 0, read, length, error);

    /* A difference may be the read's fault. */
    if (status == STATUS_OK && memcmp(read, writer->wanted, length) != 0)
        status = eeprom_read_twice(eeprom, 0, read, length, error);
    if (status != STATUS_OK)
        return FAIL(error, status,
                    "the write reached its end, at offset 0x%02zx, but could not be read back: %s",
                    length - 1, error->message);
    return check_stored(writer, 0, present, read, length, error);
}

enum status eeprom_write(const struct eeprom *eeprom, const uint8_t *present, const uint8_t *wanted,
                         size_t length, size_t *page_writes, struct error *error)
{
    struct eeprom busy = *eeprom;
    struct writer writer = {.eeprom = &busy, .wanted = wanted};

    busy.may_be_busy = true;
    uint8_t *read = memory_zeroed(length);
    const enum status status = write_and_check(&writer, present, read, length, error);

    *page_writes += writer.page_writes;
    free(read);
    return status;
}
