#include "engine/simd/kernels.h"

#ifdef __aarch64__

#include <arm_neon.h>

enum {
    LANES = 4,
};

static inline float32x4_t weights_at(float32x4_t distance, float peak) {
    const float32x4_t fall = vmulq_n_f32(vabsq_f32(distance), 1.0F / WINDOW_FADE_PX);
    return vminq_f32(vmaxq_f32(vsubq_f32(vdupq_n_f32(peak), fall), vdupq_n_f32(0)), vdupq_n_f32(1));
}

// Lanes past the last window repeat it, so that they read nothing further.
static inline float32x4_t centres_from(const Windows *windows, int32_t index) {
    const int32x4_t lanes = vaddq_s32(vdupq_n_s32(index), (int32x4_t){0, 1, 2, 3});
    const float32x4_t indices = vcvtq_f32_s32(vminq_s32(lanes, vdupq_n_s32(windows->count - 1)));
    return vaddq_f32(vdupq_n_f32(windows->first), vmulq_n_f32(indices, windows->step));
}

static inline float32x4_t pick(uint8x16x2_t table, uint8x16_t bytes) {
    return vreinterpretq_f32_u8(vqtbl2q_u8(table, bytes));
}

static void average_down(const Columns *columns, const Windows *windows, float *means) {
    const uint8x16x2_t a = vld1q_u8_x2((const uint8_t *)columns->tone->a);
    const uint8x16x2_t b = vld1q_u8_x2((const uint8_t *)columns->tone->b);
    const uint8x16x2_t c = vld1q_u8_x2((const uint8_t *)columns->tone->c);
    const int32x4_t shift = vdupq_n_s32(-columns->tone->shift);
    const float peak = window_peak(windows);
    for (int32_t i = 0; i < windows->count; i += LANES) {
        const float32x4_t centres = centres_from(windows, i);
        const RowRange range = window_rows(windows, i, LANES, columns->rows);
        const uint8_t *first = (const uint8_t *)columns->samples + i * (columns->bits / 8);
        float32x4_t sum = vdupq_n_f32(0);
        for (int32_t y = range.first; y <= range.last; y++) {
            const void *at = first + y * columns->row_bytes;
            const uint32x4_t whole =
                vmovl_u16(columns->bits == 8 ? vget_low_u16(vmovl_u8(vld1_u8(at))) : vld1_u16(at));
            const uint32x4_t piece = vandq_u32(vshlq_u32(whole, shift), vdupq_n_u32(TONE_PIECES - 1));
            // The four bytes of each lane's float in a table.
            const uint8x16_t bytes =
                vreinterpretq_u8_u32(vmlaq_n_u32(vdupq_n_u32(0x03020100), piece, 0x04040404));
            const float32x4_t value = vcvtq_f32_u32(whole);
            float32x4_t light = vmulq_f32(value, pick(c, bytes));
            light = vmulq_f32(value, vaddq_f32(pick(b, bytes), light));
            light = vaddq_f32(pick(a, bytes), light);
            sum =
                vaddq_f32(sum, vmulq_f32(weights_at(vsubq_f32(vdupq_n_f32((float)y), centres), peak), light));
        }
        vst1q_f32(means + i, vmulq_n_f32(sum, 1 / windows->size));
    }
}

static void average_along(const float *line, int32_t stride, const Windows *windows, float *means) {
    const float peak = window_peak(windows);
    const int32_t taps = window_taps(windows);
    for (int32_t i = 0; i < windows->count; i += LANES) {
        const float32x4_t centres = centres_from(windows, i);
        const int32x4_t first = vcvtq_s32_f32(vsubq_f32(centres, vdupq_n_f32(peak * WINDOW_FADE_PX - 1)));
        const int32x4_t offsets = vmulq_n_s32(first, stride);
        float32x4_t x = vcvtq_f32_s32(first);
        float32x4_t sum = vdupq_n_f32(0);
        for (int32_t tap = 0; tap < taps; tap++) {
            const float *at = line + tap * stride;
            const float32x4_t values = {at[offsets[0]], at[offsets[1]], at[offsets[2]], at[offsets[3]]};
            sum = vaddq_f32(sum, vmulq_f32(weights_at(vsubq_f32(x, centres), peak), values));
            x = vaddq_f32(x, vdupq_n_f32(1));
        }
        vst1q_f32(means + i, vmulq_n_f32(sum, 1 / windows->size));
    }
}

static void flag_above(const float *values, const float *limits, int32_t count, uint8_t bit, uint8_t *flags) {
    int32_t i = 0;
    for (; i + 2 * LANES <= count; i += 2 * LANES) {
        const uint32x4_t low = vcgtq_f32(vld1q_f32(values + i), vld1q_f32(limits + i));
        const uint32x4_t high = vcgtq_f32(vld1q_f32(values + i + LANES), vld1q_f32(limits + i + LANES));
        const uint8x8_t above = vmovn_u16(vcombine_u16(vmovn_u32(low), vmovn_u32(high)));
        vst1_u8(flags + i, vorr_u8(vld1_u8(flags + i), vand_u8(above, vdup_n_u8(bit))));
    }
    scalar_kernels.flag_above(values + i, limits + i, count - i, bit, flags + i);
}

// Every 64-bit ARM processor has NEON.
const Kernels *vector_kernels(void) {
    static const Kernels kernels = {"neon", average_down, average_along, flag_above};
    return &kernels;
}

#endif
