/* Text onto the screen, clipped to an area. Strings are UTF-8, whatever the locale. */
#ifndef TUI_PAINT_H
#define TUI_PAINT_H

#include <stdbool.h>
#include <stddef.h>

#include "util/text.h"

struct area {
    int x, y;
    int width, height;
};

/* The styles of a text, and those that only the screen has. */
enum ink {
    INK_PLAIN = STYLE_PLAIN,
    INK_HEADING = STYLE_HEADING,
    INK_PASS = STYLE_PASS,
    INK_FAIL = STYLE_FAIL,
    INK_NOTICE = STYLE_NOTICE,
    INK_FAINT = STYLE_FAINT,
    INK_GRAPH,
    INK_BAR,
    INK_ON,
    INK_CAUTION,
    INK_ALARM,
    INK_COUNT,
};

/* A place in one row, which moves right as it writes. */
struct pen {
    int x, y;
    int end_x;
};

/* Call once curses has started. */
void paint_start(void);

bool paint_is_utf8(void);

/* Clears the frame and gives its size. Nothing reaches the terminal until paint_show. */
struct area paint_begin(void);
void paint_show(struct pen cursor);

/* Makes the next paint_show send every cell again. */
void paint_invalidate(void);

/* Each takes up to `height` rows off `area` and returns them. */
struct area area_take_top(struct area *area, int height);
struct area area_take_bottom(struct area *area, int height);

/* One of `count` equal columns. */
struct area area_column(struct area area, int index, int count);

/* A pen for a row outside the area writes nothing. */
struct pen pen_at(struct area area, int row);

void pen_write(struct pen *pen, enum ink ink, const char *format, ...) PRINTF_LIKE(3);

/* Follows a text's style marks. Returns the ink in use at the end. */
enum ink pen_write_styled(struct pen *pen, enum ink ink, const char *bytes, size_t length);

/* Repeats a glyph of one column up to `end_x`. */
void pen_fill(struct pen *pen, enum ink ink, const char *glyph, int end_x);

/* Fills the rest of the row with a thin line. */
void pen_rule(struct pen *pen);

int paint_width(const char *bytes, size_t length);

/* How many of the bytes fit in `width` columns. */
size_t paint_fit(const char *bytes, size_t length, int width);

#endif
