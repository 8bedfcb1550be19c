#include "capture/sim/lattice.h"

#include "common/memory.h"
#include "common/vectorised.h"

#include <math.h>
#include <stdlib.h>

// In shares of a dot's width and height.
static const double slant = 0.5;
static const double notch_width = 0.5, notch_height = 0.2;
static const double bar_height = 0.1;

// Rounding a place to the nearest position then errs by less than the shot noise.
static const double positions_per_sigma = 14;

enum {
    MAX_X_BITS = 6,
    MAX_Y_BITS = 7,
    SUBSAMPLES = 2,
    DRAWN_DOTS = 2, // the width of a dot's picture: a slanted one leans out of its cell
};

bool sim_lattice_is_open(const SimGlass *glass, SimPoint place, DotAddress *dot) {
    dot->row = (int32_t)floor(place.y);
    const double y = place.y - dot->row - 0.5;
    const double lean = glass->shape != SIM_DOT_SLANTED ? 0 : dot->row % 2 == 0 ? slant : -slant;
    const double across = place.x * DOTS_PER_PIXEL - lean * y;
    dot->col = (int32_t)floor(across);
    const double x = across - dot->col - 0.5;
    if (fabs(x) > glass->fill_x / 2 || fabs(y) > glass->fill_y / 2) {
        return false;
    }
    if (glass->shape == SIM_DOT_NOTCHED) {
        return x > notch_width - glass->fill_x / 2 || y < glass->fill_y / 2 - notch_height;
    }
    return glass->shape != SIM_DOT_SPLIT || fabs(y) > bar_height / 2;
}

static DotPart upright_part(Interval across, Interval upper, Interval lower) {
    return (DotPart){across, {{upper, lower}, {upper, lower}}};
}

int32_t sim_lattice_parts(const SimGlass *glass, DotPart parts[MOST_DOT_PARTS]) {
    const double x = glass->fill_x / 2;
    const double y = glass->fill_y / 2;
    const Interval none = {0, 0};
    switch (glass->shape) {
    case SIM_DOT_SLANTED:
        for (int32_t i = 0; i < MOST_DOT_PARTS; i++) {
            const Interval even = {y * (2.0 * i / MOST_DOT_PARTS - 1),
                                   y * (2.0 * (i + 1) / MOST_DOT_PARTS - 1)};
            const double lean = slant * (even.low + even.high) / 2;
            parts[i] = (DotPart){{lean - x, lean + x}, {{even, none}, {{-even.high, -even.low}, none}}};
        }
        return MOST_DOT_PARTS;
    case SIM_DOT_NOTCHED: {
        const double corner = fmin(notch_width - x, x);
        parts[0] = upright_part((Interval){-x, corner}, (Interval){-y, y - notch_height}, none);
        parts[1] = upright_part((Interval){corner, x}, (Interval){-y, y}, none);
        return 2;
    }
    case SIM_DOT_SPLIT:
        parts[0] =
            upright_part((Interval){-x, x}, (Interval){-y, -bar_height / 2}, (Interval){bar_height / 2, y});
        return 1;
    default:
        parts[0] = upright_part((Interval){-x, x}, (Interval){-y, y}, none);
        return 1;
    }
}

double sim_lattice_open_share(const SimGlass *glass) {
    DotPart parts[MOST_DOT_PARTS];
    double share = 0;
    for (int32_t i = sim_lattice_parts(glass, parts) - 1; i >= 0; i--) {
        const Interval *down = parts[i].down[0];
        share += (parts[i].across.high - parts[i].across.low) *
                 (down[0].high - down[0].low + down[1].high - down[1].low);
    }
    return share;
}

typedef struct {
    int32_t width, height;
    float *values;
} Picture;

static Picture picture_new(int32_t width, int32_t height) {
    return (Picture){width, height, NEW(float, (size_t)width *height)};
}

static Picture draw_dot(const Kernel *kernel, const SimGlass *glass, int32_t row) {
    Picture picture = picture_new(DRAWN_DOTS << kernel->x_bits, 1 << kernel->y_bits);
    for (int32_t j = 0; j < picture.height * SUBSAMPLES; j++) {
        for (int32_t i = 0; i < picture.width * SUBSAMPLES; i++) {
            const double across = DRAWN_DOTS * ((i + 0.5) / (picture.width * SUBSAMPLES) - 0.5) + 0.5;
            const SimPoint place = {across / DOTS_PER_PIXEL, row + (j + 0.5) / (picture.height * SUBSAMPLES)};
            DotAddress dot;
            if (sim_lattice_is_open(glass, place, &dot) && dot.col == 0) {
                picture.values[j / SUBSAMPLES * picture.width + i / SUBSAMPLES] +=
                    1.0F / (SUBSAMPLES * SUBSAMPLES);
            }
        }
    }
    return picture;
}

