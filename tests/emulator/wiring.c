/* Joins the processor's pins, ADC and TWI to the rig. */
#include <inttypes.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_extint.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_twi.h>

#include "emulator/parts.h"

enum {
    BIT_HPD = 2,
    BIT_ALERT = 3,
    RAMP_LOOK_US = 4,
    IDLE_LOOK_US = 1000,
};

struct pin_place {
    uint8_t address; /* of PINx */
    uint8_t bit;
};

static const struct pin_place outputs[LINE_COUNT] = {
    [LINE_VDD] = {ADDRESS_PIND, 4},    [LINE_VIDEO] = {ADDRESS_PIND, 5},
    [LINE_VLED] = {ADDRESS_PIND, 6},   [LINE_LED_EN] = {ADDRESS_PIND, 7},
    [LINE_VEDID] = {ADDRESS_PINB, 0},  [LINE_PWM] = {ADDRESS_PINB, 1},
    [LINE_UNLOCK] = {ADDRESS_PINB, 2},
};

/* SCL is the next bit. */
static const struct pin_place sda_pins[] = {
    [RIG_BUS_DDC] = {ADDRESS_PINC, 4},
    [RIG_BUS_MONITORS] = {ADDRESS_PINB, 3},
};

static const int32_t dividers[RAIL_COUNT] = {[RAIL_VDD] = 2, [RAIL_VLED] = 11};

static void advance_rig(struct machine *machine)
{
    rig_advance(machine->rig, machine_now_us(machine));
}

static bool is_driven(const struct machine *machine, unsigned address, unsigned bit, bool high)
{
    const uint8_t *registers = &machine->avr->data[address];

    return registers[1] >> bit & 1 && (registers[2] >> bit & 1) == high;
}

static void note_level(struct machine *machine, enum line line, bool high)
{
    machine->levels[line] = high;
    machine_note(machine, line_names[line], high);
}

/* A pin that is not driven is pulled down. */
static void update_outputs(struct machine *machine)
{
    for (enum line line = 0; line < LINE_COUNT; line++) {
        const struct pin_place pin = outputs[line];

        if (line == LINE_HPD)
            continue;

        bool high = is_driven(machine, pin.address, pin.bit, true);

        if (line == LINE_PWM && timer1_drives_pin(&machine->timer1))
            high = timer1_is_high(&machine->timer1) &&
                   (high || is_driven(machine, pin.address, pin.bit, false));
        if (high != machine->levels[line]) {
            rig_set_pin(machine->rig, line, high);
            note_level(machine, line, high);
        }
    }
}

static void show_level(struct machine *machine, unsigned address, unsigned bit, bool high)
{
    uint8_t *levels = &machine->avr->data[address];

    *levels = (uint8_t)((*levels & ~(1U << bit)) | (unsigned)high << bit);
}

static void update_bus(struct machine *machine, enum rig_bus bus)
{
    struct i2c_pins *pins = &machine->buses[bus];
    const struct pin_place sda = sda_pins[bus];
    const bool was_sda_low = pins->is_sda_low;
    const bool was_scl_low = pins->is_scl_low;

    i2c_pins_update(pins, is_driven(machine, sda.address, sda.bit, false),
                    is_driven(machine, sda.address, sda.bit + 1U, false));
    show_level(machine, sda.address, sda.bit, !pins->is_sda_low);
    show_level(machine, sda.address, sda.bit + 1U, !pins->is_scl_low);
    if (bus == RIG_BUS_DDC && machine->ddc_vcd &&
        (pins->is_sda_low != was_sda_low || pins->is_scl_low != was_scl_low))
        fprintf(machine->ddc_vcd, "#%" PRIu64 " %dd %dc\n",
                machine->avr->cycle * 10 / MACHINE_CYCLES_PER_US, !pins->is_sda_low,
                !pins->is_scl_low);
}

static void drive_inputs(struct machine *machine)
{
    const unsigned levels = (unsigned)machine->levels[LINE_HPD] << BIT_HPD |
                            (unsigned)!machine->is_alerting << BIT_ALERT;

    /* Without this, simavr lets a pin's pull-up win over what drives it. */
    avr_ioport_external_t external = {
        .name = 'D', .mask = 1 << BIT_HPD | 1 << BIT_ALERT, .value = levels & 0xFF};

    avr_ioctl(machine->avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &external);
    for (unsigned bit = BIT_HPD; bit <= BIT_ALERT; bit++) {
        avr_raise_irq(avr_io_getirq(machine->avr, AVR_IOCTL_IOPORT_GETIRQ('D'), (int)bit),
                      levels >> bit & 1);
        show_level(machine, ADDRESS_PIND, bit, levels >> bit & 1);
    }
}

static void update_inputs(struct machine *machine)
{
    const bool hpd = rig_pin(machine->rig, LINE_HPD);
    const bool is_alerting = rig_alert(machine->rig) || machine->is_alert_forced;

    if (hpd != machine->levels[LINE_HPD]) {
        note_level(machine, LINE_HPD, hpd);
        drive_inputs(machine);
    }
    if (is_alerting != machine->is_alerting) {
        machine->is_alerting = is_alerting;
        machine_note(machine, "alert", is_alerting);
        drive_inputs(machine);
    }
}

