/* Seeded noise: the same on every run and every machine. */
#ifndef SIM_NOISE_H
#define SIM_NOISE_H

#include <stdint.h>

/* Knuth's MMIX congruential generator. Any seed will do. */
static inline uint32_t noise_bits(uint64_t *state)
{
    *state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (uint32_t)(*state >> 32);
}

/* Triangular, from -peak to +peak. */
static inline double noise_within(uint64_t *state, double peak)
{
    const uint32_t bits = noise_bits(state);

    return peak * (((bits >> 16) + (bits & 0xFFFF)) / 65535.0 - 1);
}

#endif
