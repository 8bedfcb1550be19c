#include "capture/sim/random.h"

#include <math.h>

// SplitMix64.
uint64_t random_bits(Random *random) {
    random->state += 0x9e3779b97f4a7c15U;
    uint64_t bits = random->state;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

Random random_new(uint64_t seed, uint64_t stream) {
    Random random = {seed};
    random.state = random_bits(&random) ^ stream;
    random.state = random_bits(&random);
    return random;
}

double random_between(Random *random, double low, double high) {
    return low + (high - low) * (double)(random_bits(random) >> 11) * 0x1p-53;
}

double random_log_between(Random *random, double low, double high) {
    return exp(random_between(random, log(low), log(high)));
}

double random_within(Random *random, double reach) {
    return random_between(random, -reach, reach);
}

int32_t random_below(Random *random, int32_t count) {
    return (int32_t)(random_bits(random) % (uint64_t)count);
}

bool random_chance(Random *random, double probability) {
    return random_between(random, 0, 1) < probability;
}

double random_normal(Random *random) {
    const double radius = sqrt(-2 * log(1 - random_between(random, 0, 1)));
    return radius * cos(random_between(random, 0, 2 * M_PI));
}
