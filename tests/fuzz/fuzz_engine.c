// Simulated frames of a tiny panel, which the input furnishes with defects and then spoils. Random pixels
// would never get past the lock.
#include "capture/sim/sim.h"
#include "common/memory.h"
#include "engine/engine.h"
#include "engine/scan.h"
#include "tests/fuzz/fuzzing.h"

#include <math.h>
#include <string.h>

enum {
    MOST_EDITS = 12,
};

// Large flaws are slow to render; painting makes them instead.
static const double LONGEST_MM = 5, LARGEST_MM2 = 0.4;

typedef struct {
    const uint8_t *next, *end;
} Choices;

// From 0 to count - 1, for a count up to 256. Zero, as after the input's end, is always the harmless choice.
static int32_t choose(Choices *choices, int32_t count) {
    return choices->next < choices->end ? *choices->next++ % count : 0;
}

static bool rarely(Choices *choices) {
    return choose(choices, 16) == 15;
}

static double choose_share(Choices *choices) {
    return choose(choices, 256) / 255.0;
}

static int32_t choose_index(Choices *choices, int32_t count) {
    return (int32_t)(choose_share(choices) * (count - 1));
}

// From 1 to `most`, and as often small as large.
static int32_t choose_length(Choices *choices, int32_t most) {
    return (int32_t)pow(most, choose_share(choices));
}

static void plant(Choices *choices, SimScene *scene) {
    const Panel *panel = &scene->panel;
    const DefectKind kind = (DefectKind)choose(choices, KIND_UNEXPLAINED);
    const int32_t col = choose_index(choices, panel_dot_cols(panel));
    const int32_t row = choose_index(choices, panel->pixel_rows);
    const double share = choose_share(choices), pitch_mm = panel_pitch_mm(panel);
    if (defect_kind_is_line(kind)) {
        const DotAddress first = choose(choices, 2) ? (DotAddress){0, row} : (DotAddress){col, 0};
        sim_add_line(scene, kind, first, (DotAddress){col, row}, share);
    } else if (defect_kind_has_dots(kind)) {
        sim_add_dot(scene, kind == KIND_BLACK_DOT ? kind : KIND_BRIGHT_DOT, col, row, share);
    } else {
        const double length_mm =
            fmin(pitch_mm * (0.2 + choose_length(choices, panel->pixel_rows)), LONGEST_MM);
        const double width_mm = length_mm * (0.02 + 0.98 * share * share);
        sim_add_flaw(scene, kind, pitch_mm * col / DOTS_PER_PIXEL, pitch_mm * row, length_mm,
                     kind == KIND_MURA ? width_mm : fmin(width_mm, LARGEST_MM2 / length_mm),
                     choose(choices, 180));
    }
}

