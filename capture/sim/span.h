// A row of the sensor is drawn in stretches so short that the lens's map is straight over each.
#pragma once

#include "capture/sim/sim.h"

enum {
    SPAN_PX = 32, // straight to about a hundredth of a pixel
    FRACTION_BITS = 24,
};

// Every second sample of a stretch of one row: they lie behind the same filter.
typedef struct {
    Colour filter;
    SimPoint from, to; // on the panel; `to` is SPAN_PX further, even where the row ends before
    float *samples;
    int32_t length_px;
} Span;

static inline SimPoint span_place(const Span *span, double along_px) {
    return (SimPoint){span->from.x + (span->to.x - span->from.x) * (along_px / SPAN_PX),
                      span->from.y + (span->to.y - span->from.y) * (along_px / SPAN_PX)};
}

static inline int64_t span_fixed(double value) {
    return (int64_t)(value * (1 << FRACTION_BITS));
}
