#include "command/edid_source.h"

#include <string.h>
#include <unistd.h>

#include "bench/edid_access.h"
#include "command/session.h"
#include "edid/save.h"
#include "util/json.h"
#include "util/log.h"

#define TABLE_PREFIX "table:"

bool edid_source_is_panel(const char *argument)
{
    return !argument || strcmp(argument, "panel") == 0;
}

static void warn_of_hidden_file(const char *keyword)
{
    if (keyword && access(keyword, F_OK) == 0)
        log_message(LEVEL_WARNING, "'%s' is not taken as a file; for that, write ./%s", keyword,
                    keyword);
}

static enum status load_table(struct call *call, const char *name, struct edid_source *source)
{
    TRY(session_model(call->session, name, &source->model, call->error));
    if (source->model->image.length == 0)
        return FAIL(call->error, STATUS_USAGE, "the table of %s has no EDID image",
                    source->model->name);
    source->image = source->model->image;
    return STATUS_OK;
}

enum status edid_source_chip(struct call *call, const struct eeprom_chip **chip)
{
    const char *name = call_option(call, "--chip");

    *chip = NULL;
    return name ? eeprom_find_chip(name, chip, call->error) : STATUS_OK;
}

static enum status load_panel(struct call *call, struct edid_source *source)
{
    const struct eeprom_chip *chip;
    struct bench *bench;

    source->is_panel = true;
    TRY(edid_source_chip(call, &chip));
    TRY(session_bench(call->session, &bench, call->error));
    return edid_access_read_chip(bench, chip, &source->image, call->error);
}

/* With a --pick for each argument, each has its own. Otherwise the last serves all. */
static const char *pick_for(const struct call *call, const char *path)
{
    const size_t count = (size_t)call->argument_count;

    for (size_t i = 0; i < count && call_option_at(call, "--pick", count - 1); i++)
        if (call->arguments[i] == path)
            return call_option_at(call, "--pick", i);
    return call_option(call, "--pick");
}

static bool names_several_files(const struct call *call)
{
    const bool has_output = command_find_option(call->command, "--form") != NULL;

    return call->argument_count - has_output + (call_option(call, "--golden") != NULL) > 1;
}

static enum status load_file(struct call *call, const char *path, struct edid_source *source)
{
    const char *pick = pick_for(call, path);
    struct edid_list list;

    TRY(edid_list_load(path, &list, call->error));

    /* A choice that is meant for another file of the same call does not apply to a plain one. */
    if (list.count == 1 && !list.items[0].origin.connector[0] && names_several_files(call))
        pick = NULL;
    const enum status status =
        edid_list_take(&list, path, pick, &source->image, &source->origin, call->error);
    edid_list_free(&list);
    return status;
}

enum status edid_source_load(struct call *call, const char *argument, struct edid_source *source)
{
    source->name = argument ? argument : "panel";
    source->is_panel = false;
    source->model = NULL;
    source->origin = (struct edid_origin){.form = "raw"};
    if (edid_source_is_panel(argument)) {
        warn_of_hidden_file(argument);
        return load_panel(call, source);
    }
    if (strcmp(argument, "table") == 0) {
        warn_of_hidden_file(argument);
        return load_table(call, NULL, source);
    }
    if (strncmp(argument, TABLE_PREFIX, strlen(TABLE_PREFIX)) == 0)
        return load_table(call, argument + strlen(TABLE_PREFIX), source);
    return load_file(call, argument, source);
}

static enum status print_image(struct call *call, const struct edid_image *image,
                               enum edid_form form, struct text *text)
{
    text_free(text);
    if (form != FORM_RAW) {
        edid_form_write(text, image, form);
        return STATUS_OK;
    }
    if (session_options(call->session)->json || isatty(STDOUT_FILENO))
        return FAIL(call->error, STATUS_USAGE,
                    "raw bytes go neither to a terminal nor among JSON: name a file");
    if (fwrite(image->bytes, 1, image->length, stdout) != image->length || fflush(stdout) != 0)
        return FAIL(call->error, STATUS_USAGE, "cannot write to standard output");
    return STATUS_OK;
}

enum status edid_output_save(struct call *call, const char *path, const struct edid_image *image,
                             json_t *result, struct text *text)
{
    enum edid_form form;

    TRY(edid_form_choose(call_option(call, "--form"), path, &form, call->error));
    if (strcmp(path, "-") == 0) {
        TRY(print_image(call, image, form, text));
    } else {
        TRY(edid_save(path, image, form, call->error));
        text_add(text, "Saved %zu bytes to ", image->length);
        text_add_untrusted(text, path);
        text_add(text, " (%s).\n", edid_form_names[form]);
    }
    json_object_set_new(result, "output", json_text(path));
    json_object_set_new(result, "form", json_string(edid_form_names[form]));
    json_object_set_new(result, "length", json_integer((json_int_t)image->length));
    json_object_set_new(result, "edid", json_hex(image->bytes, image->length));
    return STATUS_OK;
}
