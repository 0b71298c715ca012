/* What every driver must do, asked of each through the program, with a B156XTN02.0 fitted. */
#include "adapter/adapter.h"
#include "support/edid_maker.h"
#include "support/pins.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/stand_in.h"
#include "support/testing.h"
#include "util/memory.h"

#define MODEL "B156XTN02.0"

static struct stand_in *start_buspirate(const char *rig_options)
{
    return stand_in_start(buspirate_v3, rig_options);
}

static struct stand_in *start_i2cdriver(const char *rig_options)
{
    return stand_in_start(i2cdriver, rig_options);
}

static struct stand_in *start_ddc(const char *rig_options)
{
    return ddc_start(ddc_bus, rig_options);
}

static const struct subject {
    const char *driver;
    struct stand_in *(*start)(const char *rig_options); /* NULL for the simulator */
    const char *connector;                              /* NULL for a serial port */
    const char *lines;
    const char *abilities;
} subjects[] = {
    {"sim", NULL, NULL, "vdd vled video pwm led_en hpd vedid unlock",
     "ddc segments monitors ramps alert fail-safe"},
    {"fixture", fixture_start, NULL, "vdd vled video pwm led_en hpd vedid unlock",
     "ddc segments monitors ramps alert fail-safe"},
    {"firmata", standard_firmata_start, NULL, "vdd vled video pwm led_en hpd vedid unlock",
     "ddc monitors"},
    {"buspirate", start_buspirate, NULL, "vedid", "ddc segments monitors"},
    {"i2cdriver", start_i2cdriver, NULL, "", "ddc segments monitors"},
    {"ddc", start_ddc, "eDP-1", "", "ddc segments"},
};

static const struct subject *subject;
static struct stand_in *device;
static const char *spec;

#define run_on_adapter(...) panelctl("-a", spec, "--yes", __VA_ARGS__)

/* The EEPROM's contents last in chip.bin, and the pins go to pins.vcd. */
static void plug_in(const char *more_options)
{
    const char *options =
        scratch_format("panel=" MODEL ",eeprom=chip.bin,vcd=pins.vcd%s", more_options);

    if (access("chip.bin", F_OK) != 0)
        save_edid("chip.bin", model_edid(MODEL));
    device = subject->start ? subject->start(options) : NULL;
    spec = scratch_format("%s:%s", subject->driver,
                          !device              ? options
                          : subject->connector ? subject->connector
                                               : device->pty.path);
}

static void finish(void)
{
    if (device)
        stand_in_finish(device);
}

static void set_fault(const char *name)
{
    if (device)
        stand_in_set_fault(device, name);
    else
        spec = scratch_format("sim:panel=" MODEL ",fault=%s", name);
}

static const char *joined(const json_t *result, const char *key)
{
    const char *words = "";
    size_t index;
    json_t *word;

    json_array_foreach (json_object_get(result, key), index, word)
        words = scratch_format("%s%s%s", words, index ? " " : "", json_string_value(word));
    return words;
}

static bool finds(const json_t *scan, int address)
{
    size_t index;
    json_t *entry;

    json_array_foreach (json_object_get(scan, "devices"), index, entry)
        if (member_number(entry, "address") == address)
            return true;
    return false;
}

static void assert_chip_holds(const struct edid_image *image)
{
    size_t length;
    const char *bytes = scratch_read("chip.bin", &length);

    assert_true(length >= image->length);
    assert_memory_equal(bytes, image->bytes, image->length);
}

/* The panel's image with another serial number and text, in three pages and the checksum's. */
static const struct edid_image *changed_edid(void)
{
    struct edid_image *image = model_edid(MODEL);

    memcpy(image->bytes + 12, "\x80\xF7\xFF\x01", 4);
    made_descriptor(image, 2, 0xFE, "CONFORMANCE\n ");
    seal_edid(image);
    save_edid("new.bin", image);
    return image;
}

/* These share one start, since StandardFirmata takes seconds to boot. */

static void opens_and_tells_what_it_can_do(void)
{
    const struct run run = run_on_adapter("--json", "adapter", "info");

    assert_exit(run, 0);
    assert_string_equal(member_text(last_result(run), "driver"), subject->driver);
    assert_string_equal(joined(last_result(run), "lines"), subject->lines);
    assert_string_equal(joined(last_result(run), "abilities"), subject->abilities);
}

static void scans(void)
{
    const struct run run = run_on_adapter("--json", "i2c", "scan");
    const bool has_monitors = strstr(subject->abilities, "monitors");

    assert_exit(run, 0);
    for (int address = 0x08; address <= 0x77; address++) {
        const bool is_fitted = address == 0x50 || (has_monitors && (address & ~1) == 0x40);

        require(finds(last_result(run), address) == is_fitted, "0x%02x in %s", address, run.out);
    }
}

static void reads_and_writes(void)
{
    const struct edid_image *changed = changed_edid();
    const struct run run =
        run_on_adapter("-c", "edid read before.bin; edid write new.bin; edid read after.bin");

    assert_exit(run, 0);
    assert_file_holds("before.bin", model_edid(MODEL));
    assert_file_holds("after.bin", changed);
    assert_chip_holds(changed);
}

