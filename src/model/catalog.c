#include "model/catalog.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "model/table.h"
#include "util/file.h"
#include "util/memory.h"
#include "util/name.h"

static const struct {
    const char *file_name;
    const unsigned char *text;
} built_in_tables[] = {
#include "model/built_in_tables.inc"
};

struct owned_models {
    struct model **models;
    size_t count;
};

struct catalog {
    model_validator *validate;
    struct owned_models current; /* in the order of their addition */
    struct owned_models overridden;
};

static void list_append(struct owned_models *list, struct model *model)
{
    list->models = memory_resize(list->models, list->count + 1, sizeof(struct model *));
    list->models[list->count++] = model;
}

static void list_free(struct owned_models *list)
{
    for (size_t i = 0; i < list->count; i++)
        table_free(list->models[i]);
    free(list->models);
}

static struct model **find_named(const struct catalog *catalog, const char *name)
{
    for (size_t i = 0; i < catalog->current.count; i++)
        if (name_equal(catalog->current.models[i]->name, name))
            return &catalog->current.models[i];
    return NULL;
}

/* Takes the model over, even on failure. */
static enum status add(struct catalog *catalog, struct model *model, struct error *error)
{
    const enum status status = catalog->validate ? catalog->validate(model, error) : STATUS_OK;
    struct model **place = find_named(catalog, model->name);

    if (status != STATUS_OK) {
        table_free(model);
    } else if (place) {
        list_append(&catalog->overridden, *place);
        *place = model;
    } else {
        list_append(&catalog->current, model);
    }
    return status;
}

static enum status add_built_in(struct catalog *catalog, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(built_in_tables); i++) {
        struct model *model;
        TRY(table_parse((const char *)built_in_tables[i].text, built_in_tables[i].file_name, &model,
                        error));
        model->is_built_in = true;
        TRY(add(catalog, model, error));
    }
    return STATUS_OK;
}

static enum status add_user_table(struct catalog *catalog, const char *path, struct error *error)
{
    struct model *model;

    TRY(table_load(path, &model, error));
    struct model **other = find_named(catalog, model->name);
    if (other && !(*other)->is_built_in) {
        error_format(error, "%s and %s both describe %s; remove or rename one", (*other)->origin,
                     path, model->name);
        table_free(model);
        return STATUS_USAGE;
    }
    return add(catalog, model, error);
}

static bool has_table_suffix(const char *name)
{
    const char *suffix = strrchr(name, '.');

    return suffix && strcasecmp(suffix, ".ini") == 0;
}

static int is_table_entry(const struct dirent *entry)
{
    return entry->d_name[0] != '.' && has_table_suffix(entry->d_name) &&
           strcasecmp(entry->d_name, "settings.ini") != 0;
}

static enum status add_folder(struct catalog *catalog, const char *name, struct error *error)
{
    char *folder = file_config_path(name);
    enum status status = STATUS_OK;
    struct dirent **entries = NULL;

    if (!folder)
        return STATUS_OK;
    if (!*name)
        folder[strlen(folder) - 1] = '\0';
    const int count = scandir(folder, &entries, is_table_entry, alphasort);
    if (count < 0 && errno != ENOENT && errno != ENOTDIR)
        status = file_fail("read", folder, error);
    for (int i = 0; i < count; i++) {
        char *path = file_join(folder, entries[i]->d_name);
        if (status == STATUS_OK)
            status = add_user_table(catalog, path, error);
        free(path);
        free(entries[i]);
    }
    free(entries);
    free(folder);
    return status;
}

static enum status add_all(struct catalog *catalog, struct error *error)
{
    TRY(add_built_in(catalog, error));
    TRY(add_folder(catalog, "", error));
    return add_folder(catalog, "panels", error);
}

enum status catalog_open(model_validator *validate, struct catalog **catalog, struct error *error)
{
    struct catalog *opened = memory_zeroed(sizeof *opened);

    opened->validate = validate;
    const enum status status = add_all(opened, error);
    if (status == STATUS_OK)
        *catalog = opened;
    else
        catalog_close(opened);
    return status;
}

void catalog_close(struct catalog *catalog)
{
    if (!catalog)
        return;
    list_free(&catalog->current);
    list_free(&catalog->overridden);
    free(catalog);
}

size_t catalog_count(const struct catalog *catalog)
{
    return catalog->current.count;
}

const struct model *catalog_at(const struct catalog *catalog, size_t index)
{
    return catalog->current.models[index];
}

static enum status add_path(struct catalog *catalog, const char *path, const struct model **model,
                            struct error *error)
{
    struct model *loaded;

    TRY(table_load(path, &loaded, error));

    /* A script may name one file again and again, and must get the same model. */
    struct model **known = find_named(catalog, loaded->name);
    if (known && strcmp((*known)->origin, path) == 0 &&
        strcmp((*known)->source, loaded->source) == 0) {
        table_free(loaded);
        *model = *known;
        return STATUS_OK;
    }
    TRY(add(catalog, loaded, error));
    *model = loaded;
    return STATUS_OK;
}

enum status catalog_find(struct catalog *catalog, const char *name_or_path,
                         const struct model **model, struct error *error)
{
    struct model **named = find_named(catalog, name_or_path);
    struct name_search search = {.typed = name_or_path};

    if (named) {
        *model = *named;
        return STATUS_OK;
    }
    if (strchr(name_or_path, '/') || has_table_suffix(name_or_path) ||
        access(name_or_path, F_OK) == 0)
        return add_path(catalog, name_or_path, model, error);
    for (size_t i = 0; i < catalog->current.count; i++)
        name_search_offer(&search, catalog->current.models[i]->name);
    return FAIL(error, STATUS_USAGE,
                "unknown model '%s'; did you mean '%s'? 'model list' shows them all", name_or_path,
                search.best);
}
