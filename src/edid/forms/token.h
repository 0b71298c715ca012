/* Text as words of letters and digits, and the punctuation between them. */
#ifndef EDID_FORMS_TOKEN_H
#define EDID_FORMS_TOKEN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum token_kind {
    TOKEN_NONE, /* before the text, and after it */
    TOKEN_WORD,
    TOKEN_NUMBER,      /* hex digits */
    TOKEN_FAILED_READ, /* XX */
    TOKEN_BLOCK,       /* what opens a block in a Windows INF file; the digits are its number */
};

struct token {
    enum token_kind kind;
    const char *gap; /* where the token before it ends */
    const char *start;
    const char *end;
    const char *digits;
    size_t digit_count;
    bool is_marked; /* as hex: 0xFF, \xFF, FFh, 8'hFF, x"FF" */
    bool starts_line;
    int line;

    /* The gap's last four characters on this line, without spaces, quotes and backslashes. */
    uint32_t separator;
};

struct token token_before_text(const char *text);
struct token token_after(const struct token *previous);

/* False if a digit is not of that radix, or there are too many. */
bool token_value(const struct token *token, unsigned radix, uint64_t *value);

/* -1 for any other character. */
int hex_digit_value(char character);

const char *word_end(const char *at);
const char *line_after(const char *text);

#endif
