#include "tui/console.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tui/controls.h"
#include "tui/prompt.h"
#include "tui/screen.h"
#include "tui/terminal.h"
#include "tui/views.h"
#include "util/cancel.h"
#include "util/clock.h"
#include "util/memory.h"

enum {
    BUSY_FRAME_US = 50000,
    IDLE_FRAME_US = 125000,
    SHORTEST_FRAME_US = 15000, /* however fast the keys come */
    LIVELY_US = 300000,        /* frames stay fast for this long after a key */
};

static const int caught_signals[] = {CANCEL_ENDING_SIGNALS, SIGTSTP, SIGWINCH, SIGPIPE, SIGXFSZ};

static _Atomic(struct worker *) signalled_worker;
static atomic_int ending_signal;
static atomic_bool wants_suspend;
static atomic_bool wants_resize;

struct input {
    struct terminal_streams streams;
    struct key_decoder decoder;
    char stray_line[1024];
    size_t stray_length;
};

static void on_signal(int number)
{
    const int saved_errno = errno;
    struct worker *worker = signalled_worker;

    if (number == SIGWINCH) {
        wants_resize = true;
    } else if (number != SIGPIPE && number != SIGXFSZ) { /* these two become errors of write() */
        if (number == SIGTSTP)
            wants_suspend = true;
        else
            ending_signal = number;

        /* The main loop may be stuck, writing to a terminal that has stopped reading. */
        if (worker)
            worker_stop_from_signal(worker);
    }
    errno = saved_errno;
}

/* Before curses starts, so that it installs no handler of its own. */
static void catch_signals(void)
{
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};

    for (size_t index = 0; index < COUNT_OF(caught_signals); index++)
        sigaction(caught_signals[index], &action, NULL);
}

static void follow_question(struct console *console)
{
    const unsigned serial = console->status.question_serial;

    if (serial == console->question_serial)
        return;

    /* Half a command must never become the answer. */
    if (!console->question_serial)
        console->interrupted_line = memory_string(prompt_line());
    console->question_serial = serial;
    prompt_set(serial ? "" : console->interrupted_line);
    if (serial) {
        console->follows_output = true;
    } else {
        free(console->interrupted_line);
        console->interrupted_line = NULL;
    }
}

static void follow_output(struct console *console)
{
    struct transcript *transcript = &console->transcript;

    pthread_mutex_lock(&transcript->lock);
    const enum view view = transcript->best_view;
    const bool is_in_sight =
        view == VIEW_LOG && transcript->output_lines < (size_t)console->log_rows;
    if (console->follows_output || !console->status.is_busy)
        transcript->best_view = VIEW_COUNT;
    pthread_mutex_unlock(&transcript->lock);
    if (view == VIEW_COUNT || is_in_sight || !console->follows_output)
        return;
    views_select(console, view);
    console->page.top_row = 0;
}

static void follow_connection(struct console *console, bool had_started)
{
    const struct worker_status *status = &console->status;
    const bool is_connected = console->observation.is_connected;

    if (!status->has_started || status->is_busy)
        return;
    if (!had_started && !is_connected) {
        views_select(console, VIEW_ADAPTERS);
    } else if (console->view == VIEW_ADAPTERS && console->follows_output && is_connected) {
        views_select(console, VIEW_LOG);
        transcript_hint(&console->transcript, "Connected. F5 verifies the panel, F3 lights it.");
    }
}

static void observe(struct console *console)
{
    struct observation *observation = &console->observation;
    const bool had_started = console->status.has_started;

    worker_status(console->worker, &console->status);
    *observation = (struct observation){0};
    worker_visit_bench(console->worker, observation_take, observation);
    observation->now_us = clock_now_us();
    observation->model = observation->snapshot.model;
    if (!observation->model)
        observation->model = console->status.chosen_model;
    if (!console->status.is_busy)
        console->asked_duty_ppm = 0;

    meters_record(&console->meters, observation);
    follow_question(console);
    follow_output(console);
    follow_connection(console, had_started);
}

static void press(struct console *console, const struct key *key)
{
    if (key->kind != PRESS_PASTED)
        observe(console);
    controls_press(console, key);
}

static void read_keys(struct console *console, struct input *input)
{
    uint8_t bytes[4096];
    const ssize_t count = read(input->streams.keys, bytes, sizeof bytes);
    struct key key;

    if (count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN)) {
        input->streams.keys = -1;
        controls_leave(console, QUITTING);
    }
    for (ssize_t at = 0; at < count; at++)
        if (keys_feed(&input->decoder, bytes[at], clock_now_us(), &key))
            press(console, &key);
}

