#include "firmware/avr/outputs.h"

#include <avr/interrupt.h>

#include "firmware/avr/clock.h"
#include "firmware/avr/pwm.h"

enum {
    D_VDD = _BV(PD4),
    D_VIDEO = _BV(PD5),
    D_VLED = _BV(PD6),
    D_LED_EN = _BV(PD7),
    D_OUTPUTS = D_VDD | D_VIDEO | D_VLED | D_LED_EN,

    B_VEDID = _BV(PB0),
    B_PWM = _BV(PB1),
    B_UNLOCK = _BV(PB2),
    B_OUTPUTS = B_VEDID | B_PWM | B_UNLOCK,

    DROP_US = 2, /* from the first pin's fall to the reading of the clock */
};

static const uint8_t port_bits[LINE_COUNT] = {
    [LINE_VDD] = D_VDD,       [LINE_VLED] = D_VLED,   [LINE_VIDEO] = D_VIDEO,
    [LINE_LED_EN] = D_LED_EN, [LINE_VEDID] = B_VEDID, [LINE_UNLOCK] = B_UNLOCK,
};

static volatile bool is_dropped;
static volatile uint32_t dropped_us;

void outputs_start(void)
{
    pwm_halt();
    PORTB = 0;
    PORTD &= (uint8_t)~D_OUTPUTS;
    DDRB = B_OUTPUTS;
    DDRD = D_OUTPUTS;
}

bool outputs_switch(enum line line, bool on, uint32_t at_us, struct span *span)
{
    volatile uint8_t *const port = line > LINE_HPD ? &PORTB : &PORTD;
    const uint8_t bit = port_bits[line];
    int16_t offset_us = 0;

    clock_await(at_us);
    if (is_dropped) {
        sei();
        return false;
    }

    const uint32_t before_us = clock_read_us();

    if (line != LINE_PWM)
        *port = (uint8_t)(on ? *port | bit : *port & ~bit);
    else if (on)
        pwm_start();
    else
        offset_us = pwm_stop();

    const uint32_t after_us = clock_read_us();

    sei();
    span->earliest_us = before_us + (uint32_t)offset_us;
    span->latest_us = after_us + (uint32_t)offset_us + CLOCK_TICK_US;
    if (line == LINE_PWM)
        span->latest_us += PWM_LAG_US;
    return true;
}

void outputs_drop(void)
{
    PORTD &= (uint8_t)~D_OUTPUTS;
    PORTB = 0;
    pwm_halt();
    if (!is_dropped)
        dropped_us = clock_read_us();
    is_dropped = true;
}

void outputs_cut(struct span *span)
{
    cli();
    outputs_drop();
    const uint32_t time_us = dropped_us;

    is_dropped = false;
    sei();
    span->earliest_us = time_us - DROP_US;
    span->latest_us = time_us + CLOCK_TICK_US;
}
