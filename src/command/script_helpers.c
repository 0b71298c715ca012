/* Commands that only a script has a use for. panelctl-script(7) describes them. */
#include <stdlib.h>
#include <string.h>

#include "command/script_private.h"
#include "util/file.h"
#include "util/json.h"
#include "util/memory.h"
#include "util/quantity.h"

static int wrong_words(Jim_Interp *interp, Jim_Obj *const *words, const char *usage)
{
    Jim_WrongNumArgs(interp, 1, words, usage);
    return JIM_ERR;
}

static int run_quiet(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    struct script *script = Jim_CmdPrivData(interp);

    if (count < 2)
        return wrong_words(interp, words, "command ?arg ...?");
    session_scripting(script->session)->quiet_depth++;
    const int code = count == 2 ? Jim_EvalObj(interp, words[1])
                                : Jim_EvalObjVector(interp, count - 1, words + 1);
    session_scripting(script->session)->quiet_depth--;
    return code;
}

static int run_fail(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    struct script *script = Jim_CmdPrivData(interp);
    struct error error;
    int64_t status = STATUS_FAILED;

    if (count != 2 && count != 3)
        return wrong_words(interp, words, "message ?exit-code?");
    if (count == 3 && quantity_parse_count(Jim_String(words[2]), STATUS_FAILED, STATUS_ADAPTER,
                                           &status, &error) != STATUS_OK)
        return script_raise(script, STATUS_USAGE, error.message, NULL);
    return script_raise(script, (enum status)status, Jim_String(words[1]), NULL);
}

/* Takes the options that `catch` gives. An error of Tcl's own is a bad script. */
static int run_exit_code(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    Jim_Obj *key = Jim_NewStringObj(interp, "-errorcode", -1);
    Jim_Obj *code = NULL;

    Jim_IncrRefCount(key);
    const bool has_code = count == 2 && Jim_DictKey(interp, words[1], key, &code, 0) == JIM_OK;
    Jim_DecrRefCount(interp, key);
    if (count != 2)
        return wrong_words(interp, words, "caught-options");
    if (has_code && Jim_ListLength(interp, code) == 3 &&
        Jim_CompareStringImmediate(interp, Jim_ListGetIndex(interp, code, 0), "PANELCTL"))
        Jim_SetResult(interp, Jim_ListGetIndex(interp, code, 1));
    else
        Jim_SetResultInt(interp, has_code ? STATUS_USAGE : STATUS_OK);
    return JIM_OK;
}

static int run_option(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    const struct script *script = Jim_CmdPrivData(interp);
    const char *given = NULL;
    char name[64];

    if (count != 3)
        return wrong_words(interp, words, "name default");
    snprintf(name, sizeof name, "--%s", Jim_String(words[1]));
    if (script->station_call && (given = call_option(script->station_call, name))) {
        const bool is_flag = !command_find_option(script->station_call->command, name)->value;
        Jim_SetResultString(interp, is_flag ? "1" : given, -1);
        return JIM_OK;
    }
    Jim_Obj *variable = Jim_GetGlobalVariable(interp, words[1], JIM_NONE);
    Jim_SetResult(interp, variable ? variable : words[2]);
    return JIM_OK;
}

static int run_quantity(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    struct script *script = Jim_CmdPrivData(interp);
    struct error error;
    struct text one = {0};
    enum status status = STATUS_USAGE;
    int64_t size = 1;
    int64_t value = 0;
    int kind = QUANTITY_US;

    if (count != 3)
        return wrong_words(interp, words, "text unit");
    text_add(&one, "1 %s", Jim_String(words[2]));
    while (kind <= QUANTITY_UOHM &&
           quantity_parse(text_string(&one), (enum quantity_kind)kind, &size, &error) != STATUS_OK)
        kind++;
    text_free(&one);
    if (kind > QUANTITY_UOHM)
        error_format(&error, "'%s' is not a unit", Jim_String(words[2]));
    else
        status = quantity_parse(Jim_String(words[1]), (enum quantity_kind)kind, &value, &error);
    if (status != STATUS_OK)
        return script_raise(script, status, error.message, NULL);
    Jim_SetResult(interp, Jim_NewDoubleObj(interp, (double)value / (double)size));
    return JIM_OK;
}

