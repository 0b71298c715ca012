#include "support/board_figures.h"

#include <math.h>

#include "firmware/wire.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

/* Places in the payloads, as panelctl-fixture(7) gives them. */
enum {
    POLL_EVENT_COUNT_AT = 15,
    POLL_SAMPLE_COUNT_AT = 17,
    POLL_EVENTS_AT = 18,
    SAMPLE_RAILS_AT = 4,
    STEP_SIZE = 5,

    BOTH_RAILS = 3,
    CLOCK_ON = 3,     /* TCCR2B */
    RAIL_LOOK_US = 4, /* the emulator notes a crossing at most this late */
    STAMPS_MAX = 8192,
};

struct stamp {
    enum edge edge;
    double earliest_us;
    double latest_us;
};

struct stamps {
    struct stamp all[STAMPS_MAX];
    size_t count;
};

void worst_add(struct worst *worst, double us)
{
    worst->us = fmax(worst->us, us);
    worst->count++;
}

static bool is_frame(const struct record_entry *entry, const char *name, int type)
{
    return entry->value == type && strcmp(entry->name, name) == 0;
}

static bool is_poll_reply(const struct record_entry *entry)
{
    return is_frame(entry, "reply", MESSAGE_POLL | PROTOCOL_REPLY_FLAG) &&
           entry->payload[0] == RESULT_OK;
}

static bool is_crossing(enum edge edge)
{
    return edge_is_sensed(edge) && line_is_rail(edge_line(edge));
}

/* An event is sent until it is acknowledged, and counts once. */
static void add_stamp(struct stamps *stamps, struct stamp stamp)
{
    for (size_t i = 0; i < stamps->count; i++)
        if (stamps->all[i].edge == stamp.edge && stamps->all[i].earliest_us == stamp.earliest_us)
            return;
    require(stamps->count < STAMPS_MAX, "too many edges");
    stamps->all[stamps->count++] = stamp;
}

static const struct stamps *read_stamps(const struct board_record *record)
{
    const double start_us = record_find_us(record, "timer2", CLOCK_ON, 0);
    struct stamps *stamps = scratch_defer(free, memory_zeroed(sizeof *stamps));

    for (size_t i = 0; i < record->count; i++) {
        const uint8_t *payload = record->entries[i].payload;

        for (size_t j = 0; is_poll_reply(&record->entries[i]) && j < payload[POLL_EVENT_COUNT_AT];
             j++) {
            const uint8_t *event = payload + POLL_EVENTS_AT + j * PROTOCOL_EVENT_SIZE;
            const double earliest_us = start_us + wire_u32(event + 1);

            add_stamp(stamps,
                      (struct stamp){event[0], earliest_us, earliest_us + wire_u32(event + 5)});
        }
    }
    return stamps;
}

static double reported_us(const struct stamps *stamps, enum edge edge, double from_us)
{
    size_t i = 0;

    while (i < stamps->count && (stamps->all[i].edge != edge || stamps->all[i].latest_us < from_us))
        i++;
    require(i < stamps->count, "%s was not reported", edge_names[edge]);
    return stamps->all[i].latest_us;
}

/* The period of a PWM that is dimmed at this time, else 0. */
static double dimmed_period_us(const struct board_record *record, double us)
{
    double period_us = 0;

    for (size_t i = 0; i < record->count && record->entries[i].us < us; i++) {
        const uint8_t *payload = record->entries[i].payload;

        if (is_frame(&record->entries[i], "request", MESSAGE_PWM))
            period_us = wire_u16(payload + 2) < PROTOCOL_DUTY_FULL ? 1e6 / wire_u16(payload) : 0;
    }
    return period_us;
}

static void follow_sequence(const struct board_record *record, const struct stamps *stamps,
                            const uint8_t *sequence, double start_us, struct worst *errors)
{
    const uint8_t *step = sequence + 2 + sequence[0] * STEP_SIZE;
    double previous_us = start_us;

    for (unsigned i = 0; i < sequence[1]; i++, step += STEP_SIZE) {
        const enum edge edge = step[0];
        const double planned_us = previous_us + wire_u32(step + 1);
        const double edge_us = edge_is_sensed(edge) ? reported_us(stamps, edge, start_us)
                                                    : record_edge_us(record, edge, start_us);
        const double period_us = edge == EDGE_PWM_OFF ? dimmed_period_us(record, edge_us) : 0;

        require(edge_us >= 0, "%s never came", edge_names[edge]);
        if (period_us > 0)
            assert_between(edge_us, planned_us - period_us, planned_us + period_us);
        else if (i > 0 && !edge_is_sensed(edge))
            worst_add(errors, fabs(edge_us - planned_us));
        previous_us = fmax(edge_us, period_us > 0 ? planned_us : previous_us);
    }
}

