/* The real firmware on an emulated ATmega328P: its edges, its reports and its PWM, at the pins. */
#include <math.h>

#include "model/catalog.h"
#include "support/board_figures.h"
#include "support/emulated_fixture.h"
#include "support/pins.h"
#include "support/pty.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

enum {
    EDGE_ERROR_MAX_US = 20,
    SAMPLES_PER_SECOND_MIN = 200,
};

static void release_catalog(void *catalog)
{
    catalog_close(catalog);
}

static const struct model *table_of(const char *name)
{
    const struct model *model;
    struct catalog *catalog;
    struct error error;

    require(catalog_open(NULL, &catalog, &error) == STATUS_OK, "%s", error.message);
    scratch_defer(release_catalog, catalog);
    require(catalog_find(catalog, name, &model, &error) == STATUS_OK, "%s", error.message);
    return model;
}

/* Returns how many of the result's times lie between two edges that the record has. */
static unsigned check_reported_times(const json_t *result, const struct board_record *record)
{
    const struct model *model = table_of(member_text(result, "model"));
    unsigned count = 0;

    for (const struct rule *rule = model->rules; rule < model->rules + model->rule_count; rule++) {
        const json_t *check = find_check(result, scratch_format("timing.%s", rule->label));

        /* An off time counts from the start of the session, and the start-up ends at no pin. */
        if (!json_object_get(check, "value") || rule->to == EDGE_VDD_ON ||
            rule->to == EDGE_STARTUP_END)
            continue;
        const double true_ms =
            (record_edge_us(record, rule->to, 0) - record_edge_us(record, rule->from, 0)) / 1000;

        require(fabs(member_number(check, "value") - true_ms) <=
                    member_number(check, "uncertainty"),
                "%s: %s took %.3f ms, not %.3f", model->name, rule->label, true_ms,
                member_number(check, "value"));
        count++;
    }
    return count;
}

TEST(every_model_passes_verify_on_time_and_is_reported_truly)
{
    scratch_write_text("config/panelctl/settings.ini", "[video]\nsource = yes\n");
    for (const char *const *model = pins_models; *model; model++) {
        const bool has_leds = model != pins_models;
        const struct fixture fixture = fixture_start(scratch_format("panel=%s", *model));
        const struct run run = panelctl("--json", "-a", fixture.spec, "verify");
        const struct board_record *record = fixture_finish(&fixture);
        struct worst errors = {0};

        assert_exit(run, 0);
        assert_string_equal(member_text(last_result(run), "model"), *model);
        assert_string_equal(member_text(last_result(run), "scope"), "full");
        assert_pins_cycled(FIXTURE_PINS, *model);

        figures_add_edge_errors(record, &errors);
        assert_between(errors.count, has_leds ? 7 : 4, 8);
        assert_between(errors.us, 0, EDGE_ERROR_MAX_US);
        assert_between(figures_check_stamps(record), has_leds ? 18 : 10, 20);
        assert_between(check_reported_times(last_result(run), record), has_leds ? 10 : 6, 20);
        assert_between(figures_samples_per_second(record), SAMPLES_PER_SECOND_MIN, 1000);
        assert_between(record_last(record, "flash"), 1, FIXTURE_FLASH_BYTES);
    }
}

TEST(steps_keep_their_time_in_the_thick_of_ramps_and_messages)
{
    const struct fixture fixture = fixture_start("panel=B154EW09 V1");
    struct worst errors = {0};

    fixture_cycle_repeatedly(&fixture, 40);

    const struct board_record *record = fixture_finish(&fixture);

    figures_add_edge_errors(record, &errors);
    assert_int_equal(errors.count, 40 * 8);
    assert_between(errors.us, 0, EDGE_ERROR_MAX_US);
    assert_int_equal(figures_check_stamps(record), 40 * 18);
}

TEST(a_ramp_is_timed_within_its_uncertainty_from_fast_to_slow)
{
    static const struct {
        const char *rig;
        const char *verdict;
    } ramps[] = {{"rise=0.8ms", "pass"}, {"rise=9ms", "pass"}, {"rise=14ms", "fail"}};

    for (size_t i = 0; i < COUNT_OF(ramps); i++) {
        const struct fixture fixture =
            fixture_start(scratch_format("panel=B133HAN04.1,hpd=10ms,%s", ramps[i].rig));
        const struct run run = panelctl("--json", "-a", fixture.spec, "verify");
        const struct board_record *record = fixture_finish(&fixture);

        assert_string_equal(check_verdict(last_result(run), "timing.T1"), ramps[i].verdict);
        assert_true(check_reported_times(last_result(run), record) >= 2);
        assert_true(figures_check_stamps(record) >= 6);
    }
}

TEST(a_wait_for_hpd_ends_in_time_and_the_panel_is_not_lit)
{
    const struct fixture fixture = fixture_start("panel=B133HAN04.1,fault=no-hpd");
    const struct run run = panelctl("--json", "-a", fixture.spec, "verify");
    const struct board_record *record = fixture_finish(&fixture);

    assert_exit(run, 1);
    assert_string_equal(check_verdict(last_result(run), "timing.T3"), "fail");
    assert_int_equal(record_count(record, "video", 1) + record_count(record, "vled", 1), 0);
    assert_true(record_edge_us(record, EDGE_VDD_OFF, 0) >
                record_edge_us(record, EDGE_VDD_UP, 0) + 200000);
}

