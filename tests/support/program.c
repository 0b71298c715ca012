#include "support/program.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/scratch.h"
#include "support/testing.h"
#include "util/memory.h"

/* Only so that a hung program cannot hang the suite. */
enum {
    GIVE_UP_AFTER_S = 180
};

static void release_child(void *object)
{
    struct child *child = object;

    if (child->pid > 0) {
        kill(child->pid, SIGKILL);
        waitpid(child->pid, NULL, 0);
    }
    if (child->to)
        fclose(child->to);
    if (child->from)
        fclose(child->from);
    free(child);
}

static struct child *spawn(const char *const *argv, int input)
{
    static unsigned serial;
    struct child *child = scratch_defer(release_child, memory_zeroed(sizeof *child));
    const char *path = strcmp(argv[0], "panelctl") == 0 ? getenv("PANELCTL") : argv[0];
    int output[2];

    require(path, "PANELCTL is not set; run the tests through 'make check'");
    require(pipe2(output, O_CLOEXEC) == 0, "no pipe");
    child->err_path = scratch_format(".stderr-%u", serial++);
    child->pid = fork();
    require(child->pid >= 0, "cannot fork");
    if (child->pid == 0) {
        setsid(); /* away from the terminal of whoever runs the tests */
        dup2(input, STDIN_FILENO);
        dup2(output[1], STDOUT_FILENO);
        dup2(open(child->err_path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600), STDERR_FILENO);
        for (int number = 1; number < NSIG; number++)
            signal(number, SIG_DFL);
        alarm(GIVE_UP_AFTER_S);
        execvp(path, (char *const *)argv);
        perror(path);
        _exit(127);
    }
    close(input);
    close(output[1]);
    child->from = fdopen(output[0], "r");
    return child;
}

struct child *child_start(const char *const *argv)
{
    int input[2];

    signal(SIGPIPE, SIG_IGN);
    require(pipe2(input, O_CLOEXEC) == 0, "no pipe");
    struct child *child = spawn(argv, input[0]);
    child->to = fdopen(input[1], "w");
    setvbuf(child->to, NULL, _IONBF, 0);
    return child;
}

static char *read_until(FILE *stream, int delimiter)
{
    char *text = NULL;
    size_t capacity = 0;

    if (!stream || getdelim(&text, &capacity, delimiter, stream) < 0) {
        free(text);
        text = memory_string("");
    }
    return scratch_defer(free, text);
}

char *child_read_line(struct child *child)
{
    return read_until(child->from, '\n');
}

struct run child_finish(struct child *child)
{
    struct run run = {.out = read_until(child->from, '\0')};
    int status;

    if (child->from) {
        while (getc(child->from) != EOF)
            continue;
        fclose(child->from);
        child->from = NULL;
    }
    require(waitpid(child->pid, &status, 0) == child->pid, "lost the child");
    child->pid = 0;
    run.exit_code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    run.err = scratch_read(child->err_path, NULL);
    assert_lacks(run.err, "Sanitizer");
    assert_lacks(run.err, "runtime error:");
    return run;
}

struct run run_argv(const char *input, const char *const *argv)
{
    scratch_write_text(".stdin", input);
    return child_finish(spawn(argv, open(".stdin", O_RDONLY | O_CLOEXEC)));
}

static void release_json(void *object)
{
    json_decref(object);
}

json_t *json_lines(const char *text)
{
    json_t *lines = scratch_defer(release_json, json_array());

    while (*text) {
        const size_t length = strcspn(text, "\n");
        json_t *line = json_loadb(text, length, 0, NULL);
        require(json_is_string(json_object_get(line, "command")), "not a result: %.*s", (int)length,
                text);
        json_array_append_new(lines, line);
        text += length + (text[length] == '\n');
    }
    return lines;
}

void assert_ends(struct run run, int exit_code, const char *words)
{
    assert_exit(run, exit_code);
    assert_contains(run.err, words);
}

json_t *last_result(struct run run)
{
    const json_t *lines = json_lines(run.out);

    require(json_array_size(lines) > 0, "no result; exit %d: %s", run.exit_code, run.err);
    return json_array_get(lines, json_array_size(lines) - 1);
}

const char *member_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    require(text, "no text member '%s'", key);
    return text;
}

double member_number(const json_t *object, const char *key)
{
    require(json_is_number(json_object_get(object, key)), "no number member '%s'", key);
    return json_number_value(json_object_get(object, key));
}

json_t *member_item(const json_t *object, const char *key, size_t index)
{
    json_t *item = json_array_get(json_object_get(object, key), index);

    require(item, "%s has no item %zu", key, index);
    return item;
}

json_t *find_check(const json_t *result, const char *id)
{
    size_t index;
    json_t *check;

    json_array_foreach (json_object_get(result, "checks"), index, check)
        if (strcmp(member_text(check, "id"), id) == 0)
            return check;
    return NULL;
}

const char *check_verdict(const json_t *result, const char *id)
{
    const json_t *check = find_check(result, id);

    return check ? member_text(check, "verdict") : "absent";
}
