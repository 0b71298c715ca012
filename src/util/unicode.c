#include "util/unicode.h"

#include <iconv.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "util/memory.h"

size_t unicode_next(const char *bytes, size_t length, uint32_t *code_point)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};

    if (length == 0)
        return 0;
    const uint8_t first = (uint8_t)bytes[0];
    *code_point = first;
    if (first < 0x80)
        return 1;
    const size_t size = first >= 0xF0 ? 4 : first >= 0xE0 ? 3 : 2;
    if (first < 0xC0 || first > 0xF4 || size > length)
        return 0;
    uint32_t value = first & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if (((uint8_t)bytes[i] & 0xC0) != 0x80)
            return 0;
        value = value << 6 | ((uint8_t)bytes[i] & 0x3FU);
    }
    if (value < smallest[size] || value > 0x10FFFF || (value >= 0xD800 && value <= 0xDFFF))
        return 0;
    *code_point = value;
    return size;
}

static bool is_utf8(const uint8_t *bytes, size_t length)
{
    uint32_t code_point;

    for (size_t at = 0, size; at < length; at += size) {
        size = unicode_next((const char *)bytes + at, length - at, &code_point);
        if (size == 0)
            return false;
    }
    return true;
}

static bool starts_with(const uint8_t *bytes, size_t length, const char *mark, size_t mark_length)
{
    return length >= mark_length && memcmp(bytes, mark, mark_length) == 0;
}

static const char *detect_encoding(const uint8_t *bytes, size_t length)
{
    if (starts_with(bytes, length, "\xFF\xFE\0\0", 4))
        return "UTF-32LE";
    if (starts_with(bytes, length, "\0\0\xFE\xFF", 4))
        return "UTF-32BE";
    if (starts_with(bytes, length, "\xFF\xFE", 2))
        return "UTF-16LE";
    if (starts_with(bytes, length, "\xFE\xFF", 2))
        return "UTF-16BE";

    /* Unmarked UTF-16 of mostly Latin text has a zero in every other byte. */
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < length; i++)
        zeros[i % 2] += bytes[i] == 0;
    if (zeros[1] > length / 3 && zeros[0] <= length / 16)
        return "UTF-16LE";
    if (zeros[0] > length / 3 && zeros[1] <= length / 16)
        return "UTF-16BE";
    return is_utf8(bytes, length) ? "UTF-8" : "WINDOWS-1252";
}

/* Returns the length written to `out`, which holds three bytes for each of the input, or -1. */
static ptrdiff_t convert(const char *encoding, const uint8_t *bytes, size_t length, char *out)
{
    if (strcmp(encoding, "UTF-8") == 0) {
        if (length)
            memcpy(out, bytes, length);
        return (ptrdiff_t)length;
    }
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return -1;
    char *in = (char *)bytes;
    char *end = out;
    size_t room = length * 3;
    const size_t result = iconv(converter, &in, &length, &end, &room);
    iconv_close(converter);
    return result == (size_t)-1 ? -1 : end - out;
}

static void normalise(char *text, size_t length)
{
    char *out = text;

    for (size_t at = 0, size; at < length; at += size) {
        uint32_t code_point = 0;
        size = unicode_next(text + at, length - at, &code_point);
        size = MAX_OF(size, 1);
        const bool is_dos_end_mark = code_point == 0x1A && at + 1 == length;
        if (code_point == 0xFEFF || code_point == 0x200B || is_dos_end_mark)
            continue;
        if (code_point == '\r') {
            if (text[at + 1] != '\n')
                *out++ = '\n';
        } else if (code_point == 0xA0 || code_point == 0x202F || code_point == 0x2009) {
            *out++ = ' ';
        } else {
            memmove(out, text + at, size);
            out += size;
        }
    }
    *out = '\0';
}

enum status unicode_decode_text(const uint8_t *bytes, size_t length, char **text,
                                struct error *error)
{
    const char *encoding = detect_encoding(bytes, length);
    char *decoded = memory_zeroed(length * 3 + 1);
    const ptrdiff_t decoded_length = convert(encoding, bytes, length, decoded);

    if (decoded_length < 0 || memchr(decoded, '\0', (size_t)decoded_length)) {
        free(decoded);
        return FAIL(error, STATUS_USAGE, "not a text file (it does not read as %s)", encoding);
    }
    normalise(decoded, (size_t)decoded_length);
    *text = decoded;
    return STATUS_OK;
}
