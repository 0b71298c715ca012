/* The judge, on edges written out by hand. The limits are B154EW02 V1's, unless said otherwise. */
#include "model/table.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "timing/judge.h"
#include "util/name.h"

static struct judge judge;

static void free_model(void *model)
{
    table_free(model);
}

static void free_checks(void *checks)
{
    check_list_free(checks);
    free(checks);
}

static void start_with(const char *file, struct judge_sight sight, uint8_t lines_on)
{
    struct model *model;
    struct error error;

    require(table_load(source_path(scratch_format("panels/%s.ini", file)), &model, &error) ==
                STATUS_OK,
            "%s", error.message);
    judge_start(&judge, scratch_defer(free_model, model), &sight, lines_on);
}

static void start(void)
{
    start_with("B154EW02-V1", (struct judge_sight){0}, 0);
}

/* "vdd.on 0, vdd.up 2~2.5": each edge with its time, or its interval, in ms. */
static void feed(const char *edges)
{
    char *rest = scratch_format("%s", edges);

    while (*(rest += strspn(rest, ", "))) {
        const int edge = name_find(strsep(&rest, " "), edge_names, EDGE_COUNT);
        require(edge >= 0 && rest, "a slip in: %s", edges);
        const double earliest_ms = strtod(rest, &rest);
        const double latest_ms = *rest == '~' ? strtod(rest + 1, &rest) : earliest_ms;
        judge_feed(&judge, &(struct trace_event){(enum edge)edge, llround(earliest_ms * 1000),
                                                 llround(latest_ms * 1000)});
    }
}

static const struct check *judged(const char *label, enum verdict verdict)
{
    struct check_list *checks = scratch_defer(free_checks, calloc(1, sizeof *checks));

    judge_report(&judge, "never came", checks);
    const struct check *check = check_find(checks, scratch_format("timing.%s", label));
    require(check, "no check for %s", label);
    require(check->verdict == verdict, "%s is %s, not %s: %g %s", label,
            verdict_name(check->verdict), verdict_name(verdict), check->value, check->reason);
    return check;
}

static void assert_figure(const struct check *check, double value, double uncertainty)
{
    assert_between(check->value, value - 1e-9, value + 1e-9);
    assert_between(check->uncertainty, uncertainty - 1e-9, uncertainty + 1e-9);
}

#define VDD_UP "vdd.on 0, vdd.rising 1, vdd.up 3, "

TEST(a_lawful_cycle_passes_with_each_time_measured)
{
    start();
    feed(VDD_UP "video.on 10, led_en.on 220, led_en.off 300, video.off 530, vdd.off 550, "
                "vdd.falling 551, vdd.down 555, vdd.on 1000");
    assert_figure(judged("T1", VERDICT_PASS), 2, 0);
    assert_figure(judged("T2", VERDICT_PASS), 7, 0);
    assert_figure(judged("T3", VERDICT_PASS), 20, 0);
    assert_figure(judged("T4", VERDICT_PASS), 445, 0);
    assert_figure(judged("T5", VERDICT_PASS), 210, 0);
    assert_figure(judged("T6", VERDICT_PASS), 230, 0);
    assert_figure(judged("T7", VERDICT_PASS), 4, 0);
    judged("order", VERDICT_PASS);
}

TEST(a_limit_itself_passes_and_a_microsecond_past_it_fails)
{
    start();
    feed(VDD_UP "video.on 53, led_en.on 253");
    judged("T2", VERDICT_PASS);
    judged("T5", VERDICT_PASS);
    start();
    feed(VDD_UP "video.on 53.001, led_en.on 253");
    assert_contains(judged("T2", VERDICT_FAIL)->reason, "above the maximum");
    assert_contains(judged("T5", VERDICT_FAIL)->reason, "below the minimum");
}

TEST(the_doubt_of_both_edges_counts_and_straddling_fails)
{
    start();
    feed(VDD_UP "video.on 10~12, led_en.on 212~216");
    assert_figure(judged("T5", VERDICT_PASS), 203, 3);
    start();
    feed(VDD_UP "video.on 10~12, led_en.on 211.9~216");
    assert_contains(judged("T5", VERDICT_FAIL)->reason, "straddles");
    start();
    feed(VDD_UP "video.on 48~53.1");
    assert_contains(judged("T2", VERDICT_FAIL)->reason, "straddles");
}

TEST(the_clocks_error_widens_each_interval)
{
    const struct judge_sight resonator = {.clock_error_ppm = 5000};

    start_with("B154EW02-V1", resonator, 0);
    feed(VDD_UP "video.on 10, led_en.on 410");
    assert_figure(judged("T5", VERDICT_PASS), 400, 2);
    start_with("B154EW02-V1", resonator, 0);
    feed(VDD_UP "video.on 10, led_en.on 210.9");
    assert_contains(judged("T5", VERDICT_FAIL)->reason, "straddles");
}

TEST(a_maximum_lapses_without_its_second_edge)
{
    start();
    feed(VDD_UP);
    judge_advance(&judge, 53000);
    assert_string_equal(judged("T2", VERDICT_UNMEASURED)->reason, "never came");
    judge_advance(&judge, 53001);
    assert_contains(judged("T2", VERDICT_FAIL)->reason, "no video on within 50 ms");

    start();
    feed(VDD_UP "vdd.off 40");
    judge_advance(&judge, 1000000);
    judged("T2", VERDICT_UNMEASURED);
}

