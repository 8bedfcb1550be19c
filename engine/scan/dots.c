#include "engine/scan/dots.h"

#include "common/memory.h"
#include "engine/debug.h"
#include "engine/explain/gross.h"

#include <stdlib.h>

// A dot is judged only if this much of a cell around its centre is in view, and as much around its neighbours
// in the row, whose light mixes with its own.
static const double IN_VIEW_CELLS = 0.42;

enum {
    NEIGHBOURS = 2, // each way
};

static bool is_in_view(const Photograph *photograph, DotAddress dot) {
    bool in_view = true;
    for (int32_t col = dot.col - NEIGHBOURS; col <= dot.col + NEIGHBOURS && in_view; col += 2 * NEIGHBOURS) {
        in_view =
            field_has(photograph->field, grid_at(photograph->grid, (Point){dot_centre_u(col), dot.row + 0.5}),
                      IN_VIEW_CELLS * photograph->pitch_px);
    }
    return in_view;
}

// Gives each value that is not known that of the nearest known one in its line. Returns whether any was.
static bool fill_line(float *values, bool *known, ptrdiff_t stride, int32_t count) {
    int32_t last = -1;
    for (int32_t i = 0; i < count; i++) {
        last = last < 0 && known[i * stride] ? i : last;
    }
    for (int32_t i = 0; i < count && last >= 0; i++) {
        last = known[i * stride] ? i : last;
        values[i * stride] = values[last * stride];
    }
    for (int32_t i = 0; i < count && last >= 0; i++) {
        known[i * stride] = true;
    }
    return last >= 0;
}

// So that the normal level does not sag toward the frame's border.
static void fill_unseen(const Plane *stripe, const bool *seen) {
    bool *known = NEW(bool, plane_size(stripe));
    for (size_t i = 0; i < plane_size(stripe); i++) {
        known[i] = seen[i];
    }
    for (int32_t y = 0; y < stripe->height; y++) {
        fill_line(plane_row(stripe, y), known + (size_t)y * stripe->width, 1, stripe->width);
    }
    for (int32_t x = 0; x < stripe->width; x++) {
        fill_line(stripe->values + x, known + x, stripe->width, stripe->height);
    }
    free(known);
}

static void classify(const Photograph *photograph, View *view) {
    const DotMap *map = &view->deviation;
    const size_t size = plane_size(&map->stripes[0]);
    bool *seen = NEW(bool, DOTS_PER_PIXEL *size);
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        for (size_t i = 0; i < size; i++) {
            seen[stripe * size + i] =
                is_in_view(photograph, (DotAddress){(int32_t)(i % map->cols) * DOTS_PER_PIXEL + stripe,
                                                    (int32_t)(i / map->cols)});
        }
        fill_unseen(&map->stripes[stripe], seen + stripe * size);
    }
    view_classify(view);
    for (size_t i = 0; i < DOTS_PER_PIXEL * size; i++) {
        if (!seen[i]) {
            map->stripes[i / size].values[i % size] = 0;
            view->cell_deviation.values[i % size] = 0;
        }
    }
    free(seen);
}

static Sighting sighting_of(const Grid *grid, double pitch_px, const Finding *finding) {
    const Point from = grid_at(grid, dot_centre(finding->dot));
    const Point to = grid_at(grid, dot_centre(finding->last_dot));
    Sighting sighting = {finding->kind, {(from.x + to.x) / 2, (from.y + to.y) / 2}, .level = finding->level};
    if (defect_kind_is_line(finding->kind)) {
        sighting.length_px = hypot(to.x - from.x, to.y - from.y);
        sighting.width_px = finding->dot.row == finding->last_dot.row ? pitch_px : pitch_px / DOTS_PER_PIXEL;
        sighting.angle_deg = remainder(atan2(to.y - from.y, to.x - from.x), M_PI) * 180 / M_PI;
    }
    return sighting;
}

uint8_t *scan_dots(const Photograph *photograph, const Colour stripes[DOTS_PER_PIXEL],
                   SightingList *sightings) {
    const Grid *grid = photograph->grid;
    const double pitch_px = photograph->pitch_px;
    const Optics optics = optics_typical(photograph->picture->channels, stripes, pitch_px);
    // With no white frame to go by, a lit dot is taken to reach full scale.
    Plane even =
        plane_new((int32_t)grid->cols / NORMAL_BLOCK_CELLS + 1, (int32_t)grid->rows / NORMAL_BLOCK_CELLS + 1);
    for (size_t i = 0; i < plane_size(&even); i++) {
        even.values[i] = 1;
    }
    const View imagined_white = {.normal = {even, even, even}};
    View view = {photograph->lit ? FRAME_WHITE : FRAME_BLACK, photograph->picture, .exposure = 1,
                 .grid = *grid, .optics = &optics};
    view.white = photograph->lit ? &view : &imagined_white;
    view.deviation = dot_map_sample(view.picture, grid, &optics, false);
    classify(photograph, &view);
    Suspects suspects = suspects_find(&view);
    debug_view(photograph->debug, &view, &suspects);
    uint8_t *explained = NEW(uint8_t, plane_size(&view.cell_deviation));
    FindingList findings = {0};
    for (size_t i = 0; i < suspects.clusters.count; i++) {
        const Cluster *cluster = &suspects.clusters.items[i];
        if (gross_has_dead_line(&view, cluster) || gross_is_plain_dots(&view, cluster)) {
            gross_dots(&view, &(Panel){0}, cluster, &findings);
        }
    }
    for (size_t i = 0; i < findings.count; i++) {
        const Finding *finding = &findings.items[i];
        APPEND(sightings, sighting_of(grid, pitch_px, finding));
        for (int32_t row = finding->dot.row; row <= finding->last_dot.row; row++) {
            for (int32_t col = finding->dot.col; col <= finding->last_dot.col; col++) {
                explained[(size_t)row * suspects.cols + col / DOTS_PER_PIXEL] = true;
            }
        }
    }
    finding_list_free(&findings);
    suspects_free(&suspects);
    view_free(&view);
    plane_free(&even);
    return explained;
}
