/* A capture, as VCD or CSV. Its length picks the model. What is accepted is drawn. */
#include <stdlib.h>
#include <string.h>

#include "model/catalog.h"
#include "timing/capture.h"
#include "timing/export.h"
#include "util/memory.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void draw(const struct model *model, const struct capture_report *report)
{
    const struct exported_cycle cycle = {.model = model,
                                         .trace = &report->cycle,
                                         .checks = &report->cycle_checks,
                                         .origin = report->channels[LINE_VDD].name,
                                         .alarm = "",
                                         .lines_unseen = report->lines_unseen};
    char *text;
    size_t length;
    FILE *stream = open_memstream(&text, &length);

    export_svg(&cycle, stream);
    fclose(stream);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct catalog *catalog;
    struct capture_source source;
    struct capture_report report;
    struct error error;

    if (!catalog && catalog_open(NULL, &catalog, &error) != STATUS_OK)
        abort();
    const struct model *model = catalog_at(catalog, size % catalog_count(catalog));

    capture_source_adopt(&source, "capture", memcpy(memory_zeroed(size + 1), data, size), size);
    if (capture_judge(&source, model, &(struct capture_options){0}, &report, &error) == STATUS_OK)
        draw(model, &report);
    capture_report_free(&report);
    capture_source_close(&source);
    return 0;
}
