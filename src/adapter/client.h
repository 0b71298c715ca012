/*
 * The messages of firmware/protocol.h as calls. No reply is trusted: one that is short, long or
 * out of range is STATUS_ADAPTER, and so is a refusal, except that of a tripped board, which is
 * STATUS_FAILED.
 */
#ifndef ADAPTER_CLIENT_H
#define ADAPTER_CLIENT_H

#include "adapter/adapter.h"
#include "timing/sequence.h"
#include "timing/trace.h"

enum {
    POLL_HEADER_SIZE = 18,
    POLL_EVENTS_MAX = (PROTOCOL_PAYLOAD_MAX - POLL_HEADER_SIZE) / PROTOCOL_EVENT_SIZE,
    POLL_SAMPLES_MAX = (PROTOCOL_PAYLOAD_MAX - POLL_HEADER_SIZE) / PROTOCOL_SAMPLE_SIZE,
};

struct raw_sample {
    int64_t time_us;
    uint8_t valid_rails; /* LINE_BIT of each rail whose monitor answered */
    int16_t shunt[RAIL_COUNT];
    uint16_t bus[RAIL_COUNT];
};

struct raw_trip {
    enum trip_cause cause;
    enum rail rail;
    uint16_t reading;
    int64_t time_us;
};

/* Times are on the adapter's `now_us`, which does not wrap. */
struct poll_reply {
    uint8_t lines;
    uint8_t flags; /* enum poll_flag */
    struct raw_trip trip;
    size_t event_count;
    struct trace_event events[POLL_EVENTS_MAX];
    size_t sample_count;
    struct raw_sample samples[POLL_SAMPLES_MAX];
};

/* What the board watches on one rail. Levels are ADC counts, limits shunt counts; 0 is none. */
struct rail_guard {
    uint16_t low_level;
    uint16_t high_level;
    uint16_t most_level;
    uint8_t monitor_address; /* 0 for none */
    uint16_t monitor_configuration;
    bool has_alert;
    int16_t inrush_limit;
    int16_t steady_limit;
};

extern const char client_host_lost_message[];

/* Starts a session, and fills in the part of the adapter's description that the board gives. */
enum status client_hello(struct adapter *adapter, struct error *error);

/* Gives each event and sample once. */
enum status client_poll(struct adapter *adapter, struct poll_reply *poll, struct error *error);

enum status client_guard(struct adapter *adapter, enum rail rail, const struct rail_guard *guard,
                         struct error *error);
enum status client_way_down(struct adapter *adapter, const struct sequence *sequence,
                            struct error *error);
enum status client_run(struct adapter *adapter, const struct sequence *sequence,
                       struct error *error);
enum status client_stop(struct adapter *adapter, struct error *error);
enum status client_set(struct adapter *adapter, enum line line, bool on, struct error *error);
enum status client_pwm(struct adapter *adapter, int32_t hz, int32_t duty_ppm, struct error *error);

/* A NACK is the transfer's result, not a failure. What the adapter cannot do is STATUS_USAGE. */
enum status client_i2c(struct adapter *adapter, struct i2c_transfer *transfer, struct error *error);

enum status client_clear(struct adapter *adapter, struct error *error);

#endif
