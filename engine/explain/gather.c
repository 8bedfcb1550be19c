#include "engine/explain/gather.h"

#include "common/memory.h"
#include "engine/explain/hot_pixels.h"
#include "engine/explain/twins.h"
#include "engine/explain/weights.h"

#include <stdlib.h>
#include <string.h>

// JPEG rings around a hot pixel with up to this share of it.
static const float HOT_RINGING = 0.08F;
// From these shares of full scale the light may have been more than it reads: JPEG rings below a clipped
// sample, and coarse colour draws it far toward its neighbours.
static const float CLIPPED_IN_8_BITS = 0.75F, CLIPPED_IN_COARSE_COLOUR = 0.33F;
// Where the lattice gives next to no light, a ratio to it would be noise.
static const float DIM_LIGHT = 0.05F;

enum {
    BLOCK_CELLS = 6, // the grid is straight over a block, which has twins of its own
    LEAST_TWINS = 3,
    BORDER_PX = 3, // for the hot-pixel test
};

typedef enum {
    USE_NONE,
    USE_AROUND, // shows the background and the noise
    USE_DEFECT,
} Use;

typedef struct {
    const Source *source;
    Cell origin;
    int32_t cols, rows;
    uint8_t *uses; // a Use for each cell
    float least_signal;
    Patch *patch;
    bool *in_defect; // for each of its samples
} Gathering;

typedef struct {
    const Gathering *gathering;
    Cell low, high; // on the panel; `high` is just outside
    Tangent tangent;
    Area area;
    float units[COLOUR_COUNT];
    float *signal, *normal; // for the whole area, in those units
    bool has_twins;
    bool *hot;
} Block;

static Use use_at(const Gathering *gathering, int32_t col, int32_t row) {
    return gathering
        ->uses[(size_t)(row - gathering->origin.row) * gathering->cols + col - gathering->origin.col];
}

// Returns how many cells are used.
static size_t mark_cells(Gathering *gathering, const Cell *cells, size_t count) {
    Cell low = cells[0];
    Cell high = cells[0];
    for (size_t i = 0; i < count; i++) {
        low = (Cell){min_int(low.col, cells[i].col), min_int(low.row, cells[i].row)};
        high = (Cell){max_int(high.col, cells[i].col), max_int(high.row, cells[i].row)};
    }
    gathering->origin = (Cell){low.col - 1, low.row - 1};
    gathering->cols = high.col - low.col + 3;
    gathering->rows = high.row - low.row + 3;
    gathering->uses = NEW(uint8_t, (size_t)gathering->cols * gathering->rows);
    size_t used = 0;
    for (size_t i = 0; i < 9 * count; i++) {
        const Cell cell = {cells[i / 9].col + (int32_t)(i % 3) - 1,
                           cells[i / 9].row + (int32_t)(i % 9 / 3) - 1};
        uint8_t *use = &gathering->uses[(size_t)(cell.row - gathering->origin.row) * gathering->cols +
                                        cell.col - gathering->origin.col];
        const bool suspect = suspects_owner(gathering->source->suspects, cell.col, cell.row) != 0;
        const Use wanted = i % 9 == 4 ? USE_DEFECT : suspect ? USE_NONE : USE_AROUND;
        used += *use == USE_NONE && wanted != USE_NONE;
        *use = (uint8_t)max_int(*use, wanted);
    }
    return used;
}

static bool is_clean_twin(const void *context, int32_t cols, int32_t rows) {
    const Block *block = context;
    const Suspects *suspects = block->gathering->source->suspects;
    const Cell low = {block->low.col + cols, block->low.row + rows};
    const Cell high = {block->high.col + cols, block->high.row + rows};
    if (low.col < 1 || low.row < 1 || high.col >= suspects->cols || high.row >= suspects->rows) {
        return false;
    }
    for (int32_t row = low.row - 1; row <= high.row; row++) {
        for (int32_t col = low.col - 1; col <= high.col; col++) {
            if (suspects->owners[(size_t)row * suspects->cols + col]) {
                return false;
            }
        }
    }
    return true;
}

static size_t block_samples(const Block *block) {
    return (size_t)block->area.width * block->area.height * block->gathering->source->view->picture->channels;
}

// Adds an area of a picture to `sums`, each channel with a factor of its own.
static void add_area(const Block *block, const Picture *picture, Area area, const float *factors,
                     float *sums) {
    const size_t count = block_samples(block);
    float *light = allocate_large(count * sizeof *light);
    picture_read(picture, area, light);
    for (size_t i = 0; i < count; i += picture->channels) {
        for (int32_t c = 0; c < picture->channels; c++) {
            sums[i + c] += factors[c] * light[i + c];
        }
    }
    free(light);
}

