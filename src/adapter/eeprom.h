/* 24Cxx EEPROMs at the DDC address, over any means of making an I2C transfer. */
#ifndef ADAPTER_EEPROM_H
#define ADAPTER_EEPROM_H

#include "adapter/adapter.h"

enum {
    /* Writes never cross a multiple of this. A chip with half the page wraps them within it. */
    EEPROM_USUAL_PAGE = 8,
    EEPROM_SMALLEST_PAGE = 4,
};

struct eeprom_chip {
    const char *name;
    size_t size;
    size_t largest_page;  /* among the makers of this size */
    uint8_t offset_bytes; /* with one, the higher bits go into the chip's address */
};

/* A 24C02, the only kind that is ever assumed: probing for a larger one would write to it. */
extern const struct eeprom_chip *const eeprom_default_chip;

enum status eeprom_find_chip(const char *name, const struct eeprom_chip **chip,
                             struct error *error);

struct eeprom {
    const struct eeprom_chip *chip; /* NULL for a display that is read by E-DDC segments */
    const struct adapter *adapter;  /* for its limits */
    enum status (*transfer)(void *context, struct i2c_transfer *transfer, struct error *error);
    void (*wait)(void *context, int64_t duration_us);
    void (*show_progress)(void *context, int percent); /* of a write */
    void *context;
    bool may_be_busy; /* with a write cycle, so each transfer polls for ACK first */
};

/* A chip that is silent, stuck or inconstant is STATUS_FAILED. */
enum status eeprom_read(const struct eeprom *eeprom, size_t offset, uint8_t *bytes, size_t length,
                        struct error *error);
enum status eeprom_read_twice(const struct eeprom *eeprom, size_t offset, uint8_t *bytes,
                              size_t length, struct error *error);

/* The second half of that: fails unless the chip gives these bytes again. */
enum status eeprom_read_again(const struct eeprom *eeprom, size_t offset, const uint8_t *bytes,
                              size_t length, struct error *error);

/* Refuses a chip that is named as having two offset bytes and answers to one. Writes nothing. */
enum status eeprom_check_kind(const struct eeprom *eeprom, struct error *error);

/*
 * Writes the pages in which the first `length` bytes differ, and reads all of those bytes back.
 * `present` is what the chip holds. `page_writes` is counted up, also when the write fails.
 */
enum status eeprom_write(const struct eeprom *eeprom, const uint8_t *present, const uint8_t *wanted,
                         size_t length, size_t *page_writes, struct error *error);

#endif
