/* The host's side of a serial port, through libserialport, on pseudo-terminals. */
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include "adapter/serial.h"
#include "sim/sim_board.h"
#include "support/pins.h"
#include "support/program.h"
#include "support/pty.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

enum {
    TIME_A_REQUEST_US = 16000,
    NOBODY = 65534,
};

/* Something on the far end of a port. */
struct device {
    struct pty pty;
    void (*take)(struct device *device, const uint8_t *bytes, size_t length);
    pthread_t thread;
    bool is_served;
    atomic_bool is_stopping;

    struct catalog *catalog;
    struct rig *rig;
    struct sim_board *board;
    atomic_bool wants_reset;

    uint8_t flash[32768];
    size_t flash_address;
    uint8_t command[300];
    size_t command_length;
};

static void reply(const struct device *device, const void *bytes, size_t length)
{
    if (write(device->pty.master, bytes, length) != (ssize_t)length)
        perror("the device's reply");
}

/* Its clock moves with the requests, so a loaded machine is never a silent host. */
static void take_as_fixture(struct device *device, const uint8_t *bytes, size_t length)
{
    uint8_t frame[256];

    if (atomic_exchange(&device->wants_reset, false)) {
        sim_board_close(device->board);
        device->board = sim_board_open(device->rig);
    }
    sim_board_run(device->board, rig_now_us(device->rig) + TIME_A_REQUEST_US);
    sim_board_receive(device->board, bytes, length);
    reply(device, frame, sim_board_transmit(device->board, frame, sizeof frame));
}

static void take_as_modem(struct device *device, const uint8_t *bytes, size_t length)
{
    (void)bytes, (void)length;
    reply(device, "ERROR\r\n", 7);
}

static void *serve(void *argument)
{
    struct device *device = argument;

    while (!device->is_stopping) {
        uint8_t bytes[256];

        if (poll(&(struct pollfd){.fd = device->pty.master, .events = POLLIN}, 1, 20) <= 0)
            continue;
        const ssize_t count = read(device->pty.master, bytes, sizeof bytes);
        if (count > 0)
            device->take(device, bytes, (size_t)count);
    }
    return NULL;
}

/* Also finishes the recording of a fixture's pins. */
static void unplug(void *argument)
{
    struct device *device = argument;

    device->is_stopping = true;
    if (device->is_served)
        pthread_join(device->thread, NULL);
    device->is_served = false;
    pty_unplug(&device->pty);
    if (!device->rig)
        return;
    sim_board_abandon(device->board);
    sim_board_close(device->board);
    rig_close(device->rig, &(struct error){{0}});
    catalog_close(device->catalog);
    device->rig = NULL;
}

static struct device *new_device(void)
{
    struct device *device = scratch_defer(free, memory_zeroed(sizeof *device));

    pty_open(&device->pty);
    return scratch_defer(unplug, device);
}

static struct device *start(struct device *device,
                            void (*take)(struct device *, const uint8_t *, size_t))
{
    device->take = take;
    assert_int_equal(pthread_create(&device->thread, NULL, serve, device), 0);
    device->is_served = true;
    return device;
}

static struct device *start_fixture(const char *options)
{
    struct device *device = new_device();
    struct error error;

    assert_int_equal(catalog_open(NULL, &device->catalog, &error), STATUS_OK);
    assert_int_equal(rig_open(options, device->catalog, NULL, &device->rig, &error), STATUS_OK);
    device->board = sim_board_open(device->rig);
    return start(device, take_as_fixture);
}

static const char *spec_of(const struct device *device)
{
    return scratch_format("fixture:%s", device->pty.path);
}

static json_t *ask(struct child *child, const char *command)
{
    fprintf(child->to, "%s\n", command);
    fflush(child->to);
    return json_array_get(json_lines(child_read_line(child)), 0);
}

