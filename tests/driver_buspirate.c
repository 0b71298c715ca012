/* The buspirate driver, against an emulator that has the faults of firmware v6.1. */
#include "support/edid_maker.h"
#include "support/pins.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/stand_in.h"
#include "support/testing.h"

#define MODEL "B156XTN02.0"

static struct stand_in *pirate;

#define run_on_pirate(...)                                                                         \
    panelctl("-a", scratch_format("buspirate:%s", pirate->pty.path), "--yes", __VA_ARGS__)

static void plug_in(stand_in_firmware *firmware, const char *more_options)
{
    pirate =
        stand_in_start(firmware, scratch_format("panel=" MODEL ",vcd=pins.vcd%s", more_options));
}

static void map_aux(const char *line)
{
    scratch_write_text("config/panelctl/settings.ini",
                       scratch_format("[buspirate]\naux = %s\n", line));
}

static void assert_reads_the_edid(void)
{
    assert_ends(run_on_pirate("edid", "read", "edid.bin"), 0, "");
    assert_file_holds("edid.bin", model_edid(MODEL));
}

/* Sends orders as another program would, and returns the last bytes of the reply. */
static const char *say_raw(const char *orders, size_t length, size_t tail_length)
{
    char *reply = scratch_format("%256s", "");

    assert_int_equal(write(pirate->pty.slave, orders, length), length);
    stand_in_run(pirate, 100000);

    const ssize_t count = read(pirate->pty.slave, reply, 256);

    assert_true(count >= (ssize_t)tail_length);
    return reply + (size_t)count - tail_length;
}

TEST(it_reads_rightly_where_write_then_read_gives_ff)
{
    plug_in(buspirate_v3_in_i2c, "");
    stand_in_run(pirate, 10000);
    assert_memory_equal(say_raw("\x08\x00\x02\x00\x02\xA0\x08", 7, 3), "\x01\xFF\xFF", 3);
    pirate->misuse_count = 0;
    assert_reads_the_edid();
    stand_in_finish(pirate);
}

TEST(it_is_found_in_a_menu_and_left_at_its_prompt)
{
    plug_in(buspirate_v3_in_menu, "");
    assert_reads_the_edid();
    assert_memory_equal(say_raw("\r", 1, 4), "HiZ>", 4);
    stand_in_finish(pirate);
}

TEST(outputs_that_another_program_left_on_are_dropped)
{
    plug_in(buspirate_v3_in_i2c, "");
    assert_true(rig_pin(pirate->rig, LINE_VEDID));
    assert_ends(run_on_pirate("status"), 0, "");
    assert_false(rig_pin(pirate->rig, LINE_VEDID) || rig_pin(pirate->rig, LINE_UNLOCK));
}

TEST(its_supply_is_vedid_and_no_change_of_mode_drops_it)
{
    plug_in(buspirate_v3, "");
    assert_ends(
        run_on_pirate("-c", "vedid on; edid read a.bin; status; i2c scan; edid set --serial 5"), 0,
        "");
    stand_in_finish(pirate);
    assert_int_equal(pins_rise_count(pins_load("pins.vcd"), PIN_VEDID), 1);
    assert_true(pins_end_low(pins_load("pins.vcd")));
}

TEST(aux_is_the_one_line_that_the_settings_name)
{
    plug_in(buspirate_v3, ",wp=pin");
    assert_ends(run_on_pirate("edid", "set", "--serial", "5"), 1, "write-protected");
    map_aux("unlock");
    assert_ends(run_on_pirate("edid", "set", "--serial", "5"), 0, "");
    assert_false(rig_pin(pirate->rig, LINE_UNLOCK));
    map_aux("hpd");
    assert_ends(run_on_pirate("status"), 2, "cannot read hpd");
    stand_in_finish(pirate);
}

