#include "engine/explain/gather.h"

#include "common/memory.h"
#include "engine/explain/sight.h"
#include "engine/explain/twins.h"
#include "engine/lock/phase.h"
#include "engine/optics/hot_pixels.h"

#include <stdlib.h>

// Where the lattice gives next to no light, a ratio to it would be noise.
static const float DIM_LIGHT = 0.1F;
// A pixel with this share of full scale in the dark frame is too hot for that to be taken off.
static const float TOO_HOT = 0.02F;

enum {
    BLOCK_CELLS = 6, // the grid is straight over a block, which has reference patches of its own
    LEAST_TWINS = 3,
    LEAKAGE_TILE_CELLS = 10,
};

typedef struct {
    const Source *source;
    Patch *patch;
    bool *used; // for each of its cells
    Sights sights;
} Gathering;

typedef struct {
    const Gathering *gathering;
    Cell low, high; // on the panel; `high` is just outside
    Tangent tangent;
    Area area;
    float *light, *normal; // for the whole area: what it shows, and would without its defect
    float *doubt;          // a signal whose errors reach the sample
    bool *clipped, *hot;
    bool has_twins;
} Block;

static bool *used_at(const Gathering *gathering, int32_t col, int32_t row) {
    const Patch *patch = gathering->patch;
    return &gathering->used[(size_t)(row - patch->origin.row) * patch->cols + col - patch->origin.col];
}

