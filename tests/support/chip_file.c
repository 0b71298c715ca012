#include "support/chip_file.h"

#include <unistd.h>

#include "support/edid_maker.h"
#include "support/testing.h"
#include "util/memory.h"

void chip_files_in_memory(void)
{
    if (access("/dev/shm", W_OK) == 0)
        setenv("TMPDIR", "/dev/shm", 0);
}

struct edid_image *chip_contents(const struct edid_image *image, size_t size, uint8_t filler)
{
    struct edid_image *contents = scratch_defer(free, memory_zeroed(sizeof *contents));

    memset(contents->bytes, filler, size);
    if (image)
        memcpy(contents->bytes, image->bytes, image->length);
    contents->length = size;
    return contents;
}

struct edid_image *chip_after(const struct edid_image *contents, const struct edid_image *image)
{
    struct edid_image *after = chip_contents(contents, contents->length, 0);

    memcpy(after->bytes, image->bytes, image->length);
    return after;
}

void chip_fit(const struct edid_image *contents)
{
    save_edid("chip.bin", contents);
}

bool chip_file_holds(const struct edid_image *contents)
{
    size_t length;
    const char *bytes = scratch_read("chip.bin", &length);

    return length == contents->length && memcmp(bytes, contents->bytes, length) == 0;
}

struct edid_image *with_serial(const struct edid_image *image, uint8_t serial)
{
    struct edid_image *unit = chip_contents(image, image->length, 0);

    unit->bytes[EDID_AT_SERIAL] = serial;
    unit->bytes[EDID_AT_CHECKSUM] += (uint8_t)(image->bytes[EDID_AT_SERIAL] - serial);
    return unit;
}

json_t *listed_backups(void)
{
    return json_object_get(last_result(panelctl("--json", "edid", "backups")), "backups");
}