void figures_add_edge_errors(const struct board_record *record, struct worst *errors)
{
    const struct stamps *stamps = read_stamps(record);
    const uint8_t *way_down = NULL;
    long previous_type = 0;

    for (size_t i = 0; i < record->count; i++) {
        const struct record_entry *entry = &record->entries[i];

        /* The host polls between two orders, so the same one again is a retry. */
        if (strcmp(entry->name, "request") != 0 || entry->value == previous_type)
            continue;
        previous_type = entry->value;
        if (entry->value == MESSAGE_WAY_DOWN)
            way_down = entry->payload;
        else if (entry->value == MESSAGE_RUN)
            follow_sequence(record, stamps, entry->payload, entry->us, errors);
        else if (entry->value == MESSAGE_STOP && way_down)
            follow_sequence(record, stamps, way_down, entry->us, errors);
    }
}

static double true_time_us(const struct board_record *record, const struct stamp *stamp)
{
    const double us = record_edge_us(record, stamp->edge, stamp->earliest_us);

    require(us >= 0 && us <= stamp->latest_us + (is_crossing(stamp->edge) ? RAIL_LOOK_US : 0),
            "%s was reported from %.1f to %.1f us, but came at %.1f", edge_names[stamp->edge],
            stamp->earliest_us, stamp->latest_us,
            record_edge_us(record, stamp->edge, stamp->earliest_us - 1000));
    return us;
}

void figures_add_sensing_lags(const struct board_record *record, struct worst *crossings,
                              struct worst *hpd)
{
    const struct stamps *stamps = read_stamps(record);

    for (size_t i = 0; i < stamps->count; i++)
        if (edge_is_sensed(stamps->all[i].edge))
            worst_add(is_crossing(stamps->all[i].edge) ? crossings : hpd,
                      stamps->all[i].latest_us - true_time_us(record, &stamps->all[i]));
}

unsigned figures_check_stamps(const struct board_record *record)
{
    const struct stamps *stamps = read_stamps(record);

    for (size_t i = 0; i < stamps->count; i++)
        true_time_us(record, &stamps->all[i]);
    return (unsigned)stamps->count;
}

double figures_samples_per_second(const struct board_record *record)
{
    const double start_us = record_find_us(record, "timer2", CLOCK_ON, 0);
    const double on_us = record_edge_us(record, EDGE_VDD_ON, 0);
    const double off_us = record_edge_us(record, EDGE_VDD_OFF, on_us);
    double counted_us = on_us;
    unsigned count = 0;

    for (size_t i = 0; i < record->count; i++) {
        const uint8_t *payload = record->entries[i].payload;
        const size_t first = POLL_EVENTS_AT + payload[POLL_EVENT_COUNT_AT] * PROTOCOL_EVENT_SIZE;

        for (size_t j = 0; is_poll_reply(&record->entries[i]) && j < payload[POLL_SAMPLE_COUNT_AT];
             j++) {
            const uint8_t *sample = payload + first + j * PROTOCOL_SAMPLE_SIZE;
            const double us = start_us + wire_u32(sample);

            if (us > counted_us && us <= off_us && sample[SAMPLE_RAILS_AT] == BOTH_RAILS) {
                counted_us = us;
                count++;
            }
        }
    }
    return count * 1e6 / (off_us - on_us);
}

void figures_add_trip_times(const struct board_record *record, struct worst *times)
{
    for (size_t i = 0; i < record->count; i++) {
        const struct record_entry *entry = &record->entries[i];

        if (entry->value != 1 || strcmp(entry->name, "alert") != 0)
            continue;
        const double low_us = record_all_low_us(record, entry->us);

        require(low_us >= 0, "an output stayed on after ALERT");
        if (low_us > entry->us)
            worst_add(times, low_us - entry->us);
    }
}
