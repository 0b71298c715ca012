/* A graphics card's I2C buses, as i2c-dev and sysfs show them. */
#include <errno.h>
#include <unistd.h>

#include "shim/ddc_shim.h"
#include "support/scratch.h"
#include "support/stand_in.h"
#include "support/testing.h"
#include "util/file.h"

#define CARD "sys/devices/pci0000:00/0000:00:02.0"

/* Linux always answers: a bus that is mute makes it time out. */
static void answer_with(struct stand_in *device, const uint8_t *bytes, size_t length)
{
    if (write(device->pty.master, bytes, length) < 0 && device->pty.master >= 0)
        device->misuse_count++;
}

static void answer_errno(struct stand_in *device, int cause)
{
    answer_with(device, &(uint8_t){(uint8_t)cause}, 1);
}

static void pass_message(struct stand_in *device)
{
    const uint8_t address = (uint8_t)stand_in_take(device);
    const uint8_t length = (uint8_t)stand_in_take(device);
    uint8_t answer[1 + UINT8_MAX] = {0};

    if (stand_in_sda_is_low(device) || device->is_mute ||
        (device->powered_by && !device->powered_by->has_hpd))
        answer[0] = ETIMEDOUT;
    else if (rig_bus_of(address >> 1) != RIG_BUS_DDC || !stand_in_start_bit(device, address))
        answer[0] = ENXIO;
    for (size_t i = 1; i <= length; i++) {
        if (address & 1) {
            answer[i] = stand_in_read(device);
            continue;
        }

        const uint8_t byte = (uint8_t)stand_in_take(device);

        if (!answer[0] && !stand_in_write(device, byte))
            answer[0] = EREMOTEIO;
    }
    answer_with(device, answer, address & 1 && !answer[0] ? 1U + length : 1);
}

static void serve(struct stand_in *device, bool is_smbus, bool is_owned)
{
    rig_set_pin(device->rig, LINE_VEDID, true);
    for (int order; (order = stand_in_take(device)) >= 0;) {
        if (order == DDC_SHIM_PLAIN_I2C) {
            answer_errno(device, is_smbus ? EOPNOTSUPP : 0);
        } else if (order == DDC_SHIM_CLAIM) {
            answer_errno(device, stand_in_take(device) == 0x50 && is_owned ? EBUSY : 0);
        } else if (order == DDC_SHIM_MESSAGE) {
            device->misuse_count += is_smbus || is_owned;
            pass_message(device);
        } else {
            stand_in_stop_bit(device);
            answer_errno(device, 0);
        }
    }
}

void ddc_bus(struct stand_in *device)
{
    serve(device, false, false);
}

void ddc_smbus(struct stand_in *device)
{
    serve(device, true, false);
}

void ddc_bus_with_kernel_driver(struct stand_in *device)
{
    serve(device, false, true);
}

void ddc_tree_link(const char *target, const char *path)
{
    char *folder = scratch_format("machine/%s", path);
    struct error error;

    *strrchr(folder, '/') = '\0';
    require(file_make_folder(folder, &error) == STATUS_OK, "%s", error.message);
    unlink(scratch_format("machine/%s", path));
    require(symlink(target, scratch_format("machine/%s", path)) == 0, "cannot link %s", path);
}

void ddc_tree_add_connector(const char *name, int aux_bus, int ddc_bus_number, const char *bus_name)
{
    const char *connector = scratch_format(CARD "/drm/%.5s/%s", name, name);

    setenv(DDC_SHIM_ROOT, scratch_format("%s/machine", getenv("HOME")), 1);
    scratch_write_text("machine/" CARD "/class", "0x030000\n");
    scratch_write_text(scratch_format("machine/%s/edid", connector), "a stale copy");
    ddc_tree_link(scratch_format("../../../%s", connector),
                  scratch_format("sys/class/drm/%s", name));
    if (aux_bus >= 0)
        scratch_write_text(scratch_format("machine/%s/i2c-%d/name", connector, aux_bus),
                           "AUX A/DDI A/PHY A\n");
    if (ddc_bus_number < 0)
        return;
    scratch_write_text(scratch_format("machine/" CARD "/i2c-%d/name", ddc_bus_number), bus_name);
    ddc_tree_link(scratch_format("../../../i2c-%d", ddc_bus_number),
                  scratch_format("%s/ddc", connector));
}

void ddc_tree_add_device(int bus, const struct stand_in *device)
{
    ddc_tree_link(device->pty.path, scratch_format("dev/i2c-%d", bus));
}

struct stand_in *ddc_start(stand_in_firmware *firmware, const char *rig_options)
{
    struct stand_in *device = stand_in_start_free(firmware, rig_options);

    ddc_tree_add_connector("card0-eDP-1", DDC_AUX_BUS, -1, NULL);
    ddc_tree_add_device(DDC_AUX_BUS, device);
    return device;
}
