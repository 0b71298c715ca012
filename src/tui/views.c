#include "tui/views.h"

#include <stdlib.h>
#include <string.h>

#include "command/help.h"
#include "model/describe.h"
#include "report/checks.h"
#include "timing/diagram.h"
#include "tui/edid_page.h"
#include "util/memory.h"

enum {
    COLUMN_WIDTH = 80, /* commands write their tables to fit this */
    DIAGRAM_WIDTH_MAX = 140,
};

const char *const view_names[VIEW_COUNT] = {"Log",   "Sequence", "EDID", "Verify",
                                            "Model", "Adapters", "Help"};

static const char *const key_help[][2] = {
    {"F9, Ctrl-X", "Stop any work and switch everything off, in order"},
    {"F3, F4", "Power on, power off"},
    {"F5, F6", "Verify the panel, read its EDID"},
    {"F7, F8", "Backlight dimmer, brighter"},
    {"F2, Shift-Tab", "Next view, previous view; or type 'view NAME'"},
    {"PgUp, PgDn, Home, End", "Scroll the view; also Alt-V and Ctrl-V"},
    {"F10, Ctrl-D", "Power down and quit; or type 'quit'"},
    {"Esc 1 to Esc 0", "F1 to F10, for terminals that take those; or Alt-digit"},
    {"Ctrl-C", "Cancel work and power down; if idle, clear the line"},
    {"Ctrl-Z, Ctrl-L", "Power down and suspend; repaint"},
    {"Tab, Up, Ctrl-R", "Complete a word, recall a command, search the history"},
    {"F1, Esc", "Close this help"},
};

static void write_help(struct text *text)
{
    text_add_styled(text, STYLE_HEADING, "Keys\n");
    for (size_t index = 0; index < COUNT_OF(key_help); index++) {
        text_add(text, "  %-22s", key_help[index][0]);
        text_add(text, "%s\n", key_help[index][1]);
    }
    help_add_overview(text);
}

struct history {
    struct trace trace;
    struct check_list checks;
};

static void copy_history(struct bench *bench, void *context)
{
    struct history *history = context;

    bench_history(bench, &history->trace, &history->checks);
}

/* On a small screen, the rule that broke may be drawn below the fold. */
static void add_broken_rules(const struct check_list *checks, struct text *text)
{
    if (!check_count(checks, VERDICT_FAIL))
        return;
    text_add_styled(text, STYLE_FAIL, "Broken:");
    for (size_t index = 0; index < checks->count; index++)
        if (checks->checks[index].verdict == VERDICT_FAIL)
            text_add_styled(text, STYLE_FAIL, " %s", checks->checks[index].id);
    text_add(text, "\n");
}

static void write_sequence(struct console *console, int width, struct text *text)
{
    const struct model *model = console->observation.model;
    struct history history = {0};

    worker_visit_bench(console->worker, copy_history, &history);
    if (model && history.trace.count) {
        add_broken_rules(&history.checks, text);
        diagram_draw(model, &history.trace, &history.checks,
                     (size_t)MIN_OF(width - 1, DIAGRAM_WIDTH_MAX), text);
        text_add(text, "\n");
        checks_to_text(&history.checks, text);
    } else {
        text_add(text, "No power sequence has run yet. F3 powers the panel on, and F4 off.\n"
                       "'plan' draws the sequence without touching the panel.\n");
    }
    check_list_free(&history.checks);
}

static void copy_edid(struct bench *bench, void *image)
{
    bench_last_edid(bench, image);
}

static void write_edid(struct console *console, int width, struct text *text)
{
    const struct worker_status *status = &console->status;
    struct edid_image *image = memory_zeroed(sizeof *image);

    worker_visit_bench(console->worker, copy_edid, image);
    if (image->length >= EDID_BLOCK_SIZE)
        edid_page_write(image, status->chosen_model, &status->catalog,
                        (size_t)MAX_OF(width, COLUMN_WIDTH) - 1, text);
    else
        text_add(text, "No EDID has been read. F6 reads it from the panel.\n");
    free(image);
}

static void write_model(const struct model *model, struct text *text)
{
    if (!model) {
        text_add(text, "No model is known. 'model list' shows them, and 'model use NAME' picks "
                       "one.\n");
        return;
    }
    model_describe(model, text);
    text_add(text, "\n");
    model_describe_pinout(model, text);
}

static bool is_verifying(const struct console *console)
{
    return strncmp(console->observation.snapshot.activity, "verify", strlen("verify")) == 0;
}

/* The last panel's PASS must not stand on the screen while the next one is being judged. */
static void write_verification(struct console *console)
{
    struct transcript *transcript = &console->transcript;
    struct text hint = {0};

    text_add(&hint,
             is_verifying(console)
                 ? "Verifying...\n"
                 : "Nothing has been verified yet. F5 identifies the panel, powers it, "
                   "measures it,\njudges it against its table, and switches it off again.\n");
    pthread_mutex_lock(&transcript->lock);
    if (transcript->verdict.length && !is_verifying(console)) {
        page_replace(&console->page, &transcript->verdict);
        page_append(&console->page, &transcript->verification);
    } else {
        page_replace(&console->page, &hint);
    }
    pthread_mutex_unlock(&transcript->lock);
    text_free(&hint);
}

