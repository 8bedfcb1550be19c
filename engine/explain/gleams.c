#include "engine/explain/gleams.h"

#include "common/memory.h"
#include "engine/sample/suspects.h"

#include <stdlib.h>

// Moire brightens a cell by less than this share.
static const float LEAST_GAIN = 0.15F;

enum {
    LEAST_CELLS = 3, // fewer may be a hot pixel, or ringing beside a dead dot
};

static Reading reading_of(const Cluster *cluster) {
    Moments moments = {0};
    for (const Cell *cell = cluster->cells; cell < cluster->cells + cluster->count; cell++) {
        moments_add(&moments, (Point){cell->col + 0.5, cell->row + 0.5}, 1);
    }
    const Ellipse outline = moments_ellipse(&moments, UNIT_SQUARE_VARIANCE);
    const Shape shape = {outline.centre,    outline.length,          outline.width,
                         outline.angle_rad, .length_uncertainty = 1, .width_uncertainty = 1};
    return (Reading){.best = {.form = FORM_ROUND, .shape = shape}, .unexplained = true};
}

void gleams_find(const View *white, ReadingList *readings) {
    const Plane *loss = &white->cell_deviation;
    uint8_t *flags = NEW(uint8_t, plane_size(loss));
    size_t flagged = 0;
    for (size_t i = 0; i < plane_size(loss); i++) {
        flags[i] = loss->values[i] < -LEAST_GAIN;
        flagged += flags[i];
    }
    Suspects gleams =
        flagged < LEAST_CELLS ? (Suspects){0} : suspects_group(flags, loss->width, loss->height);
    for (size_t i = 0; i < gleams.clusters.count; i++) {
        if (gleams.clusters.items[i].count >= LEAST_CELLS) {
            APPEND(readings, reading_of(&gleams.clusters.items[i]));
        }
    }
    suspects_free(&gleams);
    free(flags);
}
