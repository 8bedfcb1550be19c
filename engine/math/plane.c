#include "engine/math/plane.h"

#include "common/memory.h"
#include "engine/math/numbers.h"

#include <stdlib.h>
#include <string.h>

Plane plane_new(int32_t width, int32_t height) {
    return (Plane){width, height, NEW(float, (size_t)width *(size_t)height)};
}

Plane plane_copy(const Plane *plane) {
    const Plane copy = plane_new(plane->width, plane->height);
    memcpy(copy.values, plane->values, plane_size(plane) * sizeof(float));
    return copy;
}

void plane_free(Plane *plane) {
    free(plane->values);
    *plane = (Plane){0};
}

float plane_between(const Plane *plane, double x, double y) {
    const int32_t left = clamp_int(floor_int(x), 0, plane->width - 1);
    const int32_t top = clamp_int(floor_int(y), 0, plane->height - 1);
    const int32_t right = min_int(left + 1, plane->width - 1);
    const float across = (float)clamp(x - left, 0, 1);
    const float *upper = plane_row(plane, top);
    const float *lower = plane_row(plane, min_int(top + 1, plane->height - 1));
    const float above = upper[left] + across * (upper[right] - upper[left]);
    const float below = lower[left] + across * (lower[right] - lower[left]);
    return above + (float)clamp(y - top, 0, 1) * (below - above);
}

float plane_quantile(const Plane *plane, double share) {
    enum {
        ENOUGH_VALUES = 4096,
    };
    const size_t step = plane_size(plane) / ENOUGH_VALUES | 1;
    float *values = NEW(float, plane_size(plane) / step + 1);
    size_t count = 0;
    for (size_t i = 0; i < plane_size(plane); i += step) {
        values[count++] = plane->values[i];
    }
    const float result = quantile(values, count, share);
    free(values);
    return result;
}

Plane plane_shrink(const Plane *plane, int32_t block) {
    const Plane shrunk = plane_new((plane->width + block - 1) / block, (plane->height + block - 1) / block);
    float *sums = NEW(float, plane->width);
    for (int32_t y = 0; y < shrunk.height; y++) {
        const int32_t rows = min_int(block, plane->height - y * block);
        memset(sums, 0, plane->width * sizeof *sums);
        for (int32_t i = 0; i < rows; i++) {
            const float *row = plane_row(plane, y * block + i);
            for (int32_t x = 0; x < plane->width; x++) {
                sums[x] += row[x];
            }
        }
        for (int32_t x = 0; x < shrunk.width; x++) {
            const int32_t cols = min_int(block, plane->width - x * block);
            float sum = 0;
            for (int32_t i = 0; i < cols; i++) {
                sum += sums[x * block + i];
            }
            plane_row(&shrunk, y)[x] = sum / (float)(rows * cols);
        }
    }
    free(sums);
    return shrunk;
}

void plane_enlarge_row(const Plane *shrunk, int32_t block, int32_t y, int32_t width, float *row) {
    const double place = clamp((y + 0.5) / block - 0.5, 0, shrunk->height - 1);
    const float *upper = plane_row(shrunk, (int32_t)place);
    const float *lower = plane_row(shrunk, min_int((int32_t)place + 1, shrunk->height - 1));
    const float down = (float)(place - floor(place));
    const float first_offset = block % 2 ? 0 : 0.5F;
    float from = upper[0] + down * (lower[0] - upper[0]);
    int32_t x = 0;
    for (int32_t knot = 0; x < width; knot++) {
        const int32_t next = min_int(knot, shrunk->width - 1);
        const float to = upper[next] + down * (lower[next] - upper[next]);
        const float step = (to - from) / (float)block;
        const int32_t end = min_int(knot * block + block / 2, width);
        for (float value = from + first_offset * step; x < end; x++) {
            row[x] = value;
            value += step;
        }
        from = to;
    }
}
