/* The Firmata protocol on a serial port: its messages, and waiting for one of them. */
#ifndef ADAPTER_FIRMATA_LINK_H
#define ADAPTER_FIRMATA_LINK_H

#include "adapter/serial.h"

enum {
    FIRMATA_PORT_LEVELS = 0x90, /* plus the port, in both directions */
    FIRMATA_REPORT_PORT = 0xD0, /* plus the port */
    FIRMATA_PIN_DUTY = 0xE0,    /* plus the pin */
    FIRMATA_SYSEX = 0xF0,
    FIRMATA_PIN_MODE = 0xF4,
    FIRMATA_SYSEX_END = 0xF7,
    FIRMATA_VERSION = 0xF9,
};

enum firmata_sysex {
    FIRMATA_CAPABILITY_QUERY = 0x6B,
    FIRMATA_CAPABILITIES = 0x6C,
    FIRMATA_PIN_QUERY = 0x6D,
    FIRMATA_PIN_STATE = 0x6E,
    FIRMATA_TEXT = 0x71,
    FIRMATA_I2C_REQUEST = 0x76,
    FIRMATA_I2C_REPLY = 0x77,
    FIRMATA_I2C_CONFIG = 0x78,
    FIRMATA_FIRMWARE = 0x79,
};

enum {
    FIRMATA_PORTS = 16,
    FIRMATA_PINS = FIRMATA_PORTS * 8,
    FIRMATA_MESSAGE_MAX = 2048, /* a Mega lists its pins in under 700 */
};

struct firmata_link {
    struct serial *serial;

    /* The message last awaited; after a sysex, `body` starts after the command. */
    uint8_t command;
    uint8_t body[FIRMATA_MESSAGE_MAX];
    size_t length;

    /* What came by meanwhile. */
    uint8_t port_levels[FIRMATA_PORTS];
    bool has_complained; /* it sent a text since the last request */

    uint8_t status; /* the status byte of the message being received, or 0 */
    uint8_t input[256];
    size_t input_start;
    size_t input_end;
    bool is_greeted;
    bool is_lost;
};

/* Waits for the board to boot, and leaves its FIRMATA_FIRMWARE report in the link. */
enum status firmata_greet(struct firmata_link *link, struct error *error);

enum status firmata_send(struct firmata_link *link, const uint8_t *bytes, size_t length,
                         struct error *error);

/*
 * Sends, then waits for a sysex. Once that has failed, replies can no longer be matched to
 * requests: later calls still send, so that lines can be switched off blind, but fail at once.
 */
enum status firmata_ask(struct firmata_link *link, const uint8_t *bytes, size_t length,
                        enum firmata_sysex reply, struct error *error);

/* Data bytes travel as 7 bits and 1 bit. */
static inline uint8_t firmata_byte(const uint8_t *pair)
{
    return (uint8_t)(pair[0] | pair[1] << 7);
}

#define FIRMATA_PAIR(byte) (uint8_t)((byte)&0x7F), (uint8_t)((byte) >> 7)

#endif
