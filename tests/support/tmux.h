/*
 * Runs the program under a shell in a tmux of its own: keys in, screen out. For tests inside
 * scratch_test, one terminal at a time. Without tmux, the test is skipped.
 */
#ifndef SUPPORT_TMUX_H
#define SUPPORT_TMUX_H

#include <sys/types.h>

struct tmux_options {
    int width, height;       /* 80x24 if not given */
    const char *environment; /* "NAME=VALUE ..." on top of a UTF-8 locale, or NULL */
    const char *arguments;   /* for the program, as the shell takes them, or NULL */
};

void tmux_open(struct tmux_options options);
#define tmux_start(...) tmux_open((struct tmux_options){__VA_ARGS__})

/* Any tmux command. Returns what it prints. */
char *tmux_argv(const char *const *words);
#define tmux(...) tmux_argv((const char *const[]){__VA_ARGS__, NULL})

/* Keys by tmux's names: "F3", "C-c", "Enter". */
#define tmux_keys(...) tmux("send-keys", __VA_ARGS__)

void tmux_type(const char *text);
void tmux_enter(const char *line);
void tmux_paste(const char *text);
void tmux_resize(int width, int height);

char *tmux_screen(void);

/* Each waits until the screen does, or does not, match an extended regular expression. */
char *tmux_await(const char *pattern);
char *tmux_await_no(const char *pattern);

/* Once the screen shows some effect of a command, waits for that command's end. */
void tmux_await_idle(void);

pid_t tmux_program(void);

/* Waits for the program to stop or end, and checks that it left the terminal as it found it. */
void tmux_await_suspension(void);
int tmux_await_exit(void);

/* Continues a suspended program. */
void tmux_foreground(void);

/* Takes the terminal away, as a dropped connection does, and waits for the exit code. */
int tmux_hang_up(void);

#endif
