#include "engine/sample/dot_map.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "engine/optics/sensor.h"

#include <stdlib.h>
#include <string.h>

// The frame is read in bands that follow the lattice across it: the panel's rows, or its dot columns when
// it lies on its side. Averaging down a band leaves one line, in which each dot is then a short window.

enum {
    PIECE_CELLS = 16, // a band is straight over this many
    BANDS_PER_JOB = 8,
    COLOUR_RUN = COLOUR_COUNT * KERNEL_LANES,
};

typedef struct {
    const Picture *picture;
    const Grid *grid;
    const Kernels *kernels;
    int32_t own_channel[DOTS_PER_PIXEL];
    bool turned, undo_matrix;
    int32_t band_count, band_cells;
    int32_t margin_px; // of dark line on each side of the frame
    DotMap map;
} Sampler;

// A straight piece of a band.
typedef struct {
    int32_t first, count; // cells
    Point from, to;       // pixels, on its middle line
    Point start_cell;
    double thickness_px;
} Piece;

DotMap dot_map_new(int32_t cols, int32_t rows) {
    const size_t size = (size_t)cols * rows;
    float *values = allocate_large(DOTS_PER_PIXEL * size * sizeof(float));
    return (DotMap){
        cols, rows, {{cols, rows, values}, {cols, rows, values + size}, {cols, rows, values + 2 * size}}};
}

void dot_map_free(DotMap *map) {
    free(map->stripes[0].values);
    *map = (DotMap){0};
}

static Point band_cell(const Sampler *sampler, int32_t band, double along) {
    if (!sampler->turned) {
        return (Point){along, band + 0.5};
    }
    const Point cell = {dot_centre_u(band), along};
    return (Point){cell.x + grid_fringe(sampler->grid, sampler->own_channel[band % DOTS_PER_PIXEL], cell).x,
                   along};
}

static void average_piece_down(const Sampler *sampler, const Piece *piece, float *line) {
    const Frame *frame = sampler->picture->frame;
    const int32_t channels = sampler->picture->channels;
    // The first and last piece run on, for the windows of the outermost dots.
    const double outward = copysign(sampler->margin_px / 2.0, piece->to.x - piece->from.x);
    const double one = piece->from.x - (piece->first == 0 ? outward : 0);
    const double other = piece->to.x + (piece->first + piece->count == sampler->band_cells ? outward : 0);
    const int32_t left = clamp_int(round_int(fmin(one, other)), 0, frame->width);
    const int32_t right = clamp_int(round_int(fmax(one, other)), 0, frame->width);
    const double slope = clamp((piece->to.y - piece->from.y) / (piece->to.x - piece->from.x + 1e-9), -2, 2);
    const double first_x = left - (channels - 1) / 2.0 / channels;
    const Columns columns = {(const uint8_t *)frame->samples + (size_t)left * channels * (frame->bits / 8),
                             frame_row_bytes(frame), frame->height, frame->bits, &sampler->picture->curve};
    const Windows windows = {
        (float)clamp(piece->from.y + slope * (first_x - piece->from.x), -frame->height, 2 * frame->height),
        (float)(slope / channels), (float)clamp(piece->thickness_px, WINDOW_FADE_PX, sampler->margin_px),
        (right - left) * channels};
    // A kernel may write past its end, where the next piece's line may already stand.
    float *means = line + (sampler->margin_px + left) * channels;
    float beyond[KERNEL_LANES];
    memcpy(beyond, means + windows.count, sizeof beyond);
    sampler->kernels->average_down(&columns, &windows, means);
    memcpy(means + windows.count, beyond, sizeof beyond);
}

