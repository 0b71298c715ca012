#include "firmware/parts.h"
#include "firmware/wire.h"

void edges_stamp(struct core *core, enum edge edge, uint32_t time_us)
{
    core->edge_ages[edge] = EDGE_AGE_KNOWN;
    core->edge_times_us[edge] = time_us;
}

void edges_report(struct core *core, enum edge edge, const struct span *span)
{
    uint8_t *event = core->events[core->next_event % CORE_EVENTS_MAX];

    if ((uint8_t)(core->next_event - core->first_event) == CORE_EVENTS_MAX) {
        core->flags |= FLAG_EVENTS_LOST;
        return;
    }
    *event++ = (uint8_t)edge;
    event = wire_put_u32(event, span->earliest_us);
    wire_put_u32(event, span->latest_us - span->earliest_us);
    core->next_event++;
}

/* Leaves standing only the line's switch edge, and with `is_complete` the crossings after it. */
static enum edge restart_line(struct core *core, enum line line, bool is_complete, uint32_t time_us)
{
    const uint8_t on_edge = (uint8_t)edge_of(line, PHASE_ON);
    const uint8_t off_edge = (uint8_t)edge_of(line, PHASE_OFF);
    const uint8_t edges_each_way = (uint8_t)(off_edge - on_edge);
    const bool on = edges_line_is_on(core, line);
    const uint8_t done = on ? on_edge : off_edge;
    const uint8_t undone = on ? off_edge : on_edge;

    for (uint8_t i = 0; i < edges_each_way; i++) {
        core->edge_ages[undone + i] = EDGE_AGE_NONE;
        if (i == 0 || is_complete)
            edges_stamp(core, (enum edge)(done + i), time_us);
        else
            core->edge_ages[done + i] = EDGE_AGE_NONE;
    }
    return (enum edge)done;
}

void edges_assume(struct core *core, enum line line, uint32_t now_us)
{
    restart_line(core, line, true, now_us);
}

void edges_moved(struct core *core, enum line line, bool on, const struct span *span)
{
    const uint8_t bit = LINE_BIT(line);
    const bool has_ramp = line_is_rail(line) && guard_sees(core, (enum rail)line);

    core->lines_on = (uint8_t)(on ? core->lines_on | bit : core->lines_on & ~bit);
    if (line > LINE_HPD)
        return;
    edges_report(core, restart_line(core, line, !has_ramp, span->latest_us), span);
    if (has_ramp)
        guard_begin_ramp(core, (enum rail)line, span);
}

bool edges_switch(struct core *core, enum line line, bool on, uint32_t at_us, struct span *span)
{
    if (!core->board->switch_line(core->context, line, on, at_us, span))
        return false;
    edges_moved(core, line, on, span);
    return true;
}

void edges_age(struct core *core, uint32_t now_us)
{
    const uint8_t edge = core->edge_to_age;

    if (core->edge_ages[edge] == EDGE_AGE_KNOWN &&
        time_is_before(core->edge_times_us[edge] + PROTOCOL_STEP_LONGEST_US, now_us))
        core->edge_ages[edge] = EDGE_AGE_OLD;
    core->edge_to_age = edge + 1 < EDGE_COUNT ? (uint8_t)(edge + 1) : 0;
}

void core_sense_hpd(struct core *core, bool high, const struct span *changed)
{
    if (high != edges_line_is_on(core, LINE_HPD))
        edges_moved(core, LINE_HPD, high, changed);
}
