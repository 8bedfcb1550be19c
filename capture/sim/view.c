#include "capture/sim/view.h"

#include "capture/sim/develop.h"
#include "common/memory.h"
#include "common/parallel.h"
#include "common/vectorised.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double bezel_mm = 1.7;
static const double bezel_share = 0.4; // of the light that the clean surface scatters

static void set_filters(View *view) {
    const SimSensor *sensor = &view->shot->scene.sensor;
    for (int32_t site = 0; site < 4; site++) {
        const int32_t rggb = site ^ sensor->mosaic_phase;
        const Colour colour = rggb == 0 ? COLOUR_RED : rggb == 3 ? COLOUR_BLUE : COLOUR_GREEN;
        view->filters[site / 2][site % 2] = sensor->layout == LAYOUT_MONO ? COLOUR_GREEN : colour;
    }
}

// The brightest place of an evenly lit panel whose stripes give this light.
static double lattice_peak(const View *view, const double stripe_light[DOTS_PER_PIXEL]) {
    const SimScene *scene = &view->shot->scene;
    double core = view->lens.blur_varies ? 0 : sim_kernel_peak(&view->kernel, stripe_light);
    for (size_t i = 0; i < COUNT_OF(view->psfs) && view->psfs[i].weight > 0; i++) {
        core += sim_psf_peak(&view->psfs[i], &view->lens, stripe_light);
    }
    const double mean = (stripe_light[0] + stripe_light[1] + stripe_light[2]) / DOTS_PER_PIXEL *
                        sim_lattice_open_share(&scene->glass);
    return core + scene->optics.skirt * (mean - core);
}

// Of the picture that the camera gives: its colour matrix makes each stripe stronger in its own channel.
static double picture_peak(const View *view) {
    const SimSensor *sensor = &view->shot->scene.sensor;
    double seen[COLOUR_COUNT][DOTS_PER_PIXEL];
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        double light[COLOUR_COUNT] = {view->response[0][stripe], view->response[1][stripe],
                                      view->response[2][stripe]};
        if (sensor->development != SIM_DEVELOP_OWN) {
            sim_apply_matrix(sensor, light);
        }
        for (Colour filter = 0; filter < COLOUR_COUNT; filter++) {
            seen[filter][stripe] = light[filter];
        }
    }
    return fmax(lattice_peak(view, seen[0]), fmax(lattice_peak(view, seen[1]), lattice_peak(view, seen[2])));
}

// The camera is exposed for the brightest place of the lattice.
static void set_response(View *view) {
    const SimScene *scene = &view->shot->scene;
    const bool mono = scene->sensor.layout == LAYOUT_MONO;
    double mixing[COLOUR_COUNT][COLOUR_COUNT];
    sim_colour_mixing(scene->sensor.crosstalk, mixing);
    const double *mono_response = scene->sensor.mono_response;
    for (Colour filter = 0; filter < COLOUR_COUNT; filter++) {
        for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
            const Colour colour = scene->panel.stripes[stripe];
            view->response[filter][stripe] =
                mono ? mono_response[colour] / (mono_response[0] + mono_response[1] + mono_response[2])
                     : mixing[filter][colour];
        }
    }
    const double gain = scene->shot.white_peak * view->shot->exposure * view->shot->stray_gain /
                        (picture_peak(view) * (1 + scene->glass.unevenness / 2));
    for (Colour filter = 0; filter < COLOUR_COUNT; filter++) {
        const double filter_gain = gain * (1 - scene->sensor.filter_loss[filter]);
        for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
            view->response[filter][stripe] *= filter_gain;
        }
        view->white[filter] = filter_gain * sim_lattice_open_share(&scene->glass) / DOTS_PER_PIXEL;
        view->col_response[filter] = NEW(float, view->light.stride);
        for (int32_t col = 0; col < view->light.cols; col++) {
            view->col_response[filter][view->light.border + col] =
                (float)(view->response[filter][col % DOTS_PER_PIXEL] * (1 - scene->optics.skirt));
        }
    }
}

static void spread_skirt(void *context, size_t filter) {
    View *view = context;
    const SimScene *scene = &view->shot->scene;
    if (scene->optics.skirt == 0 || (scene->sensor.layout == LAYOUT_MONO && filter != COLOUR_GREEN)) {
        return;
    }
    double stripe_light[DOTS_PER_PIXEL];
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        stripe_light[stripe] =
            view->response[filter][stripe] * scene->optics.skirt * sim_lattice_open_share(&scene->glass);
    }
    view->skirts[filter] =
        sim_skirt_new(&view->light, scene->optics.skirt_width * view->lens.core_sigma, stripe_light);
}

