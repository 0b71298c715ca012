/* Reads a panel's table, the INI text that panelctl-panel(5) describes. */
#ifndef MODEL_TABLE_H
#define MODEL_TABLE_H

#include "model/model.h"
#include "util/error.h"

enum {
    TABLE_FORMAT = 1
};

/*
 * A failure's message starts with "origin:line: ". Whether the rules can all hold is for the
 * planner to say. The model keeps its own copies of `text` and `origin`.
 */
enum status table_parse(const char *text, const char *origin, struct model **model,
                        struct error *error);
enum status table_load(const char *path, struct model **model, struct error *error);

/* Takes NULL. */
void table_free(struct model *model);

#endif
