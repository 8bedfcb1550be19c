#include "capture/sim/dust.h"

#include "capture/sim/streams.h"

#include <math.h>

SimDefect sim_dust_speck(const SimScene *scene, int32_t index) {
    Random random = random_new(scene->seed, STREAM_GLASS_DUST);
    random = random_new(random_bits(&random), index);
    const double pitch_um = scene->panel.pixel_pitch_nm / 1000.0;
    SimDefect speck = {.truth.kind = KIND_PARTICLE};
    speck.truth.x_um = (int32_t)random_between(&random, 0, scene->panel.pixel_cols * pitch_um);
    speck.truth.y_um = (int32_t)random_between(&random, 0, scene->panel.pixel_rows * pitch_um);
    speck.truth.length_um = 1 + (int32_t)(1000 * scene->unit.dust_mm * random_between(&random, 0.25, 1));
    speck.truth.width_um = 1 + (int32_t)((speck.truth.length_um - 1) * random_between(&random, 0.6, 1));
    speck.truth.angle_deg = random_between(&random, 0, 180);
    speck.truth.level = random_between(&random, 0.1, 0.7);
    speck.scatter = random_between(&random, 4, 20);
    speck.glow = scene->unit.dust_glow * random_between(&random, 0.25, 1);
    return speck;
}

Motes sim_motes_new(const SimScene *scene, const Lens *lens) {
    Random random = random_new(scene->camera_seed, STREAM_SENSOR_DUST);
    Motes motes = {.count = scene->sensor.dust < MOST_MOTES ? scene->sensor.dust : MOST_MOTES};
    const double radius_px = random_between(&random, 10, 28);
    for (int32_t i = 0; i < motes.count; i++) {
        motes.items[i].x_px = random_between(&random, 0, lens->width);
        motes.items[i].y_px = random_between(&random, 0, lens->height);
        motes.items[i].radius_px = radius_px * random_between(&random, 0.8, 1.25);
        motes.items[i].shade = scene->sensor.dust_shade * random_between(&random, 0.3, 1);
    }
    return motes;
}

void sim_motes_shade(const Motes *motes, int32_t y, int32_t width, float *row) {
    for (int32_t i = 0; i < motes->count; i++) {
        const double radius = motes->items[i].radius_px;
        const double down = (y - motes->items[i].y_px) / radius;
        const int32_t right = fabs(down) < 1 ? (int32_t)fmin(motes->items[i].x_px + radius, width - 1) : -1;
        for (int32_t x = (int32_t)fmax(motes->items[i].x_px - radius, 0); x <= right; x++) {
            const double across = (x - motes->items[i].x_px) / radius;
            const double squared = fmin(across * across + down * down, 1);
            row[x] *= (float)(1 - motes->items[i].shade * pow(1 - squared * squared, 2));
        }
    }
}
