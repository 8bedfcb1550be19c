#include "engine/optics/sensor.h"

#include "common/memory.h"
#include "engine/math/numbers.h"

#include <stdlib.h>

// Pixels are binned while at least this many are left for a cell.
static const double ENOUGH_PITCH_PX = 6;

// A clipped sample reads lower once it is averaged with its neighbours: to this share of the ceiling by
// development or binning, and to the second by colour at half resolution.
static const float BLENDED_CLIP_SHARE = 0.7F, COARSE_CLIP_SHARE = 0.5F;

float sensed_mix(const Optics *optics, bool undo_matrix, int32_t channel, int32_t stripe) {
    float mix = 0;
    for (int32_t c = 0; c < optics->channels; c++) {
        mix += (undo_matrix ? SENSOR_FROM_SRGB[channel][c] : (float)(c == channel)) * optics->mix[c][stripe];
    }
    return mix;
}

Sensor sensor_find(const Picture *white, const Grid *grid) {
    const Tangent centre = grid_tangent(grid, grid_centre(grid));
    return (Sensor){max_int(1, floor_int(tangent_pitch_px(&centre) / ENOUGH_PITCH_PX)),
                    mosaic_find(white, grid), white->developed};
}

Area sensor_area(const Sensor *sensor, const Tangent *tangent, Point cells, int32_t border) {
    const int32_t bin = sensor->bin;
    const int32_t width =
        ceil_int((cells.x * fabs(tangent->per_u.x) + cells.y * fabs(tangent->per_v.x)) / bin) + 2 * border +
        2;
    const int32_t height =
        ceil_int((cells.x * fabs(tangent->per_u.y) + cells.y * fabs(tangent->per_v.y)) / bin) + 2 * border +
        2;
    // It starts on an even pixel, so that its samples have the mosaic's own order.
    return (Area){2 * round_int((tangent->pixel.x - (width * bin - 1) / 2.0) / 2),
                  2 * round_int((tangent->pixel.y - (height * bin - 1) / 2.0) / 2), width, height, bin};
}

void sensor_read(const Sensor *sensor, const Picture *picture, Area area, float *light, bool *clipped) {
    const int32_t channels = picture->channels;
    const bool mixed = sensor->developed && channels > 1;
    const float clip_share = picture->frame->coarse_colour          ? COARSE_CLIP_SHARE
                             : sensor->developed || sensor->bin > 1 ? BLENDED_CLIP_SHARE
                                                                    : 1;
    float *all = allocate_large(area_size(area) * channels * sizeof *all);
    picture_read(picture, area, all);
    for (int32_t y = 0; y < area.height; y++) {
        for (int32_t x = 0; x < area.width; x++) {
            const size_t i = (size_t)y * area.width + x;
            const int32_t c = sensor_channel(sensor, x, y);
            const float *pixel = all + i * channels, *undo = SENSOR_FROM_SRGB[c];
            light[i] = mixed ? undo[0] * pixel[0] + undo[1] * pixel[1] + undo[2] * pixel[2] : pixel[c];
            if (clipped) {
                const float most = mixed ? greater(greater(pixel[0], pixel[1]), pixel[2]) : pixel[c];
                clipped[i] = most >= clip_share * picture->ceiling[c];
            }
        }
    }
    free(all);
}
