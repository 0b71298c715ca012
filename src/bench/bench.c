#include "bench/bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "bench/edid_access.h"
#include "bench/guard.h"
#include "bench/sequencing.h"
#include "bench/watch.h"
#include "model/identify.h"

#include "util/clock.h"
#include "util/log.h"
#include "util/memory.h"
#include "util/quantity.h"
#include "util/thread.h"

enum {
    /* The board keeps 60 ms of samples. A host that guards the current must look more often. */
    KEEPER_REST_US = 40000,
    KEEPER_GUARDING_REST_US = 2000,

    TRANSFER_POLL_US = 100000,
    PACED_SLICE_US = 50000,

    STEADY_MEASURE_US = 8000,
    PULSED_MEASURE_US = 250000,
};

void bench_lock(struct bench *bench)
{
    pthread_mutex_lock(&bench->turn);
    if (bench->lock_depth++ == 0)
        pthread_mutex_lock(&bench->link);
}

void bench_unlock(struct bench *bench)
{
    if (--bench->lock_depth == 0)
        pthread_mutex_unlock(&bench->link);
    pthread_mutex_unlock(&bench->turn);
}

unsigned bench_lend(struct bench *bench)
{
    const unsigned depth = bench->lock_depth;

    bench->lock_depth = 0;
    pthread_mutex_unlock(&bench->link);
    return depth;
}

void bench_reclaim(struct bench *bench, unsigned loan)
{
    pthread_mutex_lock(&bench->link);
    bench->lock_depth = loan;
}

static void keeper_rest(struct bench *bench)
{
    const bool is_guarding =
        !(bench->adapter->abilities & ABILITY_FAIL_SAFE) && bench->now.lines & LINES_SEQUENCED;
    const int64_t until_us =
        clock_now_us() + (is_guarding ? KEEPER_GUARDING_REST_US : KEEPER_REST_US);
    const struct timespec until = {until_us / 1000000, until_us % 1000000 * 1000};

    pthread_cond_timedwait(&bench->keeper_wake, &bench->link, &until);
}

static void *keep_alive(void *argument)
{
    struct bench *bench = argument;

    pthread_mutex_lock(&bench->link);
    for (keeper_rest(bench); !bench->is_closing && bench->now.is_link_up; keeper_rest(bench)) {
        const enum status earlier_news = bench->news;
        struct error error;

        if (watch_poll(bench, &error) != STATUS_OK) {
            bench->news = STATUS_ADAPTER;
            bench->news_error = error;
        }
        if (bench->news != earlier_news)
            log_message(LEVEL_ERROR, "%s", bench->news_error.message);
    }
    pthread_mutex_unlock(&bench->link);
    return NULL;
}

static enum status start_keeper(struct bench *bench, struct error *error)
{
    const int cause = thread_start(&bench->keeper, keep_alive, bench);

    if (cause)
        return FAIL(error, STATUS_ADAPTER, "cannot start a thread to keep the link alive: %s",
                    strerror(cause));
    bench->has_keeper = true;
    return STATUS_OK;
}

static struct bench *new_bench(const struct bench_options *options)
{
    struct bench *bench = memory_zeroed(sizeof *bench);
    pthread_mutexattr_t recursive;
    pthread_condattr_t monotonic;

    pthread_mutexattr_init(&recursive);
    pthread_mutexattr_settype(&recursive, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&bench->turn, &recursive);
    pthread_mutexattr_destroy(&recursive);
    pthread_mutex_init(&bench->link, NULL);
    pthread_mutex_init(&bench->view.lock, NULL);
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&bench->keeper_wake, &monotonic);
    pthread_condattr_destroy(&monotonic);

    bench->catalog = options->catalog;
    bench->given_model = options->model;
    bench->view.snapshot.progress_percent = -1;
    return bench;
}

/* Keeps the first failure. */
static enum status free_bench(struct bench *bench, enum status status, struct error *error)
{
    struct adapter *adapters[] = {bench->ddc, bench->adapter};

