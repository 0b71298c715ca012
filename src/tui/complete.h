/* What may follow the words typed so far, from the command table. */
#ifndef TUI_COMPLETE_H
#define TUI_COMPLETE_H

#include <stdbool.h>
#include <stddef.h>

#include "model/model.h"

/* Start from {0}. */
struct completions {
    char **words;
    size_t count;
    bool wants_files; /* file names fit here too */
};

struct model_list {
    const struct model **models;
    size_t count;
};

/* `before` is the line up to the word, and `start` is as much of the word as has been typed. */
void complete_word(const char *before, const char *start, const struct model_list *models,
                   struct completions *completions);

void completions_free(struct completions *completions);

#endif
