#include "engine/mura/patches.h"

#include "common/memory.h"
#include "engine/math/moments.h"
#include "engine/math/numbers.h"
#include "engine/math/opencv.h"
#include "engine/mura/maps.h"
#include "engine/mura/parameters.h"

#include <stdlib.h>

enum {
    LEAST_BLOCKS = 3, // less is a flaw, or the panel's rim
};

static double unsmoothed(double width) {
    const double least_share = 0.75;
    return sqrt(fmax(square(width) - square(SMOOTHED_WIDTH), square(least_share * width)));
}

static bool reaches(const Plane *contrast, float sign, double least_contrast) {
    for (size_t i = 0; i < plane_size(contrast); i++) {
        if (sign * contrast->values[i] >= least_contrast) {
            return true;
        }
    }
    return false;
}

static void find_patches(const Plane *contrast, float sign, double least_contrast, double noise,
                         MuraList *found) {
    if (!reaches(contrast, sign, least_contrast)) {
        return;
    }
    const size_t size = plane_size(contrast);
    uint8_t *mask = NEW(uint8_t, size);
    int32_t *labels = NEW(int32_t, size);
    for (size_t i = 0; i < size; i++) {
        mask[i] = sign * contrast->values[i] > least_contrast / 2;
    }
    const int32_t count = cv_label(mask, contrast->width, contrast->height, labels);
    float *peaks = NEW(float, count + 1);
    Moments *moments = NEW(Moments, count + 1);
    for (size_t i = 0; i < size; i++) {
        peaks[labels[i]] = greater(peaks[labels[i]], sign * contrast->values[i]);
    }
    for (size_t i = 0; i < size; i++) {
        const size_t row = i / contrast->width;
        if (sign * contrast->values[i] > peaks[labels[i]] / 2) {
            moments_add(&moments[labels[i]], (Point){(double)(i % contrast->width) + 0.5, (double)row + 0.5},
                        1);
        }
    }
    for (int32_t label = 1; label <= count; label++) {
        if (peaks[label] >= least_contrast && moments[label].mass >= LEAST_BLOCKS) {
            const Ellipse ellipse = moments_ellipse(&moments[label], UNIT_SQUARE_VARIANCE);
            // Smoothing made it wider and fainter, and kept its light.
            const double length = unsmoothed(ellipse.length);
            const double width = unsmoothed(ellipse.width);
            const double shrunk = length * width / (ellipse.length * ellipse.width);
            // Only what stands out of the noise is restored, or each peak of sparkle would be mura.
            const double peak =
                peaks[label] + fmax(peaks[label] - NOISE_SIGMAS * noise, 0) * (1 / shrunk - 1);
            APPEND(found, (Mura){ellipse.centre, length, width, ellipse.angle_rad,
                                 moments[label].mass * shrunk, sign * peak});
        }
    }
    free(mask);
    free(labels);
    free(peaks);
    free(moments);
}

MuraList mura_find(const Plane *contrast, double least_contrast) {
    MuraList found = {0};
    const double noise = map_noise(contrast);
    find_patches(contrast, -1, least_contrast, noise, &found);
    find_patches(contrast, 1, least_contrast, noise, &found);
    return found;
}

MuraList mura_find_bright(const Plane *contrast, double least_contrast) {
    MuraList found = {0};
    find_patches(contrast, 1, least_contrast, 0, &found);
    return found;
}

double mura_semi_index(double contrast, double area_mm2) {
    return fabs(100 * contrast) / (1.97 / pow(area_mm2, 0.33) + 0.72);
}
