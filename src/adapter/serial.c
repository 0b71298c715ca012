#include "adapter/serial.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <libserialport.h>
#include <limits.h>
#include <linux/serial.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/memory.h"
#include "util/text.h"

enum {
    WRITE_TIMEOUT_MS = 3000,
    DRAIN_EXTRA_US = 1000000,
};

#define BRLTTY_CURE                                                                                \
    "If the port vanishes just after plugging in, brltty has seized it: remove that package"

struct serial {
    struct serial_port description;
    struct sp_port *port;
    int descriptor; /* -1 until it is open */
    bool is_exclusive;
};

static enum status find_only_usb_port(char path[SERIAL_PATH_SIZE], struct error *error)
{
    struct serial_port *ports;
    struct text names = {0};
    size_t count;
    size_t usb_count = 0;

    TRY(serial_list(&ports, &count, error));
    for (; usb_count < count && ports[usb_count].is_usb; usb_count++)
        text_add(&names, "%s%s", usb_count ? ", " : "", ports[usb_count].path);
    if (usb_count == 1)
        snprintf(path, SERIAL_PATH_SIZE, "%s", ports[0].path);
    else if (usb_count == 0)
        error_format(error, "there is no USB serial port; plug the adapter in, with a cable that "
                            "carries data. " BRLTTY_CURE);
    else
        error_format(error, "there are %zu USB serial ports; name one after the driver's colon: %s",
                     usb_count, text_string(&names));
    text_free(&names);
    free(ports);
    return usb_count == 1 ? STATUS_OK : STATUS_ADAPTER;
}

static enum status explain_denial(const char *path, struct error *error)
{
    struct stat device;
    struct group group;
    struct group *found = NULL;
    char strings[4096];

    if (stat(path, &device) == 0 && device.st_gid != 0)
        getgrgid_r(device.st_gid, &group, strings, sizeof strings, &found);
    return FAIL(error, STATUS_ADAPTER,
                "permission denied on %s; join its group, dialout on Debian, with 'sudo usermod "
                "-aG %s $USER' and log in again",
                path, found ? found->gr_name : "dialout");
}

static enum status explain_errno(const char *path, struct error *error)
{
    switch (errno) {
    case ENOENT:
    case ENODEV:
    case ENXIO:
        return FAIL(error, STATUS_ADAPTER,
                    "there is no port %s; 'panelctl ports' lists those there are. " BRLTTY_CURE,
                    path);
    case EACCES:
    case EPERM:
        return explain_denial(path, error);
    case EBUSY:
    case EWOULDBLOCK:
        return FAIL(error, STATUS_ADAPTER,
                    "%s is in use by another program; close that first ('fuser -v %s' names it). "
                    "ModemManager holds a new port for a while, unless panelctl's udev rule is "
                    "installed",
                    path, path);
    default:
        return FAIL(error, STATUS_ADAPTER, "cannot open %s: %m", path);
    }
}

static enum status look_up(struct serial *serial, const char *path, struct error *error)
{
    char device[PATH_MAX];

    if (!realpath(path, device))
        return explain_errno(path, error);
    if (!serial_look_up(device, &serial->description) ||
        sp_get_port_by_name(device, &serial->port) != SP_OK)
        return FAIL(error, STATUS_ADAPTER,
                    "%s is not a serial port; 'panelctl ports' lists those there are", path);
    snprintf(serial->description.path, sizeof serial->description.path, "%s", path);
    return STATUS_OK;
}

enum status serial_reserve(const char *path, int *descriptor, struct error *error)
{
    *descriptor = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (*descriptor >= 0 && flock(*descriptor, LOCK_EX | LOCK_NB) == 0)
        return STATUS_OK;
    const bool is_in_use = errno == EBUSY || errno == EWOULDBLOCK;
    explain_errno(path, error);
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
    return is_in_use ? STATUS_ADAPTER : STATUS_OK;
}

/*
 * sp_open sets the port up, which would disturb its owner, so the lock is tried before that. It
 * is then taken on the library's own descriptor, as libserialport does itself from 0.1.2.
 */
static enum status open_locked(struct serial *serial, const char *path, struct error *error)
{
    int reservation;

    if (serial_reserve(path, &reservation, error) != STATUS_OK || reservation < 0)
        return STATUS_ADAPTER;
    const bool is_locked = flock(reservation, LOCK_UN) == 0 &&
                           sp_open(serial->port, SP_MODE_READ_WRITE) == SP_OK &&
                           sp_get_port_handle(serial->port, &serial->descriptor) == SP_OK &&
                           flock(serial->descriptor, LOCK_EX | LOCK_NB) == 0;
    const enum status status = is_locked ? STATUS_OK : explain_errno(path, error);

    close(reservation);
    TRY(status);
    fcntl(serial->descriptor, F_SETFD, FD_CLOEXEC);

    /* Keeps out programs that take no lock. Only a USB port is sure to forget it when we die. */
    serial->is_exclusive = serial->description.is_usb && ioctl(serial->descriptor, TIOCEXCL) == 0;
    return STATUS_OK;
}

