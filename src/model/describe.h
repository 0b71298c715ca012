/* A model as text for people, in at most 80 columns, and as JSON. */
#ifndef MODEL_DESCRIBE_H
#define MODEL_DESCRIBE_H

#include <jansson.h>

#include "model/model.h"
#include "util/text.h"

/* Identity, limits, and each rule with its basis. */
void model_describe(const struct model *model, struct text *text);

/* The warnings, then the pins. */
void model_describe_pinout(const struct model *model, struct text *text);

/* Says which limits must yet be filled in. Adds nothing if there are none. */
void model_describe_missing(const struct model *model, struct text *text);

/* The members of `model list`, of `model show` and of `model pinout`. */
json_t *model_summary_json(const struct model *model);
json_t *model_json(const struct model *model);
json_t *model_pinout_json(const struct model *model);

#endif
