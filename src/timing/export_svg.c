#include <string.h>

#include "timing/export.h"
#include "timing/layout.h"
#include "util/memory.h"
#include "util/text.h"
#include "util/xml.h"

/* In pixels. */
enum {
    PAGE_WIDTH = 1100,
    MARGIN = 24,
    PLOT_LEFT = 100,
    PLOT_WIDTH = PAGE_WIDTH - PLOT_LEFT - MARGIN,
    WAVES_TOP = 88,
    WAVE_PITCH = 44,
    WAVE_HEIGHT = 24,
    SPAN_PITCH = 34,
    TABLE_PITCH = 20,
    CHARACTER_WIDTH = 7,
    REMARK_CHARACTERS = (PAGE_WIDTH - 3 * MARGIN) / CHARACTER_WIDTH,
};

static const char *const colours[] = {
    [VERDICT_PASS] = "#1a7f37", [VERDICT_FAIL] = "#cf222e", [VERDICT_UNMEASURED] = "#6e7781"};
static const char ink[] = "#1f2328";
static const char amber[] = "#9a6700";
static const char bold[] = " font-weight=\"bold\"";

enum column {
    COLUMN_ID,
    COLUMN_WHAT,
    COLUMN_BASIS,
    COLUMN_LIMIT,
    COLUMN_VERDICT,
    COLUMN_MEASURED,
    COLUMN_COUNT,
};

static const int column_lefts[COLUMN_COUNT + 1] = {MARGIN, 180, 390, 455, 570, 660, PAGE_WIDTH};

struct drawing {
    const struct exported_cycle *cycle;
    FILE *stream;
    struct layout layout;
    int wave_tops[LINE_HPD + 1];
    int spans_top;
    int span_rows[MODEL_RULES_MAX];
    int table_top;
};

static double x_of(double place)
{
    return PLOT_LEFT + place * PLOT_WIDTH;
}

static void write_text(const struct drawing *drawing, double x, int y, const char *colour,
                       const char *attributes, const char *string)
{
    fprintf(drawing->stream, "<text x=\"%.1f\" y=\"%d\" fill=\"%s\"%s>", x, y, colour, attributes);
    xml_put_text(string, drawing->stream);
    fprintf(drawing->stream, "</text>\n");
}

/* What does not fit in so many characters ends in an ellipsis. */
static void write_clipped(const struct drawing *drawing, int x, int y, const char *colour,
                          const char *attributes, const char *string, int most_characters)
{
    struct text clipped = {0};
    int length = 0;

    for (int count = 0; string[length]; length++)
        if ((string[length] & 0xC0) != 0x80 && ++count > most_characters)
            break;
    text_add(&clipped, "%.*s%s", length, string, string[length] ? "\u2026" : "");
    write_text(drawing, x, y, colour, attributes, text_string(&clipped));
    text_free(&clipped);
}

static int characters_in(enum column column)
{
    return (column_lefts[column + 1] - column_lefts[column]) / (CHARACTER_WIDTH - 1) - 2;
}

static double label_half_width(const struct layout_span *span)
{
    return (double)strlen(span->label) * CHARACTER_WIDTH / 2;
}

static double label_centre(const struct layout_span *span)
{
    const double half = label_half_width(span);

    return fmin(fmax(x_of((span->left + span->right) / 2), MARGIN + half),
                PAGE_WIDTH - MARGIN - half);
}

/* Each span takes the first row in which it and its label clear the span before. */
static int assign_rows(struct drawing *drawing)
{
    double row_ends[MODEL_RULES_MAX];
    int row_count = 0;

    for (size_t i = 0; i < drawing->layout.span_count; i++) {
        const struct layout_span *span = &drawing->layout.spans[i];
        const double half = label_half_width(span) + CHARACTER_WIDTH;
        int row = 0;

        while (row < row_count && row_ends[row] > fmin(x_of(span->left), label_centre(span) - half))
            row++;
        row_count = MAX_OF(row_count, row + 1);
        row_ends[row] = fmax(x_of(span->right), label_centre(span) + half);
        drawing->span_rows[i] = row;
    }
    return row_count;
}

static bool has_reason_row(const struct check *check)
{
    return *check->reason &&
           (!isnan(check->value) || (int)strlen(check->reason) > characters_in(COLUMN_MEASURED));
}

