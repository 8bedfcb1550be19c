// A flaw ignores the grid. It is drawn as a cloud of points, each of which takes or adds a little light
// and is blurred by itself, so that a fibre far thinner than a camera pixel removes exactly its share.
#include "capture/sim/view.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

enum {
    POINTS_PER_PX = 50,
    MIN_POINTS = 610,
    MAX_POINTS = 2000000,
    PROFILE_STEPS = 1024,
};

static const uint32_t golden_step = 0x9e3779b9; // of 2^32

// A bubble bends light at its rim, and hardly at all inside.
static const double bubble_inner_radius = 0.68;
static const double bubble_inner_strength = 0.27;

typedef struct {
    const View *view;
    const SimDefect *flaw;
    SimPoint centre;
    double length, width; // panel pixels
    double cosine, sine;
    bool linear;
    Patch patch;
    SimPoint *places;                 // on the panel, for each sample of the patch
    float profile[PROFILE_STEPS + 1]; // of the blur, by squared distance up to its reach
} Drawing;

// The point at (along, across), each from -1/2 to 1/2, of the flaw's bounding strip.
static SimPoint place_in_flaw(const Drawing *drawing, double along, double across) {
    const double bend = drawing->flaw->bend_deg * M_PI / 180;
    double x = along * drawing->length;
    double y = across * drawing->width;
    if (fabs(bend) > 1e-3) {
        const double radius = drawing->length / bend;
        x = (radius + y) * sin(along * bend);
        y = (radius + y) * cos(along * bend) - radius * sin(bend / 2) / (bend / 2);
    }
    return (SimPoint){drawing->centre.x + x * drawing->cosine - y * drawing->sine,
                      drawing->centre.y + x * drawing->sine + y * drawing->cosine};
}

static double strength_at(const Drawing *drawing, double along, double across) {
    const double radius = 2 * sqrt(along * along + across * across);
    if (!drawing->linear && radius > 1) {
        return 0;
    }
    return drawing->flaw->truth.kind == KIND_BUBBLE && radius < bubble_inner_radius ? bubble_inner_strength
                                                                                    : 1;
}

// What the flaw adds at a place, behind each filter. False where it adds nothing.
static bool light_change(const Drawing *drawing, SimPoint place, double change[COLOUR_COUNT]) {
    const View *view = drawing->view;
    const SimScene *scene = &view->shot->scene;
    if (view->shot->shows == SHOWS_SURFACE) {
        change[0] = change[1] = change[2] = scene->shot.side_light * drawing->flaw->scatter;
        return true;
    }
    DotAddress dot;
    if (!sim_lattice_is_open(&scene->glass, place, &dot) || dot.col < 0 || dot.row < 0 ||
        dot.col >= view->light.cols || dot.row >= view->light.rows) {
        return false;
    }
    const size_t index = dot_light_index(&view->light, dot.col, dot.row);
    const double level = drawing->flaw->truth.level;
    const double light = drawing->flaw->truth.kind == KIND_WHITE_SPOT
                             ? fmax(level * view->light.lit[index] - view->light.shown[index], 0)
                             : (level - 1) * view->light.shown[index];
    for (Colour filter = 0; filter < COLOUR_COUNT; filter++) {
        change[filter] = light * view->response[filter][dot.col % DOTS_PER_PIXEL];
    }
    return light != 0;
}

// How far a point's light goes, with room for fringing and for the change of scale over the frame.
static double reach_px(const View *view) {
    return 1.1 * view->lens.blur.reach * view->lens.sampling_px + fabs(view->shot->scene.optics.fringe_px);
}

static void spread_point(Drawing *drawing, SimPoint place, const double change[COLOUR_COUNT], double area) {
    const View *view = drawing->view;
    const Patch *patch = &drawing->patch;
    const SimPoint at = sim_lens_to_frame(&view->lens, place);
    const double reach = reach_px(view);
    const double steps_per_area = PROFILE_STEPS / pow(view->lens.blur.reach, 2);
    const int32_t left = (int32_t)fmax(ceil(at.x - reach), patch->x);
    const int32_t right = (int32_t)fmin(at.x + reach, patch->x + patch->width - 1);
    const int32_t bottom = (int32_t)fmin(at.y + reach, patch->y + patch->height - 1);
    for (int32_t y = (int32_t)fmax(ceil(at.y - reach), patch->y); y <= bottom; y++) {
        for (int32_t x = left; x <= right; x++) {
            const size_t index = (size_t)(y - patch->y) * patch->width + (x - patch->x);
            const double across = drawing->places[index].x - place.x;
            const double down = drawing->places[index].y - place.y;
            const double step = (across * across + down * down) * steps_per_area;
            if (step < PROFILE_STEPS) {
                patch->values[index] +=
                    (float)(area * change[view->filters[y & 1][x & 1]]) * drawing->profile[(int32_t)step];
            }
        }
    }
}

