/* What follows "sim:". The rig is not built, so no file is touched. */
#include <stdlib.h>
#include <string.h>

#include "sim/rig_options.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    struct rig_options options;
    struct error error;

    if (rig_options_parse(text, &options, &error) == STATUS_OK &&
        (options.vdd_rise_us <= 0 || options.page_size > RIG_PAGE_MAX))
        abort();
    free(text);
    return 0;
}
