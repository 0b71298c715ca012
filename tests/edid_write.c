/* Reading and writing the panel's EEPROM, as a user does it. */
#include <unistd.h>

#include "support/chip_file.h"
#include "support/edid_maker.h"
#include "support/emulator.h"
#include "support/pty.h"
#include "support/testing.h"
#include "support/workbench.h"
#include "util/memory.h"

#define OLD_MODEL "b154ew02-v1"
#define NEW_MODEL "b156xtn02.0"

static const struct edid_image *old_chip;
static const struct edid_image *new_image;
static const struct edid_image *new_chip;

/* The chip has other data after its EDID, and "new.bin" is another model's image. */
static void fit_panel(size_t size)
{
    struct edid_image *contents = chip_contents(model_edid(OLD_MODEL), size, 0);

    for (size_t at = EDID_BLOCK_SIZE; at < size; at++)
        contents->bytes[at] = (uint8_t)(at + at / 256);
    old_chip = contents;
    new_image = model_edid(NEW_MODEL);
    new_chip = chip_after(old_chip, new_image);
    chip_fit(old_chip);
    save_edid("new.bin", new_image);
}

#define write_new(options, ...) on_chip(options, "--yes", "edid", "write", "new.bin", __VA_ARGS__)

static void assert_refused(struct run run, int exit_code, const char *cause)
{
    assert_exit(run, exit_code);
    assert_contains(run.err, cause);
    assert_chip(old_chip);
}

static struct edid_image *blocks(size_t count)
{
    struct edid_image *image = made_edid();

    while (--count)
        memset(made_extension(image, 0x02) + 4, (int)count, 100);
    seal_edid(image);
    return image;
}

TEST(a_write_shows_its_changes_and_keeps_the_whole_chip)
{
    fit_panel(256);
    const struct run run = write_new("", NULL);

    assert_exit(run, 0);
    assert_contains(run.out, "holds a valid EDID");
    assert_contains(run.out, "1280 pixels -> 1366 pixels");
    assert_contains(run.err, "warning: this is another model's EDID");
    assert_chip(new_chip);
    assert_file_holds("state/panelctl/backups/000001.bin", old_chip);
}

TEST(without_a_file_the_tables_image_is_written)
{
    fit_panel(256);
    assert_exit(on_chip("", "-m", NEW_MODEL, "--yes", "edid", "write"), 0);
    assert_chip(new_chip);
}

TEST(only_pages_that_differ_are_written)
{
    fit_panel(256);
    const struct edid_image *unit = with_serial(model_edid(OLD_MODEL), 7);

    /* The link would die at a third page. */
    save_edid("new.bin", unit);
    struct run run = write_new(",cut=3", "--json");
    assert_exit(run, 0);
    assert_lacks(run.err, "warning");
    assert_int_equal(member_number(last_result(run), "pages"), 2);
    assert_chip(chip_after(old_chip, unit));

    run = on_chip(",cut=0", "edid", "write", "new.bin");
    assert_exit(run, 0);
    assert_contains(run.out, "nothing was written");
    assert_int_equal(json_array_size(listed_backups()), 1);
}

TEST(no_write_wraps_round_its_page_whatever_the_page_size)
{
    uint64_t seed = 1;

    for (int page = 4; page <= 16; page *= 2) {
        for (int round = 0; round < 12; round++) {
            struct edid_image *image = blocks((size_t)round % 2 + 1);
            fit_panel(256);
            chip_fit(old_chip = chip_after(old_chip, image));
            for (int changes = 1 << round / 2; changes; changes--) {
                const int64_t from = random_between(&seed, 0x15, 0x70);
                for (int64_t at = from + random_between(&seed, 0, 12); at >= from; at--)
                    image->bytes[at + (int64_t)image->length - EDID_BLOCK_SIZE] += 0x35;
            }
            seal_edid(image);
            save_edid("new.bin", image);
            const struct run run = write_new(scratch_format(",page=%d", page), NULL);
            assert_exit(run, 0);
            assert_chip(chip_after(old_chip, image));
        }
    }
}

