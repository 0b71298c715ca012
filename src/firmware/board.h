/* What the core needs of the hardware under it. Times are microseconds of a clock that wraps. */
#ifndef FIRMWARE_BOARD_H
#define FIRMWARE_BOARD_H

#include "firmware/protocol.h"
#include "model/signal.h"

/* The interval in which something happened. */
struct span {
    uint32_t earliest_us;
    uint32_t latest_us;
};

/* Holds for times that are less than half an hour apart. */
static inline bool time_is_before(uint32_t time_us, uint32_t other_us)
{
    return (int32_t)(time_us - other_us) < 0;
}

static inline uint32_t time_later(uint32_t time_us, uint32_t other_us)
{
    return time_is_before(time_us, other_us) ? other_us : time_us;
}

enum {
    /* Over 200 a second, and out of step with round PWM frequencies, so that means come true. */
    BOARD_SAMPLE_PERIOD_US = 3821,
};

/* Each function is given the context of core_init. */
struct board {
    const char *version; /* at most 31 characters are sent */
    uint16_t abilities;  /* enum ability */
    uint8_t lines;       /* LINE_BIT of each that it drives or senses; others are skipped */
    uint16_t clock_error_ppm;
    uint16_t pwm_min_hz;
    uint16_t pwm_max_hz;

    /* Whether it calls core_sense_rail, however slowly. If not, a ramp is given its full time. */
    bool senses_rails;

    /* How long before its time a step is handed to switch_line, which waits out the rest. */
    uint16_t lead_us;

    /* For the monitors. No sample is begun with a step due within `sample_cost_us`. */
    uint32_t sample_period_us;
    uint32_t sample_cost_us;

    uint32_t (*now_us)(void *context);

    /*
     * Moves an output, not before `at_us`, and tells when the pin moved. LINE_PWM comes on with a
     * rise. It goes off without cutting a pulse short, so its span, that of the last fall, may lie
     * up to a period before or after now. False if the line could not be moved.
     */
    bool (*switch_line)(void *context, enum line line, bool on, uint32_t at_us, struct span *span);

    /* Drops every output at once. */
    void (*cut)(void *context, struct span *span);

    /* For the next start, or from the end of the running period. At first the duty is full. */
    void (*set_pwm)(void *context, uint16_t hz, uint16_t duty);

    /* One transfer, to its stop; sets `result`. The core does the ACK polling, with probes. */
    void (*i2c)(void *context, struct i2c_transfer *transfer);

    /* Optional: keeps out, or lets in again, the core's urgent calls. Never nested. */
    void (*lock)(void *context, bool locked);
};

#endif
