/* What the console's thread keeps from frame to frame. */
#ifndef TUI_STATE_H
#define TUI_STATE_H

#include "tui/chooser.h"
#include "tui/meters.h"
#include "tui/worker.h"

enum leaving {
    STAYING,
    SUSPENDING, /* each of these two happens once the panel is off */
    QUITTING,
};

/* What a view's page was written from. It is written again when any of it changes. */
struct page_source {
    enum view view;
    int width;
    const struct model *model;
    unsigned transcript_revision;
    unsigned edid_serial;
    uint8_t lines;
    bool is_busy;
    bool is_connected;
    bool is_verifying;
};

struct console {
    struct transcript transcript;
    struct worker *worker;
    struct worker_status status;
    struct observation observation;
    struct meters meters;
    struct chooser chooser;

    enum view view;
    enum view view_before_help;
    bool follows_output; /* commands may change the view, until the user does */
    int log_rows;        /* that are on the screen beside another view */
    struct page page;    /* of any view but the log and the chooser */
    struct page_source page_source;
    int page_tops[VIEW_COUNT];

    unsigned question_serial; /* of the question that the prompt is answering, or 0 */
    char *interrupted_line;   /* what was being typed when it came */
    int32_t asked_duty_ppm;   /* by the latest brightness key */
    enum leaving leaving;
    unsigned frame_count;
};

#endif
