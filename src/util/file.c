#include "util/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/log.h"
#include "util/memory.h"
#include "util/unicode.h"

enum status file_read(const char *path, size_t limit, uint8_t **bytes, size_t *length,
                      struct error *error)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    FILE *stream = is_stdin ? stdin : fopen(path, "rbe");
    enum status status = STATUS_OK;
    uint8_t *data = NULL;
    size_t used = 0;

    if (!stream)
        return file_fail("read", path, error);
    for (size_t capacity = 4096;; capacity = MIN_OF(capacity * 2, limit + 1)) {
        data = memory_resize(data, capacity, 1);
        used += fread(data + used, 1, capacity - used, stream);
        if (used < capacity || used > limit)
            break;
    }
    if (ferror(stream))
        status = file_fail("read", path, error);
    else if (used > limit)
        status =
            FAIL(error, STATUS_USAGE, "%s is larger than the limit of %zu KiB", path, limit / 1024);
    if (!is_stdin)
        fclose(stream);
    if (status != STATUS_OK) {
        free(data);
        return status;
    }
    *bytes = data;
    *length = used;
    return STATUS_OK;
}

enum status file_read_text(const char *path, size_t limit, char **text, struct error *error)
{
    uint8_t *bytes;
    size_t length;

    TRY(file_read(path, limit, &bytes, &length, error));
    const enum status status = unicode_decode_text(bytes, length, text, error);
    const size_t line = unicode_foreign_line(bytes, length);
    if (line && status == STATUS_OK)
        log_message(
            LEVEL_WARNING,
            "%s:%zu: this is not UTF-8, so its letters may be misread; save the file as UTF-8",
            path, line);
    free(bytes);
    return status == STATUS_OK ? status : FAIL(error, status, "%s: %s", path, error->message);
}

static FILE *open_temporary(struct file_output *output, const struct stat *existing)
{
    const size_t size = strlen(output->path) + 32;

    output->temporary_path = memory_zeroed(size);
    for (unsigned attempt = 0; attempt < 100; attempt++) {
        snprintf(output->temporary_path, size, "%s.%d-%u.tmp", output->path, (int)getpid(),
                 attempt);
        FILE *stream = fopen(output->temporary_path, "wbxe");
        if (stream && existing)
            fchmod(fileno(stream), existing->st_mode & 0777);
        if (stream || errno != EEXIST)
            return stream;
    }
    return NULL;
}

static void release(struct file_output *output)
{
    free(output->path);
    free(output->temporary_path);
    *output = (struct file_output){0};
}

enum status file_output_open(struct file_output *output, const char *path, struct error *error)
{
    struct stat existing;
    const bool exists = stat(path, &existing) == 0;
    char *link_target = exists ? realpath(path, NULL) : NULL;

    *output = (struct file_output){.path = link_target ? link_target : memory_string(path)};
    if (exists && !S_ISREG(existing.st_mode))
        output->stream = fopen(path, "wbe");
    else if (!exists || access(path, W_OK) == 0)
        output->stream = open_temporary(output, exists ? &existing : NULL);
    if (output->stream)
        return STATUS_OK;
    file_fail("write", path, error);
    release(output);
    return STATUS_USAGE;
}

void file_sync_folder_of(const char *path)
{
    char *copy = memory_string(path);
    const int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
    free(copy);
}

enum status file_output_commit(struct file_output *output, struct error *error)
{
    bool written = fflush(output->stream) == 0 && !ferror(output->stream);

    if (written && output->temporary_path)
        written =
            fsync(fileno(output->stream)) == 0 && rename(output->temporary_path, output->path) == 0;
    if (!written) {
        const enum status status = file_fail("write", output->path, error);
        file_output_discard(output);
        return status;
    }
    fclose(output->stream);
    if (output->temporary_path)
        file_sync_folder_of(output->path);
    release(output);
    return STATUS_OK;
}

void file_output_discard(struct file_output *output)
{
    if (output->stream)
        fclose(output->stream);
    if (output->temporary_path)
        unlink(output->temporary_path);
    release(output);
}

enum status file_replace(const char *path, const void *bytes, size_t length, struct error *error)
{
    struct file_output output;

    TRY(file_output_open(&output, path, error));
    fwrite(bytes, 1, length, output.stream);
    return file_output_commit(&output, error);
}

enum status file_make_folder(const char *path, struct error *error)
{
    char *partial = file_join(path, "");
    enum status status = STATUS_OK;

    for (char *slash = partial; status == STATUS_OK && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (mkdir(partial, 0777) != 0 && errno != EEXIST)
            status = file_fail("make the folder", partial, error);
        *slash = '/';
    }
    free(partial);
    return status;
}

char *file_join(const char *folder, const char *name)
{
    const size_t size = strlen(folder) + strlen(name) + 2;
    char *path = memory_zeroed(size);

    snprintf(path, size, "%s/%s", folder, name);
    return path;
}

static char *user_path(const char *variable, const char *under_home, const char *name)
{
    const char *base = getenv(variable);
    const char *home = getenv("HOME");
    char *folder;

    if (base && *base)
        folder = file_join(base, "panelctl");
    else if (home && *home)
        folder = file_join(home, under_home);
    else
        return NULL;
    char *path = file_join(folder, name);
    free(folder);
    return path;
}

char *file_config_path(const char *name)
{
    return user_path("XDG_CONFIG_HOME", ".config/panelctl", name);
}

char *file_state_path(const char *name)
{
    return user_path("XDG_STATE_HOME", ".local/state/panelctl", name);
}
