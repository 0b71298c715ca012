/*
 * Judges what the pins really did, from the simulator's `vcd=` file, by figures typed from the
 * datasheets. It shares nothing with panels/, the planner or the judge.
 */
#ifndef SUPPORT_PINS_H
#define SUPPORT_PINS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum pin_name {
    PIN_VEDID,
    PIN_VDD,
    PIN_VIDEO,
    PIN_VLED,
    PIN_PWM,
    PIN_LED_EN,
    PIN_HPD,
    PIN_COUNT,
};

struct pin_change {
    int64_t time_us;
    enum pin_name pin;
    bool is_high;
};

/* Every pin starts low, at time 0. */
struct pin_trace {
    struct pin_change *changes;
    size_t count;
};

/* Fails the test on a file that it cannot read. */
struct pin_trace pins_read(const char *vcd_path);
void pins_free(struct pin_trace *trace);

/* As pins_read, inside scratch_test. It lasts until the test ends. */
const struct pin_trace *pins_load(const char *vcd_path);

/* The time of a pin's rise or fall, counted from 0, or from the last with -1. -1 if none. */
int64_t pins_edge_us(const struct pin_trace *trace, enum pin_name pin, bool is_high, int index);
size_t pins_rise_count(const struct pin_trace *trace, enum pin_name pin);
bool pins_end_low(const struct pin_trace *trace);

/* What a run is excused. With {0}, nothing is; the ramps are taken to be the default 2 ms. */
struct pin_allowance {
    bool lapses;           /* maxima, which orders by hand may let lapse */
    int64_t cut_window_us; /* for trips: lines may fall this near to VDD, in any order */
    int64_t vdd_rise_us;   /* where it is not the default */
};

struct pin_verdict {
    char violation[160];   /* the first, or "" */
    unsigned unseen_rules; /* how many of the datasheet's rules the trace never put to the test */
};

/* Every timing rule, the PWM's limits, no signal without VDD, and all pins low at the end. */
struct pin_verdict pins_judge(const struct pin_trace *trace, const char *model,
                              const struct pin_allowance *allowance);

/* The first fails the test on any violation; the second also unless every rule was seen to hold. */
void assert_pins_safe(const char *vcd_path, const char *model, struct pin_allowance allowance);
void assert_pins_cycled(const char *vcd_path, const char *model);

/* The four models, ended by NULL. */
extern const char *const pins_models[];

/* The shortest legal time from VDD on to VDD off in a cycle that lights the panel. */
int64_t pins_shortest_cycle_us(const char *model, int64_t hpd_delay_us);

#endif
