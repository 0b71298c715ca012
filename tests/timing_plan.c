/*
 * The planner. Random rule sets are made satisfiable by being read off a random timeline, which the
 * planner never sees. Each runs on the simulated board, and is judged from the pins.
 */
#include "model/table.h"
#include "support/pins.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/workbench.h"
#include "timing/judge.h"
#include "util/cancel.h"
#include "util/memory.h"

enum {
    USUAL_SET_COUNT = 60, /* PANELCTL_PLAN_SETS asks for more */
    ABORTS_PER_SET = 6,
    MOVABLE_COUNT = 4,

    /* The simulator's ramps are straight, and take 2 ms from 10% to 90%. */
    RAMP_TENTH_US = 250,
    RAMP_US = 10 * RAMP_TENTH_US,

    /* What a plan must allow beyond the timeline: each ramp and HPD at their slowest, two periods.
     */
    RAMP_ROOM_MS = 14,
    HPD_ROOM_MS = 200,
    PWM_ROOM_MS = 14,
    PWM_PERIOD_US = 5000,
    NEVER = -1,
};

struct timeline {
    enum edge edges[2 * MOVABLE_COUNT];
    int64_t times_ms[2 * MOVABLE_COUNT];
    int64_t rooms_ms[2 * MOVABLE_COUNT];
    int count;
};

struct maker {
    uint64_t *random;
    uint8_t lines;
    struct text table;
    int rule_count;
};

static bool one_in(struct maker *maker, int count)
{
    return random_between(maker->random, 1, count) == 1;
}

static void append(struct timeline *timeline, enum edge edge, int64_t wait_ms, int64_t room_ms)
{
    const int at = timeline->count++;

    timeline->edges[at] = edge;
    timeline->times_ms[at] = wait_ms + (at ? timeline->times_ms[at - 1] : 0);
    timeline->rooms_ms[at] = room_ms + (at ? timeline->rooms_ms[at - 1] : 0);
}

static struct timeline random_timeline(struct maker *maker, bool upward)
{
    enum line lines[MOVABLE_COUNT + 1] = {LINE_VIDEO, LINE_VLED, LINE_PWM, LINE_LED_EN, LINE_VDD};
    struct timeline timeline = {0};

    for (int i = 1; i < MOVABLE_COUNT; i++) {
        const int64_t other = random_between(maker->random, 0, i);
        const enum line swapped = lines[i];
        lines[i] = lines[other];
        lines[other] = swapped;
    }
    for (int i = 0; i <= MOVABLE_COUNT; i++) {
        const enum line line = lines[upward ? MOVABLE_COUNT - i : i];
        if (!(maker->lines & LINE_BIT(line)))
            continue;
        append(&timeline, edge_of(line, upward ? PHASE_ON : PHASE_OFF),
               random_between(maker->random, PWM_ROOM_MS + 2, 70), 0);
        if (line_is_rail(line))
            append(&timeline, edge_of(line, upward ? PHASE_UP : PHASE_DOWN), 0, RAMP_ROOM_MS);
        if (line == LINE_VDD && upward && (maker->lines & LINE_BIT(LINE_HPD)))
            append(&timeline, EDGE_HPD_ON, 0, HPD_ROOM_MS);
    }
    return timeline;
}

static void add_rule(struct maker *maker, enum edge from, enum edge to, int64_t min_ms)
{
    text_add(&maker->table, "[rule R%d]\nfrom = %s\nto = %s\nmin = %d ms\n", ++maker->rule_count,
             edge_names[from], edge_names[to], (int)min_ms);
}

/* A sensed edge can come at once, so a rule that ends there is as long as one to its switch. */
static void add_rules_along(struct maker *maker, const struct timeline *timeline)
{
    for (int last = 1; last < timeline->count; last++) {
        for (int first = 0; first < last; first++) {
            const int64_t gap_ms = timeline->times_ms[last] - timeline->times_ms[first];
            const int64_t most_ms = gap_ms * 103 / 100 + PWM_ROOM_MS + timeline->rooms_ms[last] -
                                    timeline->rooms_ms[first];
            const int64_t least_ms = gap_ms * 98 / 100 - PWM_ROOM_MS;

            if (gap_ms == 0 || !one_in(maker, 3))
                continue;
            add_rule(maker, timeline->edges[first], timeline->edges[last],
                     one_in(maker, 2) ? least_ms : random_between(maker->random, 0, least_ms));
            if (one_in(maker, 3))
                text_add(&maker->table, "max = %d ms\n", (int)most_ms);
        }
    }
}

