/* Raw access to the I2C buses. */

#include "bench/edid_access.h"
#include "command/groups.h"
#include "command/session.h"
#include "util/cancel.h"
#include "util/json.h"
#include "util/memory.h"
#include "util/value.h"

enum {
    FIRST_ADDRESS = 0x08, /* the others are reserved */
    LAST_ADDRESS = 0x77,
    READ_MAX_BYTES = 8192,
    WRITE_CYCLE_MAX_MS = 50,
    BYTES_A_ROW = 16,
};

static const char *const bus_names[] = {
    [I2C_BUS_DDC] = "ddc", [I2C_BUS_MONITORS] = "monitors", NULL};

struct target {
    struct bench *bench;
    enum i2c_bus bus;
    uint8_t address;
};

static bool is_eeprom(uint8_t address)
{
    return address >= I2C_EDID_ADDRESS && address < I2C_EDID_ADDRESS + 8;
}

static bool is_monitor(uint8_t address)
{
    return address >= 0x40 && address <= 0x4F;
}

static const char *usual_owner(uint8_t address)
{
    if (address == I2C_SEGMENT_ADDRESS)
        return "E-DDC segment pointer";
    if (address == 0x37)
        return "DDC/CI";
    if (is_eeprom(address))
        return "EEPROM";
    return is_monitor(address) ? "current monitor" : "unknown";
}

static enum status parse_bus(const struct call *call, enum i2c_bus *bus)
{
    int index = (int)*bus;

    if (call_option(call, "--bus"))
        TRY(value_choose(call_option(call, "--bus"), bus_names, "bus", &index, call->error));
    *bus = (enum i2c_bus)index;
    return STATUS_OK;
}

static enum status parse_target(const struct call *call, struct target *target)
{
    int64_t address;

    if (quantity_parse_count(call->arguments[0], FIRST_ADDRESS, LAST_ADDRESS, &address,
                             call->error) != STATUS_OK)
        return FAIL(call->error, STATUS_USAGE,
                    "'%s' is not a 7-bit I2C address from 0x08 to 0x77; the EDID is at 0x50",
                    call->arguments[0]);
    target->address = (uint8_t)address;
    target->bus = is_monitor(target->address) ? I2C_BUS_MONITORS : I2C_BUS_DDC;
    return parse_bus(call, &target->bus);
}

static enum status parse_number(const struct call *call, int index, int64_t min, int64_t max,
                                int64_t *number)
{
    if (index >= call->argument_count ||
        quantity_parse_count(call->arguments[index], min, max, number, call->error) == STATUS_OK)
        return STATUS_OK;
    return FAIL(call->error, STATUS_USAGE, "%s; hex starts with 0x", call->error->message);
}

/* The DDC bus has its supply only in between. The end must follow, whatever the result. */
static enum status begin_access(const struct target *target, struct error *error)
{
    if (target->bus == I2C_BUS_DDC)
        return edid_access_begin(target->bench, error);
    bench_lock(target->bench);
    return STATUS_OK;
}

static void end_access(const struct target *target)
{
    if (target->bus == I2C_BUS_DDC)
        edid_access_end(target->bench);
    else
        bench_unlock(target->bench);
}

static enum status send(const struct target *target, struct i2c_transfer *transfer,
                        struct error *error)
{
    transfer->bus = (uint8_t)target->bus;
    transfer->address = target->address;
    TRY(cancel_check(error));
    TRY(bench_i2c(target->bench, transfer, error));
    if (transfer->result == I2C_STUCK)
        return FAIL(error, target->bus == I2C_BUS_DDC ? STATUS_FAILED : STATUS_ADAPTER,
                    "the %s bus is stuck: SDA or SCL stays low", bus_names[target->bus]);
    return STATUS_OK;
}

static enum status send_acknowledged(const struct target *target, struct i2c_transfer *transfer,
                                     struct error *error)
{
    static const char *const problems[] = {
        [I2C_NACK_ADDRESS] = "nothing answers",
        [I2C_NACK_DATA] = "a byte was refused, as under write protection,",
        [I2C_STILL_BUSY] = "the write cycle does not end",
    };

    TRY(send(target, transfer, error));
    if (transfer->result == I2C_OK)
        return STATUS_OK;
    return FAIL(error, STATUS_FAILED, "%s at 0x%02x on the %s bus", problems[transfer->result],
                target->address, bus_names[target->bus]);
}

static json_t *start_result(const struct target *target)
{
    return json_pack("{ss si sb}", "bus", bus_names[target->bus], "address", target->address,
                     "simulated", bench_adapter(target->bench)->is_simulated);
}