static float unit_at(const Source *source, int32_t channel, Point cell) {
    const float sample = view_unit(source->view, source->appearance->stripe[channel], cell);
    return source->view->role == FRAME_SURFACE ? sample
                                               : sample * source->appearance->mean_per_sample[channel];
}

static void average_twins(Block *block) {
    const Source *source = block->gathering->source;
    const Twins twins = twins_find(&source->view->grid, &block->tangent, is_clean_twin, block);
    block->has_twins = twins.count >= LEAST_TWINS;
    for (int32_t i = 0; i < twins.count && block->has_twins; i++) {
        const Twin *twin = &twins.items[i];
        const Point there = {block->tangent.cell.x + twin->cols, block->tangent.cell.y + twin->rows};
        float factors[COLOUR_COUNT] = {0};
        for (int32_t c = 0; c < source->view->picture->channels; c++) {
            factors[c] = twin->weight / unit_at(source, c, there);
        }
        Area area = block->area;
        area.x += twin->x;
        area.y += twin->y;
        add_area(block, source->view->picture, area, factors, block->normal);
    }
}

// Takes the dark frame off, and leaves out where it is too hot for that to work.
static void subtract_dark(Block *block) {
    const View *view = block->gathering->source->view;
    const int32_t channels = view->picture->channels;
    const float too_hot = 0.02F; // of full scale
    float *dark = NEW(float, block_samples(block));
    picture_read(view->dark, block->area, dark);
    for (size_t i = 0; i < block_samples(block); i++) {
        block->signal[i] -= view->role == FRAME_BLACK ? dark[i] / block->units[i % channels] : 0;
        block->hot[i / channels] |= dark[i] > too_hot;
    }
    free(dark);
}

// Fills `signal` with the light itself.
static void read_block(Block *block) {
    const Source *source = block->gathering->source;
    const View *view = source->view;
    const int32_t channels = view->picture->channels;
    float factors[COLOUR_COUNT] = {0};
    for (int32_t c = 0; c < channels; c++) {
        block->units[c] = unit_at(source, c, block->tangent.cell);
        factors[c] = 1 / block->units[c];
    }
    add_area(block, view->picture, block->area, factors, block->signal);
    if (view->role == FRAME_WHITE) {
        average_twins(block);
    }
}

static Point pixel_cell(const Block *block, int32_t x, int32_t y) {
    const Area *area = &block->area;
    return tangent_cell(&block->tangent, (Point){area->x + (x + 0.5) * area->bin - 0.5,
                                                 area->y + (y + 0.5) * area->bin - 0.5});
}

// Under white: what the twins show, less the dots that are missing beyond the panel's edge.
static void subtract_from_twins(const Block *block, int32_t channel) {
    const Source *source = block->gathering->source;
    const Sights *sights = &source->appearance->sights;
    const Point fringe =
        appearance_fringe(source->appearance, &source->view->grid, channel, block->tangent.cell);
    for (int32_t y = 0; y < block->area.height; y++) {
        for (int32_t x = 0; x < block->area.width; x++) {
            const size_t i = ((size_t)y * block->area.width + x) * sights->optics.channels + channel;
            const Point cell = pixel_cell(block, x, y);
            const Point seen = {cell.x - fringe.x, cell.y - fringe.y};
            const float endless = sight_endless(sights, channel, AXIS_U, seen.x).light *
                                  sight_endless(sights, channel, AXIS_V, seen.y).light;
            const float bounded = sight_at(sights, channel, AXIS_U, seen.x).light *
                                  sight_at(sights, channel, AXIS_V, seen.y).light;
            const float normal = block->has_twins
                                     ? block->normal[i]
                                     : endless * appearance_texture(source->appearance, channel, seen);
            block->signal[i] = normal * lesser((bounded + 1e-6F) / (endless + 1e-6F), 1) - block->signal[i];
            block->normal[i] = (normal + DIM_LIGHT) / (endless + DIM_LIGHT);
        }
    }
}

static float background_of(const Block *block, int32_t channel) {
    const Source *source = block->gathering->source;
    const int32_t stripe = source->appearance->stripe[channel];
    return view_normal(source->view, stripe, block->tangent.cell) /
           view_unit(source->view, stripe, block->tangent.cell);
}

// Turns the light into the signal. Under white, `normal` becomes the texture.
static void subtract_normal(const Block *block) {
    const View *view = block->gathering->source->view;
    for (int32_t c = 0; c < view->picture->channels; c++) {
        if (view->role == FRAME_WHITE) {
            subtract_from_twins(block, c);
            continue;
        }
        const float background = background_of(block, c);
        for (size_t i = c; i < block_samples(block); i += view->picture->channels) {
            block->signal[i] -= background;
        }
    }
}

