#include "tui/controls.h"

#include <stdlib.h>
#include <string.h>

#include "tui/prompt.h"
#include "tui/views.h"
#include "util/memory.h"
#include "util/quantity.h"

enum {
    BRIGHTNESS_STEP_PPM = 10 * PPM_PER_PERCENT,
    ALL_SCREENS = 100000,
};

static void hint(struct console *console, const char *words)
{
    transcript_hint(&console->transcript, words);
}

static void show_view(struct console *console, enum view view)
{
    console->follows_output = false;
    views_select(console, view);
}

static void expect_output(struct console *console)
{
    console->follows_output = true;
    pthread_mutex_lock(&console->transcript.lock);
    console->transcript.log.follows_end = true;
    pthread_mutex_unlock(&console->transcript.lock);
}

/* A key's command must not lie in wait behind a script, to switch the panel long afterwards. */
static bool run_for_key(struct console *console, const char *first, const char *second)
{
    if (console->status.is_running_typed) {
        hint(console, "A command is running. Wait for it, or cancel it with Ctrl-C.");
        return false;
    }
    expect_output(console);
    worker_run_words(console->worker, first, second);
    return true;
}

static void run_on_panel(struct console *console, const char *first, const char *second)
{
    if (console->status.names_adapter || console->status.is_busy) {
        run_for_key(console, first, second);
    } else {
        hint(console, "Choose an adapter first.");
        views_select(console, VIEW_ADAPTERS);
    }
}

static void toggle_help(struct console *console)
{
    show_view(console, console->view == VIEW_HELP ? console->view_before_help : VIEW_HELP);
}

/* Help has its own key, and is left out of the round. */
static void turn_view(struct console *console, int steps)
{
    const enum view from = console->view == VIEW_HELP ? console->view_before_help : console->view;

    show_view(console, (enum view)(((int)from + VIEW_HELP + steps) % VIEW_HELP));
}

static void next_view(struct console *console)
{
    turn_view(console, 1);
}

static void switch_on(struct console *console)
{
    run_on_panel(console, "power", "on");
}

static void stop_all(struct console *console)
{
    worker_stop(console->worker);
}

static void switch_off(struct console *console)
{
    if (console->status.is_running_typed)
        stop_all(console);
    else
        run_on_panel(console, "power", "off");
}

static void verify(struct console *console)
{
    run_on_panel(console, "verify", NULL);
}

static void read_edid(struct console *console)
{
    run_on_panel(console, "edid", "read");
}

static void step_brightness(struct console *console, int direction)
{
    const struct observation *observation = &console->observation;

    if (!observation->model || !observation_is_on(observation, LINE_PWM)) {
        hint(console, observation->is_connected && !observation_has_line(observation, LINE_PWM)
                          ? "There is no PWM line to dim this panel with."
                          : "The backlight is off. F3 powers the panel on.");
        return;
    }

    /* Presses can come faster than their commands run. */
    const bool is_repeat = console->status.is_busy && console->asked_duty_ppm;
    const struct pwm_limits *limits = &observation->model->pwm;
    const int32_t from_ppm =
        is_repeat ? console->asked_duty_ppm : observation->snapshot.pwm_duty_ppm;
    const int32_t steps = (from_ppm - (direction < 0)) / BRIGHTNESS_STEP_PPM + (direction > 0);
    int32_t duty_ppm = steps * BRIGHTNESS_STEP_PPM;
    char duty[32];

    duty_ppm = MAX_OF(duty_ppm, MAX_OF(limits->min_duty_ppm, PPM_PER_PERCENT));
    duty_ppm = MIN_OF(duty_ppm, limits->max_duty_ppm);
    snprintf(duty, sizeof duty, "%g%%", (double)duty_ppm / PPM_PER_PERCENT);
    if ((duty_ppm - from_ppm) * direction <= 0)
        hint(console, direction > 0 ? "The backlight is at its brightest."
                                    : "The backlight is as dim as the panel's table allows.");
    else if (run_for_key(console, "pwm", duty))
        console->asked_duty_ppm = duty_ppm;
}

static void dim(struct console *console)
{
    step_brightness(console, -1);
}

static void brighten(struct console *console)
{
    step_brightness(console, 1);
}

void controls_leave(struct console *console, enum leaving leaving)
{
    console->leaving = MAX_OF(console->leaving, leaving);
    stop_all(console);
}

static void quit(struct console *console)
{
    controls_leave(console, QUITTING);
}

static const struct {
    const char *label;
    void (*act)(struct console *console);
} functions[FUNCTION_COUNT] = {
    {"Help", toggle_help}, {"View", next_view}, {"On", switch_on}, {"Off", switch_off},
    {"Verify", verify},    {"EDID", read_edid}, {"Dim", dim},      {"Bright", brighten},
    {"ALL OFF", stop_all}, {"Quit", quit},
};

const char *controls_function_label(int number)
{
    return functions[number - 1].label;
}

