#include "tui/paint.h"

#define NCURSES_WIDECHAR 1
#include <curses.h>
#include <langinfo.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "util/memory.h"
#include "util/unicode.h"

enum {
    COLOUR_DEFAULT = -1
};

/* Plain backgrounds get only colours that read on both black and white: no yellow, no blue. */
static const struct {
    short foreground, background;
    attr_t with_colour, without_colour;
} inks[INK_COUNT] = {
    [INK_PLAIN] = {COLOUR_DEFAULT, COLOUR_DEFAULT, A_NORMAL, A_NORMAL},
    [INK_HEADING] = {COLOUR_DEFAULT, COLOUR_DEFAULT, A_BOLD, A_BOLD},
    [INK_PASS] = {COLOR_GREEN, COLOUR_DEFAULT, A_NORMAL, A_NORMAL},
    [INK_FAIL] = {COLOR_RED, COLOUR_DEFAULT, A_BOLD, A_BOLD},
    [INK_NOTICE] = {COLOR_MAGENTA, COLOUR_DEFAULT, A_NORMAL, A_NORMAL},
    [INK_FAINT] = {COLOUR_DEFAULT, COLOUR_DEFAULT, A_DIM, A_DIM},
    [INK_GRAPH] = {COLOR_CYAN, COLOUR_DEFAULT, A_NORMAL, A_NORMAL},
    [INK_BAR] = {COLOR_BLACK, COLOR_CYAN, A_NORMAL, A_REVERSE},
    [INK_ON] = {COLOR_BLACK, COLOR_GREEN, A_NORMAL, A_REVERSE},
    [INK_CAUTION] = {COLOR_BLACK, COLOR_YELLOW, A_NORMAL, A_REVERSE},
    [INK_ALARM] = {COLOR_WHITE, COLOR_RED, A_BOLD, A_REVERSE | A_BOLD},
};

static bool has_colour;
static bool is_utf8;

void paint_start(void)
{
    const char *no_colour = getenv("NO_COLOR");

    is_utf8 = strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
    has_colour = !(no_colour && *no_colour) && has_colors() && start_color() == OK &&
                 use_default_colors() == OK;
    for (int ink = 1; has_colour && ink < INK_COUNT; ink++)
        init_pair((short)ink, inks[ink].foreground, inks[ink].background);
}

bool paint_is_utf8(void)
{
    return is_utf8;
}

struct area paint_begin(void)
{
    erase();
    return (struct area){.width = COLS, .height = LINES};
}

void paint_show(struct pen cursor)
{
    move(cursor.y, MIN_OF(cursor.x, COLS - 1));
    refresh();
}

void paint_invalidate(void)
{
    clearok(curscr, TRUE);
}

struct area area_take_top(struct area *area, int height)
{
    struct area taken = *area;

    taken.height = MIN_OF(height, area->height);
    area->y += taken.height;
    area->height -= taken.height;
    return taken;
}

struct area area_take_bottom(struct area *area, int height)
{
    struct area taken = *area;

    taken.height = MIN_OF(height, area->height);
    area->height -= taken.height;
    taken.y += area->height;
    return taken;
}

struct area area_column(struct area area, int index, int count)
{
    area.width /= count;
    area.x += index * area.width;
    return area;
}

struct pen pen_at(struct area area, int row)
{
    const bool is_inside = row >= 0 && row < area.height;

    return (struct pen){area.x, area.y + row, area.x + (is_inside ? area.width : 0)};
}

/* What the screen shows for the first character of some bytes. */
struct cell {
    size_t size;
    wchar_t character; /* 0 for a style mark */
    int width;
};

static struct cell next_cell(const char *bytes, size_t length)
{
    uint32_t code_point = 0;

    if (*bytes >= ' ' && *bytes <= '~')
        return (struct cell){1, (wchar_t)*bytes, 1};
    if (*bytes == TEXT_STYLE_MARK && length > 1 && bytes[1] >= '0' && bytes[1] < '0' + INK_COUNT)
        return (struct cell){.size = 2};

    const size_t size = unicode_next(bytes, length, &code_point);
    const int width = is_utf8 && size && code_point ? wcwidth((wchar_t)code_point) : -1;
    if (width >= 0)
        return (struct cell){size, (wchar_t)code_point, width};
    return (struct cell){MAX_OF(size, 1), code_point == L'µ' ? L'u' : L'?', 1};
}

static void use_ink(enum ink ink)
{
    if (has_colour)
        attr_set(inks[ink].with_colour, (short)ink, NULL);
    else
        attr_set(inks[ink].without_colour, 0, NULL);
}

static void put_cell(struct pen *pen, struct cell cell)
{
    if (pen->x + MAX_OF(cell.width, 1) > pen->end_x) {
        pen->x = MAX_OF(pen->x, pen->end_x);
        return;
    }
    /* Curses converts a wide blank or letter through the locale, at several times the cost. */
    if (cell.character <= L'~')
        mvaddch(pen->y, pen->x, (chtype)cell.character);
    else
        mvaddnwstr(pen->y, pen->x, &cell.character, 1);
    pen->x += cell.width;
}

enum ink pen_write_styled(struct pen *pen, enum ink ink, const char *bytes, size_t length)
{
    use_ink(ink);
    for (size_t at = 0; at < length;) {
        const struct cell cell = next_cell(bytes + at, length - at);
        if (cell.character) {
            put_cell(pen, cell);
        } else {
            ink = (enum ink)(bytes[at + 1] - '0');
            use_ink(ink);
        }
        at += cell.size;
    }
    return ink;
}

void pen_write(struct pen *pen, enum ink ink, const char *format, ...)
{
    char string[1024];
    va_list values;

    va_start(values, format);
    vsnprintf(string, sizeof string, format, values);
    va_end(values);
    pen_write_styled(pen, ink, string, strlen(string));
}

void pen_fill(struct pen *pen, enum ink ink, const char *glyph, int end_x)
{
    const wchar_t character[] = {next_cell(glyph, strlen(glyph)).character, 0};
    const int count = MIN_OF(end_x, pen->end_x) - pen->x;
    cchar_t cell;

    if (count <= 0)
        return;
    use_ink(INK_PLAIN);
    setcchar(&cell, character, has_colour ? inks[ink].with_colour : inks[ink].without_colour,
             (short)(has_colour ? ink : 0), NULL);
    mvhline_set(pen->y, pen->x, &cell, count);
    pen->x += count;
}

void pen_rule(struct pen *pen)
{
    pen_fill(pen, INK_FAINT, is_utf8 ? "─" : "-", pen->end_x);
}

int paint_width(const char *bytes, size_t length)
{
    int width = 0;

    for (size_t at = 0; at < length;) {
        const struct cell cell = next_cell(bytes + at, length - at);
        width += cell.width;
        at += cell.size;
    }
    return width;
}

size_t paint_fit(const char *bytes, size_t length, int width)
{
    size_t at = 0;

    while (at < length) {
        const struct cell cell = next_cell(bytes + at, length - at);
        width -= cell.width;
        if (width < 0)
            break;
        at += cell.size;
    }
    return at;
}
