/*
 * The portable core: it answers the messages of protocol.h, runs sequences and guards the panel.
 * It has no state outside `struct core`, and never waits except in the board's functions.
 *
 * Its calls are of two ranks. Urgent ones are brief, use no bus, and must not interrupt each
 * other. They may interrupt an ordinary call wherever the board's lock is not held: from an
 * interrupt on a microcontroller, or from inside the board's `i2c` on a virtual clock.
 */
#ifndef FIRMWARE_CORE_H
#define FIRMWARE_CORE_H

#include "firmware/state.h"

/* `lines_on` has the LINE_BIT of each line that is found on. The board must outlast the core. */
void core_init(struct core *core, const struct board *board, void *context, uint8_t lines_on);

/* Ordinary. Carries out one message, and returns the length of its reply. */
uint8_t core_handle(struct core *core, uint8_t message, const uint8_t *request, uint8_t length,
                    uint8_t reply[PROTOCOL_PAYLOAD_MAX]);

/* Ordinary. Tells that the host is still there, as any message does. */
void core_note_host(struct core *core);

/*
 * Ordinary. Reads the monitors and watches for a silent host. Returns the time until it next has
 * work; a message or a trip can shorten that, and calling early does no harm.
 */
uint32_t core_service(struct core *core);

#define CORE_IDLE_US UINT32_C(100000) /* the longest time that core_service and core_run return */

/*
 * Urgent. Runs the steps that are due, and returns the time until it must be called again.
 * Call it also after every other call, since any of them may make a step due.
 */
uint32_t core_run(struct core *core);

/* Urgent. An ADC reading, and when it was taken. Every millisecond or so is enough, but: */
void core_sense_rail(struct core *core, enum rail rail, uint16_t counts, const struct span *taken);

/* LINE_BIT of each rail that is ramping, and should be read as often as can be. */
static inline uint8_t core_ramping_rails(const struct core *core)
{
    return core->ramping_rails;
}

/* Urgent. HPD's level, and when it took that level. Only a change counts. */
void core_sense_hpd(struct core *core, bool high, const struct span *changed);

/*
 * Urgent. Cuts every output and latches the cause, unless one is latched. While ALERT is low, call
 * it with TRIP_ALERT, RAIL_VDD and 0: the core asks the monitors for the rest.
 */
void core_trip(struct core *core, enum trip_cause cause, enum rail rail, uint16_t reading);

/* The reading above which core_sense_rail trips. */
uint16_t core_rail_ceiling(const struct core *core, enum rail rail);

/* For a board that reads a rail faster than it can call the core. It changes with every call. */
struct rail_watch {
    /* Of a run of readings from `least` to `most`, only the last tells anything. */
    uint16_t least;
    uint16_t most;
    uint16_t ceiling;
};

void core_watch_rail(const struct core *core, enum rail rail, struct rail_watch *watch);

#endif
