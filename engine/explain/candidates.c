#include "engine/explain/candidates.h"

#include "common/memory.h"

#include <string.h>

enum {
    CLIPPING_ROUNDS = 4,
    SWEEPS = 40,
    OVERLAP_DOTS = 2 * DOTS_PER_PIXEL, // dots further apart, or by more than a row, share no light
};

Candidates candidates_new(const Patch *patch, const DotAddress *addresses, int32_t count) {
    Candidates candidates = {patch, count, .looks = allocate_large(count * patch->count * sizeof(float))};
    const Optical optical = optical_of(patch, NULL);
    for (int32_t i = 0; i < count; i++) {
        candidates.addresses[i] = addresses[i];
        dot_draw(patch, addresses[i], &optical, candidates.looks + i * patch->count);
    }
    return candidates;
}

void candidates_free(Candidates *candidates) {
    free(candidates->looks);
    *candidates = (Candidates){0};
}

const Dot *explanation_dot_at(const Explanation *explanation, DotAddress address) {
    for (const Dot *dot = explanation->dots; dot < explanation->dots + explanation->dot_count; dot++) {
        if (dot->address.col == address.col && dot->address.row == address.row) {
            return dot;
        }
    }
    return NULL;
}

// Least squares with each strength held between 0 and 1. A clipped sample has a say only while the prediction
// is below it.
static void solve(const Candidates *candidates, const float *signal, Dot *dots, int32_t count,
                  const int32_t *indices) {
    const Patch *patch = candidates->patch;
    const size_t samples = patch->count;
    float *say = NEW(float, 2 * samples), *weighted = say + samples;
    for (int32_t dot = 0; dot < count; dot++) {
        for (size_t i = 0; i < samples; i++) {
            say[i] += (float)dots[dot].strength * candidates->looks[indices[dot] * samples + i];
        }
    }
    for (size_t i = 0; i < samples; i++) {
        say[i] = patch->clipped[i] > 0 && say[i] > signal[i] ? 0 : patch->weight[i] * patch->weight[i];
    }
    double(*overlaps)[MAX_DOTS] = allocate(count, sizeof *overlaps);
    double matches[MAX_DOTS] = {0};
    for (int32_t dot = 0; dot < count; dot++) {
        for (size_t i = 0; i < samples; i++) {
            weighted[i] = say[i] * candidates->looks[indices[dot] * samples + i];
        }
        matches[dot] = dot_product(weighted, signal, samples);
        for (int32_t other = 0; other <= dot; other++) {
            if (abs(dots[dot].address.col - dots[other].address.col) <= OVERLAP_DOTS &&
                abs(dots[dot].address.row - dots[other].address.row) <= 1) {
                overlaps[dot][other] = overlaps[other][dot] =
                    dot_product(weighted, candidates->looks + indices[other] * samples, samples);
            }
        }
        dots[dot].error = 1 / sqrt(overlaps[dot][dot] + 1e-9);
    }
    for (int32_t step = 0; step < SWEEPS * count; step++) {
        Dot *dot = &dots[step % count];
        double left = matches[step % count];
        for (int32_t other = 0; other < count; other++) {
            left -= overlaps[step % count][other] * dots[other].strength;
        }
        dot->strength = clamp(dot->strength + left * square(dot->error), 0, 1);
    }
    free(say);
    free(overlaps);
}

void candidates_select(const Candidates *candidates, const float *signal, Explanation *explanation) {
    const Patch *patch = candidates->patch;
    const int32_t rounds = patch_has_clipped(patch) ? CLIPPING_ROUNDS : 1;
    int32_t indices[MAX_DOTS], count = candidates->count;
    Dot *dots = explanation->dots;
    for (int32_t i = 0; i < count; i++) {
        indices[i] = i;
        dots[i] = (Dot){.address = candidates->addresses[i]};
    }
    for (int32_t before = 0; count != before;) {
        for (int32_t round = 0; round < rounds; round++) {
            solve(candidates, signal, dots, count, indices);
        }
        before = count;
        count = 0;
        for (int32_t i = 0; i < before; i++) {
            if (dots[i].strength > SHOT[patch->role].least_dot &&
                square(dots[i].strength / dots[i].error) > PENALTY.joined_dot) {
                indices[count] = indices[i];
                dots[count++] = dots[i];
            }
        }
    }
    explanation->dot_count = count;
}

double candidates_best_addition(const Candidates *candidates, const float *leftover,
                                const Explanation *explanation, Dot *dot) {
    const Patch *patch = candidates->patch;
    float *weighted = NEW(float, patch->count);
    double most = 0;
    for (int32_t i = 0; i < candidates->count; i++) {
        if (explanation_dot_at(explanation, candidates->addresses[i])) {
            continue;
        }
        const float *look = candidates->looks + i * patch->count;
        for (size_t j = 0; j < patch->count; j++) {
            weighted[j] = patch->weight[j] * patch->weight[j] * look[j];
        }
        const double match = dot_product(weighted, leftover, patch->count);
        const double size = dot_product(weighted, look, patch->count) + 1e-9;
        if (match > 0 && square(match) / size > most) {
            most = square(match) / size;
            *dot = (Dot){candidates->addresses[i], fmin(match / size, 1), 1 / sqrt(size)};
        }
    }
    free(weighted);
    return most;
}
