#include "capture/sim/surround.h"

#include "capture/sim/streams.h"

#include <math.h>

static const double rim_wave_mm = 14; // the rim's leak comes and goes over such a length

static Clutter random_clutter(const Surround *surround, Random *random) {
    const SimPart *part = &surround->shot->scene.part;
    Clutter item = {0};
    const int32_t kind = random_below(random, 4);
    const bool lamp = kind == 0;
    const double length_mm = lamp ? 0.5 : random_between(random, 2, 12);
    const double depth_mm = lamp ? 0.4 : random_between(random, 1, 5);
    const double period_mm = random_log_between(random, 0.3, 2);
    const double reflectance = random_between(random, 0.3, 0.9);
    const int32_t edge = random_below(random, 4);
    const double out_mm =
        (edge < 2 ? -1 : 1) * ((edge % 2 ? surround->half_mm.y : surround->half_mm.x) + part->gap_mm +
                               depth_mm + random_between(random, 0.8, 1 + part->bezel_mm));
    const double along_mm = random_within(random, edge % 2 ? surround->half_mm.x : surround->half_mm.y);
    item.centre = edge % 2 ? (SimPoint){along_mm, out_mm} : (SimPoint){out_mm, along_mm};
    item.half = edge % 2 ? (SimPoint){length_mm, depth_mm} : (SimPoint){depth_mm, length_mm};
    if (kind >= 2) {
        *(edge % 2 ? &item.stripes.x : &item.stripes.y) = 1 / period_mm;
    }
    for (Colour colour = 0; colour < COLOUR_COUNT; colour++) {
        item.reflectance[colour] = kind == 3 ? reflectance / (1 + colour * colour) : reflectance; // amber
    }
    if (lamp) {
        const Colour colour = (Colour)random_below(random, COLOUR_COUNT);
        item.glow[colour] = random_log_between(random, 0.02, 0.6);
    }
    return item;
}

// The cell never sits in the very middle of its bezel, and leaks more on some sides than on others.
static void seat_cell(Surround *surround) {
    const Shot *shot = surround->shot;
    const SimPart *part = &shot->scene.part;
    Random of_part = random_new(sim_part_seed(&shot->scene), STREAM_PART_RIM);
    Random own = random_new(shot->scene.seed, STREAM_OWN_RIM);
    const int32_t brightest = random_below(&of_part, 4);
    for (int32_t edge = 0; edge < 4; edge++) {
        surround->gap_mm[edge] = part->gap_mm * random_between(&of_part, 0.8, 1.2);
        surround->gap_mm[edge] *= random_between(&own, 0.95, 1.05);
        const double share = edge == brightest ? 1 : random_between(&of_part, 0.1, 1);
        surround->rim_leak[edge] =
            shot->backlight * part->rim_leak * share * random_between(&own, 0.85, 1.15);
    }
}

Surround sim_surround_new(const Shot *shot, const Lens *lens, const double white[COLOUR_COUNT],
                          double lit_share) {
    const SimScene *scene = &shot->scene;
    const SimRoom *room = &scene->room;
    const double pitch_mm = panel_pitch_mm(&scene->panel);
    Surround surround = {
        .shot = shot,
        .dark = room->lux == 0 && room->bounce == 0 && room->clutter == 0 && scene->part.rim_leak == 0 &&
                shot->backdrop == 0,
        .pitch_mm = pitch_mm,
        .edge_mm = 2.2 * lens->blur.sigma[0] * (1 + scene->optics.corner_blur) * pitch_mm,
        .half_mm = {lens->panel_centre.x * pitch_mm, lens->panel_centre.y * pitch_mm},
        .laid_mm = {lens->laid.x * pitch_mm, lens->laid.y * pitch_mm},
    };
    for (Colour filter = 0; filter < COLOUR_COUNT; filter++) {
        const double tint = pow(1 + room->warmth, COLOUR_GREEN - (double)filter);
        const double lamps = room->lux > 0 ? tint * room->lux / M_PI / scene->part.white_nits : 0;
        surround.white[filter] = white[filter];
        surround.paper[filter] = white[filter] * (lamps + room->bounce * lit_share);
    }
    seat_cell(&surround);
    Random random = random_new(scene->camera_seed, STREAM_ROOM);
    surround.reflection_mm.x = random_within(&random, surround.half_mm.x);
    surround.reflection_mm.y = random_within(&random, surround.half_mm.y);
    surround.reflection_size_mm.x = random_between(&random, 0.2, 0.8) * surround.half_mm.x;
    surround.reflection_size_mm.y = random_between(&random, 0.2, 0.8) * surround.half_mm.y;
    surround.slope.x = random_within(&random, 0.25) / surround.half_mm.x;
    surround.slope.y = random_within(&random, 0.25) / surround.half_mm.y;
    for (int32_t i = 0; i < GRAIN_STEPS * GRAIN_STEPS; i++) {
        surround.grain[i / GRAIN_STEPS][i % GRAIN_STEPS] = (float)random_within(&random, 1);
    }
    for (int32_t i = 0; i < room->clutter && i < MOST_CLUTTER; i++) {
        surround.clutter[i] = random_clutter(&surround, &random);
    }
    return surround;
}

