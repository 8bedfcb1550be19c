#include "engine/scan/flaws.h"

#include "common/memory.h"
#include "engine/debug.h"
#include "engine/explain/gross.h"
#include "engine/explain/search.h"
#include "engine/explain/splice.h"
#include "engine/explain/trace.h"
#include "engine/math/opencv.h"
#include "engine/optics/hot_pixels.h"

#include <stdlib.h>

// The fits count in cells. Here a cell is simply a square of pixels.
enum {
    CELL_PX = 6,
    MOST_FITTED_CELLS = 150, // a larger blob is measured by its moments
    MOST_FITS = 300,
    THIN_CELLS = 5,
    LEAST_RIDGE_CELLS = 4,
};

// A flaw takes the first share of the light, or adds the second, and stands this far out of the noise.
static const float LEAST_LOSS = 0.15F, LEAST_GAIN = 1, FLAW_SIGMAS = 7;
// At high magnification the search is smoothed to this share of a panel pixel; a smaller speck is dust.
static const double FINEST_DETAIL = 0.02, LEAST_SMOOTHING_PX = 0.8;
// There a speck is resolved and shows its full contrast, while the light of whole dots differs by this much.
static const float LEAST_RESOLVED_LOSS = 0.3F;

// A straight line across this share of the picture is a dead row or column.
static const double DEAD_LINE_SHARE = 0.85;

typedef struct {
    const Photograph *photograph;
    const Residual *residual;
    float sign; // 1 to seek light flaws, -1 for dark ones
    float noise;
    double blur_px;
    Optics optics;
    Plane cells; // the mean signal of each
    Suspects suspects;
} Search;

static float signal_at(const Search *search, int32_t x, int32_t y) {
    return search->sign *
           (plane_row(&search->residual->light, y)[x] - plane_row(&search->residual->normal, y)[x]);
}

static bool is_hot_pixel(const Search *search, int32_t x, int32_t y) {
    return search->sign > 0 && hot_pixel_near(search->photograph->picture, (Point){x, y});
}

static void find_suspects(Search *search) {
    const Residual *residual = search->residual;
    Plane signal = plane_new(residual->light.width, residual->light.height);
    for (size_t i = 0; i < plane_size(&signal); i++) {
        signal.values[i] = search->sign * (residual->light.values[i] - residual->normal.values[i]);
    }
    search->cells = plane_shrink(&signal, CELL_PX);
    search->noise = greater((plane_quantile(&signal, 0.84) - plane_quantile(&signal, 0.16)) / 2, 0.01F);
    for (size_t i = 0; i < plane_size(&signal); i++) {
        signal.values[i] = search->sign * residual->beyond.values[i];
    }
    cv_gaussian_blur(&signal, search->blur_px, search->blur_px);
    const float noise = (plane_quantile(&signal, 0.84) - plane_quantile(&signal, 0.16)) / 2;
    const float least =
        greater(FLAW_SIGMAS * noise, search->sign > 0                       ? LEAST_GAIN
                                     : search->blur_px > LEAST_SMOOTHING_PX ? LEAST_RESOLVED_LOSS
                                                                            : LEAST_LOSS);
    uint8_t *flags = NEW(uint8_t, plane_size(&search->cells));
    for (int32_t y = 0; y < signal.height; y++) {
        for (int32_t x = 0; x < signal.width; x++) {
            uint8_t *flag = &flags[(size_t)(y / CELL_PX) * search->cells.width + x / CELL_PX];
            *flag = *flag || (plane_row(&signal, y)[x] > least && !is_hot_pixel(search, x, y));
        }
    }
    search->suspects = suspects_group(flags, search->cells.width, search->cells.height);
    free(flags);
    plane_free(&signal);
}

static void add_cell(const Search *search, Cell cell, Patch *patch) {
    const Plane *normal = &search->residual->normal;
    for (int32_t y = cell.row * CELL_PX; y < min_int((cell.row + 1) * CELL_PX, normal->height); y++) {
        for (int32_t x = cell.col * CELL_PX; x < min_int((cell.col + 1) * CELL_PX, normal->width); x++) {
            const float signal = signal_at(search, x, y);
            const size_t i = patch_add(patch, (Point){(x + 0.5) / CELL_PX, (y + 0.5) / CELL_PX}, 0, signal);
            patch->lit[i] = search->sign < 0 ? greater(plane_row(normal, y)[x], 0) : 1;
            patch->null_weight[i] = patch->weight[i] = 1 / patch_error(patch, patch->noise, signal, 0);
        }
    }
}

static bool touches(const Suspects *suspects, int32_t owner, Cell cell) {
    for (int32_t i = 0; i < 9; i++) {
        if (suspects_owner(suspects, cell.col + i % 3 - 1, cell.row + i / 3 - 1) == owner) {
            return true;
        }
    }
    return false;
}

