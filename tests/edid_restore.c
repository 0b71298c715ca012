/* Backups, and getting the original back after whatever befell a write. */
#include <limits.h>
#include <unistd.h>

#include "support/chip_file.h"
#include "support/edid_maker.h"
#include "support/testing.h"
#include "support/workbench.h"
#include "util/memory.h"

#define BACKUPS "state/panelctl/backups"

static const struct edid_image *original;
static const struct edid_image *written;
static struct error error;

/* The names that were synced while the chip still held the original, or NULL. */
static const char *synced;

/* Takes the place of the C library's, to see what is synced and when. */
int fsync(int fd)
{
    char path[PATH_MAX] = "";

    if (synced && readlink(scratch_format("/proc/self/fd/%d", fd), path, sizeof path - 1) > 0 &&
        chip_file_holds(original))
        synced = scratch_format("%s%s\n", synced, path);
    return 0;
}

static void fit_panel(size_t size)
{
    static unsigned serial;

    original = chip_contents(model_edid("b154ew02-v1"), size, 0x5A);
    written = chip_after(original, model_edid("b156xtn02.0"));
    chip_fit(original);
    save_edid("new.bin", model_edid("b156xtn02.0"));
    setenv("XDG_STATE_HOME", scratch_format("%s/state%u", getenv("HOME"), serial++), 1);
}

static void use_usual_state_folder(void)
{
    setenv("XDG_STATE_HOME", scratch_format("%s/state", getenv("HOME")), 1);
}

static enum status run(const char *options, const char *command)
{
    struct workbench *workbench = workbench_open(CHIP_ADAPTER(options), NULL);
    const enum status status = workbench_run(workbench, "%s", command);

    error = workbench->error;
    workbench_close(workbench);
    return status;
}

static void assert_leaves(const char *options, const char *command,
                          const struct edid_image *contents)
{
    require(run(options, command) == STATUS_OK, "%s%s: %s", command, options, error.message);
    require(chip_file_holds(contents), "%s%s: the chip holds other bytes", command, options);
}

static void assert_refused(const char *command, const struct edid_image *contents,
                           const char *cause)
{
    chip_fit(contents);
    assert_int_equal(run("", command), STATUS_USAGE);
    assert_contains(error.message, cause);
    assert_chip(contents);
}

TEST(the_backup_is_synced_before_the_first_byte_changes)
{
    fit_panel(256);
    synced = "";
    assert_leaves("", "edid write new.bin", written);
    const char *names = synced;
    synced = NULL;
    assert_contains(names, "backups/000001.bin\n");
    assert_contains(names, "000001.json");
    assert_contains(names, "panelctl/backups\n");
}

TEST(a_restore_undoes_a_write_and_a_second_one_does_not_redo_it)
{
    fit_panel(256);
    assert_refused("edid restore", original, "there is no backup");
    assert_leaves("", "edid write new.bin", written);
    assert_leaves("", "edid restore", original);
    assert_leaves("", "edid restore", original);
    assert_refused("edid restore 2", original, "backup 2");
    assert_refused("edid restore last", original, "not the number of a backup");
}

static const struct {
    const char *options;
    size_t size;
} chips[] = {{",page=4", 256}, {",page=8", 256}, {",chip=24c01", 128}};

/* Returns whether the link died. */
static bool run_cut(size_t chip, int page_count, const char *command)
{
    const enum status status =
        run(scratch_format("%s,cut=%d", chips[chip].options, page_count), command);

    require(status == STATUS_OK || status == STATUS_ADAPTER, "%s: %s", command, error.message);
    return status == STATUS_ADAPTER;
}

TEST(a_write_that_is_cut_at_any_page_is_restored)
{
    for (size_t chip = 0; chip < COUNT_OF(chips); chip++) {
        int page_count = 0;
        for (bool is_cut = true; is_cut; page_count++) {
            fit_panel(chips[chip].size);
            is_cut = run_cut(chip, page_count, "edid write new.bin");
            assert_leaves(chips[chip].options, "edid restore", original);
        }
        assert_true(page_count > 14);
    }
}

