/* A microcontroller on the rig's clock, running the portable core behind the framed link. */
#ifndef SIM_SIM_BOARD_H
#define SIM_SIM_BOARD_H

#include "sim/rig.h"

struct sim_board;

/* The rail's voltage that reads as the ADC's reference: 5 V, through the usual dividers. */
extern const int32_t sim_board_full_scale_mv[RAIL_COUNT];

/* As from reset, with every output low. The rig must outlast it. */
struct sim_board *sim_board_open(struct rig *rig);

/* Takes NULL. */
void sim_board_close(struct sim_board *board);

void sim_board_run(struct sim_board *board, int64_t until_us);

/* Runs on without a host, until the board has taken down whatever was left on. */
void sim_board_abandon(struct sim_board *board);

/*
 * Bytes from the host, and bytes for it. Both take their time on the wire, and so move the rig's
 * clock. A reply that is not fetched is replaced by the next.
 */
void sim_board_receive(struct sim_board *board, const uint8_t *bytes, size_t length);
size_t sim_board_transmit(struct sim_board *board, uint8_t *bytes, size_t capacity);

#endif
