#include "sim/rig_options.h"

#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include "util/value.h"

enum {
    USUAL_RAMP_US = 2000,
    LONGEST_US = 10000000,
};

enum key {
    KEY_PANEL,
    KEY_FAULT,
    KEY_VCD,
    KEY_SEED,
    KEY_EEPROM,
    KEY_CHIP,
    KEY_PAGE,
    KEY_WP,
    KEY_WRITE_CYCLE,
    KEY_CUT,
    KEY_RISE,
    KEY_FALL,
    KEY_VLED_RISE,
    KEY_VLED_FALL,
    KEY_VLED,
    KEY_HPD,
    KEY_MONITOR,
    KEY_SHUNT,
};

static const char *const keys[] = {
    [KEY_PANEL] = "panel",
    [KEY_FAULT] = "fault",
    [KEY_VCD] = "vcd",
    [KEY_SEED] = "seed",
    [KEY_EEPROM] = "eeprom",
    [KEY_CHIP] = "chip",
    [KEY_PAGE] = "page",
    [KEY_WP] = "wp",
    [KEY_WRITE_CYCLE] = "write-cycle",
    [KEY_CUT] = "cut",
    [KEY_RISE] = "rise",
    [KEY_FALL] = "fall",
    [KEY_VLED_RISE] = "vled-rise",
    [KEY_VLED_FALL] = "vled-fall",
    [KEY_VLED] = "vled",
    [KEY_HPD] = "hpd",
    [KEY_MONITOR] = "monitor",
    [KEY_SHUNT] = "shunt",
    NULL,
};

const char *const rig_fault_names[] = {
    "none",           "absent",    "short-vdd", "short-vled", "high-idd",  "low-vdd", "high-vdd",
    "open-backlight", "stuck-pwm", "no-hpd",    "stuck-sda",  "flaky-ddc", NULL,
};

static const char *const chips[] = {"24c01", "24c02", "24c32", "24c64", "eddc", NULL};
static const char *const protections[] = {"none", "ignore", "nack", "pin", "pin-nack", NULL};
static const char *const monitors[] = {"ina226", "ina219", "none", NULL};

enum status rig_fault_find(const char *name, enum rig_fault *fault, struct error *error)
{
    int index;

    TRY(value_choose(name, rig_fault_names, "fault", &index, error));
    *fault = (enum rig_fault)index;
    return STATUS_OK;
}

static enum status set_choice(struct rig_options *options, enum key key, const char *value,
                              struct error *error)
{
    int index;

    if (key == KEY_CHIP) {
        TRY(value_choose(value, chips, "chip", &index, error));
        options->chip = (enum rig_chip)index;
    } else if (key == KEY_WP) {
        TRY(value_choose(value, protections, "write protection", &index, error));
        options->protection = (enum rig_protection)index;
    } else if (key == KEY_MONITOR) {
        TRY(value_choose(value, monitors, "monitor", &index, error));
        options->monitor = (enum rig_monitor)index;
    } else {
        enum rig_fault fault;

        TRY(rig_fault_find(value, &fault, error));
        options->faults |= FAULT_BIT(fault);
    }
    return STATUS_OK;
}

static enum status set_page_size(struct rig_options *options, const char *value,
                                 struct error *error)
{
    TRY(quantity_parse_count(value, 1, RIG_PAGE_MAX, &options->page_size, error));
    if (options->page_size & (options->page_size - 1))
        return FAIL(error, STATUS_USAGE, "a page is a power of two, such as 4, 8 or 16 bytes");
    return STATUS_OK;
}

static enum status set_time(int64_t *time_us, const char *value, int64_t min_us,
                            struct error *error)
{
    return value_within(value, QUANTITY_US, min_us, LONGEST_US, time_us, error);
}

