#include "model/table.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "model/table_reading.h"
#include "util/file.h"
#include "util/ini_file.h"
#include "util/memory.h"
#include "util/name.h"
#include "util/text.h"

enum {
    NAME_MAX_BYTES = 63,
    TEXT_MAX_BYTES = 2000,
    FIGURE_MAX = 1000000, /* in mV, mA, mW, Hz or ppm */
    PIXELS_MAX = 65535,
    USUAL_MIN_MA = 20,
};

#define CLOCK_MAX_HZ 10000000000LL

struct table {
    struct model model; /* first, so that a model leads to its table */
    char **strings;
    size_t string_count;
};

struct reading {
    struct table *table;
    enum section section; /* SECTION_COUNT before the first heading */
    struct table_lines lines;
};

static const char *keep(struct table *table, const char *string)
{
    table->strings = memory_resize(table->strings, table->string_count + 1, sizeof(char *));
    table->strings[table->string_count] = memory_string(string);
    return table->strings[table->string_count++];
}

/* Whatever a table says is shown on terminals, so it is made harmless once, here. */
static enum status append_text(struct table *table, const char **target, const char *value,
                               struct error *error)
{
    struct text text = {0};

    if (*target && strlen(*target) > TEXT_MAX_BYTES)
        return FAIL(error, STATUS_USAGE, "the text is longer than %d bytes", TEXT_MAX_BYTES);
    if (*target && **target)
        text_add(&text, "%s ", *target);
    text_add_untrusted(&text, value);
    *target = keep(table, text_string(&text));
    text_free(&text);
    return STATUS_OK;
}

static enum status append_item(struct table *table, struct string_list *list, bool joins_sentences,
                               const char *value, struct error *error)
{
    const char *last = list->count ? list->items[list->count - 1] : NULL;

    if (!last || !joins_sentences || strchr(".!", last[strlen(last) - 1])) {
        if (list->count == MODEL_LIST_MAX)
            return FAIL(error, STATUS_USAGE, "there are more than %d of these", MODEL_LIST_MAX);
        list->count++;
    }
    return append_text(table, &list->items[list->count - 1], value, error);
}

static enum status choose(const char *value, const char *const *names, size_t count, int *choice,
                          struct error *error)
{
    *choice = name_find(value, names, count);
    if (*choice >= 0)
        return STATUS_OK;
    error_format(error, "'%s' is not one of: %s", value, names[0]);
    for (size_t i = 1; i < count && names[i]; i++)
        error_format(error, "%s, %s", error->message, names[i]);
    return STATUS_USAGE;
}

static enum status read_choice(enum key_type type, const char *value, void *target,
                               struct error *error)
{
    static const char *const flags[] = {"no", "yes", "false", "true"};
    int choice;

    switch (type) {
    case KEY_INTERFACE:
        TRY(choose(value, interface_names, COUNT_OF(interface_names), &choice, error));
        *(enum interface *)target = (enum interface)choice;
        break;
    case KEY_BACKLIGHT:
        TRY(choose(value, backlight_names, COUNT_OF(backlight_names), &choice, error));
        *(enum backlight *)target = (enum backlight)choice;
        break;
    case KEY_BASIS:
        TRY(choose(value, basis_names, COUNT_OF(basis_names), &choice, error));
        *(enum basis *)target = (enum basis)choice;
        break;
    case KEY_EDGE:
        TRY(choose(value, edge_names, EDGE_COUNT, &choice, error));
        *(enum edge *)target = (enum edge)choice;
        break;
    default:
        TRY(choose(value, flags, COUNT_OF(flags), &choice, error));
        *(bool *)target = choice % 2;
    }
    return STATUS_OK;
}

static enum status read_quantity(const char *value, enum quantity_kind kind, int64_t max,
                                 int64_t *number, struct error *error)
{
    TRY(quantity_parse(value, kind, number, error));
    if (*number > max)
        return FAIL(error, STATUS_USAGE, "'%s' is more than the limit of %s", value,
                    QUANTITY(max, kind));
    return STATUS_OK;
}

