#include "edid/forms/blank.h"

#include <string.h>
#include <strings.h>

#include "edid/forms/token.h"
#include "util/memory.h"

enum {
    ROW_CHARACTERS_MAX = 160,
    TAG_CHARACTERS_MAX = 200,
};

void blank_span(char *from, const char *to)
{
    for (; from < to; from++)
        if (*from != '\n')
            *from = ' ';
}

static bool is_space(char character)
{
    return character == ' ' || character == '\t' || character == '\n';
}

/* Marks must stand free, since a dump's text column and a path hold them by chance. */
static bool opens_line_comment(const char *at, char before)
{
    if (at[0] == '/' && at[1] == '/')
        return is_space(before) || before == ',';
    if (at[0] == '#')
        return before == '\n' || (is_space(before) && is_space(at[1]));
    if (at[0] != ';' || !is_space(before))
        return false;

    /* "00 ; ff ; ff" is a list. */
    const char *next = at + 1 + strspn(at + 1, " \t");
    return before == '\n' || word_end(next) - next != 2 || hex_digit_value(next[0]) < 0 ||
           hex_digit_value(next[1]) < 0;
}

/* In a dump's text column, a slash comes soon after its own code. */
static bool is_in_text_column(const char *text, const char *slash)
{
    for (const char *at = slash; at > text && at[-1] != '\n' && slash - at < ROW_CHARACTERS_MAX;)
        if (strncasecmp(--at, "2f", 2) == 0)
            return true;
    return false;
}

void blank_comments(char *text)
{
    const char *close = text; /* the next end of a C comment, or NULL after the last */
    char before = '\n';

    for (char *at = text; *at; at++) {
        if (at[0] == '/' && at[1] == '*' && close) {
            if (close < at + 2)
                close = strstr(at + 2, "*/");
            const bool may_span_lines = is_space(before) && (is_space(at[2]) || at[2] == '*') &&
                                        !is_in_text_column(text, at);
            if (close && (may_span_lines || !memchr(at, '\n', (size_t)(close - at))))
                blank_span(at, close + 2);
        } else if (opens_line_comment(at, before)) {
            blank_span(at, strchrnul(at, '\n'));
        }
        if (before != '\n' || !is_space(*at))
            before = *at;
    }
}

static size_t colour_length(const char *at)
{
    if (at[1] != '[')
        return 0;
    const size_t length = 2 + strspn(at + 2, "0123456789;");
    return length + (at[length] != '\0');
}

/* Only these tags: a device tree and ioreg put the bytes themselves between < and >. */
static size_t tag_length(const char *at)
{
    static const char *const names[] = {"td", "th", "tr", "br", "span", "font"};
    const char *name = at + 1 + (at[1] == '/');

    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const size_t length = strlen(names[i]);
        if (strncasecmp(name, names[i], length) != 0 || word_end(name) != name + length)
            continue;
        for (size_t end = 0; end < TAG_CHARACTERS_MAX && at[end] && at[end] != '\n'; end++)
            if (at[end] == '>')
                return end + 1;
    }
    return 0;
}

static size_t markup_length(const char *at)
{
    static const char *const fillers[] = {"&nbsp;", "&#160;", "(byte)", "\\n", "\\r", "\\t"};

    for (size_t i = 0; i < COUNT_OF(fillers); i++)
        if (strncasecmp(at, fillers[i], strlen(fillers[i])) == 0)
            return strlen(fillers[i]);
    if (*at == '<')
        return tag_length(at);
    return *at == '\033' ? colour_length(at) : 0;
}

void blank_markup(char *text)
{
    for (char *at = text; (at = strpbrk(at, "\033<&(\\")); at++)
        blank_span(at, at + markup_length(at));
}
