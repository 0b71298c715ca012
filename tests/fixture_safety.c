/* The real firmware on an emulated ATmega328P keeps the panel safe without the host. */
#include <signal.h>

#include "support/board_figures.h"
#include "support/emulated_fixture.h"
#include "support/pins.h"
#include "support/pty.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

#define LED_MODEL "B154EW09 V1"
#define EDP_MODEL "B133HAN04.1"
#define LIGHT_AND_HOLD "power on 50%; hold"

enum {
    TRIP_MAX_US = 100,
    SILENCE_US = 500000,
    REPLY_US = 6000, /* from the last request that was heard to the end of its reply, at most */
    RESET_BY_WATCHDOG = 2,
};

TEST(alert_drops_every_output_within_100_us_whatever_the_board_is_doing)
{
    const struct fixture fixture = fixture_start("panel=" LED_MODEL);
    struct worst times = {0};

    fixture_trip_repeatedly(&fixture, 40);

    const struct board_record *record = fixture_finish(&fixture);

    figures_add_trip_times(record, &times);
    assert_int_equal(times.count, 40);
    assert_between(times.us, 0, TRIP_MAX_US);
    assert_int_equal(record_count(record, "vdd", 1), 40);
}

TEST(a_short_is_cut_by_alert_and_its_reason_outlasts_the_program)
{
    const struct fixture fixture = fixture_start("panel=" EDP_MODEL);
    struct worst times = {0};
    const struct run run = child_finish(fixture_run_until(
        &fixture, LIGHT_AND_HOLD, "await led_en 1\nrun 30000\nfault short-vled\n"));
    const struct run next = panelctl("-a", fixture.spec, "-m", EDP_MODEL, "power", "on");
    const struct board_record *record = fixture_finish(&fixture);

    assert_exit(run, 1);
    assert_contains(run.err, "trip: overcurrent on vled");
    assert_contains(run.err, "more than the limit of 333 mA (last read as ");
    assert_exit(next, 1);
    assert_contains(next.err, "overcurrent on vled");
    assert_int_equal(record_count(record, "vdd", 1), 1);
    figures_add_trip_times(record, &times);
    assert_int_equal(times.count, 1);
    assert_between(times.us, 0, TRIP_MAX_US);
}

