/* Refuses an output that would take the place of an input, and lose what only that holds. */
#ifndef COMMAND_OVERWRITE_H
#define COMMAND_OVERWRITE_H

#include "command/edid_source.h"

/* Paths that do not exist yet are compared as they are spelled. */
bool overwrite_is_same_file(const char *a, const char *b);

/* An EDID may replace its own file only if that holds nothing else. */
enum status overwrite_check_edid(struct call *call, const struct edid_source *source,
                                 const char *path);

/* No log is written over, be it among the call's arguments or not. */
enum status overwrite_check_log(struct call *call, const char *path);

#endif
