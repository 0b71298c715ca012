/*
 * Preloaded into the program under test. It leads /sys/class/drm and /dev/i2c-N into a made-up
 * tree, whatever the environment, so that no real bus can be opened; and it answers i2c-dev's
 * ioctls as Linux does, from an emulated bus.
 */
#undef _FORTIFY_SOURCE /* which would define open itself */

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "shim/ddc_shim.h"

static const char *redirect(const char *path, const char *prefix, char moved[PATH_MAX])
{
    const char *root = getenv(DDC_SHIM_ROOT);

    if (strncmp(path, prefix, strlen(prefix)) != 0)
        return path;
    snprintf(moved, PATH_MAX, "%s%s", root ? root : "/nonexistent", path);
    return moved;
}

DIR *opendir(const char *name)
{
    DIR *(*next)(const char *) = dlsym(RTLD_NEXT, "opendir");
    char moved[PATH_MAX];

    return next(redirect(name, "/sys/class/drm", moved));
}

int open(const char *file, int oflag, ...)
{
    int (*next)(const char *, int, ...) = dlsym(RTLD_NEXT, "open");
    char moved[PATH_MAX];
    const char *path = redirect(file, "/dev/i2c", moved);
    va_list arguments;

    va_start(arguments, oflag);
    const mode_t mode = oflag & (O_CREAT | O_TMPFILE) ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    return next(path, path == file ? oflag : oflag | O_NOCTTY, mode);
}

static int receive(int bus, uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (read(bus, bytes + i, 1) != 1)
            return ENODEV;
    }
    return 0;
}

static int ask(int bus, const uint8_t *order, size_t length)
{
    uint8_t answer = 0;
    const int cause = write(bus, order, length) < 0 ? ENODEV : receive(bus, &answer, 1);

    return cause ? cause : answer;
}

static int transfer(int bus, const struct i2c_rdwr_ioctl_data *request)
{
    int cause = 0;

    for (size_t i = 0; i < request->nmsgs && !cause; i++) {
        const struct i2c_msg *message = &request->msgs[i];
        const uint8_t is_read = message->flags & I2C_M_RD;
        uint8_t order[3 + UINT8_MAX] = {DDC_SHIM_MESSAGE, (uint8_t)(message->addr << 1 | is_read),
                                        (uint8_t)message->len};

        if (message->len == 0 || message->len > UINT8_MAX)
            return EOPNOTSUPP;
        if (!is_read)
            memcpy(order + 3, message->buf, message->len);
        cause = ask(bus, order, is_read ? 3 : 3U + message->len);
        if (!cause && is_read)
            cause = receive(bus, message->buf, message->len);
    }
    ask(bus, &(uint8_t){DDC_SHIM_STOP}, 1);
    return cause;
}

int ioctl(int fd, unsigned long request, ...)
{
    int (*next)(int, unsigned long, ...) = dlsym(RTLD_NEXT, "ioctl");
    va_list arguments;

    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);

    if (request == I2C_FUNCS) {
        *(unsigned long *)argument =
            ask(fd, &(uint8_t){DDC_SHIM_PLAIN_I2C}, 1) ? I2C_FUNC_SMBUS_EMUL : I2C_FUNC_I2C;
        return 0;
    }
    if (request == I2C_SLAVE) {
        errno = ask(fd, (uint8_t[]){DDC_SHIM_CLAIM, (uint8_t)(uintptr_t)argument}, 2);
        return errno ? -1 : 0;
    }
    if (request == I2C_RDWR) {
        errno = transfer(fd, argument);
        return errno ? -1 : (int)((struct i2c_rdwr_ioctl_data *)argument)->nmsgs;
    }
    return next(fd, request, argument);
}
