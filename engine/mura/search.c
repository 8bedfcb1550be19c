#include "engine/mura/search.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "engine/debug.h"
#include "engine/mura/contrast.h"
#include "engine/mura/leakage.h"
#include "engine/mura/maps.h"
#include "engine/mura/parameters.h"
#include "engine/mura/patches.h"
#include "engine/mura/shading.h"

#include <stdlib.h>

// What is drawn as black or white in a stage's picture.
static const float DRAWN_CONTRAST = 0.1F, DRAWN_GLOW = 0.005F;

typedef enum {
    SEARCH_LIGHT,
    SEARCH_RED,
    SEARCH_BLUE,
    SEARCH_GLOW,
    SEARCH_COUNT,
} Search;

typedef struct {
    const EngineInput *input;
    const Shading *shading;
    const View *white;
    Plane maps[SEARCH_COUNT], broad; // of contrast; for a glow, of the share of white beyond what is allowed
    MuraList found[SEARCH_COUNT];
} Job;

// At one of `count` blocks between two opposite edges.
static double uneven_rim(int32_t index, int32_t count, double block_mm) {
    const double fades = min_int(index, count - 1 - index) * block_mm / UNEVEN_RIM.fade_mm;
    return UNEVEN_RIM.most * clamp(1 - fades / 2, 0, 1);
}

// Takes off each contrast what good panels vary by at that place.
static void allow_for_spread(const Plane *contrast, double block_mm, const PartShading *part) {
    Plane allowed = part && part->white_spread.values
                        ? map_resized(&part->white_spread, contrast->width, contrast->height)
                        : plane_new(contrast->width, contrast->height);
    for (int32_t y = 0; y < contrast->height; y++) {
        float *row = plane_row(contrast, y);
        for (int32_t x = 0; x < contrast->width; x++) {
            const double spread = SPREAD_SIGMAS * plane_row(&allowed, y)[x] - MURA_LEAST_CONTRAST;
            const double most = uneven_rim(x, contrast->width, block_mm) +
                                uneven_rim(y, contrast->height, block_mm) +
                                clamp(spread, 0, MOST_SPREAD_ALLOWANCE);
            row[x] -= (float)clamp(row[x], -most, most);
        }
    }
    plane_free(&allowed);
}

// Whether a flaw of that kind could show in the search as this mura.
static bool could_cast(DefectKind kind, Search search, const Finding *mura) {
    if (search == SEARCH_GLOW) {
        return kind == KIND_WHITE_SPOT || kind == KIND_UNEXPLAINED;
    }
    return !defect_kind_has_dots(kind) && kind != KIND_POLARIZER_SCRATCH &&
           (search != SEARCH_LIGHT || mura->contrast < 0);
}

// A thin fibre takes far too little light to make the mura that it lies on.
static bool takes_enough_light(const Finding *flaw, Search search, const Finding *mura) {
    const double area_mm2 = (flaw->length_um / 1000.0) * (flaw->width_um / 1000.0);
    // Along a stripe, it takes all that light from one colour.
    const double share = search == SEARCH_LIGHT ? 1 : DOTS_PER_PIXEL;
    return search == SEARCH_GLOW ||
           share * area_mm2 > LEAST_SHADOW_SHARE * fabs(mura->contrast) * mura->area_mm2;
}

// The normal level bends around a large flaw or a failed line, which is no mura of its own.
static bool is_shadow_of(const Finding *mura, Search search, const Finding *other, double pitch_um) {
    const double reach = mura->width_um / 2.0 + NORMAL_BLOCK_CELLS * pitch_um;
    if (other->kind == (search == SEARCH_GLOW ? KIND_BRIGHT_LINE : KIND_BLACK_LINE)) {
        const double half_width = (other->last_dot.col - other->dot.col) * pitch_um / DOTS_PER_PIXEL / 2;
        const double half_height = (other->last_dot.row - other->dot.row) * pitch_um / 2;
        return abs(mura->x_um - other->x_um) < half_width + reach &&
               abs(mura->y_um - other->y_um) < half_height + reach;
    }
    const bool is_large =
        other->width_um > NORMAL_BLOCK_CELLS * pitch_um && other->width_um > mura->width_um / 3;
    const bool is_long =
        other->length_um > mura->length_um / 2 && mura->width_um < 4 * NORMAL_BLOCK_CELLS * pitch_um;
    return could_cast(other->kind, search, mura) && !other->alternative && (is_large || is_long) &&
           takes_enough_light(other, search, mura) &&
           hypot(mura->x_um - other->x_um, mura->y_um - other->y_um) < reach + other->length_um / 2.0;
}

