#include "timing/diagram.h"

#include <string.h>

#include "timing/layout.h"
#include "util/memory.h"

enum {
    NAME_COLUMNS = 7,
    SPAN_GAP = 3, /* so that a label is nearer to its own bar than to the next */
    WIDTH_MIN = 20,
    WIDTH_MAX = 200,
};

struct row {
    char cells[WIDTH_MAX]; /* 0 where nothing is drawn */
    unsigned char styles[WIDTH_MAX];
};

/* A span's bar from `left` to `right`, and where its label starts. */
struct placement {
    int left;
    int right;
    int label_at;
    int label_length;
};

static int column_of(double place, int width)
{
    return NAME_COLUMNS + (int)lround(place * (width - NAME_COLUMNS - 1));
}

static void put(struct row *row, int at, const char *string, int length, enum text_style style)
{
    memcpy(row->cells + at, string, (size_t)length);
    memset(row->styles + at, (int)style, (size_t)length);
}

static void add_row(const struct row *row, int width, struct text *text)
{
    char cells[WIDTH_MAX];

    while (width && !row->cells[width - 1])
        width--;
    for (int i = 0; i < width; i++)
        cells[i] = (char)(row->cells[i] ? row->cells[i] : ' ');
    for (int at = 0, end = 0; at < width; at = end) {
        while (end < width && row->styles[end] == row->styles[at])
            end++;
        if (row->styles[at] == STYLE_PLAIN)
            text_add(text, "%.*s", end - at, cells + at);
        else
            text_add_styled(text, (enum text_style)row->styles[at], "%.*s", end - at, cells + at);
    }
    text_add(text, "\n");
}

static void draw_wave(const struct layout_wave *wave, int width, struct row *row)
{
    for (size_t i = 1; i < wave->count; i++) {
        const struct layout_corner *from = &wave->corners[i - 1];
        const struct layout_corner *to = &wave->corners[i];
        const bool is_flat = from->level == to->level;
        const char *mark = is_flat ? (to->level > 0 ? "=" : "_") : (to->level > 0 ? "/" : "\\");

        for (int at = column_of(from->place, width); at <= column_of(to->place, width); at++)
            if (!is_flat || !row->cells[at])
                put(row, at, mark, 1, STYLE_PLAIN);
    }
}

static bool is_free(const struct row *row, int first, int last, int width)
{
    if (first < 0 || last >= width)
        return false;
    for (int at = MAX_OF(first - SPAN_GAP, 0); at <= last + SPAN_GAP && at < width; at++)
        if (row->cells[at])
            return false;
    return true;
}

/* The label goes inside the bar, else after it, else before it. */
static bool find_room(const struct row *row, int width, struct placement *placement)
{
    const int left = placement->left;
    const int right = placement->right;
    const int length = placement->label_length;

    if (length + 4 <= right - left - 1) {
        placement->label_at = (left + right + 1 - length) / 2;
        return is_free(row, left, right, width);
    }
    placement->label_at = right + 2;
    if (is_free(row, left, right + 1 + length, width))
        return true;
    placement->label_at = left - 1 - length;
    return is_free(row, placement->label_at, right, width);
}

static void draw_span(const struct layout_span *span, const struct placement *placement, int width,
                      struct row *row)
{
    const enum text_style style = span->check ? verdict_style(span->check->verdict) : STYLE_PLAIN;
    const int end = placement->label_at + placement->label_length;

    for (int at = placement->left; at <= placement->right; at++)
        put(row, at, "-", 1, style);
    put(row, placement->left, span->is_open_left ? "<" : "|", 1, style);
    put(row, placement->right, span->is_open_right ? ">" : "|", 1, style);
    if (placement->label_at > placement->left)
        put(row, placement->label_at - 1, " ", 1, style);
    if (end < placement->right && end < width)
        put(row, end, " ", 1, style);
    put(row, placement->label_at, span->label, placement->label_length, style);
}

/* Each span takes the first row that has room for it. Returns how many rows are used. */
static size_t draw_spans(const struct layout *layout, int width, struct row rows[MODEL_RULES_MAX])
{
    size_t row_count = 0;

    for (size_t i = 0; i < layout->span_count; i++) {
        const struct layout_span *span = &layout->spans[i];
        struct placement placement = {column_of(span->left, width), column_of(span->right, width),
                                      0, MIN_OF((int)strlen(span->label), width)};
        size_t row = 0;

        while (row < row_count && !find_room(&rows[row], width, &placement))
            row++;
        if (row == row_count && !find_room(&rows[row_count++], width, &placement))
            placement.label_at = MIN_OF(placement.left + 1, width - placement.label_length);
        draw_span(span, &placement, width, &rows[row]);
    }
    return row_count;
}

void diagram_draw(const struct model *model, const struct trace *trace,
                  const struct check_list *checks, size_t width, struct text *text)
{
    const int columns = (int)MIN_OF(width, (size_t)WIDTH_MAX);
    struct row span_rows[MODEL_RULES_MAX] = {0};
    struct layout layout;
    struct layout_wave wave;

    if (columns < WIDTH_MIN)
        return;
    layout_make(model, trace, checks, &layout);
    for (size_t i = 0; i < COUNT_OF(layout_lines); i++) {
        const char *name = line_names[layout_lines[i]];
        struct row row = {0};

        if (!(model_lines(model) & LINE_BIT(layout_lines[i])))
            continue;
        put(&row, 0, name, (int)strlen(name), STYLE_HEADING);
        layout_wave(trace, &layout, layout_lines[i], 0, &wave);
        draw_wave(&wave, columns, &row);
        add_row(&row, columns, text);
    }
    const size_t row_count = draw_spans(&layout, columns, span_rows);
    for (size_t i = 0; i < row_count; i++)
        add_row(&span_rows[i], columns, text);
}
