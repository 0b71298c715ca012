#include "report/log_text.h"

#include <errno.h>
#include <stdint.h>
#include <string.h>

#include "util/file.h"
#include "util/unicode.h"

static bool starts_with(const struct log_text *text, const char *bytes, size_t length)
{
    return text->raw_length >= length && memcmp(text->raw, bytes, length) == 0;
}

/* By a byte-order mark, or by how the first record's brace and quote are spelled. */
static const char *find_wide_encoding(const struct log_text *text)
{
    if (starts_with(text, "{\0\"\0", 4))
        return "UTF-16LE";
    if (starts_with(text, "\0{\0\"", 4))
        return "UTF-16BE";
    return unicode_marked_encoding((const uint8_t *)text->raw, text->raw_length);
}

enum status log_text_open(struct log_text *text, FILE *stream, const char *name,
                          struct error *error)
{
    *text = (struct log_text){.stream = stream, .name = name};
    text->raw_length = fread(text->raw, 1, LOG_TEXT_LEAST_ROOM, stream);
    if (ferror(stream))
        return file_fail("read", text->name, error);
    if (starts_with(text, "\x1F\x8B", 2))
        return FAIL(error, STATUS_USAGE, "%s is compressed: pipe it through zcat into 'report -'",
                    name);
    text->wide_encoding = find_wide_encoding(text);
    if (!text->wide_encoding)
        return STATUS_OK;
    text->converter = iconv_open("UTF-8", text->wide_encoding);
    return (intptr_t)text->converter == -1 ? file_fail("read", text->name, error) : STATUS_OK;
}

void log_text_close(struct log_text *text)
{
    if (text->wide_encoding)
        iconv_close(text->converter);
}

/* Half a character at the very end is dropped: its line is torn anyway. */
static enum status convert(struct log_text *text, char **out, size_t room, struct error *error)
{
    while (!text->is_at_end) {
        char *raw = text->raw;
        text->raw_length +=
            fread(raw + text->raw_length, 1, sizeof text->raw - text->raw_length, text->stream);
        if (ferror(text->stream))
            return file_fail("read", text->name, error);
        const bool is_last = text->raw_length < sizeof text->raw;
        const bool stopped =
            iconv(text->converter, &raw, &text->raw_length, out, &room) == (size_t)-1;
        if (stopped && errno == EILSEQ)
            return FAIL(error, STATUS_USAGE, "%s starts as %s, but does not go on so", text->name,
                        text->wide_encoding);
        memmove(text->raw, raw, text->raw_length);
        if (stopped && errno == E2BIG)
            break;
        text->is_at_end = is_last;
    }
    return STATUS_OK;
}

enum status log_text_read(struct log_text *text, char *out, size_t room, size_t *length,
                          struct error *error)
{
    if (text->wide_encoding) {
        char *end = out;
        TRY(convert(text, &end, room, error));
        *length = (size_t)(end - out);
        return STATUS_OK;
    }
    memcpy(out, text->raw, text->raw_length);
    *length =
        text->raw_length + fread(out + text->raw_length, 1, room - text->raw_length, text->stream);
    text->raw_length = 0;
    text->is_at_end = *length < room;
    return ferror(text->stream) ? file_fail("read", text->name, error) : STATUS_OK;
}