TEST(edges_out_of_order_fail_whether_or_not_the_first_follows)
{
    start();
    feed(VDD_UP "led_en.on 5");
    assert_contains(judged("T5", VERDICT_FAIL)->reason, "led_en on came before video on");
    feed("video.on 25");
    assert_figure(judged("T5", VERDICT_FAIL), -20, 0);
}

TEST(a_rise_that_an_abort_overtakes_is_still_in_order)
{
    start_with("B156XTN02.0", (struct judge_sight){0}, 0);
    struct rule *rule = (struct rule *)&judge.model->rules[2];

    rule->to = EDGE_VLED_UP;
    feed(VDD_UP "video.on 10, vled.on 220, video.off 221, vled.up 222");
    assert_figure(judged(rule->label, VERDICT_PASS), 212, 0);
}

TEST(a_rail_that_never_ran_down_has_had_no_off_time)
{
    start();
    feed(VDD_UP "vdd.off 10, vdd.falling 11, vdd.on 1000");
    assert_contains(judged("T4", VERDICT_FAIL)->reason, "vdd on came again before vdd down");
    assert_contains(judged("T7", VERDICT_FAIL)->reason, "no vdd down within 10 ms");
}

TEST(the_worst_cycle_is_the_one_reported)
{
    start();
    feed(VDD_UP "video.on 10, video.off 20, vdd.off 30, vdd.down 31, "
                "vdd.on 500, vdd.up 503, video.on 573, video.off 580, vdd.off 625, vdd.down 626, "
                "vdd.on 1100, vdd.up 1103, video.on 1110, video.off 1120, vdd.off 1140");
    assert_figure(judged("T2", VERDICT_FAIL), 70, 0);
    assert_contains(judged("T2", VERDICT_FAIL)->reason, "cycle 2 of 3");
    assert_figure(judged("T3", VERDICT_PASS), 45, 0);
}

TEST(a_signal_without_vdd_fails_the_order)
{
    start();
    feed("video.on 7, vdd.on 9");
    assert_contains(judged("order", VERDICT_FAIL)->reason,
                    "video driven while vdd was off, first at 0.007");
    start();
    feed(VDD_UP "video.on 10, led_en.on 220, vdd.off 300");
    assert_contains(judged("order", VERDICT_FAIL)->reason, "video, led_en driven");
}

TEST(what_cannot_be_seen_is_unmeasured_and_never_passes)
{
    start_with("B154EW02-V1", (struct judge_sight){.blind[EDGE_VIDEO_ON] = "no source"}, 0);
    feed(VDD_UP "video.on 10, led_en.on 220");
    assert_string_equal(judged("T2", VERDICT_UNMEASURED)->reason, "no source");
    assert_string_equal(judged("T5", VERDICT_UNMEASURED)->reason, "no source");
    judged("T1", VERDICT_PASS);

    start_with("B154EW02-V1", (struct judge_sight){0}, LINE_BIT(LINE_VDD) | LINE_BIT(LINE_VIDEO));
    feed("led_en.on 900");
    judged("T5", VERDICT_UNMEASURED);
}

TEST(a_maximum_from_an_unseen_ramp_can_fail_but_not_pass)
{
    const struct judge_sight slow = {.blind = {[EDGE_VDD_RISING] = "slow", [EDGE_VDD_UP] = "slow"}};

    start_with("B154EW02-V1", slow, 0);
    feed("vdd.on 0, video.on 50");
    judged("T2", VERDICT_UNMEASURED);
    start_with("B154EW02-V1", slow, 0);
    feed("vdd.on 0, video.on 99");
    judged("T2", VERDICT_FAIL);
}

TEST(a_trip_breaks_no_rule_but_fails_the_ramp_that_it_cut)
{
    start();
    feed(VDD_UP "video.on 10, led_en.on 220");
    judge_cut(&judge, 300000);
    feed("led_en.off 300, video.off 300, vdd.off 300, vdd.falling 301, vdd.down 303");
    assert_false(judge_has_failure(&judge));
    feed("vdd.on 400, vdd.rising 400.1");
    judged("T4", VERDICT_FAIL);
    judge_cut(&judge, 400200);
    assert_contains(judged("T1", VERDICT_FAIL)->reason, "a trip cut vdd");
}

TEST(advice_is_noted_but_not_judged)
{
    start_with("B133HAN04.1", (struct judge_sight){0}, 0);
    feed(VDD_UP "vled.on 10, vled.up 12, pwm.on 13, led_en.on 40");
    assert_string_equal(judged("T14", VERDICT_PASS)->reason, "under the advised 10 ms");
    assert_string_equal(judged("T15", VERDICT_PASS)->reason, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_lawful_cycle_passes_with_each_time_measured),
        scratch_test(a_limit_itself_passes_and_a_microsecond_past_it_fails),
        scratch_test(the_doubt_of_both_edges_counts_and_straddling_fails),
        scratch_test(the_clocks_error_widens_each_interval),
        scratch_test(a_maximum_lapses_without_its_second_edge),
        scratch_test(edges_out_of_order_fail_whether_or_not_the_first_follows),
        scratch_test(a_rise_that_an_abort_overtakes_is_still_in_order),
        scratch_test(a_rail_that_never_ran_down_has_had_no_off_time),
        scratch_test(the_worst_cycle_is_the_one_reported),
        scratch_test(a_signal_without_vdd_fails_the_order),
        scratch_test(what_cannot_be_seen_is_unmeasured_and_never_passes),
        scratch_test(a_maximum_from_an_unseen_ramp_can_fail_but_not_pass),
        scratch_test(a_trip_breaks_no_rule_but_fails_the_ramp_that_it_cut),
        scratch_test(advice_is_noted_but_not_judged),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
