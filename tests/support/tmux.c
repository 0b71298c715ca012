#include "support/tmux.h"

#include <regex.h>
#include <signal.h>
#include <unistd.h>

#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/clock.h"
#include "util/memory.h"

enum {
    WORDS_MAX = 32,
    RETRY_US = 15000,
    GIVE_UP_US = 30000000, /* only so that a hung program cannot hang the suite */
};

/*
 * The job is a subshell, since a shell with job control does not outlive a hang-up. Each report is
 * renamed into place, so that it is never seen half written.
 */
static const char shell_script[] =
    "report() { stty -g >modes-after 2>&1; echo $2 >report; mv report $1; }\n"
    "stty -g >modes-before\n"
    "set -m\n"
    "(\n"
    "    trap : HUP INT\n"
    "    env LC_ALL=C.UTF-8 INPUTRC=/dev/null NO_COLOR= %s \\\n"
    "        sh -c 'echo $$ >pid; exec \"$PANELCTL\" \"$@\"' sh %s 2>errors\n"
    "    report exit-code $?\n"
    ")\n"
    "while [ $? = %d ]; do report suspended 0; read -r _; fg; done\n"
    "read -r _\n";

static pid_t server;

char *tmux_argv(const char *const *words)
{
    const char *argv[WORDS_MAX] = {"tmux", "-u", "-f", "tmux.conf", "-S", "tmux.socket"};
    size_t count = 6;

    while (*words && count + 1 < WORDS_MAX)
        argv[count++] = *words++;
    const struct run run = run_argv("", argv);
    if (run.exit_code == 127) {
        print_message("tmux is not installed\n");
        skip();
    }
    assert_exit(run, 0);
    return run.out;
}

static bool exists(const char *path)
{
    return access(path, F_OK) == 0;
}

static void await_file(const char *path)
{
    const int64_t deadline_us = clock_now_us() + GIVE_UP_US;

    while (!exists(path)) {
        require(clock_now_us() < deadline_us, "no file '%s':\n%s", path,
                server ? tmux_screen() : "");
        clock_sleep_us(RETRY_US);
    }
}

/* Waits for the end, so that nothing writes into the folder while it is being removed. */
static void close_terminal(void *unused)
{
    const int64_t deadline_us = clock_now_us() + GIVE_UP_US / 4;
    FILE *file = exists("exit-code") ? NULL : fopen("pid", "re");
    char line[32] = "";

    (void)unused;
    if (file) {
        const long program = fgets(line, sizeof line, file) ? strtol(line, NULL, 10) : 0;
        fclose(file);
        if (program > 0)
            kill((pid_t)program, SIGKILL);
        while (!exists("exit-code") && !exists("suspended") && clock_now_us() < deadline_us)
            clock_sleep_us(RETRY_US);
    }
    if (server > 0)
        kill(server, SIGKILL);
    server = 0;
}

void tmux_open(struct tmux_options options)
{
    static unsigned serial;

    if (server)
        close_terminal(NULL);
    unsetenv("TMUX");
    unlink("tmux.socket");
    unlink("exit-code");
    unlink("pid");
    scratch_write_text("tmux.conf", "set -g status off\nset -g default-terminal screen\n"
                                    "set -g default-shell /bin/sh\n");

    const char *script = scratch_format("shell-%u", serial++);
    scratch_write_text(script,
                       scratch_format(shell_script, options.environment ? options.environment : "",
                                      options.arguments ? options.arguments : "", 128 + SIGTSTP));
    const char *pid =
        tmux("new-session", "-d", "-P", "-F", "#{pid}", "-x",
             scratch_format("%d", options.width ? options.width : 80), "-y",
             scratch_format("%d", options.height ? options.height : 24), "sh", script);
    server = (pid_t)strtol(pid, NULL, 10);
    scratch_defer(close_terminal, NULL);
}

void tmux_type(const char *text)
{
    tmux("send-keys", "-l", "--", text);
}

void tmux_enter(const char *line)
{
    tmux_type(scratch_format("%s\r", line));
}

void tmux_paste(const char *text)
{
    scratch_write_text("pasted", text);
    tmux("load-buffer", "pasted", ";", "paste-buffer", "-p", "-r");
}

void tmux_resize(int width, int height)
{
    tmux("resize-window", "-x", scratch_format("%d", width), "-y", scratch_format("%d", height));
}

char *tmux_screen(void)
{
    return tmux("capture-pane", "-p");
}

static bool matches(const char *text, const char *pattern)
{
    regex_t compiled;

    require(regcomp(&compiled, pattern, REG_EXTENDED | REG_NEWLINE | REG_NOSUB) == 0,
            "bad pattern '%s'", pattern);
    const bool is_match = regexec(&compiled, text, 0, NULL, 0) == 0;
    regfree(&compiled);
    return is_match;
}

static char *await_screen(const char *pattern, bool should_match)
{
    const int64_t deadline_us = clock_now_us() + GIVE_UP_US;

    for (;; clock_sleep_us(RETRY_US)) {
        char *screen = tmux_screen();
        assert_lacks(screen, "runtime error:");
        if (matches(screen, pattern) == should_match)
            return screen;
        if (exists("exit-code") || clock_now_us() > deadline_us) {
            fprintf(stderr, "%s%s", screen, scratch_read("errors", NULL));
            require(false, "the screen above %s '%s'", should_match ? "lacks" : "still has",
                    pattern);
        }
    }
}

char *tmux_await(const char *pattern)
{
    return await_screen(pattern, true);
}

char *tmux_await_no(const char *pattern)
{
    return await_screen(pattern, false);
}

void tmux_await_idle(void)
{
    tmux_await_no("Ctrl-C cancels|Switching everything off");
}

pid_t tmux_program(void)
{
    const long pid = strtol(scratch_read("pid", NULL), NULL, 10);

    require(pid > 0, "the program has not started");
    return (pid_t)pid;
}

static void assert_terminal_restored(void)
{
    const int64_t deadline_us = clock_now_us() + GIVE_UP_US;

    assert_string_equal(scratch_read("modes-after", NULL), scratch_read("modes-before", NULL));
    while (strcmp(tmux("display", "-p", "#{alternate_on}#{cursor_flag}"), "01\n") != 0) {
        require(clock_now_us() < deadline_us, "the shell's screen did not come back");
        clock_sleep_us(RETRY_US);
    }
}

void tmux_await_suspension(void)
{
    await_file("suspended");
    assert_terminal_restored();
}

void tmux_foreground(void)
{
    unlink("suspended");
    tmux_keys("Enter");
}

static int await_exit_code(void)
{
    await_file("exit-code");

    const char *errors = scratch_read("errors", NULL);
    assert_lacks(errors, "Sanitizer");
    return (int)strtol(scratch_read("exit-code", NULL), NULL, 10);
}

int tmux_await_exit(void)
{
    const int exit_code = await_exit_code();

    assert_terminal_restored();
    return exit_code;
}

int tmux_hang_up(void)
{
    tmux("kill-server");
    server = 0;
    return await_exit_code();
}
