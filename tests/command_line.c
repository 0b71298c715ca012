/* The command-line contract: options, scripts, standard input, JSON and exit codes. */
#include <signal.h>
#include <unistd.h>

#include "support/pins.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

#define shell(command) run_program("sh", "-c", (command))

TEST(version_and_help_need_no_adapter)
{
    struct run run = panelctl("--version");

    assert_exit(run, 0);
    assert_contains(run.out, "panelctl 0.");
    run = panelctl("--help");
    assert_exit(run, 0);
    assert_contains(run.out, "--adapter SPEC");
    assert_contains(run.out, "edid decode");
    assert_contains(panelctl("verify", "--help").out, "--dwell TIME");
    assert_contains(panelctl("edid", "write", "x", "--help").out, "--chip");
    assert_contains(panelctl("help", "power").out, "power cycle");
    assert_contains(panelctl("power", "--help").out, "power cycle");
}

TEST(the_simulator_is_never_picked_silently)
{
    const struct run run = panelctl("-m", "B154EW09 V1", "verify");

    assert_exit(run, 2);
    assert_contains(run.err, "-a sim");
    assert_string_equal(run.out, "");
}

TEST(a_mistyped_name_gets_the_nearest)
{
    const struct {
        struct run run;
        const char *hint;
    } cases[] = {
        {panelctl("verfy"), "'verify'"},
        {panelctl("edid", "decod", "x"), "'edid decode'"},
        {panelctl("eidd", "decode", "x"), "'edid decode'"},
        {panelctl("-c", "statsu"), "'status'"},
        {panelctl("-c", "putz x"), "'puts'"},
        {panelctl("--jsno", "status"), "'--json'"},
        {panelctl("verify", "--dwel", "1s"), "'--dwell'"},
        {panelctl("-m", "B154EW9V1", "plan"), "B154EW09 V1"},
        {panelctl("power"), "on, off, cycle"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_exit(cases[i].run, 2);
        assert_contains(cases[i].run.err, cases[i].hint);
    }
}

TEST(options_may_stand_anywhere)
{
    const struct run run =
        panelctl("verify", "--unit", "--json", "-asim", "--model=b156xtn02.0", "--json");

    assert_exit(run, 0);
    assert_string_equal(member_text(last_result(run), "unit"), "--json");
    assert_string_equal(member_text(last_result(run), "model"), "B156XTN02.0");
    assert_true(json_is_true(json_object_get(
        last_result(panelctl("--json", "-a", "sim", "--force", "vdd", "on")), "forced")));
}

TEST(words_and_variables_are_never_parsed_as_tcl)
{
    const char *hostile = "[exec touch made] $x {\"; \\";

    assert_string_equal(
        member_text(last_result(panelctl("--json", "-a", "sim", "verify", "--unit", hostile)),
                    "unit"),
        hostile);
    assert_string_equal(panelctl("-D", scratch_format("v=%s", hostile), "-c", "puts $v").out,
                        scratch_format("%s\n", hostile));
    assert_int_not_equal(access("made", F_OK), 0);
}

TEST(a_quantity_may_be_split_by_a_space)
{
    const json_t *result = last_result(
        panelctl("--json", "-a", "sim", "-m", "b156xtn02.0", "-c", "power on; pwm 50 % 1 kHz"));

    assert_between(member_number(result, "duty"), 50, 50);
    assert_between(member_number(result, "frequency"), 1000, 1000);
}

TEST(a_failure_stops_a_script_at_its_file_and_line)
{
    scratch_write_text("s.tcl",
                       "puts one\nproc f {} {\n  while 1 {\n # c\n verify\n }\n}\nf\nputs later\n");
    struct run run = panelctl("-a", "sim:fault=absent", "-f", "s.tcl");

    assert_exit(run, 1);
    assert_contains(run.err, "s.tcl:5: ");
    assert_lacks(run.out, "later");

    run = panelctl_with_input("set a 1\nif 1 {\n  nonsense\n}\nputs later\n", "-a", "sim");
    assert_exit(run, 2);
    assert_contains(run.err, "stdin:3: ");
    assert_lacks(run.out, "later");
    assert_exit(panelctl_with_input("if 1 {\n", "-a", "sim"), 2);
}

TEST(a_caught_failure_gives_its_exit_code_and_result)
{
    static const char script[] = "catch {quiet verify} message caught\n"
                                 "set result [lindex [dict get $caught -errorcode] 2]\n"
                                 "puts \"[exit_code $caught] [dict get $result verdict]\"";
    const struct run run = panelctl("-a", "sim:fault=high-idd", "-c", script);

    assert_exit(run, 0);
    assert_string_equal(run.out, "1 fail\n");
    assert_exit(panelctl("-a", "sim:fault=absent", "-c", "catch verify m; error \"again: $m\""), 1);
    assert_exit(panelctl("-a", "sim:fault=absent", "-c", "catch verify; error other"), 2);
    assert_exit(panelctl("-c", "fail broken 3"), 3);
    assert_exit(panelctl("-c", "exit 7", "-c", "nonsense"), 7);
}

TEST(commands_return_dicts)
{
    const struct run run = panelctl("-a", "sim", "-c", "quiet power on", "-c",
                                    "puts [dict get [quiet measure vdd voltage] unit]");

    assert_exit(run, 0);
    assert_string_equal(run.out, "V\n");
}

TEST(json_output_holds_nothing_else)
{
    const struct run run = panelctl("--json", "-a", "sim", "-c",
                                    "puts a; stdout puts b; exec echo c >@stdout; status");

    assert_exit(run, 0);
    assert_int_equal(json_array_size(json_lines(run.out)), 1);
    assert_contains(run.err, "a\n");
    assert_between(member_number(last_result(panelctl("--json", "status")), "exit_code"), 2, 2);
}

TEST(an_earlier_result_does_not_stand_for_a_failure)
{
    static const char *const scripts[] = {"power on; pwm 50%; pwm 2%",
                                          "verify; verify --golden missing.bin"};

    for (size_t i = 0; i < COUNT_OF(scripts); i++) {
        const struct run run = panelctl("--json", "-a", "sim", "-c", scripts[i]);
        assert_exit(run, 2);
        assert_between(member_number(last_result(run), "exit_code"), 2, 2);
    }
}

TEST(each_line_of_a_dialogue_gets_one_answer)
{
    static const char *const lines[][2] = {
        {"status", "status"},    {"", "tcl"},          {"# note", "tcl"},
        {"expr {6 * 7}", "tcl"}, {"nonsense", "tcl"},  {"if 1 {", "tcl"},
        {"led_en on", "led_en"}, {"puts x", "tcl"},    {"power on; power off", "power off"},
        {"prompt x", "prompt"},  {"verify", "verify"},
    };
    struct child *child = panelctl_start("--json", "-a", "sim");
    json_t *answers[sizeof lines / sizeof *lines];

    for (size_t i = 0; i < sizeof lines / sizeof *lines; i++) {
        fprintf(child->to, "%s\r\n", lines[i][0]);
        answers[i] = json_array_get(json_lines(child_read_line(child)), 0);
        assert_string_equal(member_text(answers[i], "command"), lines[i][1]);
    }
    assert_string_equal(member_text(answers[3], "value"), "42");
    assert_contains(member_text(answers[4], "error"), "nonsense");
    assert_between(member_number(answers[6], "exit_code"), 2, 2);
    assert_int_equal(json_array_size(json_object_get(answers[8], "results")), 2);
    fclose(child->to);
    child->to = NULL;

    const struct run run = child_finish(child);
    assert_string_equal(run.out, "");
    assert_exit(run, 2);
}

TEST(a_script_reads_the_same_however_it_was_saved)
{
    static const char *const savers[] = {
        "cat",
        "sed 's/$/\\r/'",
        "(printf '\\357\\273\\277'; cat)",
        "sed 's/$/\\r/' | iconv -f utf-8 -t utf-16",
        "(printf '\\376\\377'; iconv -f utf-8 -t utf-16be)",
        "iconv -f utf-8 -t cp1252",
    };

    scratch_write_text("clean.tcl", "puts \\\n [quantity 500\xc2\xb5s ms]\nputs end");
    for (size_t i = 0; i < sizeof savers / sizeof *savers; i++) {
        assert_exit(shell(scratch_format("cat clean.tcl | %s >s.tcl", savers[i])), 0);
        assert_string_equal(panelctl("-f", "s.tcl").out, "0.5\nend\n");
        assert_string_equal(panelctl("-c", "source s.tcl").out, "0.5\nend\n");
        assert_string_equal(shell("\"$PANELCTL\" <s.tcl").out, "0.5\nend\n");
    }
}

TEST(endless_and_runaway_input_is_a_usage_error)
{
    static const char *const commands[] = {
        "\"$PANELCTL\" -f /dev/zero",
        "\"$PANELCTL\" -f .",
        "\"$PANELCTL\" </dev/zero",
        "\"$PANELCTL\" --json </dev/zero",
        "\"$PANELCTL\" <.",
        "\"$PANELCTL\" -a sim factory </dev/zero",
        "\"$PANELCTL\" -c 'proc f {s} {f $s$s}; f x'",
        "yes '{' | \"$PANELCTL\"",
        "\"$PANELCTL\" -c 'source /dev/zero'",
        "\"$PANELCTL\" -c 'proc f {} {f}; f'",
        "\"$PANELCTL\" -c 'set a {eval $a}; eval $a'",
        "echo 'source s.tcl' >s.tcl; \"$PANELCTL\" -f s.tcl",
        "\"$PANELCTL\" -a sim -c 'proc f {} {verify --lit f}; f'",
    };

    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        const struct run run = shell(commands[i]);
        require(run.exit_code == 2, "%s: exit %d", commands[i], run.exit_code);
        require(strstr(run.err, "panelctl: ") || strstr(run.out, "\"error\""), "%s says nothing",
                commands[i]);
    }
}

