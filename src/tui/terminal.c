#include "tui/terminal.h"

#include <curses.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "tui/paint.h"
#include "util/memory.h"

#define PASTE_MARKS_ON "\033[?2004h"
#define PASTE_MARKS_OFF "\033[?2004l"

enum {
    STANDARD_STREAMS = 3,
    CELLS_MAX = 1000, /* each way: curses allocates for whatever size is claimed */
};

static const int crash_signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};

static struct {
    SCREEN *screen;
    FILE *input;
    FILE *output;
    int saved[STANDARD_STREAMS];
    int stray_output;
    struct termios shell_modes;
    char farewell[128]; /* what endwin would send, for a crash */
    struct sigaction crash_actions[COUNT_OF(crash_signals)];
} terminal;

static void send_control(const char *string)
{
    if (write(terminal.saved[STDOUT_FILENO], string, strlen(string)) < 0)
        return; /* it has hung up */
}

static void restore_streams(void)
{
    for (int stream = 0; stream < STANDARD_STREAMS; stream++)
        dup2(terminal.saved[stream], stream);
}

static void restore_crash_actions(void)
{
    for (size_t index = 0; index < COUNT_OF(crash_signals); index++)
        sigaction(crash_signals[index], &terminal.crash_actions[index], NULL);
}

static void on_crash(int number)
{
    send_control(terminal.farewell);
    tcsetattr(terminal.saved[STDIN_FILENO], TCSANOW, &terminal.shell_modes);
    restore_streams();
    restore_crash_actions();
    raise(number);
}

static const char *capability(const char *name)
{
    const char *string = tigetstr(name);

    return string ? string : "";
}

static void catch_crashes(void)
{
    const struct sigaction action = {.sa_handler = on_crash};

    snprintf(terminal.farewell, sizeof terminal.farewell, PASTE_MARKS_OFF "\033[m%s",
             capability("rmcup"));
    for (size_t index = 0; index < COUNT_OF(crash_signals); index++)
        sigaction(crash_signals[index], &action, &terminal.crash_actions[index]);
}

static bool divert_streams(void)
{
    int ends[2];
    const int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);

    if (nothing < 0)
        return false;
    dup2(nothing, STDIN_FILENO);
    close(nothing);
    if (pipe2(ends, O_CLOEXEC) != 0)
        return false;
    dup2(ends[1], STDOUT_FILENO);
    dup2(ends[1], STDERR_FILENO);
    close(ends[1]);
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    terminal.stray_output = ends[0];
    return true;
}

static void release_streams(void)
{
    restore_streams();
    if (terminal.input)
        fclose(terminal.input);
    if (terminal.output)
        fclose(terminal.output);
    close(terminal.saved[STDERR_FILENO]);
    if (terminal.stray_output >= 0)
        close(terminal.stray_output);
}

static enum status start_curses(struct error *error)
{
    const char *type = getenv("TERM");

    /* Inherited from a shell, these would pin the size. */
    unsetenv("LINES");
    unsetenv("COLUMNS");
    terminal.screen = newterm(NULL, terminal.output, terminal.input);
    if (terminal.screen && *capability("cup"))
        return STATUS_OK;
    if (terminal.screen) {
        endwin();
        delscreen(terminal.screen);
        terminal.screen = NULL;
    }
    return FAIL(error, STATUS_USAGE,
                "the console cannot draw on a terminal of type '%s'; set TERM, for instance to "
                "xterm, or give a command",
                type ? type : "");
}

enum status terminal_open(struct terminal_streams *streams, struct error *error)
{
    for (int stream = 0; stream < STANDARD_STREAMS; stream++)
        terminal.saved[stream] = fcntl(stream, F_DUPFD_CLOEXEC, STANDARD_STREAMS);
    terminal.stray_output = -1;
    terminal.input = fdopen(terminal.saved[STDIN_FILENO], "r");
    terminal.output = fdopen(terminal.saved[STDOUT_FILENO], "w");

    enum status status;
    if (terminal.input && terminal.output && tcgetattr(STDIN_FILENO, &terminal.shell_modes) == 0 &&
        divert_streams())
        status = start_curses(error);
    else
        status = FAIL(error, STATUS_USAGE, "cannot use the terminal: %s", strerror(errno));
    if (status != STATUS_OK) {
        release_streams();
        return status;
    }

    raw();
    noecho();
    nonl();
    typeahead(-1);
    paint_start();
    catch_crashes();
    atexit(terminal_close);
    send_control(PASTE_MARKS_ON);
    *streams = (struct terminal_streams){terminal.saved[STDIN_FILENO], terminal.stray_output};
    return STATUS_OK;
}

static void leave_screen(void)
{
    send_control(PASTE_MARKS_OFF);
    endwin();

    /* Keys that were meant for the console must not reach the shell. */
    tcflush(terminal.saved[STDIN_FILENO], TCIFLUSH);
}

void terminal_close(void)
{
    if (!terminal.screen)
        return;
    leave_screen();
    restore_crash_actions();
    delscreen(terminal.screen);
    terminal.screen = NULL;
    release_streams();
}

void terminal_resize(void)
{
    struct winsize size;

    if (ioctl(terminal.saved[STDOUT_FILENO], TIOCGWINSZ, &size) == 0 && size.ws_row && size.ws_col)
        resize_term(MIN_OF(size.ws_row, CELLS_MAX), MIN_OF(size.ws_col, CELLS_MAX));
    paint_invalidate();
}

void terminal_suspend(void)
{
    const struct sigaction stop = {.sa_handler = SIG_DFL};
    struct sigaction caught;

    leave_screen();
    sigaction(SIGTSTP, &stop, &caught);
    kill(0, SIGTSTP); /* the whole job, as the terminal would have stopped it */
    sigaction(SIGTSTP, &caught, NULL);
    reset_prog_mode();
    send_control(PASTE_MARKS_ON);
    terminal_resize();
}
