// The vector kernels must give the scalar ones' very bits. This needs nothing but engine/simd, so that
// `./run test-arm` can cross-compile it.
#include "engine/simd/kernels.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    ROUNDS = 3000,
    MOST_WINDOWS = 70,
    MOST_ROWS = 40,
    ROOM_BYTES = 1 << 16,
};

static uint64_t random_state = 1;

static uint32_t random_below(uint32_t limit) {
    random_state = random_state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(random_state >> 33) % limit;
}

static float random_between(float low, float high) {
    return low + (high - low) * (float)random_below(1 << 20) / (1 << 20);
}

// Room for `bytes` right before a page that may not be read, so that a stray read is a crash.
static void *before_guard_page(size_t bytes) {
    static uint8_t *room;
    if (!room) {
        const size_t page = (size_t)sysconf(_SC_PAGESIZE);
        room = mmap(NULL, ROOM_BYTES + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (room == MAP_FAILED || mprotect(room + ROOM_BYTES, page, PROT_NONE) != 0) {
            abort();
        }
    }
    return room + ROOM_BYTES - bytes;
}

static bool same_bits(const void *one, const void *other, size_t bytes) {
    return memcmp(one, other, bytes) == 0;
}

static bool average_down_agrees(const Kernels *vector) {
    const int32_t bits = random_below(2) ? 8 : 16;
    ToneCurve tone = {.shift = bits - 3};
    for (int i = 0; i < TONE_PIECES; i++) {
        tone.a[i] = random_between(0, 1);
        tone.b[i] = random_between(0, 1e-3F);
        tone.c[i] = random_between(0, 1e-7F);
    }
    // Some windows lie partly or wholly above or below the frame.
    const Windows windows = {random_between(-12, MOST_ROWS + 12), random_between(-0.3F, 0.3F),
                             random_between(WINDOW_FADE_PX, 14), (int32_t)random_below(MOST_WINDOWS)};
    const int32_t rows = 1 + (int32_t)random_below(MOST_ROWS);
    const size_t row_bytes = (size_t)(windows.count + random_below(3)) * (bits / 8);
    const size_t bytes = rows * row_bytes + KERNEL_LANES * sizeof(uint16_t);
    uint8_t *samples = before_guard_page(bytes);
    const uint32_t look = random_below(4); // dark, saturated, or twice as often random
    for (size_t i = 0; i < bytes; i++) {
        samples[i] = (uint8_t)(look == 0 ? 0 : look == 1 ? UINT8_MAX : random_below(256));
    }
    const Columns columns = {samples, row_bytes, rows, bits, &tone};
    float wanted[MOST_WINDOWS + KERNEL_LANES];
    float found[MOST_WINDOWS + KERNEL_LANES];
    scalar_kernels.average_down(&columns, &windows, wanted);
    vector->average_down(&columns, &windows, found);
    return same_bits(wanted, found, windows.count * sizeof(float));
}

static bool average_along_agrees(const Kernels *vector) {
    const int32_t stride = random_below(2) ? 1 : 3;
    const float step = random_between(-9, 9);
    Windows windows = {0, step, random_between(WINDOW_FADE_PX, 12), 1 + (int32_t)random_below(MOST_WINDOWS)};
    const float span = (float)(windows.count - 1) * step;
    windows.first = windows.size + random_between(0, 1) - (span < 0 ? span : 0);
    const size_t count = (size_t)((span < 0 ? -span : span) + 2 * windows.size + 2 * WINDOW_FADE_PX) * stride;
    float *line = before_guard_page(count * sizeof(float));
    for (size_t i = 0; i < count; i++) {
        line[i] = random_between(0, 1);
    }
    float wanted[MOST_WINDOWS + KERNEL_LANES];
    float found[MOST_WINDOWS + KERNEL_LANES];
    scalar_kernels.average_along(line, stride, &windows, wanted);
    vector->average_along(line, stride, &windows, found);
    return same_bits(wanted, found, windows.count * sizeof(float));
}

static bool flag_above_agrees(const Kernels *vector) {
    const int32_t count = (int32_t)random_below(MOST_WINDOWS);
    float *values = before_guard_page(count * sizeof(float));
    float limits[MOST_WINDOWS];
    uint8_t wanted[MOST_WINDOWS] = {0};
    uint8_t found[MOST_WINDOWS] = {0};
    for (int32_t i = 0; i < count; i++) {
        values[i] = (float)random_below(4); // often right on the limit
        limits[i] = (float)random_below(4);
        wanted[i] = found[i] = (uint8_t)random_below(2);
    }
    scalar_kernels.flag_above(values, limits, count, 2, wanted);
    vector->flag_above(values, limits, count, 2, found);
    return same_bits(wanted, found, sizeof wanted);
}

// The reference itself: wherever a window lies, even light comes out as it is.
static bool even_light_keeps_its_level(const Kernels *unused) {
    (void)unused;
    const float level = 0.25F;
    float line[MOST_ROWS];
    for (int i = 0; i < MOST_ROWS; i++) {
        line[i] = level;
    }
    float mean = 0;
    scalar_kernels.average_along(
        line, 1, &(Windows){random_between(15, 25), 0, random_between(WINDOW_FADE_PX, 14), 1}, &mean);
    return mean > level - 1e-5F && mean < level + 1e-5F;
}

int main(void) {
    static const struct {
        const char *name;
        bool (*holds)(const Kernels *vector);
    } checks[] = {{"even light", even_light_keeps_its_level},
                  {"average_down", average_down_agrees},
                  {"average_along", average_along_agrees},
                  {"flag_above", flag_above_agrees}};
    const Kernels *vector = vector_kernels();
    const int count = vector ? (int)(sizeof checks / sizeof *checks) : 1;
    int failed = 0;
    for (int i = 0; i < count; i++) {
        int round = 0;
        while (round < ROUNDS && checks[i].holds(vector)) {
            round++;
        }
        if (round < ROUNDS) {
            printf("%s differs in round %d\n", checks[i].name, round);
            failed++;
        }
    }
    printf("%s: %d passed, %d failed\n", vector ? vector->name : "scalar", count - failed, failed);
    return failed > 0;
}