static void note_simulation(struct bench *bench, struct text *text)
{
    if (bench_adapter(bench)->is_simulated)
        text_add_styled(text, STYLE_NOTICE, "(simulated)\n");
}

/* Probes by reading: some EEPROMs take an empty write as an order. */
static enum status scan_bus(struct target *target, json_t *devices, struct text *text,
                            struct error *error)
{
    const size_t found_before = json_array_size(devices);
    enum status status = begin_access(target, error);

    for (target->address = FIRST_ADDRESS; status == STATUS_OK && target->address <= LAST_ADDRESS;
         target->address++) {
        uint8_t byte;
        struct i2c_transfer probe = {.read = &byte, .read_length = 1};

        status = send(target, &probe, error);
        if (status != STATUS_OK || probe.result != I2C_OK)
            continue;
        json_array_append_new(devices, json_pack("{ss si}", "bus", bus_names[target->bus],
                                                 "address", target->address));
        text_add(text, "%-9s 0x%02x  %s\n", bus_names[target->bus], target->address,
                 usual_owner(target->address));
    }
    end_access(target);
    if (status == STATUS_OK && json_array_size(devices) == found_before)
        text_add(text, "%-9s nothing answers\n", bus_names[target->bus]);
    return status;
}

static bool has_second_bus(struct bench *bench)
{
    const struct adapter *adapter = bench_adapter(bench);

    return adapter->abilities & ABILITY_MONITORS &&
           (!adapter->has_one_bus || bench_ddc_adapter(bench) != adapter);
}

static enum status run_scan(struct call *call)
{
    struct target target = {.bus = I2C_BUS_DDC};
    struct text text = {0};

    TRY(parse_bus(call, &target.bus));
    TRY(session_bench(call->session, &target.bench, call->error));
    const struct adapter *adapter = bench_adapter(target.bench);
    json_t *devices = json_array();
    enum status status = scan_bus(&target, devices, &text, call->error);

    if (status == STATUS_OK && !call_option(call, "--bus") && has_second_bus(target.bench)) {
        target.bus = I2C_BUS_MONITORS;
        status = scan_bus(&target, devices, &text, call->error);
    }
    if (status != STATUS_OK) {
        json_decref(devices);
        text_free(&text);
        return status;
    }
    note_simulation(target.bench, &text);
    call_emit(call, json_pack("{so sb}", "devices", devices, "simulated", adapter->is_simulated),
              &text);
    return STATUS_OK;
}

static void add_rows(struct text *text, const uint8_t *bytes, size_t count, size_t offset)
{
    for (size_t i = 0; i < count; i++) {
        if (i % BYTES_A_ROW == 0)
            text_add(text, "%04zx:", offset + i);
        text_add(text, " %02x%s", bytes[i], (i + 1) % BYTES_A_ROW && i + 1 < count ? "" : "\n");
    }
}

static enum status read_bytes(const struct target *target, size_t offset, uint8_t offset_width,
                              uint8_t *bytes, size_t count, struct error *error)
{
    const struct adapter *adapter = target->bus == I2C_BUS_DDC ? bench_ddc_adapter(target->bench)
                                                               : bench_adapter(target->bench);
    enum status status = begin_access(target, error);

    for (size_t done = 0; status == STATUS_OK && done < count; done += adapter->i2c_read_max) {
        const uint8_t pointer[] = {(uint8_t)((offset + done) >> 8), (uint8_t)(offset + done)};
        struct i2c_transfer transfer = {
            .write = pointer + sizeof pointer - offset_width,
            .write_length = offset_width,
            .read = bytes + done,
            .read_length = (uint8_t)MIN_OF(count - done, adapter->i2c_read_max),
        };

        status = send_acknowledged(target, &transfer, error);
    }
    end_access(target);
    return status;
}

static enum status run_read(struct call *call)
{
    const bool is_wide = call_flag(call, "--wide");
    const int64_t span = is_wide ? UINT16_MAX + 1 : UINT8_MAX + 1;
    const uint8_t offset_width = call->argument_count < 2 ? 0 : is_wide ? 2 : 1;
    uint8_t bytes[READ_MAX_BYTES] = {0};
    struct text text = {0};
    struct target target;
    int64_t offset = 0;
    int64_t count = 1;

    TRY(parse_target(call, &target));
    TRY(parse_number(call, 1, 0, span - 1, &offset));
    if (is_monitor(target.address))
        count = 2;
    TRY(parse_number(call, 2, 1, MIN_OF(span, READ_MAX_BYTES), &count));
    TRY(session_bench(call->session, &target.bench, call->error));
    if (offset_width == 2 && is_eeprom(target.address))
        TRY(call_confirm(call, NULL,
                         "A chip with one-byte addresses, such as a 24C02, may store the second "
                         "byte of this offset. Is this one a 24C32 or larger?"));
    TRY(read_bytes(&target, (size_t)offset, offset_width, bytes, (size_t)count, call->error));

