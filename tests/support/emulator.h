/* Starts tests/emulated-board, whose options and orders are in tests/emulator/main.c. */
#ifndef SUPPORT_EMULATOR_H
#define SUPPORT_EMULATOR_H

#include <stdint.h>

#include "support/program.h"

struct emulator {
    struct child *child;
    const char *port;
};

/* The fixture's image. If it was not built, the test is skipped. */
const char *emulator_fixture_image(void);

/*
 * Inside scratch_test, in a program that called pty_shim_preload. The options end with NULL.
 * Without simavr, the test is skipped.
 */
struct emulator emulator_start_argv(const char *image, const char *const *options);
#define emulator_start(image, ...)                                                                 \
    emulator_start_argv((image), (const char *const[]){__VA_ARGS__, NULL})

/* Sends orders, a line each, which then run with no gaps of emulated time between them. */
void emulator_send(const struct emulator *emulator, const char *orders);

/* Waits for that many orders to be done. Returns the emulated time of the last. */
int64_t emulator_wait(const struct emulator *emulator, unsigned order_count);

/* Lets it run this much longer, and ends it. Its files are then complete. */
void emulator_finish(const struct emulator *emulator, int64_t run_on_us);

#endif
