/* edid decode, identify, checksum, diff and export. */
#include "edid/decode.h"
#include "edid/diff.h"
#include "support/edid_maker.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

static json_t *decoded_json(const struct edid_image *image)
{
    const struct run run = panelctl("--json", "edid", "decode", save_edid("in.bin", image));

    assert_exit(run, 0);
    return last_result(run);
}

static const char *byte_view(struct edid_image *image)
{
    seal_edid(image);
    const struct run run =
        panelctl("--json", "edid", "decode", "--bytes", save_edid("in.bin", image));

    assert_exit(run, 0);
    return run.out;
}

TEST(the_base_block_reads_as_its_datasheet_says)
{
    const json_t *result = decoded_json(model_edid("B154EW09 V1"));
    const json_t *timing = member_item(result, "timings", 0);

    assert_string_equal(member_text(result, "manufacturer"), "AUO");
    assert_int_equal(member_number(result, "product"), 0x9174);
    assert_int_equal(member_number(result, "year"), 2008);
    assert_string_equal(json_string_value(member_item(result, "texts", 0)), "AUO");
    assert_string_equal(json_string_value(member_item(result, "texts", 1)), "B154EW09 V1");
    assert_int_equal(member_number(timing, "pixel_clock_khz"), 71110);
    assert_int_equal(member_number(timing, "h_back"), 158 - 48 - 32);
    assert_int_equal(member_number(timing, "v_back"), 24 - 3 - 6);

    /* The 00 among the padding of its maker's name. */
    assert_string_equal(member_text(member_item(result, "findings", 0), "severity"), "note");
    assert_int_equal(member_number(member_item(result, "findings", 0), "offset"), 0x5F);
}

TEST(the_byte_view_puts_each_byte_beside_its_meaning)
{
    const struct run run = panelctl("edid", "decode", "--bytes", save_edid("in.bin", made_edid()));

    assert_exit(run, 0);
    assert_contains(run.out, "000A  34 12        Product code = 0x1234 (4660)\n");
    assert_contains(run.out, "0014  95           Video input = digital, 6 bits per colour, Disp");
    assert_contains(run.out, "001B  A3 54        Red = x 0.6396, y 0.3301\n");
    assert_contains(run.out, "0036  30 2A        Descriptor 1: pixel clock = 108.000 MHz\n");
}

TEST(every_kind_of_descriptor_is_explained)
{
    static const struct {
        uint8_t tag;
        char data[14];
        const char *meaning;
    } cases[] = {
        {0xFD, "\x30\x3C\x1E\x53\x11\x01\n      ", "\"48 to 60 Hz\""},
        {0xFD, "\x30\x3C\x1E\x53\x11\x02\x00\x28\x50\x58\x02\x80\x28",
         "80 kHz, C 40.0, M 600, K 128, J 20.0"},
        {0xFD, "\x30\x3C\x1E\x53\x11\x04\x11\x00\xF0\x60\x38\x00\x3C", "16:9, reduced blanking"},
        {0xFB, "\x01\x05\x50\x54\x78\x00\x00\x00\x00\x00\n  ", "index 1, x 0.3135, y 0.3291"},
        {0xFA, "\x81\x80\xD1\xC0\x01\x01\x01\x01\x01\x01\x01\x01\n", "\"1920x1080@60\""},
        {0xF9, "\x03\x64\x00\x9C\xFF", "a3 1.00, a2 -1.00"},
        {0xF8, "\x01\x1B\x24\x29", "1920x1080, 60 Hz, 60 Hz RB, 60 Hz preferred"},
        {0xF7, "\x0A\x00\x00\x00\x00\x02", "\"1920x1200@60 RB\""},
        {0xFC, "A name\n      ", "product name\", \"value\": \"\\\"A name\\\""},
        {0xFF, "0123456789ABC", "\"serial_text\": \"0123456789ABC\""},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct edid_image *image = made_edid();
        made_descriptor(image, 1, cases[i].tag, cases[i].data);
        const char *view = byte_view(image);
        assert_contains(view, cases[i].meaning);
    }
}