TEST(a_retry_of_a_cut_write_does_not_displace_the_good_backup)
{
    for (size_t chip = 0; chip < COUNT_OF(chips); chip++) {
        bool is_cut = true;
        for (int page_count = 0; is_cut; page_count++) {
            fit_panel(chips[chip].size);
            is_cut = run_cut(chip, page_count, "edid write new.bin");
            run_cut(chip, page_count % 3 + 1, "edid write new.bin");
            assert_leaves(chips[chip].options, "edid write new.bin", written);
            assert_leaves(chips[chip].options, "edid restore", original);
        }
    }
}

TEST(another_image_after_a_cut_write_does_not_displace_it_either)
{
    struct edid_image *other = made_edid();

    seal_edid(other);
    save_edid("other.bin", other);
    for (int page_count = 1; page_count < 14; page_count++) {
        fit_panel(256);
        assert_true(run_cut(1, page_count, "edid write new.bin"));
        assert_leaves("", "edid write other.bin", chip_after(original, other));
        assert_leaves("", "edid restore", original);
    }
}

TEST(a_restore_that_is_cut_at_any_page_is_finished_by_the_next)
{
    for (size_t chip = 0; chip < COUNT_OF(chips); chip++) {
        bool is_cut = true;
        for (int page_count = 0; is_cut; page_count++) {
            fit_panel(chips[chip].size);
            assert_leaves(chips[chip].options, "edid write new.bin", written);
            is_cut = run_cut(chip, page_count, "edid restore");
            assert_leaves(chips[chip].options, "edid restore", original);
        }
    }
}

TEST(a_page_that_a_power_cut_has_torn_is_restored)
{
    size_t length;

    fit_panel(256);
    assert_true(run_cut(1, 3, "edid write new.bin"));
    char *bytes = scratch_read("chip.bin", &length);
    memset(bytes + 0x18, 0xC3, 8);
    scratch_write("chip.bin", bytes, length);
    assert_leaves("", "edid restore", original);
}

/* Returns whether the write had that many messages. */
static bool write_with_mishap(enum mishap mishap, const char *fault, unsigned message)
{
    struct workbench *workbench = workbench_open(CHIP_ADAPTER(",wp=pin"), NULL);
    struct snapshot snapshot;

    workbench->mishap = mishap;
    workbench->fault = fault;
    workbench->mishap_message = message;
    const enum status status = workbench_run(workbench, "edid write new.bin");
    const bool has_happened = workbench->has_happened;

    error = workbench->error;
    workbench->mishap = MISHAP_NONE;
    if (mishap == MISHAP_FAULT || mishap == MISHAP_CANCEL) {
        assert_int_equal(bench_status(workbench->bench, &snapshot, &workbench->error), STATUS_OK);
        assert_int_equal(snapshot.lines, 0);
    }
    workbench_close(workbench);
    require(status != STATUS_OK || chip_file_holds(written), "a false success at %u", message);
    return has_happened;
}

TEST(a_write_that_dies_anywhere_says_so_and_can_be_resumed_or_restored)
{
    static const struct {
        enum mishap mishap;
        const char *fault;
    } cases[] = {
        {MISHAP_FAULT, "absent"}, {MISHAP_FAULT, "stuck-sda"}, {MISHAP_FAULT, "flaky-ddc"},
        {MISHAP_UNPLUG, NULL},    {MISHAP_GLITCH, NULL},       {MISHAP_RESET, NULL},
        {MISHAP_STALL, NULL},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        for (unsigned message = 0;; message++) {
            fit_panel(256);
            if (!write_with_mishap(cases[i].mishap, cases[i].fault, message))
                break;
            if (chip_file_holds(original))
                continue;
            if (!chip_file_holds(written)) {
                assert_contains(error.message, "offset 0x");
                assert_contains(error.message, "'edid restore' puts backup 1 back");
            }
            if (message % 2)
                assert_leaves("", "edid write new.bin", written);
            assert_leaves("", "edid restore", original);
        }
    }
}

TEST(a_signal_never_leaves_a_chip_half_written)
{
    fit_panel(256);
    for (unsigned message = 0; write_with_mishap(MISHAP_CANCEL, NULL, message); message++) {
        require(chip_file_holds(original) || chip_file_holds(written), "at message %u", message);
        fit_panel(256);
    }
}

