/* An Arduino on simavr, behind a USB bridge that passes on what it holds once in each latency. */
#include <unistd.h>

#include "emulator/machine.h"
#include "support/emulator.h"
#include "support/stand_in.h"
#include "support/testing.h"
#include "util/memory.h"

enum {
    BOOTLOADER_US = 1000000
};

static void pass_input(struct stand_in *device, struct machine *machine)
{
    for (uint8_t byte; machine_input_room(machine) && read(device->pty.master, &byte, 1) == 1;)
        machine_put(machine, byte);
}

static void pass_output(struct stand_in *device, struct machine *machine)
{
    uint8_t bytes[1024];
    size_t length = 0;

    while (length < sizeof bytes && machine_get(machine, &bytes[length]))
        length++;
    if (length)
        stand_in_give(device, bytes, length);
}

static void run_until_host_is_due(struct stand_in *device, struct machine *machine)
{
    pass_input(device, machine);
    while (!stand_in_is_host_due(device)) {
        const int64_t flush_us = (device->now_us / device->latency_us + 1) * device->latency_us;

        if (device->is_reset)
            machine_reset(machine, BOOTLOADER_US);
        device->is_reset = false;
        if (!machine_run(machine, MIN_OF(flush_us, device->host_wait.time_us)))
            abort();
        stand_in_pass_time(device, machine_now_us(machine));
        if (rig_link_is_cut(device->rig))
            stand_in_unplug(device);
        if (device->now_us >= flush_us)
            pass_output(device, machine);
    }
}

static const char *image;

static void run_image(struct stand_in *device)
{
    struct machine *machine;
    struct error error;

    if (machine_open(&(struct machine_options){.image = image}, device->rig, &machine, &error) !=
        STATUS_OK) {
        fprintf(stderr, "%s\n", error.message);
        abort();
    }
    while (stand_in_await_host(device)) {
        run_until_host_is_due(device, machine);
        stand_in_wake_host(device);
    }
    machine_close(machine);
}

struct stand_in *standard_firmata_start(const char *rig_options)
{
    image = getenv("PANELCTL_TEST_FIRMATA");
    if (!image || !*image) {
        print_message("PANELCTL_TEST_FIRMATA is not set; scripts/fetch-firmata gives its value\n");
        skip();
    }
    return stand_in_start(run_image, rig_options);
}

struct stand_in *fixture_start(const char *rig_options)
{
    image = emulator_fixture_image();
    return stand_in_start(run_image, rig_options);
}
