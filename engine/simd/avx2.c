#include "engine/simd/kernels.h"

#ifdef __x86_64__

#include <immintrin.h>

// Only these functions use AVX2, and only after the processor was asked.
#define AVX2 __attribute__((target("avx2")))

enum {
    PREFETCH_BYTES = 192, // the processor does not see ahead by itself in so many rows at once
};

AVX2 static inline __m256 weights_at(__m256 distance, __m256 peak) {
    const __m256 size = _mm256_andnot_ps(_mm256_set1_ps(-0.0F), distance);
    const __m256 weight = _mm256_sub_ps(peak, _mm256_mul_ps(size, _mm256_set1_ps(1.0F / WINDOW_FADE_PX)));
    return _mm256_min_ps(_mm256_max_ps(weight, _mm256_setzero_ps()), _mm256_set1_ps(1));
}

// Lanes past the last window repeat it, so that they read nothing further.
AVX2 static inline __m256 centres_from(const Windows *windows, int32_t index) {
    const __m256i lanes =
        _mm256_add_epi32(_mm256_set1_epi32(index), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    const __m256 indices = _mm256_cvtepi32_ps(_mm256_min_epi32(lanes, _mm256_set1_epi32(windows->count - 1)));
    return _mm256_add_ps(_mm256_set1_ps(windows->first),
                         _mm256_mul_ps(indices, _mm256_set1_ps(windows->step)));
}

AVX2 __attribute__((always_inline)) static inline void average_down_of(const Columns *columns, int32_t bits,
                                                                       Windows windows, float *means) {
    const __m256 a = _mm256_loadu_ps(columns->tone->a);
    const __m256 b = _mm256_loadu_ps(columns->tone->b);
    const __m256 c = _mm256_loadu_ps(columns->tone->c);
    const __m256i shift = _mm256_set1_epi32(columns->tone->shift);
    const __m256 peak = _mm256_set1_ps(window_peak(&windows));
    const __m256 scale = _mm256_set1_ps(1 / windows.size);
    const Columns source = *columns;
    for (int32_t i = 0; i < windows.count; i += KERNEL_LANES) {
        const __m256 centres = centres_from(&windows, i);
        const RowRange range = window_rows(&windows, i, KERNEL_LANES, source.rows);
        const uint8_t *first = (const uint8_t *)source.samples + i * (bits / 8);
        __m256 y = _mm256_set1_ps((float)range.first);
        __m256 sum = _mm256_setzero_ps();
        for (int32_t row = range.first; row <= range.last; row++) {
            const void *at = first + row * source.row_bytes;
            _mm_prefetch((const char *)at + PREFETCH_BYTES, _MM_HINT_T0);
            const __m256i whole = bits == 8 ? _mm256_cvtepu8_epi32(_mm_loadl_epi64(at))
                                            : _mm256_cvtepu16_epi32(_mm_loadu_si128(at));
            const __m256i piece = _mm256_srlv_epi32(whole, shift);
            const __m256 value = _mm256_cvtepi32_ps(whole);
            __m256 light = _mm256_mul_ps(value, _mm256_permutevar8x32_ps(c, piece));
            light = _mm256_mul_ps(value, _mm256_add_ps(_mm256_permutevar8x32_ps(b, piece), light));
            light = _mm256_add_ps(_mm256_permutevar8x32_ps(a, piece), light);
            sum = _mm256_add_ps(sum, _mm256_mul_ps(weights_at(_mm256_sub_ps(y, centres), peak), light));
            y = _mm256_add_ps(y, _mm256_set1_ps(1));
        }
        _mm256_storeu_ps(means + i, _mm256_mul_ps(sum, scale));
    }
}

AVX2 static void average_down(const Columns *columns, const Windows *windows, float *means) {
    if (columns->bits == 8) {
        average_down_of(columns, 8, *windows, means);
    } else {
        average_down_of(columns, 16, *windows, means);
    }
}

AVX2 static void average_along(const float *line, int32_t stride, const Windows *windows, float *means) {
    const __m256 peak = _mm256_set1_ps(window_peak(windows));
    const __m256 lead = _mm256_set1_ps(window_peak(windows) * WINDOW_FADE_PX - 1);
    const int32_t taps = window_taps(windows);
    for (int32_t i = 0; i < windows->count; i += KERNEL_LANES) {
        const __m256 centres = centres_from(windows, i);
        const __m256i first = _mm256_cvttps_epi32(_mm256_sub_ps(centres, lead));
        const __m256i offsets = _mm256_mullo_epi32(first, _mm256_set1_epi32(stride));
        __m256 x = _mm256_cvtepi32_ps(first);
        __m256 sum = _mm256_setzero_ps();
        for (int32_t tap = 0; tap < taps; tap++) {
            const __m256 values = _mm256_i32gather_ps(line + tap * stride, offsets, sizeof *line);
            sum = _mm256_add_ps(sum, _mm256_mul_ps(weights_at(_mm256_sub_ps(x, centres), peak), values));
            x = _mm256_add_ps(x, _mm256_set1_ps(1));
        }
        _mm256_storeu_ps(means + i, _mm256_mul_ps(sum, _mm256_set1_ps(1 / windows->size)));
    }
}

AVX2 static void flag_above(const float *values, const float *limits, int32_t count, uint8_t bit,
                            uint8_t *flags) {
    int32_t i = 0;
    for (; i + KERNEL_LANES <= count; i += KERNEL_LANES) {
        const __m256 above =
            _mm256_cmp_ps(_mm256_loadu_ps(values + i), _mm256_loadu_ps(limits + i), _CMP_GT_OQ);
        for (unsigned lanes = _mm256_movemask_ps(above); lanes; lanes &= lanes - 1) {
            flags[i + __builtin_ctz(lanes)] |= bit;
        }
    }
    scalar_kernels.flag_above(values + i, limits + i, count - i, bit, flags + i);
}

const Kernels *vector_kernels(void) {
    static const Kernels kernels = {"avx2", average_down, average_along, flag_above};
    return __builtin_cpu_supports("avx2") ? &kernels : NULL;
}

#endif