TEST(a_backup_goes_on_a_different_panel_only_with_force)
{
    for (int is_cut = 0; is_cut < 2; is_cut++) {
        fit_panel(256);
        run_cut(1, is_cut ? 5 : 99, "edid write new.bin");
        const struct edid_image *others[] = {
            chip_after(original, model_edid("b133han04.1")),
            with_serial(original, 7),
            with_serial(written, 7),
            chip_contents(NULL, 256, 0xFF),
        };
        for (size_t i = 0; i < COUNT_OF(others); i++) {
            assert_refused("edid restore", others[i], "not known to be this panel's");
            assert_refused("edid restore 1", others[i], "--force");
        }
        chip_fit(others[0]);
        assert_leaves("", "edid restore 1 --force", original);
        assert_leaves("", "edid restore 2 --force", others[0]);
    }
}

TEST(each_panel_of_a_batch_gets_its_own_backup)
{
    fit_panel(256);
    for (uint8_t unit = 1; unit <= 3; unit++) {
        chip_fit(with_serial(original, unit));
        save_edid("new.bin", with_serial(model_edid("b156xtn02.0"), unit));
        assert_leaves("", "edid write new.bin", with_serial(written, unit));
    }
    for (uint8_t unit = 1; unit <= 3; unit++) {
        chip_fit(with_serial(written, unit));
        assert_leaves("", "edid restore", with_serial(original, unit));
    }
}

TEST(clones_cannot_be_told_apart_so_the_backup_must_be_named)
{
    fit_panel(256);
    for (uint8_t unit = 1; unit <= 2; unit++) {
        chip_fit(with_serial(original, unit));
        assert_leaves("", "edid write new.bin", written);
    }
    assert_refused("edid restore", written, "backups 2 and 1 are of different panels");
    assert_leaves("", "edid restore 1", with_serial(original, 1));
}

TEST(a_cut_write_does_not_claim_another_panel_that_was_given_its_image)
{
    for (int is_first_cut = 0; is_first_cut < 2; is_first_cut++) {
        size_t length;

        fit_panel(256);
        chip_fit(with_serial(original, 1));
        assert_int_equal(run_cut(1, is_first_cut ? 5 : 99, "edid write new.bin"), is_first_cut);
        const char *first = scratch_read("chip.bin", &length);
        chip_fit(with_serial(original, 2));
        assert_true(run_cut(1, 7, "edid write new.bin"));

        scratch_write("chip.bin", first, length);
        assert_int_equal(run("", "edid restore"), STATUS_USAGE);
        assert_contains(error.message, "backups 2 and 1 are of different panels");
        assert_leaves("", "edid restore 1", with_serial(original, 1));
    }
}

TEST(an_earlier_backup_of_the_same_panel_needs_no_force)
{
    fit_panel(256);
    assert_leaves("", "edid write new.bin", written);
    assert_leaves("", "edid set --serial 7", with_serial(written, 7));
    assert_leaves("", "edid set --serial 8", with_serial(written, 8));
    assert_leaves("", "edid restore", with_serial(written, 7));
    assert_leaves("", "edid restore 1", original);
}

TEST(backups_are_listed_with_what_became_of_their_writes)
{
    static const char *const states[] = {"undone", "written", "unfinished"};

    fit_panel(256);
    assert_contains(panelctl("edid", "backups").out, "no backups");
    assert_leaves("", "edid write new.bin", written);
    assert_leaves("", "edid restore", original);
    assert_leaves("", "edid write new.bin", written);
    assert_true(run_cut(1, 1, "edid set --serial 7"));

    const json_t *backups = listed_backups();
    assert_int_equal(json_array_size(backups), COUNT_OF(states));
    for (size_t i = 0; i < COUNT_OF(states); i++) {
        const json_t *backup = json_array_get(backups, i);
        assert_int_equal(member_number(backup, "number"), i + 1);
        assert_string_equal(member_text(backup, "state"), states[i]);
        assert_file_holds(member_text(backup, "file"), i < 2 ? original : written);
    }
    assert_contains(panelctl("edid", "backups").out, "(B154EW02 V1), simulated");
}