static json_t *number_from(Jim_Interp *interp, Jim_Obj *object)
{
    char *end;
    double real;
    const long long whole = strtoll(Jim_String(object), &end, 10);

    if (Jim_Length(object) && !*end)
        return json_integer(whole);
    if (Jim_GetDouble(interp, object, &real) == JIM_OK && isfinite(real))
        return json_real(real);
    return json_null();
}

static json_t *text_from(Jim_Interp *interp, Jim_Obj *object)
{
    (void)interp;
    return json_text(Jim_String(object));
}

static json_t *flag_from(Jim_Interp *interp, Jim_Obj *object)
{
    int flag;

    return Jim_GetBoolean(interp, object, &flag) == JIM_OK ? json_boolean(flag) : json_null();
}

/* Tcl has no types, so each dict gives the members of one: a serial of digits stays text. */
static int run_result(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    static json_t *(*const converters[])(Jim_Interp *, Jim_Obj *) = {text_from, number_from,
                                                                     flag_from};
    struct script *script = Jim_CmdPrivData(interp);
    const struct front_end *front_end = session_front_end(script->session);

    if (count < 3 || count > 2 + (int)COUNT_OF(converters))
        return wrong_words(interp, words, "name texts ?numbers? ?booleans?");
    for (int i = 2; i < count; i++)
        if (Jim_DictSize(interp, words[i]) < 0)
            return JIM_ERR;
    json_t *result = json_pack("{so}", "command", json_text(Jim_String(words[1])));
    for (int i = 2; i < count; i++)
        for (int at = 0; at < Jim_ListLength(interp, words[i]); at += 2)
            json_object_set_new(
                result, Jim_String(Jim_ListGetIndex(interp, words[i], at)),
                converters[i - 2](interp, Jim_ListGetIndex(interp, words[i], at + 1)));
    if (session_options(script->session)->json)
        front_end->show(front_end->context, result, &(struct text){0});
    json_decref(result);
    Jim_SetEmptyResult(interp);
    return JIM_OK;
}

static int run_say(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    static const char *const styles[] = {
        [STYLE_PLAIN] = "plain",
        [STYLE_HEADING] = "heading",
        [STYLE_PASS] = "pass",
        [STYLE_FAIL] = "fail",
        [STYLE_NOTICE] = "notice",
        [STYLE_FAINT] = "faint",
        NULL,
    };
    struct script *script = Jim_CmdPrivData(interp);
    const struct front_end *front_end = session_front_end(script->session);
    struct text text = {0};
    int style;

    if (count != 3)
        return wrong_words(interp, words, "style text");
    if (Jim_GetEnum(interp, words[1], styles, &style, "style", JIM_ERRMSG) != JIM_OK)
        return JIM_ERR;
    text_add_styled(&text, (enum text_style)style, "%s", Jim_String(words[2]));
    text_add(&text, "\n");
    front_end->show(front_end->context, NULL, &text);
    text_free(&text);
    return JIM_OK;
}

static int run_save(Jim_Interp *interp, int count, Jim_Obj *const *words)
{
    struct script *script = Jim_CmdPrivData(interp);
    struct error error;

    if (count != 3)
        return wrong_words(interp, words, "file text");
    const enum status status = file_replace(Jim_String(words[1]), Jim_String(words[2]),
                                            (size_t)Jim_Length(words[2]), &error);
    return status == STATUS_OK ? JIM_OK : script_raise(script, status, error.message, NULL);
}

void script_add_helpers(struct script *script)
{
    static const struct {
        const char *name;
        Jim_CmdProc *run;
    } helpers[] = {
        {"quiet", run_quiet},   {"exit_code", run_exit_code}, {"fail", run_fail},
        {"option", run_option}, {"quantity", run_quantity},   {"result", run_result},
        {"say", run_say},       {"save", run_save},
    };

    for (size_t i = 0; i < COUNT_OF(helpers); i++)
        Jim_CreateCommand(script->interp, helpers[i].name, helpers[i].run, script, NULL);
}
