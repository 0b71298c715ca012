/* What the middle of the screen can show. */
#ifndef TUI_VIEW_H
#define TUI_VIEW_H

enum view {
    VIEW_LOG,
    VIEW_SEQUENCE,
    VIEW_EDID,
    VIEW_VERIFY,
    VIEW_MODEL,
    VIEW_ADAPTERS,
    VIEW_HELP,
    VIEW_COUNT,
};

extern const char *const view_names[VIEW_COUNT];

#endif