/* Least times on and off, and others from one way to the other. */
static void add_rules_across(struct maker *maker, const struct timeline *from,
                             const struct timeline *to)
{
    for (int64_t count = random_between(maker->random, 1, 2); count > 0; count--) {
        const enum edge end = to->edges[random_between(maker->random, 0, to->count - 1)];
        add_rule(maker, from->edges[random_between(maker->random, 0, from->count - 1)], end,
                 random_between(maker->random, 0, 200));
    }
}

/*
 * In a datasheet, the off time outlasts the way down and nothing has a least time on, so an abort
 * starts at once. An odd table has no such manners.
 */
static void write_random_table(uint64_t *random, bool is_odd)
{
    static const char *const bases[] = {"B154EW02-V1", "B156XTN02.0", "B133HAN04.1"};
    const int64_t kind = (random_between(random, 0, 4) + 1) / 2;
    char *base = scratch_read(source_path(scratch_format("panels/%s.ini", bases[kind])), NULL);
    struct maker maker = {.random = random,
                          .lines =
                              LINE_BIT(LINE_VDD) | LINE_BIT(LINE_VIDEO) | LINE_BIT(LINE_LED_EN)};

    maker.lines |= kind > 0 ? LINE_BIT(LINE_VLED) | LINE_BIT(LINE_PWM) : 0;
    maker.lines |= kind > 1 ? LINE_BIT(LINE_HPD) : 0;
    const struct timeline up = random_timeline(&maker, true);
    const struct timeline down = random_timeline(&maker, false);

    text_add(&maker.table, "%.*s", (int)(strstr(base, "[rule ") - base), base);
    add_rules_along(&maker, &up);
    add_rules_along(&maker, &down);
    if (is_odd)
        add_rules_across(&maker, &up, &down);
    else
        add_rule(&maker, EDGE_VDD_DOWN, EDGE_VDD_ON, down.times_ms[down.count - 1]);
    add_rules_across(&maker, &down, &up);
    scratch_write_text("random.ini", text_string(&maker.table));
    text_free(&maker.table);
}

static void add_event(struct trace *trace, enum edge edge, int64_t time_us)
{
    size_t at = trace->count++;

    assert_true(trace->count <= TRACE_EVENTS_MAX);
    for (; at && trace->events[at - 1].latest_us > time_us; at--)
        trace->events[at] = trace->events[at - 1];
    trace->events[at] = (struct trace_event){edge, time_us, time_us};
}

/* One time on and off. A rail that is switched off while rising falls from where it got to. */
static void add_pulse(struct trace *trace, enum line line, int64_t on_us, int64_t off_us)
{
    const int64_t height_us = line_is_rail(line) ? MIN_OF(off_us - on_us, RAMP_US) : 0;

    add_event(trace, edge_of(line, PHASE_ON), on_us);
    add_event(trace, edge_of(line, PHASE_OFF), off_us);
    if (height_us > RAMP_US - RAMP_TENTH_US)
        add_event(trace, edge_of(line, PHASE_UP), on_us + RAMP_US - RAMP_TENTH_US);
    if (height_us > RAMP_TENTH_US)
        add_event(trace, edge_of(line, PHASE_DOWN), off_us + height_us - RAMP_TENTH_US);
}

/* Each line is on at most once in a cycle of VDD, from its first rise to its last fall. */
static struct trace edges_at_pins(const struct pin_trace *pins)
{
    static const enum line lines[PIN_COUNT] = {LINE_VEDID, LINE_VDD,    LINE_VIDEO, LINE_VLED,
                                               LINE_PWM,   LINE_LED_EN, LINE_HPD};
    struct trace trace = {.count = 0};

    for (enum pin_name pin = PIN_VDD; pin < PIN_COUNT; pin++) {
        int64_t on_us = NEVER;
        int64_t off_us = NEVER;
        int64_t pulse_us = NEVER;

        for (size_t i = 0; i <= pins->count; i++) {
            const struct pin_change *change = i < pins->count ? &pins->changes[i] : NULL;
            if (on_us != NEVER && (!change || (change->pin == PIN_VDD && change->is_high))) {
                add_pulse(&trace, lines[pin], on_us, off_us);
                on_us = NEVER;
            }
            if (!change)
                break;

            /* A PWM has not stopped for a line that goes on before its next pulse is due. */
            const bool is_between_pulses = pin == PIN_PWM && on_us != NEVER && change->is_high &&
                                           change->time_us < pulse_us + PWM_PERIOD_US;
            if (change->pin != pin) {
                off_us = is_between_pulses ? change->time_us + 1 : off_us;
            } else if (change->is_high) {
                pulse_us = change->time_us;
                on_us = on_us == NEVER ? pulse_us : on_us;
            } else {
                off_us = change->time_us;
            }
        }
    }
    return trace;
}

