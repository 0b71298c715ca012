/* Lines of standard input: commands, barcodes and answers. */
#ifndef CLI_INPUT_H
#define CLI_INPUT_H

#include <stdbool.h>

#include "util/error.h"

enum {
    INPUT_LINE_LIMIT = 65536
};

/*
 * Gives the next line as UTF-8 without its ending, for the caller to free, or NULL at the end. It
 * reads no further than that line, and gives up when cancelled. After a line that is not text it
 * can go on; after one that is too long, the input counts as ended.
 */
enum status input_read_line(char **line, struct error *error);

bool input_has_ended(void);

#endif
