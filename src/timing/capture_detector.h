/* Turns the samples of a capture's lines into edges for the judge. The readers feed it. */
#ifndef TIMING_CAPTURE_DETECTOR_H
#define TIMING_CAPTURE_DETECTOR_H

#include "timing/capture_analog.h"
#include "timing/capture_map.h"
#include "timing/capture_pwm.h"

/* Leaves room for sums, and is over a year. */
#define CAPTURE_TIME_LIMIT_NS 4e16L

/* Of a rail's least voltage. Below this, a probe is more likely on a divider or a control pin. */
#define LEAST_ON_SHARE 0.75

/* A channel is logic until it shows a value other than 0 and 1. */
struct channel_level {
    bool is_analog;
    double volts;
};

struct channel {
    bool is_present;
    bool is_inverted;
    struct channel_level level;
    bool has_level;   /* it rests at some voltage that can count as on */
    bool was_misread; /* as logic, before it turned out to be analog */
    bool is_high;
    bool has_switched;
    bool is_unknown; /* the latest value was X */
    int64_t unknown_ns;
    int64_t sure_ns; /* when it last was surely as `is_high` says */
    bool is_between; /* its voltage is neither high nor low */
    double value;
    int64_t value_ns;
    struct ramp_follower ramp;
    struct level_survey survey;
};

struct detector {
    const struct model *model;
    struct channel_search search; /* the reader offers its channels to this */
    const char *warning;          /* the reader's doubt about the file, or NULL */
    bool is_simulated;            /* so the file says */
    struct channel channels[CAPTURE_LINES];
    bool has_time;
    bool is_judging; /* the first moment, which gives the starting state, is over */
    bool has_lost_vdd;
    int64_t start_ns;
    int64_t now_ns;
    struct event_queue queue;
    struct pwm_meter pwm;
};

/* `levels` is what an earlier reading of the same capture found, or NULL. */
void detector_init(struct detector *detector, const struct model *model,
                   const struct capture_map *map, const struct channel_level *levels);

/* After the header. */
enum status detector_choose_channels(struct detector *detector, const char *source_name,
                                     struct error *error);

/* The time of the samples that follow. False if it goes backwards. */
bool detector_set_time(struct detector *detector, int64_t time_ns);

/* A line took this value at most `doubt_ns` ago. NAN is a value that is not known. */
void detector_sample(struct detector *detector, enum line line, double value, int64_t doubt_ns);

/* Whether it is an analog rail. An inverted one is its switch's control pin, which has no ramp. */
bool detector_shows_ramps(const struct detector *detector, enum line line);

/* Fills in each line's level. False if the edges were taken by wrong ones: read again. */
bool detector_finish(struct detector *detector, struct channel_level levels[CAPTURE_LINES]);

#endif
