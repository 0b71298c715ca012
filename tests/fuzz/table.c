/* A panel's table, in any encoding. What is accepted is described, planned and drawn. */
#include <stdlib.h>

#include "model/describe.h"
#include "model/identify.h"
#include "model/table.h"
#include "timing/diagram.h"
#include "timing/plan.h"
#include "util/unicode.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void use(const struct model *model)
{
    struct text text = {0};
    struct trace trace;
    struct error error;

    model_describe(model, &text);
    model_describe_pinout(model, &text);
    json_decref(model_json(model));
    json_decref(model_pinout_json(model));
    if (identify_as(model, model->image.bytes, model->image.length).match != MATCH_EXACT)
        abort();
    if (plan_validate(model, &error) == STATUS_OK) {
        if (plan_preview(model, &plan_default_margins, &trace, &error) != STATUS_OK)
            abort();
        diagram_draw(model, &trace, NULL, 79, &text);
    }
    text_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct model *model;
    struct error error;
    char *text;

    if (unicode_decode_text(data, size, &text, &error) != STATUS_OK)
        return 0;
    if (table_parse(text, "table", &model, &error) == STATUS_OK) {
        use(model);
        table_free(model);
    }
    free(text);
    return 0;
}
