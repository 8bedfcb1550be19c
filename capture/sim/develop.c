#include "capture/sim/develop.h"

#include "capture/sim/style.h"
#include "common/memory.h"

#include <libraw/libraw.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LIBRAW_AHD = 3,
    LIBRAW_SRGB = 1,
};

static const double srgb_of_xyz[3][3] = {
    {3.2406, -1.5372, -0.4986}, {-0.9689, 1.8758, 0.0415}, {0.0557, -0.2040, 1.0570}};

void sim_colour_mixing(double crosstalk, double mixing[COLOUR_COUNT][COLOUR_COUNT]) {
    const double by_distance[COLOUR_COUNT] = {1, crosstalk, crosstalk / 4};
    for (int32_t filter = 0; filter < COLOUR_COUNT; filter++) {
        const double sum = 1 + crosstalk + by_distance[filter == COLOUR_GREEN ? 1 : 2];
        for (int32_t colour = 0; colour < COLOUR_COUNT; colour++) {
            mixing[filter][colour] = by_distance[abs(colour - filter)] / sum;
        }
    }
}

DngColour sim_stated_colour(const SimSensor *sensor) {
    double mixing[COLOUR_COUNT][COLOUR_COUNT];
    sim_colour_mixing(sensor->crosstalk * sensor->matrix_share, mixing);
    DngColour colour = {0};
    for (Colour filter = 0; filter < COLOUR_COUNT; filter++) {
        const double gain = 1 - sensor->filter_loss[filter];
        const double miss = pow(1 + sensor->balance_error, (double)filter - COLOUR_GREEN);
        colour.neutral[filter] = (float)(gain * miss);
        for (int32_t i = 0; i < 3 * COLOUR_COUNT; i++) {
            colour.camera_of_xyz[filter][i % 3] +=
                (float)(gain * mixing[filter][i / 3] * srgb_of_xyz[i / 3][i % 3]);
        }
    }
    return colour;
}

// By Gauss and Seidel, which converges since each filter sees most of its own colour.
void sim_apply_matrix(const SimSensor *sensor, double light[COLOUR_COUNT]) {
    double mixing[COLOUR_COUNT][COLOUR_COUNT];
    sim_colour_mixing(sensor->crosstalk * sensor->matrix_share, mixing);
    double seen[COLOUR_COUNT];
    for (Colour filter = 0; filter < COLOUR_COUNT; filter++) {
        seen[filter] = light[filter] * pow(1 + sensor->balance_error, COLOUR_GREEN - (double)filter);
    }
    for (int32_t i = 0; i < 20 * COLOUR_COUNT; i++) {
        const int32_t own = i % COLOUR_COUNT;
        const double *row = mixing[own];
        light[own] += (seen[own] - row[0] * light[0] - row[1] * light[1] - row[2] * light[2]) / row[own];
    }
}

static void choose_development(libraw_output_params_t *params, int32_t bits) {
    params->user_qual = LIBRAW_AHD;
    params->use_camera_wb = 1;
    params->output_color = LIBRAW_SRGB;
    params->gamm[0] = 1 / 2.4;
    params->gamm[1] = 12.92;
    params->no_auto_bright = 1;
    params->adjust_maximum_thr = 0;
    params->user_flip = 0;
    params->output_bps = bits;
}

Frame sim_develop(const SimSensor *sensor, const Frame *mosaic) {
    const bool styled = sensor->development == SIM_DEVELOP_STYLED;
    const DngColour colour = sim_stated_colour(sensor);
    Bytes file = image_encode_dng_in_colour(mosaic, &colour);
    libraw_data_t *raw = libraw_init(LIBRAW_OPIONS_NO_MEMERR_CALLBACK);
    if (!raw) {
        out_of_memory();
    }
    choose_development(&raw->params, styled ? 16 : 8);
    const bool ok = libraw_open_buffer(raw, file.data, file.size) == LIBRAW_SUCCESS &&
                    libraw_unpack(raw) == LIBRAW_SUCCESS && libraw_dcraw_process(raw) == LIBRAW_SUCCESS;
    libraw_processed_image_t *picture = ok ? libraw_dcraw_make_mem_image(raw, NULL) : NULL;
    if (!picture) { // the file is our own, so nothing else can go wrong
        out_of_memory();
    }
    libraw_close(raw);
    bytes_free(&file);

    Frame frame = frame_new(picture->width, picture->height, LAYOUT_RGB, picture->bits);
    memcpy(frame.samples, picture->data, picture->data_size);
    libraw_dcraw_clear_mem(picture);
    if (styled) {
        Frame plain = frame;
        frame = sim_apply_style(&sensor->style, &plain);
        frame_free(&plain);
    }
    frame.exposure = mosaic->exposure;
    return frame;
}
