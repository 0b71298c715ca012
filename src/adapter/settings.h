/* How the user's equipment is built. */
#ifndef ADAPTER_SETTINGS_H
#define ADAPTER_SETTINGS_H

#include "model/signal.h"
#include "util/error.h"

enum monitor_chip {
    MONITOR_INA226,
    MONITOR_INA219,
    MONITOR_NONE,
};

struct rail_wiring {
    enum monitor_chip chip;
    uint8_t address;
    int32_t shunt_uohm;
    int32_t adc_full_scale_mv; /* the rail's voltage that reads as the ADC's reference */
    int32_t supply_mv;         /* 0: the table's typical voltage */
};

struct wiring {
    struct rail_wiring rails[RAIL_COUNT];
    bool has_video_source;
    int32_t video_delay_us;
};

enum {
    SETTINGS_PIN_DEFAULT = -1,
    SETTINGS_PIN_NONE = -2
};

struct settings {
    char adapter[256]; /* the default adapter, or "" */
    char station[128];
    char operator_name[128];
    struct wiring wiring;
    int firmata_pins[LINE_COUNT];
    enum line buspirate_aux; /* the line on AUX, or LINE_COUNT */
};

extern const struct wiring default_wiring;

/* Reads the settings file. Without one, the defaults hold. */
enum status settings_load(struct settings *settings, struct error *error);

/* The same, from the file's text. `origin` names it in messages. */
enum status settings_parse(const char *text, const char *origin, struct settings *settings,
                           struct error *error);

#endif
