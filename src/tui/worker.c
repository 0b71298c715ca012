#include "tui/worker.h"

#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "bench/power.h"
#include "command/command.h"
#include "command/script.h"
#include "util/cancel.h"
#include "util/clock.h"
#include "util/memory.h"

enum {
    NUDGE_US = 20000,
    PATIENCE_US = 3000000, /* with a script that ignores the order to stop */
};

struct job {
    char *line; /* Tcl, or NULL for words */
    char *words[2];
};

struct worker {
    struct session *session;
    struct script *script;
    struct transcript *transcript;
    pthread_t runner;
    pthread_t stopper;
    sem_t stop_wanted;

    /* The runner's own. */
    enum status start_status;
    struct error start_error;

    pthread_mutex_t lock; /* over the rest */
    pthread_cond_t changed;
    struct worker_status status;
    struct job queue[WORKER_QUEUE_MAX];
    size_t queue_first;
    char *partial_line;
    char *answer;
    unsigned questions_asked;
    unsigned stops_ordered;
    bool is_cancelled; /* until both the cancelled job and the power-down have ended */
    bool is_closing;
};

static void unlock_changed(struct worker *worker)
{
    if (worker->is_cancelled && !worker->status.is_busy && !worker->status.is_stopping) {
        worker->is_cancelled = false;
        cancel_set(false);
    }
    pthread_cond_broadcast(&worker->changed);
    pthread_mutex_unlock(&worker->lock);
}

static void job_free(struct job job)
{
    free(job.line);
    free(job.words[0]);
    free(job.words[1]);
}

static struct job take_job(struct worker *worker)
{
    const struct job job = worker->queue[worker->queue_first];

    worker->queue_first = (worker->queue_first + 1) % WORKER_QUEUE_MAX;
    worker->status.waiting_count--;
    return job;
}

static void show(void *context, const json_t *result, const struct text *text)
{
    const struct worker *worker = context;

    transcript_show(worker->transcript, result, text);
}

static void keep(void *context, const json_t *result, const struct text *text)
{
    const struct worker *worker = context;

    transcript_keep(worker->transcript, result, text);
}

static char *ask(void *context, const struct text *preview, const char *question)
{
    struct worker *worker = context;

    if (preview)
        transcript_preview(worker->transcript, preview);
    pthread_mutex_lock(&worker->lock);
    snprintf(worker->status.question, sizeof worker->status.question, "%s", question);
    worker->status.question_serial = ++worker->questions_asked;
    while (worker->status.question_serial && !worker->is_cancelled)
        pthread_cond_wait(&worker->changed, &worker->lock);

    char *answer = worker->answer;
    worker->answer = NULL;
    worker->status.question_serial = 0;
    pthread_mutex_unlock(&worker->lock);
    transcript_event(worker->transcript, STYLE_PLAIN, "%s %s", question, answer ? answer : "");
    return answer;
}

static void report(struct worker *worker, enum status status, const struct error *error)
{
    if (status == STATUS_CANCELLED)
        transcript_event(worker->transcript, STYLE_NOTICE, "%s", error->message);
    else if (status != STATUS_OK)
        log_message(LEVEL_ERROR, "%s", error->message);
}

/* So that the header, the gauges and the views have a model before anything is switched on. */
static void identify_panel(struct bench *bench, void *context)
{
    const struct model *model;
    struct error error;

    (void)context;
    if (bench_identify(bench, &model, &error) != STATUS_OK && !cancel_requested())
        log_message(LEVEL_WARNING, "%s", error.message);
}

/* The whole command once its last line has come, else NULL. */
static char *gather_line(struct worker *worker, const char *line)
{
    char *source = NULL;

    pthread_mutex_lock(&worker->lock);
    const char *partial = worker->partial_line;
    if (asprintf(&source, "%s%s%s", partial ? partial : "", partial ? "\n" : "", line) < 0)
        source = NULL;
    free(worker->partial_line);
    worker->partial_line = NULL;
    if (source && !script_is_complete(worker->script, source)) {
        worker->partial_line = source;
        source = NULL;
    }
    pthread_mutex_unlock(&worker->lock);
    return source;
}