// Dots of one stripe, whose first lies `lead` cells into the piece and is `size` cells long.
static void average_piece_along(const Sampler *sampler, const Piece *piece, const float *line, int32_t stripe,
                                double lead, double size, float *means) {
    const double step = (piece->to.x - piece->from.x) / piece->count;
    const double first = piece->from.x + lead * step;
    const double last = first + (piece->count - 1) * step;
    const double reach = sampler->margin_px / 2.0;
    const Frame *frame = sampler->picture->frame;
    const Windows windows = {(float)(first + sampler->margin_px), (float)step,
                             (float)clamp(fabs(step) * size, WINDOW_FADE_PX, reach), piece->count};
    for (int32_t i = 0; i < piece->count; i++) {
        means[i] = 0;
    }
    // Only a scan's grid reaches out of the frame.
    Windows inside = windows;
    int32_t skipped = 0;
    if (fmin(first, last) < -reach / 2 || fmax(first, last) > frame->width + reach / 2) {
        inside.count = 0;
        for (int32_t i = piece->count - 1; i >= 0; i--) {
            if (fabs(first + i * step - frame->width / 2.0) < (frame->width + reach) / 2) {
                skipped = i;
                inside.count++;
            }
        }
        inside.first = window_centre(&windows, skipped);
    }
    float found[PIECE_CELLS + KERNEL_LANES];
    sampler->kernels->average_along(line + sampler->own_channel[stripe], sampler->picture->channels, &inside,
                                    found);
    memcpy(means + skipped, found, inside.count * sizeof *found);
}

static void store_dots(const Sampler *sampler, int32_t band, const Piece *piece, const float *line) {
    if (sampler->turned) {
        float means[PIECE_CELLS];
        average_piece_along(sampler, piece, line, band % DOTS_PER_PIXEL, 0.5, 1, means);
        for (int32_t i = 0; i < piece->count; i++) {
            *dot_map_at(&sampler->map, band, piece->first + i) = means[i];
        }
        return;
    }
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        const double lead = dot_centre_u(stripe) +
                            grid_fringe(sampler->grid, sampler->own_channel[stripe], piece->start_cell).x;
        average_piece_along(sampler, piece, line, stripe, lead, 1.0 / DOTS_PER_PIXEL,
                            plane_row(&sampler->map.stripes[stripe], band) + piece->first);
    }
}

// As a filter of five taps along the interleaved samples, which vectorises. The line's margins are dark.
VECTORISED static void sense_line(const float *line, size_t count, float *restrict sensed) {
    float taps[2 * COLOUR_COUNT - 1][COLOUR_RUN] = {0};
    for (int32_t i = 0; i < COLOUR_RUN * COLOUR_COUNT; i++) {
        const int32_t at = i / COLOUR_COUNT, from = i % COLOUR_COUNT;
        taps[2 + from - at % COLOUR_COUNT][at] = SENSOR_FROM_SRGB[at % COLOUR_COUNT][from];
    }
    for (size_t first = COLOUR_COUNT; first + COLOUR_RUN + 2 < count; first += COLOUR_RUN) {
        const float *from = line + first;
        for (int32_t i = 0; i < COLOUR_RUN; i++) {
            sensed[first + i] = taps[0][i] * from[i - 2] + taps[1][i] * from[i - 1] + taps[2][i] * from[i] +
                                taps[3][i] * from[i + 1] + taps[4][i] * from[i + 2];
        }
    }
}

static size_t line_size(const Sampler *sampler) {
    return ((size_t)sampler->picture->frame->width + 2 * (size_t)sampler->margin_px) *
               sampler->picture->channels +
           KERNEL_LANES;
}

// `line` has room for two.
static void sample_band(const Sampler *sampler, int32_t band, Piece *pieces, float *line) {
    const Tangent middle = grid_tangent(sampler->grid, band_cell(sampler, band, sampler->band_cells / 2.0));
    const double thickness =
        sampler->turned ? 1 / fabs(middle.per_y.x) / DOTS_PER_PIXEL : 1 / fabs(middle.per_y.y);
    const double middle_step = fabs(sampler->turned ? middle.per_v.x : middle.per_u.x);
    int32_t count = 0;
    Point from = grid_at(sampler->grid, band_cell(sampler, band, 0));
    for (int32_t first = 0; first < sampler->band_cells; first += PIECE_CELLS) {
        const int32_t cells = min_int(PIECE_CELLS, sampler->band_cells - first);
        const Point to = grid_at(sampler->grid, band_cell(sampler, band, first + cells));
        // Keystone thickens a band by the root of how much it stretches it.
        const double stretch = fabs(to.x - from.x) / cells / middle_step;
        pieces[count] =
            (Piece){first, cells, from, to, band_cell(sampler, band, first), thickness * sqrt(stretch)};
        average_piece_down(sampler, &pieces[count++], line);
        from = to;
    }
    if (sampler->undo_matrix) {
        sense_line(line, line_size(sampler), line + line_size(sampler));
        line += line_size(sampler);
    }
    for (int32_t i = 0; i < count; i++) {
        store_dots(sampler, band, &pieces[i], line);
    }
}

