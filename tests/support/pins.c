#include "support/pins.h"

#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"
#include "util/name.h"

enum {
    USUAL_RAMP_US = 2000,
    PWM_GAP_US = 5700, /* longer than any period allowed */
    NO_MAX = -1,
    RULES_MAX = 12,
};

#define ON true
#define OFF false

struct pin_rule {
    const char *label;
    enum pin_name from;
    bool from_level;
    enum pin_name to;
    bool to_level;
    int min_ms;
    int max_ms;
};

/* Ramp times are missing: the pins are the switches' inputs. */
static const struct datasheet {
    const char *model;
    int shortest_cycle_ms;
    struct {
        int min_hz, max_hz;
        double min_percent, min_percent_from_1khz;
        int startup_above_percent, startup_before_ms, startup_after_ms;
    } pwm;
    struct pin_rule rules[RULES_MAX];
} datasheets[] = {
    {"B154EW02 V1",
     402,
     {0},
     {{"T2", PIN_VDD, ON, PIN_VIDEO, ON, 0, 50},
      {"T3", PIN_VIDEO, OFF, PIN_VDD, OFF, 0, 50},
      {"T4", PIN_VDD, OFF, PIN_VDD, ON, 400, NO_MAX},
      {"T5", PIN_VIDEO, ON, PIN_LED_EN, ON, 200, NO_MAX},
      {"T6", PIN_LED_EN, OFF, PIN_VIDEO, OFF, 200, NO_MAX}}},
    {"B154EW09 V1",
     452,
     {180, 220, 20, 20, 20, 10, 50},
     {{"T2", PIN_VDD, ON, PIN_VIDEO, ON, 0, 50},
      {"T3", PIN_VIDEO, OFF, PIN_VDD, OFF, 0, 50},
      {"T4", PIN_VDD, OFF, PIN_VDD, ON, 400, NO_MAX},
      {"T5", PIN_VIDEO, ON, PIN_LED_EN, ON, 200, NO_MAX},
      {"T6", PIN_LED_EN, OFF, PIN_VIDEO, OFF, 200, NO_MAX},
      {"LED-T1", PIN_VLED, ON, PIN_PWM, ON, 10, NO_MAX},
      {"LED-T2", PIN_PWM, ON, PIN_LED_EN, ON, 10, NO_MAX},
      {"LED-T3", PIN_LED_EN, ON, PIN_LED_EN, OFF, 50, NO_MAX},
      {"LED-T4", PIN_LED_EN, OFF, PIN_PWM, OFF, 0, NO_MAX},
      {"LED-T5", PIN_PWM, OFF, PIN_VLED, OFF, 10, NO_MAX}}},
    {"B156XTN02.0",
     402,
     {200, 10000, 5, 5, 0, 0, 0},
     {{"T2", PIN_VDD, ON, PIN_VIDEO, ON, 0, 50},
      {"T3", PIN_VIDEO, ON, PIN_LED_EN, ON, 200, NO_MAX},
      {"T4", PIN_LED_EN, OFF, PIN_VIDEO, OFF, 200, NO_MAX},
      {"T5", PIN_VIDEO, OFF, PIN_VDD, OFF, 0, 50},
      {"T7", PIN_VDD, OFF, PIN_VDD, ON, 500, NO_MAX},
      {"T8", PIN_VLED, ON, PIN_PWM, ON, 10, NO_MAX},
      {"T9", PIN_PWM, ON, PIN_LED_EN, ON, 10, NO_MAX},
      {"T10", PIN_LED_EN, OFF, PIN_PWM, OFF, 10, NO_MAX},
      {"T11", PIN_PWM, OFF, PIN_VLED, OFF, 10, NO_MAX}}},

    /* After HPD: the ramp, 50 ms for T8, and the advised 10 ms of T16 and of T17. */
    {"B133HAN04.1",
     72,
     {200, 10000, 1, 5, 0, 0, 0},
     {{"T3", PIN_VDD, ON, PIN_HPD, ON, 0, 200},
      {"T4 to T6", PIN_HPD, ON, PIN_VIDEO, ON, 0, NO_MAX},
      {"T8", PIN_VIDEO, ON, PIN_LED_EN, ON, 50, NO_MAX},
      {"T9", PIN_LED_EN, OFF, PIN_VIDEO, OFF, 0, NO_MAX},
      {"T10", PIN_VIDEO, OFF, PIN_VDD, OFF, 0, 500},
      {"T12", PIN_VDD, OFF, PIN_VDD, ON, 150, NO_MAX},
      {"T14", PIN_VLED, ON, PIN_PWM, ON, 0, NO_MAX},
      {"T15", PIN_PWM, ON, PIN_LED_EN, ON, 0, NO_MAX},
      {"T16", PIN_LED_EN, OFF, PIN_PWM, OFF, 0, NO_MAX},
      {"T17", PIN_PWM, OFF, PIN_VLED, OFF, 0, NO_MAX}}},
};

