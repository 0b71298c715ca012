/* Users' tables: the format, what is refused, and how they join the built-in ones. */
#include <sys/stat.h>

#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

static char *sample(void)
{
    return scratch_read(source_path("tests/released/table-1.ini"), NULL);
}

static json_t *shown(const char *model)
{
    const struct run run = panelctl("--json", "model", "show", model);

    assert_exit(run, 0);
    return last_result(run);
}

static double figure(const json_t *table, const char *section, const char *key)
{
    return member_number(json_object_get(table, section), key);
}

TEST(the_first_released_table_still_reads_and_verifies)
{
    const char *path = source_path("tests/released/table-1.ini");
    const json_t *table = shown(path);
    const json_t *rules = json_object_get(table, "rules");

    assert_string_equal(member_text(table, "model"), "XP140EX01.0");
    assert_string_equal(json_string_value(json_array_get(json_object_get(table, "notes"), 0)),
                        "A note that goes on over two lines.");
    assert_int_equal(figure(table, "video", "max_clock_khz"), 112500);
    assert_int_equal(figure(table, "vdd", "max_current_ma"), 400);
    assert_int_equal(figure(table, "vled", "max_power_mw"), 3100);
    assert_int_equal(figure(table, "pwm", "low_duty_below_hz"), 2000);
    assert_int_equal(json_array_size(rules), 5);
    assert_true(member_number(json_array_get(rules, 0), "min_ms") == 0.5);
    assert_int_equal(member_number(json_array_get(rules, 3), "advised_ms"), 100);
    assert_int_equal(member_number(json_array_get(rules, 4), "min_ms"), 500);

    const struct run run = panelctl("-a", "sim", "-m", path, "--json", "verify");
    assert_exit(run, 0);
    assert_between(member_number(find_check(last_result(run), "timing.T8"), "value"), 100, 110);
}

static int line_of(const char *text, const char *part)
{
    const char *end = strstr(text, part);
    int line = 1;

    require(end, "no '%s' in the table", part);
    for (; text < end; text++)
        line += *text == '\n';
    return line;
}

#define RULE(label, from, to, limits) "[rule " label "]\nfrom = " from "\nto = " to "\n" limits "\n"

TEST(a_table_without_min_current_does_not_pass_a_dead_backlight)
{
    const char *table = scratch_replace(sample(), "min_current = 20 mA\n", "");

    table = scratch_replace(table, "min_current = 20 mA\n", "");
    scratch_write_text("lax.ini", table);
    assert_exit(panelctl("-a", "sim", "-m", "lax.ini", "verify"), 0);

    /* With this shunt, the driver's idle current is surely above zero. */
    const struct run run = panelctl("-a", "sim:fault=open-backlight,shunt=20mohm", "-m", "lax.ini",
                                    "--json", "verify");

    assert_string_equal(check_verdict(last_result(run), "backlight.current"), "fail");
    assert_int_equal(member_number(find_check(last_result(run), "rail.vdd.current"), "min"), 20);
}

