/* edid repair and edid set. */
#include <unistd.h>

#include "edid/repair.h"
#include "support/edid_maker.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

#define MODEL "B154EW02 V1"

static struct run repair(const struct edid_image *image)
{
    unlink("out.bin");
    return panelctl("edid", "repair", save_edid("in.bin", image), "out.bin");
}

static void assert_repaired(const struct edid_image *damaged, const struct edid_image *original)
{
    const struct run run = repair(damaged);

    assert_exit(run, 0);
    assert_file_holds("out.bin", original);
}

static void assert_refused(const struct edid_image *damaged, const char *words)
{
    const struct run run = repair(damaged);

    assert_exit(run, 1);
    assert_contains(run.out, words);
    assert_int_not_equal(access("out.bin", F_OK), 0);
}

TEST(each_damaged_sample_is_diagnosed)
{
    static const struct {
        const char *name;
        const char *diagnosis;
        bool is_repaired;
    } samples[] = {
        {"blank", "blank chip", false},
        {"cut-short", "cut short, at 100 of 128", false},
        {"ddr3-spd", "SPD of a DDR3", false},
        {"header-overwritten", "header is wrong", true},
        {"one-bit-flipped", "bit 2 at offset 0x38", true},
        {"shifted-by-one", "1 place too early", true},
        {"tail-reads-ff", "FF from offset 0x48", false},
    };

    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        const char *path = edid_collection_path(scratch_format("damaged/%s.bin", samples[i].name));
        const char *output = scratch_format("%zu.bin", i);
        const struct run run = panelctl("edid", "repair", path, output);
        assert_exit(run, !samples[i].is_repaired);
        assert_contains(run.out, samples[i].diagnosis);
        assert_int_equal(access(output, F_OK) == 0, samples[i].is_repaired);
        if (samples[i].is_repaired)
            assert_file_holds(output, model_edid(MODEL));
    }
}

TEST(an_overwritten_header_is_restored_if_the_old_checksum_agrees)
{
    struct edid_image *image = made_edid();

    memset(image->bytes, 0x50, 8);
    assert_repaired(image, made_edid());
    image->bytes[0x15]++;
    assert_refused(image, "still damaged");
}

TEST(a_shift_either_way_is_undone)
{
    const struct edid_image *original = made_edid();
    struct edid_image *image = made_edid();

    memcpy(image->bytes, original->bytes + 3, 125);
    assert_repaired(image, original);
    memcpy(image->bytes, original->bytes + 126, 2);
    memcpy(image->bytes + 2, original->bytes, 126);
    assert_repaired(image, original);
}

static void mend(const struct edid_image *image, const struct edid_image *reference,
                 struct repair *result)
{
    const struct edid_reference references[] = {{"the model", reference}};

    edid_repair(image, &(struct repair_options){.references = references, .reference_count = 1},
                result);
}

TEST(any_flipped_bit_is_restored_or_left_alone)
{
    const struct edid_image *reference = model_edid(MODEL);
    struct edid_image *unit = model_edid(MODEL);
    struct edid_image *image = made_edid();
    struct repair *result = scratch_defer(free, memory_zeroed(sizeof *result));

    memcpy(unit->bytes + 0x0C, "\x11\x22\x33\x44", 4);
    seal_edid(unit);
    for (size_t bit = 0; bit < 1024; bit++) {
        const size_t at = bit / 8;
        const bool is_units_own = (at >= 0x0C && at <= 0x11) || at == 0x7F;

        *image = *reference;
        image->bytes[at] ^= (uint8_t)(1 << bit % 8);
        mend(image, reference, result);
        require(result->outcome == REPAIR_CONFIRMED, "bit %zu: %s", bit, result->account);
        assert_memory_equal(result->image.bytes, reference->bytes, 128);

        /* No image can confirm a unit's own serial. */
        *image = *unit;
        image->bytes[at] ^= (uint8_t)(1 << bit % 8);
        mend(image, reference, result);
        assert_int_equal(result->outcome, is_units_own ? REPAIR_IMPOSSIBLE : REPAIR_CONFIRMED);
        if (!is_units_own)
            assert_memory_equal(result->image.bytes, unit->bytes, 128);
    }
}