TEST(a_slow_write_cycle_is_polled_for_but_not_for_ever)
{
    fit_panel(256);
    assert_exit(write_new(",write-cycle=40ms", NULL), 0);
    assert_chip(new_chip);

    chip_fit(old_chip);
    const struct run run = write_new(",write-cycle=2s", NULL);
    assert_exit(run, 1);
    assert_contains(run.err, "has not answered for 50 ms");
}

TEST(a_write_that_is_acknowledged_but_ignored_fails_as_write_protection)
{
    fit_panel(256);
    assert_refused(write_new(",wp=ignore", NULL), 1, "most likely write-protected");
    save_edid("new.bin", with_serial(model_edid(OLD_MODEL), 7));
    assert_refused(write_new(",wp=ignore", NULL), 1, "ignores the data for offset 0x0c");
}

TEST(a_write_that_is_not_acknowledged_fails_as_write_protection)
{
    fit_panel(256);
    const struct run run = write_new(",wp=nack", NULL);

    assert_refused(run, 1, "offset 0x0a with a NACK: it is write-protected");
    assert_contains(run.err, "WP pin");
}

TEST(a_large_chip_that_a_pin_locks_is_unlocked_and_locked_again)
{
    for (int i = 0; i < 2; i++) {
        fit_panel(8192);
        const struct run run =
            on_chip(i ? ",chip=24c64,wp=pin" : ",chip=24c64,wp=pin-nack", "--yes", "-c",
                    "edid write new.bin --chip 24x64; i2c write 0x50 0 0x20 0x55; hold 20ms");
        assert_contains(run.out, "read back right");
        assert_exit(run, i ? 0 : 1);
        assert_chip(new_chip);
    }
}

TEST(the_lock_is_put_back_after_a_write_that_fails)
{
    struct snapshot snapshot;

    fit_panel(256);
    struct workbench *workbench = workbench_open(CHIP_ADAPTER(",wp=nack"), NULL);
    assert_runs(workbench, STATUS_FAILED, "edid write new.bin");
    assert_int_equal(bench_status(workbench->bench, &snapshot, &workbench->error), STATUS_OK);
    assert_int_equal(snapshot.lines, 0);
    workbench_close(workbench);
}

TEST(firmware_beside_the_edid_is_backed_up_and_left_alone)
{
    fit_panel(4096);
    struct edid_image *damaged = chip_contents(old_chip, 4096, 0);

    for (size_t at = 0; at <= 0x200; at += 0x100)
        memcpy(damaged->bytes + at, "\x12\x34\x56", 3);
    chip_fit(damaged);
    const struct run run = write_new(",chip=24c32", "--chip", "AT24C32D");
    assert_exit(run, 0);
    assert_contains(run.out, "a damaged EDID");
    assert_chip(chip_after(damaged, new_image));
    assert_file_holds("state/panelctl/backups/000001.bin", damaged);

    assert_exit(on_chip(",chip=24c32", "edid", "read", "read.bin", "--chip", "24c32"), 0);
    assert_file_holds("read.bin", new_image);
    assert_exit(on_chip(",chip=24c32", "--yes", "edid", "restore", "--chip", "24c32"), 0);
    assert_chip(damaged);
}

TEST(a_chip_of_the_other_kind_of_address_is_not_written)
{
    fit_panel(8192);
    assert_refused(write_new(",chip=24c64", "--force"), 1, "--chip");
    fit_panel(256);
    assert_refused(write_new("", "--chip", "24c64"), 2, "this is not a 24c64");
    assert_refused(write_new("", "--chip", "93c46"), 2, "no chip is called '93c46'");
}

TEST(a_ram_modules_spd_or_unknown_contents_need_force)
{
    /* JEDEC 21-C annex K: 256 bytes of which 176 are used, revision 1.1, DDR3, SO-DIMM. */
    static const char *const starts[] = {"\x92\x11\x0b\x03", "boot"};
    static const char *const names[] = {"the SPD of a DDR3 RAM module", "something unknown"};

    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        struct edid_image *other = chip_contents(NULL, 256, 0x11);
        fit_panel(256);
        memcpy(other->bytes, starts[i], 4);
        chip_fit(old_chip = other);
        assert_refused(write_new("", NULL), 2, names[i]);
        assert_exit(write_new("", "--force"), 0);
        assert_chip(chip_after(other, new_image));
        assert_file_holds(scratch_format("state/panelctl/backups/%06zu.bin", i + 1), other);
        assert_exit(on_chip("", "--yes", "edid", "restore", scratch_format("%zu", i + 1)), 0);
        assert_chip(other);
    }
}

