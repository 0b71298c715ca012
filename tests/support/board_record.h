/* Reads what tests/emulated-board wrote with --record. All of it lasts until the test ends. */
#ifndef SUPPORT_BOARD_RECORD_H
#define SUPPORT_BOARD_RECORD_H

#include <stddef.h>

#include "firmware/protocol.h"
#include "model/signal.h"

#define RECORD_NEVER (-1.0)

/* Times are microseconds since the emulator started, to a sixteenth. */
struct record_entry {
    double us;
    char name[16];
    long value;                            /* for a frame, its type */
    uint8_t payload[PROTOCOL_PAYLOAD_MAX]; /* of a frame */
};

struct board_record {
    struct record_entry *entries;
    size_t count;
};

const struct board_record *record_load(const char *path);

/* When `name` first had this value, from `from_us` on; or RECORD_NEVER. */
double record_find_us(const struct board_record *record, const char *name, long value,
                      double from_us);
size_t record_count(const struct board_record *record, const char *name, long value);

/* The last value of a name that must be there, such as "ram_free". */
long record_last(const struct board_record *record, const char *name);

/* As record_find_us. The PWM is on from the first rise of a train of pulses to its last fall. */
double record_edge_us(const struct board_record *record, enum edge edge, double from_us);

/* The first moment from `from_us` on at which every output is low; or RECORD_NEVER. */
double record_all_low_us(const struct board_record *record, double from_us);

#endif