TEST(damage_is_not_hidden_under_a_new_checksum_unless_asked)
{
    struct edid_image *image = made_edid();

    image->bytes[0x38] ^= 0x04;
    assert_refused(image, "--new-checksum");
    assert_exit(panelctl("edid", "set", "in.bin", "out.bin", "--week", "3"), 1);

    assert_exit(panelctl("edid", "repair", "in.bin", "out.bin", "--golden",
                         save_edid("good.bin", made_edid())),
                0);
    assert_file_holds("out.bin", made_edid());
    assert_exit(panelctl("edid", "set", "in.bin", "mended.bin", "--byte", "0x38=0x40"), 0);
    assert_file_holds("mended.bin", made_edid());

    const struct run run =
        panelctl("--json", "edid", "repair", "in.bin", "out.bin", "--new-checksum");
    assert_string_equal(member_text(last_result(run), "repair"), "unconfirmed");
    seal_edid(image);
    assert_file_holds("out.bin", image);
}

TEST(a_corrupt_timing_is_shown_against_the_models_table)
{
    struct edid_image *image = model_edid(MODEL);

    image->bytes[0x3A] = 0x40;
    image->bytes[0x3B] = 0x00;
    image->bytes[0x7F] = 0x00;
    assert_refused(image, "horizontal active: 1024 pixels -> 1280 pixels");

    /* The same damage, after another tool has put a checksum over it. */
    seal_edid(image);
    assert_contains(repair(image).out, "vertical active: 768 lines -> 800 lines");
    assert_exit(panelctl("-m", MODEL, "edid", "repair", "in.bin", "out.bin", "--from-image"), 0);
    assert_file_holds("out.bin", model_edid(MODEL));
}

TEST(a_lost_tail_is_filled_only_from_a_named_model)
{
    struct edid_image *unit = model_edid(MODEL);
    struct edid_image *image = made_edid();

    unit->bytes[0x0C] = 42;
    seal_edid(unit);
    *image = *unit;
    memset(image->bytes + 0x50, 0xFF, 0x30);
    assert_refused(image, "0x50 on are missing");
    assert_exit(panelctl("edid", "repair", "in.bin", "out.bin", "--new-checksum"), 1);
    assert_exit(panelctl("edid", "repair", "in.bin", "out.bin", "--from-image"), 2);
    assert_exit(panelctl("-m", MODEL, "edid", "repair", "in.bin", "out.bin", "--from-image"), 0);
    assert_file_holds("out.bin", unit);
}

TEST(set_changes_what_it_is_told_to_and_edid_decode_agrees)
{
    const struct run run =
        panelctl("edid", "set", save_edid("in.bin", made_edid()), "out.bin", "--serial",
                 "4000000000", "--serial-text", "SN-0123456789", "--week", "09", "--year", "2026",
                 "--name", "NEW 1", "--product", "0xBEEF", "--byte", "0x15=40");
    const char *theirs = run_program("edid-decode", "out.bin").out;

    assert_exit(run, 0);
    assert_contains(theirs, "Model: 48879\n");
    assert_contains(theirs, "Serial Number: 4000000000\n");
    assert_contains(theirs, "week 9 of 2026\n");
    assert_contains(theirs, "40 cm x 17 cm\n");
    assert_contains(theirs, "Serial Number: 'SN-0123456789'\n");
    assert_contains(theirs, "String: 'Maker'\n");
    assert_contains(theirs, "String: 'NEW 1'\n");
    assert_lacks(theirs, "should be");
}

TEST(set_puts_a_name_in_an_spwg_part_number_if_it_fits)
{
    struct edid_image *image = made_edid();

    memcpy(image->bytes + 0x48, image->bytes + 0x36, 18);
    made_descriptor(image, 2, 0xFE, "AB123\x80XP140WD");
    made_descriptor(image, 3, 0x00, "\x00\x41\x22\x96\x01\x11\x00\x00\x02\x01\n  ");
    seal_edid(image);
    save_edid("in.bin", image);
    assert_contains(panelctl("edid", "set", "in.bin", "out.bin", "--name", "NEW-1234").err,
                    "up to 7 characters");
    assert_exit(panelctl("edid", "set", "in.bin", "out.bin", "--name", "NEW-1"), 0);
    made_descriptor(image, 2, 0xFE, "AB123\x80NEW-1\n ");
    seal_edid(image);
    assert_file_holds("out.bin", image);
}

TEST(set_renews_a_displayid_sections_checksum)
{
    static const uint8_t data[] = {0x0D, 0x00, 0x06, 0x55, 25, 20, 50, 21, 22};
    struct edid_image *image = made_edid();

    made_displayid(image, 0x13, data, sizeof data);
    seal_edid(image);
    assert_exit(panelctl("edid", "set", save_edid("in.bin", image), "out.bin", "--byte", "0x8B=60"),
                0);
    const char *theirs = run_program("edid-decode", "out.bin").out;
    assert_contains(theirs, "T4 Min: 600.0 ms");
    assert_lacks(theirs, "should be");
}