static double lit_share(const Shot *shot) {
    if (!shot->drive) {
        return shot->backlight * shot->even_drive;
    }
    const size_t dots = (size_t)panel_dot_cols(&shot->scene.panel) * shot->scene.panel.pixel_rows;
    double sum = 0;
    for (size_t i = 0; i < dots; i++) {
        sum += shot->drive[i];
    }
    return shot->backlight * sum / (double)dots;
}

static void light_dots(View *view) {
    const SimScene *scene = &view->shot->scene;
    const double halo = scene->optics.halo;
    if (!view->lens.blur_varies) {
        view->kernel = sim_kernel_new(&scene->glass, &view->lens.blur);
    } else {
        view->psfs[0] = sim_psf_new(scene, &view->lens, 1, 1 - halo);
        view->psfs[1] = halo > 0 ? sim_psf_new(scene, &view->lens, 2, halo) : (Psf){0};
    }
    const int32_t border = view->kernel.cols + view->psfs[halo > 0].cols;
    view->light = sim_dot_light_new(view->shot, border);
    view->flare = sim_flare_new(&view->light);
    set_response(view);
    parallel_for(COLOUR_COUNT, spread_skirt, view);
    view->surround = sim_surround_new(view->shot, &view->lens, view->white, lit_share(view->shot));
}

static void draw_flaw(void *context, size_t index) {
    View *view = context;
    const SimScene *scene = &view->shot->scene;
    const SimDefect flaw = index < scene->defects.count
                               ? scene->defects.items[index]
                               : sim_dust_speck(scene, (int32_t)(index - scene->defects.count));
    view->patches[index] = sim_flaw_patch(view, &flaw);
}

View sim_view_new(const Shot *shot) {
    View view = {.shot = shot, .lens = sim_lens_new(shot)};
    view.patch_count = shot->scene.defects.count + shot->scene.unit.dust;
    view.patches = NEW(Patch, view.patch_count);
    view.motes = sim_motes_new(&shot->scene, &view.lens);
    view.smear = sim_smear_new(&shot->scene);
    set_filters(&view);
    if (shot->shows == SHOWS_DOTS) {
        light_dots(&view);
    }
    if (shot->shows != SHOWS_NOTHING) {
        parallel_for(view.patch_count, draw_flaw, &view);
    }
    return view;
}

void sim_view_free(View *view) {
    for (size_t i = 0; i < view->patch_count; i++) {
        free(view->patches[i].values);
    }
    for (Colour filter = 0; filter < COLOUR_COUNT; filter++) {
        free(view->col_response[filter]);
        free(view->skirts[filter].values);
    }
    sim_psf_free(&view->psfs[0]);
    sim_psf_free(&view->psfs[1]);
    free(view->patches);
    free(view->kernel.weights);
    free(view->flare.cells);
    sim_dot_light_free(&view->light);
}

static float flare_at(const View *view, Colour filter, SimPoint place) {
    const SimScene *scene = &view->shot->scene;
    const double share = scene->optics.flare * scene->glass.fill_x * scene->glass.fill_y;
    return (float)(share * sim_flare_at(&view->flare, place, view->response[filter]));
}

static void draw_flare(const Span *span, float from, float to) {
    const float step = (to - from) * (2.0F / SPAN_PX);
    for (int32_t i = 0; i < span->length_px; i += 2) {
        span->samples[i] = from;
        from += step;
    }
}

