/* A logic analyser on the simulated pins, which writes a VCD file as they move. */
#ifndef SIM_RECORDER_H
#define SIM_RECORDER_H

#include "model/signal.h"
#include "util/file.h"

/* One that is {0} records nothing. */
struct recorder {
    struct file_output output;
    int64_t time_us;
};

/* Every line starts low. */
enum status recorder_open(struct recorder *recorder, const char *path, struct error *error);
void recorder_note(struct recorder *recorder, enum line line, bool high, int64_t now_us);
enum status recorder_close(struct recorder *recorder, int64_t now_us, struct error *error);

#endif
