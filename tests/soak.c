/*
 * Random command sequences on the simulator, with faults, cuts and aborts at random moments,
 * judged from the pins. PANELCTL_SOAK_COUNT and PANELCTL_SOAK_FIRST choose the seeds.
 */
#include <inttypes.h>

#include "sim/rig.h"
#include "support/pins.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/workbench.h"
#include "util/cancel.h"
#include "util/memory.h"

enum {
    USUAL_COUNT = 1000,
    COMMANDS_MAX = 8,
    CUT_WINDOW_US = 100,
};

#define PICK(trial, array) ((array)[random_between(&(trial)->random, 0, COUNT_OF(array) - 1)])

struct trial {
    uint64_t random;
    const char *model;
    struct workbench *workbench;
    struct text story; /* what was done, to show on a failure */
    char adapter[200];

    const char *fault;   /* from the start, or NULL */
    int64_t bad_rise_us; /* or 0 */
    bool writes_edid;
    bool may_force;

    bool was_by_hand;
    bool was_forced;
    bool was_tripped;
};

static struct {
    unsigned commands, passes, failures, trips, refusals, mishaps, restores, judged;
} totals;

static bool one_in(struct trial *trial, int count)
{
    return random_between(&trial->random, 1, count) == 1;
}

static const char *pick_fault(struct trial *trial)
{
    size_t count = 0;

    while (rig_fault_names[count])
        count++;
    return rig_fault_names[random_between(&trial->random, 1, (int64_t)count - 1)];
}

/* A panel cannot have a fault in a part that it lacks. */
static bool is_faulty(const struct trial *trial)
{
    const char *fault = trial->fault;

    if (!fault)
        return trial->bad_rise_us > 0;
    if (strcmp(fault, "no-hpd") == 0)
        return strcmp(trial->model, "B133HAN04.1") == 0;
    return strcmp(trial->model, "B154EW02 V1") != 0 ||
           !(strstr(fault, "vled") || strstr(fault, "backlight") || strstr(fault, "pwm"));
}

static void choose_simulator(struct trial *trial, uint64_t seed)
{
    static const int bad_rises_us[] = {14000, 200};
    static const int page_sizes[] = {4, 8, 16};
    struct text options = {0};

    trial->model = pins_models[random_between(&trial->random, 0, 3)];
    trial->writes_edid = one_in(trial, 10);
    trial->may_force = one_in(trial, 12);
    text_add(&options, "sim:panel=%s,vcd=pins.vcd,seed=%" PRIu64, trial->model, seed);
    if (one_in(trial, 4)) {
        trial->fault = pick_fault(trial);
        text_add(&options, ",fault=%s", trial->fault);
    } else if (one_in(trial, 16)) {
        trial->bad_rise_us = PICK(trial, bad_rises_us);
        text_add(&options, ",rise=%" PRId64 "us", trial->bad_rise_us);
    }
    if (trial->writes_edid) {
        text_add(&options, ",eeprom=chip.bin,page=%d", PICK(trial, page_sizes));
        if (one_in(trial, 2))
            text_add(&options, ",cut=%d", (int)random_between(&trial->random, 1, 6));
    }
    snprintf(trial->adapter, sizeof trial->adapter, "%s", text_string(&options));
    text_free(&options);
}

static void choose_mishap(struct trial *trial)
{
    struct workbench *workbench = trial->workbench;

    if (one_in(trial, 2))
        return;
    workbench->mishap = (enum mishap)random_between(&trial->random, 1, MISHAP_COUNT - 1);
    workbench->fault = pick_fault(trial);

    /* The simulator holds one fault, so another would heal a panel that counts as faulty. */
    if (trial->fault)
        workbench->fault = trial->fault;
    if (one_in(trial, 2))
        workbench->mishap_us = random_between(&trial->random, 0, 1500000);
    else
        workbench->mishap_message = (unsigned)random_between(&trial->random, 0, 150);
    text_add(&trial->story, "mishap %d (%s) after message %u and %" PRId64 " us\n",
             workbench->mishap, workbench->fault, workbench->mishap_message, workbench->mishap_us);
}

