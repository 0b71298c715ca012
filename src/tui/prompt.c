#include "tui/prompt.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <readline/history.h>
#include <readline/readline.h>

#include "util/file.h"
#include "util/log.h"
#include "util/memory.h"

#define HISTORY_FILE_LIMIT ((size_t)16 * 1024 * 1024)

enum {
    HISTORY_LINE_BYTES_MAX = 4096,
    MATCHES_LISTED_MAX = 200,
};

/* Readline's hooks take no context. */
static struct {
    const struct model_list *models;
    FILE *nowhere;
    char *history_path;
    const char *unread; /* of the key being pressed */
    char *ended_line;
    bool pasted_return;
    bool is_overfull;
    struct completions completions;
    size_t next_completion;
    char *matches[MATCHES_LISTED_MAX];
    size_t match_count;
} prompt;

static int has_input(void)
{
    return prompt.unread && *prompt.unread;
}

static int next_byte(FILE *stream)
{
    (void)stream;
    return has_input() ? (unsigned char)*prompt.unread++ : EOF;
}

static void draw_nothing(void)
{
}

static void on_line(char *line)
{
    free(prompt.ended_line);
    prompt.ended_line = line;
}

static char *next_completion(const char *start, int is_continued)
{
    if (!is_continued)
        prompt.next_completion = 0;
    if (prompt.next_completion < prompt.completions.count)
        return memory_string(prompt.completions.words[prompt.next_completion++]);
    if (!prompt.completions.wants_files)
        return NULL;
    return rl_filename_completion_function(start,
                                           prompt.next_completion++ > prompt.completions.count);
}

static char **complete(const char *start, int from, int to)
{
    char *before = rl_copy_text(0, from);

    (void)to;
    complete_word(before, start, prompt.models, &prompt.completions);
    free(before);
    rl_attempted_completion_over = 1;

    char **matches = rl_completion_matches(start, next_completion);
    if (matches && !matches[1] && *matches[0] && strchr(":=", matches[0][strlen(matches[0]) - 1]))
        rl_completion_suppress_append = 1;
    completions_free(&prompt.completions);
    return matches;
}

static void forget_matches(void)
{
    while (prompt.match_count)
        free(prompt.matches[--prompt.match_count]);
}

static void keep_matches(char **matches, int count, int longest)
{
    (void)longest;
    forget_matches();
    for (int index = 1; index <= count && index <= MATCHES_LISTED_MAX; index++) {
        const char *slash = rl_filename_completion_desired ? strrchr(matches[index], '/') : NULL;
        struct text safe = {0};
        text_add_untrusted(&safe, slash ? slash + 1 : matches[index]);
        prompt.matches[prompt.match_count++] = memory_string(text_string(&safe));
        text_free(&safe);
    }
}

static void load_history(void)
{
    struct error error;
    char *text = NULL;
    int count = 0;

    stifle_history(HISTORY_LINES_MAX);
    prompt.history_path = file_state_path("history");
    if (!prompt.history_path || access(prompt.history_path, F_OK) != 0)
        return;
    if (file_read_text(prompt.history_path, HISTORY_FILE_LIMIT, &text, &error) != STATUS_OK) {
        log_message(LEVEL_WARNING, "no history is kept: %s", error.message);
        free(prompt.history_path);
        prompt.history_path = NULL;
        return;
    }
    for (char *rest = text, *line; (line = strsep(&rest, "\n"));) {
        if (*line && strlen(line) <= HISTORY_LINE_BYTES_MAX) {
            add_history(line);
            count++;
        }
    }
    free(text);
    if (count > HISTORY_LINES_MAX)
        write_history(prompt.history_path);
}

/* Line by line, so that a crash loses none and two consoles can share the file. */
static void save_history_line(const char *line)
{
    char *folder = memory_string(prompt.history_path);
    struct error error;

    *strrchr(folder, '/') = '\0';
    const int file =
        file_make_folder(folder, &error) != STATUS_OK
            ? -1
            : open(prompt.history_path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0 || dprintf(file, "%s\n", line) < 0) {
        log_message(LEVEL_WARNING, "no history is kept: cannot write %s", prompt.history_path);
        free(prompt.history_path);
        prompt.history_path = NULL;
    }
    if (file >= 0)
        close(file);
    free(folder);
}

void prompt_remember(const char *line)
{
    const HIST_ENTRY *last = history_get(history_base + history_length - 1);

    if (line[strspn(line, " \n")] == '\0' || (last && strcmp(last->line, line) == 0))
        return;
    add_history(line);
    using_history();

    /* Read back, each line of a pasted script would be a command of its own. */
    if (prompt.history_path && !strchr(line, '\n') && strlen(line) <= HISTORY_LINE_BYTES_MAX)
        save_history_line(line);
}

void prompt_open(const struct model_list *models)
{
    prompt.models = models;
    prompt.nowhere = fopen("/dev/null", "we");
    rl_readline_name = "panelctl";
    rl_outstream = prompt.nowhere;
    rl_catch_signals = 0;
    rl_catch_sigwinch = 0;
    rl_change_environment = 0;
    rl_prep_term_function = NULL;
    rl_deprep_term_function = NULL;
    rl_getc_function = next_byte;
    rl_input_available_hook = has_input;
    rl_redisplay_function = draw_nothing;
    rl_attempted_completion_function = complete;
    rl_completion_display_matches_hook = keep_matches;
    rl_completer_word_break_characters = " \n;[]{}\"";
    rl_completer_quote_characters = "\"";
    rl_filename_quote_characters = " ";
    load_history();
    rl_callback_handler_install("", on_line);

    /* After the user's inputrc, since the console depends on these. */
    rl_variable_bind("bell-style", "none");
    rl_variable_bind("convert-meta", "off");
    rl_variable_bind("enable-bracketed-paste", "off");
    rl_variable_bind("blink-matching-paren", "off");
    rl_variable_bind("show-all-if-ambiguous", "on");
    rl_bind_keyseq("\\e[3~", rl_delete);
}