static Finding finding_of(const Mura *mura, double block_um) {
    const double area_mm2 = mura->area * square(block_um / 1000);
    const double index = mura_semi_index(mura->contrast, area_mm2);
    return (Finding){.kind = KIND_MURA,
                     .x_um = round_int(mura->centre.x * block_um),
                     .y_um = round_int(mura->centre.y * block_um),
                     .length_um = round_int(mura->length * block_um),
                     .width_um = round_int(mura->width * block_um),
                     .length_uncertainty_um = round_int((1 + 0.15 * mura->length) * block_um),
                     .width_uncertainty_um = round_int((1 + 0.15 * mura->width) * block_um),
                     .angle_deg = mura->angle_rad * 180 / M_PI,
                     .contrast = mura->contrast,
                     .area_mm2 = area_mm2,
                     .semi_index = index};
}

// A stain changes brightness and colour at once, and is one finding: the plainest.
static bool merge_into(Finding *known, const Finding *mura) {
    const bool same =
        (known->level > 0) == (mura->level > 0) && hypot(mura->x_um - known->x_um, mura->y_um - known->y_um) <
                                                       min_int(mura->width_um, known->width_um) / 2.0;
    if (same && mura->semi_index > known->semi_index && fabs(mura->contrast) > fabs(known->contrast)) {
        *known = *mura;
        return true;
    }
    return same && mura->semi_index <= known->semi_index && fabs(mura->contrast) <= fabs(known->contrast);
}

// The first `flaws` findings are those that are no mura.
static void add_findings(const Job *job, Search search, size_t flaws, FindingList *findings) {
    const Panel *panel = job->input->panel;
    const double pitch_um = panel->pixel_pitch_nm / 1000.0;
    const Plane leakage = plane_of(&job->shading->black);
    const size_t earlier = findings->count;
    for (size_t i = 0; i < job->found[search].count; i++) {
        Mura patch = job->found[search].items[i];
        const double glow = search == SEARCH_GLOW ? patch.contrast : 0;
        patch.contrast = glow > 0 ? MOST_CLOUD + glow / leakage_usual(&leakage) : patch.contrast;
        Finding mura = finding_of(&patch, NORMAL_BLOCK_CELLS * pitch_um);
        mura.level = glow;
        mura.x_um = min_int(mura.x_um, (int32_t)(panel->pixel_cols * pitch_um));
        mura.y_um = min_int(mura.y_um, (int32_t)(panel->pixel_rows * pitch_um));
        bool is_known = false;
        for (size_t j = 0; j < earlier && !is_known; j++) {
            is_known = j < flaws ? is_shadow_of(&mura, search, &findings->items[j], pitch_um)
                                 : merge_into(&findings->items[j], &mura);
        }
        if (!is_known) {
            APPEND(findings, mura);
        }
    }
}

// Broad mura shifts the level of all the rest, so only the greatest patch is real. It is added unless the
// bending background has left most of it to be found already.
static void add_broadest(const Plane *contrast, double least, MuraList *found) {
    const MuraList patches = mura_find(contrast, least);
    Mura broad = {0};
    for (size_t i = 0; i < patches.count; i++) {
        if (fabs(patches.items[i].contrast) * patches.items[i].area > fabs(broad.contrast) * broad.area) {
            broad = patches.items[i];
        }
    }
    bool is_new = patches.count > 0;
    for (size_t i = 0; i < found->count && is_new; i++) {
        const Mura *mura = &found->items[i];
        is_new = mura->contrast / broad.contrast < 0.5 ||
                 hypot(mura->centre.x - broad.centre.x, mura->centre.y - broad.centre.y) > broad.length / 2;
    }
    if (is_new) {
        APPEND(found, broad);
    }
    free(patches.items);
}

