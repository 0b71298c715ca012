#include "command/session.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "bench/power.h"
#include "timing/plan.h"
#include "util/memory.h"

struct session {
    struct session_options options;
    struct front_end front_end;
    struct session_scripting scripting;
    struct catalog *catalog;
    const struct model *model;
    struct settings settings;
    bool has_settings;
    char *adapter; /* replaces the option's */

    pthread_rwlock_t bench_pointer_lock;
    struct bench *bench;
    bool is_bench_pinned;
};

/* For an exit from below, when memory runs out. */
static _Atomic(struct session *) latest_session;

static void power_off_at_exit(void)
{
    struct session *session = atomic_exchange(&latest_session, NULL);
    struct error ignored;

    if (!session || !session->bench)
        return;
    power_off(session->bench, &ignored);

    /* The simulator has its trace to finish. Closing any other could wait on a thread for ever. */
    if (bench_adapter(session->bench)->has_virtual_clock)
        session_disconnect(session, NULL, &ignored);
}

static void guard_against_exit(void)
{
    memory_keep_reserve();
    atexit(power_off_at_exit);
}

enum status session_open(const struct session_options *options, const struct front_end *front_end,
                         struct session **opened, struct error *error)
{
    struct session *session = memory_zeroed(sizeof *session);
    enum status status = STATUS_OK;
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, guard_against_exit);
    latest_session = session;
    session->options = *options;
    session->front_end = *front_end;
    pthread_rwlock_init(&session->bench_pointer_lock, NULL);
    if (options->model)
        status = session_model(session, options->model, &session->model, error);
    if (status != STATUS_OK) {
        session_close(session, &(struct error){{0}});
        session = NULL;
    }
    *opened = session;
    return status;
}

enum status session_close(struct session *session, struct error *error)
{
    if (!session)
        return STATUS_OK;
    latest_session = NULL;
    session->is_bench_pinned = false;
    const enum status status = session_disconnect(session, NULL, error);
    if (session->catalog)
        catalog_close(session->catalog);
    check_list_free(&session->scripting.checks);
    pthread_rwlock_destroy(&session->bench_pointer_lock);
    free(session->adapter);
    free(session);
    return status;
}

const struct session_options *session_options(const struct session *session)
{
    return &session->options;
}

const struct front_end *session_front_end(const struct session *session)
{
    return &session->front_end;
}

struct session_scripting *session_scripting(struct session *session)
{
    return &session->scripting;
}

enum status session_catalog(struct session *session, struct catalog **catalog, struct error *error)
{
    if (!session->catalog) {
        TRY(catalog_open(plan_validate, catalog, error));
        session->catalog = *catalog;
    }
    *catalog = session->catalog;
    return STATUS_OK;
}

enum status session_settings(struct session *session, const struct settings **settings,
                             struct error *error)
{
    if (!session->has_settings)
        TRY(settings_load(&session->settings, error));
    session->has_settings = true;
    *settings = &session->settings;
    return STATUS_OK;
}

const char *session_adapter_spec(struct session *session)
{
    const struct settings *settings;

    if (session->options.adapter)
        return session->options.adapter;
    if (session_settings(session, &settings, &(struct error){{0}}) != STATUS_OK)
        return NULL;
    return settings->adapter[0] ? settings->adapter : NULL;
}

static struct bench *swap_bench(struct session *session, struct bench *bench)
{
    pthread_rwlock_wrlock(&session->bench_pointer_lock);
    struct bench *previous = session->bench;
    session->bench = bench;
    pthread_rwlock_unlock(&session->bench_pointer_lock);
    return previous;
}

enum status session_bench(struct session *session, struct bench **bench, struct error *error)
{
    struct bench_options options = {.ddc = session->options.ddc,
                                    .model = session->model,
                                    .real_time = session->options.real_time};

    if (!session->bench) {
        TRY(session_settings(session, &options.settings, error));
        TRY(session_catalog(session, &options.catalog, error));
        options.adapter = session_adapter_spec(session);
        if (!options.adapter)
            return FAIL(error, STATUS_USAGE,
                        "no adapter is named: give -a fixture:PORT, or -a sim for the simulator; "
                        "'adapter list' shows the others");
        TRY(bench_open(&options, bench, error));
        swap_bench(session, *bench);
    }
    *bench = session->bench;
    return STATUS_OK;
}

void session_pin_bench(struct session *session, bool is_pinned)
{
    session->is_bench_pinned = is_pinned;
}

bool session_bench_is_pinned(const struct session *session)
{
    return session->is_bench_pinned;
}

enum status session_disconnect(struct session *session, const char *adapter, struct error *error)
{
    if (session->is_bench_pinned)
        return FAIL(error, STATUS_USAGE, "the adapter cannot change during a verify");
    struct bench *bench = swap_bench(session, NULL);
    const enum status status = bench ? bench_close(bench, error) : STATUS_OK;

    if (adapter) {
        char *copy = memory_string(adapter);
        free(session->adapter);
        session->options.adapter = session->adapter = copy;
    }
    return status;
}

bool session_visit_bench(struct session *session, void (*visit)(struct bench *, void *),
                         void *context)
{
    pthread_rwlock_rdlock(&session->bench_pointer_lock);
    const bool is_open = session->bench != NULL;
    if (is_open)
        visit(session->bench, context);
    pthread_rwlock_unlock(&session->bench_pointer_lock);
    return is_open;
}

const struct model *session_chosen_model(const struct session *session)
{
    return session->model;
}

enum status session_use_model(struct session *session, const struct model *model,
                              struct error *error)
{
    if (session->is_bench_pinned)
        return FAIL(error, STATUS_USAGE, "the model cannot change during a verify");
    if (session->bench)
        TRY(bench_use_model(session->bench, model, error));
    session->model = model;
    return STATUS_OK;
}

enum status session_model(struct session *session, const char *name, const struct model **model,
                          struct error *error)
{
    struct catalog *catalog;
    struct bench *bench;

    if (name) {
        TRY(session_catalog(session, &catalog, error));
        return catalog_find(catalog, name, model, error);
    }
    if (session->model) {
        *model = session->model;
        return STATUS_OK;
    }
    if (!session_adapter_spec(session))
        return FAIL(error, STATUS_USAGE,
                    "no model is named: give -m NAME ('model list' shows them), or an adapter "
                    "with a panel fitted");
    TRY(session_bench(session, &bench, error));
    return bench_identify(bench, model, error);
}
