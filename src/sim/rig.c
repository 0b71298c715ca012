#include "sim/rig.h"

#include <math.h>
#include <stdlib.h>

#include "model/identify.h"
#include "sim/circuit.h"
#include "sim/eeprom_chip.h"
#include "sim/monitor_chip.h"
#include "sim/noise.h"
#include "sim/recorder.h"
#include "util/memory.h"
#include "util/name.h"

enum {
    RAMP_STEPS = 200,
    FAR_AHEAD_US = 1000000000, /* "never", for callers that go on to compute with it */
    RECORDING_TAIL_US = 1000,
    FLAKY_ONE_BYTE_IN = 12,
};

#define RAIL_NOISE_SHARE 0.001

/*
 * The monitors and HPD are brought up to date only when something changes, is read, or falls due,
 * so that a steady rig costs nothing however long it runs.
 */
struct rig {
    struct rig_options options;
    const struct model *panel;
    bool is_empty; /* panel=none */
    uint64_t noise;

    int64_t now_us;
    int64_t updated_us;
    int64_t due_us;

    struct circuit circuit;
    struct sim_inputs steady[RAIL_COUNT]; /* once the ramps have ended */
    int64_t logic_start_us;               /* SIM_NEVER while in reset */
    struct sim_eeprom eeprom;
    struct sim_monitor monitors[RAIL_COUNT];
    size_t monitor_count;
    struct sim_monitor *addressed;
    struct recorder recorder;
};

static bool has_fault(const struct rig *rig, enum rig_fault fault)
{
    return rig->circuit.faults & FAULT_BIT(fault);
}

static int64_t ramps_end_us(const struct rig *rig)
{
    return MAX_OF(rig->circuit.rails[RAIL_VDD].end_us, rig->circuit.rails[RAIL_VLED].end_us);
}

/* How far one step may go from `time_us` and still follow the ramps closely. */
static int64_t ramp_step_end_us(const struct rig *rig, int64_t time_us)
{
    int64_t end_us = SIM_NEVER;

    for (enum rail rail = 0; rail < RAIL_COUNT; rail++) {
        const struct circuit_rail *ramp = &rig->circuit.rails[rail];
        const int64_t step_end_us = time_us + 1 + (ramp->end_us - ramp->start_us) / RAMP_STEPS;

        if (time_us < ramp->end_us)
            end_us = MIN_OF(end_us, MIN_OF(step_end_us, ramp->end_us));
    }
    return end_us;
}

static struct sim_inputs inputs_at(const struct rig *rig, enum rail rail, double time_us)
{
    const struct circuit_state state = circuit_state(&rig->circuit, rail, time_us);

    return (struct sim_inputs){{
        [SIM_SHUNT] = state.ma * (double)rig->options.shunt_uohm / 1000,
        [SIM_BUS] = state.mv * 1000,
    }};
}

static int64_t hpd_rise_us(const struct rig *rig)
{
    if (rig->logic_start_us == SIM_NEVER || rig->panel->interface != INTERFACE_EDP ||
        has_fault(rig, FAULT_NO_HPD))
        return SIM_NEVER;
    return rig->logic_start_us + rig->options.hpd_delay_us;
}

static void move_pin(struct rig *rig, enum line line, bool high, int64_t time_us)
{
    if (high == rig_pin(rig, line))
        return;
    circuit_set_pin(&rig->circuit, line, high, time_us);
    recorder_note(&rig->recorder, line, high, time_us);
}

static void update_logic(struct rig *rig, int64_t time_us)
{
    if (!circuit_runs_logic(&rig->circuit, time_us))
        rig->logic_start_us = SIM_NEVER;
    else if (rig->logic_start_us == SIM_NEVER)
        rig->logic_start_us = time_us;
    move_pin(rig, LINE_HPD, time_us >= hpd_rise_us(rig), time_us);
}

/* The next moment after `time_us` at which the circuit or HPD needs a look. */
static int64_t step_end_us(const struct rig *rig, int64_t time_us)
{
    const int64_t hpd_us = rig_pin(rig, LINE_HPD) ? SIM_NEVER : hpd_rise_us(rig);
    const int64_t ramp_us =
        time_us < ramps_end_us(rig) ? ramp_step_end_us(rig, time_us) : SIM_NEVER;

    return MIN_OF(hpd_us, ramp_us);
}

