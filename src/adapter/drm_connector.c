#include "adapter/drm_connector.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/memory.h"
#include "util/name.h"
#include "util/text.h"

#define DRM_FOLDER "/sys/class/drm"
#define DIGITS "0123456789"

enum {
    ANCESTORS_MAX = 8,
    PCI_SUBCLASS_SMBUS = 0x0C05,
};

/* "eDP-1" of "card0-eDP-1"; NULL for an entry that is no connector. */
static const char *without_card(const char *entry)
{
    if (strncmp(entry, "card", 4) != 0)
        return NULL;

    const char *rest = entry + 4 + strspn(entry + 4, DIGITS);

    return *rest == '-' ? rest + 1 : NULL;
}

static enum status find_entry(DIR *drm, const char *name, struct drm_connector *connector,
                              struct error *error)
{
    struct text all = {0};
    struct text matches = {0};
    unsigned match_count = 0;
    enum status status = STATUS_OK;

    for (const struct dirent *entry; (entry = readdir(drm));) {
        const char *short_name = without_card(entry->d_name);

        if (!short_name || strlen(entry->d_name) >= sizeof connector->name)
            continue;
        text_add(&all, "%s%s", all.length ? ", " : "", short_name);
        if (name_equal(name, short_name) || name_equal(name, entry->d_name)) {
            text_add(&matches, "%s%s", match_count++ ? " or " : "", entry->d_name);
            memcpy(connector->name, entry->d_name, strlen(entry->d_name) + 1);
        }
    }
    if (match_count > 1)
        status = FAIL(error, STATUS_USAGE, "several cards have a connector %s: say %s", name,
                      text_string(&matches));
    else if (!*name)
        status = FAIL(error, STATUS_USAGE, "name a display connector, as in ddc:eDP-1; here: %s",
                      all.length ? text_string(&all) : "none");
    else if (!match_count)
        status = FAIL(error, STATUS_ADAPTER, "there is no display connector '%s'; here: %s", name,
                      all.length ? text_string(&all) : "none");
    text_free(&all);
    text_free(&matches);
    return status;
}

static bool parse_bus_name(const char *name, unsigned *number)
{
    if (strncmp(name, "i2c-", 4) != 0)
        return false;

    const size_t digits = strspn(name + 4, DIGITS);

    if (!digits || digits > 6 || name[4 + digits])
        return false;
    *number = (unsigned)strtoul(name + 4, NULL, 10);
    return true;
}

/*
 * Opens the bus's folder, or gives -1. A DisplayPort connector's AUX channel is a child of it, and
 * comes first: its `ddc` link may lead to the wires that serve a passive HDMI dongle.
 */
static int open_bus_folder(DIR *folder, unsigned *number)
{
    char target[PATH_MAX];

    for (const struct dirent *entry; (entry = readdir(folder));) {
        if (parse_bus_name(entry->d_name, number))
            return openat(dirfd(folder), entry->d_name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    }

    const ssize_t length = readlinkat(dirfd(folder), "ddc", target, sizeof target - 1);

    if (length <= 0)
        return -1;
    target[length] = '\0';

    const char *slash = strrchr(target, '/');

    if (!parse_bus_name(slash ? slash + 1 : target, number))
        return -1;
    return openat(dirfd(folder), "ddc", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* Its first line, or "". */
static void read_attribute(int folder, const char *path, char *value, size_t size)
{
    const int descriptor = openat(folder, path, O_RDONLY | O_CLOEXEC);
    const ssize_t length = descriptor < 0 ? 0 : read(descriptor, value, size - 1);

    value[MAX_OF(length, 0)] = '\0';
    value[strcspn(value, "\n")] = '\0';
    if (descriptor >= 0)
        close(descriptor);
}

/* The class and subclass of the nearest PCI device above the bus, or 0. */
static unsigned long pci_class_above(int bus_folder)
{
    static const char path[] = "../../../../../../../../class";
    char value[16] = "";

    for (int up = 1; up <= ANCESTORS_MAX && strncmp(value, "0x", 2) != 0; up++)
        read_attribute(bus_folder, path + 3 * (ANCESTORS_MAX - up), value, sizeof value);
    return strtoul(value, NULL, 16) >> 8;
}

/* A connector's link is the graphics driver's word, and is not taken on trust. */
static enum status check_bus(int bus_folder, const struct drm_connector *connector,
                             struct error *error)
{
    /* The others are power management: a probe there can hang the card. */
    static const char *const system_buses[] = {"smbus", "amdgpu smu", "mac-io"};
    const unsigned long class = pci_class_above(bus_folder);
    char name[80];

    read_attribute(bus_folder, "name", name, sizeof name);

    bool is_system_bus = class == PCI_SUBCLASS_SMBUS || name_starts_with(name, "smu");

    for (size_t i = 0; i < COUNT_OF(system_buses); i++)
        is_system_bus |= strcasestr(name, system_buses[i]) != NULL;
    if (is_system_bus)
        return FAIL(error, STATUS_USAGE,
                    "%s leads to i2c-%u, '%s', which is an SMBus or another system bus: refused",
                    connector->name, connector->bus_number, name);
    return STATUS_OK;
}

static enum status find_bus(DIR *drm, struct drm_connector *connector, struct error *error)
{
    const int descriptor = openat(dirfd(drm), connector->name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *folder = descriptor < 0 ? NULL : fdopendir(descriptor);
    const int bus_folder = folder ? open_bus_folder(folder, &connector->bus_number) : -1;

    if (folder)
        closedir(folder);
    else if (descriptor >= 0)
        close(descriptor);
    if (bus_folder < 0)
        return FAIL(error, STATUS_ADAPTER,
                    "the graphics driver shows no I2C bus for %s; the kernel's stored copy of the "
                    "EDID can still be decoded, from " DRM_FOLDER "/%s/edid",
                    connector->name, connector->name);

    const enum status status = check_bus(bus_folder, connector, error);

    close(bus_folder);
    return status;
}

enum status drm_connector_find(const char *name, struct drm_connector *connector,
                               struct error *error)
{
    unsigned number;

    if (*name &&
        (strchr(name, '/') || !name[strspn(name, DIGITS)] || parse_bus_name(name, &number)))
        return FAIL(error, STATUS_USAGE,
                    "'%s' is not a connector's name, such as eDP-1: a bus is never taken by its "
                    "number or path, as it could be the SMBus of the RAM modules",
                    name);

    DIR *drm = opendir(DRM_FOLDER);

    if (!drm)
        return FAIL(error, *name ? STATUS_ADAPTER : STATUS_USAGE,
                    "this machine shows no display connector, such as eDP-1, in " DRM_FOLDER);

    enum status status = find_entry(drm, name, connector, error);

    if (status == STATUS_OK)
        status = find_bus(drm, connector, error);
    closedir(drm);
    return status;
}
