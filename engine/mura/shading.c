#include "engine/mura/shading.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "engine/debug.h"
#include "engine/mura/contrast.h"
#include "engine/mura/patches.h"

#include <stdlib.h>

// Less contrast than this is within what the background misses of a good backlight.
static const double LEAST_CONTRAST = 0.02;
// An ordinary backlight strays from a plain fall and lean by less than this.
static const double LEAST_BROAD_CONTRAST = 0.12;
// A black panel's glow changes with the angle of view, by less than this.
static const double LEAST_GLOW_CONTRAST = 1;
// Of red or blue against green. Moire tints a good panel by up to 15% where it lies square to the sensor.
static const double LEAST_TINT_CONTRAST = 0.2;
// Mura may be the shadow of a flaw whose area, were it opaque, would take this share of the mura's light.
static const double LEAST_SHADOW_SHARE = 0.5;
// What is drawn as black or white in a stage's picture.
static const float DRAWN_CONTRAST = 0.1F, DRAWN_GLOW_CONTRAST = 2;

LightMap shading_light(const View *view, const Panel *panel) {
    // As the eye weighs them; green also has the least moire.
    static const float luminance[COLOUR_COUNT] = {0.21F, 0.72F, 0.07F};
    const Plane light = plane_new(view->normal[0].width, view->normal[0].height);
    for (int32_t stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        const float weight = luminance[panel->stripes[stripe]] / (float)view->exposure;
        for (size_t i = 0; i < plane_size(&light); i++) {
            light.values[i] += weight * view->normal[stripe].values[i];
        }
    }
    return (LightMap){light.width, light.height, light.values};
}

typedef enum {
    SEARCH_LIGHT,
    SEARCH_BROAD,
    SEARCH_RED,
    SEARCH_BLUE,
    SEARCH_GLOW,
    SEARCH_COUNT,
} Search;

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

static void add_findings(const MuraList *found, Search search, const Panel *panel, FindingList *findings) {
    const double pitch_um = panel->pixel_pitch_nm / 1000.0;
    const size_t others = findings->count;
    for (size_t i = 0; i < found->count; i++) {
        Finding mura = finding_of(&found->items[i], NORMAL_BLOCK_CELLS * pitch_um);
        mura.x_um = min_int(mura.x_um, (int32_t)(panel->pixel_cols * pitch_um));
        mura.y_um = min_int(mura.y_um, (int32_t)(panel->pixel_rows * pitch_um));
        bool is_shadow = false;
        for (size_t j = 0; j < others && !is_shadow; j++) {
            is_shadow = is_shadow_of(&mura, search, &findings->items[j], pitch_um);
        }
        if (!is_shadow) {
            APPEND(findings, mura);
        }
    }
}

static Plane plane_of(const LightMap *light) {
    return (Plane){light->cols, light->rows, light->values};
}

static void divide_by_flat_field(const Plane *light, const LightMap *flat_field) {
    const Plane flat = plane_of(flat_field);
    for (int32_t y = 0; y < light->height; y++) {
        for (int32_t x = 0; x < light->width; x++) {
            const float bench = plane_between(&flat, (x + 0.5) * flat.width / light->width - 0.5,
                                              (y + 0.5) * flat.height / light->height - 0.5);
            plane_row(light, y)[x] /= greater(bench, 1e-6F);
        }
    }
}

// Both have one size, and `divisor` is above 0.
static Plane ratio_of(const Plane *plane, const Plane *divisor) {
    const Plane ratio = plane_new(plane->width, plane->height);
    for (size_t i = 0; i < plane_size(&ratio); i++) {
        ratio.values[i] = plane->values[i] / divisor->values[i];
    }
    return ratio;
}

static const Plane *normal_of(const View *view, const Panel *panel, Colour colour) {
    int32_t stripe = 0;
    while (stripe < DOTS_PER_PIXEL - 1 && panel->stripes[stripe] != colour) {
        stripe++;
    }
    return &view->normal[stripe];
}

typedef struct {
    const Panel *panel;
    const View *white;
    Plane white_light, black_light; // borrowed
    Plane even_light;               // white's, over the flat field if `is_flat`
    bool is_flat;
    Plane contrasts[SEARCH_COUNT];
} Job;

static void measure(void *context, size_t search) {
    Job *job = context;
    Plane ratio = {0};
    if (search == SEARCH_LIGHT) {
        job->contrasts[search] = contrast_of_light(&job->even_light);
    } else if (search == SEARCH_BROAD) {
        job->contrasts[search] = contrast_of_broad_light(&job->even_light, job->is_flat);
    } else if (search == SEARCH_GLOW) {
        ratio = ratio_of(&job->black_light, &job->white_light);
        job->contrasts[search] = contrast_of_glow(&ratio);
    } else {
        ratio = ratio_of(normal_of(job->white, job->panel, search == SEARCH_RED ? COLOUR_RED : COLOUR_BLUE),
                         normal_of(job->white, job->panel, COLOUR_GREEN));
        job->contrasts[search] = contrast_of_tint(&ratio);
    }
    plane_free(&ratio);
}

// Broad mura shifts the level of all the rest, so only the greatest patch is real. It is added unless the
// bending background has left most of it to be found already.
static void add_broadest(const Plane *contrast, MuraList *found) {
    const MuraList patches = mura_find(contrast, LEAST_BROAD_CONTRAST);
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

void shading_find_mura(const EngineInput *input, const View *white, Analysis *analysis) {
    static const char *const pictures[SEARCH_COUNT] = {
        "white-4-mura", "white-5-broad-mura", "white-6-red-mura", "white-7-blue-mura", "black-4-mura"};
    const LightMap *flat_field = input->calibration.flat_field;
    Job job = {input->panel, white, plane_of(&analysis->white_light), plane_of(&analysis->black_light),
               .is_flat = flat_field && flat_field->values};
    job.even_light = plane_copy(&job.white_light);
    if (job.is_flat) {
        divide_by_flat_field(&job.even_light, flat_field);
    }
    parallel_for(SEARCH_COUNT, measure, &job);
    MuraList found[SEARCH_COUNT] = {
        [SEARCH_LIGHT] = mura_find(&job.contrasts[SEARCH_LIGHT], LEAST_CONTRAST),
        [SEARCH_RED] = mura_find(&job.contrasts[SEARCH_RED], LEAST_TINT_CONTRAST),
        [SEARCH_BLUE] = mura_find(&job.contrasts[SEARCH_BLUE], LEAST_TINT_CONTRAST),
        [SEARCH_GLOW] = mura_find_bright(&job.contrasts[SEARCH_GLOW], LEAST_GLOW_CONTRAST),
    };
    add_broadest(&job.contrasts[SEARCH_BROAD], &found[SEARCH_LIGHT]);
    for (Search search = 0; search < SEARCH_COUNT; search++) {
        add_findings(&found[search], search, input->panel, &analysis->findings);
        debug_signed(&input->debug, pictures[search], &job.contrasts[search],
                     search == SEARCH_GLOW ? DRAWN_GLOW_CONTRAST : DRAWN_CONTRAST);
        free(found[search].items);
        plane_free(&job.contrasts[search]);
    }
    plane_free(&job.even_light);
}
