/* Lays out and draws one frame. */
#ifndef TUI_SCREEN_H
#define TUI_SCREEN_H

#include "tui/state.h"

void screen_draw(struct console *console);

#endif
