/* A settings file, in any encoding. What is accepted must be safe to divide by. */
#include <stdlib.h>

#include "adapter/settings.h"
#include "util/unicode.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct settings settings;
    struct error error;
    char *text;

    if (unicode_decode_text(data, size, &text, &error) != STATUS_OK)
        return 0;
    if (settings_parse(text, "settings", &settings, &error) == STATUS_OK)
        for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
            if (settings.wiring.rails[rail].shunt_uohm <= 0 ||
                settings.wiring.rails[rail].adc_full_scale_mv <= 0)
                abort();
    free(text);
    return 0;
}