TEST(a_script_that_eats_memory_still_powers_down)
{
    const struct run run = panelctl("-a", "sim:vcd=pins.vcd", "-m", "b156xtn02.0", "-c",
                                    "power on; set s x; while 1 {append s $s}");

    assert_exit(run, 2);
    assert_contains(run.err, "larger than the limit");
    assert_pins_safe("pins.vcd", "B156XTN02.0", (struct pin_allowance){0});
}

TEST(a_wrong_option_is_a_json_object_too)
{
    const struct run run = panelctl("--json", "--adaptor", "sim");

    assert_exit(run, 2);
    assert_contains(member_text(last_result(run), "error"), "did you mean '--adapter'");
}

TEST(a_signal_ends_any_tcl)
{
    static const char *const stuck[] = {
        "while 1 {}",
        "for {} 1 {} {incr i}",
        "while 1 {catch {hold}}",
        "exec sleep 170 2>/dev/null",
        "after 170000",
        "gets stdin",
        "prompt x",
    };

    for (size_t i = 0; i < sizeof stuck / sizeof *stuck; i++) {
        struct child *child =
            panelctl_start("-a", "sim", "-c", scratch_format("power on; %s", stuck[i]));
        assert_contains(child_read_line(child), "power on");
        usleep(20000);
        kill(child->pid, SIGTERM);
        assert_exit(child_finish(child), 128 + SIGTERM);
    }
}