static enum status set_option(struct rig_options *options, enum key key, const char *value,
                              struct error *error)
{
    switch (key) {
    case KEY_PANEL:
        options->panel = value;
        return STATUS_OK;
    case KEY_VCD:
        options->vcd_path = value;
        return STATUS_OK;
    case KEY_EEPROM:
        options->eeprom_path = value;
        if (strcmp(value, "-") == 0)
            return FAIL(error, STATUS_USAGE, "the chip needs a file that it can write back to");
        return STATUS_OK;
    case KEY_SEED:
        return quantity_parse_count(value, 0, INT64_MAX, &options->seed, error);
    case KEY_PAGE:
        return set_page_size(options, value, error);
    case KEY_CUT:
        return quantity_parse_count(value, 0, INT32_MAX, &options->cut_after_pages, error);
    case KEY_WRITE_CYCLE:
        return set_time(&options->write_cycle_us, value, 0, error);
    case KEY_RISE:
        return set_time(&options->vdd_rise_us, value, 1, error);
    case KEY_FALL:
        return set_time(&options->vdd_fall_us, value, 1, error);
    case KEY_VLED_RISE:
        return set_time(&options->vled_rise_us, value, 1, error);
    case KEY_VLED_FALL:
        return set_time(&options->vled_fall_us, value, 1, error);
    case KEY_HPD:
        return set_time(&options->hpd_delay_us, value, 0, error);
    case KEY_VLED:
        return value_within(value, QUANTITY_MV, 1000, 36000, &options->vled_mv, error);
    case KEY_SHUNT:
        return value_within(value, QUANTITY_UOHM, 100, 1000000, &options->shunt_uohm, error);
    default:
        return set_choice(options, key, value, error);
    }
}

static char *trim(char *word)
{
    size_t length = strlen(word);

    while (length && word[length - 1] == ' ')
        word[--length] = '\0';
    return word + strspn(word, " ");
}

static enum status take_pair(struct rig_options *options, char *pair, struct error *error)
{
    char *equals = strchr(pair, '=');
    int key;

    if (!equals)
        return FAIL(error, STATUS_USAGE,
                    "sim: '%s' is not KEY=VALUE, such as panel=NAME or fault=absent", pair);
    *equals = '\0';
    const char *value = trim(equals + 1);
    if (value_choose(trim(pair), keys, "option", &key, error) != STATUS_OK)
        return FAIL(error, STATUS_USAGE, "sim: %s", error->message);
    if (!*value)
        return FAIL(error, STATUS_USAGE, "sim: %s= needs a value", keys[key]);
    if (set_option(options, (enum key)key, value, error) != STATUS_OK)
        return FAIL(error, STATUS_USAGE, "sim: %s: %s", keys[key], error->message);
    return STATUS_OK;
}

/* A comma that no KEY= follows belongs to the value: a decimal comma, or one in a file's name. */
static char *find_separator(char *pair)
{
    char *comma = strchr(pair, ',');

    while (comma && comma[1] && comma[1 + strcspn(comma + 1, ",=")] != '=')
        comma = strchr(comma + 1, ',');
    return comma;
}

enum status rig_options_parse(const char *text, struct rig_options *options, struct error *error)
{
    *options = (struct rig_options){
        .seed = 1,
        .chip = RIG_CHIP_DEFAULT,
        .write_cycle_us = 5000,
        .cut_after_pages = -1,
        .vdd_rise_us = USUAL_RAMP_US,
        .vdd_fall_us = USUAL_RAMP_US,
        .vled_rise_us = USUAL_RAMP_US,
        .vled_fall_us = USUAL_RAMP_US,
        .hpd_delay_us = 60000,
        .shunt_uohm = RIG_SHUNT_UOHM,
    };
    if (strlen(text) > RIG_OPTIONS_MAX_BYTES)
        return FAIL(error, STATUS_USAGE, "sim: the options are longer than %d bytes",
                    RIG_OPTIONS_MAX_BYTES);
    snprintf(options->words, sizeof options->words, "%s", text);
    for (char *pair = options->words; pair && *pair;) {
        char *separator = find_separator(pair);

        if (separator)
            *separator++ = '\0';
        TRY(take_pair(options, pair, error));
        pair = separator;
    }
    return STATUS_OK;
}
