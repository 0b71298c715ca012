#include "timing/capture_source.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/cancel.h"
#include "util/file.h"
#include "util/memory.h"
#include "util/unicode.h"

enum {
    CHUNK_SIZE = 65536,
    DECODED_CHUNK_SIZE = 3 * CHUNK_SIZE,
};

static void start_source(struct capture_source *source, const char *name)
{
    *source = (struct capture_source){
        .name = name,
        .fd = -1,
        .buffer = memory_zeroed(CAPTURE_LINE_LIMIT + DECODED_CHUNK_SIZE + 1)};
}

void capture_source_adopt(struct capture_source *source, const char *name, uint8_t *bytes,
                          size_t length)
{
    start_source(source, name);
    source->bytes = bytes;
    source->size = (int64_t)length;
}

static enum status open_pipe(struct capture_source *source, const char *path, const char *name,
                             struct error *error)
{
    uint8_t *bytes;
    size_t length;

    if (file_read(path, CAPTURE_PIPE_LIMIT, &bytes, &length, error) != STATUS_OK) {
        TRY(cancel_check(error));
        return FAIL(error, STATUS_USAGE, "%s; a capture in a plain file may have %d GiB",
                    error->message, (int)(CAPTURE_FILE_LIMIT >> 30));
    }
    capture_source_adopt(source, name, bytes, length);
    return STATUS_OK;
}

enum status capture_source_open(struct capture_source *source, const char *path,
                                struct error *error)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    const char *name = is_stdin ? "standard input" : path;
    struct stat about;

    if ((is_stdin ? fstat(STDIN_FILENO, &about) : stat(path, &about)) != 0)
        return file_fail("read", name, error);
    if (S_ISDIR(about.st_mode))
        return FAIL(error, STATUS_USAGE, "cannot read %s: %s", name, strerror(EISDIR));
    if (!S_ISREG(about.st_mode) || (is_stdin && ftell(stdin) != 0))
        return open_pipe(source, path, name, error);
    if (about.st_size > CAPTURE_FILE_LIMIT)
        return FAIL(error, STATUS_USAGE, "%s is larger than the limit of %d GiB", name,
                    (int)(CAPTURE_FILE_LIMIT >> 30));

    const int fd =
        is_stdin ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return file_fail("read", name, error);
    start_source(source, name);
    source->fd = fd;
    source->size = about.st_size;
    return STATUS_OK;
}

void capture_source_rewind(struct capture_source *source)
{
    source->line_number = source->offset = 0;
    source->start = source->end = 0;
    source->follows_return = false;
}

void capture_source_close(struct capture_source *source)
{
    if (source->fd >= 0)
        close(source->fd);
    free(source->bytes);
    free(source->buffer);
}

enum status capture_source_blame(const struct capture_source *source, struct error *error)
{
    return FAIL(error, STATUS_USAGE, "%s:%" PRId64 ": %s", source->name,
                MAX_OF(source->line_number, 1), error->message);
}

enum status capture_source_limit_header(const struct capture_source *source, struct error *error)
{
    if (source->offset <= CAPTURE_HEADER_LIMIT)
        return STATUS_OK;
    return FAIL(error, STATUS_USAGE, "%s has no samples in its first %d MiB: it is not VCD or CSV",
                source->name, (int)(CAPTURE_HEADER_LIMIT >> 20));
}

static enum status read_chunk(struct capture_source *source, char *chunk, size_t *length,
                              struct error *error)
{
    *length = (size_t)MIN_OF(source->size - source->offset, CHUNK_SIZE);
    if (source->fd < 0) {
        memcpy(chunk, source->bytes + source->offset, *length);
        return STATUS_OK;
    }
    const ssize_t got = pread(source->fd, chunk, *length, source->offset);
    if (got != (ssize_t)*length)
        return FAIL(error, STATUS_USAGE, "cannot read %s: %s", source->name,
                    got < 0 ? strerror(errno) : "it shrank while being read");
    return STATUS_OK;
}

static size_t unify_line_ends(struct capture_source *source, char *chunk, size_t length)
{
    size_t kept = 0;

    if (!source->follows_return && !memchr(chunk, '\r', length))
        return length;
    for (size_t i = 0; i < length; i++) {
        const char byte = chunk[i];
        if (byte != '\n' || !source->follows_return)
            chunk[kept++] = (char)(byte == '\r' ? '\n' : byte);
        source->follows_return = byte == '\r';
    }
    return kept;
}

/* UTF-16 is decoded in place. Other text stays as it is, since its numbers are ASCII. */
static bool decode_chunk(struct capture_source *source, char *chunk, size_t *length)
{
    struct error unused;
    char *decoded;

    if (source->is_wide) {
        if (unicode_decode_text((uint8_t *)chunk, *length, &decoded, &unused) != STATUS_OK)
            return false;
        *length = strlen(decoded);
        memcpy(chunk, decoded, *length);
        free(decoded);
        return true;
    }
    *length = unify_line_ends(source, chunk, *length);
    for (char *at = chunk; (at = memchr(at, '\xA0', (size_t)(chunk + *length - at))); at++)
        if (at > source->buffer && at[-1] == '\xC2')
            at[-1] = at[0] = ' '; /* a no-break space */
    return !memchr(chunk, '\0', *length);
}

static enum status refill(struct capture_source *source, struct error *error)
{
    static const char utf8_mark[] = "\xEF\xBB\xBF";
    const bool is_first = source->offset == 0;
    size_t length;

    TRY(cancel_check(error));
    source->end -= source->start;
    memmove(source->buffer, source->buffer + source->start, source->end);
    source->start = 0;
    if (source->end > CAPTURE_LINE_LIMIT) {
        source->line_number++;
        return CAPTURE_REFUSE(source, error, "the line is longer than %zu MiB",
                              CAPTURE_LINE_LIMIT >> 20);
    }

    char *chunk = source->buffer + source->end;
    TRY(read_chunk(source, chunk, &length, error));
    source->offset += (int64_t)length;
    if (is_first)
        source->is_wide = memchr(chunk, '\0', length) != NULL;
    if (!decode_chunk(source, chunk, &length))
        return FAIL(error, STATUS_USAGE, "%s is not a text file; export the capture as VCD or CSV",
                    source->name);
    if (is_first && length >= strlen(utf8_mark) && memcmp(chunk, utf8_mark, strlen(utf8_mark)) == 0)
        source->start = strlen(utf8_mark);
    source->end += length;
    return STATUS_OK;
}

enum status capture_source_line(struct capture_source *source, char **line, struct error *error)
{
    char *line_feed;

    while (
        !(line_feed = memchr(source->buffer + source->start, '\n', source->end - source->start))) {
        if (source->offset < source->size) {
            TRY(refill(source, error));
        } else if (source->start < source->end) {
            source->buffer[source->end++] = '\n';
        } else {
            *line = NULL;
            return STATUS_OK;
        }
    }
    *line = source->buffer + source->start;
    *line_feed = '\0';
    source->start = (size_t)(line_feed + 1 - source->buffer);
    source->line_number++;
    return STATUS_OK;
}

char *capture_source_decode(const char *text)
{
    struct error unused;
    char *decoded;

    if (unicode_decode_text((const uint8_t *)text, strlen(text), &decoded, &unused) == STATUS_OK)
        return decoded;
    return memory_string(text);
}
