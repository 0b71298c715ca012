#include "edid/load.h"

#include <stdlib.h>
#include <string.h>

#include "util/file.h"

enum status edid_load(const char *path, const char *choice, struct edid_image *image,
                      struct error *error)
{
    uint8_t *bytes;

    if (choice)
        return FAIL(error, STATUS_USAGE, "%s holds only one EDID", path);
    TRY(file_read(path, EDID_MAX_SIZE, &bytes, &image->length, error));
    memcpy(image->bytes, bytes, image->length);
    free(bytes);
    if (edid_has_header(image->bytes, image->length) && image->length > EDID_BLOCK_SIZE &&
        image->length > edid_declared_length(image->bytes))
        image->length = edid_declared_length(image->bytes);
    return STATUS_OK;
}
