/* The pins that switch the panel. */
#ifndef FIRMWARE_AVR_OUTPUTS_H
#define FIRMWARE_AVR_OUTPUTS_H

#include "firmware/board.h"

void outputs_start(void);

/* As the board's switch_line. Nothing goes on between outputs_drop and outputs_cut. */
bool outputs_switch(enum line line, bool on, uint32_t at_us, struct span *span);

/* For an interrupt that cannot wait for the core: every output goes low. */
void outputs_drop(void);

/* As the board's cut. If the outputs were already dropped, it tells when. */
void outputs_cut(struct span *span);

#endif
