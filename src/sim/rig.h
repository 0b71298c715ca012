/*
 * Everything outside the microcontroller: load switches, a panel, its EEPROM, two current
 * monitors, and a recorder on the pins. It knows physics, and no timing rule. Time is in
 * microseconds from its start, and only rig_advance moves it.
 */
#ifndef SIM_RIG_H
#define SIM_RIG_H

#include "model/catalog.h"
#include "sim/rig_options.h"

enum rig_bus {
    RIG_BUS_DDC,
    RIG_BUS_MONITORS,
};

enum {
    RIG_MONITOR_ADDRESS = 0x40, /* plus the rail */
};

struct rig;

/*
 * `options` is "KEY=VALUE,..." or "". The panel fitted is the one that they name, else `model`,
 * else the one that the EEPROM's file identifies, else the first with an LED backlight.
 */
enum status rig_open(const char *options, struct catalog *catalog, const struct model *model,
                     struct rig **rig, struct error *error);

/* Finishes the VCD file, which can fail. Takes NULL. */
enum status rig_close(struct rig *rig, struct error *error);

const struct rig_options *rig_options(const struct rig *rig);

int32_t rig_supply_mv(const struct rig *rig, enum rail rail);

/* A fault's name, or "none". It takes the place of those before. */
enum status rig_set_fault(struct rig *rig, const char *name, struct error *error);

int64_t rig_now_us(const struct rig *rig);
void rig_advance(struct rig *rig, int64_t until_us);

/* The next moment at which HPD or ALERT could change by itself. Always after now. */
int64_t rig_next_change_us(const struct rig *rig);

/* Whether a rail's voltage is still moving, and so worth sampling densely. */
bool rig_is_ramping(const struct rig *rig);

/* The board's outputs. LINE_PWM is the pin itself, set for every pulse. */
void rig_set_pin(struct rig *rig, enum line line, bool high);

/* Any line, LINE_HPD included. */
bool rig_pin(const struct rig *rig, enum line line);
bool rig_alert(const struct rig *rig);

/* At the panel, with noise. */
int32_t rig_rail_mv(struct rig *rig, enum rail rail);

/* I2C a byte at a time; the caller lets the bus time pass. Start and write return the ACK. */
bool rig_i2c_is_stuck(const struct rig *rig, enum rig_bus bus);
bool rig_i2c_start(struct rig *rig, enum rig_bus bus, uint8_t address, bool reading);
bool rig_i2c_write(struct rig *rig, enum rig_bus bus, uint8_t byte);
uint8_t rig_i2c_read(struct rig *rig, enum rig_bus bus);
void rig_i2c_stop(struct rig *rig, enum rig_bus bus);

/* True once the `cut=N` option has used up its page writes. */
bool rig_link_is_cut(const struct rig *rig);

/* Fails once a page write could not go through to the EEPROM's file. */
enum status rig_check_files(const struct rig *rig, struct error *error);

#endif
