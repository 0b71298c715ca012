/* Typing at the console's prompt, with the real program in tmux. */
#include <unistd.h>

#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/tmux.h"

static void start(const char *more_arguments)
{
    tmux_start(.arguments = scratch_format("-a sim:panel=b156xtn02.0%s", more_arguments));
    tmux_await("B156XTN02.0 . POWER OFF");
    tmux_await_idle();
}

static void assert_completes(const char *typed, const char *pattern)
{
    tmux_keys("C-u");
    tmux_type(scratch_format("%s\t", typed));
    tmux_await(pattern);
}

TEST(tab_completes_commands_options_models_and_files)
{
    scratch_write_text("dumps/first.bin", "");
    scratch_write_text("my panel.hex", "");
    start("");
    assert_completes("veri", "^sim> verify$");
    assert_completes("verify --dw", "^sim> verify --dwell$");
    assert_completes("status; power cy", "^sim> status; power cycle$");
    assert_completes("model use b133", "^sim> model use b133han04.1$");
    assert_completes("model show B154EW09", "^sim> model show B154EW09-V1$");
    assert_completes("edid decode du\t", "^sim> edid decode dumps/first.bin$");
    assert_completes("edid decode my", "^sim> edid decode \"my panel.hex\"$");
    assert_completes("sim fault short-vl", "^sim> sim fault short-vled$");
    assert_completes("edid write table:b156", "^sim> edid write table:b156xtn02.0$");
    assert_completes("connect firm", "^sim> connect firmata:$");
    assert_completes("power ", "^cycle +off +on$");
    tmux_await("^ SIMULATOR");
}

TEST(editing_keys_work_with_wide_characters)
{
    start(" -D 'greeting=[not code]'");
    tmux_type("xputs é界");
    tmux_keys("Home", "Delete", "End", "Left");
    tmux_type("-");
    tmux_await("^sim> puts é-界$");
    assert_string_equal(tmux("display", "-p", "#{cursor_x}"), "12\n");
    tmux_keys("Enter");
    tmux_await("^é-界$");

    tmux_type(scratch_format("string length %0200d-end", 0));
    tmux_await("^sim> <0+-end$");
    tmux_keys("Enter");
    tmux_await("^204$");

    tmux_enter("foreach word [list $greeting] {");
    tmux_await("\\.\\.\\.>$");
    tmux_enter("puts <$word>}");
    tmux_await("^<\\[not code\\]>$");
}

TEST(history_is_saved_and_searched)
{
    start("");
    tmux_enter("puts größe");
    tmux_enter("puts second");
    tmux_await("^second$");
    tmux_keys("C-d");
    assert_int_equal(tmux_await_exit(), 0);
    assert_string_equal(scratch_read("state/panelctl/history", NULL), "puts größe\nputs second\n");

    start("");
    tmux_keys("Up");
    tmux_await("^sim> puts second$");
    tmux_keys("C-c", "C-r");
    tmux_type("öß");
    tmux_await("reverse-i-search\\)`öß': puts größe$");
    tmux_keys("Right");
    tmux_await("^sim> puts größe$");
    tmux_keys("Enter");
    tmux_await("^größe$");
    tmux_await_idle();

    tmux_keys("C-r", "s", "F3");
    tmux_await("POWER ON");
    tmux_keys("C-x");
    tmux_await("POWER OFF");
    tmux_keys("C-c");
    tmux_await("^sim>$");
}

TEST(a_paste_runs_only_after_enter)
{
    start("");
    tmux_paste("close [open ran w]\r\n\tputs [expr 6*7]\r");
    tmux_await("^sim> close \\[open ran w\\]↵ puts \\[expr 6\\*7\\]↵$");
    assert_int_not_equal(access("ran", F_OK), 0);
    tmux_keys("Enter");
    tmux_await("^42$");
    assert_int_equal(access("ran", F_OK), 0);

    /* Without the terminal's marks, a paste is only fast typing. */
    tmux_type("set n 1\rafter 100\rincr n\rputs n=$n\r");
    tmux_await("^n=2$");
}

TEST(a_paste_that_does_not_fit_never_runs_in_part)
{
    start("");
    tmux_paste(scratch_format("close [open ran w]; #%070000d", 0));
    tmux_await("a line may hold 65536 bytes");
    tmux_keys("Enter");
    tmux_enter("puts next");
    tmux_await("^next$");
    assert_int_not_equal(access("ran", F_OK), 0);
}

TEST(a_write_is_confirmed_in_the_console)
{
    assert_exit(panelctl("edid", "convert", "table:b156xtn02.0", "chip.bin"), 0);
    assert_exit(panelctl("edid", "convert", "table:b154ew02-v1", "other.bin"), 0);
    const char *original = scratch_read("chip.bin", NULL);

    start(",eeprom=chip.bin");
    for (int round = 0; round < 2; round++) {
        tmux_enter("edid write other.bin");
        tmux_await("^answer>$");
        tmux_await("\\[y/N\\]$");
        tmux_await("warning: this is another model"); /* above a long preview */
        tmux_keys(round ? "C-c" : "Enter");
        tmux_await(round ? "Stopped" : "not confirmed");
        assert_memory_equal(scratch_read("chip.bin", NULL), original, 128);
    }
    tmux_enter("edid write other.bin");
    tmux_await("^answer>$");
    tmux_enter("y");
    tmux_enter("view edid");
    tmux_await("AUO, product 0x2174");
    tmux_await_idle();
    assert_memory_equal(scratch_read("chip.bin", NULL), scratch_read("other.bin", NULL), 128);
    assert_lacks(scratch_read("state/panelctl/history", NULL), "\ny\n");
}

TEST(a_question_sets_a_half_typed_command_aside)
{
    start("");
    tmux_enter("while {![file exists go]} {after 10}; puts <[dict get [prompt Serial?] answer]>");
    tmux_type("yes");
    tmux_await("^sim> yes$");
    scratch_write_text("go", "");
    tmux_await("^answer>$");
    tmux_enter("[exit] $1");
    tmux_await("^<\\[exit\\] \\$1>$");
    tmux_await("^sim> yes$");
}

TEST(ctrl_d_ends_a_station_and_leaves_the_console_open)
{
    start("");
    tmux_enter("factory");
    tmux_await("^Scan a unit");
    tmux_enter("A17");
    tmux_await("^PASS A17");
    tmux_await("^answer>$");
    tmux_keys("C-d");
    tmux_await("^1 passed, 0 failed");
    tmux_await("^sim>$");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(tab_completes_commands_options_models_and_files),
        scratch_test(editing_keys_work_with_wide_characters),
        scratch_test(history_is_saved_and_searched),
        scratch_test(a_paste_runs_only_after_enter),
        scratch_test(a_paste_that_does_not_fit_never_runs_in_part),
        scratch_test(a_write_is_confirmed_in_the_console),
        scratch_test(a_question_sets_a_half_typed_command_aside),
        scratch_test(ctrl_d_ends_a_station_and_leaves_the_console_open),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
