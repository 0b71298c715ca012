/* Whole files in and out, and the user's folders. Failures name the path and are usage errors. */
#ifndef UTIL_FILE_H
#define UTIL_FILE_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "util/error.h"

/* For a call that has set errno: "cannot read PATH: ...". Inline, so that analysers see the value.
 */
static inline enum status file_fail(const char *action, const char *path, struct error *error)
{
    return FAIL(error, STATUS_USAGE, "cannot %s %s: %m", action, path);
}

/* "-" is standard input. More than `limit` bytes is an error. The caller frees `*bytes`. */
enum status file_read(const char *path, size_t limit, uint8_t **bytes, size_t *length,
                      struct error *error);

/* As file_read, then decoded by unicode_decode_text. */
enum status file_read_text(const char *path, size_t limit, char **text, struct error *error);

/* A file that replaces its target whole or not at all. Pipes and devices are written in place. */
struct file_output {
    FILE *stream;
    char *path;
    char *temporary_path;
};

enum status file_output_open(struct file_output *output, const char *path, struct error *error);

/* Syncs and renames. Either of these two ends the output. */
enum status file_output_commit(struct file_output *output, struct error *error);
void file_output_discard(struct file_output *output);

/* Open, write and commit in one call. */
enum status file_replace(const char *path, const void *bytes, size_t length, struct error *error);

/* A new name lasts through a power cut only once its folder is synced. */
void file_sync_folder_of(const char *path);

/* Makes a folder and its missing parents. */
enum status file_make_folder(const char *path, struct error *error);

/* Paths for the caller to free. The last two give NULL when the user has no home. */
char *file_join(const char *folder, const char *name);
char *file_config_path(const char *name);
char *file_state_path(const char *name);

#endif
