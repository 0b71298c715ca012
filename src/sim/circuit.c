#include "sim/circuit.h"

#include <math.h>

#include "util/memory.h"

#define SWITCH_OHM 0.02
#define SWITCH_LIMIT_MA 5000.0
#define SHORT_OHM 0.2
#define LED_DRIVER_IDLE_MA 2.0

/* Shares of the table's maximum that a healthy panel draws, where it gives no typical figure. */
#define USUAL_SHARE_OF_MAX_CURRENT 0.65
#define USUAL_SHARE_OF_MAX_POWER 0.82
#define SHARE_WITHOUT_VIDEO 0.7

/* Below this share of its supply, the logic is in reset and the LED driver is locked out. */
#define UNDERVOLTAGE_SHARE 0.8

/* Decoupling is sized to the load: 100 uF for 300 mA of logic, a tenth of that for LEDs. */
static const double capacitance_uf_per_ma[RAIL_COUNT] = {0.33, 0.033};
static const double usual_supply_mv[RAIL_COUNT] = {3300, 12000};

static double usual_load_ma(const struct rail_limits *limits, double mv)
{
    const double by_current = limits->max_ma * USUAL_SHARE_OF_MAX_CURRENT;
    const double by_power = limits->max_mw * USUAL_SHARE_OF_MAX_POWER * 1000 / mv;

    if (limits->typical_mw)
        return limits->typical_mw * 1000.0 / mv;
    if (limits->max_ma && limits->max_mw)
        return MIN_OF(by_current, by_power);
    return limits->max_ma || limits->max_mw ? by_current + by_power : 250;
}

static void open_rail(struct circuit_rail *rail, const struct rail_limits *limits, double mv,
                      int64_t rise_us, int64_t fall_us)
{
    const double load_ma = usual_load_ma(limits, mv);
    const double most_ma = limits->max_ma ? limits->max_ma : limits->max_mw * 1000.0 / mv;

    /* The options give 10% to 90%, which is four fifths of a straight ramp. */
    *rail = (struct circuit_rail){
        .supply_mv = mv,
        .load_ma = load_ma,
        .overload_ma = MAX_OF(most_ma * 1.3, load_ma * 1.6),
        .too_low_mv = limits->min_mv ? limits->min_mv * 0.93 : mv * 0.85,
        .rise_us = rise_us * 5 / 4,
        .fall_us = fall_us * 5 / 4,
    };
}

static double typical_mv(const struct model *panel, enum rail rail)
{
    return panel->rails[rail].typical_mv ? panel->rails[rail].typical_mv : usual_supply_mv[rail];
}

void circuit_open(struct circuit *circuit, const struct model *panel,
                  const struct rig_options *options)
{
    struct circuit_rail *vdd = &circuit->rails[RAIL_VDD];
    struct circuit_rail *vled = &circuit->rails[RAIL_VLED];

    *circuit = (struct circuit){
        .source_ohm = SWITCH_OHM + (double)options->shunt_uohm / 1e6,
        .has_backlight = panel->backlight == BACKLIGHT_LED,
        .faults = options->faults,
    };
    open_rail(vdd, &panel->rails[RAIL_VDD], typical_mv(panel, RAIL_VDD), options->vdd_rise_us,
              options->vdd_fall_us);
    open_rail(vled, &panel->rails[RAIL_VLED],
              options->vled_mv ? (double)options->vled_mv : typical_mv(panel, RAIL_VLED),
              options->vled_rise_us, options->vled_fall_us);

    const double total_mw =
        (vdd->load_ma * vdd->supply_mv + vled->load_ma * vled->supply_mv) / 1000;
    const double allowed_mw = panel->total_max_mw * 0.96;
    if (circuit->has_backlight && panel->total_max_mw && total_mw > allowed_mw) {
        vdd->load_ma *= allowed_mw / total_mw;
        vled->load_ma *= allowed_mw / total_mw;
    }
}

static bool is_high(const struct circuit *circuit, enum line line)
{
    return circuit->pins & LINE_BIT(line);
}

static bool has_fault(const struct circuit *circuit, enum rig_fault fault)
{
    return circuit->faults & FAULT_BIT(fault);
}

static bool is_shorted(const struct circuit *circuit, enum rail rail)
{
    return has_fault(circuit, rail == RAIL_VDD ? FAULT_SHORT_VDD : FAULT_SHORT_VLED);
}