TEST(spwg_descriptors_give_part_numbers_and_channels)
{
    struct edid_image *image = made_edid();

    memcpy(image->bytes + 0x48, image->bytes + 0x36, 17);
    image->bytes[0x59] = 7;
    made_descriptor(image, 2, 0xFE, "AB123\x80XP140WD");
    made_descriptor(image, 3, 0xFE, "\x23\x32\x3E\x46\x65\x81\xA2\xFF\x02\x01\n  ");
    const char *view = byte_view(image);
    assert_contains(view, "\"texts\": [\"AB123\", \"XP140WD\"]");
    assert_contains(view, "SPWG module revision\", \"value\": \"7\"");
    assert_contains(view, "SPWG LVDS channels\", \"value\": \"2\"");
    assert_contains(view, "SPWG self test\", \"value\": \"present\"");
    assert_lacks(view, "\"v_sync_positive\": false");
}

static struct edid_image *with_power_sequence(void)
{
    static const uint8_t data[] = {0x0D, 0x00, 0x06, 0x55, 25, 20, 50, 21, 22};
    struct edid_image *image = made_edid();

    made_displayid(image, 0x13, data, sizeof data);
    seal_edid(image);
    return image;
}

TEST(extensions_are_decoded_or_named_and_shown_as_bytes)
{
    static const uint8_t cta[] = {0x02, 0x03, 0x0B, 0x00, 0x42, 0x90, 0xC2, 0xE3, 0x05, 0xAB, 0xCD};
    struct edid_image *image = with_power_sequence();

    memcpy(made_extension(image, 0x02), cta, sizeof cta);
    made_extension(image, 0x40)[1] = 0x5A;
    const char *view = byte_view(image);
    assert_contains(view,
                    "{\"t1_min_ms\": 0.5, \"t1_max_ms\": 10, \"t2_max_ms\": 50, \"t3_max_ms\": "
                    "40, \"t4_min_ms\": 500, \"t5_min_ms\": 210, \"t6_min_ms\": 220}");
    assert_contains(view, "VIC 16, 1920x1080@60, native");
    assert_contains(view, "VIC 194, 7680x4320@24\"");
    assert_contains(view, "colorimetry");
    assert_contains(view, "\"ab cd\"");
    assert_contains(view, "DI-EXT");
    assert_contains(view, "\"5a 00 00");
    assert_contains(view, "\"findings\": []");
}

TEST(control_bytes_never_reach_the_terminal)
{
    struct edid_image *image = made_edid();

    made_descriptor(image, 1, 0xFC, "\033[2J\x9B\a\r\b\x7F\n   ");
    seal_edid(image);
    save_edid("\033x.bin", image);
    save_edid("plain.bin", made_edid());
    const struct run runs[] = {
        panelctl("edid", "decode", "\033x.bin"),
        panelctl("edid", "decode", "--bytes", "\033x.bin"),
        panelctl("edid", "diff", "\033x.bin", "plain.bin"),
        panelctl("edid", "set", "\033x.bin", "out.bin", "--name", "A"),
    };
    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        assert_contains(runs[i].out, "\\x1b[2J\\x9b");
        assert_null(strpbrk(runs[i].out, "\033\x9B\a\r\b\x7F"));
    }
}

TEST(vendor_names_come_from_hwdata_if_it_is_there)
{
    save_edid("in.bin", made_edid());
    scratch_write_text("data/hwdata/pnp.ids", "LGC\tOther\nLGD\tA Panel Maker\n");
    const char *const script = "XDG_DATA_DIRS=$0 \"$PANELCTL\" edid decode in.bin";

    assert_contains(run_program("sh", "-c", script, "none:data").out, "LGD (A Panel Maker)\n");
    assert_contains(run_program("sh", "-c", script, "none").out, "LGD\n");
}

