#include "engine/shading.h"

#include "common/memory.h"
#include "engine/debug.h"
#include "engine/mura.h"

#include <stdlib.h>

// Less contrast than this is within what the background misses of a good backlight.
static const double LEAST_CONTRAST = 0.02;
// The index is meant for mid grey, where an eye is keener than on white; and an even white wall is seen as
// even although it varies by a few percent. So visible mura needs both of these.
static const double VISIBLE_INDEX = 2, VISIBLE_CONTRAST = 0.035;
// An ordinary backlight strays from a plain fall and lean by less than this.
static const double LEAST_BROAD_CONTRAST = 0.12;
// A black panel's glow changes with the angle of view, by less than this.
static const double LEAST_GLOW_CONTRAST = 1;
// Of red or blue against green. Moire tints a good panel by up to 15% where it lies square to the sensor.
static const double LEAST_TINT_CONTRAST = 0.2;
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
    SEARCH_BRIGHTNESS,
    SEARCH_TINT,
    SEARCH_GLOW,
} Search;

// Whether a flaw of that kind could show in the search as this mura.
static bool could_cast(DefectKind kind, Search search, const Finding *mura) {
    if (search == SEARCH_GLOW) {
        return kind == KIND_WHITE_SPOT || kind == KIND_UNEXPLAINED;
    }
    return !defect_kind_has_dots(kind) &&
           (search == SEARCH_TINT || (mura->contrast < 0 && kind != KIND_MURA));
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
    return could_cast(other->kind, search, mura) && !other->faint && (is_large || is_long) &&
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
                     .semi_index = index,
                     .faint = index < VISIBLE_INDEX || fabs(mura->contrast) < VISIBLE_CONTRAST};
}

// Frees the list's items.
static void add_findings(MuraList found, Search search, const Panel *panel, FindingList *findings) {
    const double pitch_um = panel->pixel_pitch_nm / 1000.0;
    const size_t others = findings->count;
    for (size_t i = 0; i < found.count; i++) {
        Finding mura = finding_of(&found.items[i], NORMAL_BLOCK_CELLS * pitch_um);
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
    free(found.items);
}

// Whether the search against a bending background has measured most of a broad patch already.
static bool is_known(const Mura *broad, const MuraList *found) {
    for (size_t i = 0; i < found->count; i++) {
        const Mura *mura = &found->items[i];
        if (mura->contrast / broad->contrast > 0.5 &&
            hypot(mura->centre.x - broad->centre.x, mura->centre.y - broad->centre.y) < broad->length / 2) {
            return true;
        }
    }
    return false;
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

static void search_brightness(const EngineInput *input, const Plane *light, FindingList *findings) {
    const LightMap *flat_field = input->calibration.flat_field;
    const bool is_flat = flat_field && flat_field->values;
    Plane even = plane_copy(light);
    if (is_flat) {
        divide_by_flat_field(&even, flat_field);
    }
    Plane contrast;
    MuraList found = mura_find(&even, LEAST_CONTRAST, &contrast);
    Mura broad;
    if (mura_find_broad(&even, is_flat, LEAST_BROAD_CONTRAST, &broad) && !is_known(&broad, &found)) {
        APPEND(&found, broad);
    }
    add_findings(found, SEARCH_BRIGHTNESS, input->panel, findings);
    debug_signed(&input->debug, "white-4-mura", &contrast, DRAWN_CONTRAST);
    plane_free(&contrast);
    plane_free(&even);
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

static void search_tint(const EngineInput *input, const View *white, Colour colour, FindingList *findings) {
    Plane tint =
        ratio_of(normal_of(white, input->panel, colour), normal_of(white, input->panel, COLOUR_GREEN));
    Plane contrast;
    add_findings(mura_find_in_tint(&tint, LEAST_TINT_CONTRAST, &contrast), SEARCH_TINT, input->panel,
                 findings);
    debug_signed(&input->debug, colour == COLOUR_RED ? "white-5-red-mura" : "white-5-blue-mura", &contrast,
                 DRAWN_CONTRAST);
    plane_free(&contrast);
    plane_free(&tint);
}

static void search_glow(const EngineInput *input, const Plane *black, const Plane *white,
                        FindingList *findings) {
    Plane glow = ratio_of(black, white);
    Plane contrast;
    add_findings(mura_find_in_glow(&glow, LEAST_GLOW_CONTRAST, &contrast), SEARCH_GLOW, input->panel,
                 findings);
    debug_signed(&input->debug, "black-4-mura", &contrast, DRAWN_GLOW_CONTRAST);
    plane_free(&contrast);
    plane_free(&glow);
}

void shading_find_mura(const EngineInput *input, const View *white, Analysis *analysis) {
    const Plane white_light = plane_of(&analysis->white_light),
                black_light = plane_of(&analysis->black_light);
    search_brightness(input, &white_light, &analysis->findings);
    search_tint(input, white, COLOUR_RED, &analysis->findings);
    search_tint(input, white, COLOUR_BLUE, &analysis->findings);
    search_glow(input, &black_light, &white_light, &analysis->findings);
}
