/* Runs a sequence as timing/sequence.h describes it. Each wait counts from what really happened. */
#include "firmware/parts.h"

enum {
    PROGRESS = 0, /* in place of a time to wait */
    RETRY_US = 1000,
};

void sequencer_start(struct core *core, const struct sequence *sequence, bool upward)
{
    struct sequencer *sequencer = &core->sequencer;

    sequencer->running = sequence;
    sequencer->is_upward = upward;
    sequencer->next_step = 0;
    sequencer->stage = STAGE_HOLDING;
    sequencer->due_us = core_now_us(core);
}

/* Steps that are already leading down run to their end first, and so keep their distances. */
void sequencer_stop(struct core *core)
{
    core->sequencer.is_stop_wanted = true;
    if (!sequencer_is_running(core) || core->sequencer.is_upward)
        sequencer_start(core, &core->way_down, false);
}

void sequencer_abandon(struct core *core)
{
    core->sequencer.stage = STAGE_IDLE;
    core->sequencer.is_stop_wanted = false;
}

static bool board_has(const struct core *core, enum line line)
{
    return core->board->lines & LINE_BIT(line);
}

static bool board_sees(const struct core *core, enum line line)
{
    return line_is_rail(line) ? guard_sees(core, (enum rail)line) : board_has(core, line);
}

static bool has_work(const struct core *core, enum edge edge)
{
    return core->edge_ages[edge] == EDGE_AGE_NONE && board_has(core, edge_line(edge));
}

/* An off time has not even begun while its rail is still falling. */
static bool is_yet_to_fall(const struct core *core, enum edge edge)
{
    const enum line line = edge_line(edge);

    return line_is_rail(line) && !edge_is_upward(edge) && !edges_line_is_on(core, line) &&
           guard_awaits_crossing(core, (enum rail)line);
}

static uint32_t wait_until(struct core *core, uint32_t due_us, uint16_t lead_us)
{
    const int32_t wait_us = (int32_t)(due_us - lead_us - core_now_us(core));

    core->sequencer.due_us = due_us;
    return wait_us > 0 ? (uint32_t)wait_us : PROGRESS;
}

static uint32_t meet_holds(struct core *core)
{
    struct sequencer *sequencer = &core->sequencer;
    const struct sequence *sequence = sequencer->running;
    uint32_t start_us = core_now_us(core);

    while (sequencer->next_step < sequence->step_count &&
           !has_work(core, (enum edge)sequence->steps[sequencer->next_step].edge))
        sequencer->next_step++;

    if (sequencer->next_step < sequence->step_count) {
        for (uint8_t i = 0; i < sequence->hold_count; i++) {
            const struct step *hold = &sequence->holds[i];

            if (core->edge_ages[hold->edge] == EDGE_AGE_KNOWN)
                start_us = time_later(start_us, core->edge_times_us[hold->edge] + hold->time_us);
            else if (is_yet_to_fall(core, (enum edge)hold->edge))
                return wait_until(core, start_us + CORE_IDLE_US, 0);
        }
    }
    sequencer->previous_us = time_later(start_us, core_now_us(core));
    sequencer->is_wait_void = sequencer->next_step > 0;
    sequencer->stage = STAGE_STEPPING;
    return PROGRESS;
}

static uint32_t complete_step(struct core *core, uint32_t time_us)
{
    core->sequencer.previous_us = time_later(core->sequencer.previous_us, time_us);
    core->sequencer.next_step++;
    core->sequencer.is_wait_void = false;
    return PROGRESS;
}

static uint32_t switch_edge(struct core *core, enum edge edge, uint32_t due_us)
{
    const uint32_t wait_us = wait_until(core, due_us, core->board->lead_us);
    struct span span;

    if (wait_us)
        return wait_us;
    if (!has_work(core, edge))
        return complete_step(core, due_us);
    if (!edges_switch(core, edge_line(edge), edge_is_upward(edge), due_us, &span))
        return RETRY_US;
    return complete_step(core, time_later(due_us, span.latest_us));
}

static uint32_t await_edge(struct core *core, enum edge edge, uint32_t due_us)
{
    const enum line line = edge_line(edge);
    const bool is_seen = board_sees(core, line);

    if (is_seen && core->edge_ages[edge] != EDGE_AGE_NONE)
        return complete_step(core, core->edge_ages[edge] == EDGE_AGE_KNOWN
                                       ? core->edge_times_us[edge]
                                       : core->sequencer.previous_us);

    const uint32_t wait_us = wait_until(core, due_us, 0);

    if (wait_us)
        return wait_us;
    if (!is_seen && core->edge_ages[edge] != EDGE_AGE_NONE)
        edges_stamp(core, edge, due_us);
    if (!is_seen || !edge_is_upward(edge))
        return complete_step(core, due_us);

    /* Only a reading from after the deadline shows that the rail missed it. */
    if (line_is_rail(line) && guard_awaits_crossing(core, (enum rail)line) &&
        time_is_before(core->guards[line].read_us, due_us))
        return RETRY_US;
    core->flags |= FLAG_TIMED_OUT;
    sequencer_abandon(core);
    return PROGRESS;
}

/* Whatever the way down left out, signals before rails, and then unlock and vedid. */
static bool drop_remaining(struct core *core, uint8_t lines)
{
    struct span span;

    for (uint8_t line = LINE_COUNT; core->lines_on & lines && line-- > 0;) {
        if (core->lines_on & lines & LINE_BIT(line) &&
            !edges_switch(core, (enum line)line, false, core_now_us(core), &span))
            return false;
    }
    return true;
}

static uint32_t finish(struct core *core)
{
    struct sequencer *sequencer = &core->sequencer;
    const uint32_t wait_us = wait_until(core, sequencer->previous_us, 0);

    if (wait_us)
        return wait_us;
    if (sequencer->is_stop_wanted) {
        if (sequencer->running != &core->way_down) {
            sequencer_start(core, &core->way_down, false);
            return PROGRESS;
        }
        if (!drop_remaining(core, LINES_SEQUENCED) || !drop_remaining(core, LINES_OUTPUT))
            return RETRY_US;
    }
    sequencer_abandon(core);
    return PROGRESS;
}

static uint32_t advance(struct core *core)
{
    const struct sequencer *sequencer = &core->sequencer;

    if (sequencer->stage == STAGE_IDLE)
        return CORE_IDLE_US;
    if (sequencer->stage == STAGE_HOLDING)
        return meet_holds(core);
    if (sequencer->next_step == sequencer->running->step_count)
        return finish(core);

    const struct step *step = &sequencer->running->steps[sequencer->next_step];
    const enum edge edge = (enum edge)step->edge;
    const uint32_t due_us = sequencer->previous_us + step->time_us;

    if (edge_is_sensed(edge))
        return await_edge(core, edge, due_us);
    return switch_edge(core, edge, sequencer->is_wait_void ? sequencer->previous_us : due_us);
}

uint32_t core_run(struct core *core)
{
    uint32_t wait_us;

    do {
        wait_us = advance(core);
    } while (wait_us == PROGRESS);
    return wait_us < CORE_IDLE_US ? wait_us : CORE_IDLE_US;
}