TEST(damage_gives_findings_with_offset_and_field)
{
    struct edid_image *image = made_edid();

    image->bytes[1] = 0;
    const json_t *result = decoded_json(image);
    assert_string_equal(member_text(result, "manufacturer"), "LGD");
    assert_int_equal(member_number(member_item(result, "timings", 0), "h_active"), 1600);
    assert_string_equal(member_text(member_item(result, "findings", 0), "field"), "Header");
    assert_int_equal(member_number(member_item(result, "findings", 1), "offset"), 0x7F);

    image = made_edid();
    image->length = 100;
    assert_int_equal(member_number(member_item(decoded_json(image), "findings", 0), "offset"), 100);

    image = made_edid();
    memmove(image->bytes, image->bytes + 2, 126);
    assert_int_equal(member_number(decoded_json(image), "product"), 0x1234);
}

static void assert_named(const struct edid_image *image, const char *contents, const char *words,
                         int exit_code)
{
    const struct run run = panelctl("--json", "edid", "decode", save_edid("in.bin", image));

    assert_exit(run, exit_code);
    assert_string_equal(member_text(json_array_get(json_lines(run.out), 0), "contents"), contents);
    assert_contains(run.out, words);
}

TEST(what_is_no_edid_is_named_for_what_it_is)
{
    static const uint8_t ddr3[] = {0x92, 0x10, 0x0B, 0x02, 0x03, 0x19, 0x00, 0x09};
    static const uint8_t ddr4[] = {0x23, 0x11, 0x0C, 0x03, 0x45, 0x21, 0x00, 0x08};
    struct edid_image *image = made_edid();

    memmove(image->bytes + 3, image->bytes, 125);
    assert_named(image, "shifted", "3 places too late", 0);
    memset(image->bytes, 0xFF, 128);
    assert_named(image, "blank", "blank chip", 1);
    memset(image->bytes, 0x00, 128);
    assert_named(image, "zero", "every byte is zero", 1);
    memcpy(image->bytes, ddr3, sizeof ddr3);
    assert_named(image, "spd", "DDR3 RAM module", 1);
    memcpy(image->bytes, ddr4, sizeof ddr4);
    assert_named(image, "spd", "DDR4 RAM module", 1);
    image->bytes[2] = 0x77;
    assert_named(image, "unknown", "not an EDID", 2);
}

TEST(every_byte_lies_in_one_field_and_every_change_in_a_difference)
{
    const struct edid_image *original = with_power_sequence();
    struct edid_image *image = made_edid();
    uint64_t seed = 4;

    for (int round = 0; round < 2000; round++) {
        struct edid_decoded decoded;
        struct edid_difference *differences;
        size_t next = 0;

        *image = *original;
        image->length = round % 4 ? 256 : (size_t)random_between(&seed, 0, 300);
        image->bytes[128] = round % 2 ? 0x70 : 0x02;
        for (int64_t left = random_between(&seed, 1, 20); left > 0; left--)
            image->bytes[random_between(&seed, 0, 255)] = (uint8_t)random_between(&seed, 0, 255);
        edid_decode(image, &decoded);
        for (size_t i = 0; i < decoded.field_count; next += decoded.fields[i++].length)
            assert_int_equal(decoded.fields[i].offset, next);
        assert_int_equal(next, image->length);
        edid_decoded_free(&decoded);

        const size_t count = edid_diff(original, image, &differences);
        for (size_t i = 0; i < count; i++)
            memcpy(image->bytes + differences[i].offset, original->bytes + differences[i].offset,
                   differences[i].length);
        assert_memory_equal(image->bytes, original->bytes, 256);
        free(differences);
    }
}

TEST(identify_answers_for_each_file_even_a_bad_one)
{
    struct edid_image *cut = model_edid("B154EW02 V1");

    save_edid("whole.bin", cut);
    cut->length = 40;
    const struct run run = panelctl("--json", "edid", "identify", "whole.bin", "missing.bin",
                                    save_edid("cut.bin", cut), save_edid("other.bin", made_edid()));
    const json_t *results = json_lines(run.out);
    static const char *const matches[] = {"exact", "none", "candidate", "none"};

    assert_exit(run, 2);
    assert_int_equal(json_array_size(results), COUNT_OF(matches));
    for (size_t i = 0; i < COUNT_OF(matches); i++)
        assert_string_equal(member_text(json_array_get(results, i), "match"), matches[i]);
    assert_string_equal(member_text(json_array_get(results, 0), "model"), "B154EW02 V1");
    assert_contains(run.err, "missing.bin");
}

