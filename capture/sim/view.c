#include "capture/sim/view.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "common/vectorised.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    SPAN_PX = 32, // the lens's map is straight over so short a way, to about a hundredth of a pixel
    FRACTION_BITS = 24,
};

static const double bezel_mm = 1.7;
static const double bezel_share = 0.4; // of the light that the clean surface scatters

typedef float Lanes
    __attribute__((vector_size(LATTICE_LANES * sizeof(float)), aligned(sizeof(float)), may_alias));

static void set_filters(View *view) {
    const SimSensor *sensor = &view->shot->scene.sensor;
    for (int32_t site = 0; site < 4; site++) {
        const int32_t rggb = site ^ sensor->mosaic_phase;
        const Colour colour = rggb == 0 ? COLOUR_RED : rggb == 3 ? COLOUR_BLUE : COLOUR_GREEN;
        view->filters[site / 2][site % 2] = sensor->layout == LAYOUT_MONO ? COLOUR_GREEN : colour;
    }
}

// The camera is balanced for the panel's white, and exposed for the brightest place of the lattice.
static void set_response(View *view) {
    const SimScene *scene = &view->shot->scene;
    const double crosstalk = scene->sensor.crosstalk;
    const double by_distance[COLOUR_COUNT] = {1, crosstalk, crosstalk / 4};
    double peak = 0;
    for (Colour filter = 0; filter < COLOUR_COUNT; filter++) {
        double *response = view->response[filter];
        for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
            const Colour colour = scene->panel.stripes[stripe];
            response[stripe] = scene->sensor.layout == LAYOUT_MONO
                                   ? scene->sensor.mono_response[colour]
                                   : by_distance[abs((int)colour - (int)filter)];
        }
        const double sum = response[0] + response[1] + response[2];
        for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
            response[stripe] /= sum;
        }
        peak = fmax(peak, sim_kernel_peak(&view->kernel, response));
    }
    const double gain = scene->shot.white_peak * view->shot->exposure * view->shot->stray_gain /
                        (peak * (1 + scene->glass.unevenness / 2));
    for (Colour filter = 0; filter < COLOUR_COUNT; filter++) {
        for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
            view->response[filter][stripe] *= gain;
        }
        view->col_response[filter] = NEW(float, view->light.stride);
        for (int32_t col = 0; col < view->light.cols; col++) {
            view->col_response[filter][view->light.border + col] =
                (float)view->response[filter][col % DOTS_PER_PIXEL];
        }
    }
}

static void draw_flaw(void *context, size_t index) {
    View *view = context;
    view->patches[index] = sim_flaw_patch(view, &view->shot->scene.defects.items[index]);
}

View sim_view_new(const Shot *shot) {
    View view = {.shot = shot, .lens = sim_lens_new(shot), .patches = NEW(Patch, shot->scene.defects.count)};
    set_filters(&view);
    if (shot->shows == SHOWS_DOTS) {
        view.kernel = sim_kernel_new(&shot->scene.glass, &view.lens.blur);
        view.light = sim_dot_light_new(shot, view.kernel.cols);
        view.flare = sim_flare_new(&view.light);
        set_response(&view);
    }
    if (shot->shows != SHOWS_NOTHING) {
        parallel_for(shot->scene.defects.count, draw_flaw, &view);
    }
    return view;
}

void sim_view_free(View *view) {
    for (size_t i = 0; i < view->shot->scene.defects.count; i++) {
        free(view->patches[i].values);
    }
    for (Colour filter = 0; filter < COLOUR_COUNT; filter++) {
        free(view->col_response[filter]);
    }
    free(view->patches);
    free(view->kernel.weights);
    free(view->flare.cells);
    sim_dot_light_free(&view->light);
}

typedef struct {
    SimPoint place;
    float flare;
} Knot;

// Every second sample of a stretch of one row: they lie behind the same filter.
typedef struct {
    Colour filter;
    Knot from, to; // `to` is SPAN_PX further, even where the row ends before
    float *samples;
    int32_t length_px;
} Span;

static Knot knot_at(const View *view, Colour filter, int32_t x, int32_t y) {
    const SimScene *scene = &view->shot->scene;
    const SimPoint place = sim_lens_to_panel(&view->lens, filter, x, y);
    const double share = scene->optics.flare * scene->glass.fill_x * scene->glass.fill_y;
    return (Knot){place, (float)(share * sim_flare_at(&view->flare, place, view->response[filter]))};
}

static int64_t fixed(double value) {
    return (int64_t)(value * (1 << FRACTION_BITS));
}

