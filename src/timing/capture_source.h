/* A capture's text, a line at a time and in constant memory, in any encoding that editors save. */
#ifndef TIMING_CAPTURE_SOURCE_H
#define TIMING_CAPTURE_SOURCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "util/error.h"

#define CAPTURE_FILE_LIMIT ((int64_t)16 << 30)
#define CAPTURE_PIPE_LIMIT ((size_t)64 << 20) /* a pipe is held in memory, to be read twice */
#define CAPTURE_HEADER_LIMIT ((int64_t)4 << 20)
#define CAPTURE_LINE_LIMIT ((size_t)1 << 20)

struct capture_source {
    const char *name;
    int64_t line_number; /* of the line last given */

    /* The rest belongs to the functions below. */
    int fd; /* or -1, with the whole capture in: */
    uint8_t *bytes;
    int64_t size;
    int64_t offset;
    bool is_wide;
    bool follows_return;
    char *buffer;
    size_t start;
    size_t end;
};

/* "-" is standard input. `path` must outlast the source. */
enum status capture_source_open(struct capture_source *source, const char *path,
                                struct error *error);

/* Takes over `bytes`, which must come from malloc. */
void capture_source_adopt(struct capture_source *source, const char *name, uint8_t *bytes,
                          size_t length);

void capture_source_rewind(struct capture_source *source);
void capture_source_close(struct capture_source *source);

/* NULL at the end. The line has no line feed, may be changed, and lasts until the next call. */
enum status capture_source_line(struct capture_source *source, char **line, struct error *error);

/* Fails once so much has been read that no header can still be going on. */
enum status capture_source_limit_header(const struct capture_source *source, struct error *error);

/* Puts "name:line: " before the error's message, and yields STATUS_USAGE. */
enum status capture_source_blame(const struct capture_source *source, struct error *error);

#define CAPTURE_REFUSE(source, error, ...)                                                         \
    (error_format((error), __VA_ARGS__), capture_source_blame((source), (error)), STATUS_USAGE)

/* A header's text as UTF-8, for the caller to free. */
char *capture_source_decode(const char *text);

#endif
