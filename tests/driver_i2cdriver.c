/* The i2cdriver driver, against an emulator that has the firmware's faults. */
#include "support/edid_maker.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/stand_in.h"
#include "support/testing.h"

#define MODEL "B156XTN02.0"

static struct stand_in *device;

#define run_on_device(...)                                                                         \
    panelctl("-a", scratch_format("i2cdriver:%s", device->pty.path), __VA_ARGS__)

/* The panel's supplies are switched by something else. */
TEST(a_rail_is_read_from_its_monitor)
{
    device = stand_in_start(i2cdriver, "panel=" MODEL);
    rig_set_pin(device->rig, LINE_VDD, true);

    const struct run run = run_on_device("--json", "measure", "vdd", "voltage");

    assert_exit(run, 0);
    assert_between(member_number(last_result(run), "value"), 3.25, 3.35);
    stand_in_finish(device);
}

TEST(its_own_usb_volts_never_stand_in_for_a_rail)
{
    device = stand_in_start(i2cdriver, "monitor=none");

    const struct run status = run_on_device("status");

    assert_exit(status, 0);
    assert_lacks(status.out, "4.97");
    assert_ends(run_on_device("measure", "vdd", "voltage"), 3, "no INA226 answers");
    stand_in_finish(device);
}

TEST(an_absent_chip_does_not_read_as_ff)
{
    device = stand_in_start(i2cdriver, "");
    assert_ends(run_on_device("i2c", "read", "0x48", "0", "2"), 1, "nothing answers at 0x48");
    stand_in_finish(device);
}

TEST(padding_that_lands_in_another_program_s_write_is_not_stored)
{
    device = stand_in_start(i2cdriver_in_write, "panel=" MODEL);
    assert_ends(run_on_device("edid", "read", "edid.bin"), 0, "");
    assert_file_holds("edid.bin", model_edid(MODEL));
    stand_in_finish(device);
}

TEST(it_reaches_past_256_bytes_by_segments)
{
    const struct edid_image *image = four_block_edid(MODEL);

    device = stand_in_start(i2cdriver,
                            scratch_format("chip=eddc,eeprom=%s", save_edid("chip.bin", image)));
    assert_ends(run_on_device("edid", "read", "edid.bin"), 0, "");
    assert_file_holds("edid.bin", image);
    stand_in_finish(device);
}

TEST(every_line_is_refused_by_name)
{
    device = stand_in_start(i2cdriver, "");
    assert_ends(run_on_device("vedid", "on"), 2, "cannot switch vedid");
    assert_ends(run_on_device("pwm", "50%"), 2, "cannot switch pwm");
    assert_ends(run_on_device("selftest"), 2, "switches VDD");
}

TEST(another_device_is_not_taken_for_one)
{
    device = stand_in_start(buspirate_v3, "");
    assert_ends(run_on_device("status"), 3, "no answer from an I2CDriver");
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_rail_is_read_from_its_monitor),
        scratch_test(its_own_usb_volts_never_stand_in_for_a_rail),
        scratch_test(an_absent_chip_does_not_read_as_ff),
        scratch_test(padding_that_lands_in_another_program_s_write_is_not_stored),
        scratch_test(it_reaches_past_256_bytes_by_segments),
        scratch_test(every_line_is_refused_by_name),
        scratch_test(another_device_is_not_taken_for_one),
    };

    (void)argc;
    stand_in_preload(argv);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
