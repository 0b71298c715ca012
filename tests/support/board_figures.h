/*
 * Holds what an emulated fixture was told, and what it said, against what its pins did. These are
 * for a record with one session, and no reset.
 */
#ifndef SUPPORT_BOARD_FIGURES_H
#define SUPPORT_BOARD_FIGURES_H

#include "support/board_record.h"

struct worst {
    double us;
    unsigned count; /* of the cases that it is the worst of */
};

void worst_add(struct worst *worst, double us);

/*
 * How far a switched edge lay from its plan: from the edge before it at the pins, plus the step's
 * wait. After a rail's crossing or HPD, the wait counts from the time that the board reported.
 * A dimmed PWM ends with a whole pulse, so its last fall need only be within a period.
 * Every step of every sequence must have had an edge to make.
 */
void figures_add_edge_errors(const struct board_record *record, struct worst *errors);

/* How long after each of those the board took it to have come. */
void figures_add_sensing_lags(const struct board_record *record, struct worst *crossings,
                              struct worst *hpd);

/* Fails unless each edge came within the interval reported for it. Returns how many there were. */
unsigned figures_check_stamps(const struct board_record *record);

/* Of samples with both rails that the board sent, in the time that VDD was first on. */
double figures_samples_per_second(const struct board_record *record);

/* From each fall of ALERT, with an output on, until all were low. */
void figures_add_trip_times(const struct board_record *record, struct worst *times);

#endif
