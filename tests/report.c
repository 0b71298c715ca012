/* report: counts, statistics, damaged logs, and the files it writes. */
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"
#include "util/text.h"

#define FAILED(id) "{\"id\":\"" id "\",\"verdict\":\"fail\"}"

/* `unit` is JSON. */
static char *record(int second, const char *unit, const char *verdict, const char *checks)
{
    return scratch_format(
        "{\"format\":1,\"time\":\"2026-01-05T08:00:%02d.000Z\",\"unit\":%s,"
        "\"verdict\":\"%s\",\"simulated\":false,\"model\":\"M\",\"checks\":[%s]}\n",
        second, unit, verdict, checks);
}

static char *passed(const char *unit)
{
    return record(0, scratch_format("\"%s\"", unit), "pass", "");
}

static char *simulated(const char *line)
{
    return scratch_replace(line, "\"simulated\":false", "\"simulated\":true");
}

static char *measured(const char *id, double value, const char *limits)
{
    return record(0, "null", "pass",
                  scratch_format("{\"id\":\"%s\",\"verdict\":\"pass\",\"value\":%.17g,%s,"
                                 "\"unit\":\"ms\"}",
                                 id, value, limits));
}

static void write_lines(const char *path, const char *const *lines)
{
    const char *log = "";

    while (*lines)
        log = scratch_format("%s%s", log, *lines++);
    scratch_write_text(path, log);
}

#define write_log(path, ...) write_lines((path), (const char *const[]){__VA_ARGS__, NULL})

static json_t *summary_of(struct run run)
{
    assert_exit(run, 0);
    return last_result(run);
}

#define report(...) summary_of(panelctl("--json", "report", __VA_ARGS__))
#define assert_member(object, key, value)                                                          \
    assert_between(member_number((object), (key)), (value)-1e-6, (value) + 1e-6)

static const char *output_of(struct run run)
{
    assert_exit(run, 0);
    return run.out;
}

TEST(yields_go_by_each_units_first_and_last_verdict_in_time)
{
    write_log("a.jsonl", record(1, "\"good\"", "pass", ""), record(9, "\"reworked\"", "pass", ""),
              record(3, "\"bad\"", "fail", FAILED("rare") "," FAILED("common")),
              record(4, "\"unplugged\"", "error", FAILED("spurious")),
              record(5, "\"retried\"", "error", ""), record(6, "\"retried\"", "pass", ""));
    write_log("b.jsonl", record(2, "\"reworked\"", "fail", FAILED("common")));
    const json_t *result = report("a.jsonl", "b.jsonl");

    assert_member(result, "runs", 7);
    assert_member(result, "passed", 3);
    assert_member(result, "failed", 2);
    assert_member(result, "errors", 2);
    assert_member(result, "units", 5);
    assert_member(result, "first_pass_yield", 2.0 / 4);
    assert_member(result, "final_yield", 3.0 / 4);
    assert_string_equal(member_text(member_item(result, "failures", 0), "id"), "common");
    assert_member(member_item(result, "failures", 0), "count", 2);
    assert_string_equal(member_text(member_item(result, "failures", 1), "id"), "rare");
    assert_int_equal(json_array_size(json_object_get(result, "failures")), 2);
    assert_contains(panelctl("report", "b.jsonl", "a.jsonl").out, "yield  50.00% (2 of 4)\n");
}

TEST(a_check_that_fails_twice_in_a_run_fails_one_run)
{
    write_log("log", record(0, "null", "fail", FAILED("required") "," FAILED("required")));

    const json_t *summary = summary_of(panelctl("--json", "report", "log"));

    assert_int_equal(member_number(member_item(summary, "failures", 0), "count"), 1);
}

