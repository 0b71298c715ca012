/* Serial ports, through libserialport. Every failure is STATUS_ADAPTER and names its cure. */
#ifndef ADAPTER_SERIAL_H
#define ADAPTER_SERIAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "util/error.h"

enum {
    SERIAL_PATH_SIZE = 256
};

struct serial_port {
    char path[SERIAL_PATH_SIZE];
    char description[128];

    /* The rest is zero or "" for a port that is not on USB. */
    bool is_usb;
    uint16_t vendor_id;
    uint16_t product_id;
    char serial_number[64];
    char stable_path[SERIAL_PATH_SIZE]; /* its link under /dev/serial/by-id, or "" */
};

/* USB ports first, each kind in order of name. Opens none. The caller frees `*ports`. */
enum status serial_list(struct serial_port **ports, size_t *count, struct error *error);

/* Describes a device under /dev without opening it. False if it is no serial port. */
bool serial_look_up(const char *device, struct serial_port *port);

/*
 * Locks a port for an outside program to use, until `*descriptor` is closed. Only a port that is
 * in use fails it: one that cannot be opened gives -1, with the cause in `error`.
 */
enum status serial_reserve(const char *path, int *descriptor, struct error *error);

struct serial;

/*
 * 8N1 without flow control, locked against other programs, with low latency and nothing stale to
 * read. `path` may be a symbolic link; "" is the only USB serial port.
 */
enum status serial_open(const char *path, int baud, struct serial **serial, struct error *error);

/* Takes NULL. */
void serial_close(struct serial *serial);

/* The path as it was given, or as it was found. */
const struct serial_port *serial_describe(const struct serial *serial);

enum status serial_write(struct serial *serial, const void *bytes, size_t length,
                         struct error *error);

/*
 * A timeout is no failure, but a short `*count`; an unplugged port is one. Signals do not end the
 * wait. The first returns as soon as there is anything, the second once it has `length` bytes.
 */
enum status serial_read_some(struct serial *serial, void *bytes, size_t length, int timeout_ms,
                             size_t *count, struct error *error);
enum status serial_read(struct serial *serial, void *bytes, size_t length, int timeout_ms,
                        size_t *count, struct error *error);

/* Drops input until there has been none for `quiet_ms`, or for a second more than that at most. */
enum status serial_drain(struct serial *serial, int quiet_ms, struct error *error);

#endif
