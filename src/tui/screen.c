#include "tui/screen.h"

#include <string.h>

#include "tui/controls.h"
#include "tui/header.h"
#include "tui/prompt.h"
#include "tui/views.h"
#include "util/memory.h"

enum {
    SPLIT_HEIGHT = 36, /* from here up, the log shows under the other views */
    NOTICE_ROWS_MAX = 3,
    MATCH_ROWS_MAX = 8,
    PROGRESS_WIDTH = 20,
    FULL_KEY_BAR_WIDTH = 80,
};

static void draw_key(struct pen *pen, int number, int padding)
{
    const bool is_all_off = number == ALL_OFF_FUNCTION;

    pen_write(pen, INK_PLAIN, "F%d%s", number, is_all_off ? "/^X " : "");
    pen_write(pen, is_all_off ? INK_ALARM : INK_BAR, "%s%*s", controls_function_label(number),
              padding, "");
}

static void draw_key_bar(struct area area)
{
    /* Where not all fit, the key that switches everything off comes first. */
    static const int narrow_order[FUNCTION_COUNT] = {9, 1, 10, 2, 3, 4, 5, 6, 7, 8};
    const int padding = 1 + MIN_OF(MAX_OF(area.width - FULL_KEY_BAR_WIDTH, 0) / FUNCTION_COUNT, 3);
    struct pen pen = pen_at(area, 0);

    for (int index = 0; index < FUNCTION_COUNT; index++)
        draw_key(&pen, area.width < FULL_KEY_BAR_WIDTH ? narrow_order[index] : index + 1, padding);
    if (area.width >= 140)
        pen_write(&pen, INK_BAR, "  (or Esc, then the digit)");
    pen_fill(&pen, INK_BAR, " ", pen.end_x);
}

/* Takes as many rows as the text needs, up to `row_limit`. */
static void draw_notice(struct area *area, const struct text *text, int row_limit)
{
    struct page page = {0};

    page_append(&page, text);
    const int row_count = page_wrap(&page, area->width);
    if (row_count)
        page_draw(&page, area_take_bottom(area, MIN_OF(row_count, row_limit)), 1);
    page_free(&page);
}

static void draw_progress(const struct console *console, struct area area)
{
    const struct worker_status *status = &console->status;
    const struct snapshot *snapshot = &console->observation.snapshot;
    struct pen pen = pen_at(area, 0);
    struct text job = {0};

    pen_write(&pen, INK_CAUTION, " %c ", "|/-\\"[console->frame_count % 4]);
    if (status->is_stopping) {
        pen_write(&pen, INK_HEADING, " Switching everything off, in order");
        return;
    }
    pen_write(&pen, INK_PLAIN, " %.2f s ",
              (double)MAX_OF(console->observation.now_us - status->job_start_us, 0) / 1e6);
    if (snapshot->activity[0] && snapshot->progress_percent >= 0) {
        pen_write(&pen, INK_PLAIN, "[");
        const int start = pen.x;
        pen_fill(&pen, INK_PASS, "#",
                 start + MIN_OF(snapshot->progress_percent, 100) * PROGRESS_WIDTH / 100);
        pen_fill(&pen, INK_FAINT, ".", start + PROGRESS_WIDTH);
        pen_write(&pen, INK_PLAIN, "] %d%% ", snapshot->progress_percent);
    }

    struct pen left = pen;
    left.end_x -= status->waiting_count ? 30 : 17;
    text_add_untrusted(&job, snapshot->activity[0] ? snapshot->activity : status->job);
    pen_write(&left, INK_HEADING, "%s", text_string(&job));
    text_free(&job);
    pen.x = left.x;
    if (status->waiting_count)
        pen_write(&pen, INK_NOTICE, "  %zu waiting", status->waiting_count);
    pen_write(&pen, INK_PLAIN, "  Ctrl-C cancels");
}

/* Parts the view from what is below it. A message that fits is set into the rule itself. */
static void draw_message(struct area *area, const struct text *message)
{
    const int width = paint_width(text_string(message), message->length);
    const bool fits = width + 2 <= area->width;

    if (!fits)
        draw_notice(area, message, NOTICE_ROWS_MAX);

    struct pen pen = pen_at(area_take_bottom(area, 1), 0);
    if (fits && width) {
        struct pen lead = {pen.x, pen.y, MIN_OF(pen.x + 1, pen.end_x)};
        pen_rule(&lead);
        pen.x += 2;
        pen_write_styled(&pen, INK_PLAIN, text_string(message), message->length);
        pen.x++;
    }
    pen_rule(&pen);
}

static bool repeats_banner(const struct console *console)
{
    const struct trip *trip = &console->observation.snapshot.trip;

    return trip->cause != TRIP_NONE &&
           strstr(text_string(&console->transcript.message), trip->message);
}

/* The rows between the view and the prompt. Called with the transcript's lock. */
static void draw_notices(const struct console *console, struct area *area)
{
    const struct worker_status *status = &console->status;
    const struct transcript *transcript = &console->transcript;
    const bool is_log_shown = console->view == VIEW_LOG || console->log_rows;
    const bool is_working = status->is_busy || status->is_stopping;
    const bool has_message = transcript->message.length && !console->question_serial &&
                             !(is_log_shown && transcript->is_message_logged) &&
                             !repeats_banner(console);
    struct text text = {0};

    prompt_list_matches(area->width, &text);
    draw_notice(area, &text, MATCH_ROWS_MAX);
    text_free(&text);

    if (console->question_serial) {
        text_add_styled(&text, STYLE_HEADING, "%s", status->question);
        draw_notice(area, &text, NOTICE_ROWS_MAX);
        text_free(&text);
    } else if (is_working) {
        draw_progress(console, area_take_bottom(area, 1));
    }

    /* Progress alone takes the rule's row, so that the view does not jump with each command. */
    if (has_message || !is_working || console->question_serial)
        draw_message(area, has_message ? &transcript->message : &text);
}

static const char *prompt_label(const struct console *console)
{
    if (console->question_serial)
        return "answer> ";
    if (console->status.awaits_more)
        return "    ...> ";
    return console->observation.is_simulated ? "sim> " : "panelctl> ";
}

void screen_draw(struct console *console)
{
    const struct area screen = paint_begin();
    struct area rest = screen;
    const struct area key_bar = area_take_bottom(&rest, 1);
    const struct area prompt = area_take_bottom(&rest, 1);

    console->frame_count++;
    console->log_rows = screen.height >= SPLIT_HEIGHT ? screen.height / 7 : 0;
    views_prepare(console, screen);

    draw_key_bar(key_bar);
    header_draw(&console->observation, area_take_top(&rest, HEADER_HEIGHT));
    header_draw_banner(&console->observation, &rest);
    meters_draw(&console->meters, &console->observation,
                area_take_top(&rest, meters_height(screen)));
    pthread_mutex_lock(&console->transcript.lock);
    draw_notices(console, &rest);
    views_draw(console, rest);
    pthread_mutex_unlock(&console->transcript.lock);
    paint_show(prompt_draw(prompt, prompt_label(console)));
}
