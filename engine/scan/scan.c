#include "engine/scan.h"

#include "common/memory.h"
#include "engine/debug.h"
#include "engine/frame_set.h"
#include "engine/math/numbers.h"
#include "engine/mura/contrast.h"
#include "engine/mura/patches.h"
#include "engine/scan/flaws.h"
#include "engine/scan/free_grid.h"
#include "engine/scan/plainness.h"

#include <stdlib.h>

// A picture whose brighter part has less than this share of full scale shows black.
static const float LEAST_LIT = 0.03F;
// With fewer pixels for a cell, its three dots blur into one.
static const double LEAST_DOT_PITCH_PX = 4.5;
// A finer wave is the sensor's own pattern.
static const double LEAST_PITCH_PX = 1.9;
// Without a scale the visibility of mura is unknown, and without a lattice moire cannot be taken out. So
// only what is plain to see is reported.
static const double LEAST_MURA_CONTRAST = 0.06;

enum {
    SPECTRUM_PX = 1024, // five pitches at the highest magnification
    LEAST_SIDE_PX = 16,
    MURA_BLOCK = 4, // of the field's blocks
    LEAST_MURA_SIDE = 12,
};

static bool find_lattice(const Picture *picture, Lattice *lattice) {
    const Frame *frame = picture->frame;
    const int32_t width = min_int(frame->width, SPECTRUM_PX);
    const int32_t height = min_int(frame->height, SPECTRUM_PX);
    return lattice_find(picture,
                        (Area){(frame->width - width) / 2, (frame->height - height) / 2, width, height, 1}, 0,
                        lattice);
}

static void find_mura(const Field *field, const DebugSink *debug, SightingList *sightings) {
    if (!field->all_usable ||
        min_int(field->light.width, field->light.height) < MURA_BLOCK * LEAST_MURA_SIDE) {
        return;
    }
    Plane light = plane_shrink(&field->light, MURA_BLOCK);
    Plane contrast = contrast_of_light(&light);
    const MuraList found = mura_find(&contrast, LEAST_MURA_CONTRAST);
    const double block_px = MURA_BLOCK * field->block_px;
    for (size_t i = 0; i < found.count; i++) {
        const Mura *mura = &found.items[i];
        APPEND(sightings, (Sighting){KIND_MURA,
                                     {mura->centre.x * block_px - 0.5, mura->centre.y * block_px - 0.5},
                                     mura->length * block_px,
                                     mura->width * block_px,
                                     mura->angle_rad * 180 / M_PI,
                                     block_px,
                                     mura->contrast});
    }
    debug_signed(debug, "mura", &contrast, 0.1F);
    free(found.items);
    plane_free(&light);
    plane_free(&contrast);
}

// Returns NULL, or the reason why what it found are no defects. `field` is the photograph's.
static const char *find_defects(const Photograph *photograph, Field *field, const Colour *stripes,
                                SightingList *sightings) {
    uint8_t *explained = stripes ? scan_dots(photograph, stripes, sightings) : NULL;
    const char *reason = plainness_of_sightings(photograph, explained, sightings);
    if (!reason && explained) {
        field_leave_out(field, photograph->picture, photograph->grid, explained);
    }
    if (!reason && photograph->lit) {
        reason = plainness_of_light(field);
    }
    if (!reason) {
        Residual residual = residual_measure(photograph, explained);
        scan_flaws(photograph, &residual, sightings);
        residual_free(&residual);
        reason = plainness_of_sightings(photograph, explained, sightings);
    }
    if (!reason && photograph->lit) {
        find_mura(photograph->field, photograph->debug, sightings);
    }
    free(explained);
    return reason;
}

static Scan scan_picture(const Picture *picture, const DebugSink *debug) {
    Plane survey = picture_survey(picture);
    Lattice lattice;
    Grid grid;
    Colour stripes[DOTS_PER_PIXEL];
    Scan scan = {.lit = plane_quantile(&survey, 0.8) > LEAST_LIT,
                 .has_grid = find_lattice(picture, &lattice) && lattice_pitch_px(&lattice) > LEAST_PITCH_PX &&
                             free_grid_lock(picture, &lattice, &grid, stripes)};
    plane_free(&survey);
    if (scan.has_grid) {
        const Tangent centre = grid_tangent(&grid, grid_centre(&grid));
        scan.pitch_px = tangent_pitch_px(&centre);
        scan.angle_deg = atan2(centre.per_u.y, centre.per_u.x) * 180 / M_PI;
        scan.dots_resolved = scan.pitch_px >= LEAST_DOT_PITCH_PX;
    }
    debug_frame(debug, scan.lit ? FRAME_WHITE : FRAME_BLACK, picture, scan.has_grid ? &grid : NULL);
    Field field = field_measure(picture, scan.pitch_px, scan.lit);
    const Photograph photograph = {picture,       &field,   scan.has_grid ? &grid : NULL,
                                   scan.pitch_px, scan.lit, debug};
    scan.unreadable = find_defects(&photograph, &field, scan.dots_resolved ? stripes : NULL, &scan.sightings);
    scan.sightings.count = scan.unreadable ? 0 : scan.sightings.count;
    field_free(&field);
    return scan;
}

Scan engine_scan(const Frame *frame, const DebugSink *debug) {
    FrameSet frames;
    Error impossible; // one frame always matches itself
    if (min_int(frame->width, frame->height) < LEAST_SIDE_PX ||
        !frame_set_open((const Frame *[FRAME_ROLE_COUNT]){[FRAME_WHITE] = frame}, NULL, false, &frames,
                        &impossible)) {
        return (Scan){.unreadable = "it has too few pixels"};
    }
    const Scan scan = scan_picture(frames.pictures[FRAME_WHITE], debug);
    frame_set_close(&frames);
    return scan;
}

void scan_free(Scan *scan) {
    free(scan->sightings.items);
    *scan = (Scan){0};
}