static double supply_mv(const struct circuit *circuit, enum rail rail)
{
    const struct circuit_rail *own = &circuit->rails[rail];

    if (rail == RAIL_VDD && has_fault(circuit, FAULT_HIGH_VDD))
        return own->supply_mv * 5.0 / 3.3;
    return rail == RAIL_VDD && has_fault(circuit, FAULT_LOW_VDD) ? own->too_low_mv : own->supply_mv;
}

static double level_at(const struct circuit *circuit, enum rail rail, double time_us)
{
    const struct circuit_rail *own = &circuit->rails[rail];
    const bool is_on = is_high(circuit, (enum line)rail);

    if (time_us >= (double)own->end_us)
        return is_on;
    const double elapsed_us = time_us - (double)own->start_us;
    const double level =
        own->start_level + elapsed_us / (double)(is_on ? own->rise_us : -own->fall_us);
    return level > 1 ? 1 : MAX_OF(level, 0);
}

void circuit_set_pin(struct circuit *circuit, enum line line, bool high, int64_t now_us)
{
    if (line_is_rail(line)) {
        const enum rail rail = (enum rail)line;
        struct circuit_rail *own = &circuit->rails[rail];
        const double level =
            circuit_state(circuit, rail, (double)now_us).mv / supply_mv(circuit, rail);

        own->start_level = level;
        own->start_us = now_us;
        own->end_us = now_us + (int64_t)ceil(high ? (1 - level) * (double)own->rise_us
                                                  : level * (double)own->fall_us);
    }
    circuit->pins =
        (uint8_t)(high ? circuit->pins | LINE_BIT(line) : circuit->pins & ~LINE_BIT(line));
}

static double logic_ma(const struct circuit *circuit, double mv)
{
    const struct circuit_rail *own = &circuit->rails[RAIL_VDD];
    const double full_ma = has_fault(circuit, FAULT_HIGH_IDD) ? own->overload_ma : own->load_ma;

    return full_ma * (is_high(circuit, LINE_VIDEO) ? 1 : SHARE_WITHOUT_VIDEO) * mv / own->supply_mv;
}

/* The driver chops the LED current with the PWM pin, so the mean follows the duty. */
static double backlight_ma(const struct circuit *circuit, double mv)
{
    const struct circuit_rail *own = &circuit->rails[RAIL_VLED];
    const bool is_lit = mv > own->supply_mv * UNDERVOLTAGE_SHARE && is_high(circuit, LINE_LED_EN) &&
                        (is_high(circuit, LINE_PWM) || has_fault(circuit, FAULT_STUCK_PWM)) &&
                        !has_fault(circuit, FAULT_OPEN_BACKLIGHT);

    return is_lit ? own->load_ma : LED_DRIVER_IDLE_MA * mv / own->supply_mv;
}

static double panel_ma(const struct circuit *circuit, enum rail rail, double mv, double time_us)
{
    const struct circuit_rail *own = &circuit->rails[rail];

    if (has_fault(circuit, FAULT_ABSENT) || (rail == RAIL_VLED && !circuit->has_backlight))
        return 0;
    const double ma = rail == RAIL_VDD ? logic_ma(circuit, mv) : backlight_ma(circuit, mv);
    if (time_us >= (double)own->end_us)
        return ma;
    const double slew_mv_per_us = supply_mv(circuit, rail) / (double)own->rise_us;
    return ma + own->load_ma * capacitance_uf_per_ma[rail] * slew_mv_per_us;
}

struct circuit_state circuit_state(const struct circuit *circuit, enum rail rail, double time_us)
{
    const double open_mv = supply_mv(circuit, rail) * level_at(circuit, rail, time_us);

    /* A switch that is off discharges its output itself, past the shunt. */
    if (!is_high(circuit, (enum line)rail))
        return (struct circuit_state){open_mv, 0};
    if (is_shorted(circuit, rail)) {
        const double ma = MIN_OF(open_mv / (SHORT_OHM + circuit->source_ohm), SWITCH_LIMIT_MA);
        return (struct circuit_state){ma * SHORT_OHM, ma};
    }
    const double wanted_ma = panel_ma(circuit, rail, open_mv, time_us);
    const double ma = MIN_OF(wanted_ma, SWITCH_LIMIT_MA);
    return (struct circuit_state){MAX_OF(open_mv - ma * circuit->source_ohm, 0), ma};
}

bool circuit_runs_logic(const struct circuit *circuit, int64_t time_us)
{
    return !has_fault(circuit, FAULT_ABSENT) &&
           circuit_state(circuit, RAIL_VDD, (double)time_us).mv >
               circuit->rails[RAIL_VDD].supply_mv * UNDERVOLTAGE_SHARE;
}
