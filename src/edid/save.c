#include "edid/save.h"

#include <string.h>

#include "util/file.h"
#include "util/memory.h"
#include "util/name.h"

const char *const edid_form_names[FORM_COUNT] = {
    [FORM_RAW] = "raw",        [FORM_HEX] = "hex",         [FORM_C] = "c",
    [FORM_INTEL_HEX] = "ihex", [FORM_DEVICE_TREE] = "dts",
};

/* Extensions, which also serve as other names for the forms. */
static const struct {
    const char *name;
    enum edid_form form;
} aliases[] = {
    {"bin", FORM_RAW},
    {"hex", FORM_HEX},
    {"txt", FORM_HEX},
    {"c", FORM_C},
    {"h", FORM_C},
    {"c-array", FORM_C},
    {"ihex", FORM_INTEL_HEX},
    {"ihx", FORM_INTEL_HEX},
    {"intel-hex", FORM_INTEL_HEX},
    {"dts", FORM_DEVICE_TREE},
    {"dtsi", FORM_DEVICE_TREE},
    {"dtso", FORM_DEVICE_TREE},
    {"device-tree", FORM_DEVICE_TREE},
    {"raw", FORM_RAW},
};

static bool find_form(const char *name, enum edid_form *form)
{
    for (size_t i = 0; i < COUNT_OF(aliases); i++) {
        if (name_equal(name, aliases[i].name)) {
            *form = aliases[i].form;
            return true;
        }
    }
    return false;
}

enum status edid_form_choose(const char *name, const char *path, enum edid_form *form,
                             struct error *error)
{
    const char *dot = strrchr(path, '.');

    *form = strcmp(path, "-") == 0 ? FORM_HEX : FORM_RAW;
    if (name && !find_form(name, form))
        return FAIL(error, STATUS_USAGE, "no form is called '%s': choose raw, hex, c, ihex or dts",
                    name);
    if (!name && dot)
        find_form(dot + 1, form);
    return STATUS_OK;
}

struct row_style {
    size_t width;
    const char *indent;
    const char *before; /* each byte */
    const char *after;
};

static void add_rows(struct text *text, const struct edid_image *image, struct row_style style)
{
    for (size_t at = 0; at < image->length; at++) {
        const bool ends_row = (at + 1) % style.width == 0 || at + 1 == image->length;
        text_add(text, "%s%s%02x%s%s", at % style.width ? " " : style.indent, style.before,
                 image->bytes[at], style.after, ends_row ? "\n" : "");
    }
}

static void add_intel_records(struct text *text, const struct edid_image *image)
{
    for (size_t at = 0; at < image->length; at += 16) {
        const size_t count = MIN_OF(image->length - at, 16);
        size_t sum = count + (at >> 8) + at;

        text_add(text, ":%02zX%04zX00", count, at);
        for (size_t i = at; i < at + count; i++) {
            text_add(text, "%02X", image->bytes[i]);
            sum += image->bytes[i];
        }
        text_add(text, "%02zX\n", -sum & 0xFF);
    }
    text_add(text, ":00000001FF\n");
}

void edid_form_write(struct text *text, const struct edid_image *image, enum edid_form form)
{
    switch (form) {
    case FORM_C:
        text_add(text, "const unsigned char edid[%zu] = {\n", image->length);
        add_rows(text, image, (struct row_style){8, "    ", "0x", ","});
        text_add(text, "};\n");
        break;
    case FORM_INTEL_HEX:
        add_intel_records(text, image);
        break;
    case FORM_DEVICE_TREE:
        text_add(text, "edid = [\n");
        add_rows(text, image, (struct row_style){16, "    ", "", ""});
        text_add(text, "];\n");
        break;
    default:
        add_rows(text, image, (struct row_style){16, "", "", ""});
        break;
    }
}

enum status edid_save(const char *path, const struct edid_image *image, enum edid_form form,
                      struct error *error)
{
    struct text text = {0};

    if (form == FORM_RAW)
        return file_replace(path, image->bytes, image->length, error);
    edid_form_write(&text, image, form);
    const enum status status = file_replace(path, text_string(&text), text.length, error);
    text_free(&text);
    return status;
}
