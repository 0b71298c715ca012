#include "tui/keys.h"

#include <stdio.h>
#include <string.h>

#include "util/memory.h"
#include "util/unicode.h"

enum {
    ESCAPE = 0x1B,
    LONE_ESCAPE_US = 50000,
    GIVE_UP_US = 2000000, /* on the digit after Esc, the rest of a key, or the end of a paste */
};

/* What follows Esc on xterm, VT220, rxvt and the Linux console. A terminal's TERM often lies. */
static const struct {
    const char *spellings[5];
    struct key key;
} sequences[] = {
    {{"OP", "[11~", "[[A", "[P"}, {PRESS_FUNCTION, 1, ""}},
    {{"OQ", "[12~", "[[B", "[Q"}, {PRESS_FUNCTION, 2, ""}},
    {{"OR", "[13~", "[[C"}, {PRESS_FUNCTION, 3, ""}},
    {{"OS", "[14~", "[[D", "[S"}, {PRESS_FUNCTION, 4, ""}},
    {{"[15~", "[[E"}, {PRESS_FUNCTION, 5, ""}},
    {{"[17~"}, {PRESS_FUNCTION, 6, ""}},
    {{"[18~"}, {PRESS_FUNCTION, 7, ""}},
    {{"[19~"}, {PRESS_FUNCTION, 8, ""}},
    {{"[20~"}, {PRESS_FUNCTION, 9, ""}},
    {{"[21~"}, {PRESS_FUNCTION, 10, ""}},
    {{"[A", "OA"}, {PRESS_UP, 0, "\033[A"}},
    {{"[B", "OB"}, {PRESS_DOWN, 0, "\033[B"}},
    {{"[C", "OC"}, {PRESS_RIGHT, 0, "\033[C"}},
    {{"[D", "OD"}, {PRESS_LEFT, 0, "\033[D"}},
    {{"[H", "OH", "[1~", "[7~"}, {PRESS_HOME, 0, "\033[H"}},
    {{"[F", "OF", "[4~", "[8~"}, {PRESS_END, 0, "\033[F"}},
    {{"[5~", "v"}, {PRESS_PAGE_UP, 0, ""}},
    {{"[6~"}, {PRESS_PAGE_DOWN, 0, ""}},
    {{"[Z"}, {PRESS_BACK_TAB, 0, ""}},
    {{"[3~"}, {PRESS_TEXT, 0, "\033[3~"}},
    {{"[1;5C", "[1;3C", "Oc"}, {PRESS_TEXT, 0, "\033f"}},
    {{"[1;5D", "[1;3D", "Od"}, {PRESS_TEXT, 0, "\033b"}},
    {{"OM"}, {PRESS_TEXT, 0, "\r"}},
};

static bool digit_key(char digit, struct key *key)
{
    if (digit < '0' || digit > '9')
        return false;
    *key = (struct key){.kind = PRESS_FUNCTION, .function = digit == '0' ? 10 : digit - '0'};
    return true;
}

static bool held_key(const struct key_decoder *decoder, struct key *key)
{
    *key = (struct key){.kind = decoder->is_pasting ? PRESS_PASTED : PRESS_TEXT};
    memcpy(key->bytes, decoder->held, sizeof key->bytes);
    return true;
}

static bool is_sequence_whole(const char *tail, size_t length)
{
    if (tail[0] != '[' && tail[0] != 'O')
        return true;
    if (length == 1 || strcmp(tail, "[[") == 0)
        return false;
    return tail[length - 1] >= '@' || tail[length - 1] == '$' || length + 1 == KEY_BYTES_MAX;
}

static bool sequence_key(struct key_decoder *decoder, struct key *key)
{
    const char *tail = decoder->held + 1;

    if (strcmp(tail, "[200~") == 0 || strcmp(tail, "[201~") == 0) {
        decoder->is_pasting = tail[3] == '0';
        return false;
    }
    for (size_t index = 0; index < COUNT_OF(sequences); index++) {
        for (const char *const *spelling = sequences[index].spellings; *spelling; spelling++) {
            if (strcmp(tail, *spelling) == 0) {
                *key = sequences[index].key;
                return !decoder->is_pasting || key->function == ALL_OFF_FUNCTION;
            }
        }
    }
    if (decoder->is_pasting || tail[1])
        return false;
    return digit_key(tail[0], key) || held_key(decoder, key);
}

/* Whether `byte` can belong to the key that is being held. */
static bool continues(const struct key_decoder *decoder, uint8_t byte)
{
    if (decoder->held[0] != ESCAPE)
        return (byte & 0xC0) == 0x80;
    return byte >= ' ' && byte <= 0x7F;
}

static bool character_key(struct key_decoder *decoder, struct key *key)
{
    uint32_t code_point = 0;

    if (decoder->is_utf8 && !unicode_next(decoder->held, decoder->held_count, &code_point)) {
        if (decoder->held_count == 4)
            decoder->held_count = 0;
        return false;
    }
    decoder->held_count = 0;
    return held_key(decoder, key);
}

bool keys_feed(struct key_decoder *decoder, uint8_t byte, int64_t now_us, struct key *key)
{
    const bool follows_escape = decoder->follows_escape;

    decoder->follows_escape = false;
    decoder->last_byte_us = now_us;
    if (byte == ALL_OFF_BYTE) {
        decoder->held_count = 0;
        *key = (struct key){.kind = PRESS_FUNCTION, .function = ALL_OFF_FUNCTION};
        return true;
    }
    if (follows_escape && digit_key((char)byte, key))
        return true;
    if (decoder->held_count && !continues(decoder, byte))
        decoder->held_count = 0;
    decoder->held[decoder->held_count++] = (char)byte;
    decoder->held[decoder->held_count] = '\0';

    if (decoder->held[0] != ESCAPE)
        return character_key(decoder, key);
    if (decoder->held_count == 1 || !is_sequence_whole(decoder->held + 1, decoder->held_count - 1))
        return false;
    decoder->held_count = 0;
    return sequence_key(decoder, key);
}

bool keys_expire(struct key_decoder *decoder, int64_t now_us, struct key *key)
{
    const int64_t silence_us = now_us - decoder->last_byte_us;

    if (decoder->held_count == 1 && decoder->held[0] == ESCAPE && !decoder->is_pasting &&
        silence_us >= LONE_ESCAPE_US) {
        decoder->held_count = 0;
        decoder->follows_escape = true;
        *key = (struct key){.kind = PRESS_ESCAPE, .bytes = "\033"};
        return true;
    }
    if (silence_us >= GIVE_UP_US)
        *decoder = (struct key_decoder){.is_utf8 = decoder->is_utf8};
    return false;
}
