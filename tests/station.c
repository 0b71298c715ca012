/* The factory line: requirements, a script's own checks, the log, and the station scripts. */
#include <signal.h>
#include <unistd.h>

#include "support/pins.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"

#define shell(command) run_program("sh", "-c", (command))

static void release_json(void *object)
{
    json_decref(object);
}

/* Every line of the log, each of which must be whole. */
static json_t *read_log(void)
{
    json_t *records = scratch_defer(release_json, json_array());
    char *rest = scratch_read("log", NULL);

    for (char *line; (line = strsep(&rest, "\n")) && rest;)
        require(json_array_append_new(records, json_loads(line, 0, NULL)) == 0, "torn: %s", line);
    return records;
}

static const char *logged(size_t index, const char *key)
{
    return member_text(json_array_get(read_log(), index), key);
}

static size_t count_of(const char *text, const char *part)
{
    size_t count = 0;

    while ((text = strstr(text, part)) && ++count)
        text++;
    return count;
}

TEST(a_required_check_fails_without_its_sensor)
{
    assert_exit(panelctl("-a", "sim:monitor=none", "verify"), 0);
    assert_exit(panelctl("-a", "sim", "verify", "--require", "rail.*.current,backlight.*"), 0);

    const struct run run =
        panelctl("--json", "-a", "sim:monitor=none", "verify", "--require", "rail.*.current");
    assert_exit(run, 1);
    assert_string_equal(member_text(last_result(run), "verdict"), "fail");
    assert_string_equal(check_verdict(last_result(run), "rail.vdd.current"), "fail");
    assert_string_equal(check_verdict(last_result(run), "backlight.dimming"), "unmeasured");
}

TEST(a_mistyped_requirement_does_not_pass)
{
    const struct run run = panelctl("-a", "sim", "verify", "--require", "rial.*");

    assert_exit(run, 1);
    assert_contains(run.out, "'rial.*' is required");
}

TEST(a_script_cannot_hide_what_a_verify_saw)
{
    static const char *const refused[] = {"clear", "power cycle", "vdd off", "pwm 1% --force"};

    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++)
        assert_exit(panelctl("-a", "sim", "verify", "--lit", refused[i]), 2);
    assert_exit(panelctl("-a", "sim", "verify", "--lit", "pwm 50%"), 0);
    assert_exit(panelctl("-a", "sim", "verify", "--lit",
                         "sim fault short-vdd; catch {hold 1s}; sim fault none; catch clear"),
                1);
}

TEST(the_last_units_trip_does_not_fail_the_next)
{
    assert_exit(
        panelctl("-a", "sim:fault=short-vdd", "-c",
                 "catch verify; sim fault none; verify --first {edid set --yes --serial 7}"),
        0);
}

TEST(the_golden_image_replaces_the_tables)
{
    assert_exit(panelctl("edid", "convert", "table:b154ew09v1", "own.bin"), 0);
    assert_exit(panelctl("edid", "set", "own.bin", "own.bin", "--byte", "0x17=0x70"), 0);
    assert_exit(panelctl("-a", "sim:eeprom=own.bin", "-m", "b154ew09v1", "verify"), 1);
    assert_exit(
        panelctl("-a", "sim:eeprom=own.bin", "--log", "log", "verify", "--golden", "own.bin"), 0);
    assert_contains(scratch_read("log", NULL), "\"overrides\":[\"golden own.bin\"]");
    assert_exit(panelctl("-a", "sim", "-m", "b154ew09v1", "verify", "--golden", "own.bin"), 1);
    scratch_write("short.bin", scratch_read("own.bin", NULL), 100);
    assert_exit(panelctl("-a", "sim", "verify", "--golden", "short.bin"), 2);
}

TEST(a_scripts_checks_join_the_record)
{
    const struct run run = panelctl(
        "-a", "sim", "--log", "log", "-c", "check before pass", "-c",
        "catch {verify --lit {check light [exec echo 180] --min 200 --unit cd/m2}}; verify");
    const json_t *first = json_array_get(read_log(), 0);

    assert_exit(run, 0);
    assert_string_equal(member_text(first, "verdict"), "fail");
    assert_string_equal(check_verdict(first, "before"), "pass");
    assert_between(member_number(find_check(first, "light"), "value"), 180, 180);
    assert_string_equal(check_verdict(json_array_get(read_log(), 1), "light"), "absent");
    assert_exit(panelctl("check", "alone", "5", "--max", "4"), 1);
    assert_exit(panelctl("check", "edge", "4", "--max", "4.1", "--uncertainty", "0.2"), 1);
    assert_exit(panelctl("check", "blind", "nan", "--max", "4"), 2);
}