// The greatest signal in and beside a pixel, in any channel: JPEG carries errors from each into the others.
static float signal_around(const Block *block, int32_t pixel, int32_t channels) {
    const ptrdiff_t down = (ptrdiff_t)block->area.width * channels;
    float most = 0;
    for (int32_t c = 0; c < channels; c++) {
        const float *at = block->signal + pixel * channels + c;
        most = greater(greater(most, fabsf(*at)),
                       greater(greater(at[-channels], at[channels]), greater(at[-down], at[down])));
    }
    return most;
}

static void append_samples(const Block *block, const float *clip_levels) {
    const Gathering *gathering = block->gathering;
    const View *view = gathering->source->view;
    const int32_t channels = view->picture->channels;
    Patch *patch = gathering->patch;
    const Appearance *appearance = gathering->source->appearance;
    Point fringes[COLOUR_COUNT];
    for (int32_t c = 0; c < channels; c++) {
        fringes[c] = appearance_fringe(appearance, &view->grid, c, block->tangent.cell);
    }
    for (int32_t y = 1; y < block->area.height - 1; y++) {
        for (int32_t x = 1; x < block->area.width - 1; x++) {
            const Point cell = pixel_cell(block, x, y);
            const Cell whole = {floor_int(cell.x), floor_int(cell.y)};
            const int32_t pixel = y * block->area.width + x;
            if (whole.col < block->low.col || whole.col >= block->high.col || whole.row < block->low.row ||
                whole.row >= block->high.row || use_at(gathering, whole.col, whole.row) == USE_NONE ||
                block->hot[pixel]) {
                continue;
            }
            // Beyond the panel lies the bezel, which only under side light shows anything of its own.
            const double beyond =
                fmax(fmax(-cell.x, cell.x - view->grid.cols), fmax(-cell.y, cell.y - view->grid.rows));
            if (beyond > (view->role == FRAME_SURFACE ? -0.3 : 0.4) ||
                patch->count + channels > patch->capacity) {
                continue;
            }
            const float around = signal_around(block, pixel, channels);
            for (int32_t c = 0; c < channels; c++) {
                if (!mosaic_measured(&appearance->mosaic, block->area.x + x, block->area.y + y, c)) {
                    continue;
                }
                const size_t i = patch->count++;
                const Point seen = {cell.x - fringes[c].x, cell.y - fringes[c].y};
                patch->u[i] = (float)(seen.x - patch->origin.x);
                patch->v[i] = (float)(seen.y - patch->origin.y);
                patch->channel[i] = (float)c;
                patch->signal[i] = block->signal[pixel * channels + c];
                patch->clipped[i] = view->role != FRAME_WHITE && patch->signal[i] > clip_levels[c];
                patch->texture[i] = view->role == FRAME_WHITE ? block->normal[pixel * channels + c]
                                                              : appearance_texture(appearance, c, seen);
                patch->weight[i] = (fabsf(patch->signal[i]) + around) / 2;
                gathering->in_defect[i] = use_at(gathering, whole.col, whole.row) == USE_DEFECT;
            }
        }
    }
}

static Area area_over(const Block *block, int32_t bin) {
    const Tangent *tangent = &block->tangent;
    const double cols = block->high.col - block->low.col;
    const double rows = block->high.row - block->low.row;
    const int32_t width =
        ceil_int((cols * fabs(tangent->per_u.x) + rows * fabs(tangent->per_v.x)) / bin) + 2 * BORDER_PX;
    const int32_t height =
        ceil_int((cols * fabs(tangent->per_u.y) + rows * fabs(tangent->per_v.y)) / bin) + 2 * BORDER_PX;
    return (Area){round_int(tangent->pixel.x - (width * bin - 1) / 2.0),
                  round_int(tangent->pixel.y - (height * bin - 1) / 2.0), width, height, bin};
}

static float clipping_level(const Frame *frame) {
    return frame->coarse_colour ? CLIPPED_IN_COARSE_COLOUR
           : frame->bits == 8   ? CLIPPED_IN_8_BITS
                                : CLIPPED_LIGHT;
}