static enum status read_figure(const struct table_key *key, const char *value, int32_t *target,
                               struct error *error)
{
    int64_t number;

    if (key->type == KEY_COUNT)
        TRY(quantity_parse_count(value, 0, PIXELS_MAX, &number, error));
    else
        TRY(key->type == KEY_CLOCK ? read_quantity(value, QUANTITY_HZ, CLOCK_MAX_HZ, &number, error)
                                   : read_quantity(value, key->kind, FIGURE_MAX, &number, error));
    *target = (int32_t)(key->type == KEY_CLOCK ? number / 1000 : number);

    /* In the model, zero stands for no limit: a maximum of zero must not lift one. */
    if (!*target && strstr(key->name, "max"))
        return FAIL(error, STATUS_USAGE, "a maximum cannot be zero; leave it empty for none");
    return STATUS_OK;
}

static enum status read_format(const char *value, struct error *error)
{
    int64_t format;

    TRY(quantity_parse_count(value, 1, INT32_MAX, &format, error));
    if (format > TABLE_FORMAT)
        return FAIL(error, STATUS_USAGE, "format %s needs a newer panelctl; this one reads %d",
                    value, TABLE_FORMAT);
    return STATUS_OK;
}

static enum status read_name(struct table *table, const char *value, struct error *error)
{
    if (strlen(value) > NAME_MAX_BYTES || strchr(value, '/') || name_equal(value, ""))
        return FAIL(error, STATUS_USAGE, "a name has 1 to %d characters, and no '/'",
                    NAME_MAX_BYTES);
    return append_text(table, &table->model.name, value, error);
}

static enum status read_manufacturer(const char *value, char letters[4], struct error *error)
{
    for (size_t i = 0; i < 3; i++) {
        letters[i] = (char)toupper((unsigned char)value[i]);
        if (strlen(value) != 3 || letters[i] < '@' || letters[i] > '_')
            return FAIL(error, STATUS_USAGE, "'%s' is not a three-letter code", value);
    }
    return STATUS_OK;
}

static enum status read_product(struct model *model, const char *value, struct error *error)
{
    int64_t code;

    if (quantity_parse_count(value, 0, UINT16_MAX, &code, error) != STATUS_OK)
        return FAIL(error, STATUS_USAGE, "'%s' is not a code from 0x0000 to 0xFFFF", value);
    if (model->product_count == MODEL_LIST_MAX)
        return FAIL(error, STATUS_USAGE, "there are more than %d codes", MODEL_LIST_MAX);
    model->products[model->product_count++] = (uint16_t)code;
    return STATUS_OK;
}

static enum status read_image(struct edid_image *image, const char *value, struct error *error)
{
    for (const char *at = value; *(at += strspn(at, " \t,")); at += 2) {
        if (strncasecmp(at, "0x", 2) == 0)
            at += 2;
        if (!isxdigit((unsigned char)at[0]) || !isxdigit((unsigned char)at[1]))
            return FAIL(error, STATUS_USAGE, "expected pairs of hex digits at '%.8s'", at);
        if (image->length == EDID_MAX_SIZE)
            return FAIL(error, STATUS_USAGE, "it is longer than %d bytes", EDID_MAX_SIZE);
        const char digits[] = {at[0], at[1], '\0'};
        image->bytes[image->length++] = (uint8_t)strtoul(digits, NULL, 16);
    }
    return STATUS_OK;
}

static enum status read_value(struct table *table, const struct table_key *key, const char *value,
                              struct error *error)
{
    struct model *model = &table->model;
    char *base =
        key->section == SECTION_RULE ? (char *)&model->rules[model->rule_count - 1] : (char *)model;
    void *target = base + key->offset;

