// A flaw ignores the grid. It is drawn as a cloud of points, each of which takes or adds a little light
// and is blurred by itself, so that a fibre far thinner than a camera pixel removes exactly its share.
#include "capture/sim/view.h"

#include "capture/sim/outline.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

enum {
    POINTS_PER_PX = 50,
    MIN_POINTS = 610,
    MAX_POINTS = 2000000,
    SKIRT_THINNING = 8, // so wide a blur needs fewer points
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
    Outline outline;
    Patch patch;
    SimPoint *places; // on the panel, for each sample of the patch
} Drawing;

// One part of the point spread at the flaw's place. An oval one is round in its own measure of distance.
typedef struct {
    double xx, yy, xy;                // a squared distance is xx x x + yy y y + xy x y
    double reach, reach_px;           // in that measure, and in the frame
    float profile[PROFILE_STEPS + 1]; // by squared distance up to its reach
} Spot;

// What a point of the flaw adds behind each filter, and the colour of that light.
typedef struct {
    double light[COLOUR_COUNT];
    Colour colour;
} Change;

// The point at (along, across), each from -1/2 to 1/2, of the flaw's bounding strip.
static SimPoint place_in_flaw(const Drawing *drawing, double along, double across) {
    const double bend = drawing->flaw->bend_deg * M_PI / 180;
    double x = along * drawing->length;
    double y = across * drawing->width;
    if (drawing->outline.curls) {
        const SimPoint on_path = sim_outline_path(&drawing->outline, along, y / drawing->length);
        x = on_path.x * drawing->length;
        y = on_path.y * drawing->length;
    } else if (fabs(bend) > 1e-3) {
        const double radius = drawing->length / bend;
        x = (radius + y) * sin(along * bend);
        y = (radius + y) * cos(along * bend) - radius * sin(bend / 2) / (bend / 2);
    }
    return (SimPoint){drawing->centre.x + x * drawing->cosine - y * drawing->sine,
                      drawing->centre.y + x * drawing->sine + y * drawing->cosine};
}

static double strength_at(const Drawing *drawing, double along, double across) {
    const double radius = 2 * sqrt(along * along + across * across);
    if (!drawing->linear && radius > sim_outline_radius(&drawing->outline, along, across)) {
        return 0;
    }
    return drawing->flaw->truth.kind == KIND_BUBBLE && radius < bubble_inner_radius ? bubble_inner_strength
                                                                                    : 1;
}

// False where the flaw adds nothing.
static bool light_change(const Drawing *drawing, SimPoint place, Change *change) {
    const View *view = drawing->view;
    const SimScene *scene = &view->shot->scene;
    const bool side_lit = view->shot->shows == SHOWS_SURFACE;
    change->colour = COLOUR_GREEN;
    for (Colour filter = 0; filter < COLOUR_COUNT; filter++) {
        change->light[filter] = side_lit ? scene->shot.side_light * drawing->flaw->scatter *
                                               (1 - scene->sensor.filter_loss[filter])
                                         : drawing->flaw->glow * view->white[filter];
    }
    DotAddress dot;
    if (side_lit || !sim_lattice_is_open(&scene->glass, place, &dot) || dot.col < 0 || dot.row < 0 ||
        dot.col >= view->light.cols || dot.row >= view->light.rows) {
        return change->light[COLOUR_GREEN] != 0;
    }
    const size_t index = dot_light_index(&view->light, dot.col, dot.row);
    const double level = drawing->flaw->truth.level;
    const double light = drawing->flaw->truth.kind == KIND_WHITE_SPOT
                             ? fmax(level * view->light.lit[index] - view->light.shown[index], 0)
                             : (level - 1) * view->light.shown[index];
    change->colour = scene->panel.stripes[dot.col % DOTS_PER_PIXEL];
    for (Colour filter = 0; filter < COLOUR_COUNT; filter++) {
        change->light[filter] += light * view->response[filter][dot.col % DOTS_PER_PIXEL];
    }
    return light != 0 || drawing->flaw->glow > 0;
}

static void spread_point(Drawing *drawing, const Spot *spot, SimPoint place, const Change *change,
                         double area) {
    const View *view = drawing->view;
    const Patch *patch = &drawing->patch;
    const SimPoint at = sim_lens_to_frame(&view->lens, place);
    const double reach = spot->reach_px;
    const double steps_per_area = PROFILE_STEPS / pow(spot->reach, 2);
    const int32_t left = (int32_t)fmax(ceil(at.x - reach), patch->x);
    const int32_t right = (int32_t)fmin(at.x + reach, patch->x + patch->width - 1);
    const int32_t bottom = (int32_t)fmin(at.y + reach, patch->y + patch->height - 1);
    for (int32_t y = (int32_t)fmax(ceil(at.y - reach), patch->y); y <= bottom; y++) {
        const float light[2] = {(float)(area * change->light[view->filters[y & 1][0]]),
                                (float)(area * change->light[view->filters[y & 1][1]])};
        for (int32_t x = left; x <= right; x++) {
            const size_t index = (size_t)(y - patch->y) * patch->width + (x - patch->x);
            const double across = drawing->places[index].x - place.x;
            const double down = drawing->places[index].y - place.y;
            const double step =
                (across * (spot->xx * across + spot->xy * down) + spot->yy * down * down) * steps_per_area;
            if (step < PROFILE_STEPS) {
                patch->values[index] += light[x & 1] * spot->profile[(int32_t)step];
            }
        }
    }
}

