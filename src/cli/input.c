#include "cli/input.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/cancel.h"
#include "util/memory.h"
#include "util/unicode.h"

enum {
    CANCEL_CHECK_MS = 100,
    MARK_SIZE = 2,
};

static bool has_ended;
static bool has_started;
static bool follows_carriage_return;
static uint8_t utf16_mark[MARK_SIZE]; /* zeros unless the input began with one */

static enum status read_byte(uint8_t *byte, struct error *error)
{
    for (;;) {
        struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
        TRY(cancel_check(error));
        if (poll(&input, 1, CANCEL_CHECK_MS) <= 0)
            continue;
        const ssize_t count = read(STDIN_FILENO, byte, 1);
        if (count < 0 && (errno == EINTR || errno == EAGAIN))
            continue;
        has_ended = count <= 0;
        if (count < 0)
            return FAIL(error, STATUS_USAGE, "cannot read standard input: %s", strerror(errno));
        return STATUS_OK;
    }
}

/* Reads one byte, or in UTF-16 two, and gives their value. */
static enum status read_unit(uint8_t *bytes, size_t *size, unsigned *value, struct error *error)
{
    TRY(read_byte(&bytes[0], error));
    const bool is_mark = !has_started && !has_ended && bytes[0] >= 0xFE;

    has_started = true;
    *size = is_mark || utf16_mark[0] ? 2 : 1;
    *value = bytes[0];
    if (*size == 1 || has_ended)
        return STATUS_OK;
    TRY(read_byte(&bytes[1], error));
    if (is_mark && (bytes[0] ^ bytes[1]) == 1) {
        memcpy(utf16_mark, bytes, MARK_SIZE);
        return read_unit(bytes, size, value, error);
    }
    *value = utf16_mark[0] == 0xFE ? (unsigned)bytes[0] << 8 | bytes[1]
                                   : (unsigned)bytes[1] << 8 | bytes[0];
    return STATUS_OK;
}

/* A scanner may end its line with CR, LF or both. */
static enum status read_raw_line(uint8_t *bytes, size_t *length, struct error *error)
{
    while (!has_ended) {
        size_t size = 0;
        unsigned value = 0;
        TRY(read_unit(bytes + *length, &size, &value, error));
        const bool ends_previous = value == '\n' && follows_carriage_return;
        follows_carriage_return = value == '\r';
        if (has_ended || ends_previous)
            continue;
        if (value == '\n' || value == '\r')
            break;
        *length += size;
        if (*length > INPUT_LINE_LIMIT) {
            has_ended = true;
            return FAIL(error, STATUS_USAGE, "a line of input is longer than the limit of %d KiB",
                        INPUT_LINE_LIMIT / 1024);
        }
    }
    return STATUS_OK;
}

enum status input_read_line(char **line, struct error *error)
{
    uint8_t *buffer = memory_zeroed(INPUT_LINE_LIMIT + 2 * MARK_SIZE);
    size_t length = 0;
    enum status status = read_raw_line(buffer + MARK_SIZE, &length, error);

    *line = NULL;
    if (status == STATUS_OK && (length || !has_ended)) {
        const size_t mark_size = utf16_mark[0] ? MARK_SIZE : 0;
        memcpy(buffer, utf16_mark, MARK_SIZE);
        status =
            unicode_decode_text(buffer + MARK_SIZE - mark_size, length + mark_size, line, error);
    }
    free(buffer);
    return status;
}

bool input_has_ended(void)
{
    return has_ended;
}
