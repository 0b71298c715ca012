#include "adapter/firmata_link.h"

#include <string.h>

#include "util/cancel.h"
#include "util/clock.h"

enum {
    REPLY_TIMEOUT_MS = 2000,
    BOOT_TIMEOUT_MS = 6000, /* a second of bootloader, then over two of blinking the version */
    GREETING_PERIOD_MS = 300,
};

/* Whether the byte completes a message. Each status byte starts afresh, so noise cannot linger. */
static bool take_byte(struct firmata_link *link, uint8_t byte)
{
    if (byte == FIRMATA_SYSEX_END) {
        const bool is_whole = link->status == FIRMATA_SYSEX && link->length > 0;

        link->status = 0;
        if (is_whole) {
            link->command = link->body[0];
            memmove(link->body, link->body + 1, --link->length);
        }
        return is_whole;
    }
    if (byte & 0x80) {
        link->status = byte;
        link->length = 0;
        return false;
    }
    if (link->length == sizeof link->body)
        link->status = 0;
    if (!link->status)
        return false;
    link->body[link->length++] = byte;
    if (link->status == FIRMATA_SYSEX || link->length < 2)
        return false;
    link->command = link->status;
    link->status = 0;
    return true;
}

static enum status note_message(struct firmata_link *link, struct error *error)
{
    if ((link->command & 0xF0) == FIRMATA_PORT_LEVELS)
        link->port_levels[link->command & 0x0F] = firmata_byte(link->body);
    if (link->command == FIRMATA_TEXT)
        link->has_complained = true;

    /* It is never asked for, so it can only come from a board that has just started. */
    if (link->command == FIRMATA_VERSION && link->is_greeted)
        return FAIL(error, STATUS_ADAPTER,
                    "the Firmata board on %s was reset, which dropped every line; check its supply",
                    serial_describe(link->serial)->path);
    return STATUS_OK;
}

static enum status await(struct firmata_link *link, enum firmata_sysex wanted, int timeout_ms,
                         bool *has_come, struct error *error)
{
    const int64_t deadline_us = clock_now_us() + (int64_t)timeout_ms * 1000;

    *has_come = false;
    for (int64_t left_ms = timeout_ms;;) {
        while (link->input_start < link->input_end) {
            if (!take_byte(link, link->input[link->input_start++]))
                continue;
            TRY(note_message(link, error));
            *has_come = link->command == wanted;
            if (*has_come)
                return STATUS_OK;
        }
        if (left_ms <= 0)
            return STATUS_OK;

        /* One more read follows the deadline, in case it was the host that stood still. */
        left_ms = (deadline_us - clock_now_us()) / 1000;
        link->input_start = link->input_end = 0;
        TRY(serial_read_some(link->serial, link->input, sizeof link->input,
                             left_ms > 0 ? (int)left_ms : 1, &link->input_end, error));
    }
}

enum status firmata_send(struct firmata_link *link, const uint8_t *bytes, size_t length,
                         struct error *error)
{
    link->has_complained = false;
    return serial_write(link->serial, bytes, length, error);
}

enum status firmata_greet(struct firmata_link *link, struct error *error)
{
    /* Not a reset, which would drop every line at once on a board that is still running. */
    static const uint8_t query[] = {FIRMATA_SYSEX_END, FIRMATA_SYSEX, FIRMATA_FIRMWARE,
                                    FIRMATA_SYSEX_END};

    for (int waited_ms = 0; waited_ms < BOOT_TIMEOUT_MS; waited_ms += GREETING_PERIOD_MS) {
        TRY(cancel_check(error));
        TRY(firmata_send(link, query, sizeof query, error));
        TRY(await(link, FIRMATA_FIRMWARE, GREETING_PERIOD_MS, &link->is_greeted, error));
        if (link->is_greeted)
            return STATUS_OK;
    }
    return FAIL(error, STATUS_ADAPTER,
                "no answer from Firmata on %s in %d s at 57600 baud: load the StandardFirmata "
                "sketch, or press the board's reset button if a stuck I2C bus has hung it",
                serial_describe(link->serial)->path, BOOT_TIMEOUT_MS / 1000);
}

enum status firmata_ask(struct firmata_link *link, const uint8_t *bytes, size_t length,
                        enum firmata_sysex reply, struct error *error)
{
    bool has_come = false;

    TRY(firmata_send(link, bytes, length, error));
    if (!link->is_lost) {
        link->is_lost = true;
        TRY(await(link, reply, REPLY_TIMEOUT_MS, &has_come, error));
        link->is_lost = !has_come;
    }
    if (has_come)
        return STATUS_OK;
    return FAIL(error, STATUS_ADAPTER,
                "the Firmata board on %s has stopped answering%s, and its outputs may still be on: "
                "press its reset button",
                serial_describe(link->serial)->path,
                reply == FIRMATA_I2C_REPLY ? " (an I2C line held low hangs it)" : "");
}
