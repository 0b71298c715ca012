/* Runs the built program, or another, as a user would. For tests inside scratch_test. */
#ifndef SUPPORT_PROGRAM_H
#define SUPPORT_PROGRAM_H

#include <jansson.h>
#include <sys/types.h>

/* All of it lasts until the test ends. */
struct run {
    int exit_code; /* 128 plus the signal, if one ended it */
    char *out;
    char *err;
};

/* `argv` ends with NULL; a first word of "panelctl" is the program under test. */
struct run run_argv(const char *input, const char *const *argv);

#define run_program(...) run_argv("", (const char *const[]){__VA_ARGS__, NULL})
#define panelctl(...) run_program("panelctl", __VA_ARGS__)
#define panelctl_with_input(input, ...)                                                            \
    run_argv((input), (const char *const[]){"panelctl", __VA_ARGS__, NULL})

#define assert_exit(outcome, code)                                                                 \
    do {                                                                                           \
        const struct run exit_run = (outcome);                                                     \
        require(exit_run.exit_code == (code), "exit %d, not %d\n%s%s", exit_run.exit_code, (code), \
                exit_run.out, exit_run.err);                                                       \
    } while (0)

/* `words` must be in its standard error. */
void assert_ends(struct run run, int exit_code, const char *words);

/* A program that is still running, with pipes to and from it. */
struct child {
    pid_t pid;
    FILE *to;
    FILE *from;
    char *err_path;
};

struct child *child_start(const char *const *argv);
#define panelctl_start(...) child_start((const char *const[]){"panelctl", __VA_ARGS__, NULL})

char *child_read_line(struct child *child);

/* Reads the rest of its output and waits. Its input stays open unless the test closed it. */
struct run child_finish(struct child *child);

/* Every line of `text`, each of which must be a JSON object with a `command`. */
json_t *json_lines(const char *text);
json_t *last_result(struct run run);

/* Members that must exist. */
const char *member_text(const json_t *object, const char *key);
double member_number(const json_t *object, const char *key);
json_t *member_item(const json_t *object, const char *key, size_t index);

/* The entry of `checks` with this id, or NULL. */
json_t *find_check(const json_t *result, const char *id);

/* That check's verdict, or "absent". */
const char *check_verdict(const json_t *result, const char *id);

#endif