static double larger(double a, double b) {
    return a > b ? a : b;
}

// From 0 to 1 across a blurred edge.
static double past(const Surround *surround, double distance_mm) {
    if (fabs(distance_mm) >= surround->edge_mm) {
        return distance_mm > 0;
    }
    const double t = distance_mm / surround->edge_mm;
    return 0.5 + t * (0.75 - 0.25 * t * t);
}

// From -1 to 1, and smooth over a unit.
static double grain_at(const Surround *surround, double x, double y) {
    const double far = GRAIN_STEPS << 12; // makes them positive
    const int64_t col = (int64_t)(x + far);
    const int64_t row = (int64_t)(y + far);
    const double right = x + far - (double)col;
    const float *above = surround->grain[row & (GRAIN_STEPS - 1)];
    const float *below = surround->grain[(row + 1) & (GRAIN_STEPS - 1)];
    const int64_t here = col & (GRAIN_STEPS - 1);
    const int64_t next = (col + 1) & (GRAIN_STEPS - 1);
    const double upper = above[here] + right * (above[next] - above[here]);
    const double lower = below[here] + right * (below[next] - below[here]);
    return upper + (y + far - (double)row) * (lower - upper);
}

static SimPoint in_mm(const Surround *surround, SimPoint place) {
    return (SimPoint){place.x * surround->pitch_mm - surround->half_mm.x,
                      place.y * surround->pitch_mm - surround->half_mm.y};
}

// The room stays where it is, however the panel is laid.
static SimPoint on_bench(const Surround *surround, SimPoint at) {
    return (SimPoint){at.x + surround->laid_mm.x, at.y + surround->laid_mm.y};
}

static double paper_at(const Surround *surround, Colour filter, SimPoint bench) {
    return surround->paper[filter] * larger(1 + surround->slope.x * bench.x + surround->slope.y * bench.y, 0);
}

static double glass_at(const Surround *surround, Colour filter, SimPoint at) {
    const SimScene *scene = &surround->shot->scene;
    const SimPoint bench = on_bench(surround, at);
    const double x = (bench.x - surround->reflection_mm.x) / surround->reflection_size_mm.x;
    const double y = (bench.y - surround->reflection_mm.y) / surround->reflection_size_mm.y;
    return paper_at(surround, filter, bench) * scene->part.glass_reflectance *
           (1 + scene->room.reflection * expf((float)-(x * x + y * y)));
}

// How far a place lies beyond the bezel's opening, and at which edge.
static double beyond_glass(const Surround *surround, SimPoint at, int32_t *edge) {
    const int32_t side = at.x < 0 ? 0 : 2;
    const int32_t end = at.y < 0 ? 1 : 3;
    const double x = fabs(at.x) - surround->half_mm.x - surround->gap_mm[side];
    const double y = fabs(at.y) - surround->half_mm.y - surround->gap_mm[end];
    *edge = x > y ? side : end;
    return larger(x, y);
}

