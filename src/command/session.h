/* What the commands of one run share: options, models, the bench, and the front end. */
#ifndef COMMAND_SESSION_H
#define COMMAND_SESSION_H

#include <jansson.h>

#include "bench/bench.h"
#include "util/text.h"

struct script;
struct session;

struct session_options {
    const char *adapter; /* each of these may be NULL */
    const char *ddc;
    const char *model;
    const char *log_path;
    bool json;
    bool yes;
    bool real_time;
    bool has_terminal; /* somebody is there to confirm */
};

/* How a front end shows and asks. Called on the thread that runs the command. */
struct front_end {
    void *context;

    /* `result` is NULL for what a script prints. */
    void (*show)(void *context, const json_t *result, const struct text *text);

    /* A line that the caller frees, or NULL if nobody answers. `preview` may be NULL. */
    char *(*ask)(void *context, const struct text *preview, const char *question);

    /* Optional: hears that a command of the table starts, also inside another. */
    void (*begin)(void *context);

    /* Optional: takes the results that `quiet` keeps from `show`. */
    void (*keep)(void *context, const json_t *result, const struct text *text);
};

enum status session_open(const struct session_options *options, const struct front_end *front_end,
                         struct session **opened, struct error *error);

/* Powers down in order. Takes NULL. */
enum status session_close(struct session *session, struct error *error);

const struct session_options *session_options(const struct session *session);

const struct front_end *session_front_end(const struct session *session);

/* What scripts leave for later commands. */
struct session_scripting {
    struct script *script;    /* NULL until one is opened */
    unsigned quiet_depth;     /* results are not shown while this is above zero */
    struct check_list checks; /* added by `check`, and taken by the next `verify` */
};

struct session_scripting *session_scripting(struct session *session);

/* The adapter that is open or would be opened, or NULL if none is named. */
const char *session_adapter_spec(struct session *session);

/* Each is read or opened when first asked for. */
enum status session_catalog(struct session *session, struct catalog **catalog, struct error *error);
enum status session_settings(struct session *session, const struct settings **settings,
                             struct error *error);
enum status session_bench(struct session *session, struct bench **bench, struct error *error);

/* Powers down and closes the bench. With `adapter` not NULL, the next one opened is that. */
enum status session_disconnect(struct session *session, const char *adapter, struct error *error);

/* While pinned, the bench and its model cannot be changed: a verify that runs Tcl is using them. */
void session_pin_bench(struct session *session, bool is_pinned);
bool session_bench_is_pinned(const struct session *session);

/* Calls `visit` with the open bench, which cannot close meanwhile. Any thread; never waits long. */
bool session_visit_bench(struct session *session, void (*visit)(struct bench *, void *),
                         void *context);

/* The model from -m or `model use`, or NULL. */
const struct model *session_chosen_model(const struct session *session);
enum status session_use_model(struct session *session, const struct model *model,
                              struct error *error);

/* The model called `name`; if that is NULL, the chosen one, else the connected panel's. */
enum status session_model(struct session *session, const char *name, const struct model **model,
                          struct error *error);

#endif
