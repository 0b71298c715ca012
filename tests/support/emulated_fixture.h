/* The fixture's own firmware on the emulated board, with everything recorded. One at a time. */
#ifndef SUPPORT_EMULATED_FIXTURE_H
#define SUPPORT_EMULATED_FIXTURE_H

#include "adapter/client.h"
#include "support/board_record.h"
#include "support/emulator.h"

#define FIXTURE_PINS "pins.vcd"

enum {
    FIXTURE_RAM_BYTES = 2048,
    FIXTURE_FLASH_BYTES = 30720, /* beside the largest bootloader */
};

struct fixture {
    struct emulator emulator;
    const char *spec; /* for -a */
};

/*
 * `rig` has the simulator's options; any more words are the emulator's. Its clock waits for a host
 * that is slow, so that the load of the machine changes no result.
 */
struct fixture fixture_start_argv(const char *rig, const char *const *options);
#define fixture_start(rig) fixture_start_argv((rig), (const char *const[]){NULL})
#define fixture_start_with(rig, ...)                                                               \
    fixture_start_argv((rig), (const char *const[]){__VA_ARGS__, NULL})

/* Starts the program on these commands, and returns once the emulator has done its orders. */
struct child *fixture_run_until(const struct fixture *fixture, const char *commands,
                                const char *orders);

/*
 * Unplugs it, and lets any way down end. Whatever the test was about, a quarter of the RAM must
 * have stayed free.
 */
const struct board_record *fixture_finish(const struct fixture *fixture);

/* A session of the test's own, for client.h. It is closed when the test ends. */
struct adapter *fixture_connect(const struct fixture *fixture);

/* Polls until the board has run its sequence, and for this much more of its time. */
struct poll_reply fixture_poll(struct adapter *adapter, int64_t duration_us);

/* Switches all lines up and down this often, with steps as close as any plan has them, and the
 * link never idle. */
void fixture_cycle_repeatedly(const struct fixture *fixture, unsigned count);

/* Pulls ALERT low under a lit panel, this many times, each at another moment of the board's work.
 */
void fixture_trip_repeatedly(const struct fixture *fixture, unsigned count);

#endif