TEST(with_vdd_on_aux_it_measures_and_guards_that_rail_but_lights_nothing)
{
    plug_in(buspirate_v3, "");
    pirate->aux_line = LINE_VDD;
    map_aux("vdd");

    const struct run run = run_on_pirate("--json", "-c", "vdd on; measure vdd voltage");

    assert_ends(run, 0, "no fail-safe");
    assert_between(member_number(last_result(run), "value"), 3.25, 3.35);
    assert_ends(run_on_pirate("power", "on"), 2, "cannot switch vled, video, pwm, led_en");
    assert_contains(run_on_pirate("verify").out, "EDID only");
    stand_in_set_fault(pirate, "short-vdd");
    assert_ends(run_on_pirate("-c", "vdd on; hold 1s"), 1, "overcurrent on vdd");
    stand_in_finish(pirate);
    assert_pins_safe("pins.vcd", MODEL, (struct pin_allowance){0});
}

TEST(with_pwm_on_aux_the_line_is_only_ever_steady)
{
    plug_in(buspirate_v3, "");
    pirate->aux_line = LINE_PWM;
    map_aux("pwm");
    assert_ends(run_on_pirate("-c", "pwm on --force; pwm 100% --force"), 0, "");
    assert_ends(run_on_pirate("pwm", "50%", "--force"), 2, "cannot dim");
    stand_in_finish(pirate);
    assert_true(pins_end_low(pins_load("pins.vcd")));
}

TEST(its_supply_is_switched_off_even_when_it_stops_answering)
{
    plug_in(buspirate_v3, "");
    pirate->cue = (struct cue){LINE_VEDID, true, stand_in_mute};
    assert_ends(run_on_pirate("edid", "read", "edid.bin"), 3, "stopped answering");
    stand_in_finish(pirate);
    assert_true(pins_end_low(pins_load("pins.vcd")));
}

TEST(it_reaches_past_256_bytes_by_segments)
{
    const struct edid_image *image = four_block_edid(MODEL);

    plug_in(buspirate_v3, scratch_format(",chip=eddc,eeprom=%s", save_edid("chip.bin", image)));
    assert_ends(run_on_pirate("edid", "read", "edid.bin"), 0, "");
    assert_file_holds("edid.bin", image);
}

static void assert_is_told_that_it_is_too_new(void)
{
    assert_ends(run_on_pirate("status"), 3, "Bus Pirate 5 or 6, which is not supported yet");
    stand_in_finish(pirate);
}

TEST(a_bus_pirate_5_is_known_by_its_usb_id_its_terminal_or_its_legacy_mode)
{
    plug_in(buspirate_5_terminal, "");
    assert_is_told_that_it_is_too_new();
    plug_in(buspirate_5_legacy, "");
    assert_is_told_that_it_is_too_new();
    plug_in(buspirate_5_legacy, "");
    pirate->is_mute = true;
    pty_list_as_usb(&pirate->pty, 0x1209, 0x7331, "Bus Pirate", "5buspirate");
    assert_is_told_that_it_is_too_new();
}

TEST(a_silent_port_is_given_up)
{
    plug_in(buspirate_v3, "");
    pirate->is_mute = true;
    assert_ends(run_on_pirate("status"), 3, "no answer from a Bus Pirate");
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        scratch_test(it_reads_rightly_where_write_then_read_gives_ff),
        scratch_test(it_is_found_in_a_menu_and_left_at_its_prompt),
        scratch_test(outputs_that_another_program_left_on_are_dropped),
        scratch_test(its_supply_is_vedid_and_no_change_of_mode_drops_it),
        scratch_test(aux_is_the_one_line_that_the_settings_name),
        scratch_test(with_vdd_on_aux_it_measures_and_guards_that_rail_but_lights_nothing),
        scratch_test(with_pwm_on_aux_the_line_is_only_ever_steady),
        scratch_test(its_supply_is_switched_off_even_when_it_stops_answering),
        scratch_test(it_reaches_past_256_bytes_by_segments),
        scratch_test(a_bus_pirate_5_is_known_by_its_usb_id_its_terminal_or_its_legacy_mode),
        scratch_test(a_silent_port_is_given_up),
    };

    (void)argc;
    stand_in_preload(argv);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
