/* What the preloaded stand-in for i2c-dev says to the emulated bus, on a pseudo-terminal. */
#ifndef SHIM_DDC_SHIM_H
#define SHIM_DDC_SHIM_H

/* Names the folder that stands for / in /sys/class/drm and /dev/i2c-N. */
#define DDC_SHIM_ROOT "DDC_SHIM_ROOT"

/* Each is answered with one byte: 0, or an errno. */
enum {
    DDC_SHIM_PLAIN_I2C = 'f', /* whether the controller is more than an SMBus */
    DDC_SHIM_CLAIM = 'c',     /* then the address */
    DDC_SHIM_MESSAGE = 'm',   /* then address and direction, length, and what is written */
    DDC_SHIM_STOP = 's',
};

#endif
