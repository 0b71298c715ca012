/* How the simulated rig is built, and what is wrong with it. */
#ifndef SIM_RIG_OPTIONS_H
#define SIM_RIG_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

#include "util/error.h"

enum rig_fault {
    FAULT_NONE,
    FAULT_ABSENT,
    FAULT_SHORT_VDD,
    FAULT_SHORT_VLED,
    FAULT_HIGH_IDD,
    FAULT_LOW_VDD,
    FAULT_HIGH_VDD,
    FAULT_OPEN_BACKLIGHT,
    FAULT_STUCK_PWM,
    FAULT_NO_HPD,
    FAULT_STUCK_SDA,
    FAULT_FLAKY_DDC,
};

#define FAULT_BIT(fault) (1U << (fault))

enum rig_chip {
    RIG_CHIP_24C01,
    RIG_CHIP_24C02,
    RIG_CHIP_24C32,
    RIG_CHIP_24C64,
    RIG_CHIP_EDDC,
    RIG_CHIP_DEFAULT,
};

enum rig_protection {
    RIG_WP_NONE,
    RIG_WP_IGNORE,
    RIG_WP_NACK,
    RIG_WP_PIN, /* these two are lifted by the unlock line */
    RIG_WP_PIN_NACK,
};

enum rig_monitor {
    RIG_INA226,
    RIG_INA219,
    RIG_NO_MONITOR,
};

enum {
    RIG_SHUNT_UOHM = 10000,
    RIG_OPTIONS_MAX_BYTES = 4096,
    RIG_PAGE_MAX = 256,
};

struct rig_options {
    const char *panel; /* each of these is NULL if not given */
    const char *eeprom_path;
    const char *vcd_path;
    unsigned faults; /* FAULT_BIT of each */
    int64_t seed;

    enum rig_chip chip;
    enum rig_protection protection;
    int64_t page_size; /* 0: the chip's usual one */
    int64_t write_cycle_us;
    int64_t cut_after_pages; /* or -1 */

    int64_t vdd_rise_us;
    int64_t vdd_fall_us;
    int64_t vled_rise_us;
    int64_t vled_fall_us;
    int64_t vled_mv; /* 0: the table's typical voltage */
    int64_t hpd_delay_us;

    enum rig_monitor monitor;
    int64_t shunt_uohm;

    char words[RIG_OPTIONS_MAX_BYTES + 1]; /* the strings above point in here */
};

extern const char *const rig_fault_names[]; /* by enum rig_fault, and ended by NULL */

/* `text` is "KEY=VALUE,..." or "". */
enum status rig_options_parse(const char *text, struct rig_options *options, struct error *error);

enum status rig_fault_find(const char *name, enum rig_fault *fault, struct error *error);

#endif