static void blames_the_panel_for(const char *fault, const char *words)
{
    set_fault(fault);

    const struct run run = run_on_adapter("edid", "read", "none.bin");

    assert_exit(run, 1);
    assert_contains(run.err, words);
    assert_int_equal(access("none.bin", F_OK), -1);
}

TEST(opens_scans_reads_writes_and_misses_an_absent_chip)
{
    plug_in("");
    opens_and_tells_what_it_can_do();
    scans();
    reads_and_writes();
    blames_the_panel_for("absent", "no EEPROM answers");
    blames_the_panel_for("stuck-sda", "stuck low");
    finish();
}

static void assert_write_is_refused(const char *protection)
{
    plug_in(protection);
    changed_edid();

    const struct run run = run_on_adapter("edid", "write", "new.bin");

    assert_exit(run, 1);
    assert_contains(run.err, "write-protected");
    finish();
    assert_chip_holds(model_edid(MODEL));
}

TEST(sees_a_chip_that_ignores_writes)
{
    assert_write_is_refused(",wp=ignore");
}

TEST(sees_a_chip_that_refuses_writes)
{
    assert_write_is_refused(",wp=nack");
}

TEST(an_unplugged_write_is_an_adapter_fault_and_can_be_restored)
{
    plug_in(",cut=2");
    changed_edid();

    const struct run run = run_on_adapter("edid", "write", "new.bin");

    assert_exit(run, 3);
    finish();
    assert_memory_not_equal(scratch_read("chip.bin", NULL), model_edid(MODEL)->bytes, 128);
    plug_in("");

    const struct run restore = run_on_adapter("edid", "restore");

    assert_exit(restore, 0);
    finish();
    assert_chip_holds(model_edid(MODEL));
}

/* Linux gives up by itself, and as it does for a panel that is silent, which is exit 1. */
TEST(silence_ends_in_a_timeout)
{
    plug_in("");

    struct child *child = panelctl_start("-a", spec, "--json");

    fputs("adapter info\n", child->to);
    assert_contains(child_read_line(child), subject->driver);
    stand_in_mute(device);
    fputs("edid read none.bin\n", child->to);
    fclose(child->to);
    child->to = NULL;

    const struct run run = child_finish(child);

    assert_exit(run, subject->connector ? 1 : 3);
    assert_int_equal(access("none.bin", F_OK), -1);
    finish();
}

static void assert_verifies_only_the_edid(struct run run)
{
    assert_string_equal(member_text(last_result(run), "scope"), "edid");
    assert_string_equal(check_verdict(last_result(run), "timing.T3"), "unmeasured");
    assert_string_equal(check_verdict(last_result(run), "rail.vdd.current"), "unmeasured");
    assert_contains(run_on_adapter("verify").out, "EDID only");

    const struct run refused = run_on_adapter("power", "on");

    assert_exit(refused, 2);
    assert_contains(refused.err, scratch_format("%s adapter cannot switch vdd", subject->driver));
    finish();
    assert_int_equal(pins_rise_count(pins_load("pins.vcd"), PIN_VDD), 0);
}

TEST(verifies_with_power_where_it_has_it)
{
    plug_in("");

    const struct run run = run_on_adapter("--json", "verify");

    assert_exit(run, 0);
    assert_string_equal(check_verdict(last_result(run), "edid.image"), "pass");
    if (!strstr(subject->lines, "vdd")) {
        assert_verifies_only_the_edid(run);
        return;
    }
    assert_string_equal(member_text(last_result(run), "scope"), "full");
    assert_string_equal(check_verdict(last_result(run), "rail.vdd.current"), "pass");
    assert_string_equal(check_verdict(last_result(run), "backlight.dimming"), "pass");
    finish();
    assert_pins_cycled("pins.vcd", MODEL);
}

TEST(every_driver_is_a_subject)
{
    size_t count = 0;

    for (; adapter_drivers[count]; count++) {
        require(count < COUNT_OF(subjects), "add %s to the subjects", adapter_drivers[count]->name);
        assert_string_equal(adapter_drivers[count]->name, subjects[count].driver);
    }
    assert_int_equal(count, COUNT_OF(subjects));
}

int main(int argc, char **argv)
{
    const struct CMUnitTest suite[] = {
        scratch_test(opens_scans_reads_writes_and_misses_an_absent_chip),
        scratch_test(sees_a_chip_that_ignores_writes),
        scratch_test(sees_a_chip_that_refuses_writes),
        scratch_test(an_unplugged_write_is_an_adapter_fault_and_can_be_restored),
        scratch_test(silence_ends_in_a_timeout),
        scratch_test(verifies_with_power_where_it_has_it),
    };
    const struct CMUnitTest list[] = {cmocka_unit_test(every_driver_is_a_subject)};

    stand_in_preload(argv);

    int failures = cmocka_run_group_tests(list, NULL, NULL);

    /* An argument names the one driver to try. */
    for (subject = subjects; subject < subjects + COUNT_OF(subjects); subject++) {
        if (argc > 1 && strcmp(argv[1], subject->driver) != 0)
            continue;

        /* The simulator has no link that could fall silent. */
        cmocka_set_skip_filter(subject->start ? NULL : "silence_*");
        print_message("The %s driver:\n", subject->driver);
        failures += cmocka_run_group_tests_name(subject->driver, suite, NULL, NULL);
    }
    return failures != 0;
}
