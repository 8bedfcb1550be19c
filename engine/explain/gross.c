#include "engine/explain/gross.h"

#include "common/memory.h"
#include "engine/math/moments.h"
#include "engine/optics/hot_pixels.h"

#include <stdlib.h>

// Less than these strengths is noise or spill. The map's levels are good to about this share.
static const float least_strength[] = {[FRAME_WHITE] = 0.35F, [FRAME_BLACK] = 0.02F};
static const float SPILL_SHARE = 0.35F, STRENGTH_UNCERTAINTY = 0.2F;
// A dot that has lost the first share, or gained the second, is not merely under a speck or beside a spot.
static const float DEAD = 0.62F, LIT = 0.15F;
// A dot's sample, as a share of full scale, from which some of its pixels have clipped.
static const float CLIPPING_SAMPLE = 0.75F;
// A solid ellipse has this share of the area that its moments give.
static const double SOLID_SHARE = 0.85;

enum {
    // Longer than any fibre that a standard lets pass, so it does not matter if it is one.
    LINE_CELLS = 24,
    LINE_GAP_DOTS = 2, // a row may fail in one colour only
    SWEEPS = 6,
    MARGIN_DOTS = SPILL_REACH,
};

// The strength of each dot within a cluster's bounds, with the spill undone.
typedef struct {
    DotAddress origin;
    Plane strengths; // has a margin all round
} Levels;

static float *strength_at(const Levels *levels, int32_t col, int32_t row) {
    return plane_row(&levels->strengths, row - levels->origin.row) + col - levels->origin.col;
}

static DotAddress cluster_dot(const Cluster *cluster, size_t index) {
    const Cell cell = cluster->cells[index / DOTS_PER_PIXEL];
    return (DotAddress){cell.col * DOTS_PER_PIXEL + (int32_t)(index % DOTS_PER_PIXEL), cell.row};
}

static float strongest_neighbour(const Levels *levels, DotAddress dot) {
    float most = 0;
    for (int32_t i = 0; i < 9; i++) {
        most = greater(most, i == 4 ? 0 : *strength_at(levels, dot.col + i % 3 - 1, dot.row + i / 3 - 1));
    }
    return most;
}

static Levels undo_spill(const View *view, const Cluster *cluster) {
    const Levels levels = {
        {cluster->low.col * DOTS_PER_PIXEL - MARGIN_DOTS, cluster->low.row - 1},
        plane_new((cluster->high.col - cluster->low.col + 1) * DOTS_PER_PIXEL + 2 * MARGIN_DOTS,
                  cluster->high.row - cluster->low.row + 3)};
    const size_t count = cluster->count * DOTS_PER_PIXEL;
    for (size_t step = 0; step < SWEEPS * count; step++) {
        const DotAddress dot = cluster_dot(cluster, step % count);
        const int32_t stripe = dot.col % DOTS_PER_PIXEL;
        float unexplained = *dot_map_at(&view->deviation, dot.col, dot.row);
        for (int32_t y = -1; y <= 1; y++) {
            const float *row = strength_at(&levels, dot.col - SPILL_REACH, dot.row + y);
            for (int32_t x = 0; x <= 2 * SPILL_REACH; x++) {
                unexplained -= view->spill.down[1 + y] * view->spill.across[stripe][x] * row[x];
            }
        }
        float *strength = strength_at(&levels, dot.col, dot.row);
        *strength = (float)clamp(*strength + unexplained / spill_own_share(&view->spill, stripe), 0, 1.1);
    }
    return levels;
}

bool gross_has_clipped(const View *view, DotAddress dot) {
    const Point cell = dot_centre(dot);
    return view->role == FRAME_BLACK &&
           *dot_map_at(&view->deviation, dot.col, dot.row) * view_unit(view, dot.col % DOTS_PER_PIXEL, cell) >
               CLIPPING_SAMPLE;
}

static bool is_hot_pixel(const View *view, DotAddress dot) {
    return hot_pixel_near(view->picture, grid_at(&view->grid, dot_centre(dot)));
}

