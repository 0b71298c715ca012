/* Which of a capture's channels is which of a panel's lines. */
#ifndef TIMING_CAPTURE_MAP_H
#define TIMING_CAPTURE_MAP_H

#include "model/model.h"
#include "util/error.h"

enum {
    CAPTURE_LINES = LINE_HPD + 1, /* those that rules govern */
    CAPTURE_NAME_SIZE = 128,
};

/* What the user says. Start from {0}, which finds every line by its name. */
struct capture_map {
    struct capture_wish {
        char channel[CAPTURE_NAME_SIZE];
        bool is_inverted;
        bool is_left_out;
    } lines[CAPTURE_LINES];
};

/* Adds "LINE=CHANNEL,...". A channel of "none" leaves the line out, and "!NAME" is active low. */
enum status capture_map_add(struct capture_map *map, const char *text, struct error *error);

/* The search for each line among the channels that a header declares. */
struct channel_search {
    const struct capture_map *map;
    uint8_t lines; /* LINE_BIT of each that the panel has */
    struct channel_choice {
        int score; /* 0 while none fits */
        char key[CAPTURE_NAME_SIZE];
        char name[CAPTURE_NAME_SIZE];
        char rival[CAPTURE_NAME_SIZE]; /* another that fits as well */
    } choices[CAPTURE_LINES];
    char names[256]; /* the first few, for messages */
};

/* `key` is the reader's own handle. `long_name` tells apart channels of one name; may be NULL. */
void channel_search_offer(struct channel_search *search, const char *key, const char *name,
                          const char *long_name);

/* Fails if a mapped channel is missing, a name is ambiguous, or no line was found. */
enum status channel_search_finish(const struct channel_search *search, const char *source_name,
                                  struct error *error);

#endif