TEST(mean_spread_and_cpk_are_those_worked_by_hand)
{
    const char *both = "\"min\":1,\"max\":16";
    const char *floor_only = "\"min\":999999990";

    /* 8, 10 and 12 have a mean of 10 and a sample deviation of 2. */
    write_log("log", measured("two", 8, both), measured("two", 10, both), measured("two", 12, both),
              measured("one", 1e9 - 1, floor_only), measured("one", 1e9, floor_only),
              measured("one", 1e9 + 1, floor_only), measured("flat", 5, both),
              measured("flat", 5, "\"min\":2"),
              scratch_replace(measured("two", 99, both), "\"M\"", "\"other model\""));
    const json_t *result = report("log", "--statistics", "statistics.csv");

    assert_member(member_item(result, "measurements", 0), "count", 3);
    assert_member(member_item(result, "measurements", 0), "mean", 10);
    assert_member(member_item(result, "measurements", 0), "stddev", 2);
    assert_member(member_item(result, "measurements", 0), "cpk", (16 - 10) / 6.0);
    assert_member(member_item(result, "measurements", 1), "stddev", 1);
    assert_member(member_item(result, "measurements", 1), "cpk", 10 / 3.0);
    assert_true(json_is_null(json_object_get(member_item(result, "measurements", 2), "cpk")));
    assert_true(
        json_is_true(json_object_get(member_item(result, "measurements", 2), "limits_vary")));
    assert_member(member_item(result, "measurements", 3), "mean", 99);
    assert_member(result, "units", 9);
    assert_contains(scratch_read("statistics.csv", NULL),
                    "\"two\",\"ms\",false,3,10,2,8,12,1,16,1\r\n");
}

TEST(a_line_torn_anywhere_is_named_and_swallows_nothing)
{
    const char *line = passed("torn");
    struct text log = {0};
    const int cuts = (int)strlen(line) - 2;

    for (int cut = 1; cut <= cuts; cut++)
        text_add(&log, "%.*s%s%s", cut, line, cut % 2 ? "\n" : "", passed("whole"));
    text_add(&log, "%.20s", line);
    scratch_write_text("log", scratch_defer(free, log.data));
    const struct run run = panelctl("--json", "report", "log");

    assert_member(summary_of(run), "runs", cuts);
    assert_member(summary_of(run), "units", 1);
    assert_member(summary_of(run), "skipped_lines", cuts + 1);
    assert_contains(run.err, "log:1: a torn line");
    assert_contains(run.err, "log:3: a torn line");
}

TEST(zeros_left_by_a_power_cut_are_a_torn_line)
{
    const char *line = passed("A");
    char bytes[4096] = {0};
    const size_t length = (size_t)(stpcpy(bytes + 3000, line) - bytes);

    scratch_write("log", bytes, length);
    assert_member(report("log"), "runs", 1);
    assert_member(report("log"), "skipped_lines", 1);
}

TEST(a_log_that_an_editor_saved_reads_the_same)
{
    write_log("log", "\xEF\xBB\xBF", scratch_replace(passed("A"), "\n", "\r\n"), "\r\n  ",
              scratch_replace(passed("B"), "\n", ""));
    assert_member(report("log"), "runs", 2);
    assert_member(report("log"), "skipped_lines", 0);
    assert_member(summary_of(panelctl_with_input(passed("A"), "--json", "report", "-")), "runs", 1);
    scratch_write_text("empty", "");
    assert_member(report("empty"), "runs", 0);
}

TEST(a_log_in_utf_16_or_32_reads_the_same)
{
    static const char *const encodings[] = {"UTF-16", "UTF-16LE", "UTF-16BE", "UTF-32"};
    struct text log = {0};

    /* Over 1 MiB, with characters of two code units across the ends of each buffer. */
    for (int i = 0; i < 300; i++) {
        struct text name = {0};
        for (int length = 0; length < 900 + i; length++)
            text_add(&name, "\U0001F5B5");
        text_add(&log, "%s", passed(scratch_defer(free, name.data)));
    }
    scratch_write_text("log", scratch_defer(free, log.data));
    assert_member(report("log", "--csv", "plain.csv"), "units", 300);
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        assert_exit(run_program("iconv", "-f", "UTF-8", "-t", encodings[i], "-o", "wide", "log"),
                    0);
        assert_member(report("wide", "--csv", "wide.csv"), "skipped_lines", 0);
        assert_exit(run_program("cmp", "plain.csv", "wide.csv"), 0);
    }
}

TEST(a_record_may_be_as_long_as_the_limit)
{
    const char *line = passed("A");
    const int room = 1024 * 1024 - (int)strlen(line);

    write_log("log", line, scratch_format("{%*s%s", room, "", line + 1), line);
    assert_member(report("log"), "runs", 3);
    write_log("log", line, scratch_format("{%*s%s", room + 8, "", line + 1), line);
    assert_contains(panelctl("report", "log").err, "log:2: the line is over the limit");
}