static const char *as_hex(const struct edid_image *image)
{
    const char *hex = "";

    for (size_t at = 0; at < image->length; at++)
        hex = scratch_format("%s%s%02x%s", hex, at % 16 ? "" : "\t\t", image->bytes[at],
                             at % 16 == 15 ? "\n" : "");
    return hex;
}

TEST(all_takes_every_edid_of_a_log_and_names_its_connector)
{
    scratch_write_text("xrandr",
                       scratch_format("LVDS-1 connected\n\tEDID:\n%seDP-1 connected\n\tEDID:\n%s",
                                      as_hex(model_edid("B154EW02 V1")), as_hex(made_edid())));
    const struct run run = panelctl("--json", "edid", "identify", "--all", "xrandr", "missing");
    const json_t *results = json_lines(run.out);

    assert_exit(run, 2);
    assert_int_equal(json_array_size(results), 3);
    assert_string_equal(member_text(json_array_get(results, 0), "match"), "exact");
    assert_string_equal(member_text(json_array_get(results, 1), "file"), "xrandr#2");
    assert_string_equal(member_text(json_array_get(results, 1), "connector"), "eDP-1");
    assert_string_equal(member_text(json_array_get(results, 1), "match"), "none");
    assert_exit(panelctl("edid", "decode", "--all", "xrandr"), 0);
    assert_exit(panelctl("edid", "decode", "--all", "xrandr", "--pick", "1"), 2);
}

TEST(the_connected_panel_is_the_default_whatever_its_chip)
{
    static const char *const commands[] = {
        "edid decode",           "edid identify", "edid checksum",
        "edid diff panel table", "edid export",   "model new",
    };

    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        const struct run usual = panelctl("-a", "sim", "-m", "B154EW09 V1", "-c", commands[i]);
        const struct run large = panelctl("-a", "sim:chip=24c64", "-m", "B154EW09 V1", "-c",
                                          scratch_format("%s --chip 24c64", commands[i]));
        assert_exit(usual, 0);
        assert_exit(large, 0);
        assert_string_equal(usual.out, large.out);
    }
    assert_contains(panelctl("-a", "sim:panel=B154EW09 V1", "edid", "identify").out,
                    "panel: exact, B154EW09 V1\n");
    assert_exit(panelctl("-a", "sim:panel=B154EW09 V1,fault=absent", "edid", "decode"), 1);
}

TEST(the_summary_names_a_group_of_fields_once)
{
    const struct run run = panelctl("edid", "decode", save_edid("in.bin", with_power_sequence()));

    assert_contains(run.out,
                    "  Timing 1: 1600x900 at 60.00 Hz, 108.000 MHz, 309 x 174 mm (native)\n");
    assert_contains(run.out, "\n  Descriptor 3: text            \"Maker\"\n");
    assert_contains(run.out, "\n  Block 1\n    extension                   DisplayID (0x70)\n");
    assert_contains(run.out, "\n    T4, power off time          at least 500 ms\n");
}

TEST(a_build_script_gets_the_checksum_as_a_number)
{
    struct edid_image *image = model_edid("B154EW02 V1");

    assert_exit(panelctl("edid", "checksum", save_edid("in.bin", image)), 0);
    image->bytes[0x7F] = 0;
    for (; image->length >= 127; image->length--) {
        const struct run run = panelctl("--json", "edid", "checksum", save_edid("in.bin", image));
        assert_exit(run, 1);
        assert_int_equal(member_number(member_item(last_result(run), "blocks", 0), "needed"), 0xAA);
    }
}

TEST(diff_names_fields_and_sets_the_units_own_apart)
{
    struct edid_image *image = made_edid();

    save_edid("a.bin", image);
    assert_exit(panelctl("edid", "diff", "a.bin", "a.bin"), 0);
    image->bytes[0x10] = 13;
    made_descriptor(image, 1, 0xFF, "S1\n          ");
    seal_edid(image);
    assert_exit(panelctl("edid", "diff", "--ignore-unit", "a.bin", save_edid("b.bin", image)), 0);

    image->bytes[0x3A] = 0x40;
    made_extension(image, 0x02);
    seal_edid(image);
    const struct run run = panelctl("edid", "diff", "a.bin", save_edid("b.bin", image));
    assert_exit(run, 1);
    assert_contains(run.out, "0x10  Week: 12 -> 13\n");
    assert_contains(run.out, "horizontal active: 1600 pixels -> 1088 pixels\n");
    assert_contains(run.out, "Descriptor 2: unused (0x10) -> serial text \"S1\"\n");
    assert_contains(run.out, "Block 1: absent -> CTA-861 extension\n");
    assert_lacks(run.out, "vertical");
}

