#include "support/waves.h"

#include <math.h>

#include "support/scratch.h"
#include "support/testing.h"

#define NUDGE_MS 1e-7 /* so that a sample at the very time of an edge is after it */

struct waves lawful_waves(size_t cycle_count)
{
    static const struct wave_cycle first = {
        {10, 30, 100, 150, 250}, {590, 570, 420, 395, 350}, 200, 40};
    struct waves waves = {.cycle_count = cycle_count,
                          .end_ms = 1000.0 * (double)cycle_count - 350,
                          .rise_ms = 2.5,
                          .fall_ms = 2.5,
                          .vdd_volts = 3.3,
                          .logic_volts = 3.3};

    for (size_t i = 0; i < cycle_count; i++) {
        waves.cycles[i] = first;
        for (size_t wave = 0; wave < WAVE_COUNT; wave++) {
            waves.cycles[i].on_ms[wave] += 1000.0 * (double)i;
            waves.cycles[i].off_ms[wave] += 1000.0 * (double)i;
        }
    }
    return waves;
}

static bool is_high(const struct waves *waves, enum wave wave, double time_ms)
{
    time_ms += NUDGE_MS;
    for (const struct wave_cycle *cycle = waves->cycles; cycle < waves->cycles + waves->cycle_count;
         cycle++)
        if (time_ms >= cycle->on_ms[wave] && time_ms < cycle->off_ms[wave])
            return wave != WAVE_PWM || fmod((time_ms - cycle->on_ms[wave]) * cycle->pwm_hz / 10,
                                            100) < cycle->duty_percent;
    return false;
}

static double volts_of(const struct waves *waves, enum wave wave, double time_ms)
{
    double share = 0;

    if (wave != WAVE_VDD && wave != WAVE_VLED)
        return is_high(waves, wave, time_ms) * waves->logic_volts;
    for (const struct wave_cycle *cycle = waves->cycles; cycle < waves->cycles + waves->cycle_count;
         cycle++)
        share = fmax(share, fmin((time_ms - cycle->on_ms[wave]) / waves->rise_ms,
                                 1 - (time_ms - cycle->off_ms[wave]) / waves->fall_ms));
    return wave == WAVE_VDD ? fmax(waves->vdd_volts * fmin(share, 1), waves->rest_volts)
                            : 12 * fmin(share, 1);
}

static unsigned levels_at(const struct waves *waves, double time_ms)
{
    unsigned levels = 0;

    for (enum wave wave = 0; wave < WAVE_COUNT; wave++)
        levels |= (unsigned)is_high(waves, wave, time_ms) << wave;
    return levels;
}

static char *finish(FILE *stream, char **text)
{
    assert_int_equal(fclose(stream), 0);
    return scratch_defer(free, *text);
}

char *waves_csv(const struct waves *waves, const struct wave_rows *rows)
{
    const long last = lround(waves->end_ms / rows->step_ms);
    uint64_t random = 1;
    unsigned before = 0;
    char *text;
    size_t length;
    FILE *stream = open_memstream(&text, &length);

    fputs(rows->header, stream);
    for (long row = 0; row <= last; row++) {
        const double time_ms = (double)row * rows->step_ms;
        const unsigned levels = levels_at(waves, time_ms);

        if (rows->has_only_changes && row > 0 && row < last && levels == before)
            continue;
        before = levels;
        if (rows->time_format)
            fprintf(stream, rows->time_format, (time_ms - rows->origin_ms) / rows->time_unit_ms);
        for (enum wave wave = 0; wave < WAVE_COUNT; wave++) {
            const double noise =
                waves->noise_volts * (double)random_between(&random, -100, 100) / 100;
            fputs(wave || rows->time_format ? rows->separator : "", stream);
            if (rows->is_analog)
                fprintf(stream, "%.3f", volts_of(waves, wave, time_ms) + noise);
            else
                fputc(levels >> wave & 1 ? '1' : '0', stream);
        }
        fputc('\n', stream);
    }
    return finish(stream, &text);
}

char *waves_vcd(const struct waves *waves)
{
    static const char *const names[WAVE_COUNT] = {"vdd", "video", "vled", "pwm", "led_en"};
    const long step_us = 10;
    unsigned before = ~levels_at(waves, 0);
    char *text;
    size_t length;
    FILE *stream = open_memstream(&text, &length);

    fputs("$timescale 1 us $end\n$scope module top $end\n", stream);
    for (enum wave wave = 0; wave < WAVE_COUNT; wave++)
        fprintf(stream, "$var wire 1 %c %s $end\n", '!' + wave, names[wave]);
    fputs("$upscope $end\n$enddefinitions $end\n", stream);
    for (long time_us = 0; time_us < lround(waves->end_ms * 1000); time_us += step_us) {
        const unsigned levels = levels_at(waves, (double)time_us / 1000);

        if (levels != before)
            fprintf(stream, "#%ld\n", time_us);
        for (enum wave wave = 0; wave < WAVE_COUNT; wave++)
            if ((levels ^ before) >> wave & 1)
                fprintf(stream, "%u%c\n", levels >> wave & 1, '!' + wave);
        before = levels;
    }
    fprintf(stream, "#%ld\n", lround(waves->end_ms * 1000));
    return finish(stream, &text);
}

struct run run_capture(const char *model, const char *text, const char *option)
{
    scratch_write_text("capture", text);
    return panelctl("--json", "-m", model, "trace", "check", "capture", option);
}

json_t *check_capture(int exit_code, const char *model, const char *text, const char *option)
{
    const struct run run = run_capture(model, text, option);

    assert_exit(run, exit_code);
    json_t *result = last_result(run);
    assert_string_equal(member_text(result, "verdict"), exit_code == 0   ? "pass"
                                                        : exit_code == 1 ? "fail"
                                                                         : "error");
    return result;
}

static const json_t *check_with(const json_t *result, const char *id, const char *verdict)
{
    const json_t *check = find_check(result, id);

    require(strcmp(check_verdict(result, id), verdict) == 0, "%s is not %s: %s", id, verdict,
            check ? (char *)scratch_defer(free, json_dumps(check, 0)) : "absent");
    return check;
}

void assert_measured(const json_t *result, const char *id, const char *verdict, double value,
                     double doubt)
{
    const json_t *check = check_with(result, id, verdict);
    const double uncertainty = member_number(check, "uncertainty");

    require(fabs(member_number(check, "value") - value) <= uncertainty + 1e-6 &&
                uncertainty <= doubt + 1e-6,
            "%s is %.6f +/- %.6f, not %g +/- %g at most", id, member_number(check, "value"),
            uncertainty, value, doubt);
}

void assert_reason(const json_t *result, const char *id, const char *verdict, const char *part)
{
    assert_contains(member_text(check_with(result, id, verdict), "reason"), part);
}

const char *failed_checks(const json_t *result)
{
    const json_t *checks = json_object_get(result, "checks");
    const char *ids = "";

    for (size_t i = 0; i < json_array_size(checks); i++)
        if (strcmp(member_text(json_array_get(checks, i), "verdict"), "fail") == 0)
            ids = scratch_format("%s%s%s", ids, *ids ? " " : "",
                                 member_text(json_array_get(checks, i), "id"));
    return ids;
}
