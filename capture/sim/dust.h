// Dust on the glass, which belongs to one panel, and on the sensor, which belongs to the camera.
#pragma once

#include "capture/sim/lens.h"

// One of the unit's specks, as a particle.
SimDefect sim_dust_speck(const SimScene *scene, int32_t index);

enum {
    MOST_MOTES = 64,
};

// Dust on the sensor's cover glass casts a soft shadow as large as the lens's aperture makes it.
typedef struct {
    struct {
        double x_px, y_px, radius_px, shade;
    } items[MOST_MOTES];
    int32_t count;
} Motes;

Motes sim_motes_new(const SimScene *scene, const Lens *lens);
void sim_motes_shade(const Motes *motes, int32_t y, int32_t width, float *row);
