#include "cli/report/crop.h"

#include "capture/image.h"
#include "cli/program/terminal.h"
#include "cli/report/html.h"
#include "common/memory.h"
#include "common/parallel.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    SIDE = CROP_SIDE,
    MOST_SUBSAMPLES = 6,
    MOST_BRIGHTENING = 32,
    JPEG_QUALITY = 88,
};

Photographs photographs_read(const Records *records, const Evidence *evidence, FILE *page) {
    Photographs photographs = {.evidence = evidence};
    for (FrameRole role = 0; role <= FRAME_SURFACE; role++) {
        Frame *frame = &photographs.frames[role];
        Error error;
        if (!evidence->analysis.mapped[role] || !evidence->inspection.frames[role].sha256) {
            continue;
        }
        if (!inspection_frame_read(records, &evidence->inspection, role, frame, &error)) {
            const bool kept = evidence->inspection.frames[role].kept;
            html(page, "<p class=warning>The %s frame is not shown: %s.</p>\n", frame_role_name(role),
                 kept ? "it is missing from the archive, or damaged" : "it was not kept");
            if (kept) {
                print_notice("%s", error.message);
            }
        } else if (!photographs.development.light) {
            photographs.development = development_new(frame);
        }
    }
    return photographs;
}

void photographs_free(Photographs *photographs) {
    for (FrameRole role = 0; role <= FRAME_SURFACE; role++) {
        frame_free(&photographs->frames[role]);
    }
    development_free(&photographs->development);
}

bool photographs_exist(const Photographs *photographs) {
    return photographs->development.light;
}

static Point in_frame(const Crop *crop, double x, double y) {
    const Point place = {crop->corner.x + x * crop->side_mm / SIDE,
                         crop->corner.y + y * crop->side_mm / SIDE};
    return frame_point(&crop->photographs->evidence->analysis.maps[crop->role], crop->panel, place);
}

// The map is fitted on the active area, and says nothing of places far outside it.
static bool is_mapped(const Crop *crop, double x, double y) {
    const double margin = 0.04;
    const Point size = panel_size_mm(crop->panel);
    return fabs((crop->corner.x + x * crop->side_mm / SIDE) / size.x - 0.5) < 0.5 + margin &&
           fabs((crop->corner.y + y * crop->side_mm / SIDE) / size.y - 0.5) < 0.5 + margin;
}

static void straighten_row(void *context, size_t row) {
    const Crop *crop = context;
    const double y = (double)row;
    Point from = in_frame(crop, 0, y);
    for (int32_t x = 0; x < SIDE; x++) {
        const Point to = in_frame(crop, x + 1, y);
        const Point across = {to.x - from.x, to.y - from.y}; // and downward is that, turned
        const int32_t count =
            is_mapped(crop, x, y) ? (int32_t)fmin(ceil(hypot(across.x, across.y)), MOST_SUBSAMPLES) : 0;
        for (int32_t i = 0; i < count * count; i++) {
            const div_t place = div(i, count);
            const double u = (place.rem + 0.5) / count;
            const double v = (place.quot + 0.5) / count;
            const Light light =
                developed_point(&crop->photographs->development, &crop->photographs->frames[crop->role],
                                from.x + u * across.x - v * across.y, from.y + u * across.y + v * across.x);
            for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
                crop->light[row * SIDE + x].of[colour] += light.of[colour] / (float)(count * count);
            }
        }
        from = to;
    }
}

// Smooths along the rows, and transposes.
static void smooth_and_turn(Light *light, double sigma) {
    Light *smooth = NEW(Light, SIDE * SIDE);
    const int32_t reach = (int32_t)ceil(3 * sigma);
    for (int32_t tap = -reach; tap <= reach; tap++) {
        const float weight = (float)(exp(-tap * tap / (2 * sigma * sigma)) / (sigma * sqrt(2 * M_PI)));
        for (int32_t i = 0; i < SIDE * SIDE; i++) {
            const int32_t x = i % SIDE + tap;
            const Light *source = &light[i / SIDE * SIDE + (x < 0 ? 0 : x < SIDE ? x : SIDE - 1)];
            for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
                smooth[i % SIDE * SIDE + i / SIDE].of[colour] += weight * source->of[colour];
            }
        }
    }
    memcpy(light, smooth, sizeof *light * SIDE * SIDE);
    free(smooth);
}

static float grey(Light light) {
    return (light.of[0] + light.of[1] + light.of[2]) / COLOUR_COUNT;
}

// Mura hides behind the dots in a photograph, and is far slighter than they are.
static void bring_out_mura(const Crop *crop) {
    const double sigma = fmax(panel_pitch_mm(crop->panel) / crop->side_mm * SIDE, 1.5);
    smooth_and_turn(crop->light, sigma);
    smooth_and_turn(crop->light, sigma);
    double sum = 0;
    double squares = 0;
    for (int32_t i = 0; i < SIDE * SIDE; i++) {
        sum += grey(crop->light[i]);
        squares += pow(grey(crop->light[i]), 2);
    }
    const double usual = squares / sum; // weighted by light, so that the dark beyond the edge does not count
    for (int32_t i = 0; sum > 0 && i < SIDE * SIDE; i++) {
        const float shown = (float)(0.3 * pow(grey(crop->light[i]) / usual, MURA_STRETCH));
        crop->light[i] = (Light){{shown, shown, shown}};
    }
}

static int32_t brightening(const Crop *crop) {
    float peak = 0;
    for (int32_t i = 0; i < SIDE * SIDE; i++) {
        peak = fmaxf(peak, fmaxf(crop->light[i].of[0], fmaxf(crop->light[i].of[1], crop->light[i].of[2])));
    }
    // A clean surface or a black panel should still look dark.
    const float wanted = crop->role == FRAME_WHITE ? 1 : 0.2F;
    int32_t gain = 1;
    while (gain < MOST_BRIGHTENING && peak * (float)(2 * gain) <= wanted) {
        gain *= 2;
    }
    return gain;
}

static void keep_one_colour(const Crop *crop) {
    for (int32_t i = 0; i < SIDE * SIDE; i++) {
        const float kept = crop->light[i].of[crop->colour];
        crop->light[i] = (Light){{kept, kept, kept}};
    }
}

Bytes crop_develop(Crop *crop) {
    crop->light = NEW(Light, SIDE * SIDE);
    parallel_for(SIDE, straighten_row, crop);
    if (crop->rendition == MURA_STRETCHED) {
        bring_out_mura(crop);
    } else if (crop->rendition == ONE_COLOUR) {
        keep_one_colour(crop);
    }
    crop->gain = crop->rendition == MURA_STRETCHED ? 1 : brightening(crop);
    Frame picture = frame_new(SIDE, SIDE, LAYOUT_RGB, 8);
    for (int32_t i = 0; i < SIDE * SIDE * COLOUR_COUNT; i++) {
        ((uint8_t *)picture.samples)[i] =
            srgb_byte((float)crop->gain * crop->light[i / COLOUR_COUNT].of[i % COLOUR_COUNT]);
    }
    const Bytes jpeg = image_encode_jpeg(&picture, (JpegOptions){.quality = JPEG_QUALITY});
    frame_free(&picture);
    free(crop->light);
    crop->light = NULL;
    return jpeg;
}
