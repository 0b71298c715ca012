#include "firmware/avr/adc.h"

#include <avr/cpufunc.h>
#include <avr/interrupt.h>

#include "firmware/avr/clock.h"
#include "firmware/avr/outputs.h"

enum {
    QUEUE_SIZE = 4,

    /* At 16 MHz / 32 a conversion takes 26 us, and is good to about a count. */
    CONTROL = _BV(ADEN) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS0),
};

/* A reading, small enough to copy in an interrupt. Times are the clock's low half. */
struct conversion {
    uint8_t rail;
    uint16_t counts;
    uint16_t start_us;
    uint16_t end_us;
};

struct channel {
    struct rail_watch watch;
    volatile uint16_t excess;
    bool has_skipped;
    struct conversion latest;
};

static struct channel channels[RAIL_COUNT];
static struct conversion queue[QUEUE_SIZE];
static volatile uint8_t queued_count;
static volatile uint8_t taken_count;

static uint8_t ramping_rails;
static uint8_t requested_rails;
static bool is_converting;
static volatile bool is_being_emptied;
static volatile bool is_paused;
static uint8_t converting_rail;
static uint16_t started_us;

void adc_start(void)
{
    DIDR0 = _BV(ADC0D) | _BV(ADC1D);
    ADMUX = _BV(REFS0); /* against AVCC */
    ADCSRA = CONTROL;
    for (uint8_t rail = 0; rail < (uint8_t)RAIL_COUNT; rail++)
        channels[rail].watch.ceiling = UINT16_MAX;
}

/* The rails take turns if both are wanted. A rail's number is that of its channel. */
static inline __attribute__((always_inline)) void convert_next(uint16_t now_us)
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
    if (!is_converting && !is_paused)
        convert_next((uint16_t)clock_read_us());
}

void adc_follow(const struct core *core)
{
    for (uint8_t rail = 0; rail < (uint8_t)RAIL_COUNT; rail++) {
        struct rail_watch watch;

        core_watch_rail(core, (enum rail)rail, &watch);
        cli();
        channels[rail].watch = watch;
        if (!(ramping_rails & LINE_BIT(rail)))
            channels[rail].has_skipped = false;
        sei();
    }
    cli();
    ramping_rails = core_ramping_rails(core);
    adc_request(0);
    sei();
}

/* A reading that finds no room is lost, which only widens the interval of a crossing. */
static void enqueue(const struct conversion *conversion)
{
    if ((uint8_t)(queued_count - taken_count) < QUEUE_SIZE)
        queue[queued_count++ % QUEUE_SIZE] = *conversion;
}

/* Not inlined, so that its registers are off the stack before the urgent work begins. */
__attribute__((noinline)) bool adc_collect(void)
{
    const uint16_t counts = ADC;
    const uint8_t rail = converting_rail;
    struct channel *channel = rail == RAIL_VDD ? &channels[RAIL_VDD] : &channels[RAIL_VLED];

    if (counts > channel->watch.ceiling) {
        outputs_drop();
        channel->excess = counts;
    }

    const uint8_t bit = rail == RAIL_VDD ? LINE_BIT(RAIL_VDD) : LINE_BIT(RAIL_VLED);
    const bool is_news = counts < channel->watch.least || counts > channel->watch.most ||
                         counts > channel->watch.ceiling;
    const bool is_queued = is_news || requested_rails & bit;
    const uint16_t start_us = started_us;
    const uint16_t now_us = (uint16_t)clock_read_us();

    requested_rails &= (uint8_t)~bit;
    if (is_paused || (is_being_emptied && (uint8_t)(queued_count - taken_count) >= QUEUE_SIZE - 1))
        is_converting = false;
    else
        convert_next(now_us);

    if (is_news && channel->has_skipped)
        enqueue(&channel->latest);
    channel->latest.rail = rail;
    channel->latest.counts = counts;
    channel->latest.start_us = start_us;
    channel->latest.end_us = now_us;
    channel->has_skipped = !is_queued;
    if (is_queued)
        enqueue(&channel->latest);
    return is_queued;
}

bool adc_has_reading(void)
{
    return taken_count != queued_count;
}

/* No reading waits for as long as the low half takes to wrap. */
bool adc_take(struct adc_reading *reading)
{
    if (!adc_has_reading())
        return false;
    is_being_emptied = true;

    const uint32_t now_us = clock_us();
    const struct conversion *oldest = &queue[taken_count % QUEUE_SIZE];

    reading->rail = (enum rail)oldest->rail;
    reading->counts = oldest->counts;
    reading->taken.earliest_us = now_us - (uint16_t)(now_us - oldest->start_us);
    reading->taken.latest_us = now_us - (uint16_t)(now_us - oldest->end_us);
    _MemoryBarrier();
    taken_count++;
    return true;
}

void adc_pause(void)
{
    is_paused = true;
}

void adc_resume(void)
{
    is_being_emptied = is_paused = false;
    cli();
    if (ramping_rails | requested_rails)
        adc_request(0);
    sei();
}

uint16_t adc_take_excess(enum rail rail)
{
    cli();
    const uint16_t counts = channels[rail].excess;

    channels[rail].excess = 0;
    sei();
    return counts;
}
