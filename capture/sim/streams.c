#include "capture/sim/streams.h"

#include <math.h>
#include <pthread.h>

enum {
    TABLE_SIZE = 1 << 16,
};

static float table[TABLE_SIZE + NOISE_RUN];

static void fill_table(void) {
    Random random = random_new(0, STREAM_NOISE);
    for (int32_t i = 0; i < TABLE_SIZE + NOISE_RUN; i++) {
        table[i] = (float)(random_normal(&random) * M_SQRT1_2);
    }
}

// One stretch of the table would repeat within a frame, and its tails would end at 4 deviations.
// The difference of two does neither.
void sim_noise_fill(Random *random, float *values, int32_t count) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_table);
    const int32_t start = random_below(random, TABLE_SIZE);
    const float *first = table + start;
    const float *second = table + (start + 1 + random_below(random, TABLE_SIZE - 1)) % TABLE_SIZE;
    for (int32_t i = 0; i < count; i++) {
        values[i] = first[i] - second[i];
    }
}