TEST(a_blank_or_damaged_chip_is_named_and_written)
{
    static const char *const names[] = {"blank chip", "every byte is zero", "a damaged EDID"};

    fit_panel(256);
    struct edid_image *chips[] = {chip_contents(NULL, 256, 0xFF), chip_contents(NULL, 256, 0),
                                  chip_contents(old_chip, 256, 0)};
    chips[2]->bytes[0x40] ^= 1;
    for (size_t i = 0; i < COUNT_OF(chips); i++) {
        chip_fit(chips[i]);
        const struct run run = write_new("", NULL);
        assert_exit(run, 0);
        assert_contains(run.out, names[i]);
        assert_chip(chip_after(chips[i], new_image));
    }
}

TEST(a_bad_image_is_refused_even_with_force)
{
    static const size_t offsets[] = {0x00, 0x40, 0xC0};
    static const char *const causes[] = {"the header is wrong", "checksum of block 0",
                                         "checksum of block 1"};

    fit_panel(256);
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        struct edid_image *image = blocks(2);
        image->bytes[offsets[i]] ^= 0x10;
        save_edid("new.bin", image);
        assert_refused(write_new("", "--force"), 2, causes[i]);
    }
    assert_int_equal(json_array_size(listed_backups()), 0);
}

TEST(an_image_is_never_cut_to_fit)
{
    struct edid_image *image = blocks(2);

    fit_panel(256);
    image->length = 128;
    save_edid("new.bin", image);
    assert_refused(write_new("", "--force"), 2, "cut short, at 128 of 256 bytes");

    image->length = 256;
    save_edid("new.bin", chip_after(image, new_image));
    assert_refused(write_new("", "--force"), 2, "disagrees with its extension count");

    save_edid("new.bin", blocks(3));
    assert_refused(write_new("", "--force"), 2, "has 384 bytes, but a 24c02 holds 256");

    fit_panel(128);
    save_edid("new.bin", image);
    assert_refused(write_new(",chip=24c01", "--force"), 2, "repeats itself after 128 bytes");
    assert_refused(write_new(",chip=24c01", "--chip", "24c01"), 2, "a 24c01 holds 128");
}

TEST(a_mirror_in_the_file_is_not_written)
{
    fit_panel(256);
    struct edid_image *mirrored = chip_contents(new_image, 256, 0);

    memcpy(mirrored->bytes + 128, mirrored->bytes, 128);
    save_edid("new.bin", mirrored);
    const struct run run = write_new("", NULL);
    assert_exit(run, 0);
    assert_contains(run.err, "mirror");
    assert_chip(new_chip);
}

static struct run write_on_terminal(const char *answer)
{
    struct pty terminal;

    pty_open(&terminal);
    assert_int_equal(write(terminal.master, answer, strlen(answer)), strlen(answer));
    const struct run run = run_program(
        "sh", "-c", "\"$PANELCTL\" -a sim:eeprom=chip.bin edid write new.bin <\"$0\" 2>\"$0\"",
        terminal.path);
    pty_unplug(&terminal);
    return run;
}

TEST(nothing_is_written_without_a_yes)
{
    fit_panel(256);
    assert_refused(panelctl_with_input("y\n", "-a", CHIP_ADAPTER(""), "edid", "write", "new.bin"),
                   2, "no terminal");
    assert_refused(write_on_terminal("\n"), 2, "");
    assert_refused(write_on_terminal("no\n"), 2, "");
    assert_int_equal(json_array_size(listed_backups()), 0);

    assert_int_equal(write_on_terminal("y\n").exit_code, 0);
    assert_chip(new_chip);
    old_chip = new_chip;
    assert_refused(on_chip("", "edid", "restore"), 2, "no terminal");
}

TEST(nothing_is_written_without_a_backup)
{
    fit_panel(256);
    scratch_write_text("state/panelctl/backups", "a file in the folder's place");
    assert_refused(write_new("", NULL), 2, "state/panelctl/backups");

    assert_int_equal(unlink("state/panelctl/backups"), 0);
    const struct run run = run_program("sh", "-c",
                                       "trap '' XFSZ; ulimit -f 0; \"$PANELCTL\" -a "
                                       "sim:eeprom=chip.bin --yes edid write new.bin 2>&1");
    assert_refused(run, 2, "");
    assert_contains(run.out, "no backup could be saved, so nothing was written");
}

