#include "adapter/settings.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "util/file.h"
#include "util/ini_file.h"
#include "util/memory.h"
#include "util/name.h"
#include "util/value.h"

enum {
    SETTINGS_FORMAT = 1,
    USUAL_REFERENCE_MV = 5000,
    USUAL_VDD_DIVIDER = 2,
    USUAL_VLED_DIVIDER = 11,
    USUAL_SHUNT_UOHM = 10000,
    MONITOR_FIRST_ADDRESS = 0x40,
    MONITOR_LAST_ADDRESS = 0x4F,
    FIRMATA_FIRST_PIN = 2, /* 0 and 1 carry the link */
    FIRMATA_LAST_PIN = 127,
    PER_MILLE = 1000,
};

const struct wiring default_wiring = {
    .rails =
        {
            [RAIL_VDD] = {MONITOR_INA226, MONITOR_FIRST_ADDRESS, USUAL_SHUNT_UOHM,
                          (USUAL_REFERENCE_MV * USUAL_VDD_DIVIDER), 0},
            [RAIL_VLED] = {MONITOR_INA226, MONITOR_FIRST_ADDRESS + 1, USUAL_SHUNT_UOHM,
                           (USUAL_REFERENCE_MV * USUAL_VLED_DIVIDER), 0},
        },
};

enum section {
    SECTION_VDD = RAIL_VDD,
    SECTION_VLED = RAIL_VLED,
    SECTION_GENERAL,
    SECTION_ADC,
    SECTION_VIDEO,
    SECTION_FIRMATA,
    SECTION_BUSPIRATE,
    SECTION_COUNT,
};

static const char *const section_names[] = {"vdd",   "vled",    "general",   "adc",
                                            "video", "firmata", "buspirate", NULL};

enum general_key {
    GENERAL_FORMAT,
    GENERAL_ADAPTER,
    GENERAL_STATION,
    GENERAL_OPERATOR,
};

enum rail_key {
    RAIL_KEY_MONITOR,
    RAIL_KEY_ADDRESS,
    RAIL_KEY_SHUNT,
    RAIL_KEY_DIVIDER,
    RAIL_KEY_SUPPLY,
};

enum video_key {
    VIDEO_SOURCE,
    VIDEO_DELAY,
};

struct reader {
    struct settings *settings;
    enum section section;
    int lines[SECTION_COUNT][LINE_COUNT]; /* where each key was set, or 0 */
    int64_t reference_mv;
    int64_t dividers_per_mille[RAIL_COUNT];
    const char *line_keys[LINE_COUNT + 1];
};

static const char *const *keys_of(const struct reader *reader)
{
    static const char *const general[] = {"format", "adapter", "station", "operator", NULL};
    static const char *const rail[] = {"monitor", "address", "shunt", "divider", "supply", NULL};
    static const char *const adc[] = {"reference", NULL};
    static const char *const video[] = {"source", "delay", NULL};
    static const char *const buspirate[] = {"aux", NULL};
    const char *const *const keys[SECTION_COUNT] = {
        rail, rail, general, adc, video, reader->line_keys, buspirate,
    };

    return keys[reader->section];
}

static enum status set_string(char *string, size_t size, const char *value, struct error *error)
{
    if (strlen(value) >= size)
        return FAIL(error, STATUS_USAGE, "it is longer than %zu bytes", size - 1);
    snprintf(string, size, "%s", value);
    return STATUS_OK;
}

static enum status set_quantity(int32_t *quantity, const char *value, enum quantity_kind kind,
                                int32_t min, int32_t max, struct error *error)
{
    int64_t parsed;

    TRY(value_within(value, kind, min, max, &parsed, error));
    *quantity = (int32_t)parsed;
    return STATUS_OK;
}

static enum status set_general(struct settings *settings, enum general_key key, const char *value,
                               struct error *error)
{
    int64_t format;