/* Returns the height of the page. */
static int arrange(struct drawing *drawing)
{
    const struct exported_cycle *cycle = drawing->cycle;
    int y = WAVES_TOP + (*cycle->alarm ? TABLE_PITCH : 0);

    layout_make(cycle->model, cycle->trace, cycle->checks, &drawing->layout);
    for (size_t i = 0; i < COUNT_OF(layout_lines); i++) {
        drawing->wave_tops[layout_lines[i]] = y;
        y += model_lines(cycle->model) & LINE_BIT(layout_lines[i]) ? WAVE_PITCH : 0;
    }
    drawing->spans_top = y + SPAN_PITCH / 2;
    y = drawing->table_top = drawing->spans_top + assign_rows(drawing) * SPAN_PITCH + TABLE_PITCH;
    for (size_t i = 0; i < cycle->checks->count; i++)
        y += TABLE_PITCH * (1 + has_reason_row(&cycle->checks->checks[i]));
    return y + MARGIN;
}

static void draw_title(const struct drawing *drawing)
{
    const struct exported_cycle *cycle = drawing->cycle;
    const size_t failed_count = check_count(cycle->checks, VERDICT_FAIL);
    struct text title = {0};
    struct text summary = {0};

    text_add(&title, "%s: power sequence", cycle->model->name);
    text_add(&summary, "Timing: ");
    check_list_summary(cycle->checks, &summary);
    write_clipped(drawing, MARGIN, 36, ink, " font-size=\"20\" font-weight=\"bold\"",
                  text_string(&title), 44);
    write_text(drawing, PAGE_WIDTH - MARGIN, 36,
               colours[failed_count || *cycle->alarm ? VERDICT_FAIL : VERDICT_PASS],
               " font-size=\"16\" font-weight=\"bold\" text-anchor=\"end\"", text_string(&summary));
    write_clipped(drawing, MARGIN, 58, cycle->is_simulated ? amber : ink,
                  cycle->is_simulated ? bold : "", cycle->origin, 90);
    write_text(drawing, PAGE_WIDTH - MARGIN, 58, colours[VERDICT_UNMEASURED],
               " text-anchor=\"end\"",
               "Edges are in order, not to scale. A PWM burst is drawn high.");
    if (*cycle->alarm)
        write_clipped(drawing, MARGIN, 58 + TABLE_PITCH, colours[VERDICT_FAIL], "", cycle->alarm,
                      REMARK_CHARACTERS);
    text_free(&title);
    text_free(&summary);
}

static void draw_wave(const struct drawing *drawing, enum line line)
{
    const int base = drawing->wave_tops[line] + WAVE_HEIGHT;
    struct layout_wave wave;

    write_text(drawing, MARGIN, base - 6, ink, " font-size=\"14\" font-weight=\"bold\"",
               line_names[line]);
    if (drawing->cycle->lines_unseen & LINE_BIT(line)) {
        write_text(drawing, PLOT_LEFT, base - 6, colours[VERDICT_UNMEASURED], "",
                   "not in the capture");
        return;
    }
    layout_wave(drawing->cycle->trace, &drawing->layout, line,
                (drawing->cycle->lines_left_on & LINE_BIT(line)) != 0, &wave);
    for (int is_outline = 0; is_outline <= 1; is_outline++) {
        if (is_outline)
            fprintf(drawing->stream,
                    "<polyline fill=\"none\" stroke=\"#0550ae\" stroke-width=\"2\" points=\"");
        else
            fprintf(drawing->stream,
                    "<polygon fill=\"#0550ae\" fill-opacity=\"0.1\" points=\"%.1f,%d %.1f,%d ",
                    x_of(1), base, x_of(0), base);
        for (size_t i = 0; i < wave.count; i++)
            fprintf(drawing->stream, "%.1f,%.1f ", x_of(wave.corners[i].place),
                    base - wave.corners[i].level * WAVE_HEIGHT);
        fprintf(drawing->stream, "\"/>\n");
    }
}

static int span_y(const struct drawing *drawing, size_t index)
{
    return drawing->spans_top + drawing->span_rows[index] * SPAN_PITCH;
}

/* From a span's end up to the line whose edge it marks. */
static void draw_guide(const struct drawing *drawing, double place, enum edge edge, int y)
{
    fprintf(drawing->stream,
            "<path d=\"M%.1f %dV%d\" stroke=\"#afb8c1\" stroke-dasharray=\"3 3\"/>\n", x_of(place),
            drawing->wave_tops[edge_line(edge)], y);
}

static void draw_guides(const struct drawing *drawing, size_t index)
{
    const struct layout_span *span = &drawing->layout.spans[index];
    const bool is_reversed = span->check->value < 0;

    if (!span->is_open_left)
        draw_guide(drawing, span->left, is_reversed ? span->rule->to : span->rule->from,
                   span_y(drawing, index));
    if (!span->is_open_right)
        draw_guide(drawing, span->right, is_reversed ? span->rule->from : span->rule->to,
                   span_y(drawing, index));
}

