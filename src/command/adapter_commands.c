#include <stdlib.h>
#include <string.h>

#include "adapter/avrdude.h"
#include "adapter/serial.h"
#include "bench/selftest.h"
#include "command/adapter_info.h"
#include "command/data_files.h"
#include "command/groups.h"
#include "command/session.h"
#include "report/checks.h"
#include "util/json.h"
#include "util/log.h"
#include "util/value.h"

enum {
    SELFTEST_DWELL_MAX_US = 600000000,
};

static json_t *describe_port(const struct serial_port *port, struct text *text)
{
    json_t *entry = json_pack("{so sb}", "path", json_text(port->path), "usb", port->is_usb);

    text_add_untrusted(text, port->path);
    text_pad(text, 16);
    if (!port->is_usb) {
        text_add(text, "not USB\n");
        return entry;
    }
    char id[16];
    snprintf(id, sizeof id, "%04x:%04x", port->vendor_id, port->product_id);
    text_add(text, "%s  ", id);
    text_add_untrusted(text, port->description);
    if (*port->serial_number) {
        text_add(text, ", serial ");
        text_add_untrusted(text, port->serial_number);
    }
    if (*port->stable_path) {
        text_add(text, "\n    ");
        text_add_untrusted(text, port->stable_path);
    }
    text_add(text, "\n");
    json_object_update_new(entry, json_pack("{ss so so so}", "usb_id", id, "description",
                                            json_text(port->description), "serial_number",
                                            json_text(port->serial_number), "stable_path",
                                            json_text(port->stable_path)));
    return entry;
}

static enum status run_ports(struct call *call)
{
    struct serial_port *ports;
    struct text text = {0};
    size_t count;

    TRY(serial_list(&ports, &count, call->error));
    json_t *entries = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(entries, describe_port(&ports[i], &text));
    if (count == 0 || !ports[0].is_usb)
        text_add(&text, "There is no USB serial port. If one vanishes just after plugging in, "
                        "brltty\nhas seized it: remove that package.\n");
    free(ports);
    call_emit(call, json_pack("{so}", "ports", entries), &text);
    return STATUS_OK;
}

static enum status run_adapter_list(struct call *call)
{
    json_t *entries = json_array();
    struct text text = {0};

    for (const struct adapter_driver *const *row = adapter_drivers; *row; row++) {
        const struct adapter_driver *driver = *row;

        json_array_append_new(entries, json_pack("{ss ss ss}", "name", driver->name, "argument",
                                                 driver->argument, "summary", driver->summary));
        text_add(&text, "%s:%s", driver->name, driver->argument);
        text_pad(&text, 19);
        text_add_wrapped(&text, driver->summary, 19, TEXT_WIDTH);
        text_add(&text, "\n");
    }
    call_emit(call, json_pack("{so}", "drivers", entries), &text);
    return STATUS_OK;
}

static enum status run_adapter_info(struct call *call)
{
    struct snapshot snapshot;
    struct bench *bench;

    TRY(session_bench(call->session, &bench, call->error));
    TRY(bench_status(bench, &snapshot, call->error));
    adapter_info_emit(call, bench_adapter(bench));
    return STATUS_OK;
}

static enum status run_connect(struct call *call)
{
    const char *spec = call->argument_count ? call->arguments[0] : NULL;
    const struct adapter_driver *driver;

    /* A typing slip must not cost the connection there is. */
    if (spec)
        TRY(adapter_find_driver(spec, &driver, call->error));

    /* The old link may well be dead; that is what this command is for. */
    const enum status status = session_disconnect(call->session, spec, call->error);
    if (status == STATUS_USAGE)
        return status;
    if (status != STATUS_OK)
        log_message(LEVEL_WARNING, "%s", call->error->message);
    return run_adapter_info(call);
}

static enum status run_disconnect(struct call *call)
{
    struct text text = {0};

    TRY(session_disconnect(call->session, NULL, call->error));
    text_add(&text, "Disconnected.\n");
    call_emit(call, json_object(), &text);
    return STATUS_OK;
}

static enum status run_sim_fault(struct call *call)
{
    const char *name = call->arguments[0];
    struct text text = {0};
    struct bench *bench;

    TRY(session_bench(call->session, &bench, call->error));
    struct adapter *adapter = bench_adapter(bench);
    if (!adapter->driver->inject_fault)
        return FAIL(call->error, STATUS_USAGE, "the %s adapter is not the simulator",
                    adapter->driver->name);
    bench_lock(bench);
    const enum status status = adapter->driver->inject_fault(adapter, name, call->error);
    bench_unlock(bench);
    TRY(status);
    text_add(&text, "simulated fault: %s\n", name);
    call_emit(call, json_pack("{so sb}", "fault", json_text(name), "simulated", true), &text);
    return STATUS_OK;
}

