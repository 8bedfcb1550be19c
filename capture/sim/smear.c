#include "capture/sim/smear.h"

#include "capture/sim/streams.h"

#include <math.h>

static const double absorbed_share = 0.15; // of the scattered light, which misses the lens

Smear sim_smear_new(const SimScene *scene) {
    Random random = random_new(scene->seed, STREAM_SMEAR);
    const double pitch_mm = panel_pitch_mm(&scene->panel);
    Smear smear = {.haze = scene->unit.smear, .glow = scene->unit.smear_glow};
    smear.centre.x = random_between(&random, 0.1, 0.9) * scene->panel.pixel_cols;
    smear.centre.y = random_between(&random, 0.1, 0.9) * scene->panel.pixel_rows;
    smear.half.x = random_between(&random, 6, 10) / pitch_mm;
    smear.half.y = random_between(&random, 4.5, 6.5) / pitch_mm;
    const double angle = random_within(&random, M_PI);
    smear.cosine = cos(angle);
    smear.sine = sin(angle);
    smear.ridge_period = random_between(&random, 0.4, 0.55) / pitch_mm;
    smear.whorl = random_within(&random, 0.8) * smear.half.x;
    return smear;
}

// From 0 on clean glass to 1 on a ridge in the middle.
static double cover_at(const Smear *smear, SimPoint place) {
    const SimPoint from = {place.x - smear->centre.x, place.y - smear->centre.y};
    const double along = from.x * smear->cosine + from.y * smear->sine;
    const double across = from.y * smear->cosine - from.x * smear->sine;
    const double squared = pow(along / smear->half.x, 2) + pow(across / smear->half.y, 2);
    if (squared >= 1) {
        return 0;
    }
    const double ridges = hypot(0.8 * (along - smear->whorl), across) / smear->ridge_period;
    return pow(1 - squared * squared, 2) * (0.55 + 0.45 * cos(2 * M_PI * ridges));
}

void sim_smear_draw(const Smear *smear, const Flare *wide, const double stripe_light[DOTS_PER_PIXEL],
                    double white, const Span *span) {
    for (int32_t i = 0; i < span->length_px; i += 2) {
        const SimPoint place = span_place(span, i);
        const double cover = cover_at(smear, place);
        if (cover > 0) {
            const double scattered = (1 - absorbed_share) * sim_flare_at(wide, place, stripe_light);
            span->samples[i] +=
                (float)(cover * (smear->haze * (scattered - span->samples[i]) + smear->glow * white));
        }
    }
}
