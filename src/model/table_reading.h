/* What the parts of the table reader share. Not for use outside them. */
#ifndef MODEL_TABLE_READING_H
#define MODEL_TABLE_READING_H

#include "model/table.h"
#include "util/quantity.h"

enum section {
    SECTION_PANEL,
    SECTION_EDID,
    SECTION_VIDEO,
    SECTION_VDD,
    SECTION_VLED,
    SECTION_PWM,
    SECTION_PINS,
    SECTION_RULE,
    SECTION_COUNT,
};

enum key_type {
    KEY_FORMAT,
    KEY_NAME,
    KEY_INTERFACE,
    KEY_BACKLIGHT,
    KEY_MANUFACTURER,
    KEY_FLAG,
    KEY_COUNT,
    KEY_QUANTITY,
    KEY_CLOCK,
    KEY_TIME,
    KEY_EDGE,
    KEY_BASIS,

    /* Keys of these types may be repeated. */
    KEY_TEXT,
    KEY_SENTENCES,
    KEY_NAMES,
    KEY_PRODUCTS,
    KEY_IMAGE,
};

struct table_key {
    const char *name;
    size_t offset; /* in struct model; for SECTION_RULE, in struct rule */
    enum section section;
    enum key_type type;
    enum quantity_kind kind; /* for KEY_QUANTITY */
};

enum {
    TABLE_KEYS_MAX = 80
};

extern const char *const section_names[SECTION_COUNT];
extern const struct table_key table_keys[]; /* ended by one without a name */

/* NULL if the section has no such key. */
const struct table_key *table_key_find(enum section section, const char *name);

/* The line of each thing that the text gave, or 0. */
struct table_lines {
    int sections[SECTION_COUNT];
    int keys[TABLE_KEYS_MAX];
    int rule_keys[MODEL_RULES_MAX][TABLE_KEYS_MAX];
};

/* Whether a table that has been read is whole, and agrees with itself. */
enum status table_check(const struct model *model, const struct table_lines *lines,
                        struct error *error);

#endif
