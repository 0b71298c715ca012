/* Styled lines that wrap to the screen and scroll. */
#ifndef TUI_PAGE_H
#define TUI_PAGE_H

#include "tui/paint.h"

enum {
    PAGE_LINES_MAX = 5000, /* then the oldest go */
    PAGE_LINE_BYTES_MAX = 2048,
};

struct page_line {
    char *bytes;
    enum ink first_ink;
    int row_count; /* at the page's width */
};

/* Start from {0}. */
struct page {
    struct page_line *ring;
    size_t first;
    size_t count;
    int width;
    int row_count;

    int top_row;
    int visible_rows;
    bool follows_end;  /* as a log does, for as long as its end is in view */
    size_t held_count; /* of last lines, whose start following does not leave behind */
};

/* Returns how many lines it added. Lines that were held are let go. */
size_t page_append(struct page *page, const struct text *text);

/* Keeps the place to which the page is scrolled. */
void page_replace(struct page *page, const struct text *text);

void page_free(struct page *page);

/* Wraps the lines to this width, and returns how many rows they take. */
int page_wrap(struct page *page, int width);

/* The rows run down each column and on into the next. */
void page_draw(struct page *page, struct area area, int column_count);

void page_scroll(struct page *page, int rows);

#endif
