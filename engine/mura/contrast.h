// How far the light under white strays from what a good panel would show. Each function takes a map with
// small defects already taken out. A contrast is a smoothed map of signed shares, for the caller to free.
#pragma once

#include "engine/engine.h"
#include "engine/math/plane.h"

// The logarithm of a panel's light is the sum of these.
typedef struct {
    Plane background; // bends as vignetting and a backlight do
    Plane rim, ripple;
    Plane detail; // the rest: mura, dust on the sensor, and noise
} LightModel;

// A `block_mm` of 0 says that the map's edges are not a panel's.
LightModel light_model_fit(const Plane *logarithm, double block_mm);
// Of the panel's light over the calibration's flat field and shading, as far as it has them.
LightModel light_model_calibrated(const Shading *shading, const EngineCalibration *calibration,
                                  double block_mm);
void light_model_free(LightModel *model);

Plane contrast_of_detail(const LightModel *model);

// Near an edge, and most of all in a corner, the background follows narrower mura than elsewhere. This
// allows one dome, of any height and lean.
Plane contrast_of_bends(const LightModel *model);

// The background follows mura wider than about a third of the map. This allows no more than a fall toward
// the edges and a lean. `calibrated` says that the usual fall is already divided out.
Plane contrast_of_broad_light(const LightModel *model, bool calibrated);

// Of the detail in any picture's light, which is above 0.
Plane contrast_of_light(const Plane *light);

// Of one colour's light over another's. Both are above 0.
Plane contrast_of_tint(const Plane *colour, const Plane *green);
