/* The calls of bench.h that never wait for the link. */
#include <stdio.h>

#include "bench/state.h"

void bench_snapshot(struct bench *bench, struct snapshot *snapshot)
{
    pthread_mutex_lock(&bench->view.lock);
    *snapshot = bench->view.snapshot;
    pthread_mutex_unlock(&bench->view.lock);
}

void bench_history(struct bench *bench, struct trace *trace, struct check_list *checks)
{
    const struct view *view = &bench->view;

    *checks = (struct check_list){0};
    pthread_mutex_lock(&bench->view.lock);
    *trace = view->trace;
    if (view->judge.model && view->trace.count > 0)
        judge_report(&view->judge, NULL, checks);
    pthread_mutex_unlock(&bench->view.lock);
}

void bench_note_edid(struct bench *bench, const struct edid_image *image)
{
    pthread_mutex_lock(&bench->view.lock);
    if (image)
        bench->view.edid = *image;
    else
        bench->view.edid.length = 0;
    bench->view.snapshot.edid_serial++;
    pthread_mutex_unlock(&bench->view.lock);
}

void bench_last_edid(struct bench *bench, struct edid_image *image)
{
    pthread_mutex_lock(&bench->view.lock);
    *image = bench->view.edid;
    pthread_mutex_unlock(&bench->view.lock);
}

void bench_set_activity(struct bench *bench, const char *activity, int progress_percent)
{
    struct snapshot *snapshot = &bench->view.snapshot;

    pthread_mutex_lock(&bench->view.lock);
    snprintf(snapshot->activity, sizeof snapshot->activity, "%s", activity ? activity : "");
    snapshot->progress_percent = activity ? progress_percent : -1;
    pthread_mutex_unlock(&bench->view.lock);
}