TEST(verify_passes_through_a_symbolic_link)
{
    struct device *device = start_fixture("panel=b156xtn02.0,vcd=pins.vcd");

    assert_int_equal(symlink(device->pty.path, "by-id:port"), 0);
    scratch_write_text("config/panelctl/settings.ini",
                       "adapter = fixture:by-id:port\n[video]\nsource = yes\n");
    const struct run run = panelctl("--json", "verify");
    assert_exit(run, 0);
    assert_string_equal(check_verdict(last_result(run), "timing.T2"), "pass");
    unplug(device);
    assert_pins_cycled("pins.vcd", "B156XTN02.0");
}

TEST(the_settings_give_the_shunt_and_chip)
{
    struct device *device = start_fixture("panel=b154ew09-v1,monitor=ina219,shunt=100mohm");

    scratch_write_text("config/panelctl/settings.ini", "[vdd]\nmonitor=ina219\nshunt=0.1 ohm\n"
                                                       "[vled]\nmonitor=ina219\nshunt=0.1 ohm\n");
    const struct run run =
        panelctl("--json", "-a", spec_of(device), "-c", "power on; measure vdd current");
    assert_exit(run, 0);
    assert_between(member_number(last_result(run), "value"), 340, 360);
}

TEST(ports_gives_usb_ids_and_opens_nothing)
{
    struct device *device = new_device();
    const int watch = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    char events[256];

    assert_contains(panelctl("ports").out, "no USB serial port");
    pty_list_as_usb(&device->pty, 0x1a86, 0x7523, "USB\033[2J Serial", "A1B2");
    scratch_write_text("machine/sys/class/tty/tty1/dev", "4:1\n");
    scratch_write_text("machine/sys/class/tty/ttyS3/device/uevent", "");
    scratch_write_text("machine/sys/class/tty/ttyS3/type", "0\n");
    assert_true(inotify_add_watch(watch, device->pty.path, IN_OPEN) >= 0);

    const json_t *ports = json_object_get(last_result(panelctl("--json", "ports")), "ports");
    assert_int_equal(json_array_size(ports), 1);
    assert_string_equal(member_text(json_array_get(ports, 0), "path"), device->pty.path);
    assert_string_equal(member_text(json_array_get(ports, 0), "usb_id"), "1a86:7523");
    assert_string_equal(member_text(json_array_get(ports, 0), "stable_path"),
                        "/dev/serial/by-id/usb-A1B2-if00");
    assert_lacks(panelctl("ports").out, "\033");
    assert_true(read(watch, events, sizeof events) < 0 && errno == EAGAIN);
    close(watch);
}

TEST(the_only_usb_port_needs_no_name)
{
    struct device *device = start_fixture("");
    struct device *other = new_device();
    struct run run = panelctl("-a", "fixture", "adapter", "info");

    assert_exit(run, 3);
    assert_contains(run.err, "brltty");

    pty_list_as_usb(&device->pty, 0x2341, 0x0043, "Uno", "1");
    run = panelctl("--json", "-a", "fixture", "adapter", "info");
    assert_exit(run, 0);
    assert_string_equal(member_text(last_result(run), "port"), device->pty.path);

    pty_list_as_usb(&other->pty, 0x0403, 0x6001, "FT232R", "2");
    run = panelctl("-a", "fixture", "adapter", "info");
    assert_exit(run, 3);
    assert_contains(run.err, "2 USB serial ports");
    assert_contains(run.err, other->pty.path);
}

TEST(a_second_program_is_kept_out_until_the_first_lets_go)
{
    struct device *device = start_fixture("");
    struct child *first = panelctl_start("--json", "-a", spec_of(device));

    assert_string_equal(member_text(ask(first, "connect"), "driver"), "fixture");
    const struct run run = panelctl("-a", spec_of(device), "status");
    assert_exit(run, 3);
    assert_contains(run.err, "in use by another program");
    assert_null(json_object_get(ask(first, "status"), "error"));

    ask(first, "disconnect");
    assert_exit(panelctl("-a", spec_of(device), "status"), 0);
}