static void catch_up(struct rig *rig)
{
    while (rig->updated_us < rig->now_us) {
        const int64_t from_us = rig->updated_us;
        const int64_t step_us = step_end_us(rig, from_us);
        const int64_t to_us = MIN_OF(step_us, rig->now_us);

        for (enum rail rail = 0; rail < rig->monitor_count; rail++) {
            const struct sim_inputs inputs =
                from_us < rig->circuit.rails[rail].end_us
                    ? inputs_at(rig, rail, (double)(from_us + to_us) / 2)
                    : rig->steady[rail];
            sim_monitor_run(&rig->monitors[rail], to_us - from_us, &inputs);
        }
        if (step_us != SIM_NEVER)
            update_logic(rig, to_us);
        rig->updated_us = to_us;
    }
}

static void schedule(struct rig *rig)
{
    rig->due_us = step_end_us(rig, rig->now_us);
    for (enum rail rail = 0; rail < rig->monitor_count; rail++) {
        const bool is_steady = rig->now_us >= rig->circuit.rails[rail].end_us;
        const int64_t quiet_us =
            sim_monitor_quiet_us(&rig->monitors[rail], is_steady ? &rig->steady[rail] : NULL);

        if (quiet_us != SIM_NEVER)
            rig->due_us = MIN_OF(rig->due_us, rig->now_us + quiet_us);
    }
}

/* After a pin or a fault has changed. */
static void take_effect(struct rig *rig)
{
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
        rig->steady[rail] = inputs_at(rig, rail, (double)rig->circuit.rails[rail].end_us);
    update_logic(rig, rig->now_us);
    rig->eeprom.is_unlocked = rig_pin(rig, LINE_UNLOCK);
    sim_eeprom_power(&rig->eeprom, rig_pin(rig, LINE_VEDID) && !has_fault(rig, FAULT_ABSENT),
                     rig->now_us);
    schedule(rig);
}

static enum status choose_panel(struct rig *rig, struct catalog *catalog, const struct model *model,
                                struct error *error)
{
    rig->is_empty = rig->options.panel && name_equal(rig->options.panel, "none");
    if (rig->options.panel && !rig->is_empty)
        return catalog_find(catalog, rig->options.panel, &rig->panel, error);
    rig->panel = model;
    if (!rig->panel && rig->options.eeprom_path)
        rig->panel = identify(catalog, rig->eeprom.bytes, rig->eeprom.size).model;
    for (size_t i = 0; !rig->panel && i < catalog_count(catalog); i++)
        if (catalog_at(catalog, i)->backlight == BACKLIGHT_LED)
            rig->panel = catalog_at(catalog, i);
    return rig->panel ? STATUS_OK : FAIL(error, STATUS_USAGE, "sim: name a panel, with panel=NAME");
}

static enum status build(struct rig *rig, const char *text, struct catalog *catalog,
                         const struct model *model, struct error *error)
{
    const struct rig_options *options = &rig->options;

    TRY(rig_options_parse(text, &rig->options, error));
    TRY(sim_eeprom_open(&rig->eeprom, options, error));
    TRY(choose_panel(rig, catalog, model, error));
    if (!options->eeprom_path)
        TRY(sim_eeprom_fill(&rig->eeprom, &rig->panel->image, error));
    circuit_open(&rig->circuit, rig->panel, options);
    if (rig->is_empty)
        rig->circuit.faults |= FAULT_BIT(FAULT_ABSENT);
    rig->noise = (uint64_t)options->seed;
    rig->monitor_count = options->monitor == RIG_NO_MONITOR ? 0 : RAIL_COUNT;
    for (size_t i = 0; i < rig->monitor_count; i++)
        sim_monitor_open(&rig->monitors[i], options->monitor, noise_bits(&rig->noise));
    take_effect(rig);
    return options->vcd_path ? recorder_open(&rig->recorder, options->vcd_path, error) : STATUS_OK;
}

enum status rig_open(const char *options, struct catalog *catalog, const struct model *model,
                     struct rig **rig, struct error *error)
{
    struct rig *built = memory_zeroed(sizeof *built);
    const enum status status = build(built, options, catalog, model, error);

    if (status == STATUS_OK)
        *rig = built;
    else
        free(built);
    return status;
}

enum status rig_close(struct rig *rig, struct error *error)
{
    if (!rig)
        return STATUS_OK;
    rig_advance(rig, MAX_OF(rig->now_us, ramps_end_us(rig)) + RECORDING_TAIL_US);
    const enum status status = recorder_close(&rig->recorder, rig->now_us, error);
    free(rig);
    return status;
}

const struct rig_options *rig_options(const struct rig *rig)
{
    return &rig->options;
}

int32_t rig_supply_mv(const struct rig *rig, enum rail rail)
{
    return (int32_t)rig->circuit.rails[rail].supply_mv;
}

enum status rig_set_fault(struct rig *rig, const char *name, struct error *error)
{
    enum rig_fault fault;

