#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command/script_private.h"
#include "util/cancel.h"
#include "util/memory.h"
#include "util/name.h"

/* Sent again and again to an interrupted script, to end the system call that it waits in. */
#define NUDGE_SIGNAL SIGURG
#define NUDGE_PERIOD_NS 50000000

static Jim_Obj *to_tcl(Jim_Interp *interp, json_t *value)
{
    const char *key;
    size_t index;
    json_t *item;
    Jim_Obj *list;

    switch (json_typeof(value)) {
    case JSON_OBJECT:
        list = Jim_NewListObj(interp, NULL, 0);
        json_object_foreach (value, key, item) {
            Jim_ListAppendElement(interp, list, Jim_NewStringObj(interp, key, -1));
            Jim_ListAppendElement(interp, list, to_tcl(interp, item));
        }
        return list;
    case JSON_ARRAY:
        list = Jim_NewListObj(interp, NULL, 0);
        json_array_foreach (value, index, item)
            Jim_ListAppendElement(interp, list, to_tcl(interp, item));
        return list;
    case JSON_STRING:
        return Jim_NewStringObj(interp, json_string_value(value), (int)json_string_length(value));
    case JSON_INTEGER:
        return Jim_NewIntObj(interp, json_integer_value(value));
    case JSON_REAL:
        return Jim_NewDoubleObj(interp, json_real_value(value));
    case JSON_NULL:
        return Jim_NewEmptyStringObj(interp);
    default:
        return Jim_NewIntObj(interp, json_is_true(value));
    }
}

int script_raise(struct script *script, enum status status, const char *message, Jim_Obj *result)
{
    Jim_Interp *interp = script->interp;
    Jim_Obj *const code[] = {Jim_NewStringObj(interp, "PANELCTL", -1),
                             Jim_NewIntObj(interp, status),
                             result ? result : Jim_NewEmptyStringObj(interp)};

    Jim_SetGlobalVariableStr(interp, "errorCode", Jim_NewListObj(interp, code, COUNT_OF(code)));
    script->failure_status = status;
    error_format(&script->failure, "%s", message);
    Jim_SetResultString(interp, message, -1);

    /* `catch` lets a signal through, so no script can carry on after Ctrl-C. */
    return status == STATUS_CANCELLED ? JIM_SIGNAL : JIM_ERR;
}

static sigset_t mask_nudges(int how)
{
    sigset_t nudge;
    sigset_t before;

    sigemptyset(&nudge);
    sigaddset(&nudge, NUDGE_SIGNAL);
    pthread_sigmask(how, &nudge, &before);
    return before;
}

/* The table's commands watch the cancel flag themselves, and end at a safe moment. */
static enum status run_undisturbed(struct script *script, const char *const *words, int count,
                                   json_t *results, struct error *error)
{
    const sigset_t before = mask_nudges(SIG_BLOCK);
    const enum status status = command_run(script->session, words, count, results, error);

    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return status;
}

static enum status run_words(struct script *script, int count, Jim_Obj *const *objects,
                             json_t *results, struct error *error)
{
    const char **words = memory_zeroed((size_t)count * sizeof *words);
    const struct command *command = NULL;
    enum status status = cancel_check(error);
    int name_words;

    for (int i = 0; i < count; i++) {
        words[i] = Jim_String(objects[i]);
        if (strlen(words[i]) != (size_t)Jim_Length(objects[i]))
            status = FAIL(error, STATUS_USAGE, "a word of the command holds a NUL byte");
    }
    if (status == STATUS_OK)
        status = command_find(words, count, &command, &name_words, error);
    if (status == STATUS_OK)
        status = run_undisturbed(script, words, count, results, error);
    script->failed_command = command ? command->name : NULL;
    free(words);
    return status;
}

static int run_table_command(Jim_Interp *interp, int count, Jim_Obj *const *objects)
{
    struct script *script = Jim_CmdPrivData(interp);
    json_t *results = json_array();
    struct error error = {{0}};
    const enum status status = run_words(script, count, objects, results, &error);
    Jim_Obj *value =
        to_tcl(interp, json_array_size(results) == 1 ? json_array_get(results, 0) : results);

    json_decref(results);
    Jim_IncrRefCount(value);
    Jim_DecrRefCount(interp, script->last_command_result);
    script->last_command_result = value;
    if (script->has_exited)
        return JIM_EXIT;
    if (status != STATUS_OK)
        return script_raise(script, status, error.message, value);
    Jim_SetResult(interp, value);
    return JIM_OK;
}

