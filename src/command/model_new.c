#include "command/model_new.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "command/edid_program.h"
#include "command/edid_source.h"
#include "command/session.h"
#include "model/draft.h"
#include "model/identify.h"
#include "model/table.h"
#include "util/file.h"
#include "util/json.h"
#include "util/log.h"
#include "util/value.h"

const struct command_option model_new_options[] = {
    {"--name", "TEXT", "the model's name, if not the one in the EDID"},
    {"--interface", "lvds|edp", "the video interface, if not as the EDID suggests"},
    {"--backlight", "led|ccfl", "the kind of backlight, if not led"},
    {"--force", NULL, "replace OUT if it exists"},
    EDID_PICK_OPTION,
    EDID_CHIP_OPTION,
    {0},
};

static enum status apply_options(struct call *call, struct draft *draft)
{
    const char *name = call_option(call, "--name");
    int interface = (int)draft->interface;
    int backlight = (int)draft->backlight;

    if (call_flag(call, "--interface"))
        TRY(value_choose(call_option(call, "--interface"), interface_names, "interface", &interface,
                         call->error));
    if (call_flag(call, "--backlight"))
        TRY(value_choose(call_option(call, "--backlight"), backlight_names, "backlight", &backlight,
                         call->error));
    draft->interface = (enum interface)interface;
    draft->backlight = (enum backlight)backlight;
    draft->is_interface_sure |= call_flag(call, "--interface");
    if (name && !draft_rename(draft, name))
        return FAIL(call->error, STATUS_USAGE,
                    "a model's name takes up to %zu letters, digits, spaces and . _ + -",
                    sizeof draft->name - 1);
    return STATUS_OK;
}

static enum status warn_of_known_model(struct call *call, const struct draft *draft)
{
    struct catalog *catalog;

    TRY(session_catalog(call->session, &catalog, call->error));
    const struct model *known = identify_model(catalog, draft->image->bytes, draft->image->length);
    if (known)
        log_message(LEVEL_WARNING,
                    "this panel is already known as %s; once installed, the new table is used "
                    "instead",
                    known->name);
    return STATUS_OK;
}

static enum status save_table(struct call *call, const char *path, const struct text *table)
{
    struct stat existing;

    if (!call_flag(call, "--force") && stat(path, &existing) == 0 && S_ISREG(existing.st_mode))
        return FAIL(call->error, STATUS_USAGE, "%s exists; --force replaces it", path);
    return file_replace(path, table->data, table->length, call->error);
}

static enum status deliver(struct call *call, const struct draft *draft, const struct text *table)
{
    const bool has_path = call->argument_count > 1 && strcmp(call->arguments[1], "-") != 0;
    const char *path = has_path ? call->arguments[1] : NULL;
    struct text text = {0};
    struct model *model;

    TRY(table_parse(text_string(table), "the new table", &model, call->error));
    table_free(model);
    if (path) {
        TRY(save_table(call, path, table));
        text_add(&text, "Wrote a table for %s (%s, %s) to ", draft->name,
                 interface_names[draft->interface], backlight_names[draft->backlight]);
        text_add_untrusted(&text, path);
        text_add(&text, ".\nFill in the rails' limits from the datasheet, then run 'model check' "
                        "on it.\nUntil then, nothing but the EDID is powered.\n");
    } else {
        text_add(&text, "%s", text_string(table));
    }
    call_emit(call,
              json_pack("{ss ss ss so ss}", "model", draft->name, "interface",
                        interface_names[draft->interface], "backlight",
                        backlight_names[draft->backlight], "output", json_text(path), "table",
                        text_string(table)),
              &text);
    return STATUS_OK;
}

enum status model_new_run(struct call *call)
{
    struct edid_source source;
    struct draft draft;
    struct text table = {0};

    const char *suffix = call->argument_count == 1 ? strrchr(call->arguments[0], '.') : NULL;
    if (suffix && strcmp(suffix, ".ini") == 0 && access(call->arguments[0], F_OK) != 0)
        return FAIL(call->error, STATUS_USAGE,
                    "the EDID comes first, a file or the word panel: "
                    "model new panel %s",
                    call->arguments[0]);
    TRY(edid_source_load(call, call->argument_count ? call->arguments[0] : NULL, &source));
    if (draft_from_edid(&source.image, &draft, call->error) != STATUS_OK)
        return FAIL(call->error, source.is_panel ? STATUS_FAILED : STATUS_USAGE, "%s %s",
                    source.name, call->error->message);
    TRY(apply_options(call, &draft));
    TRY(warn_of_known_model(call, &draft));
    draft_write(&draft, &table);

    const enum status status = deliver(call, &draft, &table);
    text_free(&table);
    return status;
}