TEST(the_next_run_takes_over_from_a_killed_one)
{
    struct device *device = start_fixture("panel=b154ew02-v1,vcd=pins.vcd");
    struct child *child = panelctl_start("--json", "-a", spec_of(device));

    assert_null(json_object_get(ask(child, "power on"), "error"));
    kill(child->pid, SIGKILL);
    child_finish(child);
    const struct run run = panelctl("-a", spec_of(device), "status");
    assert_exit(run, 0);
    assert_contains(run.err, "found on");
    unplug(device);
    assert_pins_safe("pins.vcd", "B154EW02 V1", (struct pin_allowance){0});
}

TEST(a_reset_or_unplugged_board_is_named_and_can_be_reconnected)
{
    struct device *device = start_fixture("");
    struct device *spare = start_fixture("");
    struct child *child = panelctl_start("--json", "-a", spec_of(device));

    ask(child, "connect");
    device->wants_reset = true;
    assert_contains(member_text(ask(child, "status"), "error"), "was reset");
    assert_null(json_object_get(ask(child, "connect"), "error"));
    unplug(device);
    assert_contains(member_text(ask(child, "status"), "error"), "was unplugged");
    assert_string_equal(
        member_text(ask(child, scratch_format("connect %s", spec_of(spare))), "port"),
        spare->pty.path);
}

TEST(errors_name_the_cure)
{
    const char *const cases[][2] = {
        {"fixture:missing", "brltty"},
        {"fixture:file", "not a serial port"},
        {"fixture:.", "not a serial port"},
        {spec_of(start(new_device(), take_as_modem)), "wrong firmware"},
    };

    scratch_write_text("file", "");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct run run = panelctl("-a", cases[i][0], "status");

        assert_exit(run, 3);
        assert_contains(run.err, cases[i][1]);
    }
}

TEST(a_denied_port_names_the_group)
{
    struct device *device = new_device();
    const uid_t user = geteuid();
    struct serial *serial;
    struct error error;

    assert_int_equal(fchmod(device->pty.slave, 0), 0);
    if (user == 0 && seteuid(NOBODY) != 0)
        skip();
    const enum status status = serial_open(device->pty.path, 9600, &serial, &error);
    assert_int_equal(seteuid(user), 0);
    assert_int_equal(status, STATUS_ADAPTER);
    assert_contains(error.message, "dialout");
}

static void close_serial(void *serial)
{
    serial_close(serial);
}

TEST(every_byte_passes_and_a_timeout_is_a_short_count)
{
    struct device *device = new_device();
    uint8_t sent[256];
    uint8_t received[256];
    struct serial *serial;
    struct error error;
    size_t count;

    for (size_t i = 0; i < sizeof sent; i++)
        sent[i] = (uint8_t)i;
    assert_int_equal(serial_open(device->pty.path, 500000, &serial, &error), STATUS_OK);
    scratch_defer(close_serial, serial);
    assert_int_equal(serial_read(serial, received, 1, 1, &count, &error), STATUS_OK);
    assert_int_equal(count, 0);
    reply(device, sent, sizeof sent);
    assert_int_equal(serial_read(serial, received, sizeof received, 60000, &count, &error),
                     STATUS_OK);
    assert_memory_equal(received, sent, sizeof sent);

    unplug(device);
    assert_int_equal(serial_read_some(serial, received, 1, 60000, &count, &error), STATUS_ADAPTER);
    assert_int_equal(serial_write(serial, sent, 1, &error), STATUS_ADAPTER);
}

/* The part of STK500 version 1 (Atmel's AVR061) that an Arduino's bootloader speaks. */
static size_t stk500_length(const uint8_t *command, size_t received)
{
    switch (command[0]) {
    case 'A':
        return 3;
    case 'B':
        return 22;
    case 'E':
        return received < 2 ? SIZE_MAX : 2U + command[1];
    case 'U':
        return 4;
    case 'V':
        return 6;
    case 't':
        return 5;
    case 'd':
        return received < 3 ? SIZE_MAX : 5U + command[2];
    default:
        return 2;
    }
}

