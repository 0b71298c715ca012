/* What must hold between the keys of a table. */
#include <string.h>

#include "model/table_reading.h"
#include "util/memory.h"

struct checking {
    const struct model *model;
    const struct table_lines *lines;
    struct error *error;
};

static enum status refuse_at(const struct checking *checking, int line)
{
    return FAIL(checking->error, STATUS_USAGE, "%s:%d: %s", checking->model->origin,
                MAX_OF(line, 1), checking->error->message);
}

#define REFUSE(checking, line, ...)                                                                \
    (error_format((checking)->error, __VA_ARGS__), refuse_at((checking), (line)))

static int line_of(const struct checking *checking, enum section section, const char *name)
{
    return checking->lines->keys[table_key_find(section, name) - table_keys];
}

static int rule_line_of(const struct checking *checking, const struct rule *rule, const char *name)
{
    const int *lines = checking->lines->rule_keys[rule - checking->model->rules];

    return lines[table_key_find(SECTION_RULE, name) - table_keys];
}

static enum status require_key(const struct checking *checking, enum section section,
                               const char *name)
{
    if (line_of(checking, section, name))
        return STATUS_OK;
    return REFUSE(checking, checking->lines->sections[section], "[%s] needs a value for '%s'",
                  section_names[section], name);
}

static enum status check_backlight(const struct checking *checking)
{
    if (checking->model->backlight == BACKLIGHT_LED) {
        TRY(require_key(checking, SECTION_PWM, "min_frequency"));
        TRY(require_key(checking, SECTION_PWM, "max_frequency"));
        if (!checking->model->pwm.min_hz)
            return REFUSE(checking, line_of(checking, SECTION_PWM, "min_frequency"),
                          "min_frequency cannot be zero");
        if (checking->model->pwm.low_duty_ppm)
            return require_key(checking, SECTION_PWM, "low_duty_below");
        return STATUS_OK;
    }
    for (const struct table_key *key = table_keys; key->name; key++) {
        const int line = checking->lines->keys[key - table_keys];
        if (line && (key->section == SECTION_VLED || key->section == SECTION_PWM))
            return REFUSE(checking, line, "a panel with a ccfl backlight has no [%s]",
                          section_names[key->section]);
    }
    return STATUS_OK;
}

static int32_t figure_of(const struct model *model, const struct table_key *key)
{
    return *(const int32_t *)(const void *)((const char *)model + key->offset);
}

static enum status check_pair(const struct checking *checking, enum section section,
                              const char *low_name, const char *high_name)
{
    const struct table_key *low = table_key_find(section, low_name);
    const struct table_key *high = table_key_find(section, high_name);

    if (!low || !high || !figure_of(checking->model, high) ||
        figure_of(checking->model, low) <= figure_of(checking->model, high))
        return STATUS_OK;
    return REFUSE(checking, line_of(checking, section, low_name),
                  "in [%s], %s is above %s (line %d)", section_names[section], low_name, high_name,
                  line_of(checking, section, high_name));
}

static enum status check_ranges(const struct checking *checking)
{
    static const char *const pairs[][2] = {
        {"min", "max"},
        {"min", "typical"},
        {"typical", "max"},
        {"max", "absolute_max"},
        {"min_current", "max_current"},
        {"max_current", "max_inrush"},
        {"typical_power", "max_power"},
        {"min_clock", "max_clock"},
        {"min_h_blank", "max_h_blank"},
        {"min_v_blank", "max_v_blank"},
        {"min_refresh", "max_refresh"},
        {"min_frequency", "max_frequency"},
        {"min_frequency", "typical_frequency"},
        {"typical_frequency", "max_frequency"},
        {"min_duty", "max_duty"},
        {"startup_duty_above", "max_duty"},
    };

    for (enum section section = SECTION_VIDEO; section <= SECTION_PWM; section++)
        for (size_t i = 0; i < COUNT_OF(pairs); i++)
            TRY(check_pair(checking, section, pairs[i][0], pairs[i][1]));
    return STATUS_OK;
}

static enum status check_image(const struct checking *checking)
{
    const struct model *model = checking->model;
    const struct edid_image *image = &model->image;
    const int line = line_of(checking, SECTION_EDID, "image");
    bool is_listed = false;
    char letters[4];

