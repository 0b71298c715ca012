/* The program's command line. */
#ifndef CLI_ARGUMENTS_H
#define CLI_ARGUMENTS_H

#include "command/session.h"

struct script_source {
    const char *text; /* Tcl, or the name of a file */
    bool is_file;
};

/* The strings are those of argv. */
struct arguments {
    struct session_options session;
    bool wants_help;
    bool wants_version;
    const char **variables; /* "NAME=VALUE", ended by NULL */
    struct script_source *sources;
    size_t source_count;
    const char **words; /* the command, if there is one */
    int word_count;
};

/* The program's options may also follow the command. Free the arguments even after a failure. */
enum status arguments_parse(int argc, char *const *argv, struct arguments *arguments,
                            struct error *error);
void arguments_free(struct arguments *arguments);

void arguments_add_usage(struct text *text);

#endif