static void take_as_bootloader(struct device *device, const uint8_t *bytes, size_t length)
{
    const uint8_t *command = device->command;

    for (size_t i = 0; i < length; i++) {
        device->command[device->command_length++] = bytes[i];
        if (device->command_length < stk500_length(command, device->command_length))
            continue;
        device->command_length = 0;
        reply(device, "\x14", 1);
        if (command[0] == 'A' || command[0] == 'V')
            reply(device, "\x04", 1);
        else if (command[0] == 'u')
            reply(device, "\x1e\x95\x0f", 3);
        else if (command[0] == 'U')
            device->flash_address = 2 * (size_t)(command[1] | command[2] << 8);
        else if (command[0] == 'd')
            memcpy(device->flash + device->flash_address, command + 4, command[2]);
        else if (command[0] == 't')
            reply(device, device->flash + device->flash_address, command[2]);
        reply(device, "\x10", 1);
    }
}

static const char *need_firmware_image(void)
{
    const char *path = scratch_format("%s/src/firmware/fixture.hex", getenv("PANELCTL_BUILD"));

    if (access(path, R_OK) != 0)
        skip();
    return path;
}

TEST(the_real_avrdude_flashes_the_image)
{
    const char *image = need_firmware_image();
    size_t length;

    if (run_program("sh", "-c", "command -v avrdude && command -v avr-objcopy").exit_code != 0)
        skip();
    assert_exit(run_program("avr-objcopy", "-I", "ihex", "-O", "binary", image, "image.bin"), 0);
    const char *expected = scratch_read("image.bin", &length);
    struct device *device = start(new_device(), take_as_bootloader);

    assert_exit(panelctl("firmware", "flash", device->pty.path), 0);
    unplug(device);
    assert_between(length, 1000, sizeof device->flash);
    assert_memory_equal(device->flash, expected, length);
}

static struct run flash_with(const char *avrdude, const char *port)
{
    scratch_write_text("bin/avrdude", avrdude);
    assert_int_equal(chmod("bin/avrdude", 0755), 0);
    return run_program("env", "PATH=bin", getenv("PANELCTL"), "firmware", "flash", port, "--baud",
                       "57600");
}

TEST(flashing_uses_no_shell_and_no_port_in_use)
{
    static const char recorder[] = "#!/bin/sh\nprintf '%s\\n' \"$@\" >arguments\n";
    struct device *device = new_device();
    struct serial *serial;
    struct error error;

    need_firmware_image();
    assert_int_equal(symlink(device->pty.path, "a port; >mark"), 0);
    assert_exit(flash_with(recorder, "a port; >mark"), 0);
    assert_contains(scratch_read("arguments", NULL), "-P\na port; >mark\n-b\n57600\n");
    assert_int_not_equal(access("mark", F_OK), 0);

    struct run run = flash_with("#!/bin/sh\necho not in sync >&2; exit 1\n", device->pty.path);
    assert_exit(run, 3);
    assert_contains(run.err, "not in sync");
    assert_contains(flash_with("#!/bin/sh\nexit 1\n", "missing").err, "no port missing");
    run =
        run_program("env", "PATH=none", getenv("PANELCTL"), "firmware", "flash", device->pty.path);
    assert_contains(run.err, "apt-get install avrdude");

    assert_int_equal(serial_open(device->pty.path, 9600, &serial, &error), STATUS_OK);
    scratch_defer(close_serial, serial);
    assert_contains(flash_with(recorder, device->pty.path).err, "in use");
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        scratch_test(verify_passes_through_a_symbolic_link),
        scratch_test(the_settings_give_the_shunt_and_chip),
        scratch_test(ports_gives_usb_ids_and_opens_nothing),
        scratch_test(the_only_usb_port_needs_no_name),
        scratch_test(a_second_program_is_kept_out_until_the_first_lets_go),
        scratch_test(the_next_run_takes_over_from_a_killed_one),
        scratch_test(a_reset_or_unplugged_board_is_named_and_can_be_reconnected),
        scratch_test(errors_name_the_cure),
        scratch_test(a_denied_port_names_the_group),
        scratch_test(every_byte_passes_and_a_timeout_is_a_short_count),
        scratch_test(the_real_avrdude_flashes_the_image),
        scratch_test(flashing_uses_no_shell_and_no_port_in_use),
    };

    (void)argc;
    pty_shim_preload(argv);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