// Blurs down the columns into `height` rows about the same centre, and transposes.
VECTORISED static Picture blur_and_turn(const Picture *source, int32_t height, double sigma) {
    float *weights = NEW(float, height + source->height); // by y - from + source->height
    for (int32_t i = 0; i < height + source->height; i++) {
        const double distance = (i - (height + source->height) / 2.0) / sigma;
        weights[i] =
            fabs(distance) > 5 ? 0 : (float)(exp(-distance * distance / 2) / (sigma * sqrt(2 * M_PI)));
    }
    Picture turned = picture_new(height, source->width);
    float *sum = NEW(float, source->width);
    for (int32_t y = 0; y < height; y++) {
        for (int32_t from = 0; from < source->height; from++) {
            const float weight = weights[y - from + source->height];
            const int32_t count = weight > 0 ? source->width : 0;
            for (int32_t x = 0; x < count; x++) {
                sum[x] += weight * source->values[from * source->width + x];
            }
        }
        for (int32_t x = 0; x < source->width; x++) {
            turned.values[x * height + y] = sum[x];
            sum[x] = 0;
        }
    }
    free(sum);
    free(weights);
    return turned;
}

static void add_blurred_dot(Kernel *kernel, const Picture *dot, int32_t row_kind, double sigma,
                            float weight) {
    const int32_t across = 1 << kernel->x_bits;
    const int32_t down = 1 << kernel->y_bits;
    Picture half = blur_and_turn(dot, kernel->rows * down, sigma * down);
    Picture blurred = blur_and_turn(&half, kernel->cols * across, sigma * DOTS_PER_PIXEL * across);
    for (int32_t y = 0; y < blurred.height; y++) {
        const int32_t row = kernel->rows - 1 - y / down;
        const int32_t first_kind = (row_kind + row) % kernel->row_kinds;
        for (int32_t x = 0; x < blurred.width; x++) {
            const int32_t position = (first_kind * down + y % down) * across + x % across;
            kernel->weights[(position * kernel->rows + row) * kernel->cols + kernel->cols - 1 - x / across] +=
                weight * blurred.values[y * blurred.width + x];
        }
    }
    free(half.values);
    free(blurred.values);
}

static int32_t position_bits(double sigma, int32_t most) {
    return (int32_t)fmin(fmax(ceil(log2(positions_per_sigma / sigma)), 3), most);
}

static int32_t position_count(const Kernel *kernel) {
    return kernel->row_kinds << (kernel->x_bits + kernel->y_bits);
}

Kernel sim_kernel_new(const SimGlass *glass, const Blur *blur) {
    Kernel kernel = {
        .cols = LATTICE_LANES * (int32_t)ceil((2 * blur->reach * DOTS_PER_PIXEL + 1) / LATTICE_LANES),
        .rows = (int32_t)ceil(2 * blur->reach + glass->fill_y),
        .x_bits = position_bits(blur->sigma[0] * DOTS_PER_PIXEL, MAX_X_BITS),
        .y_bits = position_bits(blur->sigma[0], MAX_Y_BITS),
        .row_kinds = glass->shape == SIM_DOT_SLANTED ? 2 : 1,
    };
    kernel.weights = NEW(float, (size_t)position_count(&kernel) * kernel.rows * kernel.cols);
    for (int32_t row_kind = 0; row_kind < kernel.row_kinds; row_kind++) {
        Picture dot = draw_dot(&kernel, glass, row_kind);
        for (size_t i = 0; i < COUNT_OF(blur->sigma); i++) {
            if (blur->weight[i] > 0) {
                add_blurred_dot(&kernel, &dot, row_kind, blur->sigma[i], (float)blur->weight[i]);
            }
        }
        free(dot.values);
    }
    return kernel;
}

double sim_kernel_peak(const Kernel *kernel, const double stripe_light[DOTS_PER_PIXEL]) {
    double peak = 0;
    const float *weight = kernel->weights;
    for (int32_t position = 0; position < position_count(kernel); position++) {
        double sums[DOTS_PER_PIXEL] = {0};
        for (int32_t row = 0; row < kernel->rows; row++) {
            for (int32_t col = 0; col < kernel->cols; col++) {
                sums[col % DOTS_PER_PIXEL] += *weight++;
            }
        }
        for (int32_t first = 0; first < DOTS_PER_PIXEL; first++) {
            double light = 0;
            for (int32_t i = 0; i < DOTS_PER_PIXEL; i++) {
                light += sums[i] * stripe_light[(first + i) % DOTS_PER_PIXEL];
            }
            peak = fmax(peak, light);
        }
    }
    return peak;
}
