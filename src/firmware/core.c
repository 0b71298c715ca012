/* The core's ordinary calls: the host's messages, and the work between them. */
#include <string.h>

#include "firmware/parts.h"
#include "firmware/wire.h"

enum {
    VERSION_TEXT_MAX = 31,
    POLL_REQUEST_SIZE = 2,
    POLL_HEADER_SIZE = 17, /* after the result */
    POLL_REPLY_MAX = 104,  /* a longer one seldom gets through a noisy link */
    GUARD_REQUEST_SIZE = 15,
    SET_REQUEST_SIZE = 2,
    PWM_REQUEST_SIZE = 4,
    I2C_HEADER_SIZE = 5,
    STEP_SIZE = 5,
};

#define HOST_SILENCE_US (PROTOCOL_HOST_SILENCE_MS * UINT32_C(1000))

struct exchange {
    const uint8_t *request;
    uint8_t length;
    uint8_t *reply; /* where its next byte goes */
};

void core_init(struct core *core, const struct board *board, void *context, uint8_t lines_on)
{
    memset(core, 0, sizeof *core);
    core->board = board;
    core->context = context;
    core->lines_on = lines_on & board->lines;
    for (uint8_t rail = 0; rail < (uint8_t)RAIL_COUNT; rail++) {
        core->guards[rail].crossed = CORE_RAMP_CROSSINGS;
        if (edges_line_is_on(core, (enum line)rail))
            core->guards[rail].height = CORE_RAMP_CROSSINGS;
    }
}

static void assume_lines(struct core *core)
{
    for (uint8_t line = 0; line <= (uint8_t)LINE_HPD; line++) {
        core_lock(core, true);
        if (!core->has_session ||
            (!edges_line_is_on(core, (enum line)line) &&
             !(line_is_rail((enum line)line) && guard_awaits_crossing(core, (enum rail)line))))
            edges_assume(core, (enum line)line, core_now_us(core));
        core_lock(core, false);
    }
}

static bool can_stop(const struct core *core)
{
    return core->has_way_down || !(core->lines_on & LINES_SEQUENCED);
}

static bool is_active(const struct core *core)
{
    return core->lines_on & LINES_OUTPUT || sequencer_is_running(core);
}

static enum result hello(struct core *core, struct exchange *exchange)
{
    const struct board *board = core->board;
    uint8_t *at = exchange->reply;

    assume_lines(core);
    core->has_session = true;
    core->is_way_down_fresh = false;
    core->fresh_guards = 0;
    core->first_sample = core->next_sample;

    core_lock(core, true);
    core->flags = 0;
    core->first_event = core->next_event;
    if (is_active(core) && can_stop(core))
        sequencer_stop(core);
    core_lock(core, false);

    *at++ = PROTOCOL_VERSION;
    at = wire_put_u16(at, board->abilities);
    *at++ = board->lines;
    at = wire_put_u16(at, board->clock_error_ppm);
    at = wire_put_u16(at, board->pwm_min_hz);
    at = wire_put_u16(at, board->pwm_max_hz);
    at = wire_put_u32(at, core_now_us(core));
    *at++ = core->first_event;
    *at++ = core->first_sample;
    for (uint8_t i = 0; i < VERSION_TEXT_MAX && board->version[i]; i++)
        *at++ = (uint8_t)board->version[i];
    exchange->reply = at;
    return RESULT_OK;
}

static bool acknowledge(uint8_t *first, uint8_t next, uint8_t wanted)
{
    if ((uint8_t)(wanted - *first) > (uint8_t)(next - *first))
        return false;
    *first = wanted;
    return true;
}

static uint8_t smaller(uint8_t one, uint8_t other)
{
    return one < other ? one : other;
}

static enum result poll(struct core *core, struct exchange *exchange)
{
    const uint8_t room = POLL_REPLY_MAX - 1 - POLL_HEADER_SIZE;
    uint8_t *at = exchange->reply;

    if (exchange->length != POLL_REQUEST_SIZE ||
        !acknowledge(&core->first_event, core->next_event, exchange->request[0]))
        return RESULT_MALFORMED;

    /* The sample that the host asks for may have been pushed out. */
    acknowledge(&core->first_sample, core->next_sample, exchange->request[1]);

    core_lock(core, true);
    const uint32_t now_us = core_now_us(core);
    const uint8_t lines_on = core->lines_on;
    const uint8_t flags =
        (uint8_t)(core->flags | (sequencer_is_running(core) ? FLAG_SEQUENCING : 0));
    const uint8_t events_waiting = (uint8_t)(core->next_event - core->first_event);
    const bool is_tripped = core->trip.cause != TRIP_NONE;
    core_lock(core, false);

    if (core->trip.needs_blame)
        telemetry_read_alerts(core);

