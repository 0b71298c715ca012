#include "timing/capture_detector.h"

#include <string.h>

#include "util/memory.h"

#define USUAL_VOLTS 3.3
#define LEAST_ON_VOLTS 0.8
#define LOGIC_LOW 0.4 /* of the level */
#define LOGIC_HIGH 0.6

/* How far the level that was assumed may be from the true one. */
#define RAIL_LEVEL_TOLERANCE 0.005
#define LOGIC_LEVEL_TOLERANCE 0.1

static const char *const absences[CAPTURE_LINES] = {
    "the capture has no vdd channel",    "the capture has no vled channel",
    "the capture has no video channel",  "the capture has no pwm channel",
    "the capture has no led_en channel", "the capture has no hpd channel",
};

void detector_init(struct detector *detector, const struct model *model,
                   const struct capture_map *map, const struct channel_level *levels)
{
    memset(detector, 0, sizeof *detector);
    detector->model = model;
    detector->search.map = map;
    detector->search.lines = model_lines(model);
    detector->pwm.limits = &model->pwm;
    detector->pwm.queue = &detector->queue;
    for (enum line line = LINE_VDD; line <= LINE_HPD; line++) {
        struct channel *channel = &detector->channels[line];
        const int32_t typical_mv = line_is_rail(line) ? model->rails[line].typical_mv : 0;

        channel->is_inverted = map->lines[line].is_inverted;
        channel->level.volts = typical_mv ? typical_mv / 1000.0 : USUAL_VOLTS;
        if (levels)
            channel->level = levels[line];
        channel->value = NAN;
    }
}

enum status detector_choose_channels(struct detector *detector, const char *source_name,
                                     struct error *error)
{
    for (size_t line = 0; line < CAPTURE_LINES; line++)
        detector->channels[line].is_present = detector->search.choices[line].score > 0;
    return channel_search_finish(&detector->search, source_name, error);
}

bool detector_shows_ramps(const struct detector *detector, enum line line)
{
    const struct channel *channel = &detector->channels[line];

    return line_is_rail(line) && channel->level.is_analog && !channel->is_inverted;
}

static double fraction_of(const struct channel *channel, double value)
{
    const double fraction = channel->level.is_analog ? value / channel->level.volts : value;

    return channel->is_inverted ? 1 - fraction : fraction;
}

static void start_judging(struct detector *detector)
{
    struct judge_sight sight = {0};
    uint8_t lines_on = 0;

    for (enum edge edge = 0; edge < EDGE_COUNT; edge++)
        if (!detector->channels[edge_line(edge)].is_present)
            sight.blind[edge] = absences[edge_line(edge)];
    for (enum line line = LINE_VDD; line <= LINE_HPD; line++) {
        struct channel *channel = &detector->channels[line];
        const double fraction = isnan(channel->value) ? 0 : fraction_of(channel, channel->value);

        channel->is_high = ramp_follower_start(&channel->ramp, line, fraction);
        if (channel->is_high)
            lines_on |= LINE_BIT(line);
    }
    judge_start(&detector->queue.judge, detector->model, &sight, lines_on);
    detector->queue.judge.first_driven_us = detector->now_ns / 1000;
    pwm_meter_start(&detector->pwm, detector->channels[LINE_PWM].is_high, detector->now_ns);
    detector->is_judging = true;
}

static void release_events(struct detector *detector)
{
    int64_t before_ns = pwm_meter_advance(&detector->pwm, detector->now_ns);

    if (!detector->queue.count)
        return;
    for (size_t rail = 0; rail < RAIL_COUNT; rail++) {
        const struct crossing *ahead = &detector->channels[rail].ramp.ahead;
        if (ahead->is_seen)
            before_ns = MIN_OF(before_ns, ahead->moment.latest_ns);
    }
    event_queue_release(&detector->queue, before_ns);
}

bool detector_set_time(struct detector *detector, int64_t time_ns)
{
    if (!detector->has_time) {
        detector->has_time = true;
        detector->start_ns = detector->now_ns = time_ns;
    }
    if (time_ns <= detector->now_ns)
        return time_ns == detector->now_ns;
    if (!detector->is_judging)
        start_judging(detector);
    release_events(detector);
    detector->now_ns = time_ns;
    return true;
}

static void switch_logic(struct detector *detector, enum line line, struct moment moment)
{
    const bool is_high = detector->channels[line].is_high;

    if (line == LINE_PWM) {
        pwm_meter_edge(&detector->pwm, is_high, moment);
        return;
    }
    event_queue_add(&detector->queue, edge_of(line, is_high ? PHASE_ON : PHASE_OFF), moment);
    if (line_is_rail(line))
        event_queue_add(&detector->queue, edge_of(line, is_high ? PHASE_UP : PHASE_DOWN), moment);
}

static void follow_logic(struct detector *detector, enum line line, double fraction,
                         struct moment moment)
{
    struct channel *channel = &detector->channels[line];
    const bool is_between = fraction > LOGIC_LOW && fraction < LOGIC_HIGH;

