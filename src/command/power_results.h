/* The bench's state as the power commands report it. */
#ifndef COMMAND_POWER_RESULTS_H
#define COMMAND_POWER_RESULTS_H

#include <jansson.h>

#include "bench/bench.h"
#include "util/text.h"

/* Model, lines, PWM, trip and the rules broken in the latest power cycle, as members and a line. */
json_t *power_state_to_json(struct bench *bench);
void power_state_to_text(struct bench *bench, struct text *text);

/* Adds the member `rails`, and a row for each rail that the panel has. */
void power_readings_add(const struct model *model, const struct sample *sample, json_t *result,
                        struct text *text);

/* To the resolution of the monitors, so that no noise of binary fractions is printed. */
json_t *power_figure_to_json(double value);

#endif
