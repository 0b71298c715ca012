#include "edid/forms/token.h"

#include <string.h>
#include <strings.h>

#define INF_KEY "EDID_OVERRIDE"

enum {
    VALUE_DIGITS_MAX = 16,
};

int hex_digit_value(char character)
{
    const int lower = character | 0x20;

    if (character >= '0' && character <= '9')
        return character - '0';
    return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

/* Unlike isalnum, the same in every locale. */
static bool is_word_character(char character)
{
    const int lower = character | 0x20;

    return (character >= '0' && character <= '9') || (lower >= 'a' && lower <= 'z');
}

const char *word_end(const char *at)
{
    while (is_word_character(*at))
        at++;
    return at;
}

struct token token_before_text(const char *text)
{
    return (struct token){.gap = text, .start = text, .end = text, .digits = text, .line = 1};
}

/* EDID_OVERRIDE,"1",0x01, gives the block's number and then a flag, which is not data. */
static bool read_inf_block(struct token *token)
{
    static const char between[] = " \t\",";

    if (strncasecmp(token->start, INF_KEY, strlen(INF_KEY)) != 0)
        return false;
    const char *number = token->start + strlen(INF_KEY);
    number += strspn(number, between);
    const size_t digit_count = strspn(number, "0123456789");
    if (digit_count == 0)
        return false;
    const char *flag = number + digit_count + strspn(number + digit_count, between);
    token->kind = TOKEN_BLOCK;
    token->digits = number;
    token->digit_count = digit_count;
    token->end = word_end(flag);
    return true;
}

static void strip_marks(struct token *token)
{
    const char *from = token->start;
    const char *to = token->end;

    if (strncasecmp(from, "8'h", 3) == 0) {
        from += 3;
        token->end = to = word_end(from);
    } else if (from[0] == '0' && (from[1] | 0x20) == 'x') {
        from += 2;
        to -= to > from && (to[-1] | 0x20) == 'u';
    } else if ((from[0] | 0x20) == 'x' && from[1] == '"' && word_end(from + 2) == from + 4 &&
               from[4] == '"') {
        from += 2;
        token->end = to = from + 2;
    } else if (from > token->gap && strchr("\\&", from[-1]) && strchr("xH", from[0])) {
        from++;
    } else if ((to[-1] | 0x20) == 'h') {
        to--;
        from += to - from == 3 && from[0] == '0';
    }
    token->is_marked = from != token->start || to != token->end;
    token->digits = from;
    token->digit_count = (size_t)(to - from);
}

static enum token_kind classify(const struct token *token)
{
    size_t crosses = 0;

    for (size_t i = 0; i < token->digit_count; i++) {
        if ((token->digits[i] | 0x20) == 'x')
            crosses++;
        else if (hex_digit_value(token->digits[i]) < 0)
            return TOKEN_WORD;
    }
    if (crosses == 0)
        return token->digit_count ? TOKEN_NUMBER : TOKEN_WORD;
    return crosses % 2 == 0 ? TOKEN_FAILED_READ : TOKEN_WORD;
}

struct token token_after(const struct token *previous)
{
    struct token token = {.gap = previous->end, .line = previous->line};
    const char *at = previous->end;

    token.starts_line = previous->kind == TOKEN_NONE;
    for (; *at && !is_word_character(*at); at++) {
        if (*at == '\n') {
            token.line++;
            token.starts_line = true;
            token.separator = 0;
        } else if (*at > ' ' && *at != '"' && *at != '\'' && *at != '\\') {
            token.separator = token.separator << 8 | (uint8_t)*at;
        }
    }
    token.start = token.digits = at;
    token.end = word_end(at);
    if (!*at) {
        token.starts_line = true;
    } else if ((*at | 0x20) != 'e' || !read_inf_block(&token)) {
        strip_marks(&token);
        token.kind = classify(&token);
    }
    return token;
}

bool token_value(const struct token *token, unsigned radix, uint64_t *value)
{
    *value = 0;
    if (token->kind == TOKEN_WORD || token->digit_count == 0 ||
        token->digit_count > VALUE_DIGITS_MAX || (token->is_marked && radix != 16))
        return false;
    for (size_t i = 0; i < token->digit_count; i++) {
        const int digit = hex_digit_value(token->digits[i]);
        if (digit < 0 || (unsigned)digit >= radix)
            return false;
        *value = *value * radix + (unsigned)digit;
    }
    return true;
}

const char *line_after(const char *text)
{
    const char *end = strchrnul(text, '\n');

    return *end ? end + 1 : end;
}
