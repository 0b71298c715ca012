/* The front end for a shell or a parent process: results on standard output, as text or JSON. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include "command/session.h"

struct output {
    FILE *stream;
    bool is_json;
    bool has_colour;
    bool can_ask;
    json_t *held;              /* while not NULL, results are added to it instead of printed */
    json_t *last_result;       /* since the latest command began, or NULL */
    int write_errno;           /* of the first write that failed */
    struct error read_failure; /* what ended the answers early */
};

/* With JSON, descriptor 1 is pointed at standard error, so that nothing else can get among it. */
void output_open(struct output *output, bool is_json);

/* Fails if anything could not be written, or an answer could not be read. */
enum status output_close(struct output *output, struct error *error);

struct front_end output_front_end(struct output *output);

/* Each is flushed at once. */
void output_json(struct output *output, const json_t *result);
void output_text(struct output *output, const struct text *text);

/* Adds `error` and `exit_code`, and `command` if it lacks one. Returns `object`. */
json_t *output_mark_failure(json_t *object, const char *command, enum status status,
                            const struct error *error);

#endif