const char *const pins_models[] = {"B154EW02 V1", "B154EW09 V1", "B156XTN02.0", "B133HAN04.1",
                                   NULL};

static const char *const pin_names[PIN_COUNT] = {"vedid", "vdd",    "video", "vled",
                                                 "pwm",   "led_en", "hpd"};

static const struct datasheet *datasheet_of(const char *model)
{
    size_t i = 0;

    while (!name_equal(model, datasheets[i].model))
        require(++i < COUNT_OF(datasheets), "no datasheet figures for %s", model);
    return &datasheets[i];
}

int64_t pins_shortest_cycle_us(const char *model, int64_t hpd_delay_us)
{
    return datasheet_of(model)->shortest_cycle_ms * 1000 + hpd_delay_us;
}

static void add_change(struct pin_trace *trace, struct pin_change change)
{
    if ((trace->count & (trace->count + 1)) == 0)
        trace->changes = memory_resize(trace->changes, 2 * trace->count + 2, sizeof change);
    trace->changes[trace->count++] = change;
}

struct pin_trace pins_read(const char *vcd_path)
{
    FILE *stream = fopen(vcd_path, "r");
    struct pin_trace trace = {0};
    char codes[PIN_COUNT + 1] = "";
    bool levels[PIN_COUNT] = {0};
    bool is_in_us = false;
    int64_t now_us = 0;
    char line[256];

    require(stream, "there is no pin trace in %s", vcd_path);
    while (fgets(line, sizeof line, stream)) {
        char code;
        char name[16];

        if (line[0] == '#') {
            now_us = strtoll(line + 1, NULL, 10);
        } else if (line[0] == '0' || line[0] == '1') {
            const char *at = memchr(codes, line[1], PIN_COUNT);
            require(at, "an unknown wire in %s: %s", vcd_path, line);
            const enum pin_name pin = (enum pin_name)(at - codes);

            if (levels[pin] != (line[0] == '1'))
                add_change(&trace, (struct pin_change){now_us, pin, levels[pin] = !levels[pin]});
        } else if (sscanf(line, "$var wire 1 %c %15s", &code, name) == 2) {
            const int pin = name_find(name, pin_names, PIN_COUNT);
            require(pin >= 0, "an unknown wire in %s: %s", vcd_path, name);
            codes[pin] = code;
        } else if (strstr(line, "$timescale 1 us")) {
            is_in_us = true;
        }
    }
    fclose(stream);
    require(is_in_us && strlen(codes) == PIN_COUNT, "%s lacks a wire or its time scale", vcd_path);
    return trace;
}

void pins_free(struct pin_trace *trace)
{
    free(trace->changes);
    *trace = (struct pin_trace){0};
}

const struct pin_trace *pins_load(const char *vcd_path)
{
    struct pin_trace *trace = scratch_defer(free, memory_zeroed(sizeof *trace));

    *trace = pins_read(vcd_path);
    scratch_defer(free, trace->changes);
    return trace;
}

int64_t pins_edge_us(const struct pin_trace *trace, enum pin_name pin, bool is_high, int index)
{
    int to_skip = index < 0 ? -1 - index : index;

    for (size_t i = 0; i < trace->count; i++) {
        const struct pin_change *change = &trace->changes[index < 0 ? trace->count - 1 - i : i];

        if (change->pin == pin && change->is_high == is_high && to_skip-- == 0)
            return change->time_us;
    }
    return -1;
}

size_t pins_rise_count(const struct pin_trace *trace, enum pin_name pin)
{
    size_t count = 0;

    for (size_t i = 0; i < trace->count; i++)
        count += trace->changes[i].pin == pin && trace->changes[i].is_high;
    return count;
}

bool pins_end_low(const struct pin_trace *trace)
{
    unsigned high = 0;

    for (size_t i = 0; i < trace->count; i++)
        high ^= 1U << trace->changes[i].pin;
    return high == 0;
}

struct judging {
    const struct pin_trace *trace;
    const struct datasheet *sheet;
    const struct pin_allowance *allowance;
    struct pin_verdict verdict;

    /* The PWM counts as on from its first rise to its last fall. */
    bool is_on[PIN_COUNT];
    bool has_moved[PIN_COUNT];
    int64_t since_us[PIN_COUNT];
    bool is_seen[RULES_MAX];

