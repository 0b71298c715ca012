#include "util/unicode.h"

#include <iconv.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "util/memory.h"

/* Western text hardly has this many letters in a row that are not ASCII. */
enum {
    FOREIGN_STRAYS = 3
};

/* Its bytes from 0x80 to 0x9F; above those it is Latin-1. */
static const char windows_1252[32][4] = {
    "\u20ac", "\ufffd", "\u201a", "\u0192", "\u201e", "\u2026", "\u2020", "\u2021",
    "\u02c6", "\u2030", "\u0160", "\u2039", "\u0152", "\ufffd", "\u017d", "\ufffd",
    "\ufffd", "\u2018", "\u2019", "\u201c", "\u201d", "\u2022", "\u2013", "\u2014",
    "\u02dc", "\u2122", "\u0161", "\u203a", "\u0153", "\ufffd", "\u017e", "\u0178"};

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

size_t unicode_foreign_line(const uint8_t *bytes, size_t length)
{
    size_t line = 1;
    size_t strays = 0;
    uint32_t code_point;

    if (memchr(bytes, '\0', length))
        return 0;
    for (size_t at = 0, size; at < length; at += MAX_OF(size, 1)) {
        size = unicode_next((const char *)bytes + at, length - at, &code_point);
        strays = size == 1 ? 0 : strays + (size == 0);
        line += bytes[at] == '\n';
        if (strays >= FOREIGN_STRAYS)
            return line;
    }
    return 0;
}

static bool starts_with(const uint8_t *bytes, size_t length, const char *mark, size_t mark_length)
{
    return length >= mark_length && memcmp(bytes, mark, mark_length) == 0;
}

const char *unicode_marked_encoding(const uint8_t *bytes, size_t length)
{
    if (starts_with(bytes, length, "\xFF\xFE\0\0", 4))
        return "UTF-32LE";
    if (starts_with(bytes, length, "\0\0\xFE\xFF", 4))
        return "UTF-32BE";
    if (starts_with(bytes, length, "\xFF\xFE", 2))
        return "UTF-16LE";
    if (starts_with(bytes, length, "\xFE\xFF", 2))
        return "UTF-16BE";
    return NULL;
}

static const char *detect_encoding(const uint8_t *bytes, size_t length)
{
    const char *marked = unicode_marked_encoding(bytes, length);
    size_t zeros[2] = {0, 0};

    if (marked)
        return marked;
    /* Unmarked UTF-16 of mostly Latin text has a zero in every other byte. */
    for (size_t i = 0; i < length; i++)
        zeros[i % 2] += bytes[i] == 0;
    if (zeros[1] > length / 3 && zeros[0] <= length / 16)
        return "UTF-16LE";
    if (zeros[0] > length / 3 && zeros[1] <= length / 16)
        return "UTF-16BE";
    return "UTF-8";
}

/* Returns the length written to `out`, which holds three bytes for each of the input, or -1. */
static ptrdiff_t convert(const char *encoding, const uint8_t *bytes, size_t length, char *out)
{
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

/* Text that two editors have touched holds both: a byte that is not UTF-8 is Windows-1252. */
static ptrdiff_t convert_narrow(const uint8_t *bytes, size_t length, char *out)
{
    char *end = out;
    uint32_t code_point;

    for (size_t at = 0, size; at < length; at += MAX_OF(size, 1)) {
        size = unicode_next((const char *)bytes + at, length - at, &code_point);
        if (size) {
            end = mempcpy(end, bytes + at, size);
        } else if (bytes[at] >= 0xA0) {
            *end++ = (char)(0xC0 | bytes[at] >> 6);
            *end++ = (char)(0x80 | (bytes[at] & 0x3F));
        } else {
            end = stpcpy(end, windows_1252[bytes[at] - 0x80]);
        }
    }
    return end - out;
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
    const ptrdiff_t decoded_length = strcmp(encoding, "UTF-8") == 0
                                         ? convert_narrow(bytes, length, decoded)
                                         : convert(encoding, bytes, length, decoded);

    if (decoded_length < 0 || memchr(decoded, '\0', (size_t)decoded_length)) {
        free(decoded);
        return FAIL(error, STATUS_USAGE, "not a text file (it does not read as %s)", encoding);
    }
    normalise(decoded, (size_t)decoded_length);
    *text = decoded;
    return STATUS_OK;
}
