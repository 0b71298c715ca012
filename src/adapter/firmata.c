/* An Arduino that runs the StandardFirmata sketch. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "adapter/firmata_link.h"
#include "adapter/host_board.h"
#include "util/memory.h"

enum {
    BAUD = 57600,
    OLDEST_VERSION = 204, /* before 2.4, a port cannot be read on demand */

    /*
     * Wire's buffer holds 32, but 2.4 puts two more bytes into its own 32 before a read's data,
     * and a longer write overruns the 64 bytes of a sysex. Neither is checked on the board.
     */
    I2C_DATA_MAX = 30,
    I2C_WRITE = 0x00,
    I2C_READ = 0x08,

    DUTY_STEPS = 255,
    DUTY_PINS = 16,       /* that the message can name */
    STEP_LATE_US = 20000, /* a busy host, and the 16 ms that a USB bridge may hold a reply */
    NO_PIN = -1,
    ORDER_MAX = 10,
};

enum pin_mode {
    MODE_INPUT = 0,
    MODE_OUTPUT = 1,
    MODE_PWM = 3,
    MODE_I2C = 6,
    MODE_COUNT = 16,
    MODE_LIST_END = 0x7F,
};

struct board_pin {
    uint16_t modes; /* a bit for each that it offers */
    uint8_t mode;
    uint8_t value; /* as last written */
};

struct firmata {
    struct firmata_link link;
    struct board_pin pins[FIRMATA_PINS];
    int pin_count;
    int line_pins[LINE_COUNT];
    int bus_pins[2];
    bool is_bus_free; /* seen so since the panel was last given power */
};

static const int default_pins[LINE_COUNT] = {
    [LINE_HPD] = 2,    [LINE_VDD] = 4,   [LINE_VIDEO] = 5, [LINE_VLED] = 6,
    [LINE_LED_EN] = 7, [LINE_VEDID] = 8, [LINE_PWM] = 9,   [LINE_UNLOCK] = 10,
};

static const char *port_name(const struct firmata *board)
{
    return serial_describe(board->link.serial)->path;
}

static bool offers(const struct firmata *board, int pin, enum pin_mode mode)
{
    return pin >= 0 && pin < board->pin_count && (board->pins[pin].modes >> mode & 1);
}

static bool is_output(const struct firmata *board, enum line line)
{
    return line != LINE_HPD && board->line_pins[line] != NO_PIN;
}

static enum status garbled(const struct firmata *board, struct error *error)
{
    return FAIL(error, STATUS_ADAPTER,
                "the Firmata board on %s gave a reply that does not fit the request: check the "
                "cable, and that it runs StandardFirmata",
                port_name(board));
}

/* Pins */

/*
 * Firmata acknowledges nothing, but works in order: the answer to a query for the pin's state
 * shows that the `length` bytes before it, at most ORDER_MAX, have been obeyed.
 */
static enum status order_and_query(struct firmata *board, const uint8_t *order, size_t length,
                                   int pin, struct error *error)
{
    const uint8_t query[] = {FIRMATA_SYSEX, FIRMATA_PIN_QUERY, (uint8_t)pin, FIRMATA_SYSEX_END};
    const struct firmata_link *link = &board->link;
    uint8_t request[ORDER_MAX + sizeof query];

    if (length)
        memcpy(request, order, length);
    memcpy(request + length, query, sizeof query);
    TRY(firmata_ask(&board->link, request, length + sizeof query, FIRMATA_PIN_STATE, error));
    if (link->length < 3 || link->body[0] != pin)
        return garbled(board, error);
    board->pins[pin].mode = link->body[1];
    board->pins[pin].value = link->length > 3 ? firmata_byte(link->body + 2) : link->body[2];
    return STATUS_OK;
}

/*
 * 2.4 can only write a whole port, so the other outputs on it are written as they stand. A 1 for
 * an input turns its pull-up on.
 */
