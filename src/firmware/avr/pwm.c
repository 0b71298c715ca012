#include "firmware/avr/pwm.h"

#include <avr/interrupt.h>
#include <stdbool.h>

#include "firmware/protocol.h"

#define TICK_HZ (F_CPU / 8)

enum {
    TICKS_PER_US = TICK_HZ / 1000000,
    STOP_TICKS = 8, /* pwm_stop acts within this many of reading the counter */
};

/* The counter runs from 0 to `top`, and the pin is high from 0 to `last_high`. */
static volatile uint16_t top = TICK_HZ / PWM_MIN_HZ - 1;
static volatile uint16_t last_high = TICK_HZ / PWM_MIN_HZ - 1;
static volatile bool is_width_written;

/*
 * OCR1A takes effect in the next period, but ICR1 at once. So the width is written at the start
 * of one period and the length at the start of the next, and no period mixes old and new.
 */
ISR(TIMER1_OVF_vect)
{
    if (is_width_written) {
        ICR1 = top;
        TIMSK1 = 0;
    } else {
        OCR1A = last_high;
        is_width_written = true;
    }
}

ISR(TIMER1_COMPA_vect)
{
    pwm_halt();
}

void pwm_set(uint16_t hz, uint16_t duty)
{
    const uint16_t period = (uint16_t)((TICK_HZ + hz / 2) / hz);

    /* Rounded up, since a panel's limit on the duty is a minimum. */
    const uint16_t width =
        (uint16_t)(((uint32_t)period * duty + PROTOCOL_DUTY_FULL - 1) / PROTOCOL_DUTY_FULL);

    cli();
    is_width_written = top == period - 1;
    top = (uint16_t)(period - 1);
    last_high = (uint16_t)(width - 1);
    if (TCCR1A & _BV(WGM11)) {
        if (is_width_written)
            OCR1A = last_high;
        TIFR1 = _BV(TOV1);
        TIMSK1 = _BV(TOIE1);
    }
    sei();
    while (TIMSK1 & _BV(TOIE1))
        continue;
}

void pwm_start(void)
{
    /* Fast PWM up to ICR1, begun just short of the top, where it takes up OCR1A and rises. */
    TIMSK1 = 0;
    TCCR1B = _BV(WGM13) | _BV(WGM12);
    ICR1 = top;
    TCNT1 = (uint16_t)(top - 1);
    TCCR1A = _BV(COM1A1) | _BV(WGM11);
    OCR1A = last_high;
    TCCR1B = _BV(WGM13) | _BV(WGM12) | _BV(CS11);
}

int16_t pwm_stop(void)
{
    const uint16_t high_end = last_high;
    const uint16_t too_late = (uint16_t)(top - STOP_TICKS);
    uint16_t count;

    if (high_end == top) {
        pwm_halt();
        return 0;
    }

    /* A pulse that is about to begin is let through. */
    do {
        count = TCNT1;
    } while (count > too_late && count <= top);

    if (count > high_end) {
        pwm_halt();
    } else {
        /* In CTC mode the match still clears the pin, and nothing sets it again. */
        TCCR1A = _BV(COM1A1);
        TIFR1 = _BV(OCF1A);
        TIMSK1 = _BV(OCIE1A);
    }
    return (int16_t)((int16_t)(high_end + 1 - count) / TICKS_PER_US);
}
