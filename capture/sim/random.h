// Seeded random numbers that are the same on every machine.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
} Random;

// Streams of one seed are independent, so that drawing more from one leaves the others as they were.
Random random_new(uint64_t seed, uint64_t stream);
uint64_t random_bits(Random *random);
double random_between(Random *random, double low, double high);
double random_log_between(Random *random, double low, double high); // even over ratios; both above 0
double random_within(Random *random, double reach);                 // from -reach to reach
int32_t random_below(Random *random, int32_t count);
bool random_chance(Random *random, double probability);
double random_normal(Random *random);
