/* An EDID's bytes beside their meaning, with what differs from a model's table marked. */
#ifndef TUI_EDID_PAGE_H
#define TUI_EDID_PAGE_H

#include "tui/complete.h"
#include "util/text.h"

/* Compares with `model`; if that is NULL, with the model of `catalog` that fits best. */
void edid_page_write(const struct edid_image *image, const struct model *model,
                     const struct model_list *catalog, size_t width, struct text *text);

#endif
