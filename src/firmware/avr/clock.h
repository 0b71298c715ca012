/* The board's clock: Timer2, extended in software. */
#ifndef FIRMWARE_AVR_CLOCK_H
#define FIRMWARE_AVR_CLOCK_H

#include <avr/io.h>
#include <stdint.h>

enum {
    CLOCK_TICK_US = 2,
    CLOCK_ROUND_US = 256 * CLOCK_TICK_US,
};

extern volatile uint32_t clock_round_start_us;

void clock_start(void);

/* With interrupts off. The true time is less than a tick later. */
static inline __attribute__((always_inline)) uint32_t clock_read_us(void)
{
    const uint8_t ticks = TCNT2;
    uint16_t since_us = (uint16_t)(ticks * CLOCK_TICK_US);

    /* An overflow that is still to be counted. */
    if (TIFR2 & _BV(TOV2) && ticks < 128)
        since_us = (uint16_t)(since_us + CLOCK_ROUND_US);
    return clock_round_start_us + since_us;
}

/* With interrupts on or off. */
uint32_t clock_us(void);

/* Returns on time, with interrupts off. They are off only for the last moments. */
void clock_await(uint32_t time_us);

#endif