TEST(a_broken_instrument_gives_no_verdict)
{
    const struct run run = panelctl("--json", "-a", "sim:vcd=p.vcd", "-m", "b154ew09v1", "verify",
                                    "--lit", "exec false");

    assert_exit(run, 2);
    assert_string_equal(member_text(last_result(run), "verdict"), "error");
    assert_pins_cycled("p.vcd", "B154EW09 V1");
    assert_exit(panelctl("-a", "sim", "verify", "--lit", "disconnect"), 2);
}

TEST(a_record_tells_the_whole_run)
{
    assert_exit(panelctl("-a", "sim", "-m", "b154ew02v1", "--log", "log", "verify", "--unit", "007",
                         "--station", "line 2", "--operator", "night"),
                0);
    const json_t *record = json_array_get(read_log(), 0);

    assert_between(member_number(record, "format"), 1, 1);
    assert_string_equal(member_text(record, "unit"), "007");
    assert_string_equal(member_text(record, "station"), "line 2");
    assert_string_equal(member_text(record, "operator"), "night");
    assert_string_equal(member_text(record, "adapter"), "sim");
    assert_true(json_is_true(json_object_get(record, "simulated")));
    assert_int_equal(strlen(member_text(record, "time")), strlen("2026-01-02T03:04:05.678Z"));
    assert_int_equal(strlen(member_text(record, "edid")), 256);
    assert_contains(member_text(record, "edid"), "00ffffffffffff0006af7421");
    assert_between(member_number(record, "duration_ms"), 802, 1000);
    assert_between(member_number(find_check(record, "timing.T5"), "min"), 200, 200);

    static const char fnv1a[] =
        "import sys\nh = 0xcbf29ce484222325\n"
        "for b in open(sys.argv[1], 'rb').read(): h = (h ^ b) * 0x100000001b3 % 2**64\n"
        "print('fnv1a64:%016x' % h, end='')";
    const struct run hash =
        run_program("python3", "-c", fnv1a, source_path("panels/B154EW02-V1.ini"));
    assert_string_equal(member_text(record, "table"), hash.out);
}

TEST(a_log_that_cannot_be_written_is_no_pass)
{
    struct run run = panelctl("--json", "-a", "sim", "--log", "/dev/full", "verify");

    assert_exit(run, 2);
    assert_string_equal(member_text(last_result(run), "verdict"), "error");
    assert_lacks(panelctl("-a", "sim", "--log", "/dev/full", "verify").out, "PASS");
    assert_exit(panelctl("-a", "sim", "--log", "no/folder/log", "verify"), 2);

    /* The file size limit lets a part of the second record through. */
    assert_exit(panelctl("-a", "sim", "--log", "log", "verify"), 0);
    run = shell("ulimit -f $(($(wc -c <log) / 512 + 2)); \"$PANELCTL\" -a sim --log log verify");
    assert_exit(run, 2);
    assert_int_equal(json_array_size(read_log()), 1);
}

TEST(a_torn_line_does_not_swallow_the_next_record)
{
    scratch_write_text("log", "{\"format\":1,\"ti");
    assert_exit(panelctl("-a", "sim", "--log", "log", "verify"), 0);
    assert_contains(scratch_read("log", NULL), "\"ti\n{\"format\":1,");
    assert_between(member_number(last_result(panelctl("--json", "report", "log")), "runs"), 1, 1);
}

TEST(sixteen_processes_share_a_log)
{
    struct child *stations[16];

    for (size_t i = 0; i < 16; i++)
        stations[i] = panelctl_start("-a", "sim", "--log", "log", "-c",
                                     "loop i 0 8 {quiet verify --unit [pid]-$i}");
    for (size_t i = 0; i < 16; i++)
        assert_exit(child_finish(stations[i]), 0);
    assert_int_equal(json_array_size(read_log()), 16 * 8);
}

TEST(factory_keeps_every_barcode_as_text)
{
    static const char *const barcodes[] = {"=1+1", "[exec touch made]", "{\"$x", "--help",
                                           "0012", "\033[2J",           "../a b"};
    const char *input = "\n";

    for (size_t i = 0; i < sizeof barcodes / sizeof *barcodes; i++)
        input = scratch_format("%s%s\r\n", input, barcodes[i]);
    const struct run run = panelctl_with_input(input, "-a", "sim", "--log", "log", "-f", "factory");

    assert_exit(run, 0);
    assert_contains(run.out, "7 passed, 0 failed");
    assert_contains(run.out, "########");
    assert_lacks(run.out, "\033");
    for (size_t i = 0; i < sizeof barcodes / sizeof *barcodes; i++)
        assert_string_equal(logged(i, "unit"), barcodes[i]);
    assert_int_not_equal(access("made", F_OK), 0);
}