    json_t *result = start_result(&target);
    json_object_set_new(result, "offset", offset_width ? json_integer(offset) : json_null());
    json_object_set_new(result, "bytes", json_hex(bytes, (size_t)count));
    add_rows(&text, bytes, (size_t)count, (size_t)offset);
    note_simulation(target.bench, &text);
    call_emit(call, result, &text);
    return STATUS_OK;
}

static enum status confirm_write(struct call *call, const struct target *target,
                                 const uint8_t *bytes, size_t count)
{
    struct text preview = {0};
    struct snapshot snapshot;

    TRY(bench_status(target->bench, &snapshot, call->error));
    if (is_monitor(target->address) && snapshot.lines & LINE_BIT(LINE_VDD))
        return FAIL(
            call->error, STATUS_USAGE,
            "the monitors guard the panel while it is on; 'power off' before writing to one");
    text_add(&preview, "To 0x%02x (%s) on the %s bus:", target->address,
             usual_owner(target->address), bus_names[target->bus]);
    for (size_t i = 0; i < count; i++)
        text_add(&preview, " %02x", bytes[i]);
    text_add(&preview, "\n");
    if (is_eeprom(target->address))
        text_add_styled(&preview, STYLE_NOTICE,
                        "This can destroy the panel's EDID. It makes no backup and renews no "
                        "checksum;\n'edid write' and 'edid set' do both.\n");
    return call_confirm(call, &preview, "Write these bytes?");
}

static enum status run_write(struct call *call)
{
    uint8_t bytes[PROTOCOL_I2C_DATA_MAX];
    const size_t count = (size_t)call->argument_count - 1;
    struct i2c_transfer transfer = {.write = bytes, .write_length = (uint8_t)count};
    struct text text = {0};
    struct target target;

    TRY(parse_target(call, &target));
    if (count > sizeof bytes)
        return FAIL(call->error, STATUS_USAGE, "one write takes at most %zu bytes", sizeof bytes);
    for (size_t i = 0; i < count; i++) {
        int64_t byte = 0;

        TRY(parse_number(call, (int)i + 1, 0, UINT8_MAX, &byte));
        bytes[i] = (uint8_t)byte;
    }
    TRY(session_bench(call->session, &target.bench, call->error));
    TRY(confirm_write(call, &target, bytes, count));

    enum status status = begin_access(&target, call->error);
    if (status == STATUS_OK && is_eeprom(target.address)) {
        transfer.poll_ms = WRITE_CYCLE_MAX_MS;
        bench_note_edid(target.bench, NULL);
    }
    if (status == STATUS_OK)
        status = send_acknowledged(&target, &transfer, call->error);
    end_access(&target);
    TRY(status);

    json_t *result = start_result(&target);
    json_object_set_new(result, "bytes", json_hex(bytes, count));
    text_add(&text, "Sent. Only reading back shows what the chip stored.\n");
    note_simulation(target.bench, &text);
    call_emit(call, result, &text);
    return STATUS_OK;
}

#define BUS_OPTION                                                                                 \
    {                                                                                              \
        "--bus", "ddc|monitors", "the bus, if not the usual one for the address"                   \
    }

static const struct command_option bus_options[] = {BUS_OPTION, {0}};

static const struct command_option scan_options[] = {
    {"--bus", "ddc|monitors", "scan this bus only"},
    {0},
};

static const struct command_option read_options[] = {
    BUS_OPTION,
    {"--wide", NULL, "send the offset as two bytes, as to a 24C32"},
    {0},
};

static const struct command commands[] = {
    {"i2c scan", "", "List the addresses that answer on the I2C buses", NULL, 0, 0, scan_options,
     run_scan},
    {"i2c read", "ADDRESS [OFFSET [COUNT]]", "Read raw bytes from an I2C device",
     "Addresses have 7 bits. Numbers are decimal, or hex after 0x. COUNT is 1, or 2 for a current "
     "monitor, unless given.",
     1, 3, read_options, run_read},
    {"i2c write", "ADDRESS BYTE...", "Write raw bytes to an I2C device, after asking",
     "The first byte is usually the offset or register. Nothing is backed up or read back: use "
     "'edid write' and 'edid set' for an EDID.",
     2, COMMAND_ANY_COUNT, bus_options, run_write},
    {0},
};

const struct command_group i2c_commands = {"Raw I2C", commands};