static double module_at(const Surround *surround, Colour filter, SimPoint at, double glass) {
    const SimScene *scene = &surround->shot->scene;
    int32_t edge = 0;
    const double beyond = surround->shot->no_panel ? INFINITY : beyond_glass(surround, at, &edge);
    const double on_bezel = past(surround, beyond);
    const double on_table = past(surround, beyond - scene->part.bezel_mm);
    const SimPoint bench = on_bench(surround, at);
    double reflectance = 0;
    if (on_bezel > on_table) { // brushed steel
        reflectance += (on_bezel - on_table) * scene->part.bezel_reflectance *
                       (1 + 0.25 * grain_at(surround, at.x * 0.3, at.y * 4));
    }
    if (on_table > 0) {
        reflectance +=
            on_table * scene->room.table_reflectance * (1 + 0.15 * grain_at(surround, bench.x, bench.y));
    }
    double light = glass * (1 - on_bezel) + reflectance * paper_at(surround, filter, bench);
    const double on_rim = past(surround, beyond + scene->part.rim_leak_mm) - on_bezel;
    if (on_rim > 0) {
        light += on_rim * surround->white[filter] * surround->rim_leak[edge] *
                 (1 + 0.5 * grain_at(surround, at.x / rim_wave_mm, at.y / rim_wave_mm));
    }
    return light;
}

static bool touches(const Surround *surround, const Clutter *item, SimPoint from, SimPoint to) {
    const SimPoint middle = on_bench(surround, (SimPoint){(from.x + to.x) / 2, (from.y + to.y) / 2});
    return fabs(middle.x - item->centre.x) < item->half.x + fabs(to.x - from.x) / 2 + surround->edge_mm &&
           fabs(middle.y - item->centre.y) < item->half.y + fabs(to.y - from.y) / 2 + surround->edge_mm;
}

static double under_clutter(const Surround *surround, const Clutter *item, Colour filter, SimPoint at,
                            double beneath) {
    const SimPoint bench = on_bench(surround, at);
    const SimPoint within = {bench.x - item->centre.x, bench.y - item->centre.y};
    const double cover =
        past(surround, -larger(fabs(within.x) - item->half.x, fabs(within.y) - item->half.y));
    const float phase = (float)(2 * M_PI * (item->stripes.x * within.x + item->stripes.y * within.y));
    const double light =
        paper_at(surround, filter, bench) * item->reflectance[filter] * (0.6 + 0.4 * cosf(phase)) +
        surround->white[filter] * item->glow[filter];
    return beneath + cover * (light - beneath);
}

static double backdrop_at(const Surround *surround, Colour filter, SimPoint at) {
    const double outside = larger(fabs(at.x) - surround->half_mm.x, fabs(at.y) - surround->half_mm.y);
    return past(surround, outside) * surround->shot->backdrop * surround->white[filter];
}

void sim_surround_draw(const Surround *surround, const Span *span) {
    const Shot *shot = surround->shot;
    const Colour filter = span->filter;
    const SimPoint from = in_mm(surround, span->from);
    const SimPoint to = in_mm(surround, span->to);
    const float glass = (float)glass_at(surround, filter, from);
    const float glass_step = ((float)glass_at(surround, filter, to) - glass) / SPAN_PX;
    int32_t edge;
    const double beyond = larger(beyond_glass(surround, from, &edge), beyond_glass(surround, to, &edge));
    if (beyond < -shot->scene.part.rim_leak_mm - surround->edge_mm && !shot->no_panel &&
        shot->backdrop == 0) {
        for (int32_t i = 0; i < span->length_px; i += 2) {
            span->samples[i] += glass + glass_step * (float)i;
        }
        return;
    }
    const Clutter *near[MOST_CLUTTER];
    int32_t near_count = 0;
    for (int32_t i = 0; i < shot->scene.room.clutter && i < MOST_CLUTTER; i++) {
        if (touches(surround, &surround->clutter[i], from, to)) {
            near[near_count++] = &surround->clutter[i];
        }
    }
    for (int32_t i = 0; i < span->length_px; i += 2) {
        const SimPoint at = in_mm(surround, span_place(span, i));
        double light = module_at(surround, filter, at, glass + glass_step * (float)i);
        for (int32_t j = 0; j < near_count; j++) {
            light = under_clutter(surround, near[j], filter, at, light);
        }
        span->samples[i] += (float)(light + (shot->backdrop > 0 ? backdrop_at(surround, filter, at) : 0));
    }
}
