/* A 24Cxx EEPROM on the panel's DDC lines, a byte at a time. */
#ifndef SIM_EEPROM_CHIP_H
#define SIM_EEPROM_CHIP_H

#include "edid/block.h"
#include "sim/rig_options.h"

struct sim_eeprom {
    const struct rig_options *options;
    uint8_t bytes[EDID_MAX_SIZE];
    size_t size;
    size_t page_size;
    unsigned address_width; /* in bytes */
    bool has_segments;

    bool is_powered;
    bool is_unlocked;
    int64_t ready_us; /* the end of power-up, or of a write cycle */
    size_t pointer;
    size_t segment;

    /* The transfer under way. */
    enum {
        SIM_EEPROM_IDLE,
        SIM_EEPROM_SEGMENT,
        SIM_EEPROM_ADDRESS,
        SIM_EEPROM_DATA,
        SIM_EEPROM_READING,
    } phase;
    size_t address;
    unsigned address_count;
    uint8_t page[RIG_PAGE_MAX];
    size_t page_start;
    bool has_data;

    int64_t page_writes;
    bool is_cut;          /* by cut=N */
    bool has_file_failed; /* a write could not go through to the file */
    struct error file_error;
};

/* Takes its contents from the options' file, if they name one; otherwise it is blank. */
enum status sim_eeprom_open(struct sim_eeprom *chip, const struct rig_options *options,
                            struct error *error);

/* Programs it as the panel's maker did. */
enum status sim_eeprom_fill(struct sim_eeprom *chip, const struct edid_image *image,
                            struct error *error);

void sim_eeprom_power(struct sim_eeprom *chip, bool on, int64_t now_us);

bool sim_eeprom_start(struct sim_eeprom *chip, uint8_t address, bool reading, int64_t now_us);
bool sim_eeprom_write(struct sim_eeprom *chip, uint8_t byte);
uint8_t sim_eeprom_read(struct sim_eeprom *chip);
void sim_eeprom_stop(struct sim_eeprom *chip, int64_t now_us);

#endif