static uint8_t port_levels(const struct firmata *board, int port)
{
    unsigned levels = 0;

    for (int bit = 0; bit < 8; bit++) {
        const struct board_pin *pin = &board->pins[port * 8 + bit];

        if ((pin->mode == MODE_OUTPUT || pin->mode == MODE_INPUT) && pin->value)
            levels |= 1U << bit;
    }
    return (uint8_t)levels;
}

/* The three bytes that give a pin its recorded value. */
static void encode_write(const struct firmata *board, int number, uint8_t *order)
{
    const bool is_pwm = board->pins[number].mode == MODE_PWM && number < DUTY_PINS;
    const uint8_t data = is_pwm ? board->pins[number].value : port_levels(board, number / 8);
    const int command = is_pwm ? FIRMATA_PIN_DUTY + number : FIRMATA_PORT_LEVELS + number / 8;

    memcpy(order, (uint8_t[]){(uint8_t)command, FIRMATA_PAIR(data)}, 3);
}

static enum status firmata_drive(void *device, enum line line, uint16_t duty, struct error *error)
{
    struct firmata *board = device;
    const int number = board->line_pins[line];
    const bool is_pwm = line == LINE_PWM;
    const uint8_t mode = is_pwm ? MODE_PWM : MODE_OUTPUT;

    /* Rounded up, so that the panel's least duty is never undercut. */
    const uint8_t value =
        (uint8_t)(is_pwm ? (duty * DUTY_STEPS + PROTOCOL_DUTY_FULL - 1) / PROTOCOL_DUTY_FULL
                         : duty > 0);
    struct board_pin *pin = &board->pins[number];

    /* Setting a mode drives the pin low, so it is sent only where the mode is wrong. */
    const size_t skipped = pin->mode == mode ? 3 : 0;
    uint8_t order[6] = {FIRMATA_PIN_MODE, (uint8_t)number, mode};

    pin->mode = mode;
    pin->value = value;
    encode_write(board, number, order + 3);
    if (duty && (line == LINE_VEDID || line == LINE_VDD))
        board->is_bus_free = false;
    TRY(order_and_query(board, order + skipped, sizeof order - skipped, number, error));
    if (pin->mode != mode || pin->value != value)
        return FAIL(error, STATUS_ADAPTER, "the Firmata board on %s did not switch %s on pin %d",
                    port_name(board), line_names[line], number);
    return STATUS_OK;
}

static enum status firmata_cut(void *device, struct error *error)
{
    struct firmata *board = device;
    uint8_t order[3 * LINE_COUNT];
    size_t length = 0;

    for (enum line line = 0; line < LINE_COUNT; line++) {
        if (is_output(board, line))
            board->pins[board->line_pins[line]].value = 0;
    }

    /* The first message, to VDD's port, takes every line on that port with it. */
    for (enum line line = 0; line < LINE_COUNT; line++) {
        if (is_output(board, line)) {
            encode_write(board, board->line_pins[line], order + length);
            length += 3;
        }
    }
    TRY(firmata_send(&board->link, order, length, error));
    return order_and_query(board, NULL, 0, board->bus_pins[0], error);
}

/* Asking for a port's reports brings one at once. They are turned off again, to spare the link. */
static enum status read_pin(struct firmata *board, int number, bool is_pulled_up, bool *is_high,
                            struct error *error)
{
    struct board_pin *pin = &board->pins[number];
    const bool is_ready = pin->mode == MODE_INPUT && pin->value == is_pulled_up;
    const uint8_t report = (uint8_t)(FIRMATA_REPORT_PORT + number / 8);
    uint8_t order[ORDER_MAX] = {
        FIRMATA_PIN_MODE, (uint8_t)number, MODE_INPUT, 0, 0, 0, report, 1, report, 0};
    const size_t skipped = is_ready ? 6 : 0;

    pin->mode = MODE_INPUT;
    pin->value = is_pulled_up;
    encode_write(board, number, order + 3);
    TRY(order_and_query(board, order + skipped, sizeof order - skipped, number, error));
    *is_high = board->link.port_levels[number / 8] >> number % 8 & 1;
    return STATUS_OK;
}

static enum status firmata_sense_hpd(void *device, bool *is_high, struct error *error)
{
    struct firmata *board = device;

