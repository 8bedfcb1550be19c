#include "capture/sim/lens.h"

#include "capture/sim/streams.h"

#include <math.h>

enum {
    OUTLINE_STEPS = 16,
    DISTORTION_ROUNDS = 8, // each gains more than a digit
};

// Far from the panel the formulas would fold back and draw its ghost.
static const double max_radius_squared = 4, max_moustache_squared = 1.6;
static const double min_nearness = 0.2;

static double stretch(const Lens *lens, SimPoint seen) {
    const double squared = seen.x * seen.x + seen.y * seen.y;
    const double near = squared < max_moustache_squared ? squared : max_moustache_squared;
    return 1 + lens->distortion * (squared < max_radius_squared ? squared : max_radius_squared) +
           lens->moustache * near * near;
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

static void set_field_blur(Lens *lens, const SimOptics *optics) {
    lens->blur_varies = optics->corner_blur != 0 || optics->astigmatism != 0 || optics->red_blur != 0 ||
                        optics->blue_blur != 0;
    lens->core_sigma = optics->blur_px / lens->sampling_px;
    lens->pixel_variance = 1 / (12 * lens->sampling_px * lens->sampling_px);
    lens->corner_blur = optics->corner_blur;
    lens->astigmatism = optics->astigmatism;
    lens->colour_blur[COLOUR_RED] = 1 + optics->red_blur;
    lens->colour_blur[COLOUR_GREEN] = 1;
    lens->colour_blur[COLOUR_BLUE] = 1 + optics->blue_blur;
    const SimPoint off = {optics->sharpest_x * lens->half_diagonal, optics->sharpest_y * lens->half_diagonal};
    lens->sharpest =
        (SimPoint){lens->panel_centre.x + off.x - lens->laid.x, lens->panel_centre.y + off.y - lens->laid.y};
    lens->field_squared =
        pow(lens->panel_centre.x + fabs(off.x), 2) + pow(lens->panel_centre.y + fabs(off.y), 2);
}

Spread sim_lens_spread(const Lens *lens, SimPoint place) {
    const double x = place.x - lens->sharpest.x;
    const double y = place.y - lens->sharpest.y;
    const double squared = x * x + y * y + 1e-9;
    const double field = squared < lens->field_squared ? squared / lens->field_squared : 1;
    const double sigma = lens->core_sigma * (1 + lens->corner_blur * field);
    const double oval = 1 + fabs(lens->astigmatism) * field;
    const double longer = sigma * sigma * oval * oval;
    const double shorter = sigma * sigma / (oval * oval);
    const double across = lens->astigmatism > 0 ? shorter : longer;
    const double excess = (longer + shorter - 2 * across) / squared; // along the radius
    const SimPoint shake = lens->shake;
    return (Spread){across + excess * x * x + shake.x * shake.x, across + excess * y * y + shake.y * shake.y,
                    excess * x * y + shake.x * shake.y};
}

// A short exposure sees only a part of one swing.
static void sway(Lens *lens, const Shot *shot) {
    const SimScene *scene = &shot->scene;
    const double whole_swing = 4; // in white exposures
    const double sigma = scene->shot.shake_px * fmin(shot->exposure / whole_swing, 1) / lens->sampling_px;
    const double angle = (scene->shot.shake_deg - scene->optics.angle_deg) * M_PI / 180;
    lens->shake = (SimPoint){sigma * cos(angle), sigma * sin(angle)};
    lens->blur_varies |= sigma > 0;
}

// The frame and the scale belong to the bench, and are settled before this.
static void lay_panel(Lens *lens, const SimScene *scene) {
    Random random = random_new(scene->seed, STREAM_LAID);
    const double distance =
        scene->unit.laid_mm * random_between(&random, 0.5, 1.3) / panel_pitch_mm(&scene->panel);
    const double direction = random_within(&random, M_PI);
    const double angle_deg = scene->optics.angle_deg + random_within(&random, scene->unit.laid_deg);
    lens->laid = (SimPoint){distance * cos(direction), distance * sin(direction)};
    lens->off_axis.x += (lens->cosine * lens->laid.x - lens->sine * lens->laid.y) / lens->half_diagonal;
    lens->off_axis.y += (lens->sine * lens->laid.x + lens->cosine * lens->laid.y) / lens->half_diagonal;
    lens->cosine = cos(angle_deg * M_PI / 180);
    lens->sine = sin(angle_deg * M_PI / 180);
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
        .moustache = optics->moustache,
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
    lay_panel(&lens, &shot->scene);
    set_field_blur(&lens, optics);
    sway(&lens, shot);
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