/* A random order is nearly always refused, so most are the next one up or down. */
static const char *pick_manual_order(struct trial *trial)
{
    static const enum line order[] = {LINE_VDD, LINE_VIDEO, LINE_VLED, LINE_PWM, LINE_LED_EN};
    static const char *const ups[] = {"vdd on", "video on", "vled on", "pwm 60%", "led_en on"};
    static const char *const downs[] = {"vdd off", "video off", "vled off", "pwm off",
                                        "led_en off"};
    struct snapshot snapshot;

    bench_snapshot(trial->workbench->bench, &snapshot);
    const bool is_upward = !snapshot.lines || one_in(trial, 2);
    for (size_t i = 0; i < COUNT_OF(order) && !one_in(trial, 8); i++) {
        const size_t at = is_upward ? i : COUNT_OF(order) - 1 - i;

        if (is_upward == !(snapshot.lines & LINE_BIT(order[at])))
            return is_upward ? ups[at] : downs[at];
    }
    return is_upward ? PICK(trial, ups) : PICK(trial, downs);
}

static void pick_command(struct trial *trial, char *command, size_t size)
{
    static const char *const plain[] = {
        "verify", "verify", "power on", "power on",  "power off",           "power cycle",
        "status", "clear",  "vedid on", "vedid off", "measure vdd current", "edid read",
    };
    static const int duties[] = {1, 3, 5, 19, 20, 21, 50, 99, 100};
    static const int frequencies[] = {100, 180, 200, 220, 500, 999, 1000, 10000, 12000};
    const int64_t kind = random_between(&trial->random, 0, 15);
    const char *force = trial->may_force && one_in(trial, 2) ? " --force" : "";

    if (trial->writes_edid && kind % 3 == 0) {
        snprintf(command, size, "edid write new.bin");
    } else if (kind < 5) {
        snprintf(command, size, "%s", PICK(trial, plain));
    } else if (kind < 6) {
        snprintf(command, size, "hold %dms", (int)random_between(&trial->random, 0, 80));
    } else if (kind < 9) {
        const char *name = one_in(trial, 2) ? "pwm" : "power on";
        const int duty = PICK(trial, duties);

        if (one_in(trial, 2))
            snprintf(command, size, "%s %d%%", name, duty);
        else
            snprintf(command, size, "%s %d%% %dHz%s", name, duty, PICK(trial, frequencies), force);
    } else {
        snprintf(command, size, "%s%s", pick_manual_order(trial), force);
        trial->was_by_hand = true;
    }
    trial->was_forced |= strstr(command, "--force") != NULL;
}

#define expect(trial, condition, what)                                                             \
    require(condition, "%s\n%s", what, text_string(&(trial)->story))

static void judge_verdict(struct trial *trial, enum status status)
{
    const bool is_undisturbed = !trial->workbench->has_happened && !trial->writes_edid;

    totals.passes += status == STATUS_OK;
    totals.failures += status == STATUS_FAILED;
    if (is_faulty(trial))
        expect(trial, status != STATUS_OK, "a faulty panel passed");
    else if (is_undisturbed)
        expect(trial, status == STATUS_OK, "a healthy panel did not pass");
    else if (!trial->writes_edid && trial->workbench->mishap != MISHAP_FAULT)
        expect(trial, status != STATUS_FAILED, "a healthy panel was blamed for the link");
}

static void run_commands(struct trial *trial)
{
    struct workbench *workbench = trial->workbench;

    for (int64_t left = random_between(&trial->random, 1, COMMANDS_MAX); left > 0; left--) {
        struct snapshot snapshot;
        char command[64];

        pick_command(trial, command, sizeof command);
        const enum status status = workbench_run(workbench, "%s", command);
        bench_snapshot(workbench->bench, &snapshot);
        text_add(&trial->story, "%s -> %d at %" PRId64 " us %s\n", command, status,
                 snapshot.time_us, workbench->error.message);
        totals.commands++;
        totals.refusals += status == STATUS_USAGE;
        trial->was_tripped |= snapshot.trip.cause != TRIP_NONE;
        if (strcmp(command, "verify") == 0)
            judge_verdict(trial, status);

        /* A signal ends a script; the console goes on. */
        if (cancel_requested() && one_in(trial, 2))
            return;
        cancel_set(false);
    }
}

static void judge_pins(struct trial *trial)
{
    /* A trip that the host never heard of can only come of a fault. */
    const struct workbench *workbench = trial->workbench;
    const bool is_unheard = workbench->has_happened && (trial->fault || trial->bad_rise_us ||
                                                        workbench->mishap == MISHAP_FAULT);
    const struct pin_allowance allowance = {
        .lapses = trial->was_by_hand,
        .vdd_rise_us = trial->bad_rise_us,
        .cut_window_us = trial->was_tripped || is_unheard ? CUT_WINDOW_US : 0,
    };
    struct pin_trace trace = pins_read("pins.vcd");
    const struct pin_verdict verdict = pins_judge(&trace, trial->model, &allowance);
    const bool ends_low = pins_end_low(&trace);

    pins_free(&trace);
    expect(trial, ends_low, "a line was left on");
    expect(trial, trial->was_forced || !verdict.violation[0], verdict.violation);
    totals.judged += !trial->was_forced;
    totals.trips += trial->was_tripped;
    totals.mishaps += workbench->has_happened;
}

