/* Every way of stopping the console or its work, judged from the simulator's pins. */
#include <signal.h>
#include <unistd.h>

#include "support/pins.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/tmux.h"

/* One whole cycle within the datasheet's rules, and nothing after it. */
static void assert_powered_down_in_order(void)
{
    assert_pins_cycled("pins.vcd", "B156XTN02.0");
    assert_int_equal(pins_rise_count(pins_load("pins.vcd"), PIN_VDD), 1);
}

static void start_script(const char *script)
{
    unlink("pins.vcd");
    tmux_start(.arguments = "-a sim:vcd=pins.vcd -m b156xtn02.0");
    tmux_await("link up");
    tmux_enter(scratch_format("power on; puts lit; %s", script));
    tmux_await("^lit$");
}

static void quit_and_judge(void)
{
    tmux_keys("F10");
    assert_int_equal(tmux_await_exit(), 0);
    assert_powered_down_in_order();
}

TEST(each_way_to_quit_powers_down)
{
    static const char *const keys[] = {"\033[21~", "\004", "quit\r", "exit 0\r"};

    for (size_t index = 0; index < sizeof keys / sizeof *keys; index++) {
        start_script(index % 2 ? "" : "hold");
        tmux_type(keys[index]);
        assert_int_equal(tmux_await_exit(), 0);
        assert_powered_down_in_order();
    }
}

TEST(signals_power_down)
{
    static const int signals[] = {SIGTERM, SIGHUP, SIGINT};

    for (size_t index = 0; index < sizeof signals / sizeof *signals; index++) {
        start_script(index ? "while 1 {catch {after 5}}" : "");
        kill(tmux_program(), signals[index]);
        assert_int_equal(tmux_await_exit(), 128 + signals[index]);
        assert_powered_down_in_order();
    }
}

TEST(a_terminal_that_hangs_up_powers_down)
{
    start_script("hold");
    const int exit_code = tmux_hang_up();
    require(exit_code == 0 || exit_code == 128 + SIGHUP, "exit %d", exit_code);
    assert_powered_down_in_order();
}

TEST(ctrl_z_powers_down_before_it_suspends)
{
    start_script("hold");
    tmux_keys("C-z");
    tmux_await_suspension();
    tmux_foreground();
    tmux_await("POWER OFF");
    tmux_await("Stopped. Everything is off");
    tmux_enter("puts resumed");
    tmux_await("^resumed$");
    quit_and_judge();
}

TEST(the_emergency_key_ends_a_script_that_would_not_stop)
{
    start_script("while 1 {catch {hold 1s}; catch {power on}}");
    tmux_await("Ctrl-C cancels");
    tmux_keys("F3");
    tmux_await("A command is running");
    tmux_enter("power on");
    tmux_await("1 waiting");
    tmux_keys("F9");
    tmux_await("Stopped. Everything is off");
    tmux_await("POWER OFF");
    tmux_enter("hold 600ms; puts later");
    tmux_await("^later$");
    quit_and_judge();
}

TEST(the_emergency_key_does_not_wait_for_an_outside_program)
{
    start_script("exec sleep 100");
    tmux_keys("C-x");
    tmux_await("POWER OFF");
    quit_and_judge();
}

TEST(ctrl_c_cancels_long_work_that_shows_its_progress)
{
    tmux_start(.arguments = "-a sim:vcd=pins.vcd -m b156xtn02.0");
    tmux_await("link up");
    tmux_enter("verify --dwell 600s");
    tmux_await("\\[#+\\.+\\] [0-9]+% .*holding.*Ctrl-C cancels");
    tmux_await("VLED +1[12]\\.[0-9]{2} V");
    tmux_keys("C-c");
    assert_lacks(tmux_await("Stopped. Everything is off"), "PASS");
    quit_and_judge();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(each_way_to_quit_powers_down),
        scratch_test(signals_power_down),
        scratch_test(a_terminal_that_hangs_up_powers_down),
        scratch_test(ctrl_z_powers_down_before_it_suspends),
        scratch_test(the_emergency_key_ends_a_script_that_would_not_stop),
        scratch_test(the_emergency_key_does_not_wait_for_an_outside_program),
        scratch_test(ctrl_c_cancels_long_work_that_shows_its_progress),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