/* Text of a fixed width runs on in further columns, where the screen has room for them. */
static int column_count(enum view view, int width)
{
    return view == VIEW_SEQUENCE ? 1 : MAX_OF(width / COLUMN_WIDTH, 1);
}

static bool is_same_source(const struct page_source *a, const struct page_source *b)
{
    return a->view == b->view && a->width == b->width && a->model == b->model &&
           a->transcript_revision == b->transcript_revision && a->edid_serial == b->edid_serial &&
           a->lines == b->lines && a->is_busy == b->is_busy && a->is_connected == b->is_connected &&
           a->is_verifying == b->is_verifying;
}

static void write_page(struct console *console, int width)
{
    struct text text = {0};

    if (console->view == VIEW_VERIFY) {
        write_verification(console);
        return;
    }
    if (console->view == VIEW_SEQUENCE)
        write_sequence(console, width, &text);
    else if (console->view == VIEW_EDID)
        write_edid(console, width, &text);
    else if (console->view == VIEW_MODEL)
        write_model(console->observation.model, &text);
    else
        write_help(&text);
    page_replace(&console->page, &text);
    text_free(&text);
}

void views_prepare(struct console *console, struct area screen)
{
    const struct observation *observation = &console->observation;
    struct page_source source = {
        .view = console->view,
        .width = screen.width / column_count(console->view, screen.width),
        .model = observation->model,
        .edid_serial = observation->snapshot.edid_serial,
        .lines = observation->snapshot.lines,
        .is_busy = console->status.is_busy || console->status.is_stopping,
        .is_connected = observation->is_connected,
        .is_verifying = is_verifying(console),
    };

    if (console->view == VIEW_ADAPTERS && console->status.has_started)
        chooser_refresh(&console->chooser, &console->status.catalog, observation->now_us);
    if (console->view == VIEW_ADAPTERS || console->view == VIEW_LOG)
        return;
    pthread_mutex_lock(&console->transcript.lock);
    source.transcript_revision = console->transcript.revision;
    pthread_mutex_unlock(&console->transcript.lock);

    /* An edge, or a maximum that lapses, can add to the sequence without any other sign. */
    const bool is_due = console->view == VIEW_SEQUENCE && console->frame_count % 8 == 0;
    if (is_due || !is_same_source(&source, &console->page_source))
        write_page(console, source.width);
    console->page_source = source;
}

void views_select(struct console *console, enum view view)
{
    if (view == VIEW_HELP && console->view != VIEW_HELP)
        console->view_before_help = console->view;
    console->page_tops[console->view] = console->page.top_row;
    console->page.top_row = console->page_tops[view];
    console->view = view;
}

static void scroll_page(struct page *page, int screens)
{
    page_scroll(page, screens * MAX_OF(page->visible_rows - 1, 1));
}

void views_scroll(struct console *console, int screens)
{
    struct page *log = &console->transcript.log;

    if (console->view == VIEW_ADAPTERS) {
        chooser_move(&console->chooser, screens * 10);
    } else if (console->view == VIEW_LOG) {
        pthread_mutex_lock(&console->transcript.lock);
        scroll_page(log, screens);
        log->follows_end = log->top_row + log->visible_rows >= log->row_count;
        pthread_mutex_unlock(&console->transcript.lock);
    } else {
        scroll_page(&console->page, screens);
    }
}

static void draw_tabs(const struct console *console, const struct page *page, struct area area)
{
    struct pen pen = pen_at(area, 0);
    char place[64] = "";

    for (enum view view = 0; view < VIEW_COUNT; view++) {
        if (view == console->view)
            pen_write(&pen, INK_BAR, "[%s]", view_names[view]);
        else if (view != VIEW_HELP)
            pen_write(&pen, INK_PLAIN, " %s ", view_names[view]);
    }
    if (page && page->row_count > page->visible_rows) {
        const int end_row = MIN_OF(page->top_row + page->visible_rows, page->row_count);
        snprintf(place, sizeof place, " %s%s%d-%d/%d", page->top_row ? "PgUp " : "",
                 end_row < page->row_count ? "PgDn " : "", page->top_row + 1, end_row,
                 page->row_count);
    }

    struct pen rule = pen;
    rule.end_x = MAX_OF(pen.end_x - (int)strlen(place), pen.x);
    pen_rule(&rule);
    pen.x = rule.end_x;
    pen_write(&pen, INK_PLAIN, "%s", place);
}

static void draw_log_tail(struct page *log, struct area area)
{
    struct pen pen = pen_at(area_take_top(&area, 1), 0);

    pen_write(&pen, INK_PLAIN, " Log ");
    pen_rule(&pen);
    log->follows_end = true;
    log->held_count = 0;
    page_draw(log, area, 1);
}

void views_draw(struct console *console, struct area area)
{
    const struct area tabs = area_take_top(&area, 1);
    struct page *page = console->view == VIEW_LOG ? &console->transcript.log : &console->page;

    if (console->view != VIEW_LOG && console->log_rows)
        draw_log_tail(&console->transcript.log, area_take_bottom(&area, console->log_rows + 1));
    if (console->view == VIEW_ADAPTERS) {
        chooser_draw(&console->chooser, console->observation.is_connected, area);
        page = NULL;
    } else {
        page_draw(page, area,
                  console->view == VIEW_LOG ? 1 : column_count(console->view, area.width));
    }
    draw_tabs(console, page, tabs);
}