    if (!channel->is_between)
        channel->sure_ns = moment.earliest_ns;
    channel->is_between = is_between;
    if (is_between || channel->is_high == (fraction >= LOGIC_HIGH))
        return;
    channel->is_high = !channel->is_high;
    channel->has_switched = true;
    switch_logic(detector, line, (struct moment){channel->sure_ns, moment.latest_ns});
}

static void survey(struct channel *channel, int64_t now_ns)
{
    if (channel->level.is_analog)
        level_survey_add(&channel->survey, channel->value, now_ns - channel->value_ns);
    channel->value_ns = now_ns;
}

void detector_sample(struct detector *detector, enum line line, double value, int64_t doubt_ns)
{
    struct channel *channel = &detector->channels[line];
    struct moment moment = {detector->now_ns - doubt_ns, detector->now_ns};

    if (isnan(value)) {
        if (!channel->is_unknown) {
            channel->is_unknown = true;
            channel->unknown_ns = moment.earliest_ns;
        }
        return;
    }
    if (channel->is_unknown)
        moment.earliest_ns = channel->unknown_ns;
    else if (value == channel->value)
        return;
    channel->is_unknown = false;
    survey(channel, detector->now_ns);
    channel->value = value;
    if (!channel->level.is_analog && value != 0 && value != 1) {
        channel->level.is_analog = true;
        channel->was_misread = detector->is_judging && (channel->has_switched || channel->is_high);
    }
    if (!detector->is_judging)
        return;

    /* However short the off time was, the pulses of the last cycle are not of the next. */
    const double fraction = fraction_of(channel, value);
    if (line == LINE_VDD && fraction < LOGIC_LOW)
        detector->has_lost_vdd = true;
    if (line == LINE_VDD && detector->has_lost_vdd && fraction >= LOGIC_HIGH) {
        detector->has_lost_vdd = false;
        pwm_meter_settle(&detector->pwm, detector->now_ns);
    }
    if (detector_shows_ramps(detector, line))
        ramp_follower_sample(&channel->ramp, fraction, moment, &detector->queue);
    else
        follow_logic(detector, line, fraction, moment);
}

/* A rail that other lines feed while it is off may rest at a volt for most of the capture. */
static double find_on_volts(const struct detector *detector, enum line line)
{
    const struct level_survey *survey = &detector->channels[line].survey;
    const double rail_volts = line_is_rail(line) ? detector->model->rails[line].min_mv / 1000.0 : 0;
    const double volts =
        level_survey_top(survey, fmax(rail_volts * LEAST_ON_SHARE, LEAST_ON_VOLTS));

    return volts > 0 ? volts : level_survey_top(survey, LEAST_ON_VOLTS);
}

static bool find_level(struct detector *detector, enum line line, struct channel_level *level)
{
    struct channel *channel = &detector->channels[line];

    survey(channel, detector->now_ns);
    *level = channel->level;
    const double volts = level->is_analog ? find_on_volts(detector, line) : 0;
    channel->has_level = volts > 0;
    if (channel->has_level)
        level->volts = volts;
    return !channel->was_misread &&
           fabs(level->volts / channel->level.volts - 1) <= (detector_shows_ramps(detector, line)
                                                                 ? RAIL_LEVEL_TOLERANCE
                                                                 : LOGIC_LEVEL_TOLERANCE);
}

/* What only the whole capture tells. */
static void note_blindness(const struct detector *detector, struct judge *judge)
{
    struct judge_sight *sight = &judge->sight;

    for (enum edge edge = 0; edge < EDGE_COUNT; edge++) {
        const enum line line = edge_line(edge);
        const enum phase phase = edge_phase(edge);

        if (!detector->channels[line].is_present)
            continue;
        if (isnan(detector->channels[line].value))
            sight->blind[edge] = "the channel has no value anywhere in the capture";
        else if ((phase == PHASE_RISING || phase == PHASE_FALLING) &&
                 !detector_shows_ramps(detector, line))
            sight->blind[edge] = "the channel is logic; a ramp needs an analog one";
    }
    for (size_t i = 0; i < judge->model->rule_count; i++)
        if (judge_blindness(judge, &judge->model->rules[i]))
            judge->records[i] = (struct rule_record){0};
}

bool detector_finish(struct detector *detector, struct channel_level levels[CAPTURE_LINES])
{
    bool is_right = true;

    if (!detector->is_judging)
        start_judging(detector);
    pwm_meter_finish(&detector->pwm, detector->now_ns);
    for (enum line rail = LINE_VDD; line_is_rail(rail); rail++)
        ramp_follower_finish(&detector->channels[rail].ramp, &detector->queue);
    event_queue_finish(&detector->queue, detector->now_ns);
    for (enum line line = LINE_VDD; line <= LINE_HPD; line++)
        is_right &= find_level(detector, line, &levels[line]);
    note_blindness(detector, &detector->queue.judge);
    note_blindness(detector, &detector->queue.cycle_judge);
    return is_right;
}