    const struct latched_trip trip = is_tripped ? core->trip : (struct latched_trip){0};
    const uint8_t samples_waiting = (uint8_t)(core->next_sample - core->first_sample);
    const uint8_t events = smaller(events_waiting, room / PROTOCOL_EVENT_SIZE);
    const uint8_t room_left = (uint8_t)(room - events * PROTOCOL_EVENT_SIZE);
    const uint8_t samples = smaller(samples_waiting, room_left / PROTOCOL_SAMPLE_SIZE);

    at = wire_put_u32(at, now_us);
    *at++ = lines_on;
    *at++ = events < events_waiting || samples < samples_waiting ? flags | FLAG_MORE : flags;
    *at++ = trip.cause;
    *at++ = trip.rail;
    at = wire_put_u16(at, trip.reading);
    at = wire_put_u32(at, trip.time_us);
    *at++ = events;
    *at++ = core->first_sample;
    *at++ = samples;
    for (uint8_t i = 0; i < events; i++, at += PROTOCOL_EVENT_SIZE)
        memcpy(at, core->events[(core->first_event + i) % CORE_EVENTS_MAX], PROTOCOL_EVENT_SIZE);
    for (uint8_t i = 0; i < samples; i++, at += PROTOCOL_SAMPLE_SIZE)
        memcpy(at, telemetry_sample(core, (uint8_t)(core->first_sample + i)), PROTOCOL_SAMPLE_SIZE);
    exchange->reply = at;
    return RESULT_OK;
}

static enum result guard(struct core *core, const struct exchange *exchange)
{
    const uint8_t *at = exchange->request;

    if (exchange->length != GUARD_REQUEST_SIZE)
        return RESULT_MALFORMED;

    const uint8_t rail = at[0];
    const uint16_t low = wire_u16(at + 1);
    const uint16_t high = wire_u16(at + 3);

    if (rail >= RAIL_COUNT || low > high || high >= PROTOCOL_ADC_COUNTS || at[7] > I2C_ADDRESS_MAX)
        return RESULT_MALFORMED;

    /* Limits do not change under a live panel, but one that was found on may be given some. */
    if (sequencer_is_running(core) ||
        (edges_line_is_on(core, LINE_VDD) && core->fresh_guards & LINE_BIT(rail)))
        return RESULT_BUSY;

    core_lock(core, true);
    guard_set_levels(core, (enum rail)rail, low, high, wire_u16(at + 5));
    core_lock(core, false);
    core->monitors[rail] = (struct rail_monitor){
        .address = at[7],
        .configuration = wire_u16(at + 8),
        .has_alert = at[10],
        .inrush_limit = (int16_t)wire_u16(at + 11),
        .steady_limit = (int16_t)wire_u16(at + 13),
    };
    core->fresh_guards = (uint8_t)(core->fresh_guards | LINE_BIT(rail));
    telemetry_arm(core);

    /* The first conversion takes its time. */
    core->sample_due_us = core_now_us(core) + core->board->sample_period_us;
    return RESULT_OK;
}

/* Whether the request is a sequence. If so, `raised` has the LINE_BIT of each line it takes up. */
static bool check_sequence(const struct exchange *exchange, uint8_t *raised)
{
    const uint8_t *at = exchange->request;

    if (exchange->length < 2 || at[0] > SEQUENCE_HOLDS_MAX || at[1] > SEQUENCE_STEPS_MAX ||
        exchange->length != 2 + (at[0] + at[1]) * STEP_SIZE)
        return false;

    const uint8_t hold_count = at[0];
    const uint8_t count = (uint8_t)(hold_count + at[1]);

    *raised = 0;
    at += 2;
    for (uint8_t i = 0; i < count; i++, at += STEP_SIZE) {
        if (at[0] >= EDGE_COUNT || wire_u32(at + 1) > PROTOCOL_STEP_LONGEST_US)
            return false;
        if (i >= hold_count && edge_is_upward((enum edge)at[0]))
            *raised |= LINE_BIT(edge_line((enum edge)at[0]));
    }
    return true;
}

static const uint8_t *load_steps(struct step *steps, uint8_t count, const uint8_t *at)
{
    for (; count; count--, steps++, at += STEP_SIZE) {
        /* Of what ends the start-up, the board sees only this. */
        steps->edge = at[0] == EDGE_STARTUP_END ? EDGE_LED_EN_OFF : at[0];
        steps->time_us = wire_u32(at + 1);
    }
    return at;
}

static void load_sequence(struct sequence *sequence, const uint8_t *at)
{
    sequence->hold_count = *at++;
    sequence->step_count = *at++;
    at = load_steps(sequence->holds, sequence->hold_count, at);
    load_steps(sequence->steps, sequence->step_count, at);
}

