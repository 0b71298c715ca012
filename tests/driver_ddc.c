/* The ddc driver, in a made-up sysfs tree and with i2c-dev's ioctls answered by an emulated bus. */
#include <fcntl.h>
#include <sys/file.h>

#include "support/edid_maker.h"
#include "support/pins.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/stand_in.h"
#include "support/testing.h"

#define MODEL "B133HAN04.1"
#define SMBUS_CONTROLLER "machine/sys/devices/pci0000:00/0000:00:1f.4"

enum {
    LINKED_BUS = DDC_AUX_BUS + 1
};

static struct run read_from(const char *connector)
{
    return panelctl("-a", scratch_format("ddc:%s", connector), "edid", "read", "edid.bin");
}

static void assert_reads(const char *connector, const char *model)
{
    assert_ends(read_from(connector), 0, "");
    assert_file_holds("edid.bin", model_edid(model));
    unlink("edid.bin");
}

TEST(a_connector_is_found_by_either_name_and_its_bus_by_aux_or_link)
{
    ddc_start(ddc_bus, "panel=" MODEL);
    ddc_tree_add_connector("card0-LVDS-1", -1, LINKED_BUS, "i915 gmbus panel\n");
    ddc_tree_add_device(LINKED_BUS, stand_in_start_free(ddc_bus, "panel=B156XTN02.0"));
    ddc_tree_add_connector("card0-DP-1", DDC_AUX_BUS, LINKED_BUS, "i915 gmbus dpb\n");
    assert_reads("eDP-1", MODEL);
    assert_reads("CARD0-edp-1", MODEL);
    assert_reads("LVDS-1", "B156XTN02.0");
    assert_reads("DP-1", MODEL);
}

TEST(a_name_that_is_missing_unknown_or_ambiguous_is_answered_with_those_there_are)
{
    assert_ends(read_from("eDP-1"), 3, "no display connector");
    ddc_start(ddc_bus, "");
    assert_ends(read_from(""), 2, "here: eDP-1");
    assert_ends(read_from("HDMI-A-1"), 3, "here: eDP-1");
    ddc_tree_add_connector("card1-eDP-1", -1, -1, NULL);
    assert_ends(read_from("eDP-1"), 2, "card1-eDP-1");
    assert_ends(read_from("card1-eDP-1"), 3, "no I2C bus");
}

TEST(a_bus_is_never_taken_by_its_number_or_path)
{
    ddc_start(ddc_bus, "");
    assert_ends(read_from("907"), 2, "not a connector's name");
    assert_ends(read_from("i2c-907"), 2, "not a connector's name");
    assert_ends(read_from("/dev/i2c-907"), 2, "not a connector's name");
}

TEST(a_connector_that_leads_to_a_system_bus_is_refused)
{
    static const char *const names[] = {"SMBus I801 adapter at efa0\n", "AMDGPU SMU 0\n",
                                        "smu 0\n"};

    ddc_tree_add_device(LINKED_BUS, stand_in_start_free(ddc_bus, ""));
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        ddc_tree_add_connector("card0-LVDS-1", -1, LINKED_BUS, names[i]);
        assert_ends(read_from("LVDS-1"), 2, "system bus: refused");
    }

    /* Only its controller's PCI class gives this one away. */
    scratch_write_text(SMBUS_CONTROLLER "/class", "0x0c0500\n");
    scratch_write_text(SMBUS_CONTROLLER "/i2c-908/name", "nameless\n");
    ddc_tree_link("../../../../0000:00:1f.4/i2c-908", "sys/class/drm/card0-LVDS-1/ddc");
    assert_ends(read_from("LVDS-1"), 2, "'nameless', which is an SMBus");
}

TEST(an_smbus_controller_and_a_kernel_driver_s_address_see_no_transfer)
{
    struct stand_in *bus = ddc_start(ddc_smbus, "");

    assert_ends(read_from("eDP-1"), 2, "it is an SMBus");
    stand_in_finish(bus);
    bus = ddc_start(ddc_bus_with_kernel_driver, "");
    assert_ends(read_from("eDP-1"), 3, "a kernel driver owns address 0x50");
    stand_in_finish(bus);
}

