/*
 * The fixture: the portable core on an ATmega328P at 16 MHz.
 *
 * Work has three ranks. Interrupts do only what cannot wait: move a byte, note a time, drop the
 * outputs. They then go on, with interrupts enabled again, to the core's urgent calls. The main
 * loop, beneath both, answers the host and drives the buses.
 */
#include <avr/interrupt.h>
#include <avr/sleep.h>

#include "firmware/avr/adc.h"
#include "firmware/avr/clock.h"
#include "firmware/avr/outputs.h"
#include "firmware/avr/pwm.h"
#include "firmware/avr/soft_i2c.h"
#include "firmware/avr/uart.h"
#include "firmware/endpoint.h"

enum {
    PIN_HPD = _BV(PD2),
    PIN_ALERT = _BV(PD3),

    ALARM_TICK_US = 4, /* of Timer0, which overflows every 1024 us unless it is hurried */
    LEAD_US = 500, /* covers the urgent work or lock that a step can meet, slowed by interrupts */
    ADC_QUIET_US = 80, /* so that its interrupt, the longest, is over before an edge */
    INTERRUPT_LATENCY_US = 70,
    RESONATOR_ERROR_PPM = 5000,
};

static struct core core;
static struct endpoint endpoint;

static volatile bool is_urgent_barred;
static volatile bool is_urgent_wanted;
static volatile bool is_run_wanted;
static volatile bool has_alerted;
static volatile bool has_hpd_changed;
static struct span hpd_changes;

static void set_alarm(uint32_t wait_us)
{
    if (wait_us >= 256 * ALARM_TICK_US)
        return;

    /* At least a tick: simavr takes a count of 255 for 0, and the lead covers the delay. */
    const uint8_t ticks = (uint8_t)((uint16_t)wait_us / ALARM_TICK_US);
    const uint8_t count = (uint8_t)(UINT8_MAX - (ticks ? ticks : 1));

    cli();
    if (TCNT0 < count)
        TCNT0 = count;
    sei();
}

static void sense_faults(void)
{
    for (enum rail rail = RAIL_VDD; rail < RAIL_COUNT; rail++) {
        const uint16_t counts = adc_take_excess(rail);

        if (counts)
            core_trip(&core, TRIP_OVERVOLTAGE, rail, counts);
    }

    /* The level counts too: a line that stays low through a clear has no edge. */
    if (has_alerted || (!(PIND & PIN_ALERT) && core.trip.cause == TRIP_NONE)) {
        has_alerted = false;
        core_trip(&core, TRIP_ALERT, RAIL_VDD, 0);
    }
}

static void sense_hpd(void)
{
    if (!has_hpd_changed)
        return;
    cli();
    const struct span changes = hpd_changes;
    const bool is_high = PIND & PIN_HPD;

    has_hpd_changed = false;
    sei();
    core_sense_hpd(&core, is_high, &changes);
}

/* Changes whenever what the ADC must watch for does. */
static uint16_t rails_signature(void)
{
    const uint8_t crossed =
        (uint8_t)(core.guards[RAIL_VDD].crossed << 2 | core.guards[RAIL_VLED].crossed);

    return (uint16_t)((uint16_t)core.lines_on << 8 | (uint8_t)(crossed << 2 | core.ramping_rails));
}

static void follow_rails(void)
{
    static uint16_t followed;
    const uint16_t signature = rails_signature();

    if (signature != followed)
        adc_follow(&core);
    followed = signature;
}

/* One piece at a time, so that a step which falls due waits for no more than one reading. */
static void do_urgent_work(void)
{
    const uint8_t event_before = core.next_event;
    struct adc_reading reading;

    sense_faults();
    sense_hpd();
    if (is_run_wanted) {
        is_run_wanted = false;
        set_alarm(core_run(&core));
    } else if (adc_take(&reading)) {
        core_sense_rail(&core, reading.rail, reading.counts, &reading.taken);
    }
    follow_rails();
    adc_resume();
    if (core.next_event != event_before)
        is_run_wanted = true;
    if (is_run_wanted || adc_has_reading())
        is_urgent_wanted = true;
}

/* Entered and left with interrupts off. */
static void become_urgent(void)
{
    is_urgent_wanted = true;
    if (is_urgent_barred)
        return;
    is_urgent_barred = true;
    while (is_urgent_wanted) {
        is_urgent_wanted = false;
        sei();
        do_urgent_work();
        cli();
    }
    is_urgent_barred = false;
}

ISR(INT1_vect)
{
    outputs_drop();
    has_alerted = true;
    become_urgent();
}

ISR(INT0_vect)
{
    const uint32_t now_us = clock_read_us();

    if (!has_hpd_changed)
        hpd_changes.earliest_us = now_us - INTERRUPT_LATENCY_US;
    hpd_changes.latest_us = now_us + CLOCK_TICK_US;
    has_hpd_changed = true;
    become_urgent();
}

ISR(ADC_vect)
{
    if (adc_collect())
        become_urgent();
}

/* With the panel off each rail is read at every fourth tick, which leaves the EEPROM's bus its
 * time. */