struct trial {
    long set;
    bool is_odd;
    const char *adapter;
    const char *light;
    int64_t abort_us; /* or NEVER */
    enum mishap mishap;
};

static void assert_trace_passes(const struct trial *trial, const struct model *model,
                                const struct trace *trace)
{
    struct check_list checks = {0};
    struct judge judge;

    judge_start(&judge, model, &(struct judge_sight){0}, 0);
    for (size_t i = 0; i < trace->count; i++)
        judge_feed(&judge, &trace->events[i]);
    judge_advance(&judge, INT32_MAX);
    judge_report(&judge, "never came", &checks);
    for (size_t i = 0; i < checks.count; i++) {
        const struct check *check = &checks.checks[i];
        const struct rule *rule = i < model->rule_count ? &model->rules[i] : NULL;

        /* A rule from one way to the other is void once its first line has switched back. */
        const bool must_be_seen = trial->abort_us == NEVER &&
                                  (!rule || edge_is_upward(rule->from) == edge_is_upward(rule->to));

        /* An abort switches nothing more on, even where an odd table makes it wait. */
        if (trial->abort_us != NEVER && trial->is_odd && rule && edge_is_upward(rule->to) &&
            strstr(check->reason, " within "))
            continue;
        require(check->verdict == VERDICT_PASS ||
                    (check->verdict == VERDICT_UNMEASURED && !must_be_seen),
                "set %ld: %s (%s): %g ms: %s\n%s,%s, mishap %d at %lld us", trial->set, check->id,
                check->what, check->value, check->reason, trial->adapter, trial->light,
                trial->mishap, (long long)trial->abort_us);
    }
    check_list_free(&checks);
}

struct time_on {
    int64_t start_us;
    int64_t end_us;
};

/* Two cycles, so that off times count. Tells when VDD was on in the first. */
static struct time_on run_trial(const struct trial *trial)
{
    struct workbench *workbench = workbench_open(trial->adapter, "random.ini");
    const struct model *model = session_chosen_model(workbench->session);
    struct model *kept;
    struct error error;

    require(table_parse(model->source, "kept", &kept, &error) == STATUS_OK, "%s", error.message);
    workbench->mishap = trial->mishap;
    workbench->mishap_us = trial->abort_us;
    for (int cycle = 0; cycle < 2; cycle++) {
        enum status status = workbench_run(workbench, "power on%s", trial->light);
        if (status == STATUS_OK)
            status = workbench_run(workbench, "power off");
        require(status == STATUS_OK || workbench->has_happened, "set %ld: %s\n%s,%s", trial->set,
                workbench->error.message, trial->adapter, trial->light);
        cancel_set(false);
    }
    workbench_close(workbench);

    struct pin_trace pins = pins_read("pins.vcd");
    const struct trace trace = edges_at_pins(&pins);
    const struct time_on first = {pins_edge_us(&pins, PIN_VDD, true, 0),
                                  pins_edge_us(&pins, PIN_VDD, false, 0)};
    assert_true(pins_end_low(&pins));
    pins_free(&pins);
    assert_trace_passes(trial, kept, &trace);
    table_free(kept);
    return first;
}

TEST(any_satisfiable_rules_are_kept_by_the_plan_and_by_an_abort_of_it)
{
    const char *wanted = getenv("PANELCTL_PLAN_SETS");
    const long set_count = wanted ? strtol(wanted, NULL, 10) : USUAL_SET_COUNT;

    for (long set = 1; set <= set_count; set++) {
        uint64_t random = (uint64_t)set * 0x9E3779B97F4A7C15ULL;
        const bool is_odd = set % 4 == 0;
        write_random_table(&random, is_odd);
        const bool is_dimmed = strstr(scratch_read("random.ini", NULL), "[pwm]") && set % 3;
        struct trial trial = {
            .set = set,
            .is_odd = is_odd,
            .adapter =
                scratch_format("sim:vcd=pins.vcd,hpd=%dms", (int)random_between(&random, 1, 190)),
            .light = is_dimmed ? scratch_format(" %d%% 200Hz", (int)random_between(&random, 10, 90))
                               : "",
            .abort_us = NEVER};

        const struct time_on first = run_trial(&trial);
        const int64_t share_us = (first.end_us - first.start_us) / ABORTS_PER_SET;
        for (int i = 0; i < ABORTS_PER_SET; i++) {
            trial.mishap = i % 3 ? MISHAP_CANCEL : MISHAP_UNPLUG;
            trial.abort_us =
                first.start_us + share_us * i + random_between(&random, -RAMP_US, share_us);
            run_trial(&trial);
        }
    }
}

