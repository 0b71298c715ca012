/*
 * Reads VDD on A0 and VLED on A1. A ramping rail is read every 35 us or so, which is faster than
 * the core could follow, so only the readings that tell something are queued.
 */
#ifndef FIRMWARE_AVR_ADC_H
#define FIRMWARE_AVR_ADC_H

#include "firmware/core.h"

struct adc_reading {
    enum rail rail;
    uint16_t counts;
    struct span taken;
};

void adc_start(void);

/* Takes over from the core which rails are ramping, and what to watch them for. */
void adc_follow(const struct core *core);

/* With interrupts off: has one reading queued for each rail whose LINE_BIT is given. */
void adc_request(uint8_t rails);

/* For the ADC's interrupt. Drops the outputs above a ceiling. True if it has queued anything. */
bool adc_collect(void);

bool adc_has_reading(void);

/*
 * The oldest reading in the queue. False if there is none. Until adc_resume, a full queue pauses
 * the conversions, whose interrupts would otherwise leave little time to empty it.
 */
bool adc_take(struct adc_reading *reading);

/* No conversion is begun until adc_resume. */
void adc_pause(void);
void adc_resume(void);

/* The counts for which it dropped the outputs, once; else 0. */
uint16_t adc_take_excess(enum rail rail);

#endif
