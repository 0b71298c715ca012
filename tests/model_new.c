/* From an unknown panel's EDID to a table that verifies it. */
#include "support/edid_maker.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

static char *drafted(const struct edid_image *image, const char *interface, const char *backlight)
{
    const struct run run = panelctl("model", "new", save_edid("in.bin", image), "--interface",
                                    interface, "--backlight", backlight);

    assert_exit(run, 0);
    return run.out;
}

/* Fills the first rail that is still empty. */
static char *fill_rail(const char *table, const char *min, const char *typical, const char *max)
{
    table = scratch_replace(table, "\nmin =  ", scratch_format("\nmin = %s ", min));
    table = scratch_replace(table, "\ntypical =  ", scratch_format("\ntypical = %s ", typical));
    table = scratch_replace(table, "\nmax =  ", scratch_format("\nmax = %s ", max));
    return scratch_replace(table, "\nmax_current =  ", "\nmax_current = 400 mA ");
}

TEST(identity_and_timing_come_from_the_edid)
{
    const struct run run = panelctl("model", "new", save_edid("in.bin", made_edid()));

    assert_exit(run, 0);
    assert_contains(run.out, "\nname = XP140WD9-A1\n");
    assert_contains(run.out, "\ninterface = edp ");
    assert_contains(run.out, "\nmanufacturer = LGD\nproduct = 0x1234\n");
    assert_contains(run.out, "\nh_active = 1600\nv_active = 900\nmin_clock = 108.000 MHz\n");
    assert_contains(run.out, "\nto = hpd.on\n");
    assert_contains(run.out, "\nbasis = default\n");

    scratch_write_text("config/panelctl/panels/new.ini", run.out);
    assert_contains(panelctl("edid", "identify", "in.bin").out, "exact, XP140WD9-A1");
}

TEST(no_rail_is_switched_until_its_limits_are_filled_in)
{
    static const char *const kinds[][2] = {{"lvds", "led"}, {"lvds", "ccfl"}, {"edp", "led"}};

    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        const char *table = drafted(made_edid(), kinds[i][0], kinds[i][1]);
        scratch_write_text("new.ini", table);
        assert_exit(panelctl("-a", "sim", "-m", "./new.ini", "vdd", "on"), 2);
        assert_exit(panelctl("-a", "sim", "-m", "./new.ini", "--force", "power", "on"), 2);

        table = fill_rail(table, "3.0 V", "3.3 V", "3.6 V");
        if (strcmp(kinds[i][1], "led") == 0) {
            scratch_write_text("new.ini", table);
            assert_exit(panelctl("-a", "sim", "-m", "./new.ini", "power", "on"), 2);
            table = fill_rail(table, "6 V", "12 V", "21 V");
        }
        scratch_write_text("new.ini", table);
        assert_exit(panelctl("model", "check", "new.ini"), 0);
        const struct run run = panelctl("-a", "sim", "-m", "./new.ini", "verify");
        assert_exit(run, 0);
    }
}

TEST(the_edid_may_come_from_a_connected_panel)
{
    save_edid("chip.bin", made_edid());
    const struct run run =
        panelctl("-a", "sim:panel=B156XTN02.0,eeprom=chip.bin", "model", "new", "panel", "new.ini");

    assert_exit(run, 0);
    assert_contains(scratch_read("new.ini", NULL), "\nproduct = 0x1234\n");
    assert_contains(panelctl("model", "new", "other.ini").err, "model new panel other.ini");
}

TEST(a_longer_wait_in_the_edid_wins_over_a_default)
{
    /* DisplayID's power sequence: off for 1200 ms, 300 ms before the backlight, 100 ms after. */
    static const uint8_t sequence[] = {0x0D, 0x00, 0x06, 0x55, 25, 20, 120, 30, 10};
    struct edid_image *image = made_edid();

    made_displayid(image, 0x13, sequence, sizeof sequence);
    seal_edid(image);
    const char *table = drafted(image, "edp", "led");
    assert_contains(table, "from = vdd.down\nto = vdd.on\nmin = 1200 ms\n");
    assert_contains(table, "from = video.on\nto = led_en.on\nmin = 300 ms\n");
    assert_contains(table, "from = led_en.off\nto = video.off\nmin = 250 ms\n");
}

TEST(an_edids_text_cannot_add_to_the_table)
{
    struct edid_image *image = made_edid();

    made_descriptor(image, 3, 0xFE, "1\r[vdd] ; \"x\033");
    seal_edid(image);
    assert_contains(drafted(image, "edp", "led"), "\nname = LGD 1234\n");
    assert_exit(panelctl("model", "new", "in.bin", "--name", "a\nmax = 9 V"), 2);
}

TEST(borders_count_as_blanking_when_a_draft_is_checked)
{
    struct edid_image *image = made_edid();

    image->bytes[EDID_AT_DESCRIPTORS + 15] = 1;
    image->bytes[EDID_AT_DESCRIPTORS + 16] = 1;
    seal_edid(image);
    scratch_write_text("new.ini", drafted(image, "edp", "led"));

    const struct run run = panelctl("model", "check", "new.ini");

    assert_exit(run, 0);
    assert_lacks(run.out, "outside the [video] limits");
}

TEST(a_timing_without_blanking_is_neither_drafted_nor_exported)
{
    struct edid_image *image = made_edid();

    image->bytes[0x3C] = 0;
    seal_edid(image);
    assert_contains(panelctl("model", "new", save_edid("in.bin", image)).err,
                    "no usable native timing");
    assert_exit(panelctl("edid", "export", "in.bin"), 1);
}

TEST(a_damaged_edid_and_an_existing_file_are_refused)
{
    struct edid_image *image = made_edid();

    scratch_write_text("mine.ini", "my figures");
    assert_exit(panelctl("model", "new", save_edid("in.bin", image), "mine.ini"), 2);
    image->bytes[0x38]++;
    assert_exit(panelctl("model", "new", save_edid("bad.bin", image), "mine.ini", "--force"), 2);
    assert_string_equal(scratch_read("mine.ini", NULL), "my figures");
    assert_exit(panelctl("model", "new", "in.bin", "mine.ini", "--force"), 0);
    assert_contains(scratch_read("mine.ini", NULL), "[rule T1]");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(identity_and_timing_come_from_the_edid),
        scratch_test(no_rail_is_switched_until_its_limits_are_filled_in),
        scratch_test(the_edid_may_come_from_a_connected_panel),
        scratch_test(a_longer_wait_in_the_edid_wins_over_a_default),
        scratch_test(an_edids_text_cannot_add_to_the_table),
        scratch_test(borders_count_as_blanking_when_a_draft_is_checked),
        scratch_test(a_timing_without_blanking_is_neither_drafted_nor_exported),
        scratch_test(a_damaged_edid_and_an_existing_file_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
