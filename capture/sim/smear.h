// A fingerprint on the glass. Its grease scatters a little of the panel's light, which then has no lattice,
// absorbs a trace of it, and catches the room's light.
#pragma once

#include "capture/sim/light.h"
#include "capture/sim/span.h"

typedef struct {
    double haze, glow; // on a ridge: the share that it scatters, and room light as a share of the lit panel
    SimPoint centre, half; // panel pixels; `half` is along and across
    double cosine, sine;
    double ridge_period, whorl; // panel pixels; the ridges circle a place so far along from the centre
} Smear;

Smear sim_smear_new(const SimScene *scene);
// Changes a span's light. `stripe_light` is what an open dot of each stripe gives on average, and `white`
// what the lit panel does.
void sim_smear_draw(const Smear *smear, const Flare *wide, const double stripe_light[DOTS_PER_PIXEL],
                    double white, const Span *span);