TEST(a_wrong_table_is_refused_with_file_line_and_cause)
{
    static const struct {
        const char *old;
        const char *new;
        const char *blamed; /* NULL for the new text */
        const char *cause;
    } faults[] = {
        {"max_inrush =", "max_inrsh =", NULL,
         "unknown key 'max_inrsh' in [vdd]; the nearest is 'max_inrush'"},
        {"[video]", "[vidoe]", NULL, "the nearest is [video]"},
        {"[video]", "[video", NULL, "must end with ']'"},
        {"h_active = 1600", "h_active 1600", NULL, "expected 'key = value'"},
        {"min = 80 ms", "min = 80", NULL, "'80' has no unit"},
        {"min = 80 ms", "min = 80 mV", NULL, "is not a time"},
        {"min = 80 ms", "min = -80 ms", NULL, "negative"},
        {"min = 80 ms", "min = 1,000 ms", NULL, "decimals or thousands"},
        {"min = 80 ms", "min = 61 s", NULL, "limit of 60 s"},
        {"min = 500 us", "min = 11 ms", NULL, "min (11 ms) is above max (10 ms)"},
        {"min = 3.0 V", "min = 3.7 V", NULL, "in [vdd], min is above max"},
        {"max = 3.6 V", "max = 36 V", NULL, "max is above absolute_max"},
        {"max_current = 0.4 A", "max_current = 0 A", NULL, "cannot be zero"},
        {"max_duty = 100%", "max_duty = 101%", NULL, "limit of 100%"},
        {"min_duty = 1%", "min_duty = 1%\nmin_duty = 2%", "min_duty = 2%", "given twice"},
        {"format = 1", "format = 2", NULL, "needs a newer panelctl"},
        {"format = 1", "", "[panel]", "needs a value for 'format'"},
        {"interface = edp", "interface = mipi", NULL, "not one of: lvds, edp"},
        {"interface = edp", "interface = lvds", "to = hpd.on", "this kind of panel lacks"},
        {"backlight = led", "backlight = ccfl", "min = 6 V", "has no [vled]"},
        {"ff 00 61 b0", "ff 00 61 b1", "image =", "checksum"},
        {"ff 00 61 b0", "ff 00 61", "image =", "127 bytes"},
        {"ff 00 61 b0", "ff 00 6l b0", NULL, "hex digits"},
        {"product = 0x1401", "product = 0x1400", NULL, "0x1401, which no 'product' gives"},
        {"manufacturer = XMP", "manufacturer = AUO", NULL, "the image says XMP"},
        {"to = led_en.on", "to = backlight.on", NULL, "is not one of: vdd.on"},
        {"to = led_en.on", "", "[rule T8]", "needs a value for 'to'"},
        {"min = 80 ms", "", "[rule T8]", "needs a min or a max"},
        {"[rule T8]", "[rule t1]", NULL, "given twice"},
        {"[rule T8]", "[rule]", NULL, "needs a label"},
        {"min = 0.5 s", "max = 5 s", NULL, "how long the panel stays off"},
        {"2 = VDD", "1 = VDD", NULL, "pin 1 is given twice"},
        {"[pins]", RULE("X", "video.on", "led_en.on", "max = 70 ms") "[pins]", "[rule X]",
         "cannot all hold: video on to led_en on is >= 80 ms by T8, but 0 to 70 ms by X"},
        {"[pins]", RULE("X", "led_en.on", "video.on", "min = 0 ms") "[pins]", "[rule X]",
         "cannot all hold: T8 (video on to led_en on, >= 80 ms) and X (led_en on to video on"},
        {"[pins]", RULE("X", "vled.on", "vdd.on", "min = 5 ms") "[pins]", "[rule X]",
         "since VDD and HPD come first: X"},
        {"[pins]", RULE("X", "vdd.off", "video.off", "min = 5 ms") "[pins]", "[rule X]",
         "since VDD goes off last: X"},
        {"[pins]",
         RULE("X", "led_en.off", "pwm.off", "min = 60 ms")
             RULE("Y", "pwm.off", "video.off", "min = 60 ms")
                 RULE("Z", "led_en.off", "video.off", "max = 100 ms") "[pins]",
         "[rule Z]", "cannot all hold: "},
        {"min = 80 ms\nadvised = 100 ms", "min = 80 ms\nmax = 80.2 ms", "[rule T8]",
         "with the margins"},
    };

    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        const char *table = scratch_replace(sample(), faults[i].old, faults[i].new);
        const char *blamed = faults[i].blamed ? faults[i].blamed : faults[i].new;

        scratch_write_text("wrong.ini", table);
        const struct run run = panelctl("model", "check", "wrong.ini");
        assert_exit(run, 2);
        assert_contains(run.err, faults[i].cause);
        assert_contains(run.err, scratch_format("wrong.ini:%d: ", line_of(table, blamed)));
    }
}

TEST(a_wrong_table_powers_nothing_wherever_it_is)
{
    const char *table = scratch_replace(sample(), "[pins]",
                                        RULE("X", "led_en.on", "video.on", "min = 0 ms") "[pins]");

    scratch_write_text("wrong.ini", table);
    assert_int_equal(panelctl("-a", "sim", "-m", "wrong.ini", "power", "on").exit_code, 2);

    scratch_write_text("config/panelctl/panels/wrong.ini", table);
    const struct run run = panelctl("-a", "sim", "-m", "B154EW02 V1", "verify");
    assert_exit(run, 2);
    assert_contains(run.err, "panels/wrong.ini:");
    assert_int_equal(
        panelctl("model", "check", source_path("tests/released/table-1.ini")).exit_code, 0);
}

TEST(model_check_lists_what_is_still_to_be_filled_in)
{
    scratch_write_text("new.ini", scratch_replace(sample(), "max = 21 V", "max ="));
    const struct run run = panelctl("--json", "model", "check", "new.ini");
    const json_t *result = last_result(run);

    assert_exit(run, 0);
    assert_true(json_is_false(json_object_get(result, "complete")));
    assert_int_equal(json_array_size(json_object_get(result, "missing")), 1);
    assert_contains(run.out, "[vled] max");
    assert_contains(run.out, "still defaults");
}

static size_t model_count(void)
{
    return json_array_size(
        json_object_get(last_result(panelctl("--json", "model", "list")), "models"));
}

TEST(a_table_in_the_settings_folder_adds_a_model)
{
    assert_int_equal(model_count(), 4);
    scratch_write_text("config/panelctl/mine.INI", sample());
    assert_int_equal(model_count(), 5);
    const struct run run = panelctl("-a", "sim:panel=xp140ex01.0", "--json", "verify");
    assert_exit(run, 0);
    assert_string_equal(member_text(last_result(run), "model"), "XP140EX01.0");

    scratch_write_text("config/panelctl/panels/again.ini", sample());
    assert_contains(panelctl("model", "list").err, "both describe XP140EX01.0");
}

static double off_time_ms(const char *model)
{
    const struct run run = panelctl("-a", "sim", "-m", model, "--json", "verify");

    assert_exit(run, 0);
    return member_number(find_check(last_result(run), "timing.T4"), "value");
}