    if (!edid_has_header(image->bytes, image->length))
        return REFUSE(checking, line, "the image does not start with an EDID's header");
    if (image->length != edid_declared_length(image->bytes))
        return REFUSE(checking, line, "the image has %zu bytes, where its EDID needs %zu",
                      image->length, edid_declared_length(image->bytes));
    if (edid_first_bad_block(image->bytes, image->length) >= 0)
        return REFUSE(checking, line, "the checksum of the image's block %d is wrong",
                      edid_first_bad_block(image->bytes, image->length));
    edid_manufacturer(image->bytes, letters);
    if (strcmp(letters, model->manufacturer) != 0)
        return REFUSE(checking, line_of(checking, SECTION_EDID, "manufacturer"),
                      "the manufacturer is %s, but the image says %s", model->manufacturer,
                      letters);
    for (size_t i = 0; i < model->product_count; i++)
        is_listed |= model->products[i] == edid_product(image->bytes);
    if (!is_listed)
        return REFUSE(checking, line_of(checking, SECTION_EDID, "product"),
                      "the image has product code 0x%04X, which no 'product' gives",
                      edid_product(image->bytes));
    return STATUS_OK;
}

static enum status check_edges(const struct checking *checking, const struct rule *rule)
{
    const enum edge edges[] = {rule->from, rule->to};
    const int line = rule_line_of(checking, rule, "from");

    for (size_t i = 0; i < COUNT_OF(edges); i++)
        if (!(model_lines(checking->model) & LINE_BIT(edge_line(edges[i]))))
            return REFUSE(checking, rule_line_of(checking, rule, i ? "to" : "from"),
                          "rule %s names %s, a line that this kind of panel lacks", rule->label,
                          line_names[edge_line(edges[i])]);
    if (rule->from == rule->to)
        return REFUSE(checking, line, "rule %s starts and ends at the same edge", rule->label);
    if (rule->from == EDGE_STARTUP_END || rule->from == EDGE_HPD_OFF)
        return REFUSE(checking, line, "rule %s: %s can end a rule, but not start one", rule->label,
                      edge_names[rule->from]);
    if (rule_is_ramp(rule) && rule->from > rule->to)
        return REFUSE(checking, line, "rule %s cannot hold: %s comes after %s", rule->label,
                      edge_names[rule->from], edge_names[rule->to]);
    if (!rule_is_one_way(rule) && rule->max_us != RULE_NO_MAX)
        return REFUSE(checking, rule_line_of(checking, rule, "max"),
                      "rule %s cannot have a max: it would limit how long the panel stays %s",
                      rule->label, edge_is_upward(rule->from) ? "on" : "off");
    return STATUS_OK;
}

static enum status check_rule(const struct checking *checking, const struct rule *rule)
{
    if (rule->min_us > rule->max_us)
        return REFUSE(checking, rule_line_of(checking, rule, "min"),
                      "in rule %s, min (%s) is above max (%s)", rule->label,
                      QUANTITY(rule->min_us, QUANTITY_US), QUANTITY(rule->max_us, QUANTITY_US));
    if (rule->advised_us > rule->max_us)
        return REFUSE(checking, rule_line_of(checking, rule, "advised"),
                      "in rule %s, advised (%s) is above max (%s)", rule->label,
                      QUANTITY(rule->advised_us, QUANTITY_US), QUANTITY(rule->max_us, QUANTITY_US));
    if (rule->unmeasured && rule->from == EDGE_COUNT && rule->to == EDGE_COUNT)
        return STATUS_OK;
    if (rule->from == EDGE_COUNT || rule->to == EDGE_COUNT)
        return REFUSE(checking, rule->source_line, "rule %s needs a value for '%s'", rule->label,
                      rule->from == EDGE_COUNT ? "from" : "to");
    if (!rule_line_of(checking, rule, "min") && !rule_line_of(checking, rule, "max"))
        return REFUSE(checking, rule->source_line,
                      "rule %s needs a min or a max; 'min = 0 ms' gives the order alone",
                      rule->label);
    return check_edges(checking, rule);
}

enum status table_check(const struct model *model, const struct table_lines *lines,
                        struct error *error)
{
    static const struct {
        enum section section;
        const char *name;
    } required[] = {
        {SECTION_PANEL, "format"},    {SECTION_PANEL, "name"},        {SECTION_PANEL, "interface"},
        {SECTION_PANEL, "backlight"}, {SECTION_EDID, "manufacturer"}, {SECTION_EDID, "product"},
        {SECTION_EDID, "image"},
    };
    const struct checking checking = {model, lines, error};

    for (size_t i = 0; i < COUNT_OF(required); i++)
        TRY(require_key(&checking, required[i].section, required[i].name));
    TRY(check_image(&checking));
    TRY(check_backlight(&checking));
    TRY(check_ranges(&checking));
    for (size_t i = 0; i < model->rule_count; i++)
        TRY(check_rule(&checking, &model->rules[i]));
    if (!model->rule_count)
        return REFUSE(&checking, 1, "the table has no timing rule, such as [rule T1]");
    return STATUS_OK;
}
