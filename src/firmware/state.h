/* The core's memory, laid open only so that a board can allocate it. */
#ifndef FIRMWARE_STATE_H
#define FIRMWARE_STATE_H

#include "firmware/board.h"
#include "timing/sequence.h"

enum {
    CORE_EVENTS_MAX = 16, /* a power of two, so that an event's number indexes it as it wraps */
    CORE_SAMPLES_MAX = 12,

    CORE_RAMP_CROSSINGS = 2, /* 10% and 90% */
};

enum edge_age {
    EDGE_AGE_NONE, /* it has not come, or its line has since undone it */
    EDGE_AGE_KNOWN,
    EDGE_AGE_OLD, /* older than any hold; its time would soon wrap */
};

/* One rail, as the ADC sees it. Levels are in counts. */
struct rail_sensor {
    uint16_t low;
    uint16_t high;
    uint16_t most;
    uint8_t height;  /* how many of the two levels it was last known to be above */
    uint8_t crossed; /* how many it has passed since it was switched */
    uint32_t uncrossed_us[CORE_RAMP_CROSSINGS]; /* when each was last seen still to come */
    uint32_t ramp_end_us;
    uint32_t may_be_live_until_us;
    uint32_t read_us;
};

struct rail_monitor {
    uint8_t address; /* 0 for none */
    bool has_alert;
    bool is_configured;
    bool is_steady; /* which limit holds */
    uint16_t configuration;
    int16_t inrush_limit;
    int16_t steady_limit;
};

enum sequencer_stage {
    STAGE_IDLE,
    STAGE_HOLDING,
    STAGE_STEPPING,
};

struct sequencer {
    uint8_t stage; /* enum sequencer_stage */
    uint8_t next_step;
    bool is_upward;
    bool is_wait_void;   /* the step in hand follows only steps that had nothing to do */
    bool is_stop_wanted; /* until the kept way down has run */
    const struct sequence *running;
    uint32_t previous_us; /* the time of the step before */
    uint32_t due_us;      /* of the step in hand */
};

struct latched_trip {
    uint8_t cause; /* enum trip_cause */
    uint8_t rail;
    uint16_t reading;
    uint32_t time_us;
    bool needs_blame; /* the monitors have yet to be asked about an ALERT */
};

/* What urgent calls use comes first, where an 8-bit processor reaches it fastest. */
struct core {
    const struct board *board;
    void *context;
    uint8_t lines_on;
    uint8_t ramping_rails;
    uint8_t flags;       /* those of enum poll_flag that are latched */
    uint8_t first_event; /* the oldest that is not acknowledged */
    uint8_t next_event;
    struct sequencer sequencer;
    struct latched_trip trip;
    struct rail_sensor guards[RAIL_COUNT];
    uint8_t edge_ages[EDGE_COUNT]; /* enum edge_age */
    uint32_t edge_times_us[EDGE_COUNT];
    uint8_t events[CORE_EVENTS_MAX][PROTOCOL_EVENT_SIZE];
    struct sequence ordered;
    struct sequence way_down;

    bool has_session;
    bool has_way_down;
    bool is_way_down_fresh; /* it came in this session */
    uint8_t fresh_guards;   /* LINE_BIT of each rail whose guard did */
    uint32_t heard_us;
    uint8_t edge_to_age;

    struct rail_monitor monitors[RAIL_COUNT];
    uint32_t sample_due_us;
    uint8_t first_sample;
    uint8_t next_sample;
    uint8_t next_sample_slot;
    uint8_t samples[CORE_SAMPLES_MAX][PROTOCOL_SAMPLE_SIZE];
};

#endif
