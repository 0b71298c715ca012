/* The station scripts as commands, and what any script needs to talk to an operator. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "command/data_files.h"
#include "command/groups.h"
#include "command/script.h"
#include "command/station.h"
#include "util/cancel.h"
#include "util/file.h"
#include "util/json.h"
#include "util/memory.h"

static enum status run_shipped_script(struct call *call)
{
    char tree_path[64];
    char *source;

    snprintf(tree_path, sizeof tree_path, "scripts/%s.tcl", call->command->name);
    char *path = data_file_find(tree_path);
    if (!path)
        return FAIL(call->error, STATUS_USAGE, "%s.tcl is not installed in %s", call->command->name,
                    PKGDATADIR);
    enum status status = file_read_text(path, SCRIPT_FILE_LIMIT, &source, call->error);
    if (status == STATUS_OK) {
        status = script_run_nested(session_scripting(call->session)->script, source, path, call,
                                   call->error);
        free(source);
    }
    free(path);
    return status;
}

static bool is_readable_as_script(const char *path)
{
    struct stat file;

    return path && stat(path, &file) == 0 && !S_ISDIR(file.st_mode);
}

char *station_find_script(const char *name)
{
    char relative[256];

    if (is_readable_as_script(name) || strchr(name, '/'))
        return memory_string(name);
    snprintf(relative, sizeof relative, "scripts/%s.tcl", name);
    char *path = file_config_path(relative);
    if (is_readable_as_script(path))
        return path;
    free(path);
    return memory_string(name);
}

bool station_is_shipped(const char *name)
{
    char *own = station_find_script(name);
    const bool is_overridden = is_readable_as_script(own);

    free(own);
    for (const struct command *command = station_commands.commands; command->name; command++)
        if (command->run == run_shipped_script && strcmp(command->name, name) == 0)
            return !is_overridden;
    return false;
}

static enum status run_prompt(struct call *call)
{
    const struct front_end *front_end = session_front_end(call->session);
    char *answer = front_end->ask(front_end->context, NULL, call->arguments[0]);
    const enum status status = cancel_check(call->error);

    if (status == STATUS_OK)
        call_emit(call,
                  json_pack("{sb so}", "answered", answer != NULL, "answer", json_text(answer)),
                  &(struct text){0});
    free(answer);
    return status;
}

static const struct command_option factory_options[] = {
    {"--program", "WHERE",
     "write the barcode into the EDID's serial 'number', or its serial 'text'"},
    {"--date", NULL, "write this week and year into the EDID"},
    {"--picture", NULL, "ask the operator about the picture while the panel is lit"},
    {"--require", "PATTERNS", "checks that must be measured (default 'essential'), or 'none'"},
    {"--golden", "FILE", "the site's own EDID image"},
    {"--variants", NULL, "accept other builds of the model"},
    {"--station", "NAME", "for the record"},
    {"--operator", "NAME", "for the record"},
    {0},
};

static const struct command_option cycle_options[] = {
    {"--count", "N", "how many cycles (default 10)"},
    {"--on", "TIME", "how long the panel stays lit (default 1 s)"},
    {"--off", "TIME", "how long it rests (default: the datasheet's least)"},
    {0},
};

static const struct command_option sweep_options[] = {
    {"--step", "DUTY", "between points (default 10%)"},
    {"--frequency", "FREQUENCY", "of the PWM (default: the model's typical one)"},
    {"--csv", "FILE", "also save the points"},
    {0},
};

static const struct command_option burn_in_options[] = {
    {"--duration", "TIME", "how long (default 1 h)"},
    {"--interval", "TIME", "between rows (default 10 s)"},
    {"--duty", "DUTY", "of the backlight (default 100%)"},
    {"--csv", "FILE", "where rows are appended (default burn-in.csv)"},
    {0},
};

static const struct command commands[] = {
    {"factory", "", "Scan, verify and log one unit after another",
     "Waits for a barcode, verifies that unit, shows a large PASS or FAIL, and repeats until the "
     "input ends. Give --log FILE to keep the records.",
     0, 0, factory_options, run_shipped_script},
    {"cycle", "", "Power on and off many times; give each rule's worst margin", NULL, 0, 0,
     cycle_options, run_shipped_script},
    {"dim-sweep", "", "Measure backlight current against duty", NULL, 0, 0, sweep_options,
     run_shipped_script},
    {"burn-in", "", "Hold the panel on, logging both rails to CSV", NULL, 0, 0, burn_in_options,
     run_shipped_script},
    {"prompt", "QUESTION", "Ask the operator for a line", NULL, 1, 1, NULL, run_prompt},
    {0},
};

const struct command_group station_commands = {"Station", commands};
