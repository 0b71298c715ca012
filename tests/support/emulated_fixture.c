#include "support/emulated_fixture.h"

#include "support/scratch.h"
#include "support/testing.h"
#include "timing/plan.h"

enum {
    WORDS_MAX = 24,
    RUN_ON_US = 1200000, /* the host's silence, and the longest way down */
    POLL_US = 1000,
};

struct fixture fixture_start_argv(const char *rig, const char *const *options)
{
    const char *words[WORDS_MAX] = {"--rig",      scratch_format("vcd=" FIXTURE_PINS ",%s", rig),
                                    "--record",   "board.record",
                                    "--patience", "20000"};

    for (size_t count = 6; *options; count++) {
        require(count + 1 < WORDS_MAX, "too many options");
        words[count] = *options++;
    }

    const struct emulator emulator = emulator_start_argv(emulator_fixture_image(), words);

    return (struct fixture){emulator, scratch_format("fixture:%s", emulator.port)};
}

struct child *fixture_run_until(const struct fixture *fixture, const char *commands,
                                const char *orders)
{
    emulator_send(&fixture->emulator, orders);

    struct child *host = panelctl_start("-a", fixture->spec, "-c", commands);

    for (const char *at = orders; *at; at++)
        emulator_wait(&fixture->emulator, *at == '\n');
    return host;
}

const struct board_record *fixture_finish(const struct fixture *fixture)
{
    emulator_finish(&fixture->emulator, RUN_ON_US);

    const struct board_record *record = record_load("board.record");

    assert_between(record_last(record, "ram_free"), FIXTURE_RAM_BYTES / 4.0, FIXTURE_RAM_BYTES);
    return record;
}

static void close_adapter(void *adapter)
{
    struct error error;

    adapter_close(adapter, &error);
}

struct adapter *fixture_connect(const struct fixture *fixture)
{
    const struct settings settings = {.wiring = default_wiring};
    const struct adapter_options options = {.settings = &settings};
    struct adapter *adapter;
    struct error error;

    require(adapter_open(fixture->spec, &options, &adapter, &error) == STATUS_OK, "%s",
            error.message);
    return scratch_defer(close_adapter, adapter);
}

struct poll_reply fixture_poll(struct adapter *adapter, int64_t duration_us)
{
    struct poll_reply poll;
    struct error error;
    int64_t end_us = -1;

    for (;;) {
        require(client_poll(adapter, &poll, &error) == STATUS_OK, "%s", error.message);
        if (end_us < 0 && !(poll.flags & FLAG_SEQUENCING))
            end_us = adapter->now_us + duration_us;
        if (end_us >= 0 && adapter->now_us >= end_us && !(poll.flags & FLAG_MORE))
            return poll;
        adapter_wait(adapter, POLL_US);
    }
}

static void guard_both_rails(struct adapter *adapter)
{
    /* 10% and 90% of 3.3 V and 12 V, through the usual dividers. */
    static const struct rail_guard guards[RAIL_COUNT] = {
        {34, 304, 0, 0x40, 0x4007, true, 0, 0},
        {22, 201, 0, 0x41, 0x4227, true, 0, 0},
    };
    struct error error;

    for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
        assert_int_equal(client_guard(adapter, rail, &guards[rail], &error), STATUS_OK);
    assert_int_equal(client_way_down(adapter, &(struct sequence){0}, &error), STATUS_OK);
}

static void run_with_busy_link(struct adapter *adapter, struct sequence sequence, uint64_t *random)
{
    struct poll_reply poll;
    struct error error;

    for (struct step *step = sequence.steps + 1; step < sequence.steps + sequence.step_count;
         step++)
        step->time_us += PLAN_GUARD_US + (uint32_t)random_between(random, 0, 300);
    assert_int_equal(client_run(adapter, &sequence, &error), STATUS_OK);
    do {
        assert_int_equal(client_poll(adapter, &poll, &error), STATUS_OK);
    } while (poll.flags & (FLAG_SEQUENCING | FLAG_MORE));
    assert_int_equal(poll.flags, 0);
}

void fixture_cycle_repeatedly(const struct fixture *fixture, unsigned count)
{
    static const struct sequence up = {.step_count = 7,
                                       .steps = {{EDGE_VDD_ON, 0},
                                                 {EDGE_VDD_UP, 20000},
                                                 {EDGE_VIDEO_ON, 0},
                                                 {EDGE_VLED_ON, 0},
                                                 {EDGE_VLED_UP, 20000},
                                                 {EDGE_PWM_ON, 0},
                                                 {EDGE_LED_EN_ON, 0}}};
    static const struct sequence down = {.step_count = 7,
                                         .steps = {{EDGE_LED_EN_OFF, 0},
                                                   {EDGE_PWM_OFF, 0},
                                                   {EDGE_VLED_OFF, 0},
                                                   {EDGE_VLED_DOWN, 20000},
                                                   {EDGE_VIDEO_OFF, 0},
                                                   {EDGE_VDD_OFF, 0},
                                                   {EDGE_VDD_DOWN, 20000}}};
    struct adapter *adapter = fixture_connect(fixture);
    uint64_t random = 1;

    guard_both_rails(adapter);
    while (count--) {
        run_with_busy_link(adapter, up, &random);
        run_with_busy_link(adapter, down, &random);
        fixture_poll(adapter, 4000);
    }
}

void fixture_trip_repeatedly(const struct fixture *fixture, unsigned count)
{
    /* The steps crowd into the ramps, when the board is busiest. */
    static const struct sequence all_on = {.step_count = 5,
                                           .steps = {{EDGE_VDD_ON, 0},
                                                     {EDGE_VLED_ON, 400},
                                                     {EDGE_PWM_ON, 400},
                                                     {EDGE_VIDEO_ON, 400},
                                                     {EDGE_LED_EN_ON, 400}}};

    /* Samples taken in the midst of this make for the main loop's deepest stack. */
    struct i2c_transfer ack_polling = {.address = 0x57, .poll_ms = 8, .polls_first = true};
    struct adapter *adapter = fixture_connect(fixture);
    uint64_t random = 1;
    struct error error;

    guard_both_rails(adapter);
    assert_int_equal(client_pwm(adapter, 10000, 500000, &error), STATUS_OK);
    while (count--) {
        assert_int_equal(client_set(adapter, LINE_VEDID, true, &error), STATUS_OK);
        assert_int_equal(client_set(adapter, LINE_UNLOCK, true, &error), STATUS_OK);

        /* The answer to the first order shows that the emulator has them all. */
        emulator_send(&fixture->emulator,
                      scratch_format("run 0\nawait vdd 1\nrun %d\nalert 1\nrun 300\nalert 0\n",
                                     (int)random_between(&random, 0, 6000)));
        emulator_wait(&fixture->emulator, 1);
        assert_int_equal(client_run(adapter, &all_on, &error), STATUS_OK);
        if (count % 2)
            assert_int_equal(client_i2c(adapter, &ack_polling, &error), STATUS_OK);
        while (fixture_poll(adapter, 0).trip.cause == TRIP_NONE)
            continue;

        const struct poll_reply poll = fixture_poll(adapter, 4000);

        emulator_wait(&fixture->emulator, 5);
        assert_int_equal(poll.trip.cause, TRIP_ALERT);
        assert_int_equal(poll.lines, 0);
        assert_int_equal(client_run(adapter, &all_on, &error), STATUS_FAILED);
        assert_int_equal(client_clear(adapter, &error), STATUS_OK);
    }
}
