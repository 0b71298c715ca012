#include "support/testing.h"

#include "support/emulator.h"

#include <inttypes.h>
#include <unistd.h>

#include "support/scratch.h"

enum {
    WORDS_MAX = 32
};

static const char *built_or_skip(const char *relative)
{
    const char *path = scratch_format("%s/%s", getenv("PANELCTL_BUILD"), relative);

    if (access(path, R_OK) != 0)
        skip();
    return path;
}

const char *emulator_fixture_image(void)
{
    return built_or_skip("src/firmware/fixture.hex");
}

struct emulator emulator_start_argv(const char *image, const char *const *options)
{
    const char *words[WORDS_MAX] = {built_or_skip("tests/emulated-board"), image, "--orders"};

    for (size_t count = 3; *options; count++) {
        require(count + 1 < WORDS_MAX, "too many options");
        words[count] = *options++;
    }

    struct child *child = child_start(words);
    char *port = child_read_line(child);

    port[strcspn(port, "\n")] = '\0';
    return (struct emulator){child, port};
}

void emulator_send(const struct emulator *emulator, const char *orders)
{
    fputs(orders, emulator->child->to);
    fflush(emulator->child->to);
}

int64_t emulator_wait(const struct emulator *emulator, unsigned order_count)
{
    int64_t time_us = 0;

    while (order_count--)
        time_us = strtoll(child_read_line(emulator->child), NULL, 10);
    return time_us;
}

void emulator_finish(const struct emulator *emulator, int64_t run_on_us)
{
    emulator_send(emulator, scratch_format("thaw\nunplug\nrun %" PRId64 "\n", run_on_us));
    fclose(emulator->child->to);
    emulator->child->to = NULL;

    const struct run run = child_finish(emulator->child);

    assert_exit(run, 0);
}
