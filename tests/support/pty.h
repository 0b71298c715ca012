/*
 * Pseudo-terminals that the real libserialport will open. tests/shim/pty_shim.c answers for them
 * in sysfs, and shows a made-up sysfs in place of the machine's serial ports.
 */
#ifndef SUPPORT_PTY_H
#define SUPPORT_PTY_H

/*
 * Call first in main. Runs the test program again with the shim preloaded, so that it serves both
 * the test and the programs that the test starts.
 */
void pty_shim_preload(char **argv);

struct pty {
    int master; /* the device's end; -1 once unplugged */
    int slave;  /* held open, so that the master does not hang up between users */
    char path[64];
};

/* Raw, and closed on exec. Needs no scratch_test; pty_unplug releases it. */
void pty_open(struct pty *pty);

/* Hangs up, as pulling the cable does. May be repeated. */
void pty_unplug(struct pty *pty);

/* Inside scratch_test: makes it a USB serial port of the made-up sysfs, for `ports` to find. */
void pty_list_as_usb(const struct pty *pty, unsigned vendor_id, unsigned product_id,
                     const char *product, const char *serial_number);

#endif
