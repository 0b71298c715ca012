/*
 * Emulators of other makers' adapters. Each speaks its protocol on a pseudo-terminal, from a
 * thread of the test, and works the simulator's rig.
 */
#ifndef SUPPORT_STAND_IN_H
#define SUPPORT_STAND_IN_H

#include <pthread.h>
#include <stdatomic.h>

#include "shim/clock_shim.h"
#include "sim/rig.h"
#include "support/program.h"
#include "support/pty.h"

struct stand_in;

/* The emulated firmware. It returns once stand_in_take has given -1. */
typedef void stand_in_firmware(struct stand_in *device);

/* Something that happens once, in the firmware's thread, when a line first has this level. */
struct cue {
    enum line line;
    bool level;
    void (*action)(struct stand_in *device);
};

/* A test may set its members while no program is running. */
struct stand_in {
    struct pty pty;
    struct catalog *catalog;
    struct rig *rig;
    stand_in_firmware *firmware;
    pthread_t thread;
    bool is_running;
    atomic_bool is_stopping;
    enum rig_bus bus; /* the one whose chip was last addressed */

    int clock_sockets[2]; /* its own end and the host's; -1 if it follows the machine's clock */
    struct clock_wait host_wait;
    bool is_host_waiting;
    bool has_news; /* for a host that waits for input */
    int64_t now_us;
    int64_t start_us; /* of the machine's clock */

    int64_t latency_us;  /* for which its USB bridge may hold a reply */
    int64_t stall_us;    /* the host's next wait is over this much too late */
    atomic_bool is_mute; /* it still hears and obeys */
    bool is_reset;       /* an AVR's reset pin is pulsed */
    struct cue cue;
    enum line aux_line;                /* to which a Bus Pirate's AUX is wired; at first, unlock */
    const struct stand_in *powered_by; /* an AUX channel works only while that one has HPD */

    atomic_bool has_hpd;
    atomic_uint misuse_count; /* of orders that the real device would have lost or bungled */
};

/* Call first in main. Programs that the tests start then see no real port and no real bus. */
void stand_in_preload(char **argv);

/*
 * Inside scratch_test. `rig_options` are the simulator's; after `cut=N` it is unplugged. Programs
 * that are started from now on run on its clock: see tests/shim/clock_shim.c.
 */
struct stand_in *stand_in_start(stand_in_firmware *firmware, const char *rig_options);

/* The same, on the machine's clock. */
struct stand_in *stand_in_start_free(stand_in_firmware *firmware, const char *rig_options);

/* Lets it run with no program. */
void stand_in_run(struct stand_in *device, int64_t duration_us);

/* Ends it, and so completes its files. Fails the test if it was misused. */
void stand_in_finish(struct stand_in *device);

void stand_in_set_fault(struct stand_in *device, const char *name);

/* A model's EDID with three extensions, two of them in the second E-DDC segment. */
const struct edid_image *four_block_edid(const char *model);

/* Actions for a cue. */
void stand_in_unplug(struct stand_in *device);
void stand_in_mute(struct stand_in *device);

/* Real firmware on simavr, for programs that link stand_in_avr.c. They skip without the image. */
struct stand_in *standard_firmata_start(const char *rig_options);
struct stand_in *fixture_start(const char *rig_options);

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

enum {
    DDC_AUX_BUS = 907 /* a number that no real machine has */
};

/* Starts `firmware` as the AUX channel of card0-eDP-1. */
struct stand_in *ddc_start(stand_in_firmware *firmware, const char *rig_options);

/* For firmware that keeps its own time. The first is false once the firmware must return. */
bool stand_in_await_host(struct stand_in *device);
void stand_in_pass_time(struct stand_in *device, int64_t now_us);
bool stand_in_is_host_due(struct stand_in *device);
void stand_in_wake_host(struct stand_in *device);

/* For the rest. */
int stand_in_take(struct stand_in *device);
size_t stand_in_waiting(const struct stand_in *device);
void stand_in_give(struct stand_in *device, const void *bytes, size_t length);
void stand_in_give_byte(struct stand_in *device, unsigned byte);
void stand_in_give_text(struct stand_in *device, const char *text);

/* Both of the rig's buses on one pair of wires, as these adapters have them. */
enum rig_bus rig_bus_of(uint8_t address);
bool stand_in_start_bit(struct stand_in *device, uint8_t address_and_direction);
bool stand_in_write(struct stand_in *device, uint8_t byte);
uint8_t stand_in_read(struct stand_in *device);
void stand_in_stop_bit(struct stand_in *device);
bool stand_in_sda_is_low(const struct stand_in *device);

#endif
