/* Those of Jim's own commands that must behave differently inside this program. */
#include <stdlib.h>
#include <string.h>

#include "command/script_private.h"
#include "util/cancel.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/memory.h"

enum {
    SLEEP_SLICE_US = 20000
};

/* Jim's version stays, under this prefix. */
#define ORIGINAL "jim-"

static int run_original(Jim_Interp *interp, const char *name, int count, Jim_Obj *const *words)
{
    return Jim_EvalPrefix(interp, name, count - 1, words + 1);
}

/* Standard output belongs to the front end, which also keeps control characters off it. */
static int run_puts(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    struct script *script = Jim_CmdPrivData(interp);
    const struct front_end *front_end = session_front_end(script->session);
    const bool ends_line = count < 3 || strcmp(Jim_String(words[1]), "-nonewline") != 0;
    const int operands = count - (ends_line ? 1 : 2);
    struct text text = {0};

    if (operands != 1 && (operands != 2 || strcmp(Jim_String(words[count - 2]), "stdout") != 0))
        return run_original(interp, ORIGINAL "puts", count, words);
    text_add_with_tabs(&text, Jim_String(words[count - 1]));
    if (ends_line)
        text_add(&text, "\n");
    front_end->show(front_end->context, NULL, &text);
    text_free(&text);
    return JIM_OK;
}

static void note_bench(struct bench *bench, void *found)
{
    *(struct bench **)found = bench;
}

/* With a panel connected, time passes on the adapter's clock, and a trip ends the wait. */
static int pause_for(struct script *script, double seconds)
{
    const int64_t duration_us = (int64_t)(fmin(fmax(seconds, 0), 1e9) * 1e6);
    const int64_t end_us = clock_now_us() + duration_us;
    struct bench *bench = NULL;
    struct error error;
    enum status status = STATUS_OK;

    session_visit_bench(script->session, note_bench, &bench);
    if (bench)
        status = bench_wait(bench, duration_us, &error);
    while (!bench && clock_now_us() < end_us && (status = cancel_check(&error)) == STATUS_OK)
        clock_sleep_us(MIN_OF(end_us - clock_now_us(), SLEEP_SLICE_US));
    return status == STATUS_OK ? JIM_OK : script_raise(script, status, error.message, NULL);
}

static int run_sleep(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    double seconds;

    if (count != 2 || Jim_GetDouble(interp, words[1], &seconds) != JIM_OK)
        return run_original(interp, ORIGINAL "sleep", count, words);
    return pause_for(Jim_CmdPrivData(interp), seconds);
}

static int run_after(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    double milliseconds;

    if (count != 2 || Jim_GetDouble(interp, words[1], &milliseconds) != JIM_OK)
        return run_original(interp, ORIGINAL "after", count, words);
    return pause_for(Jim_CmdPrivData(interp), milliseconds / 1000);
}

/* Reads the file however it was saved, and within the size limit. */
static int run_source(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    struct script *script = Jim_CmdPrivData(interp);
    struct error error;
    char *source;

    if (count != 2)
        return run_original(interp, ORIGINAL "source", count, words);
    if (file_read_text(Jim_String(words[1]), SCRIPT_FILE_LIMIT, &source, &error) != STATUS_OK)
        return script_raise(script, STATUS_USAGE, error.message, NULL);
    const int code = Jim_EvalSource(interp, Jim_String(words[1]), 1, source);
    free(source);
    return code == JIM_RETURN ? JIM_OK : code;
}

/*
 * Jim looks for an interrupt after each command, but skips that for a body that is empty or a
 * lone `incr`. Such a body gets one more command, so that an endless loop can be stopped.
 */
static int run_loop(Jim_Interp *interp, const char *name, int count, Jim_Obj *const *words)
{
    const char *body = Jim_String(words[count - 1]);
    Jim_Obj *changed[5];

    body += strspn(body, " \t\n;");
    if (count < 3 || count > (int)COUNT_OF(changed) ||
        (*body && *body != '#' && strncmp(body, "incr", 4) != 0))
        return run_original(interp, name, count, words);
    for (int i = 0; i < count - 1; i++)
        changed[i] = words[i];
    Jim_Obj *const locate[] = {Jim_NewStringObj(interp, "source", -1), words[count - 1]};
    if (Jim_EvalPrefix(interp, "info", COUNT_OF(locate), locate) != JIM_OK)
        return JIM_ERR;

    /* The longer body keeps the file and line of the first, for error messages. */
    Jim_Obj *const relocate[] = {Jim_NewStringObj(interp, "source", -1),
                                 Jim_NewStringObj(interp, Jim_String(words[count - 1]), -1),
                                 Jim_ListGetIndex(interp, Jim_GetResult(interp), 0),
                                 Jim_ListGetIndex(interp, Jim_GetResult(interp), 1)};
    Jim_AppendString(interp, relocate[1], "\nlist", -1);
    if (Jim_EvalPrefix(interp, "info", COUNT_OF(relocate), relocate) != JIM_OK)
        return JIM_ERR;
    changed[count - 1] = Jim_GetResult(interp);
    return run_original(interp, name, count, changed);
}

static int run_while(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    return run_loop(interp, ORIGINAL "while", count, words);
}

static int run_for(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    return run_loop(interp, ORIGINAL "for", count, words);
}

void script_add_overrides(struct script *script)
{
    static const struct {
        const char *name;
        Jim_CmdProc *run;
    } overrides[] = {
        {"puts", run_puts},     {"sleep", run_sleep}, {"after", run_after},
        {"source", run_source}, {"while", run_while}, {"for", run_for},
    };

    for (size_t i = 0; i < COUNT_OF(overrides); i++) {
        char rename[64];
        snprintf(rename, sizeof rename, "rename %s " ORIGINAL "%s", overrides[i].name,
                 overrides[i].name);
        Jim_Eval(script->interp, rename);
        Jim_CreateCommand(script->interp, overrides[i].name, overrides[i].run, script, NULL);
    }

    /* These would take the signals that power the panel down, or share the adapter's port. */
    Jim_Eval(script->interp, "foreach name {signal alarm os.fork} {catch {rename $name {}}}\n"
                             "unset name");
}