static const struct waveform {
    int32_t hz;
    int32_t percent;
} waveforms[] = {{180, 20},   {10000, 5}, {180, 99},  {10000, 99}, {10000, 1}, {200, 1},
                 {200, 50},   {200, 5},   {7321, 33}, {220, 80},   {1000, 50}, {5000, 90},
                 {10000, 50}, {180, 1},   {9999, 10}, {977, 60}};

/* Timer1 counts half microseconds. A last pulse has no period. */
static bool has_shape(const struct waveform *waveform, double high_us, double period_us)
{
    const double wanted_us = 1e6 / waveform->hz;

    return fabs(high_us - wanted_us * waveform->percent / 100) <= 1 &&
           (period_us < 0 || fabs(period_us - wanted_us) <= 0.6);
}

/* Each pulse must be one of the waveform in force, or of the next. Returns the last one's index. */
static size_t follow_pulses(const struct board_record *record)
{
    size_t index = 0;

    for (double rise_us = record_find_us(record, "pwm", 1, 0); rise_us >= 0;) {
        const double fall_us = record_find_us(record, "pwm", 0, rise_us);
        const double next_us = record_find_us(record, "pwm", 1, fall_us);

        if (!has_shape(&waveforms[index], fall_us - rise_us, next_us - rise_us))
            index++;
        require(index < COUNT_OF(waveforms) &&
                    has_shape(&waveforms[index], fall_us - rise_us, next_us - rise_us),
                "before waveform %zu, a pulse of %.2f us in a period of %.2f", index,
                fall_us - rise_us, next_us - rise_us);
        rise_us = next_us;
    }
    return index;
}

static void run_step(struct adapter *adapter, enum edge edge, uint32_t wait_us)
{
    const struct sequence sequence = {.step_count = 1, .steps = {{(uint8_t)edge, wait_us}}};
    struct error error;

    assert_int_equal(client_way_down(adapter, &(struct sequence){0}, &error), STATUS_OK);
    assert_int_equal(client_run(adapter, &sequence, &error), STATUS_OK);
    fixture_poll(adapter, 12000);
}

static void set_waveform(struct adapter *adapter, const struct waveform *waveform)
{
    struct error error;

    require(client_pwm(adapter, waveform->hz, waveform->percent * 10000, &error) == STATUS_OK, "%s",
            error.message);
}

TEST(the_pwm_covers_its_range_and_no_change_makes_a_runt)
{
    const struct fixture fixture = fixture_start("panel=none");
    struct adapter *adapter = fixture_connect(&fixture);

    set_waveform(adapter, &waveforms[0]);
    run_step(adapter, EDGE_PWM_ON, 0);
    for (size_t i = 1; i < COUNT_OF(waveforms); i++) {
        set_waveform(adapter, &waveforms[i]);
        fixture_poll(adapter, 3000000 / waveforms[i].hz + 1000000 / waveforms[i - 1].hz);
    }
    run_step(adapter, EDGE_PWM_OFF, 0);
    assert_int_equal(follow_pulses(fixture_finish(&fixture)), COUNT_OF(waveforms) - 1);
}

TEST(a_pwm_that_is_stopped_at_any_phase_ends_with_a_whole_pulse)
{
    const struct waveform waveform = {10000, 50};
    const struct fixture fixture = fixture_start("panel=none");
    struct adapter *adapter = fixture_connect(&fixture);
    struct sequence burst = {.step_count = 2, .steps = {{EDGE_PWM_ON, 0}, {EDGE_PWM_OFF, 0}}};
    struct error error;

    set_waveform(adapter, &waveform);
    assert_int_equal(client_way_down(adapter, &(struct sequence){0}, &error), STATUS_OK);
    for (burst.steps[1].time_us = 1000; burst.steps[1].time_us < 1100;
         burst.steps[1].time_us += 2) {
        assert_int_equal(client_run(adapter, &burst, &error), STATUS_OK);
        fixture_poll(adapter, 10000);
    }

    const struct board_record *record = fixture_finish(&fixture);

    for (const struct record_entry *at = record->entries; at < record->entries + record->count;
         at++)
        if (at->value == 1 && strcmp(at->name, "pwm") == 0)
            assert_between(record_find_us(record, "pwm", 0, at->us) - at->us, 49, 51);
    assert_int_equal(figures_check_stamps(record), 100);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        scratch_test(every_model_passes_verify_on_time_and_is_reported_truly),
        scratch_test(steps_keep_their_time_in_the_thick_of_ramps_and_messages),
        scratch_test(a_ramp_is_timed_within_its_uncertainty_from_fast_to_slow),
        scratch_test(a_wait_for_hpd_ends_in_time_and_the_panel_is_not_lit),
        scratch_test(the_pwm_covers_its_range_and_no_change_makes_a_runt),
        scratch_test(a_pwm_that_is_stopped_at_any_phase_ends_with_a_whole_pulse),
    };

    (void)argc;
    pty_shim_preload(argv);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