    if (key == GENERAL_ADAPTER)
        return set_string(settings->adapter, sizeof settings->adapter, value, error);
    if (key == GENERAL_STATION)
        return set_string(settings->station, sizeof settings->station, value, error);
    if (key == GENERAL_OPERATOR)
        return set_string(settings->operator_name, sizeof settings->operator_name, value, error);
    TRY(quantity_parse_count(value, 1, INT32_MAX, &format, error));
    if (format > SETTINGS_FORMAT)
        return FAIL(error, STATUS_USAGE, "%s needs a newer panelctl; this one reads format %d",
                    value, SETTINGS_FORMAT);
    return STATUS_OK;
}

/* A divider is the rail's voltage for each volt at the pin, and so reads like a voltage. */
static enum status set_divider(int64_t *per_mille, const char *value, struct error *error)
{
    char volts[256];

    snprintf(volts, sizeof volts, "%s V", value);
    if (value_within(volts, QUANTITY_MV, PER_MILLE, 100 * PER_MILLE, per_mille, error) !=
            STATUS_OK ||
        strspn(value, "0123456789.,") != strlen(value))
        return FAIL(error, STATUS_USAGE, "'%s' is not a number from 1 to 100, such as 11 or 5.7",
                    value);
    return STATUS_OK;
}

static enum status set_rail(struct reader *reader, enum rail_key key, const char *value,
                            struct error *error)
{
    static const char *const chips[] = {"ina226", "ina219", "none", NULL};
    struct rail_wiring *rail = &reader->settings->wiring.rails[reader->section];
    int64_t address;
    int chip;

    switch (key) {
    case RAIL_KEY_MONITOR:
        TRY(value_choose(value, chips, "monitor", &chip, error));
        rail->chip = (enum monitor_chip)chip;
        return STATUS_OK;
    case RAIL_KEY_ADDRESS:
        if (quantity_parse_count(value, MONITOR_FIRST_ADDRESS, MONITOR_LAST_ADDRESS, &address,
                                 error) != STATUS_OK)
            return FAIL(error, STATUS_USAGE, "'%s' is not an address from 0x40 to 0x4f", value);
        rail->address = (uint8_t)address;
        return STATUS_OK;
    case RAIL_KEY_SHUNT:
        return set_quantity(&rail->shunt_uohm, value, QUANTITY_UOHM, 100, 1000000, error);
    case RAIL_KEY_DIVIDER:
        return set_divider(&reader->dividers_per_mille[reader->section], value, error);
    default:
        return set_quantity(&rail->supply_mv, value, QUANTITY_MV, 1000, 36000, error);
    }
}

static enum status set_video(struct wiring *wiring, enum video_key key, const char *value,
                             struct error *error)
{
    static const char *const answers[] = {"no", "yes", "false", "true", "off", "on", NULL};
    int answer;

    if (key == VIDEO_DELAY)
        return set_quantity(&wiring->video_delay_us, value, QUANTITY_US, 0, 10000000, error);
    if (value_choose(value, answers, "answer", &answer, error) != STATUS_OK)
        return FAIL(error, STATUS_USAGE, "'%s' is not yes or no", value);
    wiring->has_video_source = answer % 2;
    return STATUS_OK;
}

static enum status set_firmata_pin(int *pin, const char *value, struct error *error)
{
    int64_t number = SETTINGS_PIN_NONE;

    if (!name_equal(value, "none") &&
        quantity_parse_count(value + (*value == 'D' || *value == 'd'), FIRMATA_FIRST_PIN,
                             FIRMATA_LAST_PIN, &number, error) != STATUS_OK)
        return FAIL(error, STATUS_USAGE, "'%s' is not 'none' or a pin from D%d to D%d", value,
                    FIRMATA_FIRST_PIN, FIRMATA_LAST_PIN);
    *pin = (int)number;
    return STATUS_OK;
}

static enum status set_buspirate_aux(const struct reader *reader, const char *value,
                                     struct error *error)
{
    int line = LINE_COUNT;

    if (!name_equal(value, "none"))
        TRY(value_choose(value, reader->line_keys, "line", &line, error));
    reader->settings->buspirate_aux = (enum line)line;
    return STATUS_OK;
}

