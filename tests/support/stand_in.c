#include "support/stand_in.h"

#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "support/scratch.h"
#include "support/testing.h"
#include "util/clock.h"
#include "util/memory.h"

enum {
    STOP_CHECK_MS = 10
};

static void *serve(void *object)
{
    struct stand_in *device = object;

    device->firmware(device);
    pty_unplug(&device->pty);
    return NULL;
}

void stand_in_unplug(struct stand_in *device)
{
    device->is_stopping = true;
    if (device->is_running)
        pthread_join(device->thread, NULL);
    device->is_running = false;
}

static void release(void *object)
{
    struct stand_in *device = object;
    struct error ignored;

    stand_in_unplug(device);
    rig_close(device->rig, &ignored);
    catalog_close(device->catalog);
    free(device);
}

struct stand_in *stand_in_start(stand_in_firmware *firmware, const char *rig_options)
{
    struct stand_in *device = scratch_defer(release, memory_zeroed(sizeof *device));
    struct error error;

    require(catalog_open(NULL, &device->catalog, &error) == STATUS_OK &&
                rig_open(rig_options, device->catalog, NULL, &device->rig, &error) == STATUS_OK,
            "%s", error.message);
    pty_open(&device->pty);
    device->firmware = firmware;
    device->start_us = clock_now_us();
    require(pthread_create(&device->thread, NULL, serve, device) == 0, "no thread");
    device->is_running = true;
    return device;
}

int stand_in_take(struct stand_in *device)
{
    struct pollfd input = {.fd = device->pty.master, .events = POLLIN};
    uint8_t byte;

    while (!device->is_stopping && !rig_link_is_cut(device->rig)) {
        if (poll(&input, 1, STOP_CHECK_MS) > 0 && read(input.fd, &byte, 1) == 1) {
            rig_advance(device->rig, clock_now_us() - device->start_us);
            return byte;
        }
    }
    return -1;
}

size_t stand_in_waiting(const struct stand_in *device)
{
    int count = 0;

    ioctl(device->pty.master, FIONREAD, &count);
    return (size_t)count;
}

void stand_in_give(struct stand_in *device, const void *bytes, size_t length)
{
    if (!device->is_mute && write(device->pty.master, bytes, length) != (ssize_t)length)
        device->misuse_count++;
}

void stand_in_give_byte(struct stand_in *device, unsigned byte)
{
    stand_in_give(device, &(uint8_t){(uint8_t)byte}, 1);
}

void stand_in_give_text(struct stand_in *device, const char *text)
{
    stand_in_give(device, text, strlen(text));
}

void stand_in_drive(struct stand_in *device, enum line line, bool high)
{
    rig_set_pin(device->rig, line, high);
    device->lines_on = (device->lines_on & ~LINE_BIT(line)) | (high ? LINE_BIT(line) : 0);
}

enum rig_bus rig_bus_of(uint8_t address)
{
    return (address & ~0x0F) == RIG_MONITOR_ADDRESS ? RIG_BUS_MONITORS : RIG_BUS_DDC;
}

bool stand_in_sda_is_low(const struct stand_in *device)
{
    return rig_i2c_is_stuck(device->rig, RIG_BUS_DDC);
}

bool stand_in_start_bit(struct stand_in *device, uint8_t address_and_direction)
{
    const uint8_t address = address_and_direction >> 1;

    device->bus = stand_in_sda_is_low(device) ? RIG_BUS_DDC : rig_bus_of(address);
    return rig_i2c_start(device->rig, device->bus, address, address_and_direction & 1);
}

bool stand_in_write(struct stand_in *device, uint8_t byte)
{
    return rig_i2c_write(device->rig, device->bus, byte);
}

uint8_t stand_in_read(struct stand_in *device)
{
    return rig_i2c_read(device->rig, device->bus);
}

void stand_in_stop_bit(struct stand_in *device)
{
    rig_i2c_stop(device->rig, device->bus);
}
