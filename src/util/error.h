/* How every layer reports failure. Lower layers never print and never exit. */
#ifndef UTIL_ERROR_H
#define UTIL_ERROR_H

/* The first four are the program's exit codes. */
enum status {
    STATUS_OK = 0,
    STATUS_FAILED = 1,  /* the panel, EDID or capture failed a check */
    STATUS_USAGE = 2,   /* usage, a bad input, or an order refused as unsafe */
    STATUS_ADAPTER = 3, /* adapter or link fault: says nothing about the panel */
    STATUS_CANCELLED = 4,
};

struct error {
    char message[768];
};

#define PRINTF_LIKE(format_index)                                                                  \
    __attribute__((format(printf, (format_index), (format_index) + 1)))

/* The arguments may include error->message, to put context around an earlier failure. */
void error_format(struct error *error, const char *format, ...) PRINTF_LIKE(2);

/* Sets the message and yields the status. A macro, so that analysers see the value. */
#define FAIL(error, status, ...) (error_format((error), __VA_ARGS__), (status))

/* Passes a failure up. Only for functions with nothing to release. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const enum status try_status = (call);                                                     \
        if (try_status != STATUS_OK)                                                               \
            return try_status;                                                                     \
    } while (0)

#endif