/* The start of a name will do: no two views share a first letter. */
static void show_named_view(struct console *console, const char *name)
{
    for (enum view view = 0; *name && view < VIEW_COUNT; view++) {
        if (strncasecmp(view_names[view], name, strlen(name)) == 0) {
            show_view(console, view);
            return;
        }
    }
    hint(console, "The views are log, sequence, edid, verify, model, adapters and help.");
}

static bool is_quit(const char *word)
{
    return strcmp(word, "quit") == 0 || strcmp(word, "exit") == 0;
}

/* The console's own two commands act at once, even while a script runs. */
static bool run_own_command(struct console *console, const char *line)
{
    char first[16] = "";
    char second[32] = "";
    const int count = sscanf(line, "%15s %31s", first, second);

    if (count == 1 && is_quit(first))
        quit(console);
    else if (strcmp(first, "view") == 0)
        show_named_view(console, second);
    else if (strcmp(first, "help") == 0 && (is_quit(second) || strcmp(second, "view") == 0))
        show_view(console, VIEW_HELP);
    else
        return false;
    return true;
}

static void connect_chosen(struct console *console)
{
    struct text spec = {0};

    if (chooser_spec(&console->chooser, &spec)) {
        run_for_key(console, "connect", text_string(&spec));
    } else {
        struct text line = {0};
        text_add(&line, "connect %s", text_string(&spec));
        prompt_set(text_string(&line));
        text_free(&line);
    }
    text_free(&spec);
}

static void enter_line(struct console *console, const char *line)
{
    const bool is_continued = console->status.awaits_more;

    if (console->question_serial) {
        worker_answer(console->worker, console->question_serial, line);
        return;
    }
    if (!is_continued && line[strspn(line, " \n")] == '\0') {
        if (console->view == VIEW_ADAPTERS)
            connect_chosen(console);
        else if (observation_is_lost(&console->observation) && !console->status.is_busy)
            run_for_key(console, "connect", NULL);
        return;
    }
    prompt_remember(line);
    hint(console, "");
    if (is_continued || !run_own_command(console, line)) {
        expect_output(console);
        worker_run_line(console->worker, line);
    }
}

static void cancel(struct console *console)
{
    if (console->status.is_busy)
        stop_all(console);
    else if (prompt_is_empty() && !console->status.awaits_more)
        hint(console, "Nothing to cancel. F9 switches everything off, and F10 quits.");
    worker_discard_partial(console->worker);
    prompt_set("");
}

/* At a question it ends only the script's input, as it does outside the console. */
static void end_input(struct console *console)
{
    if (console->question_serial)
        worker_answer(console->worker, console->question_serial, NULL);
    else
        quit(console);
}

static bool press_control(struct console *console, char byte)
{
    if (byte == CONTROL_KEY('C'))
        cancel(console);
    else if (byte == CONTROL_KEY('\\'))
        quit(console);
    else if (byte == CONTROL_KEY('D') && prompt_is_empty())
        end_input(console);
    else if (byte == CONTROL_KEY('Z'))
        controls_leave(console, SUSPENDING);
    else if (byte == CONTROL_KEY('L'))
        paint_invalidate();
    else if (byte == CONTROL_KEY('V'))
        views_scroll(console, 1);
    else
        return false;
    return true;
}

/* Keys that readline needs too. They are the view's while nothing is typed. */
static bool press_on_empty_line(struct console *console, enum key_kind kind)
{
    const bool is_choosing = console->view == VIEW_ADAPTERS && !console->question_serial;

    if (kind == PRESS_HOME || kind == PRESS_END)
        views_scroll(console, kind == PRESS_HOME ? -ALL_SCREENS : ALL_SCREENS);
    else if (kind == PRESS_ESCAPE && console->view == VIEW_HELP)
        toggle_help(console);
    else if (is_choosing && (kind == PRESS_UP || kind == PRESS_DOWN))
        chooser_move(&console->chooser, kind == PRESS_UP ? -1 : 1);
    else if (is_choosing && (kind == PRESS_LEFT || kind == PRESS_RIGHT))
        chooser_turn_driver(&console->chooser, kind == PRESS_LEFT ? -1 : 1);
    else
        return false;
    return true;
}

static bool press_own_key(struct console *console, const struct key *key)
{
    if (key->kind == PRESS_FUNCTION)
        functions[key->function - 1].act(console);
    else if (key->kind == PRESS_PAGE_UP || key->kind == PRESS_PAGE_DOWN)
        views_scroll(console, key->kind == PRESS_PAGE_UP ? -1 : 1);
    else if (key->kind == PRESS_BACK_TAB)
        turn_view(console, -1);
    else if (key->kind == PRESS_TEXT)
        return press_control(console, key->bytes[0]);
    else
        return prompt_is_empty() && press_on_empty_line(console, key->kind);
    return true;
}

void controls_press(struct console *console, const struct key *key)
{
    if (console->leaving != STAYING || press_own_key(console, key))
        return;

    char *line = prompt_press(key);
    if (line)
        enter_line(console, line);
    free(line);
}