TEST(what_is_no_log_is_refused_and_old_output_is_kept)
{
    static const char *const cases[][2] = {
        {"prose", "not a log"},
        {"later", "later:1: the record has format 2"},
        {"half", "starts as UTF-16LE"},
        {"array", "array:1: a JSON array"},
        {"latin", "latin:1: not UTF-8"},
        {"quoted", "no number"},
        {"gzip", "zcat"},
        {"/dev/zero", "limit of 1 MiB"},
        {"/dev/urandom", "/dev/urandom"},
        {".", "directory"},
        {"missing", "No such file"},
    };

    scratch_write_text("prose", "unit,verdict\nA,pass\n");
    scratch_write_text("later", scratch_replace(passed("A"), "\"format\":1", "\"format\":2"));
    scratch_write("half", "\xFF\xFE{\0\0\xDC\"\0", 8);
    scratch_write_text("array", scratch_format("[%s]", scratch_replace(passed("A"), "\n", "")));
    scratch_write_text("latin", passed("\xE9"));
    scratch_write_text("quoted", measured("a", 1, "\"min\":\"0,5\""));
    scratch_write_text("gzip", "\x1F\x8B\x08");
    scratch_write_text("out.csv", "old");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct run run = panelctl("report", cases[i][0], "--csv", "out.csv");
        assert_exit(run, 2);
        assert_contains(run.err, cases[i][1]);
    }
    assert_exit(run_program("sh", "-c", "yes '' | \"$PANELCTL\" report -"), 2);
    assert_string_equal(scratch_read("out.csv", NULL), "old");
}

TEST(a_log_is_never_written_over)
{
    write_log("a.jsonl", passed("A"));
    write_log("b.jsonl", passed("B"));
    assert_exit(panelctl("report", "--csv", "a.jsonl", "b.jsonl"), 2);
    assert_exit(panelctl("report", "a.jsonl", "--junit", "./a.jsonl"), 2);
    assert_exit(panelctl("report", "a.jsonl", "--junit", "out", "--csv", "out"), 2);
    assert_exit(panelctl("report", "a.jsonl", "--csv", "/dev/full"), 2);
    assert_string_equal(scratch_read("a.jsonl", NULL), passed("A"));
}

TEST(simulated_runs_are_labelled_and_never_counted_with_real_ones)
{
    write_log("trial", simulated(passed("S1")), simulated(passed("S2")));
    write_log("line", record(0, "\"R\"", "fail", FAILED("x")));
    assert_contains(output_of(panelctl("report", "trial", "--junit", "out.xml")), "SIMULATED");
    assert_contains(scratch_read("out.xml", NULL), "name=\"panelctl (simulated)\"");

    const struct run run =
        panelctl("--json", "report", "trial", "line", "trial", "--csv", "out.csv");
    assert_contains(run.err, "mix real and simulated");
    assert_true(json_is_false(json_object_get(summary_of(run), "simulated")));
    assert_member(summary_of(run), "runs", 1);
    assert_member(summary_of(run), "left_out_runs", 4);
    assert_lacks(scratch_read("out.csv", NULL), "S1");
    assert_member(report("line", "trial", "--simulated"), "passed", 2);
    assert_member(report("line", "trial", "--simulated"), "failed", 0);
}

static const char *xpath(const char *path)
{
    return output_of(run_program("xmllint", "--xpath", path, "out.xml"));
}

/* Python's reader judges the CSV. Every row must be as wide as the heading. */
static const char *csv_column(const char *heading)
{
    return output_of(run_program("python3", "-c",
                                 "import csv, sys\n"
                                 "rows = list(csv.reader(open('out.csv', newline='', "
                                 "encoding='utf-8'), strict=True))\n"
                                 "assert len({len(row) for row in rows}) == 1\n"
                                 "at = rows[0].index(sys.argv[1])\n"
                                 "print(ascii([row[at] for row in rows[1:]]))",
                                 heading));
}

TEST(a_serial_stays_text_in_csv_and_xml)
{
    write_log("log", passed("=1+1"), passed("@SUM(A1)"), passed("-2"), passed("007"), passed("1E5"),
              passed("1234"), passed("<a b=\\\"c\\\">,&]]>"), passed("\\t=\\u001b[2J\\nx"),
              passed("\\u00e9\\uffff"));
    report("log", "--csv", "out.csv", "--junit", "out.xml");

    assert_string_equal(csv_column("unit"),
                        "[\"'=1+1\", \"'@SUM(A1)\", \"'-2\", \"'007\", \"'1E5\", '1234', "
                        "'<a b=\"c\">,&]]>', '\\\\x09=\\\\x1b[2J\\\\x0ax', '\\xe9\\uffff']\n");
    assert_string_equal(xpath("string(//testcase[1]/@name)"), "=1+1\n");
    assert_string_equal(xpath("string(//testcase[7]/@name)"), "<a b=\"c\">,&]]>\n");
    assert_string_equal(xpath("count(//testcase)"), "9\n");
}

