/*
 * An ATmega328P on simavr, with the fixture's wiring to the simulator's rig. Only machine_run
 * moves its time.
 *
 * Its record has a line "CYCLE NAME VALUE" for each thing that happens, counted at 16 MHz:
 *   vdd, vled, video, pwm, led_en, hpd, vedid, unlock, alert   the pin's new state, 1 or 0
 *   vdd.rising, vdd.up, vdd.falling, vdd.down, and vled's      the rail's mV as it crosses
 *   request, reply   a whole frame's type and payload in hex, as the board got or sent it
 *   timer2           TCCR2B's new value: the fixture's clock starts from 0 here
 *   reset            1 for the reset pin, 2 for the watchdog
 * and at the end: flash (bytes), ram_free (the least seen), vdd.peak and vled.peak (mV), and
 * uart_wait (the most cycles that a received byte waited for its interrupt).
 */
#ifndef EMULATOR_MACHINE_H
#define EMULATOR_MACHINE_H

#include <stdio.h>

#include "sim/rig.h"

enum {
    MACHINE_CYCLES_PER_US = 16
};

struct machine_options {
    const char *image;        /* Intel HEX */
    const char *record_path;  /* or NULL */
    const char *ddc_vcd_path; /* the DDC bus's wires `sda` and `scl`, or NULL */
    int64_t stretch_us;       /* the EEPROM holds SCL this long after each byte */
    int32_t backfeed_mv;      /* VDD never reads lower than this */
};

struct machine;

/* The rig stays the caller's, and must outlast the machine. */
enum status machine_open(const struct machine_options *options, struct rig *rig,
                         struct machine **result, struct error *error);
void machine_close(struct machine *machine);

int64_t machine_now_us(const struct machine *machine);

/* False if the processor has crashed. */
bool machine_run(struct machine *machine, int64_t until_us);

/* As the reset pin. The firmware starts again after `bootloader_us`, and is deaf until then. */
void machine_reset(struct machine *machine, int64_t bootloader_us);
bool machine_is_booting(const struct machine *machine);

/* Traps the main loop, as a bug might, with interrupts still running. */
void machine_hang(struct machine *machine);

/* Pulls ALERT low from outside the monitors, or lets it go. */
void machine_force_alert(struct machine *machine, bool low);

/* The serial link. Bytes take their true time on the wire; `put` needs room. */
size_t machine_input_room(const struct machine *machine);
void machine_put(struct machine *machine, uint8_t byte);
bool machine_get(struct machine *machine, uint8_t *byte);

#endif
