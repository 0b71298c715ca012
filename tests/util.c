/* Quantities, names, text safety, encodings and files. */
#include <sys/stat.h>
#include <unistd.h>

#include "support/scratch.h"
#include "support/testing.h"
#include "util/file.h"
#include "util/json.h"
#include "util/memory.h"
#include "util/name.h"
#include "util/quantity.h"
#include "util/text.h"
#include "util/unicode.h"

static struct error error;

TEST(quantities_take_the_units_people_type)
{
    static const struct {
        const char *typed;
        enum quantity_kind kind;
        int64_t value;
    } cases[] = {
        {"0.5 ms", QUANTITY_US, 500},
        {"0,5ms", QUANTITY_US, 500},
        {"500 \u00b5s", QUANTITY_US, 500},
        {"2min", QUANTITY_US, 120000000},
        {"200Hz", QUANTITY_HZ, 200},
        {"1kHz", QUANTITY_HZ, 1000},
        {"149.1 MHZ", QUANTITY_HZ, 149100000},
        {"50%", QUANTITY_PPM, 500000},
        {"3.3 V", QUANTITY_MV, 3300},
        {"1.5A", QUANTITY_MA, 1500},
        {"0", QUANTITY_US, 0},
        {"0,125 s", QUANTITY_US, 125000},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int64_t value = -1;
        assert_int_equal(quantity_parse(cases[i].typed, cases[i].kind, &value, &error), STATUS_OK);
        assert_int_equal(value, cases[i].value);
    }
}

TEST(a_bad_quantity_names_its_cause)
{
    static const char *const cases[][2] = {
        {"200", "no unit"},
        {"-1ms", "negative"},
        {"3 V", "not a time"},
        {"1,000 ms", "thousands"},
        {"ms", "not a time"},
        {"", "not a time"},
        {"99999999999999 h", "too large"},
        {"0.1us", "too small"},
        {"1.2.3ms", "not a time"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int64_t value;
        assert_int_equal(quantity_parse(cases[i][0], QUANTITY_US, &value, &error), STATUS_USAGE);
        assert_contains(error.message, cases[i][1]);
    }
}

TEST(names_ignore_case_and_separators_but_not_a_suffix)
{
    static const char *const names[] = {"verify", "status", "video"};

    assert_true(name_equal("B154EW09 V1", "b154ew09-v1"));
    assert_false(name_equal("B101EAN01.1", "B101EAN01.8"));
    assert_false(name_equal("B154EW09 V1", "B154EW09"));
    assert_string_equal(name_nearest("verfiy", names, COUNT_OF(names)), "verify");
}

TEST(control_bytes_never_reach_the_terminal)
{
    struct text text = {0};

    text_add(&text, "%s\n", "a\033[2J\x9b\u00e9");
    text_add_untrusted(&text, "b\nPASS\001");
    assert_string_equal(text_string(&text), "a\\x1b[2J\\x9b\u00e9\nb\\x0aPASS\\x01");
    text_free(&text);
}

TEST(json_takes_bytes_that_are_not_utf8)
{
    json_t *value = json_text("\xe9\"\n");

    assert_string_equal(scratch_defer(free, json_line(value)), "\"\\u00E9\\\"\\n\"");
    json_decref(value);
}

TEST(text_reads_the_same_however_it_was_saved)
{
#define SAVED(bytes)                                                                               \
    {                                                                                              \
        bytes, sizeof(bytes) - 1                                                                   \
    }
    static const struct {
        const char *bytes;
        size_t length;
    } files[] = {
        SAVED("5 \xc2\xb5s\n"),
        SAVED("\xef\xbb\xbf"
              "5\xc2\xa0\xc2\xb5s\r\n"),
        SAVED("5 \xb5s\r"),
        SAVED("\xff\xfe"
              "5\0 \0\xb5\0s\0\r\0\n\0"),
        SAVED("\0"
              "5\0 \0\xb5\0s\0\n"),
    };

    for (size_t i = 0; i < COUNT_OF(files); i++) {
        char *text = NULL;
        scratch_write("saved", files[i].bytes, files[i].length);
        assert_int_equal(file_read_text("saved", 100, &text, &error), STATUS_OK);
        assert_string_equal(text, "5 \u00b5s\n");
        free(text);
    }
}

TEST(a_stray_byte_spoils_no_other_letter)
{
    char *text = NULL;

    scratch_write_text("mixed", "J\xc3\xbcrgen \x96 5 \xb5s \x80");
    assert_int_equal(file_read_text("mixed", 100, &text, &error), STATUS_OK);
    assert_string_equal(text, "J\u00fcrgen \u2013 5 \u00b5s \u20ac");
    free(text);
}

TEST(a_code_page_that_cannot_be_told_is_pointed_out)
{
    static const char gbk[] = "[station]\noperator = \xd5\xc5\xc8\xfd\n";
    static const char western[] = "Gr\xf6\xdf"
                                  "e\n";

    assert_int_equal(unicode_foreign_line((const uint8_t *)gbk, sizeof gbk - 1), 2);
    assert_int_equal(unicode_foreign_line((const uint8_t *)western, sizeof western - 1), 0);
}

TEST(an_endless_stream_or_a_folder_is_refused)
{
    char *text;

    assert_int_equal(file_read_text("/dev/zero", 65536, &text, &error), STATUS_USAGE);
    assert_contains(error.message, "limit of 64 KiB");
    assert_int_equal(file_read_text(".", 65536, &text, &error), STATUS_USAGE);
    assert_contains(error.message, "directory");
}

TEST(an_output_replaces_its_target_whole_and_through_a_link)
{
    struct file_output output;
    struct stat link;

    scratch_write_text("target", "old");
    assert_int_equal(symlink("target", "link"), 0);
    assert_int_equal(file_output_open(&output, "link", &error), STATUS_OK);
    fputs("half", output.stream);
    file_output_discard(&output);
    assert_string_equal(scratch_read("target", NULL), "old");

    assert_int_equal(file_replace("link", "new", 3, &error), STATUS_OK);
    assert_string_equal(scratch_read("target", NULL), "new");
    assert_true(lstat("link", &link) == 0 && S_ISLNK(link.st_mode));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(quantities_take_the_units_people_type),
        scratch_test(a_bad_quantity_names_its_cause),
        scratch_test(names_ignore_case_and_separators_but_not_a_suffix),
        scratch_test(control_bytes_never_reach_the_terminal),
        scratch_test(json_takes_bytes_that_are_not_utf8),
        scratch_test(text_reads_the_same_however_it_was_saved),
        scratch_test(a_stray_byte_spoils_no_other_letter),
        scratch_test(a_code_page_that_cannot_be_told_is_pointed_out),
        scratch_test(an_endless_stream_or_a_folder_is_refused),
        scratch_test(an_output_replaces_its_target_whole_and_through_a_link),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
