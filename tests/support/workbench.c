#include "support/workbench.h"

#include "command/command.h"
#include "support/testing.h"
#include "util/cancel.h"
#include "util/log.h"
#include "util/memory.h"

enum {
    WORDS_MAX = 8,
    STALL_US = 1000000,
    RUN_ON_US = 1500000,
};

static struct workbench current;
static const struct adapter_driver *real_driver;
static struct adapter_driver meddling_driver;

static bool is_due(const struct adapter *adapter)
{
    return current.mishap != MISHAP_NONE && !current.has_happened &&
           current.message_count > current.mishap_message && adapter->now_us >= current.mishap_us;
}

static enum status exchange(struct adapter *adapter, enum message message,
                            const struct payload *request, struct payload *reply,
                            struct error *error)
{
    if (current.message_count < COUNT_OF(current.first_messages))
        current.first_messages[current.message_count] = message;
    current.message_count++;

    if (is_due(adapter)) {
        current.has_happened = true;
        if (current.mishap == MISHAP_CANCEL)
            cancel_set(true);
        if (current.mishap == MISHAP_FAULT)
            TRY(real_driver->inject_fault(adapter, current.fault, error));
        if (current.mishap == MISHAP_STALL)
            real_driver->wait(adapter, STALL_US);
        if (current.mishap == MISHAP_GLITCH)
            return FAIL(error, STATUS_ADAPTER, "the adapter did not answer");
    }
    if (current.has_happened && current.mishap == MISHAP_UNPLUG)
        return FAIL(error, STATUS_ADAPTER, "the adapter was unplugged");
    if (current.has_happened && current.mishap == MISHAP_RESET) {
        *reply = (struct payload){1, {RESULT_NO_SESSION}};
        return STATUS_OK;
    }
    return real_driver->exchange(adapter, message, request, reply, error);
}

static enum status close_late(struct adapter *adapter, struct error *error)
{
    if (current.has_happened && (current.mishap == MISHAP_UNPLUG || current.mishap == MISHAP_RESET))
        real_driver->wait(adapter, RUN_ON_US);
    return real_driver->close(adapter, error);
}

static void show(void *context, const json_t *result, const struct text *text)
{
    (void)context, (void)result, (void)text;
}

static char *ask(void *context, const struct text *preview, const char *question)
{
    (void)context, (void)preview, (void)question;
    return NULL;
}

static void keep_warning(void *context, enum log_level level, const char *message)
{
    (void)context, (void)level;
    text_add(&current.warnings, "%s\n", message);
}

struct workbench *workbench_open(const char *adapter, const char *model)
{
    const struct session_options options = {.adapter = adapter, .model = model, .yes = true};
    const struct front_end front_end = {.show = show, .ask = ask};

    current = (struct workbench){0};
    cancel_set(false);
    log_set_sink(keep_warning, NULL);
    require(session_open(&options, &front_end, &current.session, &current.error) == STATUS_OK &&
                session_bench(current.session, &current.bench, &current.error) == STATUS_OK,
            "%s: %s", adapter, current.error.message);

    real_driver = bench_adapter(current.bench)->driver;
    meddling_driver = *real_driver;
    meddling_driver.exchange = exchange;
    meddling_driver.close = close_late;
    bench_adapter(current.bench)->driver = &meddling_driver;
    return &current;
}

enum status workbench_run(struct workbench *workbench, const char *format, ...)
{
    const char *words[WORDS_MAX];
    json_t *results = json_array();
    int word_count = 0;
    char line[256];
    char *rest = line;
    va_list values;

    va_start(values, format);
    vsnprintf(line, sizeof line, format, values);
    va_end(values);
    while (rest && word_count < WORDS_MAX)
        words[word_count++] = strsep(&rest, " ");

    workbench->error.message[0] = '\0';
    const enum status status =
        command_run(workbench->session, words, word_count, results, &workbench->error);
    json_decref(workbench->result);
    workbench->result = json_incref(json_array_get(results, json_array_size(results) - 1));
    json_decref(results);
    return status;
}

enum status workbench_close(struct workbench *workbench)
{
    const enum status status = session_close(workbench->session, &workbench->error);

    log_set_sink(NULL, NULL);
    cancel_set(false);
    json_decref(workbench->result);
    workbench->result = NULL;
    text_free(&workbench->warnings);
    return status;
}
