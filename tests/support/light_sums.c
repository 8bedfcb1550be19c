#include "tests/support/light_sums.h"

#include <string.h>

const Panel sums_panel = {"test", 64, 48, 240000, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};
const double sums_pitch_mm = 0.24;

SimScene plain_scene(SimCamera camera) {
    SimScene scene = sim_scene(&sums_panel, camera, 1);
    scene.glass = (SimGlass){.fill_x = 0.8, .fill_y = 0.8, .contrast_ratio = 1e6};
    scene.optics = (SimOptics){.sampling_px = 6.3, .angle_deg = 2, .margin = 0.1, .blur_px = 0.8};
    scene.sensor.mono_response[COLOUR_RED] = scene.sensor.mono_response[COLOUR_BLUE] = 1;
    scene.sensor.adc_bits = 16;
    scene.sensor.full_well = 1e12;
    scene.sensor.read_noise = scene.sensor.hot_per_million = scene.sensor.pedestal = 0;
    scene.shot = (SimShot){.white_peak = 0.8, .exposure_ratio = 1, .side_light = 0.02};
    return scene;
}

LightSums light_sums(const Frame *frame, const Frame *base, int32_t channel) {
    LightSums result = {0};
    for (int32_t y = 0; y < frame->height; y++) {
        for (int32_t x = 0; x < frame->width; x++) {
            const double light =
                frame_sample(frame, x, y, channel) - (base ? frame_sample(base, x, y, channel) : 0);
            result.sum += light;
            result.x += light * x;
            result.y += light * y;
            result.variance_x += light * x * x;
            result.variance_y += light * y * y;
            result.covariance += light * x * y;
        }
    }
    result.x /= result.sum;
    result.y /= result.sum;
    result.variance_x = result.variance_x / result.sum - result.x * result.x;
    result.variance_y = result.variance_y / result.sum - result.y * result.y;
    result.covariance = result.covariance / result.sum - result.x * result.y;
    return result;
}

LightSums difference(const SimScene *scene, const SimScene *base, FrameRole role, int32_t channel) {
    Frame with = sim_render(scene, role);
    Frame without = sim_render(base, role);
    const LightSums result = light_sums(&with, &without, channel);
    frame_free(&with);
    frame_free(&without);
    return result;
}

LightSums change_by_defects(const SimScene *scene, FrameRole role, int32_t channel) {
    SimScene clean = *scene;
    clean.defects.count = 0;
    return difference(scene, &clean, role, channel);
}

double total_light(const SimScene *scene, FrameRole role) {
    Frame frame = sim_render(scene, role);
    const double sum = light_sums(&frame, NULL, 0).sum;
    frame_free(&frame);
    return sum;
}

double light_per_mm2(const SimScene *clean) {
    return total_light(clean, FRAME_WHITE) /
           (sums_panel.pixel_cols * sums_panel.pixel_rows * sums_pitch_mm * sums_pitch_mm);
}

bool same_frames(Frame a, Frame b) {
    const bool same = a.width == b.width && a.height == b.height &&
                      memcmp(a.samples, b.samples, frame_row_bytes(&a) * a.height) == 0;
    frame_free(&a);
    frame_free(&b);
    return same;
}