    return read_pin(board, board->line_pins[LINE_HPD], false, is_high, error);
}

/* I2C */

/*
 * A transfer on a bus that is held low would hang the sketch with its outputs frozen, so the two
 * lines are first read as inputs, pulled up as Wire will have them.
 */
static enum status check_bus(struct firmata *board, struct error *error)
{
    static const uint8_t enable[] = {FIRMATA_SYSEX, FIRMATA_I2C_CONFIG, 0, 0, FIRMATA_SYSEX_END};

    for (size_t i = 0; i < 2; i++) {
        bool is_high;

        TRY(read_pin(board, board->bus_pins[i], true, &is_high, error));
        if (!is_high)
            return STATUS_OK;
    }
    board->is_bus_free = true;
    board->pins[board->bus_pins[0]].mode = board->pins[board->bus_pins[1]].mode = MODE_I2C;
    return firmata_send(&board->link, enable, sizeof enable, error);
}

/* `offset` is NULL for a plain read. */
static enum status i2c_read(struct firmata *board, uint8_t address, const uint8_t *offset,
                            uint8_t *data, uint8_t count, uint8_t *result, struct error *error)
{
    const struct firmata_link *link = &board->link;
    uint8_t request[9] = {FIRMATA_SYSEX, FIRMATA_I2C_REQUEST, address, I2C_READ};
    size_t length = 4;

    if (offset) {
        memcpy(request + length, (uint8_t[]){FIRMATA_PAIR(*offset)}, 2);
        length += 2;
    }
    memcpy(request + length, (uint8_t[]){FIRMATA_PAIR(count), FIRMATA_SYSEX_END}, 3);
    TRY(firmata_ask(&board->link, request, length + 3, FIRMATA_I2C_REPLY, error));
    if (link->length < 4 || firmata_byte(link->body) != address)
        return garbled(board, error);

    /* Before 2.5.9, a NACK gives a text, and then a full reply made of an earlier read's bytes. */
    *result = link->has_complained || link->length == 4 ? I2C_NACK_ADDRESS : I2C_OK;
    if (*result != I2C_OK)
        return STATUS_OK;
    if (link->length != 4 + 2U * count || (offset && firmata_byte(link->body + 2) != *offset))
        return garbled(board, error);
    for (size_t i = 0; i < count; i++)
        data[i] = firmata_byte(link->body + 4 + 2 * i);
    return STATUS_OK;
}

/* The board tells nothing of how it went. The query keeps its small input buffer from filling. */
static enum status i2c_write(struct firmata *board, const struct i2c_transfer *transfer,
                             struct error *error)
{
    uint8_t request[5 + 2 * I2C_DATA_MAX] = {FIRMATA_SYSEX, FIRMATA_I2C_REQUEST, transfer->address,
                                             I2C_WRITE};
    size_t length = 4;

    for (size_t i = 0; i < transfer->write_length; i++, length += 2)
        memcpy(request + length, (uint8_t[]){FIRMATA_PAIR(transfer->write[i])}, 2);
    request[length++] = FIRMATA_SYSEX_END;
    TRY(firmata_send(&board->link, request, length, error));
    return order_and_query(board, NULL, 0, board->bus_pins[0], error);
}

static enum status firmata_transfer(void *device, struct i2c_transfer *transfer,
                                    struct error *error)
{
    struct firmata *board = device;
    const bool reads_register = transfer->write_length == 1 && transfer->read_length;
    uint8_t ignored;

    if (!board->is_bus_free)
        TRY(check_bus(board, error));
    transfer->result = board->is_bus_free ? I2C_OK : I2C_STUCK;

    /*
     * Only a read shows a NACK, so one goes before anything that is written: an EEPROM that wakes
     * between an offset and its read would give the wrong bytes. A monitor is never busy.
     */
    const bool needs_probe = reads_register ? transfer->bus == I2C_BUS_DDC
                                            : transfer->write_length || !transfer->read_length;

