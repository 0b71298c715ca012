/*
 * The terminal, and the one place that restores it. While it is open, standard input is empty and
 * standard output and error lead to a pipe, so that no script or child program can read keys or
 * write over the screen.
 */
#ifndef TUI_TERMINAL_H
#define TUI_TERMINAL_H

#include "util/error.h"

struct terminal_streams {
    int keys;
    int stray_output; /* the pipe; it does not block */
};

enum status terminal_open(struct terminal_streams *streams, struct error *error);
void terminal_close(void);

/* Adopts the terminal's present size. */
void terminal_resize(void);

/* Hands the terminal back and stops the process, until it is continued. */
void terminal_suspend(void);

#endif
