/* What the console shows, with the real program in tmux. Limits are typed from the datasheets. */
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/tmux.h"
#include "util/memory.h"

#define LED_PANEL "-a sim:panel=b156xtn02.0"

static void start_lit(struct tmux_options options)
{
    tmux_open(options);
    tmux_await("B156XTN02.0 . POWER OFF");
    tmux_await_idle();
    tmux_keys("F3");
    tmux_await("POWER ON");
}

TEST(header_lines_and_meters_follow_the_panel)
{
    start_lit((struct tmux_options){.arguments = LED_PANEL});
    tmux_await("^ SIMULATOR +sim .*link up . B156XTN02.0 . POWER ON");
    tmux_await("VEDID .*VDD ON +VIDEO ON +VLED ON +PWM ON [0-9]+ k?Hz 100% +LED_EN ON +HPD n/a");
    tmux_await("VDD +3\\.[23][0-9] V \\[.*\\] 3-3.6 V +min +3\\.[23][0-9] +max +3\\.[23][0-9]");
    tmux_await("[01]\\.[0-9]{2} W +[1-3][0-9]{2} mA \\[\\|+ *\\] <= 400 mA .*(▁|▂|▃|▄|▅|▆|▇|█)");
    tmux_await("^F1Help F2View F3On F4Off F5Verify F6EDID F7Dim F8Bright F9/\\^X ALL OFF F10Quit");

    tmux_keys("F2", "F7", "F7", "F7");
    tmux_await("PWM ON .* 70%");
    tmux_await_idle();
    assert_lacks(tmux_screen(), "power on"); /* the header says it, and the view keeps its rows */
    tmux_keys("M-8");
    tmux_await("PWM ON .* 80%");
    tmux_keys("Escape", "4");
    tmux_await("POWER OFF");
    tmux_await("VDD off +VIDEO off +VLED off +PWM off +LED_EN off");
    tmux_await("VDD +0\\.0[0-9] V");
}

TEST(each_view_shows_its_subject)
{
    tmux_start(.arguments = "-a sim:panel=b154ew02-v1");
    tmux_await("B154EW02 V1 . POWER OFF");
    tmux_await("\\[Log\\]");
    tmux_await("VLED +-- V \\[not used");
    tmux_keys("F2");
    tmux_await("No power sequence has run yet");

    tmux_keys("F5");
    tmux_await("\\[Verify\\]");
    tmux_await("edid.checksum .*(pass|PASS)");
    tmux_await("^PASS \\(simulated\\): [0-9]+ passed, 0 failed");

    tmux_keys("BTab");
    tmux_await("\\[EDID\\]");
    tmux_await("^000  00 ff ff ff ff ff ff 00 06 af 74 21 .*AUO, product 0x2174");
    tmux_await("No byte differs");

    tmux_keys("BTab");
    tmux_await("\\[Sequence\\]");
    tmux_await("T5 .*20[0-9](\\.[0-9]+)? ms.*pass");

    tmux_enter("view mod");
    tmux_await("\\[Model\\]");
    tmux_await("450 mA");
    tmux_keys("End");
    tmux_await("^ *30 ");

    tmux_keys("F1");
    tmux_await("F9, Ctrl-X +Stop");
    tmux_keys("Escape");
    tmux_await("\\[Model\\]");
}

TEST(a_broken_rule_is_named_above_the_diagram)
{
    tmux_start(.arguments = LED_PANEL ",fall=30ms");
    tmux_await("link up");
    tmux_enter("power on; power off");
    tmux_enter("view sequence");
    tmux_await("^Broken: timing.T6$");
}

TEST(edid_differences_are_marked_without_colour)
{
    size_t length;

    assert_exit(panelctl("edid", "convert", "table:b154ew02-v1", "chip.bin"), 0);
    char *image = scratch_read("chip.bin", &length);
    image[0x15] = 0x22; /* the datasheet's width is 0x21, 33 cm */
    image[0x7F]--;
    scratch_write("chip.bin", image, length);

    tmux_start(.environment = "NO_COLOR=1", .arguments = "-a sim:eeprom=chip.bin -m b154ew02-v1");
    tmux_await("link up");
    tmux_keys("F6");
    tmux_await("\\* differs from the table \\(1\\)");
    tmux_await("^010 ( [0-9a-f]{2}){5}\\*22 ");
    tmux_await("the table has .*33");
    assert_lacks(tmux("capture-pane", "-p", "-e"), "\033[31m");
}

