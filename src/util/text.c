#include "util/text.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "util/memory.h"
#include "util/unicode.h"

static void add_raw(struct text *text, const char *bytes, size_t length)
{
    if (!text->data || text->length + length >= text->capacity) {
        text->capacity = (text->length + length) * 2 + 64;
        text->data = memory_resize(text->data, text->capacity, 1);
    }
    memcpy(text->data + text->length, bytes, length);
    text->length += length;
    text->data[text->length] = '\0';
}

static bool steers_terminal(uint32_t code_point)
{
    const bool is_direction_override = (code_point >= 0x202A && code_point <= 0x202E) ||
                                       (code_point >= 0x2066 && code_point <= 0x2069);
    return code_point < 0x20 || (code_point >= 0x7F && code_point < 0xA0) || is_direction_override;
}

static void add_escaped(struct text *text, const char *bytes, size_t length, bool keep_line_feeds)
{
    size_t clean_from = 0;

    for (size_t at = 0; at < length;) {
        uint32_t code_point = 0;
        const size_t size = unicode_next(bytes + at, length - at, &code_point);
        if (size && (!steers_terminal(code_point) || (keep_line_feeds && code_point == '\n'))) {
            at += size;
            continue;
        }
        char escape[8];
        snprintf(escape, sizeof escape, "\\x%02x", (unsigned char)bytes[at]);
        add_raw(text, bytes + clean_from, at - clean_from);
        add_raw(text, escape, strlen(escape));
        clean_from = ++at;
    }
    add_raw(text, bytes + clean_from, length - clean_from);
}

__attribute__((format(printf, 2, 0))) static void add_formatted(struct text *text,
                                                                const char *format, va_list values)
{
    char *formatted = NULL;
    const int length = vasprintf(&formatted, format, values);

    if (length < 0)
        return;
    add_escaped(text, formatted, (size_t)length, true);
    free(formatted);
}

void text_add(struct text *text, const char *format, ...)
{
    va_list values;

    va_start(values, format);
    add_formatted(text, format, values);
    va_end(values);
}

static void add_style_mark(struct text *text, enum text_style style)
{
    const char mark[] = {TEXT_STYLE_MARK, (char)('0' + style)};

    add_raw(text, mark, sizeof mark);
}

void text_add_styled(struct text *text, enum text_style style, const char *format, ...)
{
    va_list values;

    add_style_mark(text, style);
    va_start(values, format);
    add_formatted(text, format, values);
    va_end(values);
    add_style_mark(text, STYLE_PLAIN);
}

void text_add_untrusted(struct text *text, const char *string)
{
    add_escaped(text, string, strlen(string), false);
}

void text_add_with_tabs(struct text *text, const char *string)
{
    for (;; string++) {
        const size_t length = strcspn(string, "\t");
        add_escaped(text, string, length, true);
        string += length;
        if (!*string)
            return;
        add_raw(text, "\t", 1);
    }
}

static size_t last_line_width(const struct text *text)
{
    const char *data = text_string(text);
    const char *line_feed = memrchr(data, '\n', text->length);
    size_t width = 0;

    for (const char *at = line_feed ? line_feed + 1 : data; *at; at++) {
        if (*at == TEXT_STYLE_MARK)
            at++;
        else if (((unsigned char)*at & 0xC0) != 0x80)
            width++;
    }
    return width;
}

void text_add_wrapped(struct text *text, const char *string, size_t indent, size_t width)
{
    for (bool first = true;; first = false) {
        string += strspn(string, " \n");
        const size_t word_length = strcspn(string, " \n");
        if (word_length == 0)
            return;
        if (!first && last_line_width(text) + 1 + word_length > width)
            text_add(text, "\n%*s", (int)indent, "");
        else if (!first)
            add_raw(text, " ", 1);
        add_escaped(text, string, word_length, false);
        string += word_length;
    }
}

void text_pad(struct text *text, size_t column)
{
    const size_t width = last_line_width(text);

    text_add(text, "%*s", width < column ? (int)(column - width) : 1, "");
}

const char *text_string(const struct text *text)
{
    return text->data ? text->data : "";
}

void text_print(const struct text *text, FILE *stream, bool colour)
{
    static const char *const ansi[] = {
        [STYLE_PLAIN] = "0",   [STYLE_HEADING] = "1", [STYLE_PASS] = "32",
        [STYLE_FAIL] = "1;31", [STYLE_NOTICE] = "33", [STYLE_FAINT] = "2",
    };

    for (const char *at = text_string(text);; at += 2) {
        const char *mark = strchrnul(at, TEXT_STYLE_MARK);
        fwrite(at, 1, (size_t)(mark - at), stream);
        if (!*mark)
            return;
        if (colour)
            fprintf(stream, "\033[%sm", ansi[mark[1] - '0']);
        at = mark;
    }
}

void text_free(struct text *text)
{
    free(text->data);
    *text = (struct text){0};
}
