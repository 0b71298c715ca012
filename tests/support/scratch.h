/* A private folder for each test, which is its working directory, home and XDG folders. */
#ifndef SUPPORT_SCRATCH_H
#define SUPPORT_SCRATCH_H

#include <stddef.h>

int scratch_enter(void **state);
int scratch_leave(void **state);

#define scratch_test(test) cmocka_unit_test_setup_teardown(test, scratch_enter, scratch_leave)

/* Makes missing folders. Settings live in "config/panelctl", state in "state/panelctl". */
void scratch_write(const char *path, const void *bytes, size_t length);
void scratch_write_text(const char *path, const char *text);

/* These return memory that lasts until the test ends. */
char *scratch_read(const char *path, size_t *length); /* terminated; `length` may be NULL */
char *scratch_format(const char *format, ...) __attribute__((format(printf, 1, 2)));
char *scratch_replace(const char *text, const char *old, const char *replacement); /* once */
char *source_path(const char *relative);

/* A path under $PANELCTL_TEST_EDIDS. Without that variable, the test is skipped. */
char *edid_collection_path(const char *relative);

/* Has `release` called on `object` when the test ends, however it ends. */
void *scratch_defer(void (*release)(void *), void *object);

#endif
