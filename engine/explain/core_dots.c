#include "engine/explain/core_dots.h"

#include "common/memory.h"

#include <stdlib.h>

// The core is the dots with this share of the strongest one's strength.
static const double CORE_SHARE = 0.55;
// The share of their light that is their own, for a start.
static const float OWN_SHARE = 0.8F;
// How many times less they must leave unexplained. Of simulated spots alone, about 1 in 100 gets that far.
static const double least_misfit_ratio[] = {[FRAME_WHITE] = 1.2, [FRAME_BLACK] = 1.8};

enum {
    MOST_CORE_DOTS = 6, // more are the spot itself
    ROUNDS = 3,         // of fitting each to what the other leaves
};

static int32_t list_core(const Model *dots, DotAddress core[MAX_MODEL_DOTS]) {
    double strongest = 0;
    for (int32_t i = 0; i < dots->dot_count; i++) {
        strongest = fmax(strongest, dots->dots[i].strength);
    }
    int32_t count = 0;
    for (int32_t i = 0; i < dots->dot_count; i++) {
        if (dots->dots[i].strength > CORE_SHARE * strongest) {
            core[count++] = dots->dots[i].address;
        }
    }
    return count;
}

static void subtract(const Patch *patch, float share, const float *prediction, Patch *rest) {
    for (size_t i = 0; i < patch->count; i++) {
        rest->signal[i] = patch->signal[i] - share * prediction[i];
    }
}

Model core_dots(const Patch *patch, const Model *dots, const float *of_spot) {
    DotAddress core[MAX_MODEL_DOTS];
    const int32_t count = list_core(dots, core);
    if (count > MOST_CORE_DOTS) {
        return (Model){.form = FORM_NONE};
    }
    float *of_dots = NEW(float, 3 * patch->count);
    float *of_rest = of_dots + patch->count;
    Patch rest = *patch;
    rest.signal = of_rest + patch->count;
    Model model = fit_dots(patch, core, count, of_dots);
    for (int32_t round = 0; round < ROUNDS; round++) {
        subtract(patch, round == 0 ? OWN_SHARE : 1, of_dots, &rest);
        fit_round(&rest, of_rest);
        subtract(patch, 1, of_rest, &rest);
        model = fit_dots(&rest, core, count, of_dots);
    }
    for (size_t i = 0; i < patch->count; i++) {
        of_dots[i] += of_rest[i];
    }
    const double ratio = patch_misfit_ratio(patch, of_spot, of_dots);
    free(of_dots);
    return ratio > least_misfit_ratio[patch->role] ? model : (Model){.form = FORM_NONE};
}