    TRY(rig_fault_find(name, &fault, error));
    catch_up(rig);
    rig->circuit.faults = FAULT_BIT(fault) | (rig->is_empty ? FAULT_BIT(FAULT_ABSENT) : 0);
    take_effect(rig);
    return STATUS_OK;
}

int64_t rig_now_us(const struct rig *rig)
{
    return rig->now_us;
}

void rig_advance(struct rig *rig, int64_t until_us)
{
    rig->now_us = MAX_OF(rig->now_us, until_us);
    if (rig->now_us < rig->due_us)
        return;
    catch_up(rig);
    schedule(rig);
}

int64_t rig_next_change_us(const struct rig *rig)
{
    return MIN_OF(rig->due_us, rig->now_us + FAR_AHEAD_US);
}

bool rig_is_ramping(const struct rig *rig)
{
    return rig->now_us < ramps_end_us(rig);
}

void rig_set_pin(struct rig *rig, enum line line, bool high)
{
    if (line == LINE_HPD || high == rig_pin(rig, line))
        return;
    catch_up(rig);
    move_pin(rig, line, high, rig->now_us);
    take_effect(rig);
}

bool rig_pin(const struct rig *rig, enum line line)
{
    return rig->circuit.pins & LINE_BIT(line);
}

bool rig_alert(const struct rig *rig)
{
    return sim_monitor_alert(&rig->monitors[RAIL_VDD]) ||
           sim_monitor_alert(&rig->monitors[RAIL_VLED]);
}

int32_t rig_rail_mv(struct rig *rig, enum rail rail)
{
    const struct circuit_rail *own = &rig->circuit.rails[rail];
    const double true_mv = rig->now_us < own->end_us
                               ? circuit_state(&rig->circuit, rail, (double)rig->now_us).mv
                               : rig->steady[rail].uv[SIM_BUS] / 1000;
    const double mv = true_mv + noise_within(&rig->noise, own->supply_mv * RAIL_NOISE_SHARE);

    return (int32_t)(MAX_OF(mv, 0) + 0.5);
}

bool rig_i2c_is_stuck(const struct rig *rig, enum rig_bus bus)
{
    return bus == RIG_BUS_DDC && has_fault(rig, FAULT_STUCK_SDA);
}

/* With SDA held low, a master that does not look first sees an ACK and zeros for everything. */
bool rig_i2c_start(struct rig *rig, enum rig_bus bus, uint8_t address, bool reading)
{
    if (bus == RIG_BUS_DDC)
        return rig_i2c_is_stuck(rig, bus) ||
               sim_eeprom_start(&rig->eeprom, address, reading, rig->now_us);
    const size_t index = (size_t)address - RIG_MONITOR_ADDRESS;
    rig->addressed = index < rig->monitor_count ? &rig->monitors[index] : NULL;
    if (rig->addressed)
        sim_monitor_start(rig->addressed);
    return rig->addressed;
}

bool rig_i2c_write(struct rig *rig, enum rig_bus bus, uint8_t byte)
{
    if (bus == RIG_BUS_DDC)
        return rig_i2c_is_stuck(rig, bus) || sim_eeprom_write(&rig->eeprom, byte);
    if (!rig->addressed)
        return false;
    catch_up(rig);
    sim_monitor_write(rig->addressed, byte);
    schedule(rig);
    return true;
}

static uint8_t read_ddc(struct rig *rig)
{
    if (rig_i2c_is_stuck(rig, RIG_BUS_DDC))
        return 0;
    const uint8_t byte = sim_eeprom_read(&rig->eeprom);
    if (!has_fault(rig, FAULT_FLAKY_DDC) || noise_bits(&rig->noise) % FLAKY_ONE_BYTE_IN)
        return byte;
    return (uint8_t)(byte ^ 1U << noise_bits(&rig->noise) % 8);
}

uint8_t rig_i2c_read(struct rig *rig, enum rig_bus bus)
{
    if (bus == RIG_BUS_DDC)
        return read_ddc(rig);
    if (!rig->addressed)
        return UINT8_MAX;
    catch_up(rig);
    const uint8_t byte = sim_monitor_read(rig->addressed);
    schedule(rig);
    return byte;
}

void rig_i2c_stop(struct rig *rig, enum rig_bus bus)
{
    if (bus == RIG_BUS_DDC)
        sim_eeprom_stop(&rig->eeprom, rig->now_us);
    else
        rig->addressed = NULL;
}

bool rig_link_is_cut(const struct rig *rig)
{
    return rig->eeprom.is_cut;
}

enum status rig_check_files(const struct rig *rig, struct error *error)
{
    if (rig->eeprom.has_file_failed)
        return FAIL(error, STATUS_USAGE, "sim: %s", rig->eeprom.file_error.message);
    return STATUS_OK;
}