static enum result keep_way_down(struct core *core, const struct exchange *exchange)
{
    uint8_t raised;

    if (!check_sequence(exchange, &raised) || raised)
        return RESULT_MALFORMED;
    if (sequencer_is_running(core))
        return RESULT_BUSY;
    load_sequence(&core->way_down, exchange->request);
    core->has_way_down = core->is_way_down_fresh = true;
    return RESULT_OK;
}

static enum result run(struct core *core, const struct exchange *exchange)
{
    const uint8_t rails = LINE_BIT(RAIL_COUNT) - 1;
    uint8_t raised;

    if (!check_sequence(exchange, &raised))
        return RESULT_MALFORMED;
    if (sequencer_is_running(core))
        return RESULT_BUSY;
    if (raised) {
        if (core->flags & FLAG_HOST_LOST)
            return RESULT_HOST_LOST;
        if (!core->is_way_down_fresh || raised & rails & ~core->fresh_guards)
            return RESULT_UNGUARDED;
        telemetry_arm(core);
    }
    load_sequence(&core->ordered, exchange->request);

    core_lock(core, true);
    const bool is_refused = raised && core->trip.cause != TRIP_NONE;

    if (!is_refused) {
        if (raised)
            core->flags &= (uint8_t)~FLAG_TIMED_OUT;
        sequencer_start(core, &core->ordered, raised);
    }
    core_lock(core, false);
    return is_refused ? RESULT_TRIPPED : RESULT_OK;
}

static enum result stop(struct core *core, const struct exchange *exchange)
{
    if (exchange->length)
        return RESULT_MALFORMED;
    if (!can_stop(core))
        return RESULT_UNGUARDED;
    core_lock(core, true);
    sequencer_stop(core);
    core_lock(core, false);
    return RESULT_OK;
}

static enum result set(struct core *core, const struct exchange *exchange)
{
    const uint8_t *at = exchange->request;
    enum result result = RESULT_OK;
    struct span span;

    if (exchange->length != SET_REQUEST_SIZE || (at[0] != LINE_VEDID && at[0] != LINE_UNLOCK) ||
        at[1] > 1)
        return RESULT_MALFORMED;

    const enum line line = (enum line)at[0];
    const bool on = at[1];

    core_lock(core, true);
    if (on && core->trip.cause != TRIP_NONE)
        result = RESULT_TRIPPED;
    else if ((on && core->sequencer.is_stop_wanted) ||
             (core->board->lines & LINE_BIT(line) &&
              !edges_switch(core, line, on, core_now_us(core), &span)))
        result = RESULT_BUSY;
    core_lock(core, false);
    return result;
}

static enum result pwm(const struct core *core, const struct exchange *exchange)
{
    const struct board *board = core->board;

    if (exchange->length != PWM_REQUEST_SIZE)
        return RESULT_MALFORMED;

    const uint16_t hz = wire_u16(exchange->request);
    const uint16_t duty = wire_u16(exchange->request + 2);

    /* A steady level has no frequency, so every board can make it. */
    if (duty == 0 || duty > PROTOCOL_DUTY_FULL ||
        (duty < PROTOCOL_DUTY_FULL && (hz < board->pwm_min_hz || hz > board->pwm_max_hz)))
        return RESULT_MALFORMED;
    if (sequencer_is_running(core))
        return RESULT_BUSY;
    if (board->lines & LINE_BIT(LINE_PWM))
        board->set_pwm(core->context,
                       hz < board->pwm_min_hz || hz > board->pwm_max_hz ? board->pwm_min_hz : hz,
                       duty);
    return RESULT_OK;
}

/* With the rails off there is no current to watch, so samples give way to the EEPROM. */
static void put_off_samples(struct core *core, const struct i2c_transfer *transfer)
{
    if (transfer->bus == I2C_BUS_DDC &&
        !(core->lines_on & (LINE_BIT(LINE_VDD) | LINE_BIT(LINE_VLED))))
        core->sample_due_us = core_now_us(core) + core->board->sample_period_us;
}

/* Only a probe that began after the time was up can show that the chip took too long. */
static void poll_for_ack(struct core *core, struct i2c_transfer *transfer)
{
    const uint32_t deadline_us = core_now_us(core) + transfer->poll_ms * UINT32_C(1000);
    struct i2c_transfer probe = {.bus = transfer->bus, .address = transfer->address};

    for (;;) {
        const bool is_last = !time_is_before(core_now_us(core), deadline_us);

        core->board->i2c(core->context, &probe);
        transfer->result = probe.result;
        if (probe.result != I2C_NACK_ADDRESS)
            return;
        if (transfer->busy_polls < UINT8_MAX)
            transfer->busy_polls++;
        if (is_last) {
            transfer->result = I2C_STILL_BUSY;
            return;
        }
        put_off_samples(core, transfer);
        telemetry_service(core);
    }
}

