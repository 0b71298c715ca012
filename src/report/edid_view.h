/* A decoded EDID, and the differences between two, as text for people and as JSON. */
#ifndef REPORT_EDID_VIEW_H
#define REPORT_EDID_VIEW_H

#include <jansson.h>

#include "edid/decode.h"
#include "edid/diff.h"
#include "util/text.h"

/* Fields, timings and findings. `vendor` is the manufacturer's name, or "". */
void edid_view_summary(const struct edid_decoded *decoded, const char *vendor, struct text *text);

/* Every byte beside its meaning, then the findings. */
void edid_view_bytes(const struct edid_image *image, const struct edid_decoded *decoded,
                     struct text *text);

json_t *edid_view_json(const struct edid_decoded *decoded, const char *vendor);
json_t *edid_view_fields_json(const struct edid_image *image, const struct edid_decoded *decoded);
json_t *edid_view_mode_json(const struct edid_mode *mode);

/* Adds the fields that differ to `text`, and returns them as an array. */
json_t *edid_view_differences(const struct edid_image *a, const struct edid_image *b,
                              bool ignores_unit, struct text *text);

#endif
