/* The backlight's PWM on D9, from Timer1. Every pulse that it makes is a whole one. */
#ifndef FIRMWARE_AVR_PWM_H
#define FIRMWARE_AVR_PWM_H

#include <avr/io.h>
#include <stdint.h>

enum {
    PWM_MIN_HZ = 100,
    PWM_MAX_HZ = 10000,
    PWM_LAG_US = 1, /* the pin follows a start or a stop at the timer's second tick, at worst */
};

/* If it is running, returns once the new waveform has begun: within two periods. */
void pwm_set(uint16_t hz, uint16_t duty);

/* The rest need interrupts off. */
void pwm_start(void);

/* Lets the pulse in hand end. Returns the microseconds from now to the last fall, maybe past. */
int16_t pwm_stop(void);

/* Hands the pin back to its port, which holds it low. */
static inline __attribute__((always_inline)) void pwm_halt(void)
{
    TCCR1A = 0;
    TCCR1B = 0;
    TIMSK1 = 0;
}

#endif