static enum result i2c(struct core *core, struct exchange *exchange)
{
    const uint8_t *at = exchange->request;

    if (exchange->length < I2C_HEADER_SIZE ||
        exchange->length > I2C_HEADER_SIZE + PROTOCOL_I2C_DATA_MAX + 2 ||
        at[0] > I2C_BUS_MONITORS || at[1] > I2C_ADDRESS_MAX || at[4] > PROTOCOL_I2C_READ_MAX)
        return RESULT_MALFORMED;

    struct i2c_transfer transfer = {
        .bus = at[0],
        .address = at[1],
        .segment = at[2],
        .poll_ms = at[3] & (PROTOCOL_POLL_FIRST - 1),
        .polls_first = at[3] & PROTOCOL_POLL_FIRST,
        .read_length = at[4],
        .write = at + I2C_HEADER_SIZE,
        .write_length = (uint8_t)(exchange->length - I2C_HEADER_SIZE),
        .read = exchange->reply + 2,
    };

    memset(transfer.read, 0, transfer.read_length);
    if (transfer.polls_first)
        poll_for_ack(core, &transfer);
    if (transfer.result == I2C_OK)
        core->board->i2c(core->context, &transfer);
    if (transfer.result == I2C_OK && transfer.poll_ms && !transfer.polls_first)
        poll_for_ack(core, &transfer);
    put_off_samples(core, &transfer);
    *exchange->reply++ = transfer.result;
    *exchange->reply++ = transfer.busy_polls;
    exchange->reply += transfer.read_length;
    return RESULT_OK;
}

static enum result clear(struct core *core, const struct exchange *exchange)
{
    if (exchange->length)
        return RESULT_MALFORMED;

    /* A trip that comes while this is under way is a new one, and must stay. */
    const bool was_tripped = core->trip.cause != TRIP_NONE;

    if (was_tripped)
        telemetry_read_alerts(core);
    core_lock(core, true);
    if (was_tripped)
        core->trip = (struct latched_trip){0};
    core->flags = 0;
    core_lock(core, false);
    return RESULT_OK;
}

static enum result dispatch(struct core *core, uint8_t message, struct exchange *exchange)
{
    if (message == MESSAGE_HELLO)
        return hello(core, exchange);
    if (!core->has_session)
        return RESULT_NO_SESSION;

    switch (message) {
    case MESSAGE_POLL:
        return poll(core, exchange);
    case MESSAGE_GUARD:
        return guard(core, exchange);
    case MESSAGE_WAY_DOWN:
        return keep_way_down(core, exchange);
    case MESSAGE_RUN:
        return run(core, exchange);
    case MESSAGE_STOP:
        return stop(core, exchange);
    case MESSAGE_SET:
        return set(core, exchange);
    case MESSAGE_PWM:
        return pwm(core, exchange);
    case MESSAGE_I2C:
        return i2c(core, exchange);
    case MESSAGE_CLEAR:
        return clear(core, exchange);
    default:
        return RESULT_UNKNOWN;
    }
}

void core_note_host(struct core *core)
{
    core->heard_us = core_now_us(core);
}

uint8_t core_handle(struct core *core, uint8_t message, const uint8_t *request, uint8_t length,
                    uint8_t reply[PROTOCOL_PAYLOAD_MAX])
{
    struct exchange exchange = {request, length, reply + 1};

    core_note_host(core);
    reply[0] = (uint8_t)dispatch(core, message, &exchange);
    return (uint8_t)(exchange.reply - reply);
}

/* Returns the time until the host's silence would be too long. */
static uint32_t watch_host(struct core *core, uint32_t now_us)
{
    const uint32_t silence_us = now_us - core->heard_us;

    if (silence_us < HOST_SILENCE_US)
        return HOST_SILENCE_US - silence_us;
    core_lock(core, true);
    if (is_active(core) && !core->sequencer.is_stop_wanted) {
        core->flags |= FLAG_HOST_LOST;
        sequencer_stop(core);
    }
    core_lock(core, false);
    return CORE_IDLE_US;
}

uint32_t core_service(struct core *core)
{
    if (core->trip.needs_blame)
        telemetry_read_alerts(core);

    uint32_t wait_us = telemetry_service(core);
    const uint32_t now_us = core_now_us(core);

    if (core->board->abilities & ABILITY_FAIL_SAFE) {
        const uint32_t host_us = watch_host(core, now_us);

        if (host_us < wait_us)
            wait_us = host_us;
    }
    core_lock(core, true);
    edges_age(core, now_us);
    core_lock(core, false);
    return wait_us < CORE_IDLE_US ? wait_us : CORE_IDLE_US;
}