// Leaves only the dots that have failed.
static Levels failed_dots(const View *view, const Cluster *cluster) {
    Levels levels = undo_spill(view, cluster);
    const Levels failed = {levels.origin, plane_new(levels.strengths.width, levels.strengths.height)};
    for (size_t i = 0; i < cluster->count * DOTS_PER_PIXEL; i++) {
        const DotAddress dot = cluster_dot(cluster, i);
        const float strength = *strength_at(&levels, dot.col, dot.row);
        const bool alone = strength * SPILL_SHARE > strongest_neighbour(&levels, dot) || cluster->count <= 4;
        if (view->role == FRAME_BLACK && strength > least_strength[view->role] && alone &&
            is_hot_pixel(view, dot)) {
            continue;
        }
        if (strength > least_strength[view->role] / 2 && gross_has_clipped(view, dot)) {
            // How bright is unknown, and passing it would be the worse mistake.
            *strength_at(&failed, dot.col, dot.row) = 1;
        } else if (strength > least_strength[view->role] &&
                   strength > SPILL_SHARE * strongest_neighbour(&levels, dot)) {
            *strength_at(&failed, dot.col, dot.row) = lesser(strength, 1);
        }
    }
    plane_free(&levels.strengths);
    return failed;
}

static void append_dots(const View *view, const Panel *panel, DotAddress first, DotAddress last,
                        float strength, FindingList *findings) {
    const bool is_line = first.col != last.col || first.row != last.row;
    const bool lit = view->role == FRAME_BLACK;
    const DefectKind kind =
        is_line ? (lit ? KIND_BRIGHT_LINE : KIND_BLACK_LINE) : (lit ? KIND_BRIGHT_DOT : KIND_BLACK_DOT);
    Finding finding = finding_of_dots(panel, kind, first, last, lit ? strength : 1 - strength);
    finding.level_uncertainty = STRENGTH_UNCERTAINTY * strength;
    APPEND(findings, finding);
}

typedef struct {
    int32_t first, last; // steps along the scan
    float strength;
} Run;

// The next run of failed dots that is long enough for a line, from step `from`. Its dots are cleared.
static bool take_run(float *strengths, ptrdiff_t stride, int32_t steps, int32_t steps_per_cell, int32_t from,
                     Run *run) {
    int32_t first = -1;
    int32_t last = -1;
    for (int32_t i = from; i <= steps; i++) {
        const bool ended = first >= 0 && (i == steps || i - last > LINE_GAP_DOTS + 1);
        if (ended && last - first + 1 >= LINE_CELLS * steps_per_cell) {
            float sum = 0;
            int32_t count = 0;
            for (int32_t j = first; j <= last; j++) {
                sum += strengths[j * stride];
                count += strengths[j * stride] > 0;
                strengths[j * stride] = 0;
            }
            *run = (Run){first, last, sum / (float)count};
            return true;
        }
        first = ended ? -1 : first;
        if (i < steps && strengths[i * stride] > 0) {
            first = first < 0 ? i : first;
            last = i;
        }
    }
    return false;
}

// Returns how many. `findings` may be NULL.
static size_t take_lines(const View *view, const Panel *panel, const Levels *levels, FindingList *findings) {
    const Plane *plane = &levels->strengths;
    const DotAddress origin = levels->origin;
    size_t count = 0;
    Run run;
    for (int32_t y = 0; y < plane->height; y++) {
        for (int32_t from = 0; take_run(plane_row(plane, y), 1, plane->width, DOTS_PER_PIXEL, from, &run);
             from = run.last, count++) {
            if (findings) {
                append_dots(view, panel, (DotAddress){origin.col + run.first, origin.row + y},
                            (DotAddress){origin.col + run.last, origin.row + y}, run.strength, findings);
            }
        }
    }
    for (int32_t x = 0; x < plane->width; x++) {
        for (int32_t from = 0; take_run(plane->values + x, plane->width, plane->height, 1, from, &run);
             from = run.last, count++) {
            if (findings) {
                append_dots(view, panel, (DotAddress){origin.col + x, origin.row + run.first},
                            (DotAddress){origin.col + x, origin.row + run.last}, run.strength, findings);
            }
        }
    }
    return count;
}