static json_t *planned(const char *model, const char *way)
{
    const struct run run = panelctl("--json", "plan", model);

    assert_exit(run, 0);
    return json_object_get(last_result(run), way);
}

/* The sum of the waits from one step to a later one. */
static double wait_ms(const json_t *way, const char *from, const char *to)
{
    const json_t *steps = json_object_get(way, "steps");
    double sum_ms = NAN;

    for (size_t i = 0; i < json_array_size(steps); i++) {
        const json_t *step = json_array_get(steps, i);
        sum_ms += json_number_value(json_object_get(step, "wait_ms"));
        if (strcmp(member_text(step, "edge"), to) == 0)
            return sum_ms;
        if (strcmp(member_text(step, "edge"), from) == 0)
            sum_ms = 0;
    }
    return NAN;
}

TEST(minima_are_guarded_against_the_clock_and_no_time_is_wasted)
{
    assert_between(wait_ms(planned("b154ew02-v1", "up"), "video.on", "led_en.on"), 201, 203);
    assert_between(wait_ms(planned("b154ew02-v1", "down"), "led_en.off", "video.off"), 201, 203);
    assert_between(wait_ms(planned("b154ew02-v1", "up"), "vdd.up", "video.on"), 0, 2);
}

TEST(backlight_edges_are_spread_inside_a_long_wait)
{
    static const char *const models[] = {"b154ew09-v1", "b156xtn02.0"};

    for (size_t i = 0; i < COUNT_OF(models); i++) {
        const json_t *up = planned(models[i], "up");
        const json_t *down = planned(models[i], "down");
        assert_between(wait_ms(up, "video.on", "led_en.on"), 201, 203);
        assert_between(wait_ms(up, "vled.up", "pwm.on"), 50, 100);
        assert_between(wait_ms(up, "pwm.on", "led_en.on"), 50, 100);
        assert_between(wait_ms(down, "led_en.off", "video.off"), 201, 203);
        assert_between(wait_ms(down, "led_en.off", "pwm.off"), 50, 100);
        assert_between(wait_ms(down, "pwm.off", "vled.off"), 50, 100);
    }
}

TEST(the_plan_follows_advice_with_a_period_of_margin_for_the_pwm)
{
    const json_t *up = planned("b133han04.1", "up");

    assert_between(wait_ms(up, "pwm.on", "led_en.on"), 15, 20);
    assert_between(wait_ms(planned("b133han04.1", "down"), "led_en.off", "pwm.off"), 15, 20);
    assert_contains(panelctl("plan", "b133han04.1").out, "from 503.5 ms after vdd down");
}

TEST(plan_draws_every_line_and_rule_without_an_adapter)
{
    static const char *const parts[] = {
        "\nvdd    __",     "\nvideo  __",     "\nvled   __", "\npwm    __",
        "\nled_en __",     "T1 0.5 to 10 ms", "T2 ",         "T3 ",
        "T4 >= 400 ms",    "T5 202 ms",       "T6 202 ms",   "T7 ",
        "LED-T3 >= 50 ms", "LED-T5 "};
    const struct run run = panelctl("-a", "fixture:no-such-port", "-m", "b154ew09-v1", "plan");
    char *rest = run.out;

    assert_exit(run, 0);
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        assert_contains(run.out, parts[i]);
    for (const char *line; (line = strsep(&rest, "\n"));)
        assert_true(strlen(line) < 80);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(any_satisfiable_rules_are_kept_by_the_plan_and_by_an_abort_of_it),
        scratch_test(minima_are_guarded_against_the_clock_and_no_time_is_wasted),
        scratch_test(backlight_edges_are_spread_inside_a_long_wait),
        scratch_test(the_plan_follows_advice_with_a_period_of_margin_for_the_pwm),
        scratch_test(plan_draws_every_line_and_rule_without_an_adapter),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
