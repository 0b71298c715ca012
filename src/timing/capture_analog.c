#include "timing/capture_analog.h"

#define BINS_PER_VOLT 100.0

/* Progress along a ramp, from 0 to 1 in either direction. */
#define AT_REST 0.05
#define FIRST_LEVEL 0.1
#define HALFWAY 0.5 /* what turns back before this is noise, or a dip */
#define LAST_LEVEL 0.9
#define SETTLED 0.95

enum {
    WINDOW_PARTS = 33 /* the survey takes voltages within 3% as one */
};

void level_survey_add(struct level_survey *survey, double volts, int64_t duration_ns)
{
    const double bin = volts * BINS_PER_VOLT + 0.5;

    if (bin >= SURVEY_BINS)
        survey->beyond_ns += (double)duration_ns;
    else if (bin >= 0)
        survey->durations_ns[(size_t)bin] += (double)duration_ns;
}

double level_survey_top(const struct level_survey *survey, double floor_volts)
{
    double most_ns = 0;
    double top_bin = 0;

    for (size_t centre = (size_t)(floor_volts * BINS_PER_VOLT); centre < SURVEY_BINS; centre++) {
        const size_t reach = centre / WINDOW_PARTS;
        double total_ns = 0;
        double weighted = 0;

        if (survey->durations_ns[centre] == 0)
            continue;
        for (size_t bin = centre - reach; bin <= centre + reach && bin < SURVEY_BINS; bin++) {
            total_ns += survey->durations_ns[bin];
            weighted += survey->durations_ns[bin] * (double)bin;
        }

        /* Weighting by voltage keeps a long rest part of the way down from being the level. */
        if (total_ns * (double)centre > most_ns) {
            most_ns = total_ns * (double)centre;
            top_bin = weighted / total_ns;
        }
    }
    return top_bin / BINS_PER_VOLT;
}

static double progress_of(const struct ramp_follower *follower, double fraction)
{
    return follower->is_rising ? fraction : 1 - fraction;
}

static void add_edge(const struct ramp_follower *follower, enum phase upward_phase,
                     struct moment moment, struct event_queue *queue)
{
    const enum phase phase = follower->is_rising ? upward_phase : upward_phase + PHASE_OFF;

    event_queue_add(queue, edge_of(follower->line, phase), moment);
}

static void note_crossing(struct crossing *crossing, struct moment moment)
{
    if (!crossing->is_seen)
        crossing->moment = moment;
    crossing->is_seen = true;
    crossing->moment.latest_ns = moment.latest_ns;
}

static void turn(struct ramp_follower *follower, bool is_ramping, struct crossing ahead)
{
    follower->is_rising = !follower->is_rising;
    follower->is_ramping = is_ramping;
    follower->ahead = ahead;
    follower->back.is_seen = false;
    follower->sag.depth = 0;
}

static void follow_dip(struct ramp_follower *follower, double depth, struct moment moment)
{
    if (depth > follower->sag.depth)
        follower->sag = (struct dip){depth, moment.latest_ns};
    if (depth < AT_REST && follower->sag.depth > follower->deepest.depth)
        follower->deepest = follower->sag;
}

/* The switch itself is not in the capture, so the ramp's first level stands for it. */
static bool step_at_rest(struct ramp_follower *follower, double before, double now,
                         struct moment moment, struct event_queue *queue)
{
    if (!follower->is_rising)
        follow_dip(follower, now, moment);
    if (now < AT_REST)
        follower->ahead.is_seen = false;
    if (before < FIRST_LEVEL && now >= FIRST_LEVEL)
        note_crossing(&follower->ahead, moment);
    if (now < HALFWAY)
        return false;
    add_edge(follower, PHASE_ON, follower->ahead.is_seen ? follower->ahead.moment : moment, queue);
    if (follower->ahead.is_seen)
        add_edge(follower, PHASE_RISING, follower->ahead.moment, queue);
    follower->is_ramping = true;
    follower->ahead.is_seen = false;
    return true;
}

static bool step_in_ramp(struct ramp_follower *follower, double before, double now,
                         struct moment moment, struct event_queue *queue)
{
    if (before < LAST_LEVEL && now >= LAST_LEVEL)
        note_crossing(&follower->ahead, moment);
    if (before >= LAST_LEVEL && now < LAST_LEVEL)
        follower->back = (struct crossing){true, moment};
    if (follower->ahead.is_seen && (now >= SETTLED || now < HALFWAY)) {
        add_edge(follower, PHASE_UP, follower->ahead.moment, queue);
        turn(follower, false, now < HALFWAY ? follower->back : (struct crossing){0});
        return now < HALFWAY;
    }
    if (follower->ahead.is_seen || now >= FIRST_LEVEL)
        return false;

    /* It went back to where it started, without getting there. */
    turn(follower, true, (struct crossing){true, moment});
    add_edge(follower, PHASE_ON, moment, queue);
    return true;
}

bool ramp_follower_start(struct ramp_follower *follower, enum line line, double fraction)
{
    *follower =
        (struct ramp_follower){.line = line, .is_rising = fraction < HALFWAY, .fraction = fraction};
    return !follower->is_rising;
}

void ramp_follower_sample(struct ramp_follower *follower, double fraction, struct moment moment,
                          struct event_queue *queue)
{
    /* One sample can take a fast ramp through several stages. */
    for (bool moved_on = true; moved_on;) {
        const double before = progress_of(follower, follower->fraction);
        const double now = progress_of(follower, fraction);
        moved_on = follower->is_ramping ? step_in_ramp(follower, before, now, moment, queue)
                                        : step_at_rest(follower, before, now, moment, queue);
    }
    follower->fraction = fraction;
}

void ramp_follower_finish(struct ramp_follower *follower, struct event_queue *queue)
{
    if (follower->is_ramping && follower->ahead.is_seen)
        add_edge(follower, PHASE_UP, follower->ahead.moment, queue);
}
