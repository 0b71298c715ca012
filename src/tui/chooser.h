/* The list from which an adapter is picked: serial ports, other drivers, and the simulator. */
#ifndef TUI_CHOOSER_H
#define TUI_CHOOSER_H

#include "adapter/serial.h"
#include "tui/complete.h"
#include "tui/paint.h"

struct choice {
    enum choice_kind {
        CHOICE_PORT,
        CHOICE_SIMULATOR,
        CHOICE_DRIVER,
    } kind;
    char name[SERIAL_PATH_SIZE]; /* of the port, the model or the driver */
    char note[192];
};

/* Start from {0}. */
struct chooser {
    struct choice *choices;
    size_t count;
    size_t selected;
    size_t port_driver; /* counts the drivers that take a port */
    int64_t listed_us;
};

/* Looks for ports again, if it has not done so lately. */
void chooser_refresh(struct chooser *chooser, const struct model_list *catalog, int64_t now_us);
void chooser_free(struct chooser *chooser);

void chooser_move(struct chooser *chooser, int rows);

/* Changes the driver with which a port is opened. */
void chooser_turn_driver(struct chooser *chooser, int steps);

/* The selected adapter as `connect` takes it. False if the user has yet to finish it. */
bool chooser_spec(const struct chooser *chooser, struct text *spec);

void chooser_draw(const struct chooser *chooser, bool is_connected, struct area area);

#endif