TEST(output_that_cannot_be_written_is_an_error)
{
    const struct run run = shell("\"$PANELCTL\" -a sim verify >/dev/full");

    assert_exit(run, 2);
    assert_contains(run.err, "No space left");
}

TEST(a_scripts_output_cannot_steer_the_terminal)
{
    assert_string_equal(panelctl("-D", "v=a\033[2J\tb", "-c", "puts $v").out, "a\\x1b[2J\tb\n");
}

TEST(colour_is_for_terminals_that_want_it)
{
    static const char on_terminal[] =
        "TERM=xterm %s script -qec '\"$PANELCTL\" -a sim verify' /dev/null";

    assert_contains(shell(scratch_format(on_terminal, "NO_COLOR=")).out, "\033[32mPASS");
    assert_lacks(shell(scratch_format(on_terminal, "NO_COLOR=1")).out, "\033");
    assert_lacks(panelctl("-a", "sim", "verify").out, "\033");
}

TEST(a_decimal_comma_locale_changes_no_output)
{
    static const char outputs[] =
        "\"$PANELCTL\" -a sim:vcd=p.vcd --json -c 'dim-sweep --step 40% --csv s.csv; status' && "
        "cat s.csv && grep -v date p.vcd";

    assert_exit(shell("localedef -i de_DE -f UTF-8 ./de_DE.UTF-8"), 0);
    assert_string_equal(shell("LOCPATH=$PWD LC_ALL=de_DE.UTF-8 locale decimal_point").out, ",\n");
    assert_string_equal(
        shell(scratch_format("export LOCPATH=$PWD LC_ALL=de_DE.UTF-8; %s", outputs)).out,
        shell(outputs).out);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(version_and_help_need_no_adapter),
        scratch_test(the_simulator_is_never_picked_silently),
        scratch_test(a_mistyped_name_gets_the_nearest),
        scratch_test(options_may_stand_anywhere),
        scratch_test(words_and_variables_are_never_parsed_as_tcl),
        scratch_test(a_quantity_may_be_split_by_a_space),
        scratch_test(a_failure_stops_a_script_at_its_file_and_line),
        scratch_test(a_caught_failure_gives_its_exit_code_and_result),
        scratch_test(commands_return_dicts),
        scratch_test(json_output_holds_nothing_else),
        scratch_test(an_earlier_result_does_not_stand_for_a_failure),
        scratch_test(each_line_of_a_dialogue_gets_one_answer),
        scratch_test(a_script_reads_the_same_however_it_was_saved),
        scratch_test(endless_and_runaway_input_is_a_usage_error),
        scratch_test(a_script_that_eats_memory_still_powers_down),
        scratch_test(a_wrong_option_is_a_json_object_too),
        scratch_test(a_signal_ends_any_tcl),
        scratch_test(output_that_cannot_be_written_is_an_error),
        scratch_test(a_scripts_output_cannot_steer_the_terminal),
        scratch_test(colour_is_for_terminals_that_want_it),
        scratch_test(a_decimal_comma_locale_changes_no_output),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