ISR(TIMER0_OVF_vect)
{
    static uint8_t ticks;
    const uint8_t both = LINE_BIT(RAIL_VDD) | LINE_BIT(RAIL_VLED);

    if (core.lines_on & both)
        adc_request(both);
    else if (++ticks % 2 == 0)
        adc_request(ticks & 2 ? LINE_BIT(RAIL_VDD) : LINE_BIT(RAIL_VLED));
    if (core.sequencer.stage != STAGE_IDLE) {
        is_run_wanted = true;
        become_urgent();
    }
}

static uint32_t board_now_us(void *context __attribute__((unused)))
{
    return clock_us();
}

static bool board_switch_line(void *context __attribute__((unused)), enum line line, bool on,
                              uint32_t at_us, struct span *span)
{
    while (time_is_before(clock_us(), at_us - ADC_QUIET_US))
        continue;
    adc_pause();

    const bool has_moved = outputs_switch(line, on, at_us, span);

    adc_resume();
    return has_moved;
}

static void board_cut(void *context __attribute__((unused)), struct span *span)
{
    outputs_cut(span);
}

static void board_set_pwm(void *context __attribute__((unused)), uint16_t hz, uint16_t duty)
{
    pwm_set(hz, duty);
}

static void board_i2c(void *context __attribute__((unused)), struct i2c_transfer *transfer)
{
    soft_i2c_transfer(transfer);
}

static void board_lock(void *context __attribute__((unused)), bool locked)
{
    cli();
    is_urgent_barred = locked;
    if (!locked && core.sequencer.stage == STAGE_HOLDING)
        is_urgent_wanted = is_run_wanted = true;
    if (!locked && is_urgent_wanted)
        become_urgent();
    sei();
}

static const struct board board = {
    .version = PACKAGE_VERSION,
    .abilities = ABILITY_DDC | ABILITY_SEGMENTS | ABILITY_MONITORS | ABILITY_RAMPS | ABILITY_ALERT |
                 ABILITY_FAIL_SAFE,
    .lines = UINT8_MAX,
    .clock_error_ppm = RESONATOR_ERROR_PPM,
    .pwm_min_hz = PWM_MIN_HZ,
    .pwm_max_hz = PWM_MAX_HZ,
    .senses_rails = true,
    .lead_us = LEAD_US,
    .sample_period_us = BOARD_SAMPLE_PERIOD_US,
    .now_us = board_now_us,
    .switch_line = board_switch_line,
    .cut = board_cut,
    .set_pwm = board_set_pwm,
    .i2c = board_i2c,
    .lock = board_lock,
};

/* The two stand in for those of avr/wdt.h, which clang cannot parse. */
static void feed_watchdog(void)
{
    __asm__ volatile("wdr");
}

/* With interrupts off: the second write must follow the first within four cycles. */
static void start_watchdog(void)
{
    /* After it has bitten, the watchdog runs at its shortest time until this flag is cleared. */
    MCUSR = 0;
    feed_watchdog();
    WDTCSR = _BV(WDCE) | _BV(WDE);
    WDTCSR = _BV(WDE) | _BV(WDP2) | _BV(WDP0); /* half a second */
}

static void start(void)
{
    start_watchdog();
    outputs_start();

    PORTD |= PIN_ALERT;
    EICRA = _BV(ISC11) | _BV(ISC00); /* ALERT's fall, and either edge of HPD */
    core_init(&core, &board, 0, PIND & PIN_HPD ? LINE_BIT(LINE_HPD) : 0);
    EIFR = _BV(INTF1);
    EIMSK = _BV(INT1) | _BV(INT0);

    TCCR0A = 0;
    TCCR0B = _BV(CS01) | _BV(CS00); /* 16 MHz / 64 */
    TIMSK0 = _BV(TOIE0);

    clock_start();
    adc_start();
    uart_start(endpoint.decoder.bytes);
    SMCR = _BV(SE); /* idle sleep, in which every timer runs */
    sei();
}

/* The last reply must be out before a new request may overwrite it. */
static bool has_input(void)
{
    return uart_has_byte() && !uart_is_sending();
}

/* Returns at the end of a frame, sound or not, so that no flood keeps the core from its work. */
static bool answer_host(void)
{
    while (has_input()) {
        const uint8_t byte = uart_take_byte();
        const uint8_t length = endpoint_receive(&endpoint, &core, byte);

        if (byte == 0) {
            uart_listen();
            if (length)
                uart_send(endpoint.reply, length);
            return length;
        }
    }
    return false;
}

int main(void)
{
    uint32_t service_due_us = 0;

    start();
    for (;;) {
        feed_watchdog();
        if (answer_host() || !time_is_before(clock_us(), service_due_us)) {
            const uint32_t wait_us = core_service(&core);

            service_due_us = clock_us() + wait_us;
        }

        /* The instruction after sei runs before any interrupt, so no byte is slept through. */
        cli();
        if (!has_input()) {
            sei();
            sleep_cpu();
        }
        sei();
    }
}