static enum status set_value(struct reader *reader, int key, const char *value, struct error *error)
{
    switch (reader->section) {
    case SECTION_GENERAL:
        return set_general(reader->settings, (enum general_key)key, value, error);
    case SECTION_ADC:
        return value_within(value, QUANTITY_MV, 1000, 5500, &reader->reference_mv, error);
    case SECTION_VIDEO:
        return set_video(&reader->settings->wiring, (enum video_key)key, value, error);
    case SECTION_FIRMATA:
        return set_firmata_pin(&reader->settings->firmata_pins[key], value, error);
    case SECTION_BUSPIRATE:
        return set_buspirate_aux(reader, value, error);
    default:
        return set_rail(reader, (enum rail_key)key, value, error);
    }
}

static enum status take_entry(void *context, const struct ini_entry *entry, struct error *error)
{
    struct reader *reader = context;
    int index;

    if (!entry->key) {
        TRY(value_choose(entry->section, section_names, "section", &index, error));
        reader->section = (enum section)index;
        return STATUS_OK;
    }
    TRY(value_choose(entry->key, keys_of(reader), "key", &index, error));
    int *line = &reader->lines[reader->section][index];
    if (*line)
        return FAIL(error, STATUS_USAGE, "'%s' is already set on line %d", entry->key, *line);
    *line = entry->line;
    if (set_value(reader, index, entry->value, error) != STATUS_OK)
        return FAIL(error, STATUS_USAGE, "%s: %s", keys_of(reader)[index], error->message);
    return STATUS_OK;
}

static enum status check_addresses(const struct reader *reader, const char *origin,
                                   struct error *error)
{
    const struct rail_wiring *rails = reader->settings->wiring.rails;

    if (rails[RAIL_VDD].chip == MONITOR_NONE || rails[RAIL_VLED].chip == MONITOR_NONE ||
        rails[RAIL_VDD].address != rails[RAIL_VLED].address)
        return STATUS_OK;
    return FAIL(error, STATUS_USAGE, "%s:%d: both rails' monitors have the address 0x%02x", origin,
                MAX_OF(reader->lines[SECTION_VDD][RAIL_KEY_ADDRESS],
                       reader->lines[SECTION_VLED][RAIL_KEY_ADDRESS]),
                rails[RAIL_VDD].address);
}

enum status settings_parse(const char *text, const char *origin, struct settings *settings,
                           struct error *error)
{
    struct reader reader = {
        .settings = settings,
        .section = SECTION_GENERAL,
        .reference_mv = USUAL_REFERENCE_MV,
        .dividers_per_mille = {USUAL_VDD_DIVIDER * PER_MILLE, USUAL_VLED_DIVIDER * PER_MILLE},
    };

    *settings = (struct settings){.wiring = default_wiring, .buspirate_aux = LINE_COUNT};
    for (enum line line = 0; line < LINE_COUNT; line++) {
        settings->firmata_pins[line] = SETTINGS_PIN_DEFAULT;
        reader.line_keys[line] = line_names[line];
    }
    TRY(ini_file_parse(text, origin, take_entry, &reader, error));
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
        settings->wiring.rails[rail].adc_full_scale_mv =
            (int32_t)(reader.reference_mv * reader.dividers_per_mille[rail] / PER_MILLE);
    return check_addresses(&reader, origin, error);
}

/* Only a file that is not there gives the defaults: one that cannot be read may say otherwise. */
static bool is_missing(const char *path)
{
    struct stat file;

    return !path || (lstat(path, &file) != 0 && (errno == ENOENT || errno == ENOTDIR));
}

enum status settings_load(struct settings *settings, struct error *error)
{
    char *path = file_config_path("settings.ini");
    char *text = NULL;
    enum status status = STATUS_OK;

    if (!is_missing(path))
        status = file_read_text(path, INI_FILE_LIMIT, &text, error);
    if (status == STATUS_OK)
        status = settings_parse(text ? text : "", path ? path : "settings", settings, error);
    free(text);
    free(path);
    return status;
}