TEST(a_bad_unit_does_not_stop_the_line)
{
    const struct run run =
        panelctl_with_input("a\nb\nc\n", "-a", "sim:fault=short-vled", "--log", "log", "factory");

    assert_exit(run, 1);
    assert_int_equal(count_of(run.out, "FAIL (simulated)"), 3);
    assert_string_equal(logged(2, "verdict"), "fail");
}

TEST(factory_passes_no_unit_on_a_missing_sensor)
{
    static const char *const models[] = {"b154ew02v1", "b154ew09v1", "b156xtn02.0", "b133han04.1"};

    for (size_t i = 0; i < sizeof models / sizeof *models; i++) {
        assert_exit(panelctl_with_input("a\n", "-a", "sim", "-m", models[i], "factory"), 0);
        assert_exit(
            panelctl_with_input("a\n", "-a", "sim:monitor=none", "-m", models[i], "factory"), 1);
    }
    assert_exit(
        panelctl_with_input("a\n", "-a", "sim:monitor=none", "-D", "require=none", "factory"), 0);
}

TEST(factory_programs_the_serial_and_date)
{
    assert_exit(panelctl("edid", "convert", "table:b154ew09v1", "chip.bin"), 0);
    const struct run run =
        panelctl_with_input("no number\n305419896\n", "-a", "sim:eeprom=chip.bin", "--log", "log",
                            "factory", "--program", "number", "--date");
    const uint8_t *chip = (const uint8_t *)scratch_read("chip.bin", NULL);

    assert_exit(run, 2);
    assert_string_equal(logged(0, "verdict"), "error");
    assert_string_equal(logged(1, "verdict"), "pass");
    assert_memory_equal(chip + 12, "\x78\x56\x34\x12", 4);
    assert_string_equal(scratch_format("%02d %d\n", chip[16], chip[17] + 1990),
                        run_program("date", "+%V %G").out);
}

TEST(factory_fails_a_unit_that_was_not_programmed)
{
    assert_exit(panelctl_with_input("1\n", "-a", "sim:wp=ignore", "--log", "log", "factory",
                                    "--program", "text"),
                1);
    assert_string_equal(check_verdict(json_array_get(read_log(), 0), "edid.program"), "fail");

    assert_exit(panelctl("edid", "convert", "table:b154ew02v1", "chip.bin"), 0);
    assert_exit(panelctl_with_input("1\n", "-a", "sim:eeprom=chip.bin", "-m", "b154ew09v1",
                                    "factory", "--program", "number"),
                1);
    assert_exit(panelctl("edid", "diff", "chip.bin", "table:b154ew02v1"), 0);
}

TEST(an_adapter_fault_is_an_error_and_no_failed_panel)
{
    struct run run = panelctl_with_input("1\n2\n", "-a", "sim:cut=1", "--log", "log", "factory",
                                         "--program", "number");

    assert_exit(run, 3);
    assert_string_equal(logged(0, "verdict"), "error");
    assert_string_equal(logged(1, "verdict"), "error");
    assert_lacks(run.out, "FAIL");
    run = panelctl("--json", "-a", "fixture:./no-such-port", "verify");
    assert_exit(run, 3);
    assert_string_equal(member_text(last_result(run), "verdict"), "error");
}

TEST(only_the_operator_judges_the_picture)
{
    const struct run run = panelctl_with_input("a\ny\nb\nnext-barcode\nN\nc\n", "--yes", "-a",
                                               "sim", "--log", "log", "factory", "--picture");

    assert_exit(run, 2);
    assert_string_equal(logged(0, "verdict"), "pass");
    assert_string_equal(check_verdict(json_array_get(read_log(), 1), "operator.picture"), "fail");
    assert_string_equal(logged(2, "verdict"), "error");
    assert_string_equal(logged(2, "error"), "nobody said whether the picture is good");
}

TEST(a_mistyped_variable_of_a_station_script_is_named)
{
    const struct run run = panelctl("-a", "sim", "-D", "cuont=2", "-D", "on=1s", "-f", "cycle");

    assert_contains(run.err, "cycle has no use for -D cuont");
    assert_lacks(run.err, "-D on");
}

TEST(cycle_keeps_every_rule_and_gives_the_worst_margins)
{
    struct run run = panelctl("--json", "-a", "sim:vcd=p.vcd", "-m", "b154ew02v1", "-D", "count=4",
                              "-D", "on=10 s", "-D", "off=10s", "-f", "cycle");

    assert_exit(run, 0);
    assert_between(member_number(last_result(run), "cycles"), 4, 4);
    assert_int_equal(count_of(run.out, "\"cycle rule\""), 7);
    assert_pins_cycled("p.vcd", "B154EW02 V1");
    assert_between(strtod(shell("grep '^#' p.vcd | tail -n 1 | tr -d '#'").out, NULL), 70e6, 74e6);

    run = panelctl("-a", "sim:rise=14ms", "cycle");
    assert_exit(run, 1);
    assert_contains(run.err, "cycle 1 of 10");
    assert_contains(run.out, "timing.T1");
    assert_exit(panelctl("-a", "sim", "cycle", "--count", "0"), 2);
}