TEST(reads_that_vary_are_a_bad_connection_and_a_steady_tail_of_ff_is_bad_contents)
{
    fit_panel(256);
    assert_refused(write_new(",fault=flaky-ddc", "--force"), 1, "a bad connection");
    assert_refused(on_chip(",fault=flaky-ddc", "edid", "read", "read.bin"), 1, "a bad connection");
    assert_refused(on_chip(",fault=absent", "edid", "read", "read.bin"), 1, "no panel is fitted");
    assert_refused(write_new(",fault=stuck-sda", NULL), 1, "stuck low");
    assert_int_not_equal(access("read.bin", F_OK), 0);

    struct edid_image *erased = model_edid(OLD_MODEL);
    memset(erased->bytes + 0x48, 0xFF, 0x36);
    erased->bytes[0x7F] = 0xFF;
    chip_fit(erased);
    const struct run run = on_chip("", "edid", "read", "read.bin");
    assert_exit(run, 0);
    assert_contains(run.err, "the panel holds a damaged EDID");
    assert_file_holds("read.bin", erased);
}

TEST(every_declared_block_is_read)
{
    for (size_t count = 1; count <= 4; count++) {
        chip_fit(blocks(count));
        assert_exit(on_chip(",chip=eddc", "edid", "read", "read.bin"), 0);
        assert_file_holds("read.bin", blocks(count));
    }
    struct edid_image *too_long = blocks(3);
    too_long->length = 256;
    chip_fit(too_long);
    assert_contains(on_chip("", "edid", "read", "read.bin").err, "only the first 256 of 384");
    assert_file_holds("read.bin", too_long);
}

TEST(the_fixture_writes_a_locked_chip_with_small_pages)
{
    fit_panel(256);
    const struct emulator board = emulator_start(emulator_fixture_image(), "--patience", "20000",
                                                 "--rig", "eeprom=chip.bin,page=4,wp=pin");
    const char *adapter = scratch_format("fixture:%s", board.port);

    struct run run = panelctl("-a", adapter, "--yes", "edid", "write", "new.bin");
    assert_exit(run, 0);
    assert_chip(new_chip);
    run = panelctl("-a", adapter, "--yes", "edid", "restore");
    assert_exit(run, 0);
    assert_chip(old_chip);
    emulator_finish(&board, 0);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_write_shows_its_changes_and_keeps_the_whole_chip),
        scratch_test(without_a_file_the_tables_image_is_written),
        scratch_test(only_pages_that_differ_are_written),
        scratch_test(no_write_wraps_round_its_page_whatever_the_page_size),
        scratch_test(a_slow_write_cycle_is_polled_for_but_not_for_ever),
        scratch_test(a_write_that_is_acknowledged_but_ignored_fails_as_write_protection),
        scratch_test(a_write_that_is_not_acknowledged_fails_as_write_protection),
        scratch_test(a_large_chip_that_a_pin_locks_is_unlocked_and_locked_again),
        scratch_test(the_lock_is_put_back_after_a_write_that_fails),
        scratch_test(firmware_beside_the_edid_is_backed_up_and_left_alone),
        scratch_test(a_chip_of_the_other_kind_of_address_is_not_written),
        scratch_test(a_ram_modules_spd_or_unknown_contents_need_force),
        scratch_test(a_blank_or_damaged_chip_is_named_and_written),
        scratch_test(a_bad_image_is_refused_even_with_force),
        scratch_test(an_image_is_never_cut_to_fit),
        scratch_test(a_mirror_in_the_file_is_not_written),
        scratch_test(nothing_is_written_without_a_yes),
        scratch_test(nothing_is_written_without_a_backup),
        scratch_test(reads_that_vary_are_a_bad_connection_and_a_steady_tail_of_ff_is_bad_contents),
        scratch_test(every_declared_block_is_read),
        scratch_test(the_fixture_writes_a_locked_chip_with_small_pages),
    };

    (void)argc;
    pty_shim_preload(argv);
    chip_files_in_memory();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