    int64_t pwm_rise_us;
    int64_t pwm_fall_us;
    int64_t pwm_dim_us; /* when a period too dim for a start-up last ended */
};

__attribute__((format(printf, 3, 4))) static void violate(struct judging *judging, int64_t at_us,
                                                          const char *format, ...)
{
    char *violation = judging->verdict.violation;
    va_list values;

    if (violation[0])
        return;
    const int length = sprintf(violation, "at %.3f ms: ", (double)at_us / 1000);
    va_start(values, format);
    vsnprintf(violation + length, sizeof judging->verdict.violation - (size_t)length, format,
              values);
    va_end(values);
}

/* Whether this pin takes this level no later than `within_us` after the change at `index`. */
static bool follows(const struct pin_trace *trace, size_t index, enum pin_name pin, bool is_high,
                    int64_t within_us)
{
    const int64_t end_us = trace->changes[index].time_us + within_us;

    while (++index < trace->count && trace->changes[index].time_us <= end_us)
        if (trace->changes[index].pin == pin && trace->changes[index].is_high == is_high)
            return true;
    return false;
}

static bool is_part_of_cut(const struct judging *judging, size_t index)
{
    const struct pin_change *change = &judging->trace->changes[index];
    const int64_t window_us = judging->allowance->cut_window_us;

    if (!window_us || change->is_high)
        return false;
    if (change->pin == PIN_VDD)
        return true;
    if (!judging->is_on[PIN_VDD])
        return change->time_us - judging->since_us[PIN_VDD] <= window_us;

    /* A cut between two pulses makes the earlier one the last. */
    return follows(judging->trace, index, PIN_VDD, false,
                   window_us + (change->pin == PIN_PWM ? PWM_GAP_US : 0));
}

/* From 10% to 90%. After its control pin moves, a rail needs this long, or up to 15% more. */
static int64_t ramp_us(const struct judging *judging, enum pin_name pin, bool level)
{
    if (pin == PIN_VDD && level && judging->allowance->vdd_rise_us)
        return judging->allowance->vdd_rise_us;
    return pin == PIN_VDD || pin == PIN_VLED ? USUAL_RAMP_US : 0;
}

static void judge_rule(struct judging *judging, size_t number, int64_t now_us)
{
    const struct pin_rule *rule = &judging->sheet->rules[number];
    const int64_t delay_us = ramp_us(judging, rule->from, rule->from_level);
    const int64_t elapsed_us = now_us - judging->since_us[rule->from];

    /* HPD is the panel's own, and can still rise on a rail that an abort has just switched off. */
    if (rule->to == PIN_HPD && !judging->is_on[PIN_VDD] &&
        now_us - judging->since_us[PIN_VDD] < USUAL_RAMP_US)
        return;
    if (judging->is_on[rule->from] != rule->from_level) {
        violate(judging, now_us, "%s: %s moved before %s", rule->label, pin_names[rule->to],
                pin_names[rule->from]);
        return;
    }

    /* On the way down, a line that was not on in this cycle sets no limit. */
    const bool is_of_this_cycle = judging->has_moved[rule->from] &&
                                  judging->since_us[rule->from] >= judging->since_us[PIN_VDD];
    if (!rule->from_level && !rule->to_level && !is_of_this_cycle)
        return;

    judging->is_seen[number] = true;
    const bool is_early =
        rule->to != PIN_HPD && elapsed_us - delay_us * 115 / 100 < rule->min_ms * 1000;
    const bool is_late = rule->max_ms != NO_MAX && !judging->allowance->lapses &&
                         elapsed_us - delay_us > rule->max_ms * 1000;
    if (is_early || is_late)
        violate(judging, now_us, "%s: %.3f ms from %s to %s", rule->label,
                (double)elapsed_us / 1000, pin_names[rule->from], pin_names[rule->to]);
}

static void judge_supply(struct judging *judging, const struct pin_change *change)
{
    for (enum pin_name pin = PIN_VIDEO; pin <= PIN_LED_EN; pin++) {
        const bool loses_vdd = change->pin == PIN_VDD && !change->is_high && judging->is_on[pin];
        const bool lacks_vdd = change->pin == pin && change->is_high && !judging->is_on[PIN_VDD];

        if (loses_vdd || lacks_vdd)
            violate(judging, change->time_us, "%s is on without vdd", pin_names[pin]);
    }
    if (!judging->sheet->pwm.max_hz && (change->pin == PIN_VLED || change->pin == PIN_PWM))
        violate(judging, change->time_us, "the panel has no %s", pin_names[change->pin]);
}