TEST(an_interrupted_cycle_still_gives_its_margins)
{
    struct child *child = panelctl_start("-a", "sim", "cycle", "--count", "100000000");

    child_read_line(child);
    assert_contains(child_read_line(child), " of 100000000");
    kill(child->pid, SIGINT);

    const struct run run = child_finish(child);
    assert_exit(run, 128 + SIGINT);
    assert_contains(run.out, "worst margin");
    assert_lacks(run.out, "PASS");
}

TEST(dim_sweep_follows_the_duty_down_to_the_datasheets_least)
{
    const struct run run =
        panelctl("--json", "-a", "sim", "-m", "b154ew09v1", "dim-sweep", "--csv", "s.csv");
    const json_t *points = json_lines(run.out);
    const double full_ma = member_number(last_result(run), "current");

    assert_exit(run, 0);
    assert_int_equal(json_array_size(points), 9);
    for (size_t i = 0; i < 9; i++) {
        const json_t *point = json_array_get(points, i);
        const double expected_ma = full_ma * (double)(i + 2) / 10;
        const double allowed_ma = member_number(point, "uncertainty") + full_ma * 0.02;
        assert_between(member_number(point, "current"), expected_ma - allowed_ma,
                       expected_ma + allowed_ma);
    }
    assert_contains(scratch_read("s.csv", NULL), "simulated\n20,200,");
    assert_exit(panelctl("-a", "sim", "-m", "b133han04.1", "dim-sweep", "--step", "33%"), 0);
    assert_exit(panelctl("-a", "sim", "-m", "b154ew02v1", "dim-sweep"), 2);
}

TEST(burn_in_appends_rows_and_spares_other_files)
{
    for (size_t runs = 1; runs <= 2; runs++) {
        assert_exit(panelctl("-a", "sim", "burn-in", "--duration", "20s", "--interval", "5 s"), 0);
        assert_int_equal(count_of(scratch_read("burn-in.csv", NULL), ",true\n"), 5 * runs);
        assert_int_equal(count_of(scratch_read("burn-in.csv", NULL), "vled_ma"), 1);
    }
    scratch_write_text("notes", "mine");
    assert_exit(panelctl("-a", "sim", "burn-in", "--csv", "notes"), 2);
    assert_string_equal(scratch_read("notes", NULL), "mine");
    assert_exit(panelctl("-a", "sim:fault=short-vled", "burn-in"), 1);
}

TEST(a_users_script_runs_by_name)
{
    scratch_write_text("config/panelctl/scripts/mine.tcl", "puts [option greeting hello]\n");
    assert_string_equal(panelctl("-f", "mine").out, "hello\n");
    assert_string_equal(panelctl("-D", "greeting=hi", "-f", "mine").out, "hi\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_required_check_fails_without_its_sensor),
        scratch_test(a_mistyped_requirement_does_not_pass),
        scratch_test(a_script_cannot_hide_what_a_verify_saw),
        scratch_test(the_last_units_trip_does_not_fail_the_next),
        scratch_test(the_golden_image_replaces_the_tables),
        scratch_test(a_scripts_checks_join_the_record),
        scratch_test(a_broken_instrument_gives_no_verdict),
        scratch_test(a_record_tells_the_whole_run),
        scratch_test(a_log_that_cannot_be_written_is_no_pass),
        scratch_test(a_torn_line_does_not_swallow_the_next_record),
        scratch_test(sixteen_processes_share_a_log),
        scratch_test(factory_keeps_every_barcode_as_text),
        scratch_test(a_bad_unit_does_not_stop_the_line),
        scratch_test(factory_passes_no_unit_on_a_missing_sensor),
        scratch_test(factory_programs_the_serial_and_date),
        scratch_test(factory_fails_a_unit_that_was_not_programmed),
        scratch_test(an_adapter_fault_is_an_error_and_no_failed_panel),
        scratch_test(only_the_operator_judges_the_picture),
        scratch_test(a_mistyped_variable_of_a_station_script_is_named),
        scratch_test(cycle_keeps_every_rule_and_gives_the_worst_margins),
        scratch_test(an_interrupted_cycle_still_gives_its_margins),
        scratch_test(dim_sweep_follows_the_duty_down_to_the_datasheets_least),
        scratch_test(burn_in_appends_rows_and_spares_other_files),
        scratch_test(a_users_script_runs_by_name),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
