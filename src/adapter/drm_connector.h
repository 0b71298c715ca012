/*
 * Finds the I2C bus of a display connector in sysfs. This is the only way to a bus: on a PC's
 * SMBus, the EDID's address belongs to a RAM module, and a write there can stop it from booting.
 */
#ifndef ADAPTER_DRM_CONNECTOR_H
#define ADAPTER_DRM_CONNECTOR_H

#include "util/error.h"

struct drm_connector {
    char name[64]; /* "card0-eDP-1" */
    unsigned bus_number;
};

/* `name` is "eDP-1" or "card0-eDP-1", in either case. Opens no bus. */
enum status drm_connector_find(const char *name, struct drm_connector *connector,
                               struct error *error);

#endif