static void judge_edge(struct judging *judging, size_t index)
{
    const struct pin_change *change = &judging->trace->changes[index];
    const struct pin_rule *rules = judging->sheet->rules;

    if (!is_part_of_cut(judging, index)) {
        for (size_t i = 0; rules[i].label; i++)
            if (rules[i].to == change->pin && rules[i].to_level == change->is_high)
                judge_rule(judging, i, change->time_us);
        judge_supply(judging, change);
    }
    if (change->pin == PIN_LED_EN && change->is_high && judging->pwm_dim_us &&
        change->time_us - judging->pwm_dim_us < judging->sheet->pwm.startup_before_ms * 1000)
        violate(judging, change->time_us, "the duty was too low before led_en came on");
    judging->is_on[change->pin] = change->is_high;
    judging->has_moved[change->pin] = true;
    judging->since_us[change->pin] = change->time_us;
}

/* The pins' times are whole microseconds, and a board's clock may be 0.5% off. */
static void judge_period(struct judging *judging, int64_t now_us)
{
    const struct datasheet *sheet = judging->sheet;
    const double period_us = (double)(now_us - judging->pwm_rise_us);
    const double high_us = (double)(judging->pwm_fall_us - judging->pwm_rise_us);
    const double hz = 1e6 / period_us;
    const int64_t lit_us = judging->pwm_rise_us - judging->since_us[PIN_LED_EN];
    const bool is_dim = 100 * high_us / period_us <= sheet->pwm.startup_above_percent + 0.05;

    if (is_dim && sheet->pwm.startup_above_percent)
        judging->pwm_dim_us = now_us;
    if (!judging->is_on[PIN_LED_EN] || lit_us < 0)
        return;

    /* A pulse that fills a period belongs to a time at 100%. */
    if ((period_us + 1) * sheet->pwm.max_hz < 0.995e6 ||
        (hz < sheet->pwm.min_hz * 0.995 && high_us * sheet->pwm.max_hz < 1e6))
        violate(judging, now_us, "the PWM runs at %.1f Hz", hz);
    if (100 * (high_us + 1) / period_us <
        (hz >= 1000 ? sheet->pwm.min_percent_from_1khz : sheet->pwm.min_percent))
        violate(judging, now_us, "a duty of %.2f%% at %.0f Hz", 100 * high_us / period_us, hz);
    if (is_dim && lit_us < sheet->pwm.startup_after_ms * 1000)
        violate(judging, now_us, "the duty was too low just after led_en came on");
}

static void judge_pulse(struct judging *judging, size_t index)
{
    const struct pin_change *change = &judging->trace->changes[index];

    if (!change->is_high) {
        judging->pwm_fall_us = change->time_us;
        if (!follows(judging->trace, index, PIN_PWM, true, PWM_GAP_US))
            judge_edge(judging, index);
        return;
    }
    if (judging->is_on[PIN_PWM])
        judge_period(judging, change->time_us);
    else
        judge_edge(judging, index);
    judging->pwm_rise_us = change->time_us;
}

struct pin_verdict pins_judge(const struct pin_trace *trace, const char *model,
                              const struct pin_allowance *allowance)
{
    struct judging judging = {.trace = trace, .sheet = datasheet_of(model), .allowance = allowance};

    /* The rail is taken to have been down at the start, with no ramp to come. */
    judging.since_us[PIN_VDD] = -USUAL_RAMP_US * 115 / 100;
    for (size_t i = 0; i < trace->count; i++) {
        if (trace->changes[i].pin == PIN_PWM)
            judge_pulse(&judging, i);
        else
            judge_edge(&judging, i);
    }
    for (enum pin_name pin = 0; pin < PIN_COUNT; pin++)
        if (judging.is_on[pin])
            violate(&judging, judging.since_us[pin], "%s is left on", pin_names[pin]);
    for (size_t i = 0; judging.sheet->rules[i].label; i++)
        judging.verdict.unseen_rules += !judging.is_seen[i];
    return judging.verdict;
}

void assert_pins_safe(const char *vcd_path, const char *model, struct pin_allowance allowance)
{
    const struct pin_verdict verdict = pins_judge(pins_load(vcd_path), model, &allowance);

    require(!verdict.violation[0], "%s, %s", model, verdict.violation);
}

void assert_pins_cycled(const char *vcd_path, const char *model)
{
    const struct pin_verdict verdict =
        pins_judge(pins_load(vcd_path), model, &(struct pin_allowance){0});

    require(!verdict.violation[0], "%s, %s", model, verdict.violation);
    require(verdict.unseen_rules == 0, "%s: %u rules were never put to the test", model,
            verdict.unseen_rules);
}