static void run_line(struct worker *worker, const char *line)
{
    char *source = gather_line(worker, line);
    char *value = NULL;
    struct error error;

    if (!source)
        return;
    report(worker, script_run(worker->script, source, NULL, 1, &value, &error), &error);
    if (value) {
        struct text text = {0};
        text_add(&text, "%s", value);
        transcript_show(worker->transcript, NULL, &text);
        text_free(&text);
    }
    free(value);
    free(source);
}

static void run_words(struct worker *worker, const struct job *job)
{
    const char *const words[] = {job->words[0], job->words[1], NULL};
    struct error error;

    report(worker, command_run(worker->session, words, words[1] ? 2 : 1, NULL, &error), &error);
}

/* Only the runner may ask the session for these. Called with the lock. */
static void publish_session(struct worker *worker, const struct catalog *catalog)
{
    struct worker_status *status = &worker->status;
    struct model_list *list = &status->catalog;
    int exit_code;

    status->chosen_model = session_chosen_model(worker->session);
    status->names_adapter = session_adapter_spec(worker->session) != NULL;
    status->wants_exit =
        script_has_exited(worker->script, &exit_code) || worker->start_status == STATUS_USAGE;
    list->count = catalog ? catalog_count(catalog) : 0;
    list->models = memory_resize(list->models, list->count + 1, sizeof(const struct model *));
    for (size_t index = 0; index < list->count; index++)
        list->models[index] = catalog_at(catalog, index);
}

static void finish_job(struct worker *worker)
{
    struct catalog *catalog = NULL;

    if (session_catalog(worker->session, &catalog, &(struct error){{0}}) != STATUS_OK)
        catalog = NULL;
    pthread_mutex_lock(&worker->lock);
    publish_session(worker, catalog);
    worker->status.has_started = true;
    worker->status.is_busy = false;
    if (worker->status.waiting_count == 0)
        worker->status.is_running_typed = false;
    unlock_changed(worker);
}

static void connect_at_start(struct worker *worker)
{
    const struct settings *settings;
    struct catalog *catalog;
    struct bench *bench = NULL;
    struct error *error = &worker->start_error;
    enum status status = session_settings(worker->session, &settings, error);

    if (status == STATUS_OK)
        status = session_catalog(worker->session, &catalog, error);
    if (status == STATUS_OK && session_adapter_spec(worker->session))
        status = session_bench(worker->session, &bench, error);
    worker->start_status = status;
    report(worker, status, error);
    if (status == STATUS_OK && bench)
        identify_panel(bench, NULL);
}

static bool next_job(struct worker *worker, struct job *job)
{
    struct worker_status *status = &worker->status;

    pthread_mutex_lock(&worker->lock);
    while (!worker->is_closing && (status->waiting_count == 0 || worker->is_cancelled))
        pthread_cond_wait(&worker->changed, &worker->lock);

    const bool has_job = !worker->is_closing;
    if (has_job) {
        *job = take_job(worker);
        status->is_busy = true;
        status->job_start_us = clock_now_us();
        snprintf(status->job, sizeof status->job, "%s%s%s", job->line ? job->line : job->words[0],
                 job->words[1] ? " " : "", job->words[1] ? job->words[1] : "");
    }
    pthread_mutex_unlock(&worker->lock);
    return has_job;
}

static void *run_jobs(void *context)
{
    struct worker *worker = context;
    struct job job;

    connect_at_start(worker);
    finish_job(worker);
    while (next_job(worker, &job)) {
        const char *command = job.line ? job.line : worker->status.job;
        transcript_begin(worker->transcript, command);
        if (job.line)
            run_line(worker, job.line);
        else
            run_words(worker, &job);
        if (strncmp(command, "connect", strlen("connect")) == 0)
            session_visit_bench(worker->session, identify_panel, NULL);
        job_free(job);
        finish_job(worker);
    }
    return NULL;
}

