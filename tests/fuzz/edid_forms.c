/* A file that may hold EDIDs, in any form. A valid one must survive being saved and loaded. */
#include <stdlib.h>
#include <string.h>

#include "edid/contents.h"
#include "edid/load.h"
#include "edid/save.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_round_trip(const struct edid_found *found, enum edid_form form)
{
    static struct edid_image image;
    struct edid_list list;
    struct text text = {0};
    struct error error;

    image.length = found->length;
    memcpy(image.bytes, found->bytes, found->length);
    edid_form_write(&text, &image, form);
    if (edid_list_parse((const uint8_t *)text.data, text.length, "saved", &list, &error) !=
            STATUS_OK ||
        list.count != 1 || list.items[0].problem[0] || list.items[0].length != image.length ||
        memcmp(list.items[0].bytes, image.bytes, image.length) != 0)
        abort();
    edid_list_free(&list);
    text_free(&text);
}

/* In hex, that looks just like a dump that breaks off before the next, and is refused as one. */
static bool has_inner_header(const struct edid_found *found)
{
    for (size_t at = 1; at < found->length; at++)
        if (edid_has_header(found->bytes + at, found->length - at))
            return true;
    return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct edid_list list;
    struct error error;

    if (edid_list_parse(data, size, "file", &list, &error) != STATUS_OK)
        return 0;
    for (size_t i = 0; i < list.count; i++) {
        const struct edid_found *found = &list.items[i];
        if (found->length > EDID_MAX_SIZE || (found->problem[0] && found->problem_line < 1))
            abort();
        if (edid_contents(found->bytes, found->length).kind == CONTENTS_VALID &&
            found->length == edid_declared_length(found->bytes) && !has_inner_header(found))
            check_round_trip(found, (enum edid_form)(FORM_HEX + size % (FORM_COUNT - FORM_HEX)));
    }
    edid_list_free(&list);
    return 0;
}
