/* One panel model: what its table says. In every limit, zero means that there is none. */
#ifndef MODEL_MODEL_H
#define MODEL_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "edid/block.h"
#include "model/signal.h"

enum {
    MODEL_RULES_MAX = 64,
    MODEL_LIST_MAX = 16,
    MODEL_PINS_MAX = 128,
    RULE_LABEL_SIZE = 32,
    RULE_LONGEST_US = 60000000,
};

#define RULE_NO_MAX INT64_MAX

enum basis {
    BASIS_STATED,   /* in the datasheet's text */
    BASIS_SIBLING,  /* from a related document with the same limits */
    BASIS_INFERRED, /* a reading of a lost diagram */
    BASIS_DEFAULT,  /* a cautious guess, awaiting the datasheet */
};

struct rule {
    char label[RULE_LABEL_SIZE];
    enum edge from;
    enum edge to;
    int64_t min_us;
    int64_t max_us;     /* or RULE_NO_MAX */
    int64_t advised_us; /* planned for, but not judged; 0 for none */
    enum basis basis;
    const char *section; /* of the datasheet */
    const char *note;    /* or NULL */

    /* Why the fixture cannot see it, or NULL. Such a rule's edges may be EDGE_COUNT. */
    const char *unmeasured;
    int source_line;
};

struct rail_limits {
    int32_t min_mv;
    int32_t typical_mv;
    int32_t max_mv;
    int32_t absolute_max_mv;
    int32_t min_ma; /* below this the rail "draws nothing"; no datasheet gives it */
    int32_t max_ma;
    int32_t inrush_max_ma;
    int32_t typical_mw;
    int32_t max_mw;
    int32_t ripple_max_mv;
};

/* For an LED backlight, the three frequencies and the highest duty are never zero. */
struct pwm_limits {
    int32_t min_hz;
    int32_t typical_hz;
    int32_t max_hz;
    int32_t min_duty_ppm;
    int32_t max_duty_ppm;

    /* A duty under low_duty_ppm needs a frequency under low_duty_below_hz. */
    int32_t low_duty_ppm;
    int32_t low_duty_below_hz;

    /* The duty must be above this from pwm.on until startup.end. */
    int32_t startup_above_ppm;
};

struct range {
    int32_t min;
    int32_t max;
};

struct video_limits {
    int32_t h_active;
    int32_t v_active;
    struct range clock_khz;
    struct range h_blank;
    struct range v_blank;
    struct range refresh_hz;
};

enum interface {
    INTERFACE_LVDS,
    INTERFACE_EDP,
};

enum backlight {
    BACKLIGHT_LED,
    BACKLIGHT_CCFL, /* led_en enables an outside inverter; there is no vled or pwm */
};

struct string_list {
    const char *items[MODEL_LIST_MAX];
    size_t count;
};

struct pin {
    const char *name;
    const char *description;
};

struct model {
    const char *name;
    const char *origin; /* the table's path, or its file name if built in */
    bool is_built_in;
    const char *source; /* the table's text */
    const char *datasheet;
    enum interface interface;
    enum backlight backlight;
    struct string_list notes;
    struct string_list warnings; /* hazards; shown with the pinout and by verify */

    char manufacturer[4];
    uint16_t products[MODEL_LIST_MAX];
    size_t product_count;
    struct string_list edid_names; /* how a panel of this model names itself */
    bool accepts_variants;
    const char *image_note; /* said of a panel that holds the image, and before writing it */
    struct edid_image image;

    struct video_limits video;
    struct rail_limits rails[RAIL_COUNT];
    int32_t lamp_max_mw;
    int32_t total_max_mw; /* logic and backlight together */
    struct pwm_limits pwm;

    struct pin pins[MODEL_PINS_MAX]; /* pin 1 first */
    size_t pin_count;

    struct rule rules[MODEL_RULES_MAX];
    size_t rule_count;
};

/* LINE_BIT of each line that this panel has. */
static inline uint8_t model_lines(const struct model *model)
{
    unsigned lines =
        LINE_BIT(LINE_VDD) | LINE_BIT(LINE_VIDEO) | LINE_BIT(LINE_LED_EN) | LINE_BIT(LINE_VEDID);

    if (model->backlight == BACKLIGHT_LED)
        lines |= LINE_BIT(LINE_VLED) | LINE_BIT(LINE_PWM);
    if (model->interface == INTERFACE_EDP)
        lines |= LINE_BIT(LINE_HPD);
    return (uint8_t)lines;
}

/* A rail is never switched until its table gives the limits that guard it. */
static inline bool rail_limits_are_filled(const struct rail_limits *limits)
{
    return limits->min_mv && limits->typical_mv && limits->max_mv &&
           (limits->max_ma || limits->max_mw || limits->typical_mw);
}

/* As a table spells them. The last two are ended by NULL. */
extern const char *const basis_names[BASIS_DEFAULT + 1];
extern const char *const interface_names[INTERFACE_EDP + 2];
extern const char *const backlight_names[BACKLIGHT_CCFL + 2];

/* What the table must yet give before the panel is powered: "[vdd] min". */
struct string_list model_missing_limits(const struct model *model);

/* Whether the timing is within the limits. If not, `why` names the figure. */
bool video_limits_allow(const struct video_limits *limits, const struct edid_timing *timing,
                        char *why, size_t why_size);

static inline bool rule_has_edges(const struct rule *rule)
{
    return rule->from != EDGE_COUNT;
}

/* Whether both edges are of the way up, or both of the way down. */
static inline bool rule_is_one_way(const struct rule *rule)
{
    return edge_is_upward(rule->from) == edge_is_upward(rule->to);
}

/* The edge that ends a rule, for whoever cannot see the duty. */
static inline enum edge rule_switched_end(const struct rule *rule)
{
    return rule->to == EDGE_STARTUP_END ? EDGE_LED_EN_OFF : rule->to;
}

/* Whether both edges are of one rail's one ramp, which its load switch times. */
static inline bool rule_is_ramp(const struct rule *rule)
{
    return rule_has_edges(rule) && edge_line(rule->from) == edge_line(rule->to) &&
           rule_is_one_way(rule);
}

struct rule_string {
    char string[96];
};

/* "video on to led_en on", "vdd rise, 10% to 90%" */
struct rule_string rule_describe(const struct rule *rule);

/* "timing.T1" */
struct rule_string rule_check_id(const struct rule *rule);

/* "0.5 to 10 ms", ">= 200 ms" */
struct rule_string rule_describe_limits(const struct rule *rule);

/* "video on", "vdd up" */
struct rule_string edge_describe(enum edge edge);

/* "vdd, video" for those two LINE_BITs. */
struct rule_string lines_describe(uint8_t lines);

#endif
