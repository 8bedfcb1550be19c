#include "engine/math/numbers.h"

float quantile(float *values, size_t count, double share) {
    if (count == 0) {
        return 0;
    }
    const ptrdiff_t wanted = (ptrdiff_t)(share * (double)(count - 1) + 0.5);
    ptrdiff_t low = 0;
    ptrdiff_t high = (ptrdiff_t)count - 1;
    while (low < high) {
        const float pivot = values[wanted];
        ptrdiff_t left = low;
        ptrdiff_t right = high;
        while (left <= right) {
            while (values[left] < pivot) {
                left++;
            }
            while (pivot < values[right]) {
                right--;
            }
            if (left <= right) {
                const float swapped = values[left];
                values[left++] = values[right];
                values[right--] = swapped;
            }
        }
        low = right < wanted ? left : low;
        high = wanted < left ? right : high;
    }
    return values[wanted];
}

float median(float *values, size_t count) {
    return quantile(values, count, 0.5);
}

VECTORISED float dot_product(const float *a, const float *b, size_t count) {
    enum {
        LANES = 16, // separate sums, which the compiler keeps in vector registers
    };
    float sums[LANES] = {0};
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        for (size_t lane = 0; lane < LANES; lane++) {
            sums[lane] += a[i + lane] * b[i + lane];
        }
    }
    float total = 0;
    for (; i < count; i++) {
        total += a[i] * b[i];
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        total += sums[lane];
    }
    return total;
}

enum {
    TABLE_REACH = 6, // standard deviations each way
    TABLE_STEPS = 64,
    TABLE_LAST = 2 * TABLE_REACH * TABLE_STEPS,
};

static float below_table[TABLE_LAST + 2], density_table[TABLE_LAST + 2];

__attribute__((constructor)) static void fill_tables(void) {
    for (int i = 0; i <= TABLE_LAST + 1; i++) {
        const double z = (double)i / TABLE_STEPS - TABLE_REACH;
        below_table[i] = (float)(erfc(-z / M_SQRT2) / 2);
        density_table[i] = (float)(exp(-z * z / 2) / sqrt(2 * M_PI));
    }
}

static float look_up(const float *table, float z) {
    const float place = lesser(greater((z + TABLE_REACH) * TABLE_STEPS, 0), TABLE_LAST);
    const int index = (int)place;
    return table[index] + (place - (float)index) * (table[index + 1] - table[index]);
}

float normal_below(float z) {
    return look_up(below_table, z);
}

float normal_density(float z) {
    return look_up(density_table, z);
}

float trimmed_mean(float *values, size_t count) {
    const float low = quantile(values, count, 0.25);
    const float high = quantile(values, count, 0.75);
    float sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += lesser(greater(values[i], low), high);
    }
    return count ? sum / (float)count : 0;
}
