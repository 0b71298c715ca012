/* A panel's timing and power delays in the forms that X and Linux take. */
#ifndef REPORT_EDID_EXPORT_H
#define REPORT_EDID_EXPORT_H

#include "edid/decode.h"
#include "model/model.h"
#include "util/text.h"

/* The waits of Linux's panel drivers. */
enum delay_kind {
    DELAY_PREPARE,    /* supply switched on, to video */
    DELAY_HPD_ABSENT, /* supply switched on, to the latest HPD */
    DELAY_ENABLE,     /* video, to backlight on */
    DELAY_DISABLE,    /* backlight off, to video off */
    DELAY_UNPREPARE,  /* supply switched off, to on again */
    DELAY_COUNT,
};

extern const char *const delay_names[DELAY_COUNT];

struct panel_delays {
    const char *source; /* a model's name, "DisplayID", or NULL if there are none */
    struct panel_delay {
        int64_t us;
        char basis[128]; /* "T7 10 ms + T4 400 ms", or "" if no rule gives it */
    } delays[DELAY_COUNT];
};

/* From the model's rules; with `model` NULL, from the EDID's own power sequence. */
struct panel_delays export_delays(const struct model *model, const struct edid_decoded *decoded);

/* Rounded up. */
int64_t export_delay_ms(const struct panel_delay *delay);

/* Neither form takes a negative porch or a border. Both keep the totals, and so the rate. */
void export_modeline(const struct edid_mode *mode, struct text *text);
void export_device_tree(const struct edid_mode *mode, const struct panel_delays *delays,
                        struct text *text);

#endif
