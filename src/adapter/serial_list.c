/* Finds serial ports in sysfs. sp_list_ports will not do, since it opens the built-in ones. */
#include "adapter/serial.h"

#include <dirent.h>
#include <fcntl.h>
#include <libserialport.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/memory.h"

#define TTY_CLASS "/sys/class/tty"
#define STABLE_LINKS "/dev/serial/by-id"

static void find_stable_path(struct serial_port *port)
{
    DIR *folder = opendir(STABLE_LINKS);
    struct stat device;
    struct stat target;

    if (!folder)
        return;
    const bool exists = stat(port->path, &device) == 0;
    for (const struct dirent *entry; exists && (entry = readdir(folder));)
        if (fstatat(dirfd(folder), entry->d_name, &target, 0) == 0 && S_ISCHR(target.st_mode) &&
            target.st_rdev == device.st_rdev)
            snprintf(port->stable_path, sizeof port->stable_path, STABLE_LINKS "/%.230s",
                     entry->d_name);
    closedir(folder);
}

bool serial_look_up(const char *device, struct serial_port *port)
{
    struct sp_port *found;
    int vendor_id = 0;
    int product_id = 0;

    if (sp_get_port_by_name(device, &found) != SP_OK)
        return false;
    *port = (struct serial_port){.is_usb = sp_get_port_transport(found) == SP_TRANSPORT_USB};
    snprintf(port->path, sizeof port->path, "%s", device);
    if (port->is_usb) {
        const char *product = sp_get_port_usb_product(found);
        const char *serial_number = sp_get_port_usb_serial(found);

        sp_get_port_usb_vid_pid(found, &vendor_id, &product_id);
        port->vendor_id = (uint16_t)MAX_OF(vendor_id, 0);
        port->product_id = (uint16_t)MAX_OF(product_id, 0);
        snprintf(port->description, sizeof port->description, "%s", product ? product : "");
        snprintf(port->serial_number, sizeof port->serial_number, "%s",
                 serial_number ? serial_number : "");
        find_stable_path(port);
    }
    sp_free_port(found);
    return true;
}

/* Consoles have no device, and the 8250 driver's placeholders for absent UARTs have type 0. */
static bool has_hardware(int tty_class, const char *name)
{
    char path[NAME_MAX + 16];
    char type = '\0';

    snprintf(path, sizeof path, "%s/device", name);
    if (faccessat(tty_class, path, F_OK, 0) != 0)
        return false;
    snprintf(path, sizeof path, "%s/type", name);
    const int file = openat(tty_class, path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return true;
    const bool is_placeholder = read(file, &type, 1) == 1 && type == '0';
    close(file);
    return !is_placeholder;
}

static int compare_ports(const void *first, const void *second)
{
    const struct serial_port *one = first;
    const struct serial_port *other = second;

    return one->is_usb != other->is_usb ? other->is_usb - one->is_usb
                                        : strverscmp(one->path, other->path);
}

enum status serial_list(struct serial_port **ports, size_t *count, struct error *error)
{
    DIR *folder = opendir(TTY_CLASS);

    *ports = NULL;
    *count = 0;
    if (!folder)
        return FAIL(error, STATUS_ADAPTER, "cannot list serial ports: " TTY_CLASS ": %m");
    for (const struct dirent *entry; (entry = readdir(folder));) {
        char device[NAME_MAX + 8];
        struct serial_port port;

        /* sysfs spells the slashes of a device's name as '!'. */
        snprintf(device, sizeof device, "/dev/%s", entry->d_name);
        for (char *mark = device; (mark = strchr(mark, '!'));)
            *mark = '/';
        if (!has_hardware(dirfd(folder), entry->d_name) || !serial_look_up(device, &port))
            continue;
        *ports = memory_resize(*ports, *count + 1, sizeof port);
        (*ports)[(*count)++] = port;
    }
    closedir(folder);
    if (*count)
        qsort(*ports, *count, sizeof **ports, compare_ports);
    return STATUS_OK;
}
