/* Another board's lines, written as instruments export them. For tests inside scratch_test. */
#ifndef SUPPORT_WAVES_H
#define SUPPORT_WAVES_H

#include <stdbool.h>
#include <stddef.h>

#include "support/program.h"

/* In the order of a capture's channels. */
enum wave {
    WAVE_VDD,
    WAVE_VIDEO,
    WAVE_VLED,
    WAVE_PWM,
    WAVE_LED_EN,
    WAVE_COUNT,
};

enum {
    WAVE_CYCLES_MAX = 4
};

struct waves {
    struct wave_cycle {
        double on_ms[WAVE_COUNT];
        double off_ms[WAVE_COUNT];
        double pwm_hz;
        double duty_percent;
    } cycles[WAVE_CYCLES_MAX];
    size_t cycle_count;
    double end_ms;

    /* For analog forms. A straight ramp starts at the on or off time, and takes this long in all.
     */
    double rise_ms;
    double fall_ms;
    double noise_volts; /* the most, either way */
    double vdd_volts;
    double rest_volts; /* of VDD while off */
    double logic_volts;
};

/*
 * Cycles 1000 ms apart that keep the rules of both LVDS panels with LEDs. In the first, vdd is on
 * from 10 to 590 ms, video 30 to 570, vled 100 to 420, led_en 250 to 350, and the pwm has pulses
 * of 2 ms at 200 Hz from 150 to 392. Ramps take 2.5 ms, and so 2 ms from 10% to 90%.
 */
struct waves lawful_waves(size_t cycle_count);

struct wave_rows {
    const char *header;
    const char *time_format; /* of a double, or NULL for no column of time */
    double time_unit_ms;
    double origin_ms;
    const char *separator;
    double step_ms;
    bool has_only_changes;
    bool is_analog;
};

char *waves_csv(const struct waves *waves, const struct wave_rows *rows);

/* At 1 us, with the channels named vdd, video, vled, pwm and led_en. */
char *waves_vcd(const struct waves *waves);

/* Runs `trace check` on the text, with one further argument or NULL. */
struct run run_capture(const char *model, const char *text, const char *option);

/* The same, and gives the result, whose verdict must be that of the exit code. */
json_t *check_capture(int exit_code, const char *model, const char *text, const char *option);

/* That a check has this verdict, and `value` within its uncertainty, which is at most `doubt`. */
void assert_measured(const json_t *result, const char *id, const char *verdict, double value,
                     double doubt);

/* That a check has this verdict, and a reason that holds `part`. */
void assert_reason(const json_t *result, const char *id, const char *verdict, const char *part);

/* The ids of the checks that failed, joined by spaces. */
const char *failed_checks(const json_t *result);

#endif
