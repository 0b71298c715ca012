/* The machine's insides. */
#ifndef EMULATOR_PARTS_H
#define EMULATOR_PARTS_H

#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>

#include "emulator/i2c_pins.h"
#include "emulator/machine.h"
#include "emulator/timer1.h"
#include "firmware/frame.h"

enum {
    QUEUE_SIZE = 4096,

    /* PINx is followed by DDRx and PORTx. */
    ADDRESS_PINB = 0x23,
    ADDRESS_PINC = 0x26,
    ADDRESS_PIND = 0x29,
};

struct byte_queue {
    uint8_t bytes[QUEUE_SIZE];
    size_t first;
    size_t next;
    struct frame_decoder decoder; /* for the record */
};

struct machine {
    avr_t *avr;
    struct rig *rig;
    struct machine_options options;
    FILE *record;
    FILE *ddc_vcd;
    uint32_t flash_bytes;
    unsigned ram_free;
    bool is_due;
    bool was_reset;
    bool is_reset_by_pin;
    bool wants_hang;
    int64_t boot_end_us;
    avr_io_t reset_listener;

    struct timer1 timer1;
    struct i2c_pins buses[2];
    bool is_alert_forced;
    bool is_alerting;
    bool levels[LINE_COUNT];
    unsigned rail_heights[RAIL_COUNT]; /* how many of 10% and 90% each is above */
    int32_t rail_peaks_mv[RAIL_COUNT];
    enum rig_bus twi_bus;

    avr_uart_t *uart;
    struct byte_queue input;
    struct byte_queue output;
    bool is_receiving;
    avr_cycle_count_t byte_ready_cycle; /* or 0 */
    avr_cycle_count_t longest_byte_wait;
};

void machine_note(struct machine *machine, const char *name, long value);

/* wiring.c: the pins. */
void wiring_attach(struct machine *machine, avr_timer_t *timer1);
void wiring_reset(struct machine *machine);
void wiring_update(struct machine *machine);

/* serial.c: the UART. */
void serial_attach(struct machine *machine, avr_uart_t *uart);
void serial_reset(struct machine *machine);

#endif
