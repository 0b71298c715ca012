#include "model/signal.h"

const char *const line_names[LINE_COUNT] = {
    "vdd", "vled", "video", "pwm", "led_en", "hpd", "vedid", "unlock",
};

const char *const edge_names[EDGE_COUNT] = {
    "vdd.on",   "vdd.rising",  "vdd.up",      "vdd.off",  "vdd.falling",  "vdd.down",
    "vled.on",  "vled.rising", "vled.up",     "vled.off", "vled.falling", "vled.down",
    "video.on", "video.off",   "pwm.on",      "pwm.off",  "led_en.on",    "led_en.off",
    "hpd.on",   "hpd.off",     "startup.end",
};