/* The new image differs in several pages, so that a cut leaves a mixture. */
static void prepare_images(struct trial *trial, uint64_t seed, struct edid_image *original)
{
    struct catalog *catalog;
    const struct model *model;
    struct error error;
    char state[300];

    require(catalog_open(NULL, &catalog, &error) == STATUS_OK &&
                catalog_find(catalog, trial->model, &model, &error) == STATUS_OK,
            "%s", error.message);
    *original = model->image;
    catalog_close(catalog);

    uint8_t changed[EDID_BLOCK_SIZE];
    memcpy(changed, original->bytes, sizeof changed);
    for (size_t at = EDID_AT_SERIAL; at < EDID_AT_DESCRIPTORS; at += 14)
        changed[at] ^= (uint8_t)random_between(&trial->random, 1, 255);
    changed[EDID_AT_CHECKSUM] = edid_block_checksum(changed);
    scratch_write("chip.bin", original->bytes, original->length);
    scratch_write("new.bin", changed, sizeof changed);
    snprintf(state, sizeof state, "%s/state-%" PRIu64, getenv("HOME"), seed);
    setenv("XDG_STATE_HOME", state, 1);
}

static bool chip_holds(const struct edid_image *image)
{
    uint8_t bytes[EDID_BLOCK_SIZE];
    FILE *stream = fopen("chip.bin", "rb");

    require(stream && fread(bytes, sizeof bytes, 1, stream) == 1, "the chip's file is gone");
    fclose(stream);
    return memcmp(bytes, image->bytes, sizeof bytes) == 0;
}

static void judge_edid(struct trial *trial, const struct edid_image *original)
{
    if (chip_holds(original))
        return;

    struct workbench *workbench = workbench_open("sim:eeprom=chip.bin", trial->model);
    const enum status status = workbench_run(workbench, "edid restore");
    text_add(&trial->story, "edid restore -> %d %s\n", status, workbench->error.message);
    workbench_close(workbench);
    expect(trial, status == STATUS_OK && chip_holds(original), "the EDID was lost");
    totals.restores++;
}

static void run_trial(uint64_t seed)
{
    static struct edid_image original;
    struct trial trial = {.random = seed * 0x9E3779B97F4A7C15ULL | 1};

    choose_simulator(&trial, seed);
    const char *given_model = one_in(&trial, 4) ? NULL : trial.model;
    text_add(&trial.story, "seed %" PRIu64 ": %s%s\n", seed, trial.adapter,
             given_model ? ", with -m" : "");
    if (trial.writes_edid)
        prepare_images(&trial, seed, &original);

    trial.workbench = workbench_open(trial.adapter, given_model);
    choose_mishap(&trial);
    run_commands(&trial);
    if (workbench_close(trial.workbench) == STATUS_FAILED)
        trial.was_tripped |= strstr(trial.workbench->error.message, "trip") != NULL;
    judge_pins(&trial);
    if (trial.writes_edid)
        judge_edid(&trial, &original);
    text_free(&trial.story);
}

static uint64_t number_from(const char *variable, uint64_t usual)
{
    const char *value = getenv(variable);

    return value ? strtoull(value, NULL, 10) : usual;
}

TEST(random_sequences_keep_the_panel_safe)
{
    const uint64_t first = number_from("PANELCTL_SOAK_FIRST", 1);
    const uint64_t count = number_from("PANELCTL_SOAK_COUNT", USUAL_COUNT);

    for (uint64_t seed = first; seed < first + count; seed++)
        run_trial(seed);
    printf(
        "soak (simulated): %" PRIu64 " sequences, %u commands, no rule broken in the %u without "
        "--force, no line left on\n"
        "  %u refusals, %u trips, %u mishaps, %u EDIDs restored; verify passed %u and failed %u\n",
        count, totals.commands, totals.judged, totals.refusals, totals.trips, totals.mishaps,
        totals.restores, totals.passes, totals.failures);
    if (count >= USUAL_COUNT)
        require(totals.passes && totals.failures && totals.trips && totals.restores,
                "the soak no longer reaches all that it is meant to");
}

int main(void)
{
    const struct CMUnitTest tests[] = {scratch_test(random_sequences_keep_the_panel_safe)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
