#include "tui/header.h"

#include <string.h>

#include "util/memory.h"
#include "util/quantity.h"

enum {
    BANNER_ROWS_MAX = 3,
    MODEL_WIDTH_MAX = 24,
};

struct badge {
    const char *words;
    enum ink ink;
};

static const struct {
    const char *title;
    enum line line;
    int width;
} line_cells[] = {
    {"VEDID", LINE_VEDID, 10}, {"VDD", LINE_VDD, 8},  {"VIDEO", LINE_VIDEO, 10},
    {"VLED", LINE_VLED, 9},    {"PWM", LINE_PWM, 21}, {"LED_EN", LINE_LED_EN, 11},
    {"HPD", LINE_HPD, 7},
};

static struct badge link_badge(const struct observation *observation)
{
    if (!observation->is_connected)
        return (struct badge){"no link", INK_BAR};
    if (!observation->snapshot.is_link_up)
        return (struct badge){"LINK LOST", INK_ALARM};
    if (observation_is_stale(observation))
        return (struct badge){"link quiet", INK_CAUTION};
    return (struct badge){"link up", INK_BAR};
}

static struct badge power_badge(const struct observation *observation)
{
    const struct snapshot *snapshot = &observation->snapshot;
    bool is_all_on = true;

    if (!observation->is_connected)
        return (struct badge){"POWER --", INK_BAR};
    if (observation_is_stale(observation))
        return (struct badge){"POWER UNKNOWN", INK_ALARM};
    if (snapshot->trip.cause != TRIP_NONE)
        return (struct badge){"TRIPPED", INK_ALARM};
    if (snapshot->is_sequencing)
        return (struct badge){"SEQUENCING", INK_CAUTION};
    if (!snapshot->lines)
        return (struct badge){"POWER OFF", INK_BAR};
    for (enum line line = LINE_VDD; line <= LINE_LED_EN; line++)
        is_all_on &=
            observation_is_on(observation, line) || !observation_has_line(observation, line);
    if (is_all_on && observation_is_on(observation, LINE_VDD))
        return (struct badge){"POWER ON", INK_ON};
    return (struct badge){"PARTLY ON", INK_CAUTION};
}

static void draw_adapter(const struct observation *observation, struct pen pen)
{
    struct text port = {0};

    if (observation->is_simulated)
        pen_write(&pen, INK_CAUTION, " SIMULATOR ");
    else
        pen_write(&pen, INK_BAR, " panelctl ");
    pen_write(&pen, INK_BAR, " %s ",
              observation->is_connected ? observation->driver : "no adapter");

    /* The end of a long path tells more than its start. */
    text_add_untrusted(&port, observation->port);
    const char *shown = text_string(&port);
    const int excess = paint_width(shown, port.length) - (pen.end_x - pen.x);
    if (excess > 0) {
        pen_write(&pen, INK_BAR, "..");
        shown += paint_fit(shown, port.length, excess + 2);
    }
    pen_write(&pen, INK_BAR, "%s", shown);
    text_free(&port);
}

static void draw_title(const struct observation *observation, struct area area)
{
    const char *model = observation->model ? observation->model->name : "no model";
    const size_t model_length = paint_fit(model, strlen(model), MODEL_WIDTH_MAX);
    const struct badge link = link_badge(observation);
    const struct badge power = power_badge(observation);
    const int power_width = MAX_OF((int)strlen(power.words), 10);
    const int right_width =
        (int)strlen(link.words) + paint_width(model, model_length) + power_width + 8;
    struct pen pen = pen_at(area, 0);
    struct pen left = pen;

    pen_fill(&pen, INK_BAR, " ", pen.end_x);
    left.end_x = MAX_OF(left.end_x - right_width, MIN_OF(left.end_x, 11));
    draw_adapter(observation, left);
    pen.x = left.end_x;
    if (area.width >= right_width + 11) {
        pen_write(&pen, link.ink, " %s ", link.words);
        pen_write(&pen, INK_BAR, "| %.*s |", (int)model_length, model);
    }
    pen_write(&pen, power.ink, " %-*s ", power_width, power.words);
}

static void draw_line_state(const struct observation *observation, enum line line, struct pen *pen)
{
    const struct snapshot *snapshot = &observation->snapshot;

    if (!observation_has_line(observation, line)) {
        pen_write(pen, INK_FAINT, "%s", observation->is_connected ? "n/a" : "--");
    } else if (observation_is_stale(observation)) {
        pen_write(pen, INK_FAIL, "?");
    } else if (!observation_is_on(observation, line)) {
        pen_write(pen, INK_PLAIN, "off");
    } else {
        pen_write(pen, INK_ON, "ON");
        if (line == LINE_PWM)
            pen_write(pen, INK_PLAIN, " %s %g%%", QUANTITY(snapshot->pwm_hz, QUANTITY_HZ),
                      (double)snapshot->pwm_duty_ppm / PPM_PER_PERCENT);
    }
}

void header_draw(const struct observation *observation, struct area area)
{
    const int gap = MIN_OF(MAX_OF(area.width - 77, 0) / (int)(COUNT_OF(line_cells) - 1), 6);
    struct pen pen = pen_at(area, 1);
    int cell_x = area.x + 1;

    draw_title(observation, area);
    for (size_t index = 0; index < COUNT_OF(line_cells); index++) {
        pen.x = area.width < 77 ? pen.x + 1 : MAX_OF(pen.x + 1, cell_x);
        pen_write(&pen, INK_HEADING, "%s ", line_cells[index].title);
        draw_line_state(observation, line_cells[index].line, &pen);
        cell_x += line_cells[index].width + gap;
    }
}

static void draw_banner_row(struct area *area, const char *bytes, size_t length)
{
    struct pen pen = pen_at(area_take_top(area, 1), 0);

    pen_write(&pen, INK_ALARM, " %.*s", (int)length, bytes);
    pen_fill(&pen, INK_ALARM, " ", pen.end_x);
}

void header_draw_banner(const struct observation *observation, struct area *area)
{
    static const char danger[] = "The panel may still be on: switch its supplies off.";
    static const char cure[] = "Once the adapter is back, press Enter or type 'connect'.";
    const struct snapshot *snapshot = &observation->snapshot;
    const bool is_lost = observation_is_lost(observation);
    const char *message = is_lost ? snapshot->link_error.message : snapshot->trip.message;
    struct text text = {0};

    if (!is_lost && snapshot->trip.cause == TRIP_NONE)
        return;
    if (strncmp(message, "trip: ", strlen("trip: ")) == 0)
        message += strlen("trip: ");
    text_add(&text, "%s: ", is_lost ? "LINK LOST" : "TRIP");
    text_add_wrapped(&text, message, 0, (size_t)MAX_OF(area->width - 2, 1));

    const char *rest = text_string(&text);
    for (int row = 0; *rest && row < BANNER_ROWS_MAX; row++) {
        const size_t length = strcspn(rest, "\n");
        draw_banner_row(area, rest, length);
        rest += length + (rest[length] == '\n');
    }
    if (is_lost && !observation->has_fail_safe && observation->adapter_lines & LINE_BIT(LINE_VDD))
        draw_banner_row(area, danger, strlen(danger));
    if (is_lost)
        draw_banner_row(area, cure, strlen(cure));
    text_free(&text);
}
