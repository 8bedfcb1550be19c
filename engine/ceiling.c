#include "engine/ceiling.h"

#include "common/memory.h"
#include "common/parallel.h"
#include "engine/math/numbers.h"

#include <stdlib.h>

// How wide a pile may be, as a share of its light: that of a converter's last code, of pixels whose wells
// differ, and of a developed picture, whose colour matrix and compression smear it.
static const float pile_widths[] = {0.002F, 0.01F, 0.04F};
// A pile holds at least this share of the samples, and lies this many times denser than those just below.
static const double LEAST_PILE = 0.005, LEAST_DENSITY = 1.4;
// No sensor saturates below this share of its file's range.
static const float LEAST_CEILING = 0.2F;

enum {
    SPIKE_BINS = 512,
    SPIKE_DENSITY = 3, // times that of the values beside it
    LEAST_EQUAL_PEAKS = 3,
    PEAKS_KEPT = 4,          // of each row and colour
    SEARCH_BYTES = 32 << 20, // of a larger frame only some rows are read: a clipped dot spans several
};

static size_t count_above(const float *light, size_t count, float least) {
    size_t above = 0;
    for (size_t i = 0; i < count; i++) {
        above += light[i] > least;
    }
    return above;
}

static bool piles_up(const float *light, size_t count, float top, float width, double least_count) {
    const size_t pile = count_above(light, count, top - width);
    const size_t below = count_above(light, count, top - 3 * width) - pile;
    return (double)pile >= least_count && (double)pile > LEAST_DENSITY * (double)below / 2;
}

// A sharp demosaicing overshoots, so the clipped samples need not be the top ones. They still share one
// value. Returns that, or 0.
static float spike_below(const float *light, size_t count, float top) {
    int32_t bins[SPIKE_BINS] = {0};
    for (size_t i = 0; i < count; i++) {
        bins[clamp_int(floor_int(light[i] / top * SPIKE_BINS), 0, SPIKE_BINS - 1)]++;
    }
    // Empty bins lie between the codes of a coarse converter.
    int32_t used[SPIKE_BINS], used_count = 0;
    for (int32_t bin = SPIKE_BINS / 2; bin < SPIKE_BINS; bin++) {
        used[used_count] = bin;
        used_count += bins[bin] > 0;
    }
    for (int32_t i = 2; i + 2 < used_count; i++) {
        const int32_t beside = max_int(bins[used[i - 2]], bins[used[i + 2]]);
        if (bins[used[i]] > LEAST_PILE * (double)count + SPIKE_DENSITY * beside) {
            return top * (float)used[i] / SPIKE_BINS;
        }
    }
    return 0;
}

float ceiling_of_samples(float *light, size_t count, bool developed) {
    const float top = quantile(light, count, 1 - LEAST_PILE / 5); // above it lie hot pixels
    float next = 0;
    for (size_t i = 0; i < count; i++) {
        next = light[i] < top ? greater(next, light[i]) : next;
    }
    for (size_t i = 0; i < COUNT_OF(pile_widths) - !developed && top > LEAST_CEILING; i++) {
        // A band narrower than one code would have nothing below it.
        const float width = greater(pile_widths[i] * top, 0.99F * lesser(top - next, pile_widths[2] * top));
        if (piles_up(light, count, top, width, LEAST_PILE * (double)count)) {
            return CLIPPED_LIGHT * lesser(top, 1);
        }
    }
    const float spike = top > LEAST_CEILING && !developed ? spike_below(light, count, top) : 0;
    return spike > 0 ? CLIPPED_LIGHT * lesser(spike, 1) : CLIPPED_LIGHT;
}

typedef struct {
    const Frame *frame;
    const float *light;
    int32_t step, rows;
    float *peaks[COLOUR_COUNT]; // PEAKS_KEPT for each row that is read
} Search;

static uint16_t greatest(const uint16_t *samples, int32_t count) {
    uint16_t most = 0;
    for (int32_t i = 0; i < count; i++) {
        most = samples[i] > most ? samples[i] : most;
    }
    return most;
}

static void search_row(void *context, size_t index) {
    const Search *search = context;
    const Frame *frame = search->frame;
    const int32_t y = (int32_t)index * search->step, channels = frame_channels(frame);
    const uint16_t *samples = frame_row(frame, y);
    if (search->light[greatest(samples, frame->width * channels)] <= LEAST_CEILING) {
        return;
    }
    for (int32_t i = 0; i < frame->width * channels; i++) {
        float light = search->light[samples[i]];
        if (light > LEAST_CEILING) {
            const int32_t colour =
                frame->layout == LAYOUT_MOSAIC ? (int32_t)frame->mosaic[y % 2][i % 2] : i % channels;
            float *kept = search->peaks[colour] + index * PEAKS_KEPT;
            for (int32_t j = 0; j < PEAKS_KEPT; j++) {
                const float lower = lesser(kept[j], light);
                kept[j] = greater(kept[j], light);
                light = lower;
            }
        }
    }
}

void ceiling_from_peaks(const Frame *stored, Picture *picture) {
    if (stored->bits != 16) {
        return; // among so few codes, equal peaks prove nothing
    }
    // An odd step meets both kinds of a mosaic's rows.
    const int32_t step = 1 + 2 * (int32_t)(frame_row_bytes(stored) * (size_t)stored->height / SEARCH_BYTES);
    Search search = {stored, picture->light, step, (stored->height + step - 1) / step, {0}};
    const size_t count = (size_t)search.rows * PEAKS_KEPT;
    for (int32_t c = 0; c < picture->channels; c++) {
        search.peaks[c] = NEW(float, count);
    }
    parallel_for((size_t)search.rows, search_row, &search);
    float tops[COLOUR_COUNT], shared = INFINITY;
    bool piled[COLOUR_COUNT];
    for (int32_t c = 0; c < picture->channels; c++) {
        tops[c] = quantile(search.peaks[c], count, 1);
        piled[c] = tops[c] > 0 &&
                   piles_up(search.peaks[c], count, tops[c], pile_widths[0] * tops[c], LEAST_EQUAL_PEAKS);
        shared = piled[c] ? lesser(shared, tops[c]) : shared;
        free(search.peaks[c]);
    }
    // The colours share the sensor's wells, so one with too few peaks takes another's unless it exceeds that.
    for (int32_t c = 0; c < picture->channels; c++) {
        const float top = piled[c] ? tops[c] : tops[c] <= shared * (1 + pile_widths[1]) ? shared : 1;
        picture->ceiling[c] = lesser(picture->ceiling[c], CLIPPED_LIGHT * top);
    }
}