    if (transfer->result == I2C_OK && needs_probe)
        TRY(i2c_read(board, transfer->address, NULL, &ignored, 1, &transfer->result, error));
    if (transfer->result != I2C_OK)
        return STATUS_OK;
    if (transfer->write_length && !reads_register)
        TRY(i2c_write(board, transfer, error));
    if (!transfer->read_length)
        return STATUS_OK;
    return i2c_read(board, transfer->address, reads_register ? transfer->write : NULL,
                    transfer->read, transfer->read_length, &transfer->result, error);
}

/* Connecting */

static enum status identify(struct firmata *board, struct host_device *device, struct error *error)
{
    const struct firmata_link *link = &board->link;
    char name[22] = "";

    TRY(firmata_greet(&board->link, error));
    if (link->length < 2)
        return garbled(board, error);
    for (size_t i = 0; i < sizeof name - 1 && 3 + 2 * i < link->length; i++) {
        const uint8_t letter = link->body[2 + 2 * i];

        if (letter <= ' ' || letter > '~' || letter == '.')
            break;
        name[i] = (char)letter;
    }
    snprintf(device->firmware, sizeof device->firmware, "%s %u.%u", name[0] ? name : "Firmata",
             link->body[0], link->body[1]);
    if (link->body[0] * 100 + link->body[1] < OLDEST_VERSION)
        return FAIL(error, STATUS_ADAPTER, "%s on %s is too old: load StandardFirmata 2.4 or later",
                    device->firmware, port_name(board));
    return STATUS_OK;
}

static enum status read_capabilities(struct firmata *board, struct error *error)
{
    static const uint8_t query[] = {FIRMATA_SYSEX, FIRMATA_CAPABILITY_QUERY, FIRMATA_SYSEX_END};
    const struct firmata_link *link = &board->link;
    size_t bus_pin_count = 0;

    TRY(firmata_ask(&board->link, query, sizeof query, FIRMATA_CAPABILITIES, error));
    for (size_t i = 0; i < link->length && board->pin_count < FIRMATA_PINS; i++) {
        const uint8_t mode = link->body[i];

        if (mode == MODE_LIST_END) {
            board->pin_count++;
            continue;
        }
        if (mode < MODE_COUNT)
            board->pins[board->pin_count].modes |= (uint16_t)(1U << mode);
        i++; /* its resolution */
    }
    for (int pin = 0; pin < board->pin_count && bus_pin_count < 2; pin++) {
        if (offers(board, pin, MODE_I2C))
            board->bus_pins[bus_pin_count++] = pin;
    }
    if (bus_pin_count < 2)
        return FAIL(error, STATUS_ADAPTER, "the Firmata on %s has no I2C: load StandardFirmata",
                    port_name(board));
    return STATUS_OK;
}

/* Firmata cannot be asked. These are the Arduino core's timer settings at 16 MHz; 0 if unknown. */
static uint16_t pwm_hz_of(const struct firmata *board, int pin)
{
    const bool is_atmega328 = board->pin_count == 20 || board->pin_count == 22;

    if (!offers(board, pin, MODE_PWM))
        return 0;
    if (pin == 9 || pin == 10 || (is_atmega328 && (pin == 3 || pin == 11)))
        return 490;
    return is_atmega328 && (pin == 5 || pin == 6) ? 977 : 0;
}

static enum status check_pin(const struct firmata *board, enum line line, struct error *error)
{
    const int pin = board->line_pins[line];
    const char *fault = NULL;

    if (!offers(board, pin, line == LINE_HPD ? MODE_INPUT : MODE_OUTPUT))
        fault = "is not a digital pin of this board";
    else if (pin == board->bus_pins[0] || pin == board->bus_pins[1])
        fault = "carries I2C on this board";
    else if (pin == 13 && line != LINE_HPD)
        fault = "pulses whenever the board starts";
    else if (line == LINE_PWM && !pwm_hz_of(board, pin))
        fault = "has no PWM of a known frequency, as pins 9 and 10 have";
    if (fault)
        return FAIL(error, STATUS_USAGE,
                    "%s is mapped to pin %d, which %s: change it under [firmata] in the settings",
                    line_names[line], pin, fault);
    for (enum line other = 0; other < line; other++) {
        if (board->line_pins[other] == pin)
            return FAIL(error, STATUS_USAGE,
                        "%s and %s are both mapped to pin %d: change one under [firmata] in the "
                        "settings",
                        line_names[other], line_names[line], pin);
    }
    return STATUS_OK;
}

