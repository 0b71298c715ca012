/* The manual is true: it has every command, option and exit code, and its examples run. */
#include <ctype.h>
#include <glob.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

#include "command/command.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"

static void release_glob(void *found)
{
    globfree(found);
    free(found);
}

static const glob_t *find_pages(void)
{
    glob_t *found = scratch_defer(release_glob, calloc(1, sizeof *found));

    require(glob(source_path("man/*.[1-8]"), 0, NULL, found) == 0, "no man pages");
    return found;
}

/* Each run of white space becomes one space. */
static char *squeeze(const char *text)
{
    char *squeezed = scratch_format("%s", text);
    char *out = squeezed;

    for (; *text; text++)
        if (!isspace((unsigned char)*text))
            *out++ = *text;
        else if (out > squeezed && out[-1] != ' ')
            *out++ = ' ';
    out[out > squeezed && out[-1] == ' ' ? -1 : 0] = '\0';
    return squeezed;
}

static char *render(const char *path)
{
    const struct run run =
        run_program("sh", "-c", "mandoc -T ascii -O width=999 \"$0\" | col -bx", path);

    assert_contains(run.out, "NAME");
    return squeeze(run.out);
}

static bool has_word(const char *text, const char *word)
{
    for (const char *at = text; (at = strstr(at, word)); at++)
        if (!isalnum((unsigned char)at[strlen(word)]) && at[strlen(word)] != '-')
            return true;
    return false;
}

static bool describes(const char *page, const struct command *command)
{
    for (const struct command_option *option = command->options; option && option->name; option++)
        if (!has_word(page, option->name))
            return false;
    return has_word(page, command->name);
}

TEST(every_command_is_listed_and_has_a_page_with_all_its_options)
{
    const glob_t *paths = find_pages();
    const char *overview = render(source_path("man/panelctl.1"));
    const char *pages[32];
    const struct command *command;

    require(paths->gl_pathc <= 32, "too many pages");
    for (size_t i = 0; i < paths->gl_pathc; i++)
        pages[i] = render(paths->gl_pathv[i]);
    for (size_t i = 0; (command = command_at(i)); i++) {
        size_t page = 0;
        while (page < paths->gl_pathc && !describes(pages[page], command))
            page++;
        require(page < paths->gl_pathc, "no page has '%s' with all its options", command->name);
        require(has_word(overview, command->name), "panelctl(1) lacks '%s'", command->name);
    }
}

TEST(every_option_of_the_program_and_every_exit_code_is_described)
{
    const char *page = render(source_path("man/panelctl.1"));
    char *rest = strstr(panelctl("--help").out, "Options\n");
    size_t count = 0;

    require(rest, "--help lists no options");
    rest = scratch_format("%s", rest + strlen("Options\n"));
    for (char *line; (line = strsep(&rest, "\n")) && *line == ' ';) {
        for (char *word; (word = strsep(&line, " ,"));) {
            require(*word != '-' || has_word(page, word), "panelctl(1) lacks %s", word);
            count += *word == '-';
        }
    }
    assert_true(count >= 11);
    const char *exits = strstr(page, "EXIT STATUS");
    require(exits, "no exit codes");
    for (int code = STATUS_OK; code <= STATUS_ADAPTER; code++)
        assert_contains(exits, scratch_format(" %d ", code));
}

TEST(every_page_is_in_the_readme_and_every_reference_has_its_page)
{
    const glob_t *paths = find_pages();
    const char *readme = scratch_read(source_path("README"), NULL);

    for (size_t i = 0; i < paths->gl_pathc; i++) {
        char *name = basename(scratch_format("%s", paths->gl_pathv[i]));
        char *dot = strrchr(name, '.');
        char other[64];
        char section;

        assert_contains(readme, scratch_format("%.*s(%s)", (int)(dot - name), name, dot + 1));
        for (const char *at = scratch_read(paths->gl_pathv[i], NULL);
             (at = strstr(at + 1, "Xr panelctl")) &&
             sscanf(at, "Xr %63s %c", other, &section) == 2;)
            require(access(source_path(scratch_format("man/%s.%c", other, section)), R_OK) == 0,
                    "%s refers to %s(%c)", name, other, section);
    }
}

static char *unescape(const char *line)
{
    static const char *const escapes[][2] = {
        {"\\e", "\\"},   {"\\(rs", "\\"}, {"\\&", ""},    {"\\-", "-"},   {"\\(aq", "'"},
        {"\\(dq", "\""}, {"\\(ti", "~"},  {"\\(ha", "^"}, {"\\(ga", "`"},
    };
    const size_t count = sizeof escapes / sizeof *escapes;
    char *plain = scratch_format("%s", line);
    char *out = plain;

    while (*line) {
        size_t i = 0;
        while (i < count && strncmp(line, escapes[i][0], strlen(escapes[i][0])) != 0)
            i++;
        if (i == count) {
            *out++ = *line++;
        } else {
            out = stpcpy(out, escapes[i][1]);
            line += strlen(escapes[i][0]);
        }
    }
    *out = '\0';
    return plain;
}

struct examples {
    const char *name;
    bool is_mdoc;
    char *rest;
    const char *line; /* NULL at the end */
    bool is_example;
};