/* Charging the panel in 0.7 ms takes more than its steady limit, but less than its 2 A. */
TEST(inrush_has_its_own_limit)
{
    static const struct {
        const char *rig;
        const char *trip;
    } cases[] = {
        {"rise=0.7ms", NULL},
        {"fault=short-vdd", "trip: inrush overcurrent on vdd"},
        {"fault=high-idd", "trip: overcurrent on vdd"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct fixture fixture =
            fixture_start(scratch_format("panel=" EDP_MODEL ",%s", cases[i].rig));
        const struct run run = panelctl("-a", fixture.spec, "-c", "power on; hold 20ms");

        assert_int_equal(record_count(fixture_finish(&fixture), "alert", 1), cases[i].trip != NULL);
        assert_exit(run, cases[i].trip != NULL);
        if (cases[i].trip)
            assert_contains(run.err, cases[i].trip);
    }
}

/* The datasheet's absolute maximum is 4.0 V. */
TEST(a_5_v_supply_on_vdd_is_cut_during_its_ramp)
{
    const struct fixture fixture = fixture_start("panel=" EDP_MODEL ",fault=high-vdd");
    const struct run run = panelctl("--json", "-a", fixture.spec, "verify");
    const struct board_record *record = fixture_finish(&fixture);

    assert_exit(run, 1);
    assert_string_equal(check_verdict(last_result(run), "rail.vdd.voltage"), "fail");
    assert_contains(run.out, "overvoltage on vdd");
    assert_between(record_last(record, "vdd.peak"), 3600, 4000);
    assert_int_equal(record_count(record, "video", 1), 0);
}

TEST(a_rail_that_is_live_while_off_is_a_fault)
{
    const struct fixture fixture = fixture_start_with("panel=" EDP_MODEL, "--backfeed", "1200");
    const struct run run = panelctl("-a", fixture.spec, "-m", EDP_MODEL, "power", "on");

    assert_int_equal(record_count(fixture_finish(&fixture), "vdd", 1), 0);
    assert_exit(run, 1);
    assert_contains(run.err, "V while switched off");
}

static double last_reply_us(const struct board_record *record)
{
    size_t i = record->count - 1;

    while (i > 0 && strcmp(record->entries[i].name, "reply") != 0)
        i--;
    return record->entries[i].us;
}

static const struct board_record *kill_verify(const char *model, const char *stage)
{
    const struct fixture fixture = fixture_start(scratch_format("panel=%s", model));
    struct child *host =
        fixture_run_until(&fixture, "verify", scratch_format("await %s\nfreeze\n", stage));

    kill(host->pid, SIGKILL);
    child_finish(host);

    const struct board_record *record = fixture_finish(&fixture);

    assert_pins_safe(FIXTURE_PINS, model, (struct pin_allowance){0});
    return record;
}

TEST(after_sigkill_at_any_stage_the_panel_goes_down_in_order)
{
    static const char *const stages[][2] = {
        {LED_MODEL, "vedid 1"},   {LED_MODEL, "vdd 1"},       {LED_MODEL, "vled 1"},
        {"B156XTN02.0", "pwm 1"}, {"B154EW02 V1", "video 1"}, {EDP_MODEL, "hpd 1"},
    };

    for (size_t i = 0; i < COUNT_OF(stages); i++)
        kill_verify(stages[i][0], stages[i][1]);
}

TEST(the_way_down_begins_after_500_ms_of_silence)
{
    const struct board_record *record = kill_verify(LED_MODEL, "led_en 1");

    assert_between(record_edge_us(record, EDGE_LED_EN_OFF, 0) - last_reply_us(record),
                   SILENCE_US - REPLY_US, SILENCE_US + REPLY_US);
    assert_pins_cycled(FIXTURE_PINS, LED_MODEL);
}

TEST(a_way_down_that_has_begun_needs_no_host)
{
    kill_verify(LED_MODEL, "led_en 1\nawait led_en 0");
    assert_pins_cycled(FIXTURE_PINS, LED_MODEL);
}

TEST(the_watchdog_ends_a_hang_with_every_output_low)
{
    const struct fixture fixture = fixture_start("panel=" EDP_MODEL);
    const struct run run =
        child_finish(fixture_run_until(&fixture, LIGHT_AND_HOLD, "await led_en 1\nhang\n"));
    const struct board_record *record = fixture_finish(&fixture);
    const double hang_us = record_edge_us(record, EDGE_LED_EN_ON, 0);
    const double reset_us = record_find_us(record, "reset", RESET_BY_WATCHDOG, 0);

    assert_exit(run, 3);
    assert_int_equal(record_count(record, "reset", RESET_BY_WATCHDOG), 1);
    assert_between(reset_us - hang_us, 400000, 600000);
    assert_between(record_all_low_us(record, hang_us), reset_us, reset_us + TRIP_MAX_US);
    assert_int_equal(record_count(record, "vdd", 1), 1);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        scratch_test(alert_drops_every_output_within_100_us_whatever_the_board_is_doing),
        scratch_test(a_short_is_cut_by_alert_and_its_reason_outlasts_the_program),
        scratch_test(inrush_has_its_own_limit),
        scratch_test(a_5_v_supply_on_vdd_is_cut_during_its_ramp),
        scratch_test(a_rail_that_is_live_while_off_is_a_fault),
        scratch_test(after_sigkill_at_any_stage_the_panel_goes_down_in_order),
        scratch_test(the_way_down_begins_after_500_ms_of_silence),
        scratch_test(a_way_down_that_has_begun_needs_no_host),
        scratch_test(the_watchdog_ends_a_hang_with_every_output_low),
    };

    (void)argc;
    pty_shim_preload(argv);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
