/* The DDC or AUX channel of one of this machine's display connectors, through Linux's i2c-dev. */
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "adapter/drm_connector.h"
#include "adapter/host_board.h"
#include "util/memory.h"

struct ddc {
    int descriptor;
    char path[32];
};

/* Gives 0 or an errno. */
static int send_messages(const struct ddc *bus, const struct i2c_transfer *transfer)
{
    uint8_t segment = transfer->segment;
    uint8_t written[UINT8_MAX];
    uint8_t ignored;
    struct i2c_msg messages[3];
    struct i2c_rdwr_ioctl_data request = {.msgs = messages};

    if (segment != PROTOCOL_NO_SEGMENT)
        messages[request.nmsgs++] = (struct i2c_msg){I2C_SEGMENT_ADDRESS, 0, 1, &segment};
    if (transfer->write_length) {
        memcpy(written, transfer->write, transfer->write_length);
        messages[request.nmsgs++] =
            (struct i2c_msg){transfer->address, 0, transfer->write_length, written};
    }
    if (transfer->read_length) {
        messages[request.nmsgs++] =
            (struct i2c_msg){transfer->address, I2C_M_RD, transfer->read_length, transfer->read};
    } else if (!transfer->write_length) {
        /* Not every controller can send an address alone, so a probe reads a byte. */
        messages[request.nmsgs++] = (struct i2c_msg){transfer->address, I2C_M_RD, 1, &ignored};
    }

    const int sent = ioctl(bus->descriptor, I2C_RDWR, &request);

    if (sent < 0)
        return errno;
    return (unsigned)sent == request.nmsgs ? 0 : EIO;
}

/* Graphics drivers differ in which they give. */
static bool is_nack(int cause)
{
    return cause == ENXIO || cause == EREMOTEIO || cause == EIO;
}

static enum status ddc_transfer(void *device, struct i2c_transfer *transfer, struct error *error)
{
    const struct ddc *bus = device;
    const struct i2c_transfer probe = {.address = transfer->address};

    /* I2C_RDWR itself would talk over a kernel driver that owns the address. */
    if (ioctl(bus->descriptor, I2C_SLAVE, (unsigned long)transfer->address) < 0 && errno == EBUSY)
        return FAIL(error, STATUS_ADAPTER,
                    "a kernel driver owns address 0x%02x on %s: unbind it first (often at24 or "
                    "ee1004)",
                    transfer->address, bus->path);

    int cause = send_messages(bus, transfer);

    /* Linux does not say which byte was refused. The second try rules out a chip that was busy. */
    transfer->result = I2C_NACK_ADDRESS;
    if (is_nack(cause) && transfer->write_length && !send_messages(bus, &probe)) {
        cause = send_messages(bus, transfer);
        transfer->result = I2C_NACK_DATA;
    }
    if (!cause)
        transfer->result = I2C_OK;
    else if (cause == ETIMEDOUT || cause == EAGAIN || cause == EBUSY)
        transfer->result = I2C_STUCK;
    else if (!is_nack(cause))
        return FAIL(error, STATUS_ADAPTER, "%s: %s", bus->path,
                    cause == ENODEV ? "the bus has gone: was the display adapter unplugged?"
                                    : strerror(cause));
    return STATUS_OK;
}

static enum status open_bus(struct ddc *bus, struct error *error)
{
    unsigned long functions = 0;

    bus->descriptor = open(bus->path, O_RDWR | O_CLOEXEC);
    if (bus->descriptor < 0 && errno == ENOENT)
        return FAIL(error, STATUS_ADAPTER, "%s does not exist: run 'sudo modprobe i2c-dev'",
                    bus->path);
    if (bus->descriptor < 0 && (errno == EACCES || errno == EPERM))
        return FAIL(error, STATUS_ADAPTER,
                    "no permission to open %s: join the i2c group, or run as root", bus->path);
    if (bus->descriptor < 0)
        return FAIL(error, STATUS_ADAPTER, "cannot open %s: %s", bus->path, strerror(errno));
    if (flock(bus->descriptor, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK)
        return FAIL(error, STATUS_ADAPTER, "%s is in use by another program", bus->path);
    if (ioctl(bus->descriptor, I2C_FUNCS, &functions) < 0 || !(functions & I2C_FUNC_I2C))
        return FAIL(error, STATUS_USAGE,
                    "%s cannot make plain I2C transfers, so it is an SMBus and no display's bus",
                    bus->path);
    return STATUS_OK;
}

static void ddc_close(void *device)
{
    struct ddc *bus = device;

    if (bus->descriptor >= 0)
        close(bus->descriptor);
    free(bus);
}

static enum status ddc_open(struct adapter *adapter, const char *argument,
                            const struct adapter_options *options, struct error *error)
{
    static const struct host_device_ops ops = {.transfer = ddc_transfer, .close = ddc_close};
    struct drm_connector connector;

    (void)options;
    TRY(drm_connector_find(argument, &connector, error));

    struct ddc *bus = memory_zeroed(sizeof *bus);
    struct host_device device = {
        .ops = &ops,
        .state = bus,
        .abilities = ABILITY_DDC | ABILITY_SEGMENTS,
    };

    snprintf(bus->path, sizeof bus->path, "/dev/i2c-%u", connector.bus_number);

    const enum status status = open_bus(bus, error);

    if (status != STATUS_OK) {
        ddc_close(bus);
        return status;
    }
    snprintf(adapter->port, sizeof adapter->port, "%s", connector.name);
    snprintf(device.firmware, sizeof device.firmware, "Linux i2c-%u", connector.bus_number);
    host_board_start(adapter, &device);
    return STATUS_OK;
}

const struct adapter_driver ddc_driver = {
    .name = "ddc",
    .argument = "CONNECTOR",
    .summary = "a display connector of this machine, such as eDP-1: the EDID only",
    .open = ddc_open,
    HOST_BOARD_OPERATIONS,
};