void prompt_close(void)
{
    rl_callback_handler_remove();
    rl_clear_history();
    forget_matches();
    free(prompt.history_path);
    rl_outstream = stdout;
    if (prompt.nowhere)
        fclose(prompt.nowhere);
}

static void feed(const char *bytes)
{
    for (prompt.unread = bytes; has_input();)
        rl_callback_read_char();
    prompt.unread = NULL;
}

static bool is_searching(void)
{
    return RL_ISSTATE(RL_STATE_ISEARCH | RL_STATE_NSEARCH);
}

/* Pasted text is only ever inserted: it completes nothing, and runs when the user says so. */
static void paste(const char *bytes)
{
    const bool ends_crlf = prompt.pasted_return && *bytes == '\n';

    prompt.pasted_return = *bytes == '\r';
    if (strcmp(bytes, "\t") == 0 || strcmp(bytes, "\u00A0") == 0)
        bytes = " ";
    if ((unsigned char)*bytes >= ' ' && *bytes != 0x7F && strcmp(bytes, "\uFEFF") != 0) {
        if (is_searching())
            feed(bytes);
        else
            rl_insert_text(bytes);
    } else if ((*bytes == '\r' || *bytes == '\n') && !ends_crlf && !is_searching()) {
        rl_insert_text("\n");
    }
}

char *prompt_press(const struct key *key)
{
    const bool is_printable = (unsigned char)key->bytes[0] >= ' ' && key->bytes[0] != 0x7F;

    forget_matches();
    if (rl_end >= PROMPT_BYTES_MAX && (is_printable || key->kind == PRESS_PASTED)) {
        if (!prompt.is_overfull)
            log_message(LEVEL_ERROR,
                        "a line may hold %d bytes, so this one will not run; put it "
                        "in a file and use 'source FILE'",
                        PROMPT_BYTES_MAX);
        prompt.is_overfull = true;
    } else if (key->kind == PRESS_PASTED) {
        paste(key->bytes);
    } else if (key->kind != PRESS_ESCAPE || is_searching() ||
               rl_get_keymap() == vi_insertion_keymap) {
        feed(key->bytes);
    }

    char *line = prompt.ended_line;
    prompt.ended_line = NULL;
    if (line && prompt.is_overfull) {
        free(line);
        line = NULL;
    }
    if (rl_end == 0)
        prompt.is_overfull = false;
    return line;
}

void prompt_set(const char *line)
{
    if (is_searching())
        feed((const char[]){CONTROL_KEY('G'), '\0'});
    rl_callback_sigcleanup();
    rl_free_line_state();
    rl_replace_line(line, 1);
    rl_point = rl_end;
    using_history();
    forget_matches();
    prompt.is_overfull = false;
}

const char *prompt_line(void)
{
    return rl_line_buffer;
}

bool prompt_is_empty(void)
{
    return rl_end == 0 && !is_searching();
}

void prompt_list_matches(int width, struct text *text)
{
    size_t column_width = 0;

    for (size_t index = 0; index < prompt.match_count; index++)
        column_width = MAX_OF(column_width, strlen(prompt.matches[index]) + 2);

    const size_t per_row = MAX_OF((size_t)width / MAX_OF(column_width, 1), 1);
    for (size_t index = 0; index < prompt.match_count; index++) {
        if (index % per_row)
            text_pad(text, index % per_row * column_width);
        else if (index)
            text_add(text, "\n");
        text_add(text, "%s", prompt.matches[index]);
    }
}

static void add_visibly(struct text *text, int from, int to)
{
    char *part = rl_copy_text(from, to);

    for (char *rest = part, *line; (line = strsep(&rest, "\n"));) {
        text_add_untrusted(text, line);
        if (rest)
            text_add_styled(text, STYLE_FAINT, "%s", paint_is_utf8() ? "↵" : "^J");
    }
    free(part);
}

struct pen prompt_draw(struct area area, const char *label)
{
    struct pen pen = pen_at(area, 0);
    struct text before = {0};
    struct text after = {0};

    /* Readline's own prompt is empty, except for what a search or a count shows. */
    pen_write(&pen, INK_HEADING, "%s", *rl_display_prompt ? rl_display_prompt : label);
    add_visibly(&before, 0, rl_point);
    add_visibly(&after, rl_point, rl_end);

    /* A long line scrolls, so that a little of what follows the cursor stays in view. */
    const int room = (pen.end_x - pen.x) * 7 / 8;
    const int excess = paint_width(text_string(&before), before.length) - room;
    size_t hidden = 0;
    if (excess > 0) {
        hidden = paint_fit(text_string(&before), before.length, excess + 1);
        pen_write(&pen, INK_FAINT, "<");
    }
    pen_write_styled(&pen, INK_PLAIN, text_string(&before) + hidden, before.length - hidden);

    const struct pen cursor = pen;
    pen_write_styled(&pen, INK_PLAIN, text_string(&after), after.length);
    text_free(&before);
    text_free(&after);
    return cursor;
}