    switch (key->type) {
    case KEY_FORMAT:
        return read_format(value, error);
    case KEY_NAME:
        return read_name(table, value, error);
    case KEY_MANUFACTURER:
        return read_manufacturer(value, target, error);
    case KEY_COUNT:
    case KEY_QUANTITY:
    case KEY_CLOCK:
        return read_figure(key, value, target, error);
    case KEY_TIME:
        return read_quantity(value, QUANTITY_US, RULE_LONGEST_US, target, error);
    case KEY_TEXT:
        return append_text(table, target, value, error);
    case KEY_SENTENCES:
    case KEY_NAMES:
        return append_item(table, target, key->type == KEY_SENTENCES, value, error);
    case KEY_PRODUCTS:
        return read_product(model, value, error);
    case KEY_IMAGE:
        return read_image(target, value, error);
    default:
        return read_choice(key->type, value, target, error);
    }
}

/* "12 = VDD, logic supply" */
static enum status read_pin(struct table *table, const struct ini_entry *entry, struct error *error)
{
    const size_t name_length = strcspn(entry->value, ",");
    const char *description = entry->value + name_length;
    char name[200];
    int64_t number;

    if (quantity_parse_count(entry->key, 1, MODEL_PINS_MAX, &number, error) != STATUS_OK)
        return FAIL(error, STATUS_USAGE, "unknown key '%s' in [pins]: a pin's number is 1 to %d",
                    entry->key, MODEL_PINS_MAX);
    struct pin *pin = &table->model.pins[number - 1];
    if (pin->name)
        return FAIL(error, STATUS_USAGE, "pin %s is given twice", entry->key);
    table->model.pin_count = MAX_OF(table->model.pin_count, (size_t)number);
    snprintf(name, sizeof name, "%.*s", (int)name_length, entry->value);
    TRY(append_text(table, &pin->name, name, error));
    return append_text(table, &pin->description, description + strspn(description, ", \t"), error);
}

static enum status start_rule(struct model *model, const char *label, int line, struct error *error)
{
    static const char label_characters[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.+";

    if (!*label || label[strspn(label, label_characters)] || strlen(label) >= RULE_LABEL_SIZE)
        return FAIL(error, STATUS_USAGE,
                    "a rule needs a label of up to %d letters, digits and hyphens: [rule T1]",
                    RULE_LABEL_SIZE - 1);
    if (strcasecmp(label, "order") == 0)
        return FAIL(error, STATUS_USAGE, "the label 'order' is taken by the check timing.order");
    for (size_t i = 0; i < model->rule_count; i++)
        if (strcasecmp(model->rules[i].label, label) == 0)
            return FAIL(error, STATUS_USAGE, "rule %s is given twice; first on line %d", label,
                        model->rules[i].source_line);
    if (model->rule_count == MODEL_RULES_MAX)
        return FAIL(error, STATUS_USAGE, "there are more than %d rules", MODEL_RULES_MAX);

    struct rule *rule = &model->rules[model->rule_count++];
    *rule = (struct rule){.from = EDGE_COUNT,
                          .to = EDGE_COUNT,
                          .max_us = RULE_NO_MAX,
                          .basis = BASIS_DEFAULT,
                          .section = "",
                          .source_line = line};
    snprintf(rule->label, sizeof rule->label, "%s", label);
    return STATUS_OK;
}

static enum status start_section(struct reading *reading, const struct ini_entry *entry,
                                 struct error *error)
{
    const char *name = entry->section;

    if (strncasecmp(name, "rule", 4) == 0 && (!name[4] || isspace((unsigned char)name[4]))) {
        reading->section = SECTION_RULE;
        return start_rule(&reading->table->model, name + 4 + strspn(name + 4, " \t"), entry->line,
                          error);
    }
    const int section = name_find(name, section_names, SECTION_RULE);
    if (section < 0)
        return FAIL(error, STATUS_USAGE, "unknown section [%s]; the nearest is [%s]", name,
                    name_nearest(name, section_names, SECTION_COUNT));
    reading->section = (enum section)section;
    reading->lines.sections[section] = entry->line;
    return STATUS_OK;
}

static enum status refuse_key(enum section section, const struct ini_entry *entry,
                              struct error *error)
{
    struct name_search search = {.typed = entry->key};

