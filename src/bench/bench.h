/*
 * The one owner of a connected panel. Any thread may call these, and they take turns; only
 * bench_snapshot, bench_history and bench_last_edid never wait. Between calls, a thread of the
 * bench's own keeps a real-time link alive. Work that waits ends early, and safely, when
 * cancel_set is called.
 */
#ifndef BENCH_BENCH_H
#define BENCH_BENCH_H

#include "adapter/adapter.h"
#include "adapter/monitor.h"
#include "model/catalog.h"
#include "timing/judge.h"

struct bench;

struct bench_options {
    const char *adapter; /* "sim:panel=..." */
    const char *ddc;     /* a connector through which to reach the EDID, or NULL */
    struct catalog *catalog;
    const struct model *model; /* NULL: from the EDID, each time VDD is to go on */
    const struct settings *settings;
    bool real_time; /* a simulator follows the wall clock */
};

enum status bench_open(const struct bench_options *options, struct bench **bench,
                       struct error *error);

/*
 * Powers down in order, whether cancelled or not, and frees the bench. Fails for a trip or a lost
 * link that no earlier call has reported. Takes NULL.
 */
enum status bench_close(struct bench *bench, struct error *error);

/* NULL goes back to identifying. Refused while VDD is on. */
enum status bench_use_model(struct bench *bench, const struct model *model, struct error *error);

/* The model that was given, else the one that the panel's EDID names. */
enum status bench_identify(struct bench *bench, const struct model **model, struct error *error);

/* The model that was given, else the one for which VDD is on now, else NULL. Reads no EDID. */
const struct model *bench_known_model(struct bench *bench);

/* Lets time pass, by the adapter's clock; a negative time is for ever. A trip ends it. */
enum status bench_wait(struct bench *bench, int64_t duration_us, struct error *error);

/* One transfer. `vedid` is the caller's to switch. A NACK is a result, not a failure. */
enum status bench_i2c(struct bench *bench, struct i2c_transfer *transfer, struct error *error);

/* For several calls that no other thread may come between. May be nested. */
void bench_lock(struct bench *bench);
void bench_unlock(struct bench *bench);

/*
 * The holder of the lock keeps the link alive by its calls. Around anything slow that makes none
 * (a question, a sync to disk), it lends the link to the bench's thread; other threads stay out.
 */
unsigned bench_lend(struct bench *bench);
void bench_reclaim(struct bench *bench, unsigned loan);

/* Its description is fixed once open; anything else needs the lock. */
struct adapter *bench_adapter(struct bench *bench);

/* The one that bench_i2c uses for the DDC bus: that of the `ddc` option, else bench_adapter. */
struct adapter *bench_ddc_adapter(struct bench *bench);

struct sample {
    int64_t time_us;
    struct reading rails[RAIL_COUNT];
};

struct trip {
    enum trip_cause cause; /* TRIP_NONE when nothing is latched */
    enum rail rail;
    double reading; /* mV or mA; for a current, at least this */
    double limit;
    bool is_saturated; /* the monitor's range, not the panel's limit, was passed */
    char message[200];
};

struct snapshot {
    int64_t time_us;      /* the adapter's clock */
    int64_t host_time_us; /* clock_now_us when the adapter last answered */
    bool is_link_up;
    struct error link_error;
    const struct model *model; /* NULL while unknown */
    uint8_t lines;             /* LINE_BIT of each that is on */
    bool is_sequencing;
    int32_t pwm_hz;
    int32_t pwm_duty_ppm;
    struct sample sample; /* the mean of the latest few, which evens out the PWM */
    struct trip trip;
    char activity[64];    /* long work under way, or "" */
    int progress_percent; /* of that work, or -1 */
    unsigned edid_serial; /* changes with each bench_note_edid */
};

void bench_snapshot(struct bench *bench, struct snapshot *snapshot);

/* Brings the snapshot up to date first, which can fail. */
enum status bench_status(struct bench *bench, struct snapshot *snapshot, struct error *error);

/* The latest power cycle and its timing checks. The caller frees the checks. */
void bench_history(struct bench *bench, struct trace *trace, struct check_list *checks);

/* Keeps the EDID last read from the panel, or none for NULL. Its length is then 0. */
void bench_note_edid(struct bench *bench, const struct edid_image *image);
void bench_last_edid(struct bench *bench, struct edid_image *image);

/* Shown in the snapshot. NULL ends it. */
void bench_set_activity(struct bench *bench, const char *activity, int progress_percent);

/*
 * Means over at least this long, from now on; 0 is long enough to even out the PWM. A reading is
 * invalid without its monitor.
 */
enum status bench_measure(struct bench *bench, int64_t duration_us, struct sample *mean,
                          struct error *error);

#endif
