#include "engine/explain/weights.h"

#include "common/memory.h"

#include <stdlib.h>

// No model follows the signal more closely than this share of what lies around a sample. Under white the
// twins carry the real look of a dot; in the other frames the blurred rectangle must do.
static const float model_error[] = {[FRAME_WHITE] = 0.05F, [FRAME_BLACK] = 0.09F, [FRAME_SURFACE] = 0.05F};
// Below this nothing is of interest, and quantisation and JPEG's ringing are not Gaussian anyway.
static const float least_noise[] = {[FRAME_WHITE] = 0.015F, [FRAME_BLACK] = 0.002F, [FRAME_SURFACE] = 0.1F};
// A patch holds a signal if some sample is this many times the noise.
static const float SIGNAL_SIGMAS = 6;
// Or, however a hot pixel beside it rings, if a whole cell has this much: a dot of half the level that the
// densest filter hides, or a bubble of the smallest size that counts.
static const float sure_cell[] = {[FRAME_BLACK] = 0.017F, [FRAME_SURFACE] = 1};

float least_signal_of(FrameRole role) {
    return SIGNAL_SIGMAS * least_noise[role];
}

// Takes the background off one channel, sets its weights, and says whether it holds a signal.
static bool weigh_channel(Patch *patch, const bool *in_defect, int32_t channel, float least_signal,
                          float *scratch) {
    size_t count = 0;
    for (size_t i = 0; i < patch->count; i++) {
        if (!in_defect[i] && patch->channel[i] == (float)channel) {
            scratch[count++] = patch->signal[i];
        }
    }
    const float background = median(scratch, count);
    // From the side that a defect's fringe leaves alone: a normal distribution has 16% below one sigma.
    const float noise = greater(background - quantile(scratch, count, 0.16), least_noise[patch->role]);
    float strongest = 0;
    for (size_t i = 0; i < patch->count; i++) {
        if (patch->channel[i] != (float)channel) {
            continue;
        }
        patch->signal[i] -= patch->role == FRAME_WHITE ? 0 : background;
        const float error = model_error[patch->role] * patch->weight[i];
        patch->weight[i] = 1 / sqrtf(noise * noise + error * error);

        strongest = greater(strongest, in_defect[i] ? patch->signal[i] : 0);
    }
    return strongest > greater(SIGNAL_SIGMAS * noise, least_signal);
}

bool weigh_samples(Patch *patch, const bool *in_defect, float least_signal) {
    float *scratch = NEW(float, patch->count);
    bool has_signal = patch->role == FRAME_WHITE;
    for (int32_t c = 0; c < patch->optics->channels; c++) {
        has_signal |= weigh_channel(patch, in_defect, c, least_signal, scratch);
    }
    free(scratch);
    return patch->count > 0 && (has_signal || patch_strongest_spread(patch) > sure_cell[patch->role]);
}
