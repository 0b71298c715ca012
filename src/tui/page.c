#include "tui/page.h"

#include <stdlib.h>
#include <string.h>

#include "util/memory.h"

enum {
    WRAP_INDENT = 2,
    NARROWEST = 8, /* so that every row takes at least one character */
};

static struct page_line *line_at(const struct page *page, size_t index)
{
    return &page->ring[(page->first + index) % PAGE_LINES_MAX];
}

/* The bytes of the next row, which ends after a space if one lies in its second half. */
static size_t row_length(const char *bytes, int width, bool is_first)
{
    const size_t length = strlen(bytes);
    size_t fit = paint_fit(bytes, length, MAX_OF(width, NARROWEST) - (is_first ? 0 : WRAP_INDENT));

    if (fit < length && bytes[fit] != ' ') {
        const char *space = memrchr(bytes + fit / 2, ' ', fit - fit / 2);
        if (space)
            fit = (size_t)(space - bytes);
    }
    return fit + strspn(bytes + fit, " ");
}

static int count_rows(const char *bytes, int width)
{
    int count = 0;

    do
        bytes += row_length(bytes, width, count++ == 0);
    while (*bytes);
    return count;
}

static void drop_oldest(struct page *page)
{
    struct page_line *line = line_at(page, 0);

    page->row_count -= line->row_count;
    page->top_row = MAX_OF(page->top_row - line->row_count, 0);
    free(line->bytes);
    line->bytes = NULL;
    page->first = (page->first + 1) % PAGE_LINES_MAX;
    page->count--;
}

static void add_line(struct page *page, const char *bytes, size_t length, enum ink ink)
{
    if (!page->ring)
        page->ring = memory_resize(NULL, PAGE_LINES_MAX, sizeof *page->ring);
    if (page->count == PAGE_LINES_MAX)
        drop_oldest(page);

    struct page_line *line = line_at(page, page->count++);
    line->bytes = memcpy(memory_zeroed(length + 1), bytes, length);
    line->first_ink = ink;
    line->row_count = count_rows(line->bytes, page->width);
    page->row_count += line->row_count;
}

/* A line that is too long is cut between characters. */
static size_t line_length(const char *bytes)
{
    size_t length = 0;

    while (bytes[length] && bytes[length] != '\n') {
        if (length >= PAGE_LINE_BYTES_MAX && ((unsigned char)bytes[length] & 0xC0) != 0x80)
            break;
        length += bytes[length] == TEXT_STYLE_MARK ? 2 : 1;
    }
    return length;
}

size_t page_append(struct page *page, const struct text *text)
{
    enum ink ink = INK_PLAIN;
    size_t count = 0;

    for (const char *at = text_string(text); *at;) {
        const size_t length = line_length(at);
        const char *last_mark = memrchr(at, TEXT_STYLE_MARK, length);
        if (at[length] || paint_width(at, length) > 0) {
            add_line(page, at, length, ink);
            count++;
        }
        if (last_mark)
            ink = (enum ink)(last_mark[1] - '0');
        at += length + (at[length] == '\n');
    }
    page->held_count = 0;
    return count;
}

void page_replace(struct page *page, const struct text *text)
{
    const int top_row = page->top_row;

    while (page->count)
        drop_oldest(page);
    page->first = 0;
    page_append(page, text);
    page->top_row = top_row;
}

void page_free(struct page *page)
{
    while (page->count)
        drop_oldest(page);
    free(page->ring);
    *page = (struct page){0};
}

int page_wrap(struct page *page, int width)
{
    if (width == page->width)
        return page->row_count;
    page->width = width;
    page->row_count = 0;
    for (size_t index = 0; index < page->count; index++) {
        struct page_line *line = line_at(page, index);
        line->row_count = count_rows(line->bytes, width);
        page->row_count += line->row_count;
    }
    return page->row_count;
}

static int last_top_row(const struct page *page)
{
    return MAX_OF(page->row_count - page->visible_rows, 0);
}

static int first_held_row(const struct page *page)
{
    int row = page->row_count;

    for (size_t age = 0; age < MIN_OF(page->held_count, page->count); age++)
        row -= line_at(page, page->count - 1 - age)->row_count;
    return row;
}

static void draw_line(const struct page_line *line, struct area area, int column_count, int row)
{
    const char *bytes = line->bytes;
    enum ink ink = line->first_ink;

    for (int part = 0; part < line->row_count && row < area.height * column_count; part++, row++) {
        const struct area column = area_column(area, MAX_OF(row, 0) / area.height, column_count);
        const size_t length = row_length(bytes, column.width, part == 0);
        struct pen pen = pen_at(column, row < 0 ? row : row % area.height);
        pen.x += part ? WRAP_INDENT : 0;
        ink = pen_write_styled(&pen, ink, bytes, length);
        bytes += length;
    }
}

void page_draw(struct page *page, struct area area, int column_count)
{
    if (area.height <= 0)
        return;
    page_wrap(page, area.width / column_count);
    page->visible_rows = area.height * column_count;
    if (page->follows_end)
        page->top_row = first_held_row(page);
    page->top_row = MIN_OF(page->top_row, last_top_row(page));

    int row = -page->top_row;
    for (size_t index = 0; index < page->count && row < page->visible_rows; index++) {
        const struct page_line *line = line_at(page, index);
        if (row + line->row_count > 0)
            draw_line(line, area, column_count, row);
        row += line->row_count;
    }
}

void page_scroll(struct page *page, int rows)
{
    const int top_row = MAX_OF(page->top_row + rows, 0);

    page->top_row = MIN_OF(top_row, last_top_row(page));
    page->held_count = 0;
}