static void next_line(struct examples *page)
{
    const char *line = strsep(&page->rest, "\n");

    if (line && page->is_mdoc) {
        page->is_example = strncmp(line, ".Ed", 3) != 0 &&
                           (page->is_example || strncmp(line, ".Bd -literal", 12) == 0);
        line = unescape(line);
    } else {
        page->is_example = line && strncmp(line, "    ", 4) == 0;
        if (page->is_example)
            line += 4;
    }
    page->line = line;
}

static bool is_at_command(const struct examples *page)
{
    return page->line && page->is_example && strncmp(page->line, "$ ", 2) == 0;
}

/* With its continued lines and its here-document. */
static const char *take_command(struct examples *page)
{
    const char *command = page->line + 2;
    const char *document = strstr(command, "<<");
    char end_word[32] = "";

    if (document)
        sscanf(document + strspn(document, "< '\""), "%31[A-Za-z]", end_word);
    while (*end_word ? strcmp(page->line, end_word) != 0
                     : strchr("\\|", command[strlen(command) - 1]) != NULL) {
        next_line(page);
        require(page->line, "%s: unfinished example: %s", page->name, command);
        command = scratch_format("%s\n%s", command, page->line);
    }
    next_line(page);
    return command;
}

static void run_example(struct examples *page)
{
    static const char *const hardware[] = {"/dev/tty", "/dev/serial", "-a fixture",
                                           "firmata:", "pirate:",     "i2cdriver:",
                                           "ddc:",     "--ddc",       "firmware flash"};
    const char *command = take_command(page);
    int exit_code = 0;

    for (size_t i = 0; i < sizeof hardware / sizeof *hardware; i++)
        require(!strstr(command, hardware[i]), "%s: would use hardware: %s", page->name, command);
    const struct run run = run_program(
        "sh", "-c",
        scratch_format("PATH=\"$PANELCTL_BUILD:$PATH\"; HOME=$PWD; exec 2>&1\n%s", command));
    const char *output = squeeze(run.out);

    for (; page->line && page->is_example && !is_at_command(page); next_line(page)) {
        char *shown = squeeze(page->line);
        for (char *dots; shown; shown = dots ? dots + 3 : NULL) {
            if ((dots = strstr(shown, "...")))
                *dots = '\0';
            require(strstr(output, squeeze(shown)), "%s: '%s' is not in the output of: %s\n%s",
                    page->name, shown, command, run.out);
        }
    }
    if (is_at_command(page) && strcmp(page->line, "$ echo $?") == 0) {
        next_line(page);
        exit_code = (int)strtol(page->line, NULL, 10);
    }
    require(run.exit_code == exit_code, "%s: exit %d from: %s\n%s", page->name, run.exit_code,
            command, run.out);
}

/* Each page starts in an empty folder. */
static size_t run_examples(const char *path, bool is_mdoc)
{
    struct examples page = {.name = path, .is_mdoc = is_mdoc, .rest = scratch_read(path, NULL)};
    size_t count = 0;
    const char *folder = scratch_format("%s/%s", getenv("HOME"), strrchr(path, '/') + 1);

    require(mkdir(folder, 0700) == 0 && chdir(folder) == 0, "cannot enter %s", folder);
    unsetenv("XDG_CONFIG_HOME");
    unsetenv("XDG_STATE_HOME");
    for (next_line(&page); page.line;) {
        count += is_at_command(&page);
        if (is_at_command(&page))
            run_example(&page);
        else
            next_line(&page);
    }
    return count;
}

TEST(the_examples_run_and_show_what_the_manual_says)
{
    const glob_t *paths = find_pages();
    size_t count = 0;

    for (size_t i = 0; i < paths->gl_pathc; i++)
        count += run_examples(paths->gl_pathv[i], true);
    assert_true(count >= 30);
    assert_true(run_examples(source_path("README"), false) > 0);
}

static const char *complete(const char *words)
{
    return squeeze(run_program("bash", "-c",
                               scratch_format(". \"$0\"; COMP_WORDS=(\"$PANELCTL\" %s); "
                                              "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _panelctl; "
                                              "echo \"${COMPREPLY[*]}\"",
                                              words),
                               source_path("scripts/completion/panelctl"))
                       .out);
}

TEST(bash_completes_commands_options_and_models)
{
    assert_string_equal(complete("veri"), "verify");
    assert_string_equal(complete("-a sim edid dec"), "decode");
    assert_string_equal(complete("verify --dw"), "--dwell");
    assert_string_equal(complete("edid write x --ch"), "--chip");
    assert_string_equal(complete("--js"), "--json");
    assert_string_equal(complete("-m b154ew09"), "b154ew09-v1");
    assert_string_equal(complete("-a bus"), "buspirate");
    assert_string_equal(complete("vdd of"), "off");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(every_command_is_listed_and_has_a_page_with_all_its_options),
        scratch_test(every_option_of_the_program_and_every_exit_code_is_described),
        scratch_test(every_page_is_in_the_readme_and_every_reference_has_its_page),
        scratch_test(the_examples_run_and_show_what_the_manual_says),
        scratch_test(bash_completes_commands_options_and_models),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
