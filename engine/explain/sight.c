#include "engine/explain/sight.h"

enum {
    FRINGE_CELLS = 2,
};

// The light that reaches a place along one axis: its sum, and its first two moments about the place.
typedef struct {
    float light, first, second;
} Sums;

// A dot's opening cuts a piece out of the Gaussian.
static void add_dot(Sums *sums, float to_centre, float aperture, float blur, float share) {
    const float low = (to_centre - aperture / 2) / blur;
    const float high = (to_centre + aperture / 2) / blur;
    const float mass = normal_below(high) - normal_below(low);
    const float at_low = normal_density(low);
    const float at_high = normal_density(high);
    sums->light += share / aperture * mass;
    sums->first += share / aperture * blur * (at_low - at_high);
    sums->second += share / aperture * blur * blur * (mass + low * at_low - high * at_high);
}

// Of the dots from `first` up to `end`.
static Sums see_along(const Psf *psf, int32_t channel, Axis axis, float place, int32_t first, int32_t end) {
    const Optics *optics = &psf->core;
    const float barred =
        axis == AXIS_V ? psf->bar * BAR_HEIGHT / (optics->aperture[axis] - psf->bar * BAR_HEIGHT) : 0;
    const int32_t per_cell = axis == AXIS_U ? DOTS_PER_PIXEL : 1;
    const float blur = optics->blur[channel][axis];
    const float reach = 3.5F * blur + optics->aperture[axis] / 2;
    const int32_t last = min_int(floor_int((place + reach) * (float)per_cell - 0.5), end - 1);
    Sums sums = {0};
    for (int32_t dot = max_int(ceil_int((place - reach) * (float)per_cell - 0.5), first); dot <= last;
         dot++) {
        const float to_centre = ((float)dot + 0.5F) / (float)per_cell - place;
        add_dot(&sums, to_centre, optics->aperture[axis], blur,
                axis == AXIS_U ? optics->mix[channel][modulo(dot, DOTS_PER_PIXEL)] : 1 + barred);
        if (axis == AXIS_V) {
            add_dot(&sums, to_centre, BAR_HEIGHT, blur, -barred);
        }
    }
    return sums;
}

static Sight sight_of(Sums sums, float blur) {
    const float least_light = 1e-4F;
    const float least_spread = 0.3F * blur;
    if (sums.light < least_light) {
        return (Sight){0, 0, 1 / blur};
    }
    const float offset = sums.first / sums.light;
    const float variance = sums.second / sums.light - offset * offset;
    return (Sight){sums.light, offset, 1 / sqrtf(greater(variance, least_spread * least_spread))};
}

Sights sights_of(const Psf *psf, int32_t cols, int32_t rows) {
    const Optics *optics = &psf->core;
    Sights sights = {.psf = *psf, .cells = {cols, rows}};
    for (int32_t c = 0; c < optics->channels; c++) {
        for (Axis axis = 0; axis < AXIS_COUNT; axis++) {
            for (int32_t i = 0; i < SIGHT_STEPS; i++) {
                const float place = ((float)i + 0.5F) / SIGHT_STEPS;
                sights.endless[c][axis][i] =
                    sight_of(see_along(psf, c, axis, place, INT32_MIN, INT32_MAX), optics->blur[c][axis]);
            }
        }
    }
    return sights;
}

Sight sight_at(const Sights *sights, int32_t channel, Axis axis, double place) {
    const int32_t cells = sights->cells[axis];
    if (place > 1 && place < cells - 1) {
        return sight_endless(sights, channel, axis, place);
    }
    const int32_t dots = axis == AXIS_U ? cells * DOTS_PER_PIXEL : cells;
    return sight_of(see_along(&sights->psf, channel, axis, (float)place, 0, dots),
                    sights->psf.core.blur[channel][axis]);
}

// The skirt is too wide to show the lattice.
float sights_light(const Sights *sights, int32_t channel, Point cell) {
    const Psf *psf = &sights->psf;
    const float core =
        sight_at(sights, channel, AXIS_U, cell.x).light * sight_at(sights, channel, AXIS_V, cell.y).light;
    const float skirt = normal_below((float)fmin(cell.x, sights->cells[AXIS_U] - cell.x) / psf->skirt_blur) *
                        normal_below((float)fmin(cell.y, sights->cells[AXIS_V] - cell.y) / psf->skirt_blur);
    // The chroma of an endless lattice cancels, so at the left and right edges that of the missing dots
    // shows.
    float fringe = 0;
    const bool right = 2 * cell.x > sights->cells[AXIS_U];
    const float depth = (float)(right ? sights->cells[AXIS_U] - cell.x : cell.x);
    for (int32_t dot = 0; dot < FRINGE_CELLS * DOTS_PER_PIXEL && depth < FRINGE_CELLS; dot++) {
        const int32_t stripe = right ? dot % DOTS_PER_PIXEL : 2 - dot % DOTS_PER_PIXEL;
        fringe -= psf->chroma[channel][stripe] * aperture_light(depth + (float)(dot + 0.5) / DOTS_PER_PIXEL,
                                                                psf->core.aperture[AXIS_U], psf->skirt_blur);
    }
    return greater(core + psf->skirt * (skirt - core) + fringe, 0);
}

float sights_endless_light(const Sights *sights, int32_t channel, Point cell) {
    const float core = sight_endless(sights, channel, AXIS_U, cell.x).light *
                       sight_endless(sights, channel, AXIS_V, cell.y).light;
    return greater(core + sights->psf.skirt * (1 - core), 0);
}