/* Called with the lock. */
static void cancel_jobs(struct worker *worker)
{
    while (worker->status.waiting_count)
        job_free(take_job(worker));
    free(worker->partial_line);
    worker->partial_line = NULL;
    worker->status.is_running_typed = false;
    worker->status.is_stopping = true;
    worker->is_cancelled = true;
    cancel_set(true);
    if (worker->status.is_busy)
        script_interrupt(worker->script);
}

struct outcome {
    enum status status;
    struct error error;
};

static void switch_off(struct bench *bench, void *context)
{
    struct outcome *outcome = context;

    outcome->status = power_off(bench, &outcome->error);
}

/* The interrupt is repeated, since a script that was just starting forgets it. */
static bool await_runner(struct worker *worker)
{
    const int64_t deadline_us = clock_now_us() + PATIENCE_US;

    for (;; clock_sleep_us(NUDGE_US)) {
        pthread_mutex_lock(&worker->lock);
        const bool is_busy = worker->status.is_busy;
        if (is_busy)
            script_interrupt(worker->script);
        pthread_mutex_unlock(&worker->lock);
        if (!is_busy || clock_now_us() > deadline_us)
            return !is_busy;
    }
}

static void power_down(struct worker *worker, bool was_busy)
{
    struct outcome outcome = {0};
    bool is_connected = session_visit_bench(worker->session, switch_off, &outcome);

    /* Again afterwards, in case the job was opening the adapter or putting a line back. */
    if (was_busy) {
        if (!await_runner(worker))
            log_message(LEVEL_WARNING, "the script has not ended yet, but can switch nothing on");
        is_connected = session_visit_bench(worker->session, switch_off, &outcome);
    }
    if (!is_connected)
        transcript_event(worker->transcript, STYLE_NOTICE, "Stopped. No adapter is connected.");
    else if (outcome.status == STATUS_OK)
        transcript_event(worker->transcript, STYLE_NOTICE, "Stopped. Everything is off.");
    else
        log_message(LEVEL_ERROR, "the power-down failed: %s", outcome.error.message);
}

static void *run_stops(void *context)
{
    struct worker *worker = context;
    unsigned stops_done = 0;

    for (;;) {
        if (sem_wait(&worker->stop_wanted) != 0)
            continue;
        pthread_mutex_lock(&worker->lock);
        if (worker->is_closing)
            break;
        if (stops_done == worker->stops_ordered) { /* so it was a signal that asked */
            cancel_jobs(worker);
            worker->stops_ordered++;
        }
        const bool was_busy = worker->status.is_busy;
        unlock_changed(worker);

        power_down(worker, was_busy);
        pthread_mutex_lock(&worker->lock);
        worker->status.is_stopping = ++stops_done != worker->stops_ordered;
        unlock_changed(worker);
    }
    pthread_mutex_unlock(&worker->lock);
    return NULL;
}

void worker_stop(struct worker *worker)
{
    pthread_mutex_lock(&worker->lock);
    if (!worker->status.is_stopping) {
        worker->stops_ordered++;
        sem_post(&worker->stop_wanted);
    }
    cancel_jobs(worker);
    unlock_changed(worker);
}

void worker_stop_from_signal(struct worker *worker)
{
    sem_post(&worker->stop_wanted);
}

static enum status release(struct worker *worker, struct error *error)
{
    script_close(worker->script);
    const enum status status = session_close(worker->session, error);
    sem_destroy(&worker->stop_wanted);
    pthread_cond_destroy(&worker->changed);
    pthread_mutex_destroy(&worker->lock);
    free(worker->status.catalog.models);
    free(worker->partial_line);
    free(worker);
    return status;
}

static void end_stopper(struct worker *worker)
{
    pthread_mutex_lock(&worker->lock);
    while (worker->status.is_stopping)
        pthread_cond_wait(&worker->changed, &worker->lock);
    worker->is_closing = true;
    unlock_changed(worker);
    sem_post(&worker->stop_wanted);
    pthread_join(worker->stopper, NULL);
}

enum status worker_open(const struct session_options *options, const char *const *variables,
                        struct transcript *transcript, struct worker **opened, struct error *error)
{
    struct worker *worker = memory_zeroed(sizeof *worker);
    const struct front_end front_end = {.context = worker, .show = show, .ask = ask, .keep = keep};
    const enum status status = session_open(options, &front_end, &worker->session, error);