static const char *exported(const char *form, const struct edid_image *image)
{
    const struct run run = panelctl("edid", "export", form, save_edid("in.bin", image));

    assert_exit(run, 0);
    return run.out;
}

TEST(export_gives_the_modeline_that_edid_decode_gives)
{
    const struct edid_image *const images[] = {made_edid(), model_edid("B156XTN02.0")};

    for (size_t i = 0; i < COUNT_OF(images); i++) {
        scratch_write_text("ours", exported("--modeline", images[i]));
        assert_exit(run_program("sh", "-c",
                                "edid-decode -X in.bin | grep -m1 Modeline | xargs > theirs && "
                                "xargs < ours | diff - theirs"),
                    0);
    }
}

TEST(export_gives_a_device_tree_with_the_models_delays)
{
    const char *tree = exported("--dts", model_edid("B154EW02 V1"));

    scratch_write_text("board.dts", scratch_format("/dts-v1/;\n/ {\n%s};\n", tree));
    const struct run compiled =
        run_program("sh", "-c",
                    "dtc -o board.dtb board.dts && n=/panel/panel-timing && "
                    "fdtget board.dtb $n clock-frequency $n hback-porch $n vsync-len");
    assert_string_equal(compiled.out, "71110000\n80\n6\n");
    assert_string_equal(compiled.err, "");
    assert_contains(tree, " enable-delay-ms = <200>;");
    assert_contains(tree, "unprepare-delay-ms = <410>;"); /* 400 ms after a fall of 10 ms */
    assert_contains(exported("--dts", with_power_sequence()), "disable-delay-ms = <220>;");
    assert_lacks(exported("--dts", made_edid()), "delay-ms");
}

TEST(export_mends_a_negative_porch_and_refuses_damage)
{
    struct edid_image *image = made_edid();

    image->bytes[0x39] = 90; /* less blanking than the front porch and the pulse need */
    assert_exit(panelctl("edid", "export", save_edid("in.bin", image)), 1);
    seal_edid(image);
    assert_int_equal((int)member_number(member_item(decoded_json(image), "timings", 0), "h_back"),
                     -14);
    assert_contains(exported("--modeline", image), " 1600 1610 1690 1690 ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(the_base_block_reads_as_its_datasheet_says),
        scratch_test(the_byte_view_puts_each_byte_beside_its_meaning),
        scratch_test(every_kind_of_descriptor_is_explained),
        scratch_test(spwg_descriptors_give_part_numbers_and_channels),
        scratch_test(extensions_are_decoded_or_named_and_shown_as_bytes),
        scratch_test(control_bytes_never_reach_the_terminal),
        scratch_test(vendor_names_come_from_hwdata_if_it_is_there),
        scratch_test(damage_gives_findings_with_offset_and_field),
        scratch_test(what_is_no_edid_is_named_for_what_it_is),
        scratch_test(every_byte_lies_in_one_field_and_every_change_in_a_difference),
        scratch_test(identify_answers_for_each_file_even_a_bad_one),
        scratch_test(all_takes_every_edid_of_a_log_and_names_its_connector),
        scratch_test(the_connected_panel_is_the_default_whatever_its_chip),
        scratch_test(the_summary_names_a_group_of_fields_once),
        scratch_test(a_build_script_gets_the_checksum_as_a_number),
        scratch_test(diff_names_fields_and_sets_the_units_own_apart),
        scratch_test(export_gives_the_modeline_that_edid_decode_gives),
        scratch_test(export_gives_a_device_tree_with_the_models_delays),
        scratch_test(export_mends_a_negative_porch_and_refuses_damage),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
