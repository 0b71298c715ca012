/* The top of the screen: adapter, link, model, power and lines, and the banner of an alarm. */
#ifndef TUI_HEADER_H
#define TUI_HEADER_H

#include "tui/observation.h"
#include "tui/paint.h"

enum {
    HEADER_HEIGHT = 2
};

void header_draw(const struct observation *observation, struct area area);

/* Takes its rows off the top of `area`; none unless there is a trip or the link is lost. */
void header_draw_banner(const struct observation *observation, struct area *area);

#endif