    for (const struct table_key *key = table_keys; key->name; key++)
        if (key->section == section)
            name_search_offer(&search, key->name);
    return FAIL(error, STATUS_USAGE, "unknown key '%s' in [%s]; the nearest is '%s'", entry->key,
                entry->section, search.best);
}

static enum status read_entry(void *context, const struct ini_entry *entry, struct error *error)
{
    struct reading *reading = context;

    if (!entry->key)
        return start_section(reading, entry, error);
    if (reading->section == SECTION_COUNT)
        return FAIL(error, STATUS_USAGE, "unknown key '%s' before the [panel] heading", entry->key);
    if (reading->section == SECTION_PINS)
        return read_pin(reading->table, entry, error);

    const struct table_key *key = table_key_find(reading->section, entry->key);
    if (!key)
        return refuse_key(reading->section, entry, error);
    if (!*entry->value)
        return STATUS_OK; /* not filled in yet */

    int *lines = reading->section == SECTION_RULE
                     ? reading->lines.rule_keys[reading->table->model.rule_count - 1]
                     : reading->lines.keys;
    int *line = &lines[key - table_keys];
    if (*line && key->type < KEY_TEXT)
        return FAIL(error, STATUS_USAGE, "'%s' is given twice; first on line %d", key->name, *line);
    if (!*line)
        *line = entry->line;
    if (read_value(reading->table, key, entry->value, error) != STATUS_OK)
        return FAIL(error, STATUS_USAGE, "%s: %s", key->name, error->message);
    return STATUS_OK;
}

/* Gives the rest of the program a value for each thing that a table may leave out. */
static void fill_defaults(struct model *model)
{
    struct pwm_limits *pwm = &model->pwm;

    for (size_t i = 0; i < model->pin_count; i++)
        if (!model->pins[i].name)
            model->pins[i] = (struct pin){"?", "not in the table"};
    if (!model->edid_names.count)
        model->edid_names.items[model->edid_names.count++] = model->name;
    /* Without a least current, a rail that draws nothing would pass. */
    for (enum rail rail = 0; rail < RAIL_COUNT; rail++)
        if (model_lines(model) & LINE_BIT(rail) && !model->rails[rail].min_ma)
            model->rails[rail].min_ma = USUAL_MIN_MA;
    if (model->backlight != BACKLIGHT_LED)
        return;
    if (!pwm->max_duty_ppm)
        pwm->max_duty_ppm = PPM_FULL;
    if (!pwm->typical_hz)
        pwm->typical_hz = MIN_OF((pwm->min_hz + pwm->max_hz) / 2, 2 * pwm->min_hz);
}

enum status table_parse(const char *text, const char *origin, struct model **model,
                        struct error *error)
{
    struct table *table = memory_zeroed(sizeof *table);
    struct reading reading = {.table = table, .section = SECTION_COUNT};

    table->model.origin = keep(table, origin);
    table->model.source = keep(table, text);
    table->model.datasheet = "";
    enum status status = ini_file_parse(text, origin, read_entry, &reading, error);
    if (status == STATUS_OK)
        status = table_check(&table->model, &reading.lines, error);
    if (status != STATUS_OK) {
        table_free(&table->model);
        return status;
    }
    fill_defaults(&table->model);
    *model = &table->model;
    return STATUS_OK;
}

enum status table_load(const char *path, struct model **model, struct error *error)
{
    char *text;

    TRY(file_read_text(path, INI_FILE_LIMIT, &text, error));
    const enum status status = table_parse(text, path, model, error);
    free(text);
    return status;
}

void table_free(struct model *model)
{
    struct table *table = (struct table *)model;

    if (!table)
        return;
    for (size_t i = 0; i < table->string_count; i++)
        free(table->strings[i]);
    free(table->strings);
    free(table);
}