    if (status != STATUS_OK) {
        free(worker);
        return status;
    }
    worker->transcript = transcript;
    worker->script = script_open(worker->session);
    script_set_variables(worker->script, variables);
    worker->status =
        (struct worker_status){.is_busy = true, .job = "connect", .job_start_us = clock_now_us()};
    pthread_mutex_init(&worker->lock, NULL);
    pthread_cond_init(&worker->changed, NULL);
    sem_init(&worker->stop_wanted, 0, 0);

    if (pthread_create(&worker->stopper, NULL, run_stops, worker) == 0) {
        if (pthread_create(&worker->runner, NULL, run_jobs, worker) == 0) {
            *opened = worker;
            return STATUS_OK;
        }
        end_stopper(worker);
    }
    release(worker, error);
    return FAIL(error, STATUS_USAGE, "the system allows no more threads");
}

enum status worker_close(struct worker *worker, bool *is_abandoned, struct error *error)
{
    end_stopper(worker);
    pthread_mutex_lock(&worker->lock);
    *is_abandoned = worker->status.is_busy;
    while (worker->status.waiting_count)
        job_free(take_job(worker));
    pthread_mutex_unlock(&worker->lock);
    if (*is_abandoned)
        return STATUS_OK;
    pthread_join(worker->runner, NULL);

    const bool is_misnamed = worker->start_status == STATUS_USAGE;
    const struct error start_error = worker->start_error;
    const enum status status = release(worker, error);
    if (is_misnamed)
        return FAIL(error, STATUS_USAGE, "%s", start_error.message);
    return status;
}

static void add_job(struct worker *worker, struct job job)
{
    pthread_mutex_lock(&worker->lock);
    struct worker_status *status = &worker->status;
    const bool has_room = status->waiting_count < WORKER_QUEUE_MAX;
    if (has_room) {
        worker->queue[(worker->queue_first + status->waiting_count++) % WORKER_QUEUE_MAX] = job;
        status->is_running_typed |= job.line != NULL;
    }
    unlock_changed(worker);

    /* The lines after a lost one must not run without it. */
    if (!has_room) {
        job_free(job);
        worker_stop(worker);
        log_message(LEVEL_ERROR, "more than %d commands were waiting; use 'source FILE'",
                    WORKER_QUEUE_MAX);
    }
}

void worker_run_line(struct worker *worker, const char *line)
{
    add_job(worker, (struct job){.line = memory_string(line)});
}

void worker_run_words(struct worker *worker, const char *first, const char *second)
{
    add_job(worker,
            (struct job){.words = {memory_string(first), second ? memory_string(second) : NULL}});
}

void worker_answer(struct worker *worker, unsigned question_serial, const char *answer)
{
    pthread_mutex_lock(&worker->lock);
    if (question_serial && question_serial == worker->status.question_serial) {
        worker->answer = answer ? memory_string(answer) : NULL;
        worker->status.question_serial = 0;
    }
    unlock_changed(worker);
}

void worker_discard_partial(struct worker *worker)
{
    pthread_mutex_lock(&worker->lock);
    free(worker->partial_line);
    worker->partial_line = NULL;
    pthread_mutex_unlock(&worker->lock);
}

void worker_status(struct worker *worker, struct worker_status *status)
{
    const struct model **models = status->catalog.models;

    pthread_mutex_lock(&worker->lock);
    *status = worker->status;
    status->is_busy |= status->waiting_count > 0;
    status->awaits_more = worker->partial_line != NULL;
    models = memory_resize(models, status->catalog.count + 1, sizeof(const struct model *));
    for (size_t index = 0; index < status->catalog.count; index++)
        models[index] = status->catalog.models[index];
    status->catalog.models = models;
    pthread_mutex_unlock(&worker->lock);
}

bool worker_visit_bench(struct worker *worker, void (*visit)(struct bench *, void *), void *context)
{
    return session_visit_bench(worker->session, visit, context);
}