static void show_stray_line(struct console *console, struct input *input)
{
    struct text text = {0};

    text_add(&text, "%.*s", (int)input->stray_length, input->stray_line);
    if (input->stray_length)
        transcript_show(&console->transcript, NULL, &text);
    text_free(&text);
    input->stray_length = 0;
}

static void read_stray_output(struct console *console, struct input *input)
{
    char bytes[4096];
    const ssize_t count = read(input->streams.stray_output, bytes, sizeof bytes);

    for (ssize_t at = 0; at < count; at++) {
        const bool ends_line = bytes[at] == '\n' || bytes[at] == '\r';
        if (!ends_line)
            input->stray_line[input->stray_length++] = bytes[at];
        if (ends_line || input->stray_length == sizeof input->stray_line)
            show_stray_line(console, input);
    }
}

/* Handles input until the next frame is due. */
static void await_frame(struct console *console, struct input *input)
{
    const int64_t start_us = console->observation.now_us;
    const bool is_lively = console->status.is_busy || console->status.is_stopping ||
                           console->observation.snapshot.is_sequencing ||
                           start_us - input->decoder.last_byte_us < LIVELY_US;
    int64_t due_us = start_us + (is_lively ? BUSY_FRAME_US : IDLE_FRAME_US);
    int64_t now_us = clock_now_us();
    struct key key;

    do {
        struct pollfd ready[] = {{.fd = input->streams.keys, .events = POLLIN},
                                 {.fd = input->streams.stray_output, .events = POLLIN}};
        if (poll(ready, COUNT_OF(ready), (int)(MAX_OF(due_us - now_us + 999, 0) / 1000)) < 0)
            return;
        if (ready[0].revents) {
            read_keys(console, input);
            due_us = start_us + SHORTEST_FRAME_US;
        } else if (keys_expire(&input->decoder, clock_now_us(), &key)) {
            press(console, &key);
        }
        if (ready[1].revents)
            read_stray_output(console, input);
        else if (!console->status.is_busy)
            show_stray_line(console, input);
        now_us = clock_now_us();
    } while (now_us < due_us);
}

static void run_frames(struct console *console, struct input *input)
{
    for (;;) {
        if ((ending_signal || console->status.wants_exit) && console->leaving != QUITTING)
            controls_leave(console, QUITTING);
        if (atomic_exchange(&wants_suspend, false))
            controls_leave(console, SUSPENDING);
        if (atomic_exchange(&wants_resize, false))
            terminal_resize();
        observe(console);

        if (console->leaving == QUITTING && !console->status.is_stopping)
            return;
        if (console->leaving == SUSPENDING && !console->status.is_stopping) {
            terminal_suspend();
            console->leaving = STAYING;
            continue;
        }
        screen_draw(console);
        await_frame(console, input);
    }
}

static void greet(struct transcript *transcript)
{
    struct text text = {0};

    text_add_styled(&text, STYLE_HEADING, "panelctl %s\n", PACKAGE_VERSION);
    text_add(&text, "F5 verifies the panel, F3 lights it, and F9 or Ctrl-X switches everything "
                    "off.\nType a command below; Tab completes it. F1 lists the keys and commands."
                    "\nIf your terminal takes the function keys, press Esc and then the digit.\n");
    page_append(&transcript->log, &text);
    text_free(&text);
}

static enum status run_on_terminal(struct console *console, struct input *input,
                                   const struct session_options *options,
                                   const char *const *variables, bool *is_abandoned,
                                   struct error *error)
{
    TRY(worker_open(options, variables, &console->transcript, &console->worker, error));
    signalled_worker = console->worker;
    input->decoder.is_utf8 = paint_is_utf8();
    prompt_open(&console->status.catalog);
    run_frames(console, input);
    prompt_close();
    signalled_worker = NULL;
    return worker_close(console->worker, is_abandoned, error);
}

enum status console_run(const struct session_options *options, const char *const *variables,
                        struct error *error)
{
    struct input input = {0};
    bool is_abandoned = false;

    catch_signals();
    TRY(terminal_open(&input.streams, error));

    struct console *console = memory_zeroed(sizeof *console);
    transcript_open(&console->transcript);
    greet(&console->transcript);
    const enum status status =
        run_on_terminal(console, &input, options, variables, &is_abandoned, error);
    terminal_close();

    free(console->status.catalog.models);
    free(console->interrupted_line);
    page_free(&console->page);
    chooser_free(&console->chooser);
    if (!is_abandoned) {
        transcript_close(&console->transcript);
        free(console);
    }

    /* The parent learns of the signal, as it does from a run without the console. */
    if (ending_signal && status == STATUS_OK) {
        signal(ending_signal, SIG_DFL);
        raise(ending_signal);
    }
    return status;
}
