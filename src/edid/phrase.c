#include "edid/phrase.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "util/memory.h"

void phrase_add(struct phrase *phrase, const char *format, ...)
{
    size_t used = strlen(phrase->text);
    va_list values;

    if (used && used + 2 < sizeof phrase->text)
        used = (size_t)(stpcpy(phrase->text + used, ", ") - phrase->text);
    va_start(values, format);
    vsnprintf(phrase->text + used, sizeof phrase->text - used, format, values);
    va_end(values);
}

void phrase_add_bits(struct phrase *phrase, uint8_t bits, const char *const names[8])
{
    for (int i = 0; i < 8; i++)
        if (bits & 0x80 >> i && names[i])
            phrase_add(phrase, "%s", names[i]);
}

const char *phrase_or(const struct phrase *phrase, const char *if_empty)
{
    return phrase->text[0] ? phrase->text : if_empty;
}

struct phrase phrase_hex(const uint8_t *bytes, size_t length)
{
    static const char digits[] = "0123456789abcdef";
    struct phrase phrase = {0};
    const size_t shown = MIN_OF(length, sizeof phrase.text / 3 - 2);
    char *end = phrase.text;

    for (size_t i = 0; i < shown; i++) {
        if (i)
            *end++ = ' ';
        *end++ = digits[bytes[i] >> 4];
        *end++ = digits[bytes[i] & 0x0F];
    }
    if (shown < length)
        stpcpy(end, " ...");
    return phrase;
}

struct phrase phrase_quoted(const uint8_t *bytes, size_t length)
{
    struct phrase phrase = {"\""};
    size_t used = 1;

    for (size_t i = 0; i < length && used + 6 < sizeof phrase.text; i++) {
        if (phrase_can_print(bytes[i]))
            phrase.text[used++] = (char)bytes[i];
        else
            used += (size_t)snprintf(phrase.text + used, 5, "\\x%02x", bytes[i]);
    }
    phrase.text[used] = '"';
    return phrase;
}