static enum status flash(struct call *call, const char *image, int baud)
{
    const char *port = call->arguments[0];
    struct text text = {0};

    /* Flashing resets the board, which would drop a live panel's lines all at once. */
    const enum status status = session_disconnect(call->session, NULL, call->error);
    if (status == STATUS_USAGE)
        return status;
    TRY(avrdude_flash(port, baud, image, call->error));
    text_add(&text, "The firmware is on ");
    text_add_untrusted(&text, port);
    text_add(&text, ". With no panel fitted, 'selftest' checks the wiring.\n");
    call_emit(call, json_pack("{so so}", "port", json_text(port), "image", json_text(image)),
              &text);
    return STATUS_OK;
}

static enum status run_firmware_flash(struct call *call)
{
    int64_t baud = AVRDUDE_USUAL_BAUD;

    if (call_option(call, "--baud"))
        TRY(quantity_parse_count(call_option(call, "--baud"), 1200, 2000000, &baud, call->error));
    char *image = data_file_find("src/firmware/fixture.hex");
    if (!image)
        return FAIL(call->error, STATUS_USAGE,
                    "the firmware image, fixture.hex, is not installed. Building it takes avr-gcc; "
                    "on Debian: apt-get install gcc-avr avr-libc");
    const enum status status = flash(call, image, (int)baud);
    free(image);
    return status;
}

static void emit_selftest(struct call *call, const struct check_list *checks, bool has_passed,
                          bool is_simulated)
{
    struct text text = {0};

    checks_to_text(checks, &text);
    text_add(&text, "\n");
    checks_add_verdict(checks, has_passed, is_simulated, &text);
    text_add(&text, "\n");
    call_emit(call,
              json_pack("{ss sb so}", "verdict", has_passed ? "pass" : "fail", "simulated",
                        is_simulated, "checks", checks_to_json(checks)),
              &text);
}

static enum status run_selftest(struct call *call)
{
    struct check_list checks = {0};
    struct bench *bench;
    int64_t dwell_us = 0;

    if (call_option(call, "--dwell"))
        TRY(value_within(call_option(call, "--dwell"), QUANTITY_US, 0, SELFTEST_DWELL_MAX_US,
                         &dwell_us, call->error));
    TRY(session_bench(call->session, &bench, call->error));
    const enum status status = selftest_run(bench, dwell_us, &checks, call->error);
    if (status == STATUS_OK || status == STATUS_FAILED)
        emit_selftest(call, &checks, status == STATUS_OK, bench_adapter(bench)->is_simulated);
    check_list_free(&checks);
    return status;
}

static const struct command_option flash_options[] = {
    {"--baud", "N", "the bootloader's rate: 115200, or 57600 for an old Nano or a Pro Mini"},
    {0},
};

static const struct command_option selftest_options[] = {
    {"--dwell", "TIME", "raise video, pwm and led_en this far apart, to check them with a meter"},
    {0},
};

static const struct command commands[] = {
    {"ports", "", "List the serial ports, without opening any", NULL, 0, 0, NULL, run_ports},
    {"adapter list", "", "List the drivers that -a takes", NULL, 0, 0, NULL, run_adapter_list},
    {"adapter info", "", "Show what the adapter is, and what it can do", NULL, 0, 0, NULL,
     run_adapter_info},
    {"connect", "[SPEC]", "Open an adapter, or the same one afresh",
     "SPEC is as for -a. Whatever was open is powered down and closed first.", 0, 1, NULL,
     run_connect},
    {"disconnect", "", "Power down, and release the adapter's port",
     "The next command that needs the adapter opens it again.", 0, 0, NULL, run_disconnect},
    {"selftest", "", "Check a fixture's wiring and supplies, with no panel fitted",
     "Checks the DDC bus, the monitors, ALERT, HPD, and each rail's switch, voltage and ramps. "
     "It is refused if a panel's EEPROM answers, and stops if anything draws current.",
     0, 0, selftest_options, run_selftest},
    {"firmware flash", "PORT", "Put the fixture's firmware on an Uno, Nano or Pro Mini",
     "Runs avrdude, which replaces whatever program the board holds.", 1, 1, flash_options,
     run_firmware_flash},
    {"sim fault", "NAME", "Give the simulated panel a fault, or 'none'",
     "It takes the place of any fault before it. panelctl-sim(7) lists the names.", 1, 1, NULL,
     run_sim_fault},
    {0},
};

const struct command_group adapter_commands = {"Adapters", commands};