static void draw_span(const struct drawing *drawing, size_t index)
{
    const struct layout_span *span = &drawing->layout.spans[index];
    const char *colour = colours[span->check->verdict];
    const double half = label_half_width(span);
    const int y = span_y(drawing, index);

    fprintf(drawing->stream,
            "<rect x=\"%.1f\" y=\"%d\" width=\"%.1f\" height=\"14\" fill=\"white\"/>\n",
            label_centre(span) - half, y - 20, 2 * half);
    fprintf(drawing->stream,
            "<path d=\"M%.1f %d%sM%.1f %dH%.1f%s\" fill=\"none\" stroke=\"%s\" "
            "stroke-width=\"1.5\"/>\n",
            x_of(span->left), y, span->is_open_left ? "m6 -4l-6 4l6 4" : "m0 -5v10",
            x_of(span->left), y, x_of(span->right),
            span->is_open_right ? "m-6 -4l6 4l-6 4" : "m0 -5v10", colour);
    write_text(drawing, label_centre(span), y - 9, colour,
               span->check->verdict == VERDICT_FAIL ? " text-anchor=\"middle\" font-weight=\"bold\""
                                                    : " text-anchor=\"middle\"",
               span->label);
}

static void draw_table_row(const struct drawing *drawing, int y,
                           const char *const cells[COLUMN_COUNT], const char *colour,
                           const char *attributes)
{
    for (enum column column = 0; column < COLUMN_COUNT; column++)
        write_clipped(drawing, column_lefts[column], y, column == COLUMN_VERDICT ? colour : ink,
                      attributes, cells[column], characters_in(column));
}

static const char *basis_of(const struct model *model, const struct check *check)
{
    for (size_t i = 0; i < model->rule_count; i++)
        if (strcmp(rule_check_id(&model->rules[i]).string, check->id) == 0)
            return basis_names[model->rules[i].basis];
    return "";
}

static void draw_check(const struct drawing *drawing, const struct check *check, int y)
{
    char limits[64] = "";
    char figure[128] = "";

    if (!isnan(check->min) && !isnan(check->max))
        snprintf(limits, sizeof limits, "%g to %g %s", check->min, check->max, check->unit);
    else if (!isnan(check->min) || !isnan(check->max))
        snprintf(limits, sizeof limits, "%s %g %s", isnan(check->max) ? "\u2265" : "\u2264",
                 fmax(check->min, check->max), check->unit);
    if (!isnan(check->value))
        snprintf(figure, sizeof figure, "%.3f \u00b1 %.3f %s", check->value, check->uncertainty,
                 check->unit);
    draw_table_row(drawing, y,
                   (const char *const[]){check->id, check->what,
                                         basis_of(drawing->cycle->model, check), limits,
                                         verdict_label(check->verdict),
                                         *figure || has_reason_row(check) ? figure : check->reason},
                   colours[check->verdict], "");
    if (has_reason_row(check))
        write_clipped(drawing, 2 * MARGIN, y + TABLE_PITCH,
                      colours[check->verdict == VERDICT_FAIL ? VERDICT_FAIL : VERDICT_UNMEASURED],
                      "", check->reason, REMARK_CHARACTERS);
}

static void draw_table(const struct drawing *drawing)
{
    const struct check_list *checks = drawing->cycle->checks;
    int y = drawing->table_top;

    draw_table_row(drawing, y,
                   (const char *const[]){"check", "what", "basis", "limit", "verdict", "measured"},
                   ink, bold);
    fprintf(drawing->stream, "<path d=\"M%d %dH%d\" stroke=\"#afb8c1\"/>\n", MARGIN, y + 5,
            PAGE_WIDTH - MARGIN);
    for (size_t i = 0; i < checks->count; i++) {
        draw_check(drawing, &checks->checks[i], y + TABLE_PITCH);
        y += TABLE_PITCH * (1 + has_reason_row(&checks->checks[i]));
    }
}

void export_svg(const struct exported_cycle *cycle, FILE *stream)
{
    struct drawing drawing = {.cycle = cycle, .stream = stream};
    const int height = arrange(&drawing);

    fprintf(stream,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
            "viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"12\">\n"
            "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
            PAGE_WIDTH, height, PAGE_WIDTH, height);
    draw_title(&drawing);
    for (size_t i = 0; i < drawing.layout.span_count; i++)
        draw_guides(&drawing, i);
    for (size_t i = 0; i < COUNT_OF(layout_lines); i++)
        if (model_lines(cycle->model) & LINE_BIT(layout_lines[i]))
            draw_wave(&drawing, layout_lines[i]);
    for (size_t i = 0; i < drawing.layout.span_count; i++)
        draw_span(&drawing, i);
    draw_table(&drawing);
    fprintf(stream, "</svg>\n");
}