TEST(set_refuses_what_does_not_fit_and_writes_nothing)
{
    static const char *const cases[][3] = {
        {"--serial", "4294967296", "--serial"},
        {"--serial", "12AB", "--serial"},
        {"--week", "55", "--week"},
        {"--year", "26", "1990"},
        {"--name", "fourteen chars", "13 characters"},
        {"--serial-text", "", "13 characters"},
        {"--serial-text", "a\nb", "ASCII"},
        {"--name", "\u00E9", "ASCII"},
        {"--byte", "0x80=1", "past"},
        {"--byte", "0x7F=1", "checksum"},
        {"--byte", "5", "OFFSET=VALUE"},
        {"--byte", "5=256", "255"},
        {"--form", "raw", "nothing to set"},
    };

    save_edid("in.bin", made_edid());
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct run run =
            panelctl("edid", "set", "in.bin", "in.bin", cases[i][0], cases[i][1]);
        assert_exit(run, 2);
        assert_contains(run.err, cases[i][2]);
    }
    assert_file_holds("in.bin", made_edid());
}

TEST(a_file_is_changed_in_place_only_if_nothing_else_in_it_is_lost)
{
    struct edid_image *dump = made_edid();

    assert_exit(panelctl("edid", "convert", save_edid("in.bin", dump), "in.txt", "--form", "hex"),
                0);
    const char *log = scratch_format("Seen on Monday:\n%s", scratch_read("in.txt", NULL));
    assert_exit(panelctl("edid", "set", "in.bin", "in.bin", "--week", "3"), 0);
    assert_exit(panelctl("edid", "set", "in.txt", "in.txt", "--week", "3"), 0);
    assert_exit(panelctl("edid", "diff", "in.bin", "in.txt"), 0);

    scratch_write_text("log.txt", log);
    assert_exit(panelctl("edid", "set", "log.txt", "./log.txt", "--week", "3"), 2);
    assert_string_equal(scratch_read("log.txt", NULL), log);

    /* A whole chip, with the panel's firmware after the EDID. */
    memset(dump->bytes + 128, 0x5A, 896);
    dump->length = 1024;
    const struct run run = panelctl("edid", "repair", save_edid("chip.bin", dump), "chip.bin");
    assert_exit(run, 2);
    assert_contains(run.err, "would be lost");
    assert_file_holds("chip.bin", dump);
}

TEST(a_repair_on_standard_output_still_says_what_it_is_worth)
{
    struct edid_image *image = made_edid();

    image->bytes[0x38]++;
    const struct run run =
        panelctl("edid", "repair", save_edid("in.bin", image), "-", "--new-checksum");
    assert_exit(run, 0);
    assert_contains(run.err, "any wrong byte is still wrong");
    assert_exit(panelctl_with_input(run.out, "edid", "checksum", "-"), 0);
}

TEST(set_changes_a_panel_only_after_a_yes_and_restore_undoes_it)
{
    static const char adapter[] = "sim:panel=" MODEL ",eeprom=chip.bin";
    const struct edid_image *original = model_edid(MODEL);
    struct edid_image *wanted = model_edid(MODEL);

    wanted->bytes[0x0A] = 0x34;
    wanted->bytes[0x0B] = 0x12;
    wanted->bytes[0x15] = 0x22;
    made_descriptor(wanted, 3, 0xFE, "NEW 1\n       ");
    seal_edid(wanted);
    save_edid("chip.bin", original);
    assert_exit(panelctl("-a", adapter, "edid", "set", "--serial", "7"), 2);
    assert_exit(panelctl("-a", adapter, "--yes", "edid", "set", "--byte", "0=1"), 2);
    assert_exit(panelctl("-a", scratch_format("%s,wp=ignore", adapter), "--yes", "edid", "set",
                         "--serial", "7"),
                1);
    assert_memory_equal(scratch_read("chip.bin", NULL), original->bytes, 128);

    assert_exit(panelctl("-a", adapter, "--yes", "edid", "set", "--product", "0x1234", "--name",
                         "NEW 1", "--byte", "0x15=0x22"),
                0);
    assert_memory_equal(scratch_read("chip.bin", NULL), wanted->bytes, 128);
    assert_exit(panelctl("-a", adapter, "--yes", "edid", "restore"), 0);
    assert_memory_equal(scratch_read("chip.bin", NULL), original->bytes, 128);
}

