/* What the core's parts offer each other. A function that is not called ordinary needs the lock. */
#ifndef FIRMWARE_PARTS_H
#define FIRMWARE_PARTS_H

#include "firmware/core.h"

enum {
    LINES_OUTPUT = UINT8_MAX & ~LINE_BIT(LINE_HPD),
};

static inline uint32_t core_now_us(const struct core *core)
{
    return core->board->now_us(core->context);
}

static inline void core_lock(const struct core *core, bool locked)
{
    if (core->board->lock)
        core->board->lock(core->context, locked);
}

/* edges.c: the state of the lines, and the record of their edges. */

static inline bool edges_line_is_on(const struct core *core, enum line line)
{
    return core->lines_on & LINE_BIT(line);
}

/* Notes an edge's time for steps and holds. Only edges_report tells the host. */
void edges_stamp(struct core *core, enum edge edge, uint32_t time_us);
void edges_report(struct core *core, enum edge edge, const struct span *span);

/* Takes a line to have come to its present state, ramp and all, just now. */
void edges_assume(struct core *core, enum line line, uint32_t now_us);

/* Records that a line has moved. */
void edges_moved(struct core *core, enum line line, bool on, const struct span *span);

/* Moves an output and records it. */
bool edges_switch(struct core *core, enum line line, bool on, uint32_t at_us, struct span *span);

/* Looks at one edge a call, to mark it old before its time wraps. */
void edges_age(struct core *core, uint32_t now_us);

/* guard.c: the rails' voltages. */

static inline bool guard_sees(const struct core *core, enum rail rail)
{
    return core->board->senses_rails && core->guards[rail].high;
}

static inline bool guard_awaits_crossing(const struct core *core, enum rail rail)
{
    return core->guards[rail].crossed < CORE_RAMP_CROSSINGS;
}

void guard_set_levels(struct core *core, enum rail rail, uint16_t low, uint16_t high,
                      uint16_t most);
void guard_begin_ramp(struct core *core, enum rail rail, const struct span *switched);

/* sequencer.c */

void sequencer_start(struct core *core, const struct sequence *sequence, bool upward);
void sequencer_stop(struct core *core);
void sequencer_abandon(struct core *core);

static inline bool sequencer_is_running(const struct core *core)
{
    return core->sequencer.stage != STAGE_IDLE;
}

/* telemetry.c: the current monitors. All ordinary. */

/* Gives each monitor its configuration, and the limit for its rail's present state. */
void telemetry_arm(struct core *core);

/* Releases ALERT. If that was the latched trip's cause, finds the rail behind it. */
void telemetry_read_alerts(struct core *core);

/* One of those from first_sample to next_sample, as it goes on the wire. */
const uint8_t *telemetry_sample(const struct core *core, uint8_t number);

/* Takes a sample if one is due. Returns the time until the next. */
uint32_t telemetry_service(struct core *core);

#endif
