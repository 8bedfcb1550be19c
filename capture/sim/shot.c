#include "capture/sim/shot.h"

#include "capture/sim/streams.h"

#include <math.h>

// Another product, one of another shape, or one that differs by so little that only counting shows it.
static void replace_panel(Panel *panel, Random *random) {
    switch (random_below(random, 3)) {
    case 0:
        panel->pixel_cols -= panel->pixel_cols / 5;
        panel->pixel_rows -= panel->pixel_rows / 5;
        break;
    case 1:
        panel->pixel_rows -= panel->pixel_rows / 4;
        break;
    default:
        panel->pixel_cols += 1 + random_below(random, 8);
    }
}

static void spoil_optics(Shot *shot, Random *random) {
    SimOptics *optics = &shot->scene.optics;
    switch (shot->scene.fault) {
    case SIM_FAULT_CUT_OFF:
        shot->cut_side = random_below(random, 4);
        shot->cut_share = random_log_between(random, 0.02, 0.25);
        break;
    case SIM_FAULT_FEW_PIXELS:
        optics->sampling_px = random_between(random, 2.2, 3.8);
        break;
    case SIM_FAULT_DEFOCUS:
        optics->blur_px = optics->sampling_px * random_between(random, 0.42, 0.8);
        optics->halo = optics->skirt = 0; // the lens's own faults vanish in so much blur
        optics->corner_blur = optics->astigmatism = optics->red_blur = optics->blue_blur = 0;
        break;
    case SIM_FAULT_WRONG_PANEL:
        replace_panel(&shot->scene.panel, random);
        break;
    case SIM_FAULT_NO_PANEL:
        shot->shows = shot->shows == SHOWS_DOTS ? SHOWS_DOTS : SHOWS_NOTHING;
        shot->no_panel = true;
        shot->backlight = 0;
        shot->scene.unit.dust = 0;
        break;
    case SIM_FAULT_FLICKER: {
        // A longer exposure spans more of the backlight's pulses.
        Random moment = random_new(shot->noise_seed, STREAM_FAULT);
        shot->flicker.depth = random_log_between(random, 0.05, 0.3) / fmax(shot->exposure, 1);
        shot->flicker.bands = random_log_between(random, 4, 24);
        shot->flicker.phase = random_within(&moment, M_PI);
        break;
    }
    case SIM_FAULT_LAMP_OFF:
        shot->scene.room.lux = fmax(shot->scene.room.lux, random_log_between(random, 20, 150));
        break;
    case SIM_FAULT_CEILING:
        shot->ceiling = random_between(random, 0.75, 0.92);
        shot->stray_gain = shot->ceiling * random_log_between(random, 1.6, 4) / shot->scene.shot.white_peak;
        break;
    case SIM_FAULT_TURNED: {
        const double turn_deg = random_between(random, 8, 40);
        optics->angle_deg =
            90 * round(optics->angle_deg / 90) + (random_chance(random, 0.5) ? turn_deg : -turn_deg);
        break;
    }
    case SIM_FAULT_NO_MARGIN:
        shot->backdrop = random_between(random, 0.8, 1.2);
        break;
    default:
        break;
    }
}

static void spoil_white(Shot *shot, Random *random) {
    switch (shot->scene.fault) {
    case SIM_FAULT_SWAPPED:
        shot->exposure = shot->scene.shot.exposure_ratio;
        shot->even_drive = 0;
        break;
    case SIM_FAULT_BLACK_TWICE:
        shot->even_drive = 0;
        break;
    case SIM_FAULT_WHITE_CLIPPED:
        shot->stray_gain = random_between(random, 2.5, 6) / shot->scene.shot.white_peak;
        break;
    case SIM_FAULT_WHITE_DARK:
        shot->stray_gain = random_log_between(random, 0.003, 0.015) / shot->scene.shot.white_peak;
        break;
    default:
        break;
    }
}

static void spoil_black(Shot *shot, Random *random) {
    const SimScene *scene = &shot->scene;
    switch (scene->fault) {
    case SIM_FAULT_SWAPPED:
        shot->exposure = 1;
        shot->even_drive = 1;
        break;
    case SIM_FAULT_WHITE_TWICE:
        shot->exposure = random_chance(random, 0.5) ? 1 : shot->exposure;
        shot->even_drive = 1;
        break;
    case SIM_FAULT_BLACK_CLIPPED:
        shot->exposure = random_between(random, 3, 8) * scene->glass.contrast_ratio / scene->shot.white_peak;
        break;
    case SIM_FAULT_LENS_CAP:
        shot->shows = SHOWS_NOTHING;
        break;
    case SIM_FAULT_LAMP_OFF:
        shot->backlight = 0;
        break;
    case SIM_FAULT_MOVED: {
        // Whole pixels along a row are the trap: the lattice then fits as well as before.
        const bool by_pixels = random_chance(random, 0.3);
        const double pixels = by_pixels ? 1 + random_below(random, 4) : random_log_between(random, 1.2, 10);
        const double angle = (by_pixels ? scene->optics.angle_deg : random_within(random, 180)) * M_PI / 180;
        const double distance_px = pixels * scene->optics.sampling_px;
        shot->nudge_px = (SimPoint){distance_px * cos(angle), distance_px * sin(angle)};
        break;
    }
    default:
        break;
    }
}

static Shot plain_shot(const SimScene *scene, uint64_t number) {
    Random noise = random_new(scene->seed, STREAM_NOISE);
    noise = random_new(random_bits(&noise) + scene->take, number);
    return (Shot){
        .scene = *scene,
        .shows = SHOWS_DOTS,
        .even_drive = 1,
        .exposure = 1,
        .stray_gain = 1,
        .backlight = 1,
        .ceiling = 1,
        .noise_seed = random_bits(&noise),
    };
}

Shot sim_shot_of_role(const SimScene *scene, FrameRole role) {
    Shot shot = plain_shot(scene, role);
    Random random = random_new(scene->seed, STREAM_FAULT);
    if (role == FRAME_WHITE) {
        spoil_white(&shot, &random);
    } else if (role == FRAME_BLACK) {
        shot.even_drive = 0;
        shot.exposure = scene->shot.exposure_ratio;
        shot.nudge_px = (SimPoint){scene->shot.nudge_x_px, scene->shot.nudge_y_px};
        spoil_black(&shot, &random);
    } else if (role == FRAME_SURFACE) {
        shot.shows = scene->fault == SIM_FAULT_BAD_SURFACE ? SHOWS_DOTS : SHOWS_SURFACE;
        shot.nudge_px = (SimPoint){scene->shot.nudge_x_px / 2, scene->shot.nudge_y_px / 2};
    } else {
        shot.shows = scene->fault == SIM_FAULT_BAD_DARK ? SHOWS_DOTS : SHOWS_NOTHING;
        shot.exposure = scene->shot.exposure_ratio;
    }
    spoil_optics(&shot, &random); // a scene has one fault, so this draws the same numbers for every role
    return shot;
}

Shot sim_shot_of_pattern(const SimScene *scene, const float *drive, double exposure) {
    Shot shot = plain_shot(scene, FRAME_ROLE_COUNT);
    shot.exposure = exposure;
    // The pattern is made for the panel that was named.
    shot.drive = scene->fault == SIM_FAULT_WRONG_PANEL ? NULL : drive;
    shot.even_drive = drive[0];
    Random random = random_new(scene->seed, STREAM_FAULT);
    spoil_optics(&shot, &random);
    return shot;
}
