/* Choosing, losing and regaining an adapter in the console, with the real program in tmux. */
#include <unistd.h>

#include "support/emulator.h"
#include "support/pty.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/tmux.h"

#define LED_PANEL "-a sim:panel=b156xtn02.0"

TEST(without_an_adapter_the_chooser_opens)
{
    tmux_start(.width = 80);
    tmux_await("^Serial ports: none");
    tmux_await("VDD +-- V \\[no adapter");
    tmux_keys("F3");
    tmux_await("Choose an adapter first");

    tmux_keys("End", "Enter");
    tmux_await("^panelctl> connect ddc:$");
    tmux_keys("C-c", "Home", "Down");
    tmux_await("^ > sim:panel=B154EW09 V1");
    tmux_keys("Enter");
    tmux_await("^ SIMULATOR.*B154EW09 V1 . POWER OFF");
    tmux_await("\\[Log\\]");
}

TEST(a_port_appears_in_the_chooser_when_it_is_plugged_in)
{
    struct pty pty;

    tmux_start(.environment = "PTY_SHIM_ROOT=\"$PWD/machine\"");
    tmux_await("^Serial ports: none");
    pty_open(&pty);
    pty_list_as_usb(&pty, 0x2341, 0x0043, "Arduino Uno", "17");
    tmux_await(scratch_format("^   fixture:%s +2341:0043 .*Arduino Uno", pty.path));
    tmux_keys("Home", "Right");
    tmux_await(scratch_format("^ > firmata:%s ", pty.path));
    pty_unplug(&pty);
}

static struct emulator plug_in_fixture(void)
{
    const struct emulator board = emulator_start(emulator_fixture_image(), "--patience", "20000",
                                                 "--rig", "panel=b156xtn02.0");

    assert_int_equal(symlink(board.port, "port"), 0);
    return board;
}

static void light_panel(void)
{
    tmux_await("fixture ./port +link up . B156XTN02.0 . POWER OFF");
    tmux_await_idle();
    tmux_keys("F3");
    tmux_await("VLED +1[12]\\.[0-9]{2} V \\[-");
    tmux_await_idle();
}

TEST(an_unplugged_fixture_is_shown_and_can_be_reconnected)
{
    const struct emulator first = plug_in_fixture();

    tmux_start(.arguments = "-a fixture:./port");
    light_panel();
    assert_int_equal(unlink("port"), 0);
    emulator_finish(&first, 0);
    tmux_await("^ LINK LOST: .*unplugged");
    tmux_await("POWER UNKNOWN");
    tmux_await("VDD \\? ");
    assert_lacks(tmux_await("VDD .* V \\[(STALE|no reading)"), "may still be on");

    plug_in_fixture();
    tmux_keys("Enter");
    light_panel();
    tmux_keys("F10");
    assert_int_equal(tmux_await_exit(), 0);
}

TEST(a_key_opens_the_adapter_again_after_a_disconnect)
{
    tmux_start(.arguments = LED_PANEL);
    tmux_await("link up");
    tmux_enter("disconnect");
    tmux_await("no link");
    tmux_await_idle();
    tmux_keys("F3");
    tmux_await("POWER ON");
}

TEST(a_link_that_dies_in_a_write_is_shown)
{
    tmux_start(.arguments = LED_PANEL ",cut=1 --yes");
    tmux_await("link up");
    tmux_enter("edid write table:b154ew02-v1");
    tmux_await("^ LINK LOST: ");
    tmux_enter("connect");
    tmux_await("link up");
    tmux_await_no("LINK LOST");
}

TEST(a_bad_start_says_why_on_the_shell_s_screen)
{
    tmux_start(.arguments = "-a fixtur");
    assert_int_equal(tmux_await_exit(), 2);
    assert_contains(scratch_read("errors", NULL), "'fixture'");

    tmux_start(.environment = "TERM=dumb", .arguments = LED_PANEL);
    assert_int_equal(tmux_await_exit(), 2);
    assert_contains(scratch_read("errors", NULL), "type 'dumb'");

    tmux_start(.arguments = "-a fixture:no-such-port");
    tmux_await("\\[Adapters\\]");
    tmux_await("error: .*no-such-port");
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        scratch_test(without_an_adapter_the_chooser_opens),
        scratch_test(a_port_appears_in_the_chooser_when_it_is_plugged_in),
        scratch_test(an_unplugged_fixture_is_shown_and_can_be_reconnected),
        scratch_test(a_key_opens_the_adapter_again_after_a_disconnect),
        scratch_test(a_link_that_dies_in_a_write_is_shown),
        scratch_test(a_bad_start_says_why_on_the_shell_s_screen),
    };

    (void)argc;
    pty_shim_preload(argv);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