/* Stands in for an oscilloscope on the rail. */
static void watch_rail(struct machine *machine, enum rail rail)
{
    const int32_t mv = rig_rail_mv(machine->rig, rail);
    const int32_t supply_mv = rig_supply_mv(machine->rig, rail);
    unsigned *height = &machine->rail_heights[rail];
    const bool on = machine->levels[rail];

    if (mv > machine->rail_peaks_mv[rail])
        machine->rail_peaks_mv[rail] = mv;
    if (on && *height < 2 && mv * 10 >= supply_mv * (*height ? 9 : 1))
        machine_note(machine,
                     edge_names[edge_of((enum line)rail, ++*height == 1 ? PHASE_RISING : PHASE_UP)],
                     mv);
    if (!on && *height > 0 && mv * 10 <= supply_mv * (*height == 2 ? 9 : 1))
        machine_note(
            machine,
            edge_names[edge_of((enum line)rail, --*height == 1 ? PHASE_FALLING : PHASE_DOWN)], mv);
}

static int64_t next_look_us(const struct machine *machine)
{
    const int64_t now_us = machine_now_us(machine);
    const int64_t release_us = machine->buses[RIG_BUS_DDC].pulls_scl_until_us;
    const int64_t change_us = rig_next_change_us(machine->rig);
    int64_t look_us = now_us + (rig_is_ramping(machine->rig) ? RAMP_LOOK_US : IDLE_LOOK_US);

    if (release_us > now_us && release_us < look_us)
        look_us = release_us;
    return change_us < look_us ? change_us : look_us;
}

static void update_pins(struct machine *machine)
{
    advance_rig(machine);
    update_outputs(machine);
    update_bus(machine, RIG_BUS_DDC);
    update_bus(machine, RIG_BUS_MONITORS);
    update_inputs(machine);
}

static avr_cycle_count_t look(avr_t *avr, avr_cycle_count_t when, void *context)
{
    struct machine *machine = context;

    (void)avr;
    (void)when;
    update_pins(machine);
    watch_rail(machine, RAIL_VDD);
    watch_rail(machine, RAIL_VLED);
    return (avr_cycle_count_t)next_look_us(machine) * MACHINE_CYCLES_PER_US;
}

void wiring_update(struct machine *machine)
{
    avr_t *avr = machine->avr;

    update_pins(machine);

    const avr_cycle_count_t wait =
        (avr_cycle_count_t)next_look_us(machine) * MACHINE_CYCLES_PER_US - avr->cycle;
    const avr_cycle_count_t pending = avr_cycle_timer_status(avr, look, machine);

    if (!pending || wait < pending)
        avr_cycle_timer_register(avr, wait, look, machine);
}

static void on_timer1_change(void *machine)
{
    wiring_update(machine);
}

/* The ADC holds its input as a conversion starts. */
static void on_conversion(avr_irq_t *irq, uint32_t value, void *context)
{
    struct machine *machine = context;

    (void)irq;
    (void)value;
    advance_rig(machine);
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        const int32_t least_mv = rail == RAIL_VDD ? machine->options.backfeed_mv : 0;
        const int32_t mv = rig_rail_mv(machine->rig, rail);

        avr_raise_irq(avr_io_getirq(machine->avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + (int)rail),
                      (uint32_t)((mv > least_mv ? mv : least_mv) / dividers[rail]));
    }
}

/* For firmware that uses the TWI peripheral, with the monitors on the EEPROM's bus. */
static void on_twi(avr_irq_t *irq, uint32_t value, void *context)
{
    struct machine *machine = context;
    const avr_twi_msg_t message = ((avr_twi_msg_irq_t){.u.v = value}).u.twi;
    avr_irq_t *answer = avr_io_getirq(machine->avr, AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_INPUT);
    const uint8_t address = message.addr >> 1;
    struct rig *rig = machine->rig;

    (void)irq;
    advance_rig(machine);
    if (message.msg & TWI_COND_STOP)
        rig_i2c_stop(rig, machine->twi_bus);
    if (message.msg & TWI_COND_START) {
        machine->twi_bus =
            address >> 4 == RIG_MONITOR_ADDRESS >> 4 ? RIG_BUS_MONITORS : RIG_BUS_DDC;
        if (!rig_i2c_is_stuck(rig, RIG_BUS_DDC) &&
            rig_i2c_start(rig, machine->twi_bus, address, message.addr & 1))
            avr_raise_irq(answer, avr_twi_irq_msg(TWI_COND_ACK, message.addr, 1));
    }
    if (message.msg & TWI_COND_WRITE && rig_i2c_write(rig, machine->twi_bus, message.data))
        avr_raise_irq(answer, avr_twi_irq_msg(TWI_COND_ACK, message.addr, 1));
    if (message.msg & TWI_COND_READ)
        avr_raise_irq(answer, avr_twi_irq_msg(TWI_COND_READ, message.addr,
                                              rig_i2c_read(rig, machine->twi_bus)));
}

void wiring_attach(struct machine *machine, avr_timer_t *timer1)
{
    avr_t *avr = machine->avr;

    machine->buses[RIG_BUS_DDC] = (struct i2c_pins){
        .rig = machine->rig, .bus = RIG_BUS_DDC, .stretch_us = machine->options.stretch_us};
    machine->buses[RIG_BUS_MONITORS] =
        (struct i2c_pins){.rig = machine->rig, .bus = RIG_BUS_MONITORS};
    timer1_attach(&machine->timer1, avr, timer1, on_timer1_change, machine);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER),
                            on_conversion, machine);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_OUTPUT), on_twi,
                            machine);
}

void wiring_reset(struct machine *machine)
{
    /* simavr would otherwise look at a low INT pin in every cycle. */
    avr_extint_set_strict_lvl_trig(machine->avr, 0, 0);
    avr_extint_set_strict_lvl_trig(machine->avr, 1, 0);
    timer1_reset(&machine->timer1);
    drive_inputs(machine);
    wiring_update(machine);
}
