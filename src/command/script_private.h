/* What the files of the Tcl binding share. */
#ifndef COMMAND_SCRIPT_PRIVATE_H
#define COMMAND_SCRIPT_PRIVATE_H

#include <jim.h>
#include <stdatomic.h>

#include "command/command.h"
#include "command/script.h"

struct script {
    Jim_Interp *interp;
    struct session *session;
    const struct call *station_call; /* of the station script that is running, or NULL */
    Jim_Obj *last_command_result;

    /* Tcl carries only a message, so the status of the last failure is kept beside it. */
    enum status failure_status;
    struct error failure;
    const char *failed_command;

    bool has_exited;
    int exit_code;

    timer_t nudge_timer;
    atomic_bool has_nudge_timer;
};

/* Raises a Tcl error whose -errorcode is {PANELCTL STATUS RESULT}. `result` may be NULL. */
int script_raise(struct script *script, enum status status, const char *message, Jim_Obj *result);

/* Adds the commands that exist only in Tcl. */
void script_add_helpers(struct script *script);

/* Replaces those of Jim's own commands that would print, wait or read behind our back. */
void script_add_overrides(struct script *script);

/* Call before Jim allocates anything. */
void script_guard_memory(void);

#endif