// Inlined, so that the loops unroll where the kernel's size is a constant.
__attribute__((always_inline)) static inline void draw_sized(const View *view, const Span *span, int32_t cols,
                                                             int32_t rows) {
    const Kernel kernel = view->kernel;
    const DotLight light = view->light;
    const float *col_response = view->col_response[span->filter];
    const SimPoint from = span->from.place;
    const int64_t x_step = fixed((span->to.place.x - from.x) * (DOTS_PER_PIXEL * 2.0 / SPAN_PX));
    const int64_t y_step = fixed((span->to.place.y - from.y) * (2.0 / SPAN_PX));
    int64_t x = fixed(from.x * DOTS_PER_PIXEL - (cols - 1) / 2.0 + light.border);
    int64_t y = fixed(from.y - (rows - 1) / 2.0 + light.border);
    float flare = span->from.flare;
    const float flare_step = (span->to.flare - flare) * (2.0F / SPAN_PX);
    // The border is even, so one mask takes both the row's kind and the position in it.
    const uint64_t y_mask = ((uint64_t)kernel.row_kinds << kernel.y_bits) - 1;
    const uint64_t x_mask = ((uint64_t)1 << kernel.x_bits) - 1;
    for (int32_t i = 0; i < span->length_px; i += 2, x += x_step, y += y_step, flare += flare_step) {
        const uint64_t col = (uint64_t)x >> FRACTION_BITS; // huge where x is negative
        const uint64_t row = (uint64_t)y >> FRACTION_BITS;
        if (col >= (uint64_t)light.cols + light.border || row >= (uint64_t)light.rows + light.border) {
            span->samples[i] = flare;
            continue;
        }
        const uint64_t position = ((uint64_t)y >> (FRACTION_BITS - kernel.y_bits) & y_mask) << kernel.x_bits |
                                  ((uint64_t)x >> (FRACTION_BITS - kernel.x_bits) & x_mask);
        const float *weights = kernel.weights + position * rows * cols;
        const float *dots = light.shown + row * light.stride + col;
        Lanes sum = {0};
        for (int32_t across = 0; across < cols; across += LATTICE_LANES) {
            Lanes column = *(const Lanes *)(weights + across) * *(const Lanes *)(dots + across);
            for (int32_t down = 1; down < rows; down++) {
                column += *(const Lanes *)(weights + down * cols + across) *
                          *(const Lanes *)(dots + down * light.stride + across);
            }
            sum += column * *(const Lanes *)(col_response + col + across);
        }
        sum += __builtin_shufflevector(sum, sum, 4, 5, 6, 7, 0, 1, 2, 3);
        sum += __builtin_shufflevector(sum, sum, 2, 3, 0, 1, 6, 7, 4, 5);
        span->samples[i] = sum[0] + sum[1] + flare;
    }
}

VECTORISED static void draw_dots(const View *view, const Span *span) {
    const Kernel *kernel = &view->kernel;
    if (kernel->cols == LATTICE_LANES && kernel->rows == 2) {
        draw_sized(view, span, LATTICE_LANES, 2);
    } else if (kernel->cols == LATTICE_LANES && kernel->rows == 3) {
        draw_sized(view, span, LATTICE_LANES, 3);
    } else {
        draw_sized(view, span, kernel->cols, kernel->rows);
    }
}

static double blurred_step(double distance, double sigma) {
    return distance > 4 * sigma ? 1 : distance < -4 * sigma ? 0 : erfc(-distance / sigma * M_SQRT1_2) / 2;
}

static void draw_surface(const View *view, const Span *span) {
    const SimScene *scene = &view->shot->scene;
    const SimPoint centre = view->lens.panel_centre;
    const double bezel = bezel_mm / panel_pitch_mm(&scene->panel);
    const double sigma = view->lens.blur.sigma[0];
    const SimPoint from = span->from.place;
    const SimPoint step = {(span->to.place.x - from.x) / SPAN_PX, (span->to.place.y - from.y) / SPAN_PX};
    for (int32_t i = 0; i < span->length_px; i += 2) {
        const double x = centre.x - fabs(from.x + step.x * i - centre.x);
        const double y = centre.y - fabs(from.y + step.y * i - centre.y);
        const double inside = x < y ? x : y;
        const double light = (1 - bezel_share) * blurred_step(inside, sigma) +
                             bezel_share * blurred_step(inside + bezel, sigma);
        span->samples[i] = (float)(scene->shot.side_light * light);
    }
}

static void add_patches(const View *view, int32_t y, float *row) {
    for (size_t i = 0; i < view->shot->scene.defects.count; i++) {
        const Patch *patch = &view->patches[i];
        if (y >= patch->y && y < patch->y + patch->height) {
            for (int32_t x = 0; x < patch->width; x++) {
                row[patch->x + x] += patch->values[(size_t)(y - patch->y) * patch->width + x];
            }
        }
    }
}

VECTORISED static void vignette(const View *view, int32_t y, float *row) {
    const Lens *lens = &view->lens;
    const double loss = view->shot->scene.optics.vignetting;
    const float falloff = (float)(loss / (1 - loss) / pow(lens->scale_px[COLOUR_GREEN], 2));
    const float axis = (float)lens->axis_px.x;
    const float down = (float)(y - lens->axis_px.y);
    for (int32_t x = 0; x < lens->width; x++) {
        const float across = (float)x - axis;
        row[x] /= 1 + falloff * (across * across + down * down);
    }
}

void sim_view_row(const View *view, int32_t y, float *row) {
    const int32_t width = view->lens.width;
    if (view->shot->shows == SHOWS_NOTHING) {
        memset(row, 0, width * sizeof *row);
        return;
    }
    for (int32_t first = 0; first < 2; first++) {
        Span span = {.filter = view->filters[y % 2][first]};
        span.to = knot_at(view, span.filter, first, y);
        for (int32_t x = first; x < width; x += SPAN_PX) {
            span.from = span.to;
            span.to = knot_at(view, span.filter, x + SPAN_PX, y);
            span.samples = row + x;
            span.length_px = width - x < SPAN_PX ? width - x : SPAN_PX;
            (view->shot->shows == SHOWS_DOTS ? draw_dots : draw_surface)(view, &span);
        }
    }
    add_patches(view, y, row);
    vignette(view, y, row);
}
