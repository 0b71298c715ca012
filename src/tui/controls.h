/* What each key and each typed line does. */
#ifndef TUI_CONTROLS_H
#define TUI_CONTROLS_H

#include "tui/keys.h"
#include "tui/state.h"

enum {
    FUNCTION_COUNT = 10
};

/* For the key bar. The first key is number 1. */
const char *controls_function_label(int number);

void controls_press(struct console *console, const struct key *key);

/* Powers down first. */
void controls_leave(struct console *console, enum leaving leaving);

#endif