bool gross_has_dead_line(const View *view, const Cluster *cluster) {
    if (view->role == FRAME_SURFACE || cluster_extent(cluster) < LINE_CELLS) {
        return false;
    }
    // A fibre that lies almost along a row or a stripe drifts across it, and seldom spans the panel.
    Levels levels = failed_dots(view, cluster);
    FindingList lines = {0};
    const Panel any = {0};
    take_lines(view, &any, &levels, &lines);
    bool found = false;
    for (size_t i = 0; i < lines.count; i++) {
        const Finding *line = &lines.items[i];
        const int32_t cells = max_int((line->last_dot.col - line->dot.col) / DOTS_PER_PIXEL,
                                      line->last_dot.row - line->dot.row);
        const bool long_enough =
            2 * cells > min_int(cluster_extent(cluster), min_int(view->deviation.cols, view->deviation.rows));
        found |= long_enough && (view->role == FRAME_BLACK || line->level < 0.5);
    }
    finding_list_free(&lines);
    plane_free(&levels.strengths);
    return found;
}

bool gross_is_plain_dots(const View *view, const Cluster *cluster) {
    if (view->role == FRAME_SURFACE) {
        return false;
    }
    Levels levels = failed_dots(view, cluster);
    size_t whole = 0;
    size_t partial = 0;
    for (size_t i = 0; i < cluster->count * DOTS_PER_PIXEL; i++) {
        const DotAddress dot = cluster_dot(cluster, i);
        const float strength = *strength_at(&levels, dot.col, dot.row);
        const float sure = view->role == FRAME_WHITE ? DEAD : LIT;
        whole += strength >= sure;
        partial += strength > 0 && strength < sure;
    }
    plane_free(&levels.strengths);
    return whole > 4 * partial;
}

void gross_dots(const View *view, const Panel *panel, const Cluster *cluster, FindingList *findings) {
    Levels levels = failed_dots(view, cluster);
    if (cluster_extent(cluster) >= LINE_CELLS) {
        take_lines(view, panel, &levels, findings);
    }
    for (size_t i = 0; i < cluster->count * DOTS_PER_PIXEL; i++) {
        const DotAddress dot = cluster_dot(cluster, i);
        if (*strength_at(&levels, dot.col, dot.row) > 0) {
            append_dots(view, panel, dot, dot, *strength_at(&levels, dot.col, dot.row), findings);
        }
    }
    plane_free(&levels.strengths);
}

Reading gross_blob(const Plane *deviation, const Cluster *cluster) {
    float *heights = NEW(float, cluster->count);
    for (size_t i = 0; i < cluster->count; i++) {
        heights[i] = plane_row(deviation, cluster->cells[i].row)[cluster->cells[i].col];
    }
    const double strength = fmax(quantile(heights, cluster->count, 0.7), 1e-6);
    free(heights);
    Moments moments = {0};
    for (size_t i = 0; i < cluster->count; i++) {
        const Cell cell = cluster->cells[i];
        const double cover = clamp(plane_row(deviation, cell.row)[cell.col] / strength, 1e-3, 1);
        moments_add(&moments, (Point){cell.col + 0.5, cell.row + 0.5}, cover);
    }
    const Ellipse outline = moments_ellipse(&moments, UNIT_SQUARE_VARIANCE);
    const Shape shape = {outline.centre,      outline.length,          outline.width,
                         outline.angle_rad,   .length_uncertainty = 1, .width_uncertainty = 1,
                         .strength = strength};
    return (Reading){FORM_ROUND, .shape = shape,
                     .unexplained = moments.mass < SOLID_SHARE * M_PI / 4 * shape.length * shape.width};
}
