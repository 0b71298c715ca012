#include "bench/backup.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "edid/forms/token.h"
#include "util/file.h"
#include "util/json.h"
#include "util/memory.h"

#define FOLDER "backups"
#define UNFINISHED "unfinished"

enum {
    FORMAT = 1,
    FILE_LIMIT = 1024 * 1024,
};

static uint8_t *copy_of(const uint8_t *bytes, size_t size)
{
    return memcpy(memory_zeroed(size), bytes, size);
}

struct backup backup_new(const struct eeprom_chip *chip, bool is_simulated, const uint8_t *bytes)
{
    struct backup backup = {
        .chip = chip,
        .is_simulated = is_simulated,
        .original = copy_of(bytes, chip->size),
        .before = copy_of(bytes, chip->size),
        .after = copy_of(bytes, chip->size),
    };
    const time_t now = time(NULL);
    struct tm utc;

    strftime(backup.time, sizeof backup.time, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &utc));
    return backup;
}

void backup_free(struct backup *backup)
{
    free(backup->original);
    free(backup->before);
    free(backup->after);
    *backup = (struct backup){0};
}

static char *path_of(long number, const char *extension)
{
    char name[64];

    snprintf(name, sizeof name, FOLDER "/%06ld.%s", number, extension);
    return file_state_path(name);
}

char *backup_path(long number)
{
    return path_of(number, "bin");
}

static enum status fail_without_home(struct error *error)
{
    return FAIL(error, STATUS_USAGE, "there is no folder for backups: set HOME or XDG_STATE_HOME");
}

static int newest_first(const void *a, const void *b)
{
    const long first = *(const long *)a;
    const long second = *(const long *)b;

    return (first < second) - (first > second);
}

static void list_numbers(DIR *folder, long **numbers, size_t *count)
{
    size_t capacity = 0;

    for (const struct dirent *entry; (entry = readdir(folder));) {
        char *extension;
        const long number = strtol(entry->d_name, &extension, 10);
        if (number < 1 || number > BACKUP_NUMBER_MAX || strcmp(extension, ".bin") != 0)
            continue;
        if (*count == capacity) {
            capacity = 2 * capacity + 16;
            *numbers = memory_resize(*numbers, capacity, sizeof **numbers);
        }
        (*numbers)[(*count)++] = number;
    }
    if (*count)
        qsort(*numbers, *count, sizeof **numbers, newest_first);
}

enum status backup_numbers(long **numbers, size_t *count, struct error *error)
{
    char *path = file_state_path(FOLDER);
    enum status status = STATUS_OK;

    *numbers = NULL;
    *count = 0;
    if (!path)
        return fail_without_home(error);
    DIR *folder = opendir(path);
    if (folder) {
        list_numbers(folder, numbers, count);
        closedir(folder);
    } else if (errno != ENOENT) {
        status = file_fail("read", path, error);
    }
    free(path);
    return status;
}

/* Ends the file. `path` is for the message. */
static enum status write_synced(int file, const char *path, const uint8_t *bytes, size_t size,
                                struct error *error)
{
    enum status status = STATUS_OK;

    errno = ENOSPC; /* a short write sets none */
    if (write(file, bytes, size) != (ssize_t)size || fsync(file) != 0) {
        status = file_fail("write", path, error);
        unlink(path);
    }
    close(file);
    return status;
}

/* Creating the file claims its number, so stations may share the folder. */
static enum status save_from_number(struct backup *backup, long number, struct error *error)
{
    enum status status = STATUS_OK;

    for (; status == STATUS_OK && backup->number == 0; number++) {
        if (number > BACKUP_NUMBER_MAX)
            return FAIL(error, STATUS_USAGE, "no number is left after backup %ld", number - 1);
        char *path = backup_path(number);
        const int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0444);
        if (file >= 0)
            status = write_synced(file, path, backup->original, backup->chip->size, error);
        else if (errno != EEXIST)
            status = file_fail("write", path, error);
        if (file >= 0 && status == STATUS_OK)
            backup->number = number;
        free(path);
    }
    return status;
}

static enum status save_original(struct backup *backup, struct error *error)
{
    long *numbers;
    size_t count;

    TRY(backup_numbers(&numbers, &count, error));
    const long next = count ? numbers[0] + 1 : 1;
    char *folder = file_state_path(FOLDER);
    const enum status status = file_make_folder(folder, error);

    free(numbers);
    free(folder);
    return status == STATUS_OK ? save_from_number(backup, next, error) : status;
}

/* This also syncs the folder, and so the names of the backup's other files. */
static enum status save_record(const struct backup *backup, struct error *error)
{
    const size_t size = backup->chip->size;
    json_t *record =
        json_pack("{si ss ss sb sI so so}", "format", FORMAT, "time", backup->time, "chip",
                  backup->chip->name, "simulated", backup->is_simulated, "follows",
                  (json_int_t)backup->follows, "before", json_hex(backup->before, size), "after",
                  json_hex(backup->after, size));
    char *path = path_of(backup->number, "json");
    char *line = json_line(record);
    const size_t length = strlen(line);