TEST(a_logs_text_cannot_steer_the_terminal)
{
    write_log("log", record(0, "null", "fail", FAILED("\\u001b[2J")),
              scratch_replace(measured("\\u009b", 1, "\"min\":0"), "\"M\"", "\"\\u0007\""));
    const char *text = output_of(panelctl("report", "log"));

    assert_contains(text, "\\x1b[2J");
    assert_null(strpbrk(text, "\033\x9B\a"));
}

TEST(the_files_have_a_row_and_a_case_for_each_run)
{
    write_log("log", measured("early", 1.5, "\"min\":0"),
              record(1, "\"B\"", "fail", FAILED("a") "," FAILED("b")),
              measured("late", -2, "\"max\":0"), record(2, "\"C\"", "error", ""));
    report("log", "--csv", "out.csv", "--junit", "out.xml");

    assert_string_equal(csv_column("early (ms)"), "['1.5', '', '', '']\n");
    assert_string_equal(csv_column("late (ms)"), "['', '', '-2', '']\n");
    assert_string_equal(csv_column("failed_checks"), "['', 'a b', '', '']\n");
    assert_string_equal(xpath("concat(//testsuite/@tests, //testsuite/@failures, "
                              "//testsuite/@errors, count(//error))"),
                        "4111\n");
    assert_string_equal(xpath("string(//testcase[@name='B']/failure/@message)"), "a b\n");
}

TEST(a_long_log_of_real_records_sums_as_in_jq)
{
    static const char *const adapters[] = {"sim:seed=1", "sim:seed=2", "sim:rise=14ms"};

    for (size_t i = 0; i < COUNT_OF(adapters); i++)
        panelctl("-a", adapters[i], "-m", "B154EW09 V1", "--log", "few", "verify", "--unit", "A");

    /* Over 1 MiB, so that lines lie across the ends of the reader's buffer. */
    assert_exit(run_program("sh", "-c", "cat $(yes few | head -n 200) > log"), 0);
    const json_t *result = report("log");
    const char *mean = output_of(run_program(
        "jq", "-s", "[.[].checks[] | select(.id == \"timing.T1\").value] | add / length", "few"));

    assert_member(result, "passed", 400);
    assert_member(result, "failed", 200);
    assert_member(result, "skipped_lines", 0);
    assert_string_equal(member_text(member_item(result, "measurements", 0), "id"), "timing.T1");
    assert_member(member_item(result, "measurements", 0), "mean", strtod(mean, NULL));
}

TEST(a_log_of_the_first_release_still_reads)
{
    const json_t *result = report(source_path("tests/released/log-1.jsonl"));

    assert_member(result, "runs", 4);
    assert_member(result, "passed", 2);
    assert_member(result, "errors", 1);
    assert_member(result, "first_pass_yield", 0.5);
    assert_member(result, "final_yield", 1);
    assert_string_equal(member_text(member_item(result, "failures", 0), "id"), "timing.T1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(yields_go_by_each_units_first_and_last_verdict_in_time),
        scratch_test(a_check_that_fails_twice_in_a_run_fails_one_run),
        scratch_test(mean_spread_and_cpk_are_those_worked_by_hand),
        scratch_test(a_line_torn_anywhere_is_named_and_swallows_nothing),
        scratch_test(zeros_left_by_a_power_cut_are_a_torn_line),
        scratch_test(a_log_that_an_editor_saved_reads_the_same),
        scratch_test(a_log_in_utf_16_or_32_reads_the_same),
        scratch_test(a_record_may_be_as_long_as_the_limit),
        scratch_test(what_is_no_log_is_refused_and_old_output_is_kept),
        scratch_test(a_log_is_never_written_over),
        scratch_test(simulated_runs_are_labelled_and_never_counted_with_real_ones),
        scratch_test(a_serial_stays_text_in_csv_and_xml),
        scratch_test(a_logs_text_cannot_steer_the_terminal),
        scratch_test(the_files_have_a_row_and_a_case_for_each_run),
        scratch_test(a_long_log_of_real_records_sums_as_in_jq),
        scratch_test(a_log_of_the_first_release_still_reads),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
