/*
 * Preloaded into tests. libserialport wants a port to be in sysfs and to have modem lines, and
 * this says so of pseudo-terminals. It also hides the machine's own ports: their folders are
 * looked for under $PTY_SHIM_ROOT.
 */
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

/* Defines one of the C library's functions under a name of its own. */
#define IN_PLACE_OF(symbol) __asm__(#symbol)

int shim_lstat(const char *path, struct stat *status) IN_PLACE_OF(lstat);
int shim_lstat64(const char *path, struct stat64 *status) IN_PLACE_OF(lstat64);
int shim_old_lstat(int version, const char *path, struct stat *status) IN_PLACE_OF(__lxstat);
ssize_t shim_readlink(const char *path, char *target, size_t size) IN_PLACE_OF(readlink);
FILE *shim_fopen(const char *path, const char *mode) IN_PLACE_OF(fopen);
FILE *shim_fopen64(const char *path, const char *mode) IN_PLACE_OF(fopen64);
DIR *shim_opendir(const char *path) IN_PLACE_OF(opendir);
int shim_ioctl(int descriptor, unsigned long request, ...) IN_PLACE_OF(ioctl);

static bool starts_with(const char *path, const char *prefix)
{
    return strncmp(path, prefix, strlen(prefix)) == 0;
}

static const char *redirect(const char *path, char moved[PATH_MAX])
{
    if (!path || !(starts_with(path, "/sys/class/tty") || starts_with(path, "/dev/serial/")))
        return path;
    const char *root = getenv("PTY_SHIM_ROOT");
    struct stat status;

    snprintf(moved, PATH_MAX, "%s%s", root ? root : "/dev/null", path);

    /* Any symbolic link without "usb" in its target will do for a terminal that is not listed. */
    if (starts_with(path, "/sys/class/tty/pts/") &&
        !strchr(path + strlen("/sys/class/tty/pts/"), '/') &&
        fstatat(AT_FDCWD, moved, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return "/proc/self";
    return moved;
}

int shim_lstat(const char *path, struct stat *status)
{
    char moved[PATH_MAX];

    return fstatat(AT_FDCWD, redirect(path, moved), status, AT_SYMLINK_NOFOLLOW);
}

int shim_lstat64(const char *path, struct stat64 *status)
{
    char moved[PATH_MAX];

    return fstatat64(AT_FDCWD, redirect(path, moved), status, AT_SYMLINK_NOFOLLOW);
}

int shim_old_lstat(int version, const char *path, struct stat *status)
{
    (void)version;
    return shim_lstat(path, status);
}

ssize_t shim_readlink(const char *path, char *target, size_t size)
{
    char moved[PATH_MAX];

    return readlinkat(AT_FDCWD, redirect(path, moved), target, size);
}

static FILE *open_stream(const char *function, const char *path, const char *mode)
{
    FILE *(*next)(const char *, const char *) = dlsym(RTLD_NEXT, function);
    char moved[PATH_MAX];

    return next(redirect(path, moved), mode);
}

FILE *shim_fopen(const char *path, const char *mode)
{
    return open_stream("fopen", path, mode);
}

FILE *shim_fopen64(const char *path, const char *mode)
{
    return open_stream("fopen64", path, mode);
}

DIR *shim_opendir(const char *path)
{
    DIR *(*next)(const char *) = dlsym(RTLD_NEXT, "opendir");
    char moved[PATH_MAX];
    DIR *folder = next(redirect(path, moved));

    /* An empty class, where the test has listed no port: no entry of this folder has a device. */
    return folder || strcmp(path, "/sys/class/tty") != 0 ? folder : next("/proc/self/fdinfo");
}

int shim_ioctl(int descriptor, unsigned long request, ...)
{
    int (*next)(int, unsigned long, ...) = dlsym(RTLD_NEXT, "ioctl");
    va_list arguments;

    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);

    const int result = next(descriptor, request, argument);
    if (result == 0 || (request != TIOCMGET && request != TIOCMBIS && request != TIOCMBIC) ||
        (errno != ENOTTY && errno != EINVAL) || !isatty(descriptor))
        return result;
    if (request == TIOCMGET)
        *(int *)argument = TIOCM_DTR | TIOCM_RTS;
    return 0;
}