static enum status map_lines(struct firmata *board, const struct settings *settings,
                             struct host_device *device, struct error *error)
{
    for (enum line line = 0; line < LINE_COUNT; line++) {
        const int chosen = settings ? settings->firmata_pins[line] : SETTINGS_PIN_DEFAULT;

        board->line_pins[line] = chosen == SETTINGS_PIN_DEFAULT ? default_pins[line] : chosen;
        if (chosen == SETTINGS_PIN_NONE) {
            board->line_pins[line] = NO_PIN;
            continue;
        }
        TRY(check_pin(board, line, error));
        device->lines |= LINE_BIT(line);
    }
    device->pwm_hz = pwm_hz_of(board, board->line_pins[LINE_PWM]);
    return STATUS_OK;
}

static bool shares_a_port_with_a_line(const struct firmata *board, int pin)
{
    for (enum line line = 0; line < LINE_COUNT; line++) {
        if (board->line_pins[line] != NO_PIN && board->line_pins[line] / 8 == pin / 8)
            return true;
    }
    return false;
}

/* Opening the port does not always reset the board, so a killed run's lines may still be on. */
static enum status find_lines_on(struct firmata *board, struct host_device *device,
                                 struct error *error)
{
    for (int pin = 0; pin < board->pin_count; pin++) {
        if (board->pins[pin].modes && shares_a_port_with_a_line(board, pin))
            TRY(order_and_query(board, NULL, 0, pin, error));
    }
    for (size_t i = 0; i < 2; i++)
        board->pins[board->bus_pins[i]].mode = MODE_I2C;
    for (enum line line = 0; line < LINE_COUNT; line++) {
        if (!is_output(board, line))
            continue;

        const struct board_pin *pin = &board->pins[board->line_pins[line]];

        if (pin->value && pin->mode != MODE_INPUT)
            device->lines_on |= LINE_BIT(line);
    }
    return STATUS_OK;
}

static enum status connect_board(struct firmata *board, const char *port,
                                 const struct settings *settings, struct host_device *device,
                                 struct error *error)
{
    TRY(serial_open(port, BAUD, &board->link.serial, error));
    TRY(identify(board, device, error));
    TRY(read_capabilities(board, error));
    TRY(map_lines(board, settings, device, error));
    return find_lines_on(board, device, error);
}

static void firmata_close(void *device)
{
    struct firmata *board = device;

    serial_close(board->link.serial);
    free(board);
}

static enum status firmata_open(struct adapter *adapter, const char *argument,
                                const struct adapter_options *options, struct error *error)
{
    static const struct host_device_ops ops = {
        .transfer = firmata_transfer,
        .drive = firmata_drive,
        .cut = firmata_cut,
        .sense_hpd = firmata_sense_hpd,
        .close = firmata_close,
    };
    struct firmata *board = memory_zeroed(sizeof *board);
    struct host_device device = {
        .ops = &ops,
        .state = board,
        .abilities = ABILITY_DDC | ABILITY_MONITORS,
    };
    const enum status status = connect_board(board, argument, options->settings, &device, error);

    if (status != STATUS_OK) {
        firmata_close(board);
        return status;
    }
    snprintf(adapter->port, sizeof adapter->port, "%s", port_name(board));
    adapter->i2c_read_max = adapter->i2c_write_max = I2C_DATA_MAX;
    adapter->step_late_us = STEP_LATE_US;
    host_board_start(adapter, &device);
    return STATUS_OK;
}

const struct adapter_driver firmata_driver = {
    .name = "firmata",
    .argument = "PORT",
    .summary = "an Arduino with StandardFirmata: the whole job, timed by the host",
    .open = firmata_open,
    HOST_BOARD_OPERATIONS,
};
