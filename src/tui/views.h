/* The middle of the screen: the tabs, and the view that they select. */
#ifndef TUI_VIEWS_H
#define TUI_VIEWS_H

#include "tui/state.h"

void views_select(struct console *console, enum view view);

/* By this many screenfuls, stopping at either end. */
void views_scroll(struct console *console, int screens);

/* Writes the view's page again if it is out of date. Call without the transcript's lock. */
void views_prepare(struct console *console, struct area screen);

/* Call with the transcript's lock. */
void views_draw(struct console *console, struct area area);

#endif
