#include "emulator/timer1.h"

#include <stddef.h>

enum {
    TCCR1A = 0x80,
    TCCR1B = 0x81,
    TCNT1L = 0x84,
    ICR1L = 0x86,
    OCR1AL = 0x88,
    OCR1AH = 0x89,
    COM1A1 = 0x80,
    COUNT_MAX = 0xFFFF,
};

enum mode {
    MODE_PHASE_CORRECT_8_BIT = 1,
    MODE_FAST_8_BIT = 5,
    MODE_CTC_TO_ICR = 12,
    MODE_FAST_TO_ICR = 14,
};

static unsigned word_at(const struct timer1 *timer, unsigned address)
{
    return timer->avr->data[address] | (unsigned)timer->avr->data[address + 1] << 8;
}

static enum mode mode_of(const struct timer1 *timer)
{
    return (enum mode)((timer->avr->data[TCCR1A] & 3) | (timer->avr->data[TCCR1B] >> 1 & 12));
}

static bool is_fast(const struct timer1 *timer)
{
    return mode_of(timer) == MODE_FAST_8_BIT || mode_of(timer) == MODE_FAST_TO_ICR;
}

static bool is_phase_correct(const struct timer1 *timer)
{
    return mode_of(timer) == MODE_PHASE_CORRECT_8_BIT;
}

static unsigned prescale_of(const struct timer1 *timer)
{
    static const unsigned prescales[8] = {0, 1, 8, 64, 256, 1024};

    return prescales[timer->avr->data[TCCR1B] & 7];
}

static unsigned top_of(const struct timer1 *timer)
{
    if (mode_of(timer) == MODE_CTC_TO_ICR || mode_of(timer) == MODE_FAST_TO_ICR)
        return word_at(timer, ICR1L);
    return is_fast(timer) || is_phase_correct(timer) ? 0xFF : COUNT_MAX;
}

/* A counter that finds itself beyond the top runs on to the end of its range. */
static unsigned last_position(const struct timer1 *timer)
{
    const unsigned top = top_of(timer);

    if (is_phase_correct(timer) && timer->position < 2 * top)
        return 2 * top - 1;
    return timer->position <= top ? top : COUNT_MAX;
}

/* The next position on leaving which something happens. */
static unsigned next_mark(const struct timer1 *timer)
{
    const unsigned top = top_of(timer);
    const unsigned marks[] = {timer->compare, top,
                              is_phase_correct(timer) ? 2 * top - timer->compare : top};
    unsigned nearest = last_position(timer);

    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
        if (marks[i] >= timer->position && marks[i] < nearest)
            nearest = marks[i];
    }
    return nearest;
}

bool timer1_drives_pin(const struct timer1 *timer)
{
    return timer->avr->data[TCCR1A] & COM1A1;
}

static void leave_position(struct timer1 *timer)
{
    const unsigned top = top_of(timer);
    const unsigned position = timer->position;
    const bool wraps = position == last_position(timer);
    bool is_high = timer->is_high;

    if (position == timer->compare) {
        is_high = false;
        avr_raise_interrupt(timer->avr, &timer->replaced->comp[AVR_TIMER_COMPA].interrupt);
    }
    if (is_phase_correct(timer)) {
        if (position == top)
            timer->compare = timer->next_compare;
        if (position == 2 * top - timer->compare)
            is_high = true;
    } else if (wraps && is_fast(timer)) {
        timer->compare = timer->next_compare;
        is_high = true;
    }
    if (wraps && mode_of(timer) != MODE_CTC_TO_ICR)
        avr_raise_interrupt(timer->avr, &timer->replaced->overflow);
    timer->position = wraps ? 0 : position + 1;
    if (timer1_drives_pin(timer) && is_high != timer->is_high) {
        timer->is_high = is_high;
        timer->on_change(timer->context);
    }
}

/* Counts up to the present. Returns the cycle of the next mark, or 0 while stopped. */
static avr_cycle_count_t catch_up(struct timer1 *timer)
{
    const unsigned prescale = prescale_of(timer);
    const avr_cycle_count_t now = timer->avr->cycle;
    avr_cycle_count_t ticks = prescale ? now / prescale - timer->cycle / prescale : 0;

    timer->cycle = now;
    while (ticks > next_mark(timer) - timer->position) {
        ticks -= next_mark(timer) - timer->position + 1;
        timer->position = next_mark(timer);
        leave_position(timer);
    }
    timer->position += (unsigned)ticks;
    return prescale ? (now / prescale + next_mark(timer) - timer->position + 1) * prescale : 0;
}

static avr_cycle_count_t on_mark(avr_t *avr, avr_cycle_count_t when, void *timer)
{
    (void)avr;
    (void)when;
    return catch_up(timer);
}

/* A word takes effect when its low byte is written. */
static void on_write(avr_t *avr, avr_io_addr_t address, uint8_t value, void *context)
{
    struct timer1 *timer = context;

    catch_up(timer);
    avr->data[address] = value;
    if (address == TCNT1L)
        timer->position = word_at(timer, TCNT1L);
    if (address == OCR1AL) {
        timer->next_compare = word_at(timer, OCR1AL);
        if (!is_fast(timer) && !is_phase_correct(timer))
            timer->compare = timer->next_compare;
    }

    const avr_cycle_count_t mark = catch_up(timer);

    avr_cycle_timer_cancel(avr, on_mark, timer);
    if (mark)
        avr_cycle_timer_register(avr, mark - avr->cycle, on_mark, timer);
    timer->on_change(timer->context);
}

static uint8_t on_read_count(avr_t *avr, avr_io_addr_t address, void *context)
{
    struct timer1 *timer = context;

    catch_up(timer);

    const unsigned top = top_of(timer);
    const unsigned count = is_phase_correct(timer) && timer->position > top
                               ? 2 * top - timer->position
                               : timer->position;

    avr->data[address + 1] = (uint8_t)(count >> 8);
    return (uint8_t)count;
}

void timer1_reset(struct timer1 *timer)
{
    timer->position = timer->compare = timer->next_compare = 0;
    timer->is_high = false;
}

void timer1_attach(struct timer1 *timer, avr_t *avr, avr_timer_t *replaced,
                   void (*on_change)(void *context), void *context)
{
    static const unsigned written[] = {TCCR1A, TCCR1B, TCNT1L, ICR1L, OCR1AL};

    *timer = (struct timer1){
        .avr = avr, .replaced = replaced, .on_change = on_change, .context = context};
    for (unsigned address = TCCR1A; address <= OCR1AH + 2; address++)
        avr->io[AVR_DATA_TO_IO(address)].w.c = NULL;
    for (size_t i = 0; i < sizeof written / sizeof *written; i++) {
        avr->io[AVR_DATA_TO_IO(written[i])].w.c = on_write;
        avr->io[AVR_DATA_TO_IO(written[i])].w.param = timer;
    }
    avr->io[AVR_DATA_TO_IO(TCNT1L)].r.c = on_read_count;
    avr->io[AVR_DATA_TO_IO(TCNT1L)].r.param = timer;
}