    line[length] = '\n';
    const enum status status = file_replace(path, line, length + 1, error);
    free(line);
    free(path);
    json_decref(record);
    return status;
}

static enum status mark(struct backup *backup, bool is_finished, struct error *error)
{
    char *path = path_of(backup->number, UNFINISHED);
    const int file = is_finished ? -1 : open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    enum status status = STATUS_OK;

    if (is_finished ? unlink(path) == 0 || errno == ENOENT : file >= 0)
        backup->is_finished = is_finished;
    else
        status = file_fail(is_finished ? "remove" : "make", path, error);
    if (file >= 0)
        close(file);
    free(path);
    return status;
}

enum status backup_begin(struct backup *backup, struct error *error)
{
    if (backup->number == 0)
        TRY(save_original(backup, error));
    TRY(mark(backup, false, error));
    return save_record(backup, error);
}

enum status backup_finish(struct backup *backup, const uint8_t *bytes, struct error *error)
{
    if (memcmp(backup->after, bytes, backup->chip->size) != 0) {
        memcpy(backup->after, bytes, backup->chip->size);
        TRY(save_record(backup, error));
    }
    return mark(backup, true, error);
}

static bool parse_hex(const char *hex, uint8_t *bytes, size_t size)
{
    if (strlen(hex) != 2 * size)
        return false;
    for (size_t i = 0; i < size; i++) {
        const int high = hex_digit_value(hex[2 * i]);
        const int low = hex_digit_value(hex[2 * i + 1]);
        if (high < 0 || low < 0)
            return false;
        bytes[i] = (uint8_t)(high << 4 | low);
    }
    return true;
}

static enum status parse_record(json_t *record, const uint8_t *original, size_t size,
                                struct backup *backup, struct error *error)
{
    const json_int_t format = json_integer_value(json_object_get(record, "format"));
    const struct eeprom_chip *chip;
    const char *time, *chip_name, *before, *after;
    int is_simulated;
    json_int_t follows;
    json_error_t flaw;

    if (format < 1)
        return FAIL(error, STATUS_USAGE, "it names no format");
    if (format > FORMAT)
        return FAIL(error, STATUS_USAGE, "its format, %lld, needs a newer panelctl", format);
    if (json_unpack_ex(record, &flaw, 0, "{ss ss sb sI ss ss}", "time", &time, "chip", &chip_name,
                       "simulated", &is_simulated, "follows", &follows, "before", &before, "after",
                       &after) != 0)
        return FAIL(error, STATUS_USAGE, "%s", flaw.text);
    TRY(eeprom_find_chip(chip_name, &chip, error));
    if (size != chip->size)
        return FAIL(error, STATUS_USAGE, "it has %zu bytes, but a %s has %zu", size, chip->name,
                    chip->size);

    *backup = backup_new(chip, is_simulated, original);
    snprintf(backup->time, sizeof backup->time, "%s", time);
    backup->follows = (long)follows;
    if (parse_hex(before, backup->before, size) && parse_hex(after, backup->after, size))
        return STATUS_OK;
    backup_free(backup);
    return FAIL(error, STATUS_USAGE, "'before' or 'after' is not %zu bytes of hex", size);
}

static enum status load_files(const char *bytes_path, const char *record_path,
                              struct backup *backup, struct error *error)
{
    uint8_t *original;
    size_t size;
    char *text = NULL;
    json_t *record = NULL;
    json_error_t flaw;

    TRY(file_read(bytes_path, FILE_LIMIT, &original, &size, error));
    enum status status = file_read_text(record_path, FILE_LIMIT, &text, error);
    if (status == STATUS_OK && !(record = json_loads(text, 0, &flaw)))
        status = FAIL(error, STATUS_USAGE, "%s:%d: %s", record_path, flaw.line, flaw.text);
    if (status == STATUS_OK)
        status = parse_record(record, original, size, backup, error);
    json_decref(record);
    free(text);
    free(original);
    return status;
}

enum status backup_load(long number, struct backup *backup, struct error *error)
{
    char *bytes_path = backup_path(number);
    char *record_path = path_of(number, "json");
    const enum status status = bytes_path && record_path
                                   ? load_files(bytes_path, record_path, backup, error)
                                   : fail_without_home(error);

    free(bytes_path);
    free(record_path);
    if (status != STATUS_OK)
        return FAIL(error, status, "backup %ld: %s", number, error->message);

    char *mark_path = path_of(number, UNFINISHED);
    backup->number = number;
    backup->is_finished = access(mark_path, F_OK) != 0;
    free(mark_path);
    return STATUS_OK;
}