static void sample_bands(void *context, size_t job) {
    const Sampler *sampler = context;
    float *line = NEW(float, 2 * line_size(sampler));
    Piece *pieces = NEW(Piece, sampler->band_cells / PIECE_CELLS + 1);
    const int32_t first = (int32_t)job * BANDS_PER_JOB;
    for (int32_t band = first; band < min_int(first + BANDS_PER_JOB, sampler->band_count); band++) {
        sample_band(sampler, band, pieces, line);
    }
    free(line);
    free(pieces);
}

DotMap dot_map_sample(const Picture *picture, const Grid *grid, const Optics *optics, bool undo_matrix) {
    const Tangent centre = grid_tangent(grid, grid_centre(grid));
    const DotMap map = dot_map_new((int32_t)grid->cols, (int32_t)grid->rows);
    const bool turned = fabs(centre.per_u.y) > fabs(centre.per_u.x);
    Sampler sampler = {picture,
                       grid,
                       chosen_kernels(),
                       .turned = turned,
                       .undo_matrix = undo_matrix,
                       .band_count = turned ? map.cols * DOTS_PER_PIXEL : map.rows,
                       .band_cells = turned ? map.rows : map.cols,
                       .margin_px = 4 * (ceil_int(tangent_pitch_px(&centre)) + WINDOW_FADE_PX),
                       .map = map};
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        sampler.own_channel[stripe] = optics_own_channel(optics, stripe);
    }
    parallel_for((sampler.band_count + BANDS_PER_JOB - 1) / BANDS_PER_JOB, sample_bands, &sampler);
    return map;
}

// The light of a dot at that distance, in cells, that a window of that size takes in.
static float windowed_light(float distance, float size, float aperture, float blur, double pitch_px) {
    enum {
        STEPS = 8,
    };
    const float softened = (float)sqrt(square(blur) + square(WINDOW_FADE_PX / pitch_px) / 12);
    const float width = greater(size, (float)(WINDOW_FADE_PX / pitch_px));
    float sum = 0;
    for (int32_t i = 0; i < STEPS; i++) {
        sum += aperture_light(distance + width * (((float)i + 0.5F) / STEPS - 0.5F), aperture, softened);
    }
    return sum;
}

static void scale_to_one(float *shares, int32_t count) {
    float sum = 0;
    for (int32_t i = 0; i < count; i++) {
        sum += shares[i];
    }
    for (int32_t i = 0; i < count; i++) {
        shares[i] /= sum;
    }
}

Spill spill_of(const Optics *optics, bool undo_matrix, double pitch_px) {
    const float dot = 1.0F / DOTS_PER_PIXEL;
    Spill spill = {0};
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        const int32_t c = optics_own_channel(optics, stripe);
        for (int32_t i = -SPILL_REACH; i <= SPILL_REACH; i++) {
            spill.across[stripe][SPILL_REACH + i] =
                sensed_mix(optics, undo_matrix, c, modulo(stripe + i, DOTS_PER_PIXEL)) *
                windowed_light((float)i * dot, dot, optics->aperture[AXIS_U], optics->blur[c][AXIS_U],
                               pitch_px);
        }
        scale_to_one(spill.across[stripe], COUNT_OF(spill.across[stripe]));
        for (int32_t i = -1; i <= 1; i++) {
            spill.down[1 + i] +=
                windowed_light((float)i, 1, optics->aperture[AXIS_V], optics->blur[c][AXIS_V], pitch_px);
        }
    }
    scale_to_one(spill.down, COUNT_OF(spill.down));
    return spill;
}
