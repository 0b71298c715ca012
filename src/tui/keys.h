/*
 * Turns the terminal's bytes into keys. Readline is given only whole keys, so it never waits for
 * more, and the console's own keys work whatever state it is in.
 */
#ifndef TUI_KEYS_H
#define TUI_KEYS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CONTROL_KEY(letter) ((letter)&0x1F)

enum {
    KEY_BYTES_MAX = 32,
    ALL_OFF_BYTE = CONTROL_KEY('X'),
    ALL_OFF_FUNCTION = 9,
};

enum key_kind {
    PRESS_TEXT,     /* a character, a control key or an editing key */
    PRESS_PASTED,   /* one byte of a bracketed paste */
    PRESS_FUNCTION, /* F1 to F10, or Esc or Alt with a digit */
    PRESS_ESCAPE,
    PRESS_UP,
    PRESS_DOWN,
    PRESS_LEFT,
    PRESS_RIGHT,
    PRESS_HOME,
    PRESS_END,
    PRESS_PAGE_UP,
    PRESS_PAGE_DOWN,
    PRESS_BACK_TAB,
};

struct key {
    enum key_kind kind;
    int function;
    char bytes[KEY_BYTES_MAX + 1]; /* the key as readline knows it, or "" */
};

/* Start from {0}, with `is_utf8` set as the locale has it. */
struct key_decoder {
    bool is_utf8;
    char held[KEY_BYTES_MAX + 1];
    size_t held_count;
    bool is_pasting;
    bool follows_escape; /* the last key was Esc alone */
    int64_t last_byte_us;
};

/* True if this byte completes a key. */
bool keys_feed(struct key_decoder *decoder, uint8_t byte, int64_t now_us, struct key *key);

/* Call while there is no input. True if the silence shows that Esc was pressed alone. */
bool keys_expire(struct key_decoder *decoder, int64_t now_us, struct key *key);

#endif
