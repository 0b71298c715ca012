#include "tui/transcript.h"

#include <stdarg.h>
#include <string.h>
#include <time.h>

#include "util/check.h"
#include "util/json.h"
#include "util/memory.h"
#include "util/name.h"

/* The first words of commands whose effect shows in the lines and meters, from any view. */
static const char *const switching_commands[] = {"power",  "vdd", "video", "vled",    "vedid",
                                                 "led_en", "pwm", "clear", "connect", "disconnect"};

static void add_time(struct text *text)
{
    const time_t now = time(NULL);
    struct tm local = {0};

    localtime_r(&now, &local);
    text_add_styled(text, STYLE_FAINT, "%02d:%02d:%02d ", local.tm_hour, local.tm_min,
                    local.tm_sec);
}

static void set_text(struct text *target, const char *bytes, size_t length)
{
    target->data = memory_resize(target->data, length + 1, 1);
    memcpy(target->data, bytes, length);
    target->data[length] = '\0';
    target->length = length;
    target->capacity = length + 1;
}

static void on_log_message(void *context, enum log_level level, const char *message)
{
    static const char *const prefixes[] = {"note: ", "warning: ", "error: "};
    static const enum text_style styles[] = {STYLE_PLAIN, STYLE_NOTICE, STYLE_FAIL};

    transcript_event(context, styles[level], "%s%s", prefixes[level], message);
}

void transcript_open(struct transcript *transcript)
{
    *transcript = (struct transcript){.log.follows_end = true, .best_view = VIEW_COUNT};
    pthread_mutex_init(&transcript->lock, NULL);
    log_set_sink(on_log_message, transcript);
}

void transcript_close(struct transcript *transcript)
{
    log_set_sink(NULL, NULL);
    page_free(&transcript->log);
    text_free(&transcript->message);
    text_free(&transcript->verification);
    text_free(&transcript->verdict);
    pthread_mutex_destroy(&transcript->lock);
}

void transcript_begin(struct transcript *transcript, const char *command)
{
    struct text line = {0};

    add_time(&line);
    text_add_styled(&line, STYLE_HEADING, "> %s", command);
    pthread_mutex_lock(&transcript->lock);
    page_append(&transcript->log, &line);
    text_free(&transcript->message);
    transcript->output_lines = 0;
    transcript->event_lines = 0;
    pthread_mutex_unlock(&transcript->lock);
    text_free(&line);
}

static bool is_switching(const char *command)
{
    char first_word[32];

    snprintf(first_word, sizeof first_word, "%.*s", (int)strcspn(command, " "), command);
    return name_find(first_word, switching_commands, COUNT_OF(switching_commands)) >= 0;
}

/* The verdict is the last line of a long text, and the failures are scattered through it. */
static void keep_verification(struct transcript *transcript, const json_t *result,
                              const struct text *text)
{
    const char *string = text_string(text);
    const size_t length = text->length - (text->length && string[text->length - 1] == '\n');
    const char *line_feed = memrchr(string, '\n', length);
    const char *last_line = line_feed ? line_feed + 1 : string;
    struct text *verdict = &transcript->verdict;
    size_t index;
    json_t *check;

    set_text(&transcript->verification, string, text->length);
    set_text(verdict, last_line, length - (size_t)(last_line - string));
    text_add(verdict, "  ");
    add_time(verdict);
    text_add(verdict, "\n");
    json_array_foreach (json_object_get(result, "checks"), index, check) {
        if (strcmp(json_member_text(check, "verdict"), verdict_name(VERDICT_FAIL)) != 0)
            continue;
        text_add_styled(verdict, STYLE_FAIL, "  %s ", json_member_text(check, "id"));
        text_add_untrusted(verdict, json_member_text(check, "reason"));
        text_add(verdict, "\n");
    }
    text_add(verdict, "\n");
}

/* Called with the lock. Returns how many lines the text has. */
static size_t log_output(struct transcript *transcript, const struct text *text)
{
    transcript->event_lines = 0;
    return page_append(&transcript->log, text);
}

void transcript_show(struct transcript *transcript, const json_t *result, const struct text *text)
{
    const char *command = json_member_text(result, "command");

    pthread_mutex_lock(&transcript->lock);
    const size_t line_count = log_output(transcript, text);

    /* A long result is read from its start, unless it ends in a verdict. */
    if (result && !json_object_get(result, "verdict"))
        transcript->log.held_count = line_count;
    transcript->revision += result != NULL;
    if (strcmp(command, "verify") == 0) {
        keep_verification(transcript, result, text);
        text_free(&transcript->message);
        transcript->best_view = VIEW_VERIFY;
    } else if (strcmp(command, "edid read") == 0) {
        transcript->best_view = VIEW_EDID;
    } else if (!is_switching(command)) {
        set_text(&transcript->message, text_string(text), strcspn(text_string(text), "\n"));
        transcript->is_message_logged = true;
        transcript->output_lines += line_count;
        if (transcript->output_lines > 1)
            transcript->best_view = VIEW_LOG;
    }
    pthread_mutex_unlock(&transcript->lock);
}

void transcript_keep(struct transcript *transcript, const json_t *result, const struct text *text)
{
    if (strcmp(json_member_text(result, "command"), "verify") != 0)
        return;
    pthread_mutex_lock(&transcript->lock);
    keep_verification(transcript, result, text);
    transcript->revision++;
    pthread_mutex_unlock(&transcript->lock);
}

void transcript_preview(struct transcript *transcript, const struct text *text)
{
    pthread_mutex_lock(&transcript->lock);
    const size_t warning_count = transcript->event_lines;
    const size_t line_count = warning_count + log_output(transcript, text);

    /* Warnings come before it or at its start, and must be on the screen with the question. */
    transcript->log.held_count = line_count;
    transcript->log.follows_end = true;
    transcript->output_lines += line_count;
    transcript->best_view = VIEW_LOG;
    pthread_mutex_unlock(&transcript->lock);
}

void transcript_event(struct transcript *transcript, enum text_style style, const char *format, ...)
{
    char event[2048];
    struct text line = {0};
    va_list values;

    va_start(values, format);
    vsnprintf(event, sizeof event, format, values);
    va_end(values);
    add_time(&line);
    text_add_styled(&line, style, "%s", event);

    pthread_mutex_lock(&transcript->lock);
    transcript->event_lines += page_append(&transcript->log, &line);
    text_free(&transcript->message);
    text_add_styled(&transcript->message, style, "%s", event);
    transcript->is_message_logged = true;
    pthread_mutex_unlock(&transcript->lock);
    text_free(&line);
}

void transcript_hint(struct transcript *transcript, const char *hint)
{
    pthread_mutex_lock(&transcript->lock);
    text_free(&transcript->message);
    text_add_styled(&transcript->message, STYLE_NOTICE, "%s", hint);
    transcript->is_message_logged = false;
    pthread_mutex_unlock(&transcript->lock);
}