    for (size_t i = 0; i < COUNT_OF(adapters); i++) {
        struct error later;
        const enum status closed = adapter_close(adapters[i], status == STATUS_OK ? error : &later);

        if (status == STATUS_OK)
            status = closed;
    }
    pthread_cond_destroy(&bench->keeper_wake);
    pthread_mutex_destroy(&bench->view.lock);
    pthread_mutex_destroy(&bench->link);
    pthread_mutex_destroy(&bench->turn);
    free(bench);
    return status;
}

static enum status open_adapters(struct bench *bench, const struct bench_options *options,
                                 struct error *error)
{
    const struct adapter_options adapter_options = {options->catalog, options->model,
                                                    options->settings, options->real_time};

    /* Connectors first: nothing must come between a board's hello and its first poll. */
    if (options->ddc) {
        char spec[300];

        snprintf(spec, sizeof spec, "ddc:%s", options->ddc);
        TRY(adapter_open(spec, &adapter_options, &bench->ddc, error));
    }
    TRY(adapter_open(options->adapter, &adapter_options, &bench->adapter, error));

    const struct adapter *adapter = bench->adapter;
    bench->margins = (struct plan_margins){
        .clock_error_ppm = adapter->clock_error_ppm,
        .step_late_us = adapter->step_late_us,
        .video_delay_us = adapter->wiring.has_video_source ? adapter->wiring.video_delay_us : 0,
        .ramps_are_unseen = !(adapter->abilities & ABILITY_RAMPS),
    };
    bench->now.is_link_up = true;
    return STATUS_OK;
}

enum status bench_open(const struct bench_options *options, struct bench **bench,
                       struct error *error)
{
    struct bench *opened = new_bench(options);
    enum status status = open_adapters(opened, options, error);

    if (status == STATUS_OK)
        status = sequencing_take_over(opened, error);
    if (status == STATUS_OK && !opened->adapter->has_virtual_clock)
        status = start_keeper(opened, error);
    if (status != STATUS_OK)
        return free_bench(opened, status, error);
    *bench = opened;
    return STATUS_OK;
}

enum status bench_close(struct bench *bench, struct error *error)
{
    if (!bench)
        return STATUS_OK;

    bench_lock(bench);
    const bool is_loss_reported = !bench->now.is_link_up && bench->news == STATUS_OK;
    enum status status = power_off(bench, error);
    if (is_loss_reported)
        status = STATUS_OK;
    bench->is_closing = true;
    pthread_cond_signal(&bench->keeper_wake);
    bench_unlock(bench);

    if (bench->has_keeper)
        pthread_join(bench->keeper, NULL);
    return free_bench(bench, status, error);
}

static enum status use_model(struct bench *bench, const struct model *model, struct error *error)
{
    TRY(watch_poll(bench, error));
    if (bench->now.lines & LINES_SEQUENCED) {
        if (model != bench->now.model || !model)
            return FAIL(error, STATUS_USAGE,
                        "the model cannot change while the panel is on; 'power off' first");
    } else {
        TRY(sequencing_set_model(bench, model, error));
    }
    bench->given_model = model;
    return STATUS_OK;
}

enum status bench_use_model(struct bench *bench, const struct model *model, struct error *error)
{
    WITH_LOCK(bench, use_model(bench, model, error));
}

const struct model *bench_known_model(struct bench *bench)
{
    bench_lock(bench);
    const struct model *model =
        bench->now.lines & LINES_SEQUENCED ? bench->now.model : bench->given_model;
    bench_unlock(bench);
    return model;
}

static enum status identify_panel(struct bench *bench, const struct model **model,
                                  struct error *error)
{
    struct edid_image image;

    TRY(watch_poll(bench, error));
    *model = bench_known_model(bench);
    if (*model)
        return STATUS_OK;
    const enum status status = edid_access_read(bench, &image, error);
    if (status == STATUS_FAILED || status == STATUS_USAGE)
        return FAIL(error, status, "no model is given, and the panel's EDID cannot tell it: %s",
                    error->message);
    TRY(status);

    const struct identity identity = identify(bench->catalog, image.bytes, image.length);
    const bool is_sure = match_is_sure(identity.match);
    TRY(sequencing_set_model(bench, is_sure ? identity.model : NULL, error));
    if (!is_sure)
        return FAIL(error, STATUS_USAGE,
                    "the EDID does not confirm a model; name it with -m or 'model use'. %s",
                    identity.reason);
    *model = identity.model;
    return STATUS_OK;
}