static void tabulate_blur(Drawing *drawing) {
    const Blur *blur = &drawing->view->lens.blur;
    for (int32_t step = 0; step < PROFILE_STEPS; step++) {
        const double squared = (step + 0.5) / PROFILE_STEPS * blur->reach * blur->reach;
        for (size_t i = 0; i < COUNT_OF(blur->sigma); i++) {
            const double spread = 2 * blur->sigma[i] * blur->sigma[i];
            drawing->profile[step] += (float)(blur->weight[i] * exp(-squared / spread) / (M_PI * spread));
        }
    }
}

static bool lay_out_patch(Drawing *drawing) {
    const View *view = drawing->view;
    const SimPoint at = sim_lens_to_frame(&view->lens, drawing->centre);
    const double radius = 0.6 * (drawing->length + drawing->width) * view->lens.sampling_px + reach_px(view);
    Patch patch = {.x = (int32_t)fmax(at.x - radius, 0), .y = (int32_t)fmax(at.y - radius, 0)};
    patch.width = (int32_t)fmin(at.x + radius + 1, view->lens.width) - patch.x;
    patch.height = (int32_t)fmin(at.y + radius + 1, view->lens.height) - patch.y;
    if (patch.width <= 0 || patch.height <= 0) {
        return false;
    }
    patch.values = NEW(float, (size_t)patch.width *patch.height);
    drawing->places = NEW(SimPoint, (size_t)patch.width * patch.height);
    SimPoint *place = drawing->places;
    for (int32_t y = patch.y; y < patch.y + patch.height; y++) {
        for (int32_t x = patch.x; x < patch.x + patch.width; x++) {
            *place++ = sim_lens_to_panel(&view->lens, view->filters[y % 2][x % 2], x, y);
        }
    }
    drawing->patch = patch;
    return true;
}

Patch sim_flaw_patch(const View *view, const SimDefect *flaw) {
    const Finding *truth = &flaw->truth;
    if (defect_kind_has_dots(truth->kind) || truth->kind == KIND_MURA ||
        (view->shot->shows == SHOWS_SURFACE && flaw->scatter == 0)) {
        return (Patch){0};
    }
    const double pitch_um = view->shot->scene.panel.pixel_pitch_nm / 1000.0;
    Drawing drawing = {
        .view = view,
        .flaw = flaw,
        .centre = {truth->x_um / pitch_um, truth->y_um / pitch_um},
        .length = truth->length_um / pitch_um,
        .width = truth->width_um / pitch_um,
        .cosine = cos(truth->angle_deg * M_PI / 180),
        .sine = sin(truth->angle_deg * M_PI / 180),
        .linear = defect_kind_is_linear(truth->kind),
    };
    if (!lay_out_patch(&drawing)) {
        return (Patch){0};
    }
    tabulate_blur(&drawing);
    const double area = drawing.length * drawing.width;
    const double wanted = POINTS_PER_PX * area * pow(view->lens.sampling_px, 2);
    const int32_t count = (int32_t)fmin(fmax(wanted, MIN_POINTS), MAX_POINTS);
    for (int32_t i = 0; i < count; i++) {
        // Steps of the golden ratio cover a strip of any shape evenly, and never fall in with the dots.
        const double along = (i + 0.5) / count - 0.5;
        const double across = (uint32_t)i * golden_step * 0x1p-32 - 0.5;
        const double strength = strength_at(&drawing, along, across);
        const SimPoint place = place_in_flaw(&drawing, along, across);
        double change[COLOUR_COUNT];
        if (strength > 0 && light_change(&drawing, place, change)) {
            spread_point(&drawing, place, change, strength * area / count);
        }
    }
    free(drawing.places);
    return drawing.patch;
}
