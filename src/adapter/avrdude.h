/* Programs an ATmega328P through its Arduino bootloader, by running avrdude. */
#ifndef ADAPTER_AVRDUDE_H
#define ADAPTER_AVRDUDE_H

#include "util/error.h"

enum {
    AVRDUDE_USUAL_BAUD = 115200
};

/* `image` is an Intel HEX file. avrdude reads the flash back to prove it. */
enum status avrdude_flash(const char *port, int baud, const char *image, struct error *error);

#endif
