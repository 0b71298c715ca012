/*
 * Emulators of other makers' adapters. Each speaks its protocol on a pseudo-terminal, from a
 * thread of the test, and works the simulator's rig in real time.
 */
#ifndef SUPPORT_STAND_IN_H
#define SUPPORT_STAND_IN_H

#include <pthread.h>
#include <stdatomic.h>

#include "sim/rig.h"
#include "support/pty.h"

struct stand_in;

/* The emulated firmware. It returns once stand_in_take has given -1. */
typedef void stand_in_firmware(struct stand_in *device);

struct stand_in {
    struct pty pty;
    struct catalog *catalog;
    struct rig *rig;
    stand_in_firmware *firmware;
    pthread_t thread;
    bool is_running;
    int64_t start_us;
    enum rig_bus bus; /* the one whose chip was last addressed */

    atomic_bool is_stopping;
    atomic_bool is_mute;     /* it still hears and obeys */
    atomic_uint misuse_count; /* of orders that the real device would have lost or bungled */
    atomic_uint lines_on;     /* LINE_BIT of each that it drives high */
};

/* Inside scratch_test. `rig_options` are the simulator's; after `cut=N` it is unplugged. */
struct stand_in *stand_in_start(stand_in_firmware *firmware, const char *rig_options);

/* Stops the firmware and hangs up. May be repeated. */
void stand_in_unplug(struct stand_in *device);

stand_in_firmware buspirate_v3;         /* firmware v6.1, at its prompt */
stand_in_firmware buspirate_v3_in_menu; /* left in the mode menu */
stand_in_firmware buspirate_v3_in_i2c;  /* left in binary I2C mode, with AUX and the supply on */
stand_in_firmware buspirate_5_terminal;
stand_in_firmware buspirate_5_legacy;
stand_in_firmware i2cdriver;
stand_in_firmware i2cdriver_in_write; /* left waiting for the rest of a write to the EEPROM */
stand_in_firmware ddc_bus;
stand_in_firmware ddc_smbus;
stand_in_firmware ddc_bus_with_kernel_driver;

/*
 * The made-up machine that tests/shim/ddc_shim.c shows. A connector, such as "card0-eDP-1", has
 * an AUX channel and a `ddc` link to a bus named `bus_name`; either may be -1 for none.
 */
void ddc_tree_add_connector(const char *name, int aux_bus, int ddc_bus_number,
                            const char *bus_name);
void ddc_tree_add_device(int bus, const struct stand_in *device);
void ddc_tree_link(const char *target, const char *path);

/* For the firmware. */
int stand_in_take(struct stand_in *device);
size_t stand_in_waiting(const struct stand_in *device);
void stand_in_give(struct stand_in *device, const void *bytes, size_t length);
void stand_in_give_byte(struct stand_in *device, unsigned byte);
void stand_in_give_text(struct stand_in *device, const char *text);
void stand_in_drive(struct stand_in *device, enum line line, bool high);

/* Both of the rig's buses on one pair of wires, as these adapters have them. */
enum rig_bus rig_bus_of(uint8_t address);
bool stand_in_start_bit(struct stand_in *device, uint8_t address_and_direction);
bool stand_in_write(struct stand_in *device, uint8_t byte);
uint8_t stand_in_read(struct stand_in *device);
void stand_in_stop_bit(struct stand_in *device);
bool stand_in_sda_is_low(const struct stand_in *device);

#endif
