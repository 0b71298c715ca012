#include "firmware/avr/clock.h"

#include <avr/interrupt.h>

#include "firmware/board.h"

enum {
    /* Longer than the interrupts that can come together, and shorter than two bytes of the link. */
    APPROACH_US = 24,
};

volatile uint32_t clock_round_start_us;

ISR(TIMER2_OVF_vect)
{
    clock_round_start_us += CLOCK_ROUND_US;
}

void clock_start(void)
{
    TCCR2A = 0;
    TCCR2B = _BV(CS21) | _BV(CS20); /* 16 MHz / 32 */
    TIMSK2 = _BV(TOIE2);
}

uint32_t clock_us(void)
{
    const uint8_t status = SREG;

    cli();
    const uint32_t now_us = clock_read_us();

    SREG = status;
    return now_us;
}

void clock_await(uint32_t time_us)
{
    while (time_is_before(clock_us(), time_us - APPROACH_US))
        continue;
    cli();
    while (time_is_before(clock_read_us(), time_us))
        continue;
}
