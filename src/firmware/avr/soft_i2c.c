#include "firmware/avr/soft_i2c.h"

#include <avr/io.h>
#include <util/delay_basic.h>

#include "firmware/i2c_master.h"

enum {
    RECOVERY_CLOCKS = 9,
    SETUP_LOOPS = 2,
    STRETCH_POLL_LOOPS = 2, /* makes one look at a stretched clock last 1.7 us */
    RELEASED = 0x1FF,       /* for shift: nine bits that leave SDA to the other side */
};

/* A pin's PORT bit stays 0, so that its direction bit pulls the line low or lets it go. */
struct bus {
    volatile uint8_t *levels;
    volatile uint8_t *directions;
    uint8_t sda;
    uint8_t scl;

    /* Delays, in loops of three cycles: within a byte, and around a start or a stop. */
    uint8_t low_loops;
    uint8_t high_loops;
    uint8_t pause_loops;

    uint16_t stretch_looks_left; /* for the whole transfer */
    bool is_started;
    bool is_stuck;
};

static inline __attribute__((always_inline)) void pull(volatile uint8_t *directions, uint8_t line)
{
    *directions |= line;
}

static inline __attribute__((always_inline)) void let_go(volatile uint8_t *directions, uint8_t line)
{
    *directions &= (uint8_t)~line;
}

static __attribute__((noinline)) void await_clock(struct bus *bus)
{
    while (!(*bus->levels & bus->scl)) {
        if (bus->stretch_looks_left == 0) {
            bus->is_stuck = true;
            return;
        }
        bus->stretch_looks_left--;
        _delay_loop_1(STRETCH_POLL_LOOPS);
    }
}

static void raise_clock(struct bus *bus)
{
    _delay_loop_1(bus->pause_loops);
    let_go(bus->directions, bus->scl);
    await_clock(bus);
    _delay_loop_1(bus->pause_loops);
}

/* Sends a byte and its acknowledgement, and returns those nine bits as they were on the line. */
static uint16_t shift(struct bus *bus, uint16_t bits)
{
    volatile uint8_t *const levels = bus->levels;
    volatile uint8_t *const directions = bus->directions;
    const uint8_t sda = bus->sda;
    const uint8_t scl = bus->scl;
    const uint8_t low_loops = bus->low_loops;
    const uint8_t high_loops = bus->high_loops;

    /* The way here from the last byte has used up the first bit's low time. */
    uint8_t loops = SETUP_LOOPS;

    for (uint8_t left = 9; left; left--) {
        if (bits & 0x100)
            let_go(directions, sda);
        else
            pull(directions, sda);
        _delay_loop_1(loops);
        loops = low_loops;
        let_go(directions, scl);
        bits = (uint16_t)(bits << 1);
        if (!(*levels & scl))
            await_clock(bus);
        _delay_loop_1(high_loops);
        if (*levels & sda)
            bits |= 1;
        pull(directions, scl);
    }
    return bits & RELEASED;
}

static enum i2c_result outcome(const struct bus *bus, uint16_t bits, enum i2c_result refusal)
{
    if (bus->is_stuck)
        return I2C_STUCK;
    return bits & 1 ? refusal : I2C_OK;
}

/* A chip that was left in the middle of a byte lets SDA go within nine clocks. */
static void recover(struct bus *bus)
{
    for (uint8_t left = RECOVERY_CLOCKS; left && !(*bus->levels & bus->sda); left--) {
        pull(bus->directions, bus->scl);
        raise_clock(bus);
    }
}

static enum i2c_result start(void *context, uint8_t address, bool reading)
{
    struct bus *bus = context;

    if (bus->is_started) {
        let_go(bus->directions, bus->sda);
        raise_clock(bus);
    } else {
        await_clock(bus);
        recover(bus);
    }
    if (bus->is_stuck || !(*bus->levels & bus->sda))
        return I2C_STUCK;

    bus->is_started = true;
    pull(bus->directions, bus->sda);
    _delay_loop_1(bus->pause_loops);
    pull(bus->directions, bus->scl);
    _delay_loop_1(bus->low_loops);
    return outcome(bus, shift(bus, (uint16_t)(address << 2 | reading << 1 | 1)), I2C_NACK_ADDRESS);
}

static enum i2c_result write(void *context, uint8_t byte)
{
    return outcome(context, shift(context, (uint16_t)(byte << 1 | 1)), I2C_NACK_DATA);
}

static enum i2c_result read(void *context, uint8_t *byte, bool is_last)
{
    *byte = (uint8_t)(shift(context, is_last ? RELEASED : RELEASED - 1) >> 1);
    return outcome(context, 0, I2C_OK);
}

static enum i2c_result stop(void *context)
{
    struct bus *bus = context;

    if (bus->is_started) {
        pull(bus->directions, bus->sda);
        raise_clock(bus);
        let_go(bus->directions, bus->sda);
        _delay_loop_1(bus->pause_loops);
    }

    /* A line that was shorted on the way reads as zeros and acknowledgements. */
    return bus->is_stuck || !(*bus->levels & bus->sda) ? I2C_STUCK : I2C_OK;
}

void soft_i2c_transfer(struct i2c_transfer *transfer)
{
    static const struct i2c_master master = {start, write, read, stop};
    const bool is_ddc = transfer->bus == I2C_BUS_DDC;

    /*
     * DDC runs at just under 100 kHz on A4 and A5. The monitors, which never stretch the clock, run
     * at under 400 kHz on D11 and D12. A table of the two would take RAM.
     */
    struct bus bus = {
        .levels = is_ddc ? &PINC : &PINB,
        .directions = is_ddc ? &DDRC : &DDRB,
        .sda = is_ddc ? _BV(PC4) : _BV(PB3),
        .scl = is_ddc ? _BV(PC5) : _BV(PB4),
        .low_loops = is_ddc ? 23 : 3,
        .high_loops = is_ddc ? 18 : 1,
        .pause_loops = is_ddc ? 25 : 4,
        .stretch_looks_left = is_ddc ? 15000 : 60, /* 25 ms, as in SMBus; 0.1 ms */
    };

    i2c_master_transfer(&master, &bus, transfer);
}