/* Names the nearest command, of the table's or Tcl's own. */
static int run_unknown(Jim_Interp *interp, int count, Jim_Obj *const *objects)
{
    struct script *script = Jim_CmdPrivData(interp);
    struct error error = {{0}};

    if (count < 2 || Jim_Eval(interp, "info commands") != JIM_OK)
        return JIM_ERR;
    const char *const words[] = {Jim_String(objects[1]), count > 2 ? Jim_String(objects[2]) : ""};
    struct name_search ours = {.typed = words[0]};
    struct name_search any = ours;
    const struct command *command;
    int name_words;

    for (size_t i = 0; (command = command_at(i)); i++)
        name_search_offer(&ours, command->name);
    for (int i = 0; i < Jim_ListLength(interp, Jim_GetResult(interp)); i++)
        name_search_offer(&any, Jim_String(Jim_ListGetIndex(interp, Jim_GetResult(interp), i)));
    if (any.distance < ours.distance ||
        command_find(words, count > 2 ? 2 : 1, &command, &name_words, &error) == STATUS_OK)
        error_format(&error, "unknown command '%s'; did you mean '%s'?", words[0], any.best);
    script->failed_command = NULL;
    return script_raise(script, STATUS_USAGE, error.message, NULL);
}

static void ignore_nudge(int number)
{
    (void)number;
}

struct script *script_open(struct session *session)
{
    script_guard_memory();

    struct script *script = memory_zeroed(sizeof *script);
    Jim_Interp *interp = Jim_CreateInterp();
    const struct command *command;

    script->interp = interp;
    script->session = session;
    script->last_command_result = Jim_NewEmptyStringObj(interp);
    Jim_IncrRefCount(script->last_command_result);
    Jim_RegisterCoreCommands(interp);
    Jim_InitStaticExtensions(interp);
    interp->signal_level++; /* Jim heeds sigmask only above level 0. */
    sigaction(NUDGE_SIGNAL, &(struct sigaction){.sa_handler = ignore_nudge}, NULL);

    for (size_t i = 0; (command = command_at(i)); i++) {
        char word[32];
        snprintf(word, sizeof word, "%.*s", (int)strcspn(command->name, " "), command->name);
        Jim_CreateCommand(interp, word, run_table_command, script, NULL);
    }
    Jim_CreateCommand(interp, "unknown", run_unknown, script, NULL);
    script_add_overrides(script);
    script_add_helpers(script);
    session_scripting(session)->script = script;
    return script;
}

void script_close(struct script *script)
{
    if (!script)
        return;
    Jim_DecrRefCount(script->interp, script->last_command_result);
    Jim_FreeInterp(script->interp);
    free(script);
}

void script_set_variables(struct script *script, const char *const *variables)
{
    for (; *variables; variables++) {
        char *name = memory_string(*variables);
        char *value = name;

        strsep(&value, "=");
        Jim_Obj *object = Jim_NewStringObj(script->interp, value ? value : "", -1);
        Jim_IncrRefCount(object);
        Jim_SetGlobalVariableStr(script->interp, name, object);
        Jim_DecrRefCount(script->interp, object);
        free(name);
    }
}

bool script_is_complete(struct script *script, const char *source)
{
    Jim_Obj *object = Jim_NewStringObj(script->interp, source, -1);

    Jim_IncrRefCount(object);
    const bool is_complete = Jim_ScriptIsComplete(script->interp, object, NULL);
    Jim_DecrRefCount(script->interp, object);
    return is_complete;
}

static enum status conclude_error(struct script *script, struct error *error)
{
    Jim_Interp *interp = script->interp;
    const char *message = Jim_String(Jim_GetResult(interp));
    const char *file = Jim_String(interp->errorFileNameObj);
    const bool is_ours = script->failure.message[0] && strstr(message, script->failure.message);

    if (!is_ours)
        script->failed_command = NULL;
    if (*file)
        error_format(error, "%s:%d: %s", file, interp->errorLine, message);
    else
        error_format(error, "%s", message);
    return is_ours ? script->failure_status : STATUS_USAGE;
}

static enum status conclude(struct script *script, int code, struct error *error)
{
    if (code == JIM_RETURN) {
        code = script->interp->returnCode;
        script->interp->returnCode = JIM_OK;
        script->interp->returnLevel = 0;
    }
    if (code == JIM_SIGNAL || script->interp->sigmask)
        return FAIL(error, STATUS_CANCELLED, "interrupted");
    if (code == JIM_EXIT) {
        script->has_exited = true;
        script->exit_code = Jim_GetExitCode(script->interp);
    }
    if (code == JIM_OK || code == JIM_EXIT)
        return STATUS_OK;
    if (code == JIM_ERR)
        return conclude_error(script, error);
    return FAIL(error, STATUS_USAGE, "'%s' outside a loop", Jim_ReturnCode(code));
}