enum status bench_identify(struct bench *bench, const struct model **model, struct error *error)
{
    WITH_LOCK(bench, identify_panel(bench, model, error));
}

/* A virtual clock follows the wall here, as there is no end for it to hurry to. */
static enum status wait_for_ever(struct bench *bench, struct error *error)
{
    for (;;) {
        TRY(watch_until(bench, bench->now.time_us + PACED_SLICE_US, error));
        if (bench->adapter->has_virtual_clock)
            clock_sleep_us(PACED_SLICE_US);
    }
}

static enum status wait_for(struct bench *bench, int64_t duration_us, struct error *error)
{
    TRY(watch_poll(bench, error));
    if (duration_us < 0)
        return wait_for_ever(bench, error);
    return watch_until(bench, bench->now.time_us + MIN_OF(duration_us, INT64_MAX / 2), error);
}

enum status bench_wait(struct bench *bench, int64_t duration_us, struct error *error)
{
    WITH_LOCK(bench, wait_for(bench, duration_us, error));
}

static enum status transfer_on_bus(struct bench *bench, struct i2c_transfer *transfer,
                                   struct error *error)
{
    /* A long run of transfers shuts the keeper out, so it does the keeper's work. */
    const bool is_poll_due = !bench->adapter->has_virtual_clock &&
                             clock_now_us() - bench->now.host_time_us > TRANSFER_POLL_US;

    if (is_poll_due || !bench->now.is_link_up)
        TRY(watch_poll(bench, error));
    if (bench->ddc && transfer->bus == I2C_BUS_DDC)
        return client_i2c(bench->ddc, transfer, error);
    TRY(watch_link(bench, client_i2c(bench->adapter, transfer, error), error));
    if (transfer->result == I2C_OK || transfer->bus != I2C_BUS_DDC)
        return STATUS_OK;

    /* A chip that has lost its supply to a trip or the fail-safe is not absent. */
    TRY(watch_poll(bench, error));
    return bench_is_on(bench, LINE_VEDID) ? STATUS_OK : watch_take_news(bench, error);
}

enum status bench_i2c(struct bench *bench, struct i2c_transfer *transfer, struct error *error)
{
    WITH_LOCK(bench, transfer_on_bus(bench, transfer, error));
}

struct adapter *bench_adapter(struct bench *bench)
{
    return bench->adapter;
}

struct adapter *bench_ddc_adapter(struct bench *bench)
{
    return bench->ddc ? bench->ddc : bench->adapter;
}

enum status bench_status(struct bench *bench, struct snapshot *snapshot, struct error *error)
{
    bench_lock(bench);
    const enum status status = watch_poll(bench, error);
    bench_snapshot(bench, snapshot);
    bench_unlock(bench);
    return status;
}

static enum status measure(struct bench *bench, int64_t duration_us, struct sample *mean,
                           struct error *error)
{
    TRY(watch_poll(bench, error));

    const bool is_pulsed = bench_is_on(bench, LINE_LED_EN) && bench_is_on(bench, LINE_PWM) &&
                           bench->now.pwm_duty_ppm < PPM_FULL;
    if (duration_us == 0)
        duration_us = is_pulsed ? PULSED_MEASURE_US : STEADY_MEASURE_US;
    TRY(watch_mean(bench, duration_us, mean, error));
    if (is_pulsed) {
        struct reading *backlight = &mean->rails[RAIL_VLED];
        const double duty = (double)bench->now.pwm_duty_ppm / PPM_FULL;
        const double unseen_share = duration_us < PULSED_MEASURE_US / 2 ? 0.04 : 0.01;

        /* A monitor is blind to the pulses while it converts the voltage. */
        backlight->ma_uncertainty += fabs(backlight->ma) * fmin(unseen_share / duty, 0.5);
    }
    return STATUS_OK;
}

enum status bench_measure(struct bench *bench, int64_t duration_us, struct sample *mean,
                          struct error *error)
{
    WITH_LOCK(bench, measure(bench, duration_us, mean, error));
}
