#include "firmware/avr/adc.h"

#include <avr/interrupt.h>

#include "firmware/avr/clock.h"
#include "firmware/avr/outputs.h"

enum {
    QUEUE_SIZE = 4,

    /* At 16 MHz / 32 a conversion takes 26 us, and is good to about a count. */
    CONTROL = _BV(ADEN) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS0),
};

struct channel {
    struct rail_watch watch;
    bool has_skipped;
    struct adc_reading skipped; /* the latest reading, if it was not queued */
};

static struct channel channels[RAIL_COUNT];
static struct adc_reading queue[QUEUE_SIZE];
static volatile uint8_t queued_count;
static volatile uint8_t taken_count;
static struct adc_reading excess;
static volatile bool has_excess;

static uint8_t ramping_rails;
static uint8_t requested_rails;
static bool is_converting;
static uint8_t converting_rail;
static uint32_t started_us;

void adc_start(void)
{
    DIDR0 = _BV(ADC0D) | _BV(ADC1D);
    ADMUX = _BV(REFS0); /* against AVCC */
    ADCSRA = CONTROL;
    for (uint8_t rail = 0; rail < (uint8_t)RAIL_COUNT; rail++)
        channels[rail].watch.ceiling = UINT16_MAX;
}

/* The rails take turns if both are wanted. A rail's number is that of its channel. */
static inline __attribute__((always_inline)) void convert_next(uint32_t now_us)
{
    const uint8_t wanted = ramping_rails | requested_rails;

    is_converting = wanted;
    if (!wanted)
        return;
    if (wanted & (converting_rail == RAIL_VDD ? LINE_BIT(RAIL_VLED) : LINE_BIT(RAIL_VDD)))
        converting_rail ^= 1;
    ADMUX = _BV(REFS0) | converting_rail;
    ADCSRA = CONTROL | _BV(ADSC);
    started_us = now_us;
}

void adc_request(uint8_t rails)
{
    requested_rails |= rails;
    if (!is_converting)
        convert_next(clock_read_us());
}

void adc_follow(const struct core *core)
{
    for (uint8_t rail = 0; rail < (uint8_t)RAIL_COUNT; rail++) {
        struct rail_watch watch;

        core_watch_rail(core, (enum rail)rail, &watch);
        cli();
        channels[rail].watch = watch;
        sei();
    }
    cli();
    ramping_rails = core_ramping_rails(core);
    adc_request(0);
    sei();
}

/* A reading that finds no room is lost, which only widens the interval of a crossing. */
static void enqueue(const struct adc_reading *reading)
{
    if ((uint8_t)(queued_count - taken_count) < QUEUE_SIZE)
        queue[queued_count++ % QUEUE_SIZE] = *reading;
}

bool adc_collect(void)
{
    const uint16_t counts = ADC;
    const uint8_t rail = converting_rail;
    const uint8_t bit = rail == RAIL_VDD ? LINE_BIT(RAIL_VDD) : LINE_BIT(RAIL_VLED);
    struct channel *channel = rail == RAIL_VDD ? &channels[RAIL_VDD] : &channels[RAIL_VLED];
    const bool is_excess = counts > channel->watch.ceiling && !has_excess;
    const bool is_news = counts < channel->watch.least || counts > channel->watch.most;
    const bool is_queued = is_news || requested_rails & bit;
    const uint32_t earliest_us = started_us;

    if (is_excess)
        outputs_drop();

    const uint32_t now_us = clock_read_us();

    requested_rails &= (uint8_t)~bit;
    convert_next(now_us);

    if (is_news && channel->has_skipped)
        enqueue(&channel->skipped);
    channel->skipped = (struct adc_reading){rail, counts, {earliest_us, now_us}};
    channel->has_skipped = !is_queued;
    if (is_excess) {
        excess = channel->skipped;
        has_excess = true;
    }
    if (is_queued)
        enqueue(&channel->skipped);
    return is_queued || is_excess;
}

bool adc_take(struct adc_reading *reading)
{
    if (taken_count == queued_count)
        return false;
    cli();
    *reading = queue[taken_count++ % QUEUE_SIZE];
    sei();
    return true;
}

bool adc_take_excess(struct adc_reading *reading)
{
    if (!has_excess)
        return false;
    cli();
    *reading = excess;
    has_excess = false;
    sei();
    return true;
}
