/* The line editor: readline, fed with keys and drawn by the console. There is only one. */
#ifndef TUI_PROMPT_H
#define TUI_PROMPT_H

#include "tui/complete.h"
#include "tui/keys.h"
#include "tui/paint.h"

enum {
    PROMPT_BYTES_MAX = 65536,
    HISTORY_LINES_MAX = 1000,
};

/* Reads the saved history. `models` must last, and may change between calls. */
void prompt_open(const struct model_list *models);
void prompt_close(void);

/* Returns the line, for the caller to free, if this key ended it; otherwise NULL. */
char *prompt_press(const struct key *key);

/* Adds a line to the history, here and on disk. */
void prompt_remember(const char *line);

/* Puts `line` in place of what is being typed, and ends any search. */
void prompt_set(const char *line);

const char *prompt_line(void);

/* Nothing typed, and no search under way. */
bool prompt_is_empty(void);

/* The words that the last key offered, in columns. */
void prompt_list_matches(int width, struct text *text);

/* Returns the place of the cursor. */
struct pen prompt_draw(struct area area, const char *label);

#endif
