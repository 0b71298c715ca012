/*
 * Timer1 and its pin OC1A, after the ATmega328P's datasheet, in place of simavr's, whose output
 * does not follow the registers. It has the modes 0, 1, 5, 12 and 14, and non-inverting output.
 */
#ifndef EMULATOR_TIMER1_H
#define EMULATOR_TIMER1_H

#include <stdbool.h>

#include <simavr/avr_timer.h>

struct timer1 {
    avr_t *avr;
    avr_timer_t *replaced; /* its interrupts are still used */
    void (*on_change)(void *context);
    void *context;

    avr_cycle_count_t cycle; /* up to which it has counted */
    unsigned position;       /* the count; beyond the top while counting down */
    unsigned compare;
    unsigned next_compare;
    bool is_high;
};

/* `on_change` is called whenever either of the answers below may have changed. */
void timer1_attach(struct timer1 *timer, avr_t *avr, avr_timer_t *replaced,
                   void (*on_change)(void *context), void *context);
void timer1_reset(struct timer1 *timer);

bool timer1_drives_pin(const struct timer1 *timer);

static inline bool timer1_is_high(const struct timer1 *timer)
{
    return timer->is_high;
}

#endif
