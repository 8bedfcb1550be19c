#include "capture/sim/lens.h"

#include <math.h>

enum {
    OUTLINE_STEPS = 16,
    DISTORTION_ROUNDS = 8, // each gains more than a digit
};

// Far from the panel the formulas would fold back and draw its ghost.
static const double max_radius_squared = 4;
static const double min_nearness = 0.2;

static double stretch(const Lens *lens, SimPoint seen) {
    const double squared = seen.x * seen.x + seen.y * seen.y;
    return 1 + lens->distortion * (squared < max_radius_squared ? squared : max_radius_squared);
}

static SimPoint to_sensor(const Lens *lens, SimPoint place) {
    const double x = (place.x - lens->panel_centre.x) / lens->half_diagonal;
    const double y = (place.y - lens->panel_centre.y) / lens->half_diagonal;
    const double depth = 1 + lens->tilt.x * x + lens->tilt.y * y;
    const SimPoint ideal = {(lens->cosine * x - lens->sine * y) / depth + lens->off_axis.x,
                            (lens->sine * x + lens->cosine * y) / depth + lens->off_axis.y};
    SimPoint seen = ideal;
    for (int round = 0; round < DISTORTION_ROUNDS; round++) {
        const double factor = stretch(lens, seen);
        seen = (SimPoint){ideal.x / factor, ideal.y / factor};
    }
    return seen;
}

SimPoint sim_lens_to_frame(const Lens *lens, SimPoint place) {
    const SimPoint seen = to_sensor(lens, place);
    const double scale = lens->scale_px[COLOUR_GREEN];
    return (SimPoint){lens->axis_px.x + seen.x * scale, lens->axis_px.y + seen.y * scale};
}

SimPoint sim_lens_to_panel(const Lens *lens, Colour colour, double x_px, double y_px) {
    const SimPoint seen = {(x_px - lens->axis_px.x) / lens->scale_px[colour],
                           (y_px - lens->axis_px.y) / lens->scale_px[colour]};
    const double factor = stretch(lens, seen);
    const SimPoint ideal = {seen.x * factor - lens->off_axis.x, seen.y * factor - lens->off_axis.y};
    const double x = lens->cosine * ideal.x + lens->sine * ideal.y;
    const double y = lens->cosine * ideal.y - lens->sine * ideal.x;
    const double nearness = 1 - lens->tilt.x * x - lens->tilt.y * y;
    const double size = lens->half_diagonal / (nearness > min_nearness ? nearness : min_nearness);
    return (SimPoint){lens->panel_centre.x + x * size, lens->panel_centre.y + y * size};
}

// The panel's picture, in half diagonals from the lens's axis.
typedef struct {
    SimPoint low, high;
    double least_pitch;
} Extent;

static Extent measure_picture(const Lens *lens) {
    Extent extent = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}, INFINITY};
    for (int j = 0; j <= OUTLINE_STEPS; j++) {
        for (int i = 0; i <= OUTLINE_STEPS; i++) {
            const SimPoint place = {2 * lens->panel_centre.x * i / OUTLINE_STEPS,
                                    2 * lens->panel_centre.y * j / OUTLINE_STEPS};
            const SimPoint here = to_sensor(lens, place);
            const SimPoint right = to_sensor(lens, (SimPoint){place.x + 1, place.y});
            const SimPoint below = to_sensor(lens, (SimPoint){place.x, place.y + 1});
            extent.low = (SimPoint){fmin(extent.low.x, here.x), fmin(extent.low.y, here.y)};
            extent.high = (SimPoint){fmax(extent.high.x, here.x), fmax(extent.high.y, here.y)};
            extent.least_pitch = fmin(extent.least_pitch, fmin(hypot(right.x - here.x, right.y - here.y),
                                                               hypot(below.x - here.x, below.y - here.y)));
        }
    }
    return extent;
}

static int32_t fitted_size(int32_t wanted, double low, double high, double margin, double scale) {
    return wanted > 0 ? wanted : 2 * (int32_t)ceil((fmax(-low, high) + margin) * scale);
}

static double cut_axis(double low, double high, int32_t size, double scale, bool far_side, double share) {
    const double lost = (high - low) * share;
    return far_side ? size - (high - lost) * scale : -(low + lost) * scale;
}

static Blur blur_of(const SimOptics *optics, double sampling_px) {
    const double pixel_variance = 1.0 / 12;
    const double core = sqrt(optics->blur_px * optics->blur_px + pixel_variance) / sampling_px;
    const double skirt = sqrt(4 * optics->blur_px * optics->blur_px + pixel_variance) / sampling_px;
    return (Blur){
        .sigma = {core, skirt},
        .weight = {1 - optics->halo, optics->halo},
        .reach = fmax(3.5 * core, optics->halo > 0 ? 2.4 * skirt : 0),
    };
}

Lens sim_lens_new(const Shot *shot) {
    const SimOptics *optics = &shot->scene.optics;
    const SimPoint centre = {shot->scene.panel.pixel_cols / 2.0, shot->scene.panel.pixel_rows / 2.0};
    const double half_diagonal = hypot(centre.x, centre.y);
    Lens lens = {
        .panel_centre = centre,
        .half_diagonal = half_diagonal,
        .tilt = {optics->keystone_x * half_diagonal / centre.x,
                 optics->keystone_y * half_diagonal / centre.y},
        .off_axis = {optics->off_axis_x, optics->off_axis_y},
        .cosine = cos(optics->angle_deg * M_PI / 180),
        .sine = sin(optics->angle_deg * M_PI / 180),
        .distortion = optics->distortion,
    };
    const Extent extent = measure_picture(&lens);
    const double scale = optics->sampling_px / extent.least_pitch;
    lens.scale_px[COLOUR_RED] = scale + optics->fringe_px;
    lens.scale_px[COLOUR_GREEN] = scale;
    lens.scale_px[COLOUR_BLUE] = scale - optics->fringe_px;
    lens.sampling_px = scale / half_diagonal;
    lens.blur = blur_of(optics, lens.sampling_px);
    lens.width = fitted_size(optics->width, extent.low.x, extent.high.x, optics->margin, scale);
    lens.height = fitted_size(optics->height, extent.low.y, extent.high.y, optics->margin, scale);
    lens.axis_px = (SimPoint){(lens.width - 1) / 2.0, (lens.height - 1) / 2.0};
    const bool far_side = shot->cut_side >= 2;
    if (shot->cut_share > 0 && shot->cut_side % 2 == 0) {
        lens.axis_px.x = cut_axis(extent.low.x, extent.high.x, lens.width, scale, far_side, shot->cut_share);
    } else if (shot->cut_share > 0) {
        lens.axis_px.y = cut_axis(extent.low.y, extent.high.y, lens.height, scale, far_side, shot->cut_share);
    }
    lens.axis_px.x += shot->nudge_px.x;
    lens.axis_px.y += shot->nudge_px.y;
    return lens;
}

void sim_frame_size(const SimScene *scene, int32_t *width, int32_t *height) {
    const Shot shot = sim_shot_of_role(scene, FRAME_WHITE);
    const Lens lens = sim_lens_new(&shot);
    *width = lens.width;
    *height = lens.height;
}

SimPoint sim_locate(const SimScene *scene, FrameRole role, double x_mm, double y_mm) {
    const Shot shot = sim_shot_of_role(scene, role);
    const Lens lens = sim_lens_new(&shot);
    const double pitch_mm = panel_pitch_mm(&scene->panel);
    return sim_lens_to_frame(&lens, (SimPoint){x_mm / pitch_mm, y_mm / pitch_mm});
}
