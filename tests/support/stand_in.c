#include "support/stand_in.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "support/edid_maker.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/clock.h"
#include "util/memory.h"

enum {
    STOP_CHECK_MS = 10,
    BYTE_US = 100,
    USB_FRAME_US = 1000,
};

void stand_in_preload(char **argv)
{
    static char shims[4 * PATH_MAX];

    pty_shim_preload(argv);

    const char *build = getenv("PANELCTL_BUILD");

    require(build, "PANELCTL_BUILD is not set; run the tests through 'make check'");
    for (const char *const *name = (const char *const[]){"ddc", "clock", NULL}; *name; name++) {
        const int start = snprintf(shims, sizeof shims, "%s:", getenv("LD_PRELOAD"));

        snprintf(shims + start, sizeof shims - (size_t)start, "%s/tests/%s_shim.so", build, *name);
        require(access(shims + start, R_OK) == 0, "there is no %s", shims + start);
        setenv("LD_PRELOAD", shims, 1);
    }
}

static bool has_own_clock(const struct stand_in *device)
{
    return device->clock_sockets[0] >= 0;
}

static void *serve(void *object)
{
    struct stand_in *device = object;

    device->firmware(device);
    return NULL;
}

static void stop(struct stand_in *device)
{
    struct error ignored;

    if (!device->is_running)
        return;
    device->is_stopping = true;
    pthread_join(device->thread, NULL);
    device->is_running = false;
    pty_unplug(&device->pty);
    rig_close(device->rig, &ignored);
    device->rig = NULL;
    if (has_own_clock(device)) {
        unsetenv(CLOCK_SHIM_SOCKET);
        close(device->clock_sockets[0]);
        close(device->clock_sockets[1]);
    }
}

static void release(void *object)
{
    struct stand_in *device = object;

    stop(device);
    catalog_close(device->catalog);
    free(device);
}

static struct stand_in *start(stand_in_firmware *firmware, const char *rig_options,
                              bool leads_clock)
{
    struct stand_in *device = scratch_defer(release, memory_zeroed(sizeof *device));
    struct error error;

    require(catalog_open(NULL, &device->catalog, &error) == STATUS_OK &&
                rig_open(rig_options, device->catalog, NULL, &device->rig, &error) == STATUS_OK,
            "%s", error.message);
    pty_open(&device->pty);
    fcntl(device->pty.master, F_SETFL, O_NONBLOCK);
    device->firmware = firmware;
    device->latency_us = USB_FRAME_US;
    device->aux_line = LINE_UNLOCK;
    device->start_us = clock_now_us();
    device->clock_sockets[0] = -1;
    if (leads_clock) {
        require(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, device->clock_sockets) == 0, "no socket");
        fcntl(device->clock_sockets[0], F_SETFD, FD_CLOEXEC);
        setenv(CLOCK_SHIM_SOCKET, scratch_format("%d", device->clock_sockets[1]), 1);
    }
    require(pthread_create(&device->thread, NULL, serve, device) == 0, "no thread");
    device->is_running = true;
    return device;
}

struct stand_in *stand_in_start(stand_in_firmware *firmware, const char *rig_options)
{
    struct stand_in *device = start(firmware, rig_options, true);

    stand_in_run(device, 0);
    return device;
}

struct stand_in *stand_in_start_free(stand_in_firmware *firmware, const char *rig_options)
{
    return start(firmware, rig_options, false);
}

void stand_in_run(struct stand_in *device, int64_t duration_us)
{
    if (!has_own_clock(device))
        return;

    const int socket = device->clock_sockets[1];

    clock_wait_on(socket, clock_wait_on(socket, 0, false) + duration_us, false);
}

void stand_in_finish(struct stand_in *device)
{
    stand_in_run(device, 10 * USB_FRAME_US);
    stop(device);
    assert_int_equal(device->misuse_count, 0);
}

void stand_in_set_fault(struct stand_in *device, const char *name)
{
    struct error error;

    require(rig_set_fault(device->rig, name, &error) == STATUS_OK, "%s", error.message);
}

const struct edid_image *four_block_edid(const char *model)
{
    struct edid_image *image = model_edid(model);

    for (uint8_t block = 1; block < 4; block++)
        made_extension(image, 0xFF)[1] = block;
    seal_edid(image);
    return image;
}

void stand_in_unplug(struct stand_in *device)
{
    device->has_news |= device->pty.master >= 0;
    pty_unplug(&device->pty);
}

void stand_in_mute(struct stand_in *device)
{
    device->is_mute = true;
}

static bool await_input(const struct stand_in *device, int descriptor)
{
    while (!device->is_stopping) {
        if (poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, STOP_CHECK_MS) > 0)
            return true;
    }
    return false;
}

bool stand_in_await_host(struct stand_in *device)
{
    const int socket = device->clock_sockets[0];

    if (!device->is_host_waiting && await_input(device, socket))
        device->is_host_waiting = recv(socket, &device->host_wait, sizeof device->host_wait, 0) > 0;
    return device->is_host_waiting;
}

void stand_in_pass_time(struct stand_in *device, int64_t now_us)
{
    const struct cue cue = device->cue;

    device->now_us = now_us;
    rig_advance(device->rig, now_us);
    device->has_hpd = rig_pin(device->rig, LINE_HPD);
    if (cue.action && rig_pin(device->rig, cue.line) == cue.level) {
        device->cue.action = NULL;
        cue.action(device);
    }
}

bool stand_in_is_host_due(struct stand_in *device)
{
    struct clock_wait *wait = &device->host_wait;

    if (device->stall_us && !wait->ends_on_input) {
        wait->time_us += device->stall_us;
        device->stall_us = 0;
    }
    return device->now_us >= wait->time_us || (wait->ends_on_input && device->has_news);
}

void stand_in_wake_host(struct stand_in *device)
{
    device->host_wait.time_us = device->now_us;
    device->is_host_waiting = device->has_news = false;
    send(device->clock_sockets[0], &device->host_wait, sizeof device->host_wait, MSG_NOSIGNAL);
}

int stand_in_take(struct stand_in *device)
{
    uint8_t byte;

    if (rig_link_is_cut(device->rig))
        stand_in_unplug(device);
    while (has_own_clock(device) ? stand_in_await_host(device)
                                 : await_input(device, device->pty.master)) {
        if (read(device->pty.master, &byte, 1) == 1) {
            stand_in_pass_time(device, has_own_clock(device) ? device->now_us + BYTE_US
                                                             : clock_now_us() - device->start_us);
            return byte;
        }
        if (!has_own_clock(device))
            continue;
        stand_in_pass_time(device,
                           stand_in_is_host_due(device)
                               ? device->now_us + (device->has_news ? device->latency_us : 0)
                               : device->host_wait.time_us);
        stand_in_wake_host(device);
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
    if (device->is_mute || device->pty.master < 0)
        return;
    device->has_news = true;
    if (write(device->pty.master, bytes, length) != (ssize_t)length)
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
