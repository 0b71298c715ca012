/* Voltages: the level at which a channel rests when on, and a rail's crossings of 10% and 90%. */
#ifndef TIMING_CAPTURE_ANALOG_H
#define TIMING_CAPTURE_ANALOG_H

#include "timing/capture_events.h"

enum {
    SURVEY_BINS = 6400 /* of 10 mV */
};

/* How long a channel spends at each voltage. Start from {0}. */
struct level_survey {
    double durations_ns[SURVEY_BINS];
    double beyond_ns; /* above the last bin */
};

void level_survey_add(struct level_survey *survey, double volts, int64_t duration_ns);

/* The commonest voltage above `floor_volts`, or 0 if the channel never gets there. */
double level_survey_top(const struct level_survey *survey, double floor_volts);

/* With noise, a level is crossed several times: the moment runs from the first to the last. */
struct crossing {
    bool is_seen;
    struct moment moment;
};

/* The lowest point of a rail that is on, as a share of its level that was lost. */
struct dip {
    double depth;
    int64_t time_ns;
};

struct ramp_follower {
    enum line line;
    bool is_rising; /* the direction of the present ramp, or of the next */
    bool is_ramping;
    double fraction;
    struct crossing ahead; /* of the next level in that direction */
    struct crossing back;  /* of the last level, in the other direction */
    struct dip sag;        /* since the rail left its level; it may yet prove to be the fall */
    struct dip deepest;    /* of those that it came back from */
};

/* `fraction` is of the rail's level. Returns whether the rail counts as on. */
bool ramp_follower_start(struct ramp_follower *follower, enum line line, double fraction);
void ramp_follower_sample(struct ramp_follower *follower, double fraction, struct moment moment,
                          struct event_queue *queue);
void ramp_follower_finish(struct ramp_follower *follower, struct event_queue *queue);

#endif