static void fit_cluster(const Search *search, size_t index, ReadingList *readings) {
    const Suspects *suspects = &search->suspects;
    const Cluster *cluster = &suspects->clusters.items[index];
    Patch patch = patch_new(9 * cluster->count * CELL_PX * CELL_PX);
    patch.origin = (Cell){cluster->low.col - 1, cluster->low.row - 1};
    patch.cols = cluster->high.col - cluster->low.col + 3;
    patch.rows = cluster->high.row - cluster->low.row + 3;
    patch.role = search->sign < 0 ? FRAME_WHITE : FRAME_SURFACE;
    patch.trust = &TRUST[patch.role][true];
    patch.psf = (Psf){search->optics, .skirt_blur = 1};
    patch.pitch_px = CELL_PX;
    patch.noise = search->noise / 2; // neighbouring pixels err together
    for (int32_t row = max_int(cluster->low.row - 1, 0);
         row <= min_int(cluster->high.row + 1, suspects->rows - 1); row++) {
        for (int32_t col = max_int(cluster->low.col - 1, 0);
             col <= min_int(cluster->high.col + 1, suspects->cols - 1); col++) {
            if (touches(suspects, (int32_t)index + 1, (Cell){col, row})) {
                add_cell(search, (Cell){col, row}, &patch);
            }
        }
    }
    patch_sort(&patch);
    const Path path =
        cluster_extent(cluster) >= LEAST_RIDGE_CELLS
            ? trace_ridge(&search->cells, search->noise / CELL_PX, cluster->cells, cluster->count)
            : (Path){0};
    const size_t before = readings->count;
    search_patch(&patch, &(Leads){.paths = &path, .path_count = path.count > 0}, readings);
    if (readings->count == before || readings->items[before].alternative) {
        APPEND(readings, gross_blob(&search->cells, cluster));
    }
    patch_free(&patch);
}

static bool is_dead_line(const Search *search, const Shape *shape) {
    const Path *path = &shape->path;
    const Point from = path->points[0];
    const Point to = path->points[path->count - 1];
    return path_distance(&(Path){2, {from, to}}, path->points[path->count / 2]) < 1 &&
           (fabs(to.x - from.x) > DEAD_LINE_SHARE * search->cells.width ||
            fabs(to.y - from.y) > DEAD_LINE_SHARE * search->cells.height);
}

static Sighting sighting_of(const Search *search, const Reading *reading) {
    const Shape *shape = &reading->shape;
    const bool dark = search->sign < 0;
    const DefectKind kind = reading->unexplained          ? KIND_UNEXPLAINED
                            : reading->form == FORM_ROUND ? (dark ? KIND_DARK_SPOT : KIND_WHITE_SPOT)
                            : is_dead_line(search, shape) ? (dark ? KIND_BLACK_LINE : KIND_BRIGHT_LINE)
                                                          : KIND_LINEAR_PARTICLE;
    return (Sighting){kind,
                      {shape->centre.x * CELL_PX - 0.5, shape->centre.y * CELL_PX - 0.5},
                      shape->length * CELL_PX,
                      shape->width * CELL_PX,
                      remainder(shape->angle_rad, M_PI) * 180 / M_PI,
                      shape->width_uncertainty * CELL_PX,
                      dark ? fmax(1 - shape->strength, 0) : 0};
}

static void find_flaws(Search *search, SightingList *sightings) {
    find_suspects(search);
    ReadingList readings = {0};
    for (size_t i = 0; i < search->suspects.clusters.count; i++) {
        const Cluster *cluster = &search->suspects.clusters.items[i];
        if (i >= MOST_FITS || (cluster->count > MOST_FITTED_CELLS &&
                               cluster->count > (size_t)THIN_CELLS * cluster_extent(cluster))) {
            APPEND(&readings, gross_blob(&search->cells, cluster));
        } else {
            fit_cluster(search, i, &readings);
        }
    }
    splice_flaws(&readings);
    for (size_t i = 0; i < readings.count; i++) {
        if (!readings.items[i].alternative) {
            APPEND(sightings, sighting_of(search, &readings.items[i]));
        }
    }
    free(readings.items);
    plane_free(&search->cells);
    suspects_free(&search->suspects);
}

void scan_flaws(const Photograph *photograph, const Residual *residual, SightingList *sightings) {
    Search search = {photograph, residual, .sign = 1,
                     .blur_px = fmax(LEAST_SMOOTHING_PX, FINEST_DETAIL * photograph->pitch_px)};
    search.optics = optics_typical(1, NULL, CELL_PX);
    debug_signed(photograph->debug, "residual", &residual->beyond, 1);
    find_flaws(&search, sightings);
    if (photograph->lit) {
        search.sign = -1;
        find_flaws(&search, sightings);
    }
}