TEST(the_log_scrolls_and_holds_its_place)
{
    tmux_start(.arguments = LED_PANEL);
    tmux_await("link up");
    tmux_enter("for {set i 1} {$i <= 6000} {incr i} {puts \"row $i.\"}");
    tmux_await("^row 6000\\.");
    tmux_keys("PageUp");
    tmux_await("^row 5980\\.");
    tmux_keys("Home");
    tmux_await("^row 1001\\.");
    tmux_keys("C-v");
    tmux_await("^row 1020\\.");
    tmux_keys("End");
    tmux_await("^row 6000\\.");

    tmux_enter("plan");
    tmux_await("PgUp PgDn");
    tmux_await("^vdd +_+/");
    tmux_enter("puts after");
    tmux_await("^after$");
}

TEST(a_pass_does_not_outlast_a_quiet_failure)
{
    tmux_start(.arguments = LED_PANEL);
    tmux_await("link up");
    tmux_keys("F5");
    tmux_await("^PASS ");
    tmux_enter("sim fault absent; catch {quiet verify}");
    tmux_enter("view verify");
    assert_lacks(tmux_await("^FAIL "), "PASS");
}

TEST(nothing_writes_behind_the_screen)
{
    tmux_start(.arguments = LED_PANEL);
    tmux_await("link up");
    tmux_enter("exec printf {\\033[2Jchild\\n} >@stdout; puts stderr \"\\033\\[Hown[gets stdin]\"");
    tmux_await("^\\\\x1b\\[2Jchild");
    tmux_await("^\\\\x1b\\[Hown");
    tmux_await("^ SIMULATOR");
}

TEST(a_trip_shows_a_banner_until_it_is_cleared)
{
    start_lit((struct tmux_options){.arguments = LED_PANEL});
    tmux_enter("sim fault short-vled");
    tmux_await("^ TRIP: .*(vled|VLED).* [0-9.]+ m?A");
    tmux_await("TRIPPED");
    tmux_await("VDD off +VIDEO off +VLED off");
    tmux_enter("sim fault none; clear");
    tmux_await_no("TRIP");
    tmux_await_idle();
    tmux_keys("F3");
    tmux_await("POWER ON");
}

TEST(any_size_is_safe)
{
    static const int sizes[][2] = {{1, 1}, {200, 2}, {2, 60}, {9, 5}, {33, 12}, {79, 23}};

    start_lit((struct tmux_options){.environment = "LINES=24 COLUMNS=80", .arguments = LED_PANEL});
    for (size_t index = 0; index < COUNT_OF(sizes); index++) {
        tmux_resize(sizes[index][0], sizes[index][1]);
        if (sizes[index][0] > 1) /* curses cannot write the last cell of the screen */
            tmux_await(sizes[index][0] < 9 ? "^F" : "F9/\\^X AL");
        for (int view = 0; view < 6; view++)
            tmux_keys("F2", "PageDown", "Tab", "x", "C-u");
    }
    tmux_resize(160, 50);
    tmux_enter("view model");
    tmux_await("^ VDD .* VLED ");
    assert_contains(tmux_await("\\[Model\\]"), "POWER ON");
    assert_contains(tmux("capture-pane", "-p", "-S", "49"), "F10Quit");
    tmux_resize(80, 24);
    tmux_await("^ SIMULATOR.*POWER ON");
    assert_contains(tmux("capture-pane", "-p", "-S", "23"), "F10Quit");
}

TEST(an_ascii_terminal_gets_only_ascii)
{
    start_lit((struct tmux_options){.environment = "LC_ALL=C TERM=vt100", .arguments = LED_PANEL});
    tmux_enter("puts \"5 \\u00b5s \\u754c\"");
    tmux_await("^5 us \\?$");
    tmux_await("400 mA .*[.:|]$");
    for (int view = 0; view < 6; view++) {
        static const char *const names[] = {"Log",    "Sequence", "EDID",
                                            "Verify", "Model",    "Adapters"};
        for (const char *at = tmux_await(scratch_format("\\[%s\\]", names[view])); *at; at++)
            assert_true((unsigned char)*at < 0x80);
        tmux_keys("F2");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(header_lines_and_meters_follow_the_panel),
        scratch_test(each_view_shows_its_subject),
        scratch_test(a_broken_rule_is_named_above_the_diagram),
        scratch_test(edid_differences_are_marked_without_colour),
        scratch_test(the_log_scrolls_and_holds_its_place),
        scratch_test(a_pass_does_not_outlast_a_quiet_failure),
        scratch_test(nothing_writes_behind_the_screen),
        scratch_test(a_trip_shows_a_banner_until_it_is_cleared),
        scratch_test(any_size_is_safe),
        scratch_test(an_ascii_terminal_gets_only_ascii),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
