#include "engine/explain/gleams.h"

#include "common/memory.h"
#include "engine/math/moments.h"
#include "engine/sample/suspects.h"

#include <stdlib.h>

// Moire brightens a cell by less than this share.
static const float LEAST_GAIN = 0.15F;
// A cell that has lost this share is part of a defect of its own.
static const float DARK = 0.5F;

enum {
    LEAST_CELLS = 3,      // fewer may be a hot pixel, or ringing beside a dead dot
    LEAST_DARK_CELLS = 8, // fewer cannot move the normal level
};

static Reading reading_of(const Cluster *cluster) {
    Moments moments = {0};
    for (const Cell *cell = cluster->cells; cell < cluster->cells + cluster->count; cell++) {
        moments_add(&moments, (Point){cell->col + 0.5, cell->row + 0.5}, 1);
    }
    const Ellipse outline = moments_ellipse(&moments, UNIT_SQUARE_VARIANCE);
    const Shape shape = {outline.centre,    outline.length,          outline.width,
                         outline.angle_rad, .length_uncertainty = 1, .width_uncertainty = 1};
    return (Reading){FORM_ROUND, .shape = shape, .unexplained = true};
}

// Beside a dead line or a large flaw the normal level sags, and sound cells seem bright.
static bool is_beside_darkness(const Plane *loss, const Cluster *cluster) {
    size_t dark = 0;
    for (int32_t row = max_int(cluster->low.row - NORMAL_BLOCK_CELLS, 0);
         row <= min_int(cluster->high.row + NORMAL_BLOCK_CELLS, loss->height - 1); row++) {
        for (int32_t col = max_int(cluster->low.col - NORMAL_BLOCK_CELLS, 0);
             col <= min_int(cluster->high.col + NORMAL_BLOCK_CELLS, loss->width - 1); col++) {
            dark += plane_row(loss, row)[col] > DARK;
        }
    }
    return dark >= LEAST_DARK_CELLS;
}

void gleams_find(const View *white, float cell_noise, ReadingList *readings) {
    const Plane *loss = &white->cell_deviation;
    uint8_t *flags = NEW(uint8_t, plane_size(loss));
    const float least = LEAST_GAIN + 2 * cell_noise;
    size_t flagged = 0;
    for (size_t i = 0; i < plane_size(loss); i++) {
        flags[i] = loss->values[i] < -least;
        flagged += flags[i];
    }
    Suspects gleams =
        flagged < LEAST_CELLS ? (Suspects){0} : suspects_group(flags, loss->width, loss->height);
    for (size_t i = 0; i < gleams.clusters.count; i++) {
        if (gleams.clusters.items[i].count >= LEAST_CELLS &&
            !is_beside_darkness(loss, &gleams.clusters.items[i])) {
            APPEND(readings, reading_of(&gleams.clusters.items[i]));
        }
    }
    suspects_free(&gleams);
    free(flags);
}