/* An FTDI chip otherwise holds a short reply back for 16 ms. Other drivers have no such setting. */
static void ask_for_low_latency(int descriptor)
{
    struct serial_struct settings;

    if (ioctl(descriptor, TIOCGSERIAL, &settings) != 0)
        return;
    settings.flags |= (int)ASYNC_LOW_LATENCY;
    ioctl(descriptor, TIOCSSERIAL, &settings);
}

static enum status configure(struct serial *serial, int baud, struct error *error)
{
    struct sp_port *port = serial->port;

    if (sp_set_bits(port, 8) != SP_OK || sp_set_parity(port, SP_PARITY_NONE) != SP_OK ||
        sp_set_stopbits(port, 1) != SP_OK ||
        sp_set_flowcontrol(port, SP_FLOWCONTROL_NONE) != SP_OK ||
        sp_set_baudrate(port, baud) != SP_OK || sp_flush(port, SP_BUF_BOTH) != SP_OK)
        return FAIL(error, STATUS_ADAPTER, "cannot set %s to %d baud: %m", serial->description.path,
                    baud);
    ask_for_low_latency(serial->descriptor);
    return STATUS_OK;
}

static enum status connect_port(struct serial *serial, const char *path, int baud,
                                struct error *error)
{
    char only_port[SERIAL_PATH_SIZE];

    if (!*path) {
        TRY(find_only_usb_port(only_port, error));
        path = only_port;
    }
    TRY(look_up(serial, path, error));
    TRY(open_locked(serial, path, error));
    return configure(serial, baud, error);
}

enum status serial_open(const char *path, int baud, struct serial **serial, struct error *error)
{
    struct serial *opened = memory_zeroed(sizeof *opened);

    opened->descriptor = -1;
    const enum status status = connect_port(opened, path, baud, error);
    if (status == STATUS_OK)
        *serial = opened;
    else
        serial_close(opened);
    return status;
}

void serial_close(struct serial *serial)
{
    if (!serial)
        return;
    if (serial->is_exclusive)
        ioctl(serial->descriptor, TIOCNXCL);
    if (serial->descriptor >= 0)
        sp_close(serial->port);
    if (serial->port)
        sp_free_port(serial->port);
    free(serial);
}

const struct serial_port *serial_describe(const struct serial *serial)
{
    return &serial->description;
}

static enum status unplugged(const struct serial *serial, struct error *error)
{
    return FAIL(error, STATUS_ADAPTER, "%s was unplugged; plug it in and connect again",
                serial->description.path);
}

enum status serial_write(struct serial *serial, const void *bytes, size_t length,
                         struct error *error)
{
    const int written = sp_blocking_write(serial->port, bytes, length, WRITE_TIMEOUT_MS);

    if (written < 0)
        return unplugged(serial, error);
    if ((size_t)written < length)
        return FAIL(error, STATUS_ADAPTER, "%s takes no more data; unplug it and plug it in again",
                    serial->description.path);
    return STATUS_OK;
}

/* The library's blocking reads take a hang-up for silence, so the waiting is done here. */
static enum status read_before(struct serial *serial, void *bytes, size_t length,
                               int64_t deadline_us, size_t *count, struct error *error)
{
    int64_t left_us = deadline_us - clock_now_us();

    *count = 0;
    do {
        struct pollfd port = {.fd = serial->descriptor, .events = POLLIN};

        if (poll(&port, 1, (int)((MAX_OF(left_us, 0) + 999) / 1000)) > 0) {
            const int received = sp_nonblocking_read(serial->port, bytes, length);

            if (received < 0 || (received == 0 && port.revents != POLLIN))
                return unplugged(serial, error);
            *count = (size_t)received;
        }
        left_us = deadline_us - clock_now_us();
    } while (*count == 0 && left_us > 0);
    return STATUS_OK;
}

enum status serial_read_some(struct serial *serial, void *bytes, size_t length, int timeout_ms,
                             size_t *count, struct error *error)
{
    return read_before(serial, bytes, length, clock_now_us() + (int64_t)timeout_ms * 1000, count,
                       error);
}

enum status serial_read(struct serial *serial, void *bytes, size_t length, int timeout_ms,
                        size_t *count, struct error *error)
{
    const int64_t deadline_us = clock_now_us() + (int64_t)timeout_ms * 1000;
    size_t received = 1;

    for (*count = 0; *count < length && received; *count += received)
        TRY(read_before(serial, (uint8_t *)bytes + *count, length - *count, deadline_us, &received,
                        error));
    return STATUS_OK;
}

enum status serial_drain(struct serial *serial, int quiet_ms, struct error *error)
{
    const int64_t deadline_us = clock_now_us() + DRAIN_EXTRA_US;
    uint8_t bytes[256];
    size_t count;

    do
        TRY(serial_read_some(serial, bytes, sizeof bytes, quiet_ms, &count, error));
    while (count && clock_now_us() < deadline_us);
    return STATUS_OK;
}