static bool is_sound_twin(const void *context, int32_t cols, int32_t rows) {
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

static float unit_at(const Source *source, int32_t channel, Point cell) {
    return source->view->role == FRAME_SURFACE ? view_unit(source->view, source->psf->stripe[channel], cell)
                                               : psf_field_unit(source->psf, source->view, channel, cell);
}

// Adds a share of an area's light to `sums`, in the units that hold at `cell`.
static void add_area(const Source *source, const Picture *picture, Area area, Point cell, float share,
                     float *sums, bool *clipped) {
    const Sensor *sensor = &source->psf->sensor;
    float factors[COLOUR_COUNT] = {0};
    for (int32_t c = 0; c < picture->channels; c++) {
        factors[c] = share / unit_at(source, c, cell);
    }
    float *light = allocate_large(area_size(area) * sizeof *light);
    sensor_read(sensor, picture, area, light, clipped);
    for (int32_t y = 0; y < area.height; y++) {
        for (int32_t x = 0; x < area.width; x++) {
            sums[y * area.width + x] += factors[sensor_channel(sensor, x, y)] * light[y * area.width + x];
        }
    }
    free(light);
}

static void average_twins(Block *block) {
    const Source *source = block->gathering->source;
    const Twins twins = twins_find(&source->view->grid, &block->tangent, is_sound_twin, block);
    block->has_twins = twins.count >= LEAST_TWINS;
    for (const Twin *twin = twins.items; twin < twins.items + twins.count && block->has_twins; twin++) {
        Area area = block->area;
        area.x += twin->x;
        area.y += twin->y;
        add_area(source, source->view->picture, area,
                 (Point){block->tangent.cell.x + twin->cols, block->tangent.cell.y + twin->rows},
                 twin->weight, block->normal, NULL);
    }
}

// Without a lit lattice the normal light is even. The dark frame is exposed like the black one.
static void read_background(const Block *block) {
    const Source *source = block->gathering->source;
    const View *view = source->view;
    const Sensor *sensor = &source->psf->sensor;
    float levels[COLOUR_COUNT] = {0};
    for (int32_t c = 0; c < view->picture->channels; c++) {
        levels[c] = view_normal(view, source->psf->stripe[c], block->tangent.cell) /
                    view_unit(view, source->psf->stripe[c], block->tangent.cell);
    }
    if (view->dark) {
        sensor_read(sensor, view->dark, block->area, block->normal, NULL);
    }
    for (int32_t i = 0; i < block->area.width * block->area.height; i++) {
        block->hot[i] = block->normal[i] > TOO_HOT;
        block->normal[i] = levels[sensor_channel(sensor, i % block->area.width, i / block->area.width)];
    }
}

static void see_lattice(const Sights *sights, int32_t channel, Point cell, size_t i, Patch *patch) {
    const Sight across = sight_at(sights, channel, AXIS_U, cell.x),
                down = sight_at(sights, channel, AXIS_V, cell.y);
    patch->lit[i] = across.light * down.light;
    patch->seen_u[i] += across.offset;
    patch->seen_v[i] += down.offset;
    patch->sharp_u[i] = across.sharpness;
    patch->sharp_v[i] = down.sharpness;
}

// Turns `light` into the signal, and under white `normal` into the texture.
static void subtract_normal(const Block *block, const Point *offsets) {
    const Source *source = block->gathering->source;
    const Sights *sights = &block->gathering->sights;
    for (int32_t i = 0; i < block->area.width * block->area.height; i++) {
        if (source->view->role != FRAME_WHITE) {
            block->light[i] -= block->normal[i];
            block->normal[i] = 1;
            continue;
        }
        const int32_t x = i % block->area.width, y = i / block->area.width;
        const int32_t c = sensor_channel(&source->psf->sensor, x, y);
        const Point cell = area_cell(block->area, &block->tangent, x, y);
        const Point seen = {cell.x - offsets[c].x, cell.y - offsets[c].y};
        const float endless = sights_endless_light(sights, c, seen);
        const float normal = block->has_twins ? block->normal[i] : endless;
        // The reference patches have dots where this place may have the panel's edge.
        const float inside = lesser((sights_light(sights, c, seen) + 1e-6F) / (endless + 1e-6F), 1.2F);
        block->light[i] = normal * inside - block->light[i];
        block->normal[i] = (normal + DIM_LIGHT) / (endless + DIM_LIGHT);
    }
}

static void mark_hot_pixels(const Block *block) {
    const Patch *patch = block->gathering->patch;
    const int32_t width = block->area.width;
    const double least = 4 * patch->noise * patch->pitch_px;
    for (int32_t y = HOT_REACH; y < block->area.height - HOT_REACH; y++) {
        for (int32_t at = y * width + HOT_REACH; at < (y + 1) * width - HOT_REACH; at++) {
            const bool hot = block->light[at] > least && is_hot_sample(block->light + at, width);
            for (int32_t i = 0; i < 5 * 5 && hot; i++) {
                const int32_t down = i / 5 - 2, right = i % 5 - 2;
                block->hot[at + down * width + right] |= abs(down) < HOT_REACH && abs(right) < HOT_REACH;
                block->doubt[at + down * width + right] = block->light[at];
            }
        }
    }
}

// The greatest signal in and beside a sample.
static float signal_around(const float *at, ptrdiff_t down) {
    return greater(fabsf(*at), greater(greater(at[-1], at[1]), greater(at[-down], at[down])));
}

// Leaves the signal around each sample in place of its weight.
static void append_samples(const Block *block, const Point *offsets) {
    const Gathering *gathering = block->gathering;
    const View *view = gathering->source->view;
    Patch *patch = gathering->patch;
    for (int32_t y = 1; y < block->area.height - 1; y++) {
        for (int32_t x = 1; x < block->area.width - 1 && patch->count < patch->capacity; x++) {
            const int32_t at = y * block->area.width + x,
                          c = sensor_channel(&gathering->source->psf->sensor, x, y);
            const Point cell = area_cell(block->area, &block->tangent, x, y);
            const Cell whole = {floor_int(cell.x), floor_int(cell.y)};
            // Beyond the panel lies the bezel, which side light shows much brighter than the backlight does.
            if (whole.col < block->low.col || whole.col >= block->high.col || whole.row < block->low.row ||
                whole.row >= block->high.row || !*used_at(gathering, whole.col, whole.row) ||
                block->hot[at] ||
                grid_depth(&view->grid, cell) < (view->role == FRAME_SURFACE ? 0.3 : -0.4)) {
                continue;
            }
            const Point seen = {cell.x - offsets[c].x, cell.y - offsets[c].y};
            const size_t i = patch_add(patch, seen, c, block->light[at]);
            patch->clipped[i] = view->role != FRAME_WHITE && block->clipped[at];
            patch->texture[i] = block->normal[at];
            patch->weight[i] =
                (fabsf(block->light[at]) + signal_around(block->light + at, block->area.width)) / 2 +
                block->doubt[at];
            patch->weight[i] *=
                gathering->source->psf->sensor.developed && c != picture_main_channel(view->picture)
                    ? (float)CHROMA_MISFIT
                    : 1;
            if (view->role != FRAME_SURFACE) {
                see_lattice(&gathering->sights, c, seen, i, patch);
            }
        }
    }
}

static void gather_block(const Gathering *gathering, Cell low, Cell high) {
    const Source *source = gathering->source;
    const View *view = source->view;
    const Point centre = {(low.col + high.col) / 2.0, (low.row + high.row) / 2.0};
    Block block = {gathering, low, high, .tangent = grid_tangent(&view->grid, centre)};
    block.area = sensor_area(&source->psf->sensor, &block.tangent,
                             (Point){high.col - low.col, high.row - low.row}, HOT_REACH + 1);
    block.light = NEW(float, 3 * area_size(block.area));
    block.normal = block.light + area_size(block.area);
    block.doubt = block.normal + area_size(block.area);
    block.clipped = NEW(bool, 2 * area_size(block.area));
    block.hot = block.clipped + area_size(block.area);
    add_area(source, view->picture, block.area, centre, 1, block.light, block.clipped);
    if (view->role == FRAME_WHITE) {
        average_twins(&block);
    } else {
        read_background(&block);
    }
    Point offsets[COLOUR_COUNT] = {0};
    for (int32_t c = 0; c < view->picture->channels; c++) {
        offsets[c] = psf_field_offset(source->psf, &view->grid, c, centre);
    }
    subtract_normal(&block, offsets);
    if (view->role != FRAME_WHITE) {
        mark_hot_pixels(&block);
    }
    append_samples(&block, offsets);
    free(block.light);
    free(block.clipped);
}

static bool is_used(const Gathering *gathering, Cell low, Cell high) {
    for (int32_t row = low.row; row < high.row; row++) {
        for (int32_t col = low.col; col < high.col; col++) {
            if (*used_at(gathering, col, row)) {
                return true;
            }
        }
    }
    return false;
}

static void gather_blocks(const Gathering *gathering) {
    const Patch *patch = gathering->patch;
    const int32_t across = (patch->cols + BLOCK_CELLS - 1) / BLOCK_CELLS;
    const int32_t down = (patch->rows + BLOCK_CELLS - 1) / BLOCK_CELLS;
    for (int32_t y = 0; y < down; y++) {
        for (int32_t x = 0; x < across; x++) {
            const Cell low = {patch->origin.col + patch->cols * x / across,
                              patch->origin.row + patch->rows * y / down};
            const Cell high = {patch->origin.col + patch->cols * (x + 1) / across,
                               patch->origin.row + patch->rows * (y + 1) / down};
            if (is_used(gathering, low, high)) {
                gather_block(gathering, low, high);
            }
        }
    }
}

static void weigh_samples(Patch *patch, const Grid *grid) {
    float strongest = 0;
    for (size_t i = 0; i < patch->count; i++) {
        strongest = greater(strongest, patch->signal[i]);
    }
    for (size_t i = 0; i < patch->count; i++) {
        const Point cell = {patch->origin.col + (double)patch->u[i], patch->origin.row + (double)patch->v[i]};
        // Sparkle and shot noise grow with the light.
        const double noise =
            patch->noise *
            (patch->role == FRAME_WHITE ? sqrt(0.3 + 0.7 * patch->lit[i] * patch->texture[i]) : 1);
        const double at_rim = SHOT[patch->role].rim_noise * clamp(1.5 - grid_depth(grid, cell), 0, 1);
        patch->weight[i] = 1 / patch_error(patch, hypot(noise, at_rim), patch->weight[i], strongest);
        // Under black the errors around a hot pixel are in the signal too.
        patch->null_weight[i] = patch->role == FRAME_WHITE
                                    ? 1 / patch_error(patch, hypot(noise, at_rim), 0, 0)
                                    : patch->weight[i];
    }
}

// The backlight that leaks through the black panel, as a share of white. Only that light carries the lattice;
// the rest is the room's, which no speck shades.
static double leakage_at(const View *black, Point cell) {
    const Grid *grid = &black->grid;
    const double reach = fmin(LEAKAGE_TILE_CELLS, floor(fmin(grid->cols, grid->rows))) / 2;
    const Point centre = {clamp(cell.x, reach, grid->cols - reach), clamp(cell.y, reach, grid->rows - reach)};

    const Tile faint = tile_measure(black->picture, grid, centre, 2 * reach, WAVE_STRIPES);
    const Tile lit =
        tile_measure(black->white->picture, &black->white->grid, centre, 2 * reach, WAVE_STRIPES);
    double shared = 0, whole = 1e-12;
    for (int32_t i = 0; i < 2 * black->picture->channels; i++) {
        const Wave wave = i % 2 ? WAVE_ROWS : WAVE_HALF_ROWS;
        shared += crealf(faint.waves[i / 2][wave] * conjf(lit.waves[i / 2][wave]));
        whole += square(cabsf(lit.waves[i / 2][wave]));
    }
    // A bright dot in the tile has the lattice too.
    return fmin(shared / whole / black->exposure,
                2 * view_normal(black, 1, centre) / view_unit(black, 1, centre));
}

// What the black frame has in the patch's sound cells beyond its normal: bleed can be too narrow for that.
static float glow_around(const Gathering *gathering) {
    const Patch *patch = gathering->patch;
    const View *black = gathering->source->witness->view;
    float *glows = NEW(float, patch_cells(patch));
    size_t count = 0;
    for (int32_t i = 0; i < patch->cols * patch->rows; i++) {
        const Cell cell = {patch->origin.col + i % patch->cols, patch->origin.row + i / patch->cols};
        if (gathering->used[i] && grid_depth(&black->grid, (Point){cell.col + 0.5, cell.row + 0.5}) > 0 &&
            !suspects_owner(gathering->source->suspects, cell.col, cell.row)) {
            glows[count++] = plane_row(&black->cell_deviation, cell.row)[cell.col];
        }
    }
    const float glow = count ? (float)median(glows, count) : 0;
    free(glows);
    return glow;
}

static void gather_witness(const Gathering *gathering, Point centre) {
    const Source *black = gathering->source->witness;
    Patch *patch = gathering->patch;
    const double leakage = leakage_at(black->view, centre), noise = suspects_noise(black->suspects, centre);
    if (!(leakage > 0 && noise > 0)) {
        return;
    }
    const float glow = glow_around(gathering);
    patch->witness = (Witness){NEW(float, patch_cells(patch)), NEW(float, patch_cells(patch)), false};
    for (int32_t i = 0; i < patch->cols * patch->rows; i++) {
        const Cell cell = {patch->origin.col + i % patch->cols, patch->origin.row + i / patch->cols};
        // At the edge, light bleeds.
        if (!gathering->used[i] ||
            grid_depth(&black->view->grid, (Point){cell.col + 0.5, cell.row + 0.5}) < 1) {
            continue;
        }
        const float gain = plane_row(&black->view->cell_deviation, cell.row)[cell.col] - glow;
        if (suspects_owner(gathering->source->suspects, cell.col, cell.row)) {
            patch->witness.glints |= gain > 4 * noise && gain < BRIGHTEST_GLINT / DOTS_PER_PIXEL;
        }
        if (!suspects_owner(black->suspects, cell.col, cell.row)) {
            const double shadow = -gain / leakage;
            patch->witness.shadow[i] = (float)shadow;
            patch->witness.weight[i] = (float)(1 / hypot(noise / leakage, 4 * patch->trust->misfit * shadow));
        }
    }
}

Patch patch_gather(const Source *source, const Cell *cells, size_t count) {
    const View *view = source->view;
    Cell low = cells[0], high = cells[0];
    for (size_t i = 0; i < count; i++) {
        low = (Cell){min_int(low.col, cells[i].col), min_int(low.row, cells[i].row)};
        high = (Cell){max_int(high.col, cells[i].col), max_int(high.row, cells[i].row)};
    }
    const Point centre = {(low.col + high.col + 1) / 2.0, (low.row + high.row + 1) / 2.0};
    const Tangent tangent = grid_tangent(&view->grid, centre);
    const double pitch = tangent_pitch_px(&tangent) / source->psf->sensor.bin;
    const int32_t cols = high.col - low.col + 3, rows = high.row - low.row + 3;
    Patch patch =
        patch_new((size_t)(fmin(9.0 * (double)count, (double)cols * rows) * square(ceil(1.1 * pitch) + 1)));
    patch.origin = (Cell){low.col - 1, low.row - 1};
    patch.cols = cols;
    patch.rows = rows;
    patch.role = view->role;
    if (view->role != FRAME_SURFACE) {
        patch.first_dot = (DotAddress){-patch.origin.col * DOTS_PER_PIXEL, -patch.origin.row};
        patch.last_dot = (DotAddress){patch.first_dot.col + source->suspects->cols * DOTS_PER_PIXEL - 1,
                                      patch.first_dot.row + source->suspects->rows - 1};
    }
    patch.trust = &TRUST[view->role][source->psf->sensor.developed];
    patch.psf = psf_at(source->psf, view, centre);
    patch.pitch_px = pitch;
    patch.noise = hypot(suspects_noise(source->suspects, centre), SHOT[view->role].least_noise);
    if (view->role == FRAME_BLACK) {
        patch.noise =
            hypot(patch.noise, LEAKAGE_NOISE * view_normal(view, 1, centre) / view_unit(view, 1, centre));
    }
    const Gathering gathering = {source, &patch, NEW(bool, patch_cells(&patch)),
                                 sights_of(&patch.psf, source->suspects->cols, source->suspects->rows)};
    for (size_t i = 0; i < 9 * count; i++) {
        const Cell cell = {cells[i / 9].col + (int32_t)(i % 3) - 1,
                           cells[i / 9].row + (int32_t)(i % 9 / 3) - 1};
        *used_at(&gathering, cell.col, cell.row) |=
            i % 9 == 4 || !suspects_owner(source->suspects, cell.col, cell.row);
    }
    gather_blocks(&gathering);
    weigh_samples(&patch, &view->grid);
    patch_sort(&patch);
    if (source->witness) {
        gather_witness(&gathering, centre);
    }
    free(gathering.used);
    return patch;
}
