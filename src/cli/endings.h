/* Every way in which a run is told to end: signals, and a reader that has gone away. */
#ifndef CLI_ENDINGS_H
#define CLI_ENDINGS_H

#include "command/script.h"

/* From now on each of them only cancels the work, so that the caller can power down in order. */
void endings_watch(int output_descriptor);

/* The script to interrupt as well; NULL for none. */
void endings_set_script(struct script *script);

/* Cancels the work as if a signal had come. */
void endings_cancel(void);

/* Once the panel is off: dies of the signal that came, as a shell expects. Otherwise returns. */
void endings_finish(bool was_cancelled);

#endif