static SimScene choose_scene(Choices *choices) {
    static const int32_t pitches_nm[] = {210000, 330000, 60000, 3000, 10000000};
    Panel panel = {"TINY", .stripes = {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};
    panel.pixel_cols = 32 + choose(choices, 8);
    panel.pixel_rows = 24 + choose(choices, 9);
    panel.pixel_pitch_nm = pitches_nm[rarely(choices) ? choose(choices, COUNT_OF(pitches_nm)) : 0];
    const SimCamera camera = (SimCamera)choose(choices, SIM_CAMERA_COUNT);
    const bool anywhere = choose(choices, 2);
    SimScene scene = (anywhere ? sim_scene_anywhere : sim_scene)(&panel, camera, choose(choices, 256));
    scene.optics.sampling_px = fmin(scene.optics.sampling_px, 7); // for speed
    scene.fault = rarely(choices) ? (SimFault)choose(choices, SIM_FAULT_COUNT) : SIM_FAULT_NONE;
    for (int32_t count = choose(choices, MOST_EDITS); count > 0; count--) {
        plant(choices, &scene);
    }
    return scene;
}

// Fills a rectangle, scales it, scatters noise on it, or copies another place into it.
static void paint(Choices *choices, Frame *frame) {
    const int32_t left = choose_index(choices, frame->width), top = choose_index(choices, frame->height);
    const int32_t width = choose_length(choices, frame->width - left);
    const int32_t height = choose_length(choices, frame->height - top);
    const int32_t way = choose(choices, 4), channels = frame_channels(frame);
    const double share = choose_share(choices), most = (1 << frame->bits) - 1;
    Random random = random_new(0, 0);
    for (int32_t y = top; y < top + height; y++) {
        for (int32_t i = left * channels; i < (left + width) * channels; i++) {
            const double old = frame_sample(frame, i / channels, y, i % channels);
            const int32_t elsewhere = (i / channels + (int32_t)(share * frame->width)) % frame->width;
            const double values[] = {most * share * share, old * 2 * share,
                                     old + random_within(&random, most * share * share),
                                     frame_sample(frame, elsewhere, y, i % channels)};
            const double value = fmin(fmax(values[way], 0), most);
            if (frame->bits == 8) {
                ((uint8_t *)frame_row(frame, y))[i] = (uint8_t)value;
            } else {
                ((uint16_t *)frame_row(frame, y))[i] = (uint16_t)value;
            }
        }
    }
}

static void retag(Choices *choices, Frame *frame) {
    frame->orientation = 1 + choose(choices, 8);
    frame->tone = (Tone)choose(choices, TONE_GAMMA + 1);
    frame->gamma = 0.2 + 5 * choose_share(choices);
    if (rarely(choices)) {
        frame->black_level = choose_index(choices, 1 << frame->bits);
        frame->white_level = choose_index(choices, 1 << frame->bits);
    }
}

// Keeps the middle of each frame.
static void crop(Choices *choices, Frame *frames, int32_t count) {
    const int32_t width = choose_length(choices, frames->width);
    const int32_t height = choose_length(choices, frames->height);
    for (Frame *frame = frames; frame < frames + count; frame++) {
        Frame whole = *frame;
        frame->samples = frame_new(width, height, whole.layout, whole.bits).samples;
        frame->width = width;
        frame->height = height;
        const size_t skipped = frame_row_bytes(&whole) / whole.width * ((whole.width - width) / 2);
        for (int32_t y = 0; y < height; y++) {
            const uint8_t *row = frame_row(&whole, y + (whole.height - height) / 2);
            memcpy(frame_row(frame, y), row + skipped, frame_row_bytes(frame));
        }
        frame_free(&whole);
    }
}

static bool is_on_panel(DotAddress dot, const Panel *panel) {
    return dot.col >= 0 && dot.col < panel_dot_cols(panel) && dot.row >= 0 && dot.row < panel->pixel_rows;
}

static void analyse(Choices *choices, const SimScene *scene, const Frame *frames, int32_t count) {
    Panel panel = scene->panel;
    EngineInput input = {.panel = &panel, .exposure_ratio = scene->shot.exposure_ratio};
    for (int32_t role = 0; role < count; role++) {
        input.frames[role] = &frames[role];
    }
    if (rarely(choices)) {
        input.up = (Up)choose(choices, UP_LEFT + 1);
        input.exposure_ratio *= pow(10, choose(choices, 7) - 3);
    }
    if (rarely(choices)) {
        panel.pixel_cols = 1 + choose_length(choices, 16383);
        panel.pixel_rows = 1 + choose_length(choices, 16383);
    }
    Analysis analysis;
    Error error;
    if (!engine_analyse(&input, &analysis, &error)) {
        return;
    }
    REQUIRE(analysis.retake.cause == RETAKE_NONE ? analysis.locked : analysis.findings.count == 0);
    const FrameQuality *quality = &analysis.quality;
    REQUIRE(isfinite(quality->sampling_px + quality->angle_deg + quality->sharpness + quality->blur_px +
                     quality->white_peak + quality->clipped_share + quality->lock_residual_px +
                     quality->shift_px + quality->glow));
    for (size_t i = 0; i < analysis.findings.count; i++) {
        const Finding *found = &analysis.findings.items[i];
        REQUIRE(isfinite(found->level + found->level_uncertainty + found->angle_deg + found->contrast +
                         found->area_mm2 + found->semi_index));
        REQUIRE(found->length_um >= 0 && found->width_um >= 0);
        REQUIRE(found->length_uncertainty_um >= 0 && found->width_uncertainty_um >= 0);
        REQUIRE(!defect_kind_has_dots(found->kind) ||
                (is_on_panel(found->dot, &panel) && is_on_panel(found->last_dot, &panel)));
    }
    analysis_free(&analysis);
}

static void scan(const Frame *frame) {
    Scan result = engine_scan(frame, &(DebugSink){0});
    REQUIRE(isfinite(result.pitch_px + result.angle_deg));
    for (size_t i = 0; i < result.sightings.count; i++) {
        const Sighting *seen = &result.sightings.items[i];
        REQUIRE(isfinite(seen->centre.x + seen->centre.y + seen->length_px + seen->width_px +
                         seen->angle_deg + seen->uncertainty_px + seen->level));
    }
    scan_free(&result);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Choices choices = {data, data + size};
    const bool scanning = choose(&choices, 3) == 2;
    const int32_t count = scanning ? 1 : 2 + choose(&choices, 3);
    const FrameRole first = scanning ? (FrameRole)choose(&choices, 2) : FRAME_WHITE;
    SimScene scene = choose_scene(&choices);
    Frame frames[FRAME_ROLE_COUNT] = {0};
    for (int32_t i = 0; i < count; i++) {
        frames[i] = sim_render(&scene, (FrameRole)(first + i));
    }
    for (int32_t edits = choose(&choices, MOST_EDITS); edits > 0; edits--) {
        Frame *frame = &frames[choose(&choices, count)];
        (rarely(&choices) ? retag : paint)(&choices, frame);
    }
    if (scanning ? choose(&choices, 2) : rarely(&choices)) {
        crop(&choices, frames, count);
    }
    if (scanning) {
        scan(frames);
    } else {
        analyse(&choices, &scene, frames, count);
    }
    for (int32_t i = 0; i < count; i++) {
        frame_free(&frames[i]);
    }
    sim_scene_free(&scene);
    return 0;
}
