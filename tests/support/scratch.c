#include "support/scratch.h"

#include <ftw.h>
#include <libgen.h>
#include <unistd.h>

#include "support/testing.h"
#include "util/file.h"
#include "util/memory.h"

struct deferred {
    void (*release)(void *);
    void *object;
    struct deferred *next;
};

static struct deferred *deferred;
static char *folder;

void *scratch_defer(void (*release)(void *), void *object)
{
    struct deferred *entry = memory_zeroed(sizeof *entry);

    *entry = (struct deferred){release, object, deferred};
    deferred = entry;
    return object;
}

char *scratch_format(const char *format, ...)
{
    char *text;
    va_list arguments;

    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    require(length >= 0, "out of memory");
    return scratch_defer(free, text);
}

int scratch_enter(void **state)
{
    const char *parent = getenv("TMPDIR");

    (void)state;
    folder = scratch_format("%s/panelctl-test-XXXXXX", parent ? parent : "/tmp");
    if (!mkdtemp(folder) || chdir(folder) != 0)
        return -1;
    setenv("HOME", folder, 1);
    setenv("XDG_CONFIG_HOME", scratch_format("%s/config", folder), 1);
    setenv("XDG_STATE_HOME", scratch_format("%s/state", folder), 1);
    return 0;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

int scratch_leave(void **state)
{
    char *doomed = memory_string(folder);

    (void)state;
    while (deferred) {
        struct deferred *entry = deferred;
        deferred = entry->next;
        entry->release(entry->object);
        free(entry);
    }
    const int result = chdir("/") || nftw(doomed, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    free(doomed);
    return -result;
}

void scratch_write(const char *path, const void *bytes, size_t length)
{
    struct error error;

    require(file_make_folder(dirname(scratch_format("%s", path)), &error) == STATUS_OK, "%s",
            error.message);
    FILE *stream = fopen(path, "wb");
    require(stream, "cannot write %s", path);
    assert_int_equal(fwrite(bytes, 1, length, stream), length);
    assert_int_equal(fclose(stream), 0);
}

void scratch_write_text(const char *path, const char *text)
{
    scratch_write(path, text, strlen(text));
}

char *scratch_read(const char *path, size_t *length)
{
    struct error error;
    uint8_t *bytes;
    size_t size;

    require(file_read(path, (size_t)1 << 30, &bytes, &size, &error) == STATUS_OK, "%s",
            error.message);
    char *text = memory_resize(bytes, size + 1, 1);
    text[size] = '\0';
    if (length)
        *length = size;
    return scratch_defer(free, text);
}

char *scratch_replace(const char *text, const char *old, const char *replacement)
{
    const char *at = strstr(text, old);

    require(at, "no '%s' to replace", old);
    return scratch_format("%.*s%s%s", (int)(at - text), text, replacement, at + strlen(old));
}

char *source_path(const char *relative)
{
    const char *source = getenv("PANELCTL_SOURCE");

    require(source, "PANELCTL_SOURCE is not set; run the tests through 'make check'");
    return scratch_format("%s/%s", source, relative);
}

char *edid_collection_path(const char *relative)
{
    const char *collection = getenv("PANELCTL_TEST_EDIDS");

    if (!collection || !*collection) {
        print_message("PANELCTL_TEST_EDIDS is not set\n");
        skip();
    }
    return scratch_format("%s/%s", collection, relative);
}