// `oval` has a determinant of 1, and shapes the blur.
static void tabulate_spot(Spot *spot, const View *view, const Blur *blur, Spread oval, double share) {
    const double longest = (oval.xx + oval.yy) / 2 + hypot((oval.xx - oval.yy) / 2, oval.xy);
    *spot = (Spot){.xx = oval.yy, .yy = oval.xx, .xy = -2 * oval.xy, .reach = blur->reach};
    // With room for fringing, and for the change of scale over the frame.
    spot->reach_px =
        1.1 * blur->reach * sqrt(longest) * view->lens.sampling_px + fabs(view->shot->scene.optics.fringe_px);
    for (size_t i = 0; i < COUNT_OF(blur->sigma) && blur->weight[i] > 0; i++) {
        const double spread = 2 * blur->sigma[i] * blur->sigma[i];
        const double fall = exp(-blur->reach * blur->reach / PROFILE_STEPS / spread);
        double value = share * blur->weight[i] * sqrt(fall) / (M_PI * spread);
        for (int32_t step = 0; step < PROFILE_STEPS; step++) {
            spot->profile[step] += (float)value;
            value *= fall;
        }
    }
}

static const Spread round_spread = {1, 1, 0};

static void tabulate_core(Spot *spot, const Drawing *drawing, Colour colour) {
    const View *view = drawing->view;
    const Lens *lens = &view->lens;
    Blur blur = lens->blur;
    Spread oval = round_spread;
    if (lens->blur_varies) {
        const Spread core = sim_lens_spread(lens, drawing->centre);
        const double factor = pow(lens->colour_blur[colour], 2);
        oval = (Spread){factor * core.xx + lens->pixel_variance, factor * core.yy + lens->pixel_variance,
                        factor * core.xy};
        const double variance = sqrt(oval.xx * oval.yy - oval.xy * oval.xy);
        oval = (Spread){oval.xx / variance, oval.yy / variance, oval.xy / variance};
        const double growth = sqrt(variance) / blur.sigma[0];
        blur.sigma[0] *= growth;
        blur.sigma[1] *= growth;
        blur.reach *= growth;
    }
    tabulate_spot(spot, view, &blur, oval, 1 - view->shot->scene.optics.skirt);
}

static void tabulate_skirt(Spot *spot, const View *view) {
    const SimOptics *optics = &view->shot->scene.optics;
    const double sigma = optics->skirt_width * view->lens.core_sigma;
    const Blur blur = {.sigma = {sigma}, .weight = {1}, .reach = 3.2 * sigma};
    tabulate_spot(spot, view, &blur, round_spread, optics->skirt);
}

static bool lay_out_patch(Drawing *drawing, double reach_px) {
    const View *view = drawing->view;
    const SimPoint at = sim_lens_to_frame(&view->lens, drawing->centre);
    const double radius =
        0.6 * drawing->outline.extent * (drawing->length + drawing->width) * view->lens.sampling_px +
        reach_px;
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

// `spots` has one for each colour of light, `stride` apart.
static void draw_points(Drawing *drawing, const Spot *spots, int32_t stride, int32_t thinning) {
    const double extent = drawing->outline.extent;
    const double area = drawing->length * drawing->width * extent * extent;
    const double wanted = POINTS_PER_PX * area * pow(drawing->view->lens.sampling_px, 2);
    const int32_t count = (int32_t)fmin(fmax(wanted, MIN_POINTS), MAX_POINTS) / thinning;
    for (int32_t i = 0; i < count; i++) {
        // Steps of the golden ratio cover a strip of any shape evenly, and never fall in with the dots.
        const double along = extent * ((i + 0.5) / count - 0.5);
        const double across = extent * ((uint32_t)i * golden_step * 0x1p-32 - 0.5);
        const double strength = strength_at(drawing, along, across);
        const SimPoint place = place_in_flaw(drawing, along, across);
        Change change;
        if (strength > 0 && light_change(drawing, place, &change)) {
            spread_point(drawing, &spots[stride * change.colour], place, &change, strength * area / count);
        }
    }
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
        .outline = sim_outline_new(&view->shot->scene, flaw),
    };
    Spot cores[COLOUR_COUNT];
    Spot skirt = {0};
    if (view->shot->scene.optics.skirt > 0) {
        tabulate_skirt(&skirt, view);
    }
    double reach_px = skirt.reach_px;
    for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
        tabulate_core(&cores[colour], &drawing, colour);
        reach_px = fmax(reach_px, cores[colour].reach_px);
    }
    if (!lay_out_patch(&drawing, reach_px)) {
        return (Patch){0};
    }
    draw_points(&drawing, cores, 1, 1);
    if (skirt.reach > 0) {
        draw_points(&drawing, &skirt, 0, SKIRT_THINNING);
    }
    free(drawing.places);
    return drawing.patch;
}