TEST(stations_that_share_the_folder_lose_no_backup)
{
    struct child *stations[6];

    fit_panel(256);
    for (size_t i = 0; i < COUNT_OF(stations); i++) {
        const char *path =
            save_edid(scratch_format("%zu.bin", i), with_serial(original, (uint8_t)i));
        stations[i] = panelctl_start("-a", scratch_format("sim:eeprom=%s", path), "--json", "--yes",
                                     "edid", "write", "new.bin");
    }
    for (size_t i = 0; i < COUNT_OF(stations); i++)
        assert_file_holds(member_text(last_result(child_finish(stations[i])), "backup_file"),
                          with_serial(original, (uint8_t)i));
}

static void install_released_backup(void)
{
    use_usual_state_folder();
    assert_int_equal(run_program("sh", "-ec",
                                 "mkdir -p " BACKUPS "; cp \"$0\"/* " BACKUPS "; chmod u+w " BACKUPS
                                 "/*",
                                 source_path("tests/released/backup-1"))
                         .exit_code,
                     0);
}

/* It is of a write that was cut after the serial number's page, and before the checksum's. */
TEST(a_backup_of_the_first_release_is_listed_and_restored)
{
    const struct edid_image *contents = chip_contents(model_edid("b154ew02-v1"), 256, 0xFF);
    struct edid_image *cut = chip_contents(contents, 256, 0);

    install_released_backup();
    assert_string_equal(member_text(json_array_get(listed_backups(), 0), "state"), "unfinished");
    cut->bytes[EDID_AT_SERIAL] = 7;
    chip_fit(cut);
    assert_leaves("", "edid restore", contents);
}

TEST(a_spoilt_backup_is_named_and_stops_no_write)
{
    static const char *const flaws[][3] = {
        {"\"format\": 1", "\"format\": 2", "needs a newer panelctl"},
        {"\"format\": 1", "\"form\": 1", "names no format"},
        {"24c02", "24c04", "a 24c04 has 512"},
        {"\"after\": \"00", "\"after\": \"zz", "not 256 bytes of hex"},
        {"}", "", "000001.json:"},
    };

    fit_panel(256);
    for (size_t i = 0; i < COUNT_OF(flaws); i++) {
        install_released_backup();
        scratch_write_text(
            BACKUPS "/000001.json",
            scratch_replace(scratch_read(BACKUPS "/000001.json", NULL), flaws[i][0], flaws[i][1]));
        assert_refused("edid restore 1 --force", original, flaws[i][2]);
        assert_contains(panelctl("edid", "backups").err, flaws[i][2]);
    }
    assert_leaves("", "edid write new.bin", written);
    assert_leaves("", "edid restore", original);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(the_backup_is_synced_before_the_first_byte_changes),
        scratch_test(a_restore_undoes_a_write_and_a_second_one_does_not_redo_it),
        scratch_test(a_write_that_is_cut_at_any_page_is_restored),
        scratch_test(a_retry_of_a_cut_write_does_not_displace_the_good_backup),
        scratch_test(another_image_after_a_cut_write_does_not_displace_it_either),
        scratch_test(a_restore_that_is_cut_at_any_page_is_finished_by_the_next),
        scratch_test(a_page_that_a_power_cut_has_torn_is_restored),
        scratch_test(a_write_that_dies_anywhere_says_so_and_can_be_resumed_or_restored),
        scratch_test(a_signal_never_leaves_a_chip_half_written),
        scratch_test(a_backup_goes_on_a_different_panel_only_with_force),
        scratch_test(each_panel_of_a_batch_gets_its_own_backup),
        scratch_test(clones_cannot_be_told_apart_so_the_backup_must_be_named),
        scratch_test(a_cut_write_does_not_claim_another_panel_that_was_given_its_image),
        scratch_test(an_earlier_backup_of_the_same_panel_needs_no_force),
        scratch_test(backups_are_listed_with_what_became_of_their_writes),
        scratch_test(stations_that_share_the_folder_lose_no_backup),
        scratch_test(a_backup_of_the_first_release_is_listed_and_restored),
        scratch_test(a_spoilt_backup_is_named_and_stops_no_write),
    };

    chip_files_in_memory();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
