#include "support/edid_maker.h"

#include "model/catalog.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

static struct edid_image *new_image(void)
{
    return scratch_defer(free, memory_zeroed(sizeof(struct edid_image)));
}

struct edid_image *made_edid(void)
{
    static const uint8_t start[] = {
        0x00, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x00, /* header */
        0x30, 0xE4, 0x34, 0x12, 0x00, 0x00, 0x00, 0x00, /* LGD 0x1234, no serial */
        0x0C, 0x1C, 0x01, 0x04, 0x95, 0x1F, 0x11, 0x78, /* week 12 of 2018; 1.4; DisplayPort */
        0x02, 0xEE, 0x91, 0xA3, 0x54, 0x4C, 0x99, 0x26, /* native timing; sRGB's colours */
        0x0F, 0x50, 0x54,
    };

    /* DMT 0x53: 108 MHz; 1600, 24, 80, 96; 900, 1, 3, 96; both pulses positive. */
    static const uint8_t timing[] = {0x30, 0x2A, 0x40, 0xC8, 0x60, 0x84, 0x64, 0x30, 0x18,
                                     0x50, 0x13, 0x00, 0x35, 0xAE, 0x10, 0x00, 0x00, 0x1E};
    struct edid_image *image = new_image();

    image->length = 128;
    memcpy(image->bytes, start, sizeof start);
    memset(image->bytes + 0x26, 0x01, 16);
    memcpy(image->bytes + 0x36, timing, sizeof timing);
    made_descriptor(image, 1, 0x10, (const char[13]){0});
    made_descriptor(image, 2, 0xFE, "Maker\n       ");
    made_descriptor(image, 3, 0xFE, "XP140WD9-A1\n ");
    seal_edid(image);
    return image;
}

static void close_catalog(void *catalog)
{
    catalog_close(catalog);
}

struct catalog *scratch_catalog(void)
{
    struct catalog *catalog;
    struct error error;

    require(catalog_open(NULL, &catalog, &error) == STATUS_OK, "%s", error.message);
    return scratch_defer(close_catalog, catalog);
}

struct edid_image *model_edid(const char *model)
{
    struct edid_image *image = new_image();
    struct catalog *catalog;
    const struct model *found;
    struct error error;

    require(catalog_open(NULL, &catalog, &error) == STATUS_OK, "%s", error.message);
    require(catalog_find(catalog, model, &found, &error) == STATUS_OK, "%s", error.message);
    *image = found->image;
    catalog_close(catalog);
    return image;
}

uint8_t *made_extension(struct edid_image *image, uint8_t tag)
{
    uint8_t *block = image->bytes + image->length;

    image->bytes[0x7E]++;
    image->length += 128;
    block[0] = tag;
    return block;
}

static uint8_t complement_of_sum(const uint8_t *bytes, size_t length)
{
    uint8_t complement = 0;

    while (length--)
        complement = (uint8_t)(complement - *bytes++);
    return complement;
}

void made_displayid(struct edid_image *image, uint8_t version, const uint8_t *data, size_t length)
{
    uint8_t *block = made_extension(image, 0x70);

    block[1] = version;
    block[2] = (uint8_t)length;
    memcpy(block + 5, data, length);
    block[5 + length] = complement_of_sum(block + 1, 4 + length);
}

void made_descriptor(struct edid_image *image, size_t slot, uint8_t tag, const char data[13])
{
    uint8_t *descriptor = image->bytes + 0x36 + 18 * slot;

    memset(descriptor, 0, 5);
    descriptor[3] = tag;
    memcpy(descriptor + 5, data, 13);
}

void seal_edid(struct edid_image *image)
{
    for (size_t at = 0; at < image->length; at += 128)
        image->bytes[at + 127] = complement_of_sum(image->bytes + at, 127);
}

const char *save_edid(const char *path, const struct edid_image *image)
{
    scratch_write(path, image->bytes, image->length);
    return path;
}

void assert_file_holds(const char *path, const struct edid_image *image)
{
    size_t length;
    const char *bytes = scratch_read(path, &length);

    assert_int_equal(length, image->length);
    assert_memory_equal(bytes, image->bytes, length);
}
