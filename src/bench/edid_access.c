#include "bench/edid_access.h"

#include "bench/power.h"
#include "edid/contents.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/memory.h"

enum {
    VEDID_SETTLE_US = 3000,
    FIRST_SEGMENT_SIZE = 2 * EDID_BLOCK_SIZE,
};

/* Of the thread that holds the bench's lock. */
static _Thread_local struct {
    unsigned depth;
    uint8_t lines_switched;
} held;

/* A poll costs nothing in this time, and puts off the next one. */
static enum status let_supply_settle(struct bench *bench, struct error *error)
{
    struct adapter *adapter = bench_adapter(bench);
    const int64_t start_us = clock_now_us();
    struct snapshot snapshot;

    TRY(bench_status(bench, &snapshot, error));
    const int64_t spent_us = adapter->has_virtual_clock ? 0 : clock_now_us() - start_us;
    if (spent_us < VEDID_SETTLE_US)
        adapter_wait(adapter, VEDID_SETTLE_US - spent_us);
    return STATUS_OK;
}

static enum status switch_on(struct bench *bench, enum line line, struct error *error)
{
    struct snapshot snapshot;

    bench_snapshot(bench, &snapshot);
    if (!(bench_adapter(bench)->lines & ~snapshot.lines & LINE_BIT(line)))
        return STATUS_OK;
    held.lines_switched |= LINE_BIT(line);
    TRY(power_switch(bench, line, true, &POWER_ORDER_DEFAULT, error));
    return line == LINE_VEDID ? let_supply_settle(bench, error) : STATUS_OK;
}

static bool reads_beside_power(struct bench *bench)
{
    return bench_ddc_adapter(bench) != bench_adapter(bench) &&
           (bench_adapter(bench)->lines & LINE_BIT(LINE_VDD));
}

enum status edid_access_begin(struct bench *bench, struct error *error)
{
    bench_lock(bench);
    if (held.depth++ > 0)
        return STATUS_OK;
    if (!(bench_ddc_adapter(bench)->abilities & ABILITY_DDC))
        return FAIL(error, STATUS_USAGE, "this adapter has no DDC bus on which to reach the EDID");

    /* AUX answers only with VDD on and HPD high. */
    const struct model *model = bench_known_model(bench);
    if (reads_beside_power(bench) && model && model->interface == INTERFACE_EDP)
        return switch_on(bench, LINE_VDD, error);
    return switch_on(bench, LINE_VEDID, error);
}

void edid_access_end(struct bench *bench)
{
    if (--held.depth == 0) {
        for (enum line line = 0; line < LINE_COUNT; line++) {
            /* A link that has failed will say so at its next use. */
            struct error ignored;
            if (held.lines_switched & LINE_BIT(line))
                power_switch(bench, line, false, &POWER_ORDER_DEFAULT, &ignored);
        }
        held.lines_switched = 0;
    }
    bench_unlock(bench);
}

static enum status transfer_on_bench(void *bench, struct i2c_transfer *transfer,
                                     struct error *error)
{
    return bench_i2c(bench, transfer, error);
}

static void wait_on_bench(void *bench, int64_t duration_us)
{
    adapter_wait(bench_ddc_adapter(bench), duration_us);
}

static void show_on_bench(void *bench, int percent)
{
    bench_set_activity(bench, "writing the EDID", percent);
}

struct eeprom edid_access_eeprom(struct bench *bench, const struct eeprom_chip *chip)
{
    return (struct eeprom){
        .chip = chip,
        .adapter = bench_ddc_adapter(bench),
        .transfer = transfer_on_bench,
        .wait = wait_on_bench,
        .show_progress = show_on_bench,
        .context = bench,
    };
}

/* The extension count of a damaged block is not followed past the first segment. */
static size_t length_to_read(const uint8_t *base)
{
    const enum edid_contents_kind kind = edid_contents(base, EDID_BLOCK_SIZE).kind;

    if (!edid_contents_is_aligned(kind))
        return FIRST_SEGMENT_SIZE;
    if (edid_first_bad_block(base, EDID_BLOCK_SIZE) == 0)
        return MIN_OF(edid_declared_length(base), FIRST_SEGMENT_SIZE);
    return edid_declared_length(base);
}

/* Shortens `length` to what can be read, with a warning. */
static enum status limit_to_reach(const struct eeprom *eeprom, size_t *length, struct error *error)
{
    const size_t reach = eeprom->chip ? eeprom->chip->size : FIRST_SEGMENT_SIZE;
    const char *cause = "the chip holds no more";
    uint8_t byte;

    if (*length <= reach)
        return STATUS_OK;
    if (!eeprom->chip && !(eeprom->adapter->abilities & ABILITY_SEGMENTS)) {
        cause = "this adapter cannot select an E-DDC segment";
    } else if (!eeprom->chip) {
        const enum status status = eeprom_read(eeprom, reach, &byte, 1, error);
        if (status != STATUS_FAILED)
            return status;
        cause = "the panel has no further E-DDC segment";
    }
    log_message(LEVEL_WARNING, "only the first %zu of %zu bytes were read: %s", reach, *length,
                cause);
    *length = reach;
    return STATUS_OK;
}

static enum status read_blocks(const struct eeprom *eeprom, struct edid_image *image,
                               struct error *error)
{
    TRY(eeprom_check_kind(eeprom, error));
    TRY(eeprom_read_twice(eeprom, 0, image->bytes, EDID_BLOCK_SIZE, error));
    size_t length = length_to_read(image->bytes);
    TRY(limit_to_reach(eeprom, &length, error));
    if (length > EDID_BLOCK_SIZE)
        TRY(eeprom_read_twice(eeprom, EDID_BLOCK_SIZE, image->bytes + EDID_BLOCK_SIZE,
                              length - EDID_BLOCK_SIZE, error));
    image->length = length;
    return STATUS_OK;
}

enum status edid_access_read_chip(struct bench *bench, const struct eeprom_chip *chip,
                                  struct edid_image *image, struct error *error)
{
    const struct eeprom eeprom = edid_access_eeprom(bench, chip);
    enum status status = edid_access_begin(bench, error);

    image->length = 0;
    if (status == STATUS_OK)
        status = read_blocks(&eeprom, image, error);
    if (status == STATUS_FAILED && reads_beside_power(bench) && !bench_known_model(bench))
        error_format(error, "%s. An eDP panel answers only with VDD on: name its model with -m",
                     error->message);
    bench_note_edid(bench, status == STATUS_OK ? image : NULL);
    edid_access_end(bench);
    return status;
}

enum status edid_access_read(struct bench *bench, struct edid_image *image, struct error *error)
{
    return edid_access_read_chip(bench, NULL, image, error);
}