static int evaluate(struct script *script, const char *source, const char *origin, int first_line)
{
    const sigset_t before = mask_nudges(SIG_UNBLOCK);

    Jim_IncrRefCount(script->interp->emptyObj);
    Jim_DecrRefCount(script->interp, script->interp->errorFileNameObj);
    script->interp->errorFileNameObj = script->interp->emptyObj;
    const int code = Jim_EvalSource(script->interp, origin, first_line, source);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return code;
}

static void begin_run(struct script *script)
{
    struct sigevent to_this_thread = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = NUDGE_SIGNAL};

    to_this_thread._sigev_un._tid = gettid();
    script->has_nudge_timer =
        timer_create(CLOCK_MONOTONIC, &to_this_thread, &script->nudge_timer) == 0;
    script->failure.message[0] = '\0';
    script->has_exited = false;

    /* In this order, an interrupt from another thread is never lost. */
    script->interp->sigmask = 0;
    atomic_thread_fence(memory_order_seq_cst);
    if (cancel_requested())
        script_interrupt(script);
}

static void end_run(struct script *script)
{
    if (atomic_exchange(&script->has_nudge_timer, false))
        timer_delete(script->nudge_timer);
}

enum status script_run_words(struct script *script, const char *const *words, int word_count,
                             struct error *error)
{
    begin_run(script);
    const enum status status = run_undisturbed(script, words, word_count, NULL, error);
    end_run(script);
    return status;
}

enum status script_run(struct script *script, const char *source, const char *origin,
                       int first_line, char **value, struct error *error)
{
    Jim_Interp *interp = script->interp;

    begin_run(script);
    const enum status status =
        conclude(script, evaluate(script, source, origin, first_line), error);
    end_run(script);

    Jim_Obj *result = Jim_GetResult(interp);
    const bool has_value = status == STATUS_OK && !script->has_exited &&
                           result != script->last_command_result && Jim_Length(result) > 0;
    if (value)
        *value = has_value ? memory_string(Jim_String(result)) : NULL;
    return status;
}

/* Evaluates inside a procedure, which is how Tcl gives a script variables of its own. */
static int evaluate_locally(struct script *script, const char *source, const char *origin)
{
    Jim_Interp *interp = script->interp;
    Jim_Obj *const words[] = {
        Jim_NewStringObj(interp, "apply", -1),
        Jim_NewStringObj(interp, "{text name} {eval [info source $text $name 1]}", -1),
        Jim_NewStringObj(interp, source, -1),
        Jim_NewStringObj(interp, origin, -1),
    };
    const sigset_t before = mask_nudges(SIG_UNBLOCK);
    const int code = Jim_EvalObjVector(interp, COUNT_OF(words), words);

    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return code;
}

enum status script_run_nested(struct script *script, const char *source, const char *origin,
                              const struct call *call, struct error *error)
{
    const struct call *outer_call = script->station_call;

    if (call)
        script->station_call = call;
    const int code =
        call ? evaluate_locally(script, source, origin) : evaluate(script, source, origin, 1);
    script->station_call = outer_call;

    /* A station script is a command to its user, who has no use for its line numbers. */
    const bool is_deliberate =
        code == JIM_ERR && Jim_CompareStringImmediate(script->interp, Jim_GetResult(script->interp),
                                                      script->failure.message);
    const enum status status =
        (call || outer_call) && is_deliberate
            ? FAIL(error, script->failure_status, "%s", script->failure.message)
            : conclude(script, code, error);
    script->interp->errorFlag = 0;
    return status;
}

void script_interrupt(struct script *script)
{
    const struct itimerspec often = {.it_interval.tv_nsec = NUDGE_PERIOD_NS,
                                     .it_value.tv_nsec = NUDGE_PERIOD_NS};

    script->interp->sigmask = 1;
    if (script->has_nudge_timer)
        timer_settime(script->nudge_timer, 0, &often, NULL);
}

const char *script_failed_command(const struct script *script)
{
    return script->failed_command;
}

bool script_has_exited(const struct script *script, int *exit_code)
{
    *exit_code = script->exit_code;
    return script->has_exited;
}
