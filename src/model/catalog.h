/* All known models: the built-in tables, and users' tables on top of them. */
#ifndef MODEL_CATALOG_H
#define MODEL_CATALOG_H

#include "model/model.h"
#include "util/error.h"

struct catalog;

/* A further test of each table that is read. Its message gives file and line itself. */
typedef enum status model_validator(const struct model *model, struct error *error);

/* Reads the built-in tables, then those in the settings folder. `validate` may be NULL. */
enum status catalog_open(model_validator *validate, struct catalog **catalog, struct error *error);
void catalog_close(struct catalog *catalog);

size_t catalog_count(const struct catalog *catalog);
const struct model *catalog_at(const struct catalog *catalog, size_t index);

/*
 * Takes a model's name, or the path of a table, which then adds or overrides a model. Models
 * last until the catalog is closed, even when overridden.
 */
enum status catalog_find(struct catalog *catalog, const char *name_or_path,
                         const struct model **model, struct error *error);

#endif