TEST(set_does_not_seal_a_panels_damage)
{
    static const char adapter[] = "sim:panel=" MODEL ",eeprom=chip.bin";
    struct edid_image *image = model_edid(MODEL);

    image->bytes[0x3A] ^= 0x10;
    save_edid("chip.bin", image);
    const struct run run = panelctl("-a", adapter, "--yes", "edid", "set", "--serial", "7");
    assert_exit(run, 1);
    assert_contains(run.err, "would hide");
    assert_memory_equal(scratch_read("chip.bin", NULL), image->bytes, 128);
}

TEST(a_panel_with_a_new_serial_is_still_exactly_its_model)
{
    static const char *const models[] = {MODEL, "B154EW09 V1", "B156XTN02.0"};

    for (size_t i = 0; i < COUNT_OF(models); i++) {
        save_edid("chip.bin", model_edid(models[i]));
        const struct run run = panelctl("-a", "sim:eeprom=chip.bin", "-m", models[i], "--yes",
                                        "--json", "-c", "edid set --serial-text OLD", "-c",
                                        "edid set --serial-text A1 --serial 7 --week 5 --year 2026",
                                        "-c", "verify; edid identify");
        assert_exit(run, 0);
        assert_string_equal(member_text(last_result(run), "match"), "exact");
        assert_contains(panelctl("--json", "edid", "decode", "chip.bin").out,
                        "\"serial\": 7, \"serial_text\": \"A1\", \"week\": 5, \"year\": 2026");
    }
}

TEST(a_full_edid_says_that_it_has_no_room)
{
    const struct edid_image *image = model_edid("B133HAN04.1");
    const struct run run = panelctl("-a", "sim:eeprom=chip.bin", "-m", "B133HAN04.1", "--yes",
                                    "edid", "set", "--serial-text", save_edid("chip.bin", image));

    assert_exit(run, 2);
    assert_contains(run.err, "no room for a serial text");
    assert_memory_equal(scratch_read("chip.bin", NULL), image->bytes, 128);
    assert_contains(
        panelctl("edid", "set", "chip.bin", "out.bin", "--serial-text", "A1", "--descriptor", "3")
            .out,
        "text \"AUO\" -> serial text \"A1\"");
}

TEST(a_panel_is_repaired_in_place_only_after_a_yes)
{
    const struct edid_image *original = model_edid(MODEL);
    struct edid_image *image = model_edid(MODEL);

    image->bytes[0] = 0x50;
    save_edid("chip.bin", image);
    assert_exit(
        panelctl("-a", "sim:eeprom=chip.bin", "-m", MODEL, "edid", "repair", "panel", "panel"), 2);
    assert_memory_equal(scratch_read("chip.bin", NULL), image->bytes, 128);
    assert_exit(panelctl("-a", "sim:eeprom=chip.bin", "-m", MODEL, "--yes", "edid", "repair",
                         "panel", "panel"),
                0);
    assert_memory_equal(scratch_read("chip.bin", NULL), original->bytes, 128);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(each_damaged_sample_is_diagnosed),
        scratch_test(an_overwritten_header_is_restored_if_the_old_checksum_agrees),
        scratch_test(a_shift_either_way_is_undone),
        scratch_test(any_flipped_bit_is_restored_or_left_alone),
        scratch_test(damage_is_not_hidden_under_a_new_checksum_unless_asked),
        scratch_test(a_corrupt_timing_is_shown_against_the_models_table),
        scratch_test(a_lost_tail_is_filled_only_from_a_named_model),
        scratch_test(set_changes_what_it_is_told_to_and_edid_decode_agrees),
        scratch_test(set_puts_a_name_in_an_spwg_part_number_if_it_fits),
        scratch_test(set_renews_a_displayid_sections_checksum),
        scratch_test(set_refuses_what_does_not_fit_and_writes_nothing),
        scratch_test(a_file_is_changed_in_place_only_if_nothing_else_in_it_is_lost),
        scratch_test(a_repair_on_standard_output_still_says_what_it_is_worth),
        scratch_test(set_changes_a_panel_only_after_a_yes_and_restore_undoes_it),
        scratch_test(set_does_not_seal_a_panels_damage),
        scratch_test(a_panel_with_a_new_serial_is_still_exactly_its_model),
        scratch_test(a_full_edid_says_that_it_has_no_room),
        scratch_test(a_panel_is_repaired_in_place_only_after_a_yes),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