TEST(a_table_of_the_same_name_overrides_and_one_by_path_overrides_that)
{
    const char *table = panelctl("model", "show", "--table", "b154ew02-v1").out;

    assert_between(off_time_ms("b154ew02-v1"), 400, 420);
    scratch_write_text("config/panelctl/panels/slow.ini",
                       scratch_replace(table, "400 ms", "1300 ms"));
    assert_int_equal(model_count(), 4);
    assert_between(off_time_ms("b154ew02-v1"), 1300, 1320);
    scratch_write_text("slower.ini", scratch_replace(table, "400 ms", "2 s"));
    assert_between(off_time_ms("slower.ini"), 2000, 2020);
}

TEST(a_name_may_be_typed_loosely_but_is_never_guessed)
{
    assert_string_equal(member_text(shown("b154ew09-v1"), "model"), "B154EW09 V1");
    assert_string_equal(member_text(shown("B154 EW09V1"), "model"), "B154EW09 V1");
    const struct run run = panelctl("model", "show", "B133HAN04.0");
    assert_exit(run, 2);
    assert_contains(run.err, "did you mean 'B133HAN04.1'");
}

TEST(model_use_chooses_for_the_rest_of_the_run)
{
    const char *adapter = "sim:panel=B154EW02-V1";

    assert_contains(panelctl("-a", adapter, "-c", "model use b156xtn02.0; model list").out,
                    "* B156XTN02.0");
    assert_contains(panelctl("-a", adapter, "-m", "b156xtn02.0", "-c", "model use auto; plan").out,
                    "B154EW02 V1: ");
    assert_int_equal(panelctl("-a", adapter, "-c", "power on; model use b156xtn02.0").exit_code, 2);
}

TEST(a_table_reads_the_same_however_it_was_saved)
{
    static const char *const filters[] = {
        "printf '\\357\\273\\277'; sed 's/$/\\r/'",
        "tr '\\n' '\\r'",
        "iconv -t UTF-16",
        "iconv -t UTF-16BE",
        "sed 's/^[a-z_]* =/\\U&/; s/^\\[[a-z]*/\\U&/; s/ ms$/ MS/; s/= v[a-z]*\\./\\U&/'",
        "sed 's/ us$/ \302\265s/'",
        "sed 's/ us$/ \265s/'",
        "sed '/^m..*[VWAsz]\\b/s/\\./,/'",
        "sed 's/^/\\t/; s/ = /=/; s/$/  /'",
    };

    scratch_write_text("clean.ini", sample());
    scratch_write_text("t.ini", sample());
    const json_t *expected = shown("t.ini");
    for (size_t i = 0; i < COUNT_OF(filters); i++) {
        const struct run run = run_program(
            "sh", "-c",
            scratch_format("(%s) <clean.ini >t.ini && ! cmp -s clean.ini t.ini", filters[i]));
        assert_exit(run, 0);
        require(json_equal(shown("t.ini"), expected), "differs after: %s", filters[i]);
    }
}

TEST(a_tables_text_cannot_steer_the_terminal)
{
    scratch_write_text("t.ini", scratch_replace(sample(), "A hazard.", "A \033[2J %s hazard."));
    const char *out =
        panelctl("-c", "model show t.ini; model show --table t.ini; model pinout t.ini").out;

    assert_contains(out, "[2J %s hazard.");
    assert_lacks(out, "\033");
}

TEST(what_is_past_a_limit_is_refused)
{
    const char *rules = "";

    for (int i = 0; i < 60; i++)
        rules = scratch_format("%s" RULE("R%d", "vdd.up", "video.on", "min = 0 ms"), rules, i);
    scratch_write_text("many.ini", scratch_format("%s%s", sample(), rules));
    scratch_write_text("wide.ini", scratch_format("[panel]\nnote = %0200d\n", 0));
    scratch_write_text("empty.ini", "");
    assert_int_equal(mkdir("folder.ini", 0700), 0);

    static const char *const cases[][2] = {
        {"many.ini", "more than 64 rules"}, {"wide.ini", "longer than 196 bytes"},
        {"/dev/zero", "limit of 1024 KiB"}, {"folder.ini", "directory"},
        {"empty.ini", "empty.ini:1: "},     {"missing.ini", "No such file"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct run run = panelctl("model", "check", cases[i][0]);
        assert_exit(run, 2);
        assert_contains(run.err, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(the_first_released_table_still_reads_and_verifies),
        scratch_test(a_table_without_min_current_does_not_pass_a_dead_backlight),
        scratch_test(a_wrong_table_is_refused_with_file_line_and_cause),
        scratch_test(a_wrong_table_powers_nothing_wherever_it_is),
        scratch_test(model_check_lists_what_is_still_to_be_filled_in),
        scratch_test(a_table_in_the_settings_folder_adds_a_model),
        scratch_test(a_table_of_the_same_name_overrides_and_one_by_path_overrides_that),
        scratch_test(a_name_may_be_typed_loosely_but_is_never_guessed),
        scratch_test(model_use_chooses_for_the_rest_of_the_run),
        scratch_test(a_table_reads_the_same_however_it_was_saved),
        scratch_test(a_tables_text_cannot_steer_the_terminal),
        scratch_test(what_is_past_a_limit_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