// Inlined, so that the loops unroll where the kernel's size is a constant.
__attribute__((always_inline)) static inline void draw_sized(const View *view, const Span *span, int32_t cols,
                                                             int32_t rows) {
    const Kernel kernel = view->kernel;
    const DotLight light = view->light;
    const float *col_response = view->col_response[span->filter];
    const SimPoint from = span->from;
    const int64_t x_step = span_fixed((span->to.x - from.x) * (DOTS_PER_PIXEL * 2.0 / SPAN_PX));
    const int64_t y_step = span_fixed((span->to.y - from.y) * (2.0 / SPAN_PX));
    int64_t x = span_fixed(from.x * DOTS_PER_PIXEL - (cols - 1) / 2.0 + light.border);
    int64_t y = span_fixed(from.y - (rows - 1) / 2.0 + light.border);
    // The border is even, so one mask takes both the row's kind and the position in it.
    const uint64_t y_mask = ((uint64_t)kernel.row_kinds << kernel.y_bits) - 1;
    const uint64_t x_mask = ((uint64_t)1 << kernel.x_bits) - 1;
    for (int32_t i = 0; i < span->length_px; i += 2, x += x_step, y += y_step) {
        const uint64_t col = (uint64_t)x >> FRACTION_BITS; // huge where x is negative
        const uint64_t row = (uint64_t)y >> FRACTION_BITS;
        if (col >= (uint64_t)light.cols + light.border || row >= (uint64_t)light.rows + light.border) {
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
        span->samples[i] += sum[0] + sum[1];
    }
}

VECTORISED static void draw_evenly_blurred(const View *view, const Span *span) {
    const Kernel *kernel = &view->kernel;
    if (kernel->cols == LATTICE_LANES && kernel->rows == 2) {
        draw_sized(view, span, LATTICE_LANES, 2);
    } else if (kernel->cols == LATTICE_LANES && kernel->rows == 3) {
        draw_sized(view, span, LATTICE_LANES, 3);
    } else {
        draw_sized(view, span, kernel->cols, kernel->rows);
    }
}

static void draw_smear(const View *view, const Span *span) {
    const double open_share = sim_lattice_open_share(&view->shot->scene.glass);
    double stripe_light[DOTS_PER_PIXEL];
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        stripe_light[stripe] = view->response[span->filter][stripe] * open_share;
    }
    sim_smear_draw(&view->smear, &view->flare, stripe_light, view->white[span->filter], span);
}

static void draw_dots(const View *view, const Span *span) {
    if (!view->lens.blur_varies) {
        draw_evenly_blurred(view, span);
    }
    for (size_t i = 0; i < COUNT_OF(view->psfs) && view->psfs[i].weight > 0; i++) {
        sim_psf_draw(&view->psfs[i], &view->lens, &view->light, view->col_response[span->filter], span);
    }
    if (view->skirts[span->filter].values) {
        sim_skirt_draw(&view->skirts[span->filter], span);
    }
    if ((view->smear.haze > 0 || view->smear.glow > 0) && !view->shot->no_panel) {
        draw_smear(view, span);
    }
    if (!view->surround.dark) {
        sim_surround_draw(&view->surround, span);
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
    const SimPoint from = span->from;
    const SimPoint step = {(span->to.x - from.x) / SPAN_PX, (span->to.y - from.y) / SPAN_PX};
    for (int32_t i = 0; i < span->length_px; i += 2) {
        const double x = centre.x - fabs(from.x + step.x * i - centre.x);
        const double y = centre.y - fabs(from.y + step.y * i - centre.y);
        const double inside = x < y ? x : y;
        const double light = (1 - bezel_share) * blurred_step(inside, sigma) +
                             bezel_share * blurred_step(inside + bezel, sigma);
        span->samples[i] =
            (float)(scene->shot.side_light * light * (1 - scene->sensor.filter_loss[span->filter]));
    }
}

static void add_patches(const View *view, int32_t y, float *row) {
    for (size_t i = 0; i < view->patch_count; i++) {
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

// A rolling shutter reads each row at another moment of the backlight's pulses.
static void flicker(const View *view, int32_t y, float *row) {
    const Shot *shot = view->shot;
    const double phase = 2 * M_PI * shot->flicker.bands * y / view->lens.height + shot->flicker.phase;
    const float gain = (float)(1 + shot->flicker.depth * (cos(phase) - cos(3 * phase) / 9 - 1));
    for (int32_t x = 0; x < view->lens.width; x++) {
        row[x] *= gain;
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
        span.to = sim_lens_to_panel(&view->lens, span.filter, first, y);
        float flare = flare_at(view, span.filter, span.to);
        for (int32_t x = first; x < width; x += SPAN_PX) {
            span.from = span.to;
            span.to = sim_lens_to_panel(&view->lens, span.filter, x + SPAN_PX, y);
            span.samples = row + x;
            span.length_px = width - x < SPAN_PX ? width - x : SPAN_PX;
            if (view->shot->shows == SHOWS_SURFACE) {
                draw_surface(view, &span);
                continue;
            }
            const float next_flare = flare_at(view, span.filter, span.to);
            draw_flare(&span, flare, next_flare);
            draw_dots(view, &span);
            flare = next_flare;
        }
    }
    add_patches(view, y, row);
    vignette(view, y, row);
    sim_motes_shade(&view->motes, y, width, row);
    if (view->shot->flicker.depth > 0 && view->shot->shows == SHOWS_DOTS) {
        flicker(view, y, row);
    }
}