TEST(a_bus_that_cannot_be_opened_is_explained)
{
    ddc_tree_add_connector("card0-eDP-1", DDC_AUX_BUS, -1, NULL);
    assert_ends(read_from("eDP-1"), 3, "modprobe i2c-dev");
    assert_int_equal(flock(ddc_start(ddc_bus, "")->pty.slave, LOCK_EX), 0);
    assert_ends(read_from("eDP-1"), 3, "in use by another program");
}

TEST(the_kernel_s_stored_copy_is_neither_read_nor_taken_as_proof_of_a_write)
{
    struct edid_image *wanted = model_edid(MODEL);

    wanted->bytes[12]++;
    seal_edid(wanted);
    ddc_start(ddc_bus, "panel=" MODEL ",wp=ignore");
    save_edid("machine/sys/class/drm/card0-eDP-1/edid", wanted);
    assert_reads("eDP-1", MODEL);
    assert_ends(panelctl("-a", "ddc:eDP-1", "--yes", "edid", "write", save_edid("new.bin", wanted)),
                1, "write-protected");
}

TEST(it_reaches_past_256_bytes_by_segments)
{
    const struct edid_image *image = four_block_edid(MODEL);

    ddc_start(ddc_bus, scratch_format("chip=eddc,eeprom=%s", save_edid("chip.bin", image)));
    assert_ends(read_from("eDP-1"), 0, "");
    assert_file_holds("edid.bin", image);
}

TEST(it_has_no_monitors_and_says_so)
{
    ddc_start(ddc_bus, "");
    assert_ends(panelctl("-a", "ddc:eDP-1", "measure", "vdd", "current"), 2, "monitor");
    assert_ends(panelctl("-a", "ddc:eDP-1", "i2c", "read", "0x40"), 2, "monitor");
}

TEST(beside_another_adapter_it_is_the_edid_path_and_only_vdd_is_powered)
{
    struct edid_image *wanted = model_edid(MODEL);

    ddc_start(ddc_bus, scratch_format("eeprom=%s", save_edid("aux.bin", wanted)));
    save_edid("own.bin", wanted);
    wanted->bytes[12]++;
    seal_edid(wanted);
    assert_ends(panelctl("-a", "sim:eeprom=own.bin,vcd=pins.vcd", "--ddc", "eDP-1", "-m", MODEL,
                         "--yes", "edid", "write", save_edid("new.bin", wanted)),
                0, "");
    assert_memory_equal(scratch_read("aux.bin", NULL), wanted->bytes, wanted->length);
    assert_file_holds("own.bin", model_edid(MODEL));

    const struct pin_trace *pins = pins_load("pins.vcd");

    assert_pins_safe("pins.vcd", MODEL, (struct pin_allowance){0});
    assert_true(pins_rise_count(pins, PIN_HPD) > 0);
    for (enum pin_name pin = PIN_VIDEO; pin <= PIN_LED_EN; pin++)
        assert_int_equal(pins_rise_count(pins, pin), 0);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_connector_is_found_by_either_name_and_its_bus_by_aux_or_link),
        scratch_test(a_name_that_is_missing_unknown_or_ambiguous_is_answered_with_those_there_are),
        scratch_test(a_bus_is_never_taken_by_its_number_or_path),
        scratch_test(a_connector_that_leads_to_a_system_bus_is_refused),
        scratch_test(an_smbus_controller_and_a_kernel_driver_s_address_see_no_transfer),
        scratch_test(a_bus_that_cannot_be_opened_is_explained),
        scratch_test(the_kernel_s_stored_copy_is_neither_read_nor_taken_as_proof_of_a_write),
        scratch_test(it_reaches_past_256_bytes_by_segments),
        scratch_test(it_has_no_monitors_and_says_so),
        scratch_test(beside_another_adapter_it_is_the_edid_path_and_only_vdd_is_powered),
    };

    (void)argc;
    stand_in_preload(argv);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