static void gather_block(Gathering *gathering, Cell low, Cell high) {
    const View *view = gathering->source->view;
    Block block = {gathering, low, high,
                   .tangent = grid_tangent(&view->grid,
                                           (Point){(low.col + high.col) / 2.0, (low.row + high.row) / 2.0})};
    block.area = area_over(&block, gathering->source->appearance->bin);
    block.signal = NEW(float, 2 * block_samples(&block));
    block.normal = block.signal + block_samples(&block);
    block.hot = NEW(bool, (size_t)block.area.width *block.area.height);
    read_block(&block);
    float clip_levels[COLOUR_COUNT] = {0};
    for (int32_t c = 0; c < view->picture->channels; c++) {
        clip_levels[c] = clipping_level(view->picture->frame) / block.units[c] - background_of(&block, c);
    }
    if (view->dark) {
        subtract_dark(&block);
    }
    subtract_normal(&block);
    if (view->role != FRAME_WHITE) {
        const float hottest =
            mark_hot_pixels(block.signal, block.area, &gathering->source->appearance->developed,
                            gathering->patch->pitch_px, least_signal_of(view->role), block.hot);
        gathering->least_signal = greater(gathering->least_signal, HOT_RINGING * hottest);
    }
    append_samples(&block, clip_levels);
    free(block.signal);
    free(block.hot);
}

static bool is_used(const Gathering *gathering, Cell low, Cell high) {
    for (int32_t row = low.row; row < high.row; row++) {
        for (int32_t col = low.col; col < high.col; col++) {
            if (use_at(gathering, col, row) != USE_NONE) {
                return true;
            }
        }
    }
    return false;
}

static void gather_blocks(Gathering *gathering) {
    const int32_t across = (gathering->cols + BLOCK_CELLS - 1) / BLOCK_CELLS;
    const int32_t down = (gathering->rows + BLOCK_CELLS - 1) / BLOCK_CELLS;
    const Cell origin = gathering->origin;
    for (int32_t y = 0; y < down; y++) {
        for (int32_t x = 0; x < across; x++) {
            const Cell low = {origin.col + gathering->cols * x / across,
                              origin.row + gathering->rows * y / down};
            const Cell high = {origin.col + gathering->cols * (x + 1) / across,
                               origin.row + gathering->rows * (y + 1) / down};
            if (is_used(gathering, low, high)) {
                gather_block(gathering, low, high);
            }
        }
    }
}

static void fill_sights(const Sights *sights, Patch *patch) {
    for (size_t i = 0; i < patch->count; i++) {
        const int32_t channel = (int32_t)patch->channel[i];
        // Side light has no stripes, and so no colour for JPEG to smear along the rows.
        const Sight even = {1, 0, 1 / sights->optics.blur[channel][AXIS_V]};
        const bool side_lit = patch->role == FRAME_SURFACE;
        const Sight across =
            side_lit ? even : sight_at(sights, channel, AXIS_U, patch->origin.x + patch->u[i]);
        const Sight down = side_lit ? even : sight_at(sights, channel, AXIS_V, patch->origin.y + patch->v[i]);
        patch->lit[i] = side_lit ? 1 : patch->texture[i] * across.light * down.light;
        patch->seen_u[i] = patch->u[i] + across.offset;
        patch->seen_v[i] = patch->v[i] + down.offset;
        patch->sharp_u[i] = across.sharpness;
        patch->sharp_v[i] = down.sharpness;
    }
}

bool patch_gather(const Source *source, const Cell *cells, size_t count, Patch *patch) {
    const View *view = source->view;
    const Tangent tangent = grid_tangent(&view->grid, (Point){cells[0].col, cells[0].row});
    const double pitch = tangent_pitch_px(&tangent) / source->appearance->bin;
    Gathering gathering = {source, .patch = patch};
    const size_t used = mark_cells(&gathering, cells, count);
    *patch = patch_new(used * (size_t)square(ceil(1.1 * pitch) + 1) * view->picture->channels);
    patch->origin = (Point){gathering.origin.col, gathering.origin.row};
    patch->panel_cells = (Point){view->grid.cols, view->grid.rows};
    patch->role = view->role;
    patch->lossy = view->picture->frame->lossy;
    patch->coarse_colour = view->picture->frame->coarse_colour;
    patch->pitch_px = pitch;
    patch->samples_per_cell =
        square(pitch) * (source->appearance->mosaic.present ? 1 : view->picture->channels);
    patch->overexposure = unit_at(source, picture_main_channel(view->picture), tangent.cell);
    patch->optics = &source->appearance->sights.optics;
    gathering.in_defect = NEW(bool, patch->capacity);
    gather_blocks(&gathering);
    const bool has_signal = weigh_samples(patch, gathering.in_defect, gathering.least_signal);
    free(gathering.uses);
    free(gathering.in_defect);
    if (!has_signal) {
        patch_free(patch);
        return false;
    }
    fill_sights(&source->appearance->sights, patch);
    return true;
}