static double least_broad_contrast(const PartShading *part) {
    return part && part->broad_spread > 0 ? clamp(SPREAD_SIGMAS * part->broad_spread,
                                                  LEAST_CALIBRATED_BROAD_CONTRAST, LEAST_BROAD_CONTRAST)
                                          : LEAST_BROAD_CONTRAST;
}

static void search_light(Job *job) {
    const EngineCalibration *calibration = &job->input->calibration;
    const double block_mm = map_block_mm(job->input->panel);
    LightModel model = light_model_calibrated(job->shading, calibration, block_mm);
    job->maps[SEARCH_LIGHT] = contrast_of_detail(&model);
    allow_for_spread(&job->maps[SEARCH_LIGHT], block_mm, calibration->shading);
    job->found[SEARCH_LIGHT] = mura_find(&job->maps[SEARCH_LIGHT], MURA_LEAST_CONTRAST);
    job->broad = contrast_of_broad_light(&model, calibration->shading != NULL);
    add_broadest(&job->broad, least_broad_contrast(calibration->shading), &job->found[SEARCH_LIGHT]);
    Plane bends = contrast_of_bends(&model);
    add_broadest(&bends, LEAST_BEND_CONTRAST, &job->found[SEARCH_LIGHT]);
    plane_free(&bends);
    light_model_free(&model);
}

// A few references cannot show all the bleed that good panels have, so they only ever add to what is allowed.
static void allow_as_references(const Plane *allowed, const PartShading *part) {
    Plane usual = map_resized(&part->black, allowed->width, allowed->height);
    Plane spread = map_resized(&part->black_spread, allowed->width, allowed->height);
    for (size_t i = 0; i < plane_size(allowed); i++) {
        allowed->values[i] =
            greater(allowed->values[i], usual.values[i] + (float)fmax(SPREAD_SIGMAS * spread.values[i],
                                                                      MOST_CLOUD * usual.values[i]));
    }
    plane_free(&usual);
    plane_free(&spread);
}

static void search_glow(Job *job) {
    const PartShading *part = job->input->calibration.shading;
    const Plane leakage = plane_of(&job->shading->black);
    Plane allowed = leakage_allowed(&leakage);
    if (part && part->black.values && part->black_spread.values) {
        allow_as_references(&allowed, part);
    }
    job->maps[SEARCH_GLOW] = map_smoothed(&leakage);
    map_add(&job->maps[SEARCH_GLOW], -1, &allowed);
    job->found[SEARCH_GLOW] = mura_find_bright(&job->maps[SEARCH_GLOW], MURA_LEAST_GLOW);
    plane_free(&allowed);
}

static void run_search(void *context, size_t search) {
    Job *job = context;
    const Panel *panel = job->input->panel;
    if (search == SEARCH_LIGHT) {
        search_light(job);
    } else if (search == SEARCH_GLOW) {
        search_glow(job);
    } else if (job->white) {
        job->maps[search] = contrast_of_tint(
            normal_of_colour(job->white, panel, search == SEARCH_RED ? COLOUR_RED : COLOUR_BLUE),
            normal_of_colour(job->white, panel, COLOUR_GREEN));
        job->found[search] = mura_find(&job->maps[search], LEAST_TINT_CONTRAST);
    }
}

void mura_search(const EngineInput *input, const Shading *shading, const View *white, FindingList *findings) {
    static const char *const pictures[SEARCH_COUNT] = {"white-4-mura", "white-6-red-mura",
                                                       "white-7-blue-mura", "black-4-mura"};
    Job job = {.input = input, .shading = shading, .white = white};
    parallel_for(SEARCH_COUNT, run_search, &job);
    const size_t flaws = findings->count;
    for (Search search = 0; search < SEARCH_COUNT; search++) {
        add_findings(&job, search, flaws, findings);
        if (job.maps[search].values) {
            debug_signed(&input->debug, pictures[search], &job.maps[search],
                         search == SEARCH_GLOW ? DRAWN_GLOW : DRAWN_CONTRAST);
        }
        free(job.found[search].items);
        plane_free(&job.maps[search]);
    }
    debug_signed(&input->debug, "white-5-broad-mura", &job.broad, DRAWN_CONTRAST);
    plane_free(&job.broad);
}
