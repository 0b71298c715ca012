#include "support/pty.h"

#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "support/scratch.h"
#include "support/testing.h"

static void append_to_variable(const char *name, const char *value)
{
    const char *old = getenv(name);
    char joined[2 * PATH_MAX];

    snprintf(joined, sizeof joined, "%s%s%s", old ? old : "", old && *old ? ":" : "", value);
    setenv(name, joined, 1);
}

void pty_shim_preload(char **argv)
{
    const char *preloaded = getenv("LD_PRELOAD");
    char program[PATH_MAX];
    char shim[PATH_MAX + 16];

    if (preloaded && strstr(preloaded, "/pty_shim.so"))
        return;
    if (realpath("/proc/self/exe", program)) {
        snprintf(shim, sizeof shim, "%.*s/pty_shim.so", (int)(strrchr(program, '/') - program),
                 program);
        append_to_variable("LD_PRELOAD", shim);

        /* The shim comes before ASan's library, which is harmless: it does not allocate. */
        append_to_variable("ASAN_OPTIONS", "verify_asan_link_order=0");
        if (access(shim, R_OK) == 0)
            execv(program, argv);
    }
    perror("cannot preload pty_shim.so");
    exit(EXIT_FAILURE);
}

void pty_open(struct pty *pty)
{
    struct termios raw;

    pty->master = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
    require(pty->master >= 0 && grantpt(pty->master) == 0 && unlockpt(pty->master) == 0 &&
                ptsname_r(pty->master, pty->path, sizeof pty->path) == 0,
            "no pseudo-terminal");
    pty->slave = open(pty->path, O_RDWR | O_NOCTTY | O_CLOEXEC);
    require(pty->slave >= 0 && tcgetattr(pty->slave, &raw) == 0, "cannot open %s", pty->path);
    cfmakeraw(&raw);
    tcsetattr(pty->slave, TCSANOW, &raw);
}

void pty_unplug(struct pty *pty)
{
    if (pty->master < 0)
        return;
    close(pty->master);
    close(pty->slave);
    pty->master = pty->slave = -1;
}

static void link_to(const char *target, const char *path)
{
    scratch_write_text(path, ""); /* for its folders */
    require(unlink(path) == 0 && symlink(target, path) == 0, "cannot make the link %s", path);
}

static void forget_root(void *unused)
{
    (void)unused;
    unsetenv("PTY_SHIM_ROOT");
}

void pty_list_as_usb(const struct pty *pty, unsigned vendor_id, unsigned product_id,
                     const char *product, const char *serial_number)
{
    const char *number = strrchr(pty->path, '/') + 1;
    const char *device = scratch_format("machine/sys/devices/usb/%s", number);
    const char *const attributes[][2] = {
        {"busnum", "1"},
        {"devnum", number},
        {"idVendor", scratch_format("%04x", vendor_id)},
        {"idProduct", scratch_format("%04x", product_id)},
        {"product", product},
        {"serial", serial_number},
    };
    char root[PATH_MAX];

    for (size_t i = 0; i < sizeof attributes / sizeof *attributes; i++)
        scratch_write_text(scratch_format("%s/%s", device, attributes[i][0]),
                           scratch_format("%s\n", attributes[i][1]));
    link_to(".", scratch_format("%s/port/device", device));

    /* sysfs would list it under the first name, and libserialport looks under the second. */
    link_to(scratch_format("../../devices/usb/%s/port", number),
            scratch_format("machine/sys/class/tty/pts!%s", number));
    link_to(scratch_format("../../../devices/usb/%s/port", number),
            scratch_format("machine/sys/class/tty/pts/%s", number));
    link_to(pty->path, scratch_format("machine/dev/serial/by-id/usb-%s-if00", serial_number));

    require(realpath("machine", root), "no made-up sysfs");
    setenv("PTY_SHIM_ROOT", root, 1);
    scratch_defer(forget_root, NULL);
}
