// Times the engine and the whole command on simulated JPEG pairs, beside decoding alone and beside OpenCV.
#include "capture/image.h"
#include "capture/sim/sim.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/parallel.h"
#include "engine/engine.h"
#include "engine/math/numbers.h"
#include "engine/simd/kernels.h"
#include "rules/panel_file.h"
#include "tests/bench/opencv_baseline.h"
#include "tests/support/program.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    ROUNDS = 7,
    MANY_DOTS = 10000,
    LIT_FRAMES = 2,
};

static const char *const files[LIT_FRAMES] = {[FRAME_WHITE] = "white.jpg", [FRAME_BLACK] = "black.jpg"};

typedef struct {
    const char *name, *part;
    int32_t width, height;
    double sampling_px;
    int32_t dots;
} Case;

static const Case cases[] = {
    {"24 MP, 5 dots", "TCG084SVLBADNN-AN30", 6000, 4000, 5.7, 5},
    {"24 MP, clean", "TCG084SVLBADNN-AN30", 6000, 4000, 5.7, 0},
    {"24 MP, 10,000 dots", "TCG084SVLBADNN-AN30", 6000, 4000, 5.7, MANY_DOTS},
    {"6 MP, 5 dots", "TCG035QVLPAANN-AN00", 3000, 2000, 7.1, 5},
    {"60 MP, 5 dots", "TCG084SVLBADNN-AN30", 9504, 6336, 9.0, 5},
};

static void require(bool ok, const Error *error) {
    if (!ok) {
        fprintf(stderr, "%s\n", error->message);
        exit(2);
    }
}

static SimScene write_frames(const Case *wanted) {
    PanelFile file;
    Error error;
    require(panel_file_load(wanted->part, &file, &error), &error);
    SimScene scene = sim_scene(&file.panel, SIM_JPEG, 1);
    panel_file_free(&file);
    scene.optics.width = wanted->width;
    scene.optics.height = wanted->height;
    scene.optics.sampling_px = wanted->sampling_px;
    Random random = random_new(1, 0);
    for (int32_t i = 0; i < wanted->dots; i++) {
        sim_add_dot(&scene, i % 2 ? KIND_BLACK_DOT : KIND_BRIGHT_DOT,
                    random_below(&random, panel_dot_cols(&scene.panel)),
                    random_below(&random, scene.panel.pixel_rows), i % 2 ? 0 : 1);
    }
    for (FrameRole role = 0; role < (FrameRole)LIT_FRAMES; role++) {
        Frame frame = sim_render(&scene, role);
        require(image_write_jpeg(files[role], &frame, (JpegOptions){95, .subsampled = true}, &error), &error);
        frame_free(&frame);
    }
    return scene;
}

static void decode(void *frames, size_t role) {
    Error error;
    require(image_read(files[role], (Frame *)frames + role, &error), &error);
}

static double decode_both_ms(Frame frames[LIT_FRAMES]) {
    const double start = clock_ms();
    parallel_for(LIT_FRAMES, decode, frames);
    return clock_ms() - start;
}

static void time_command(const Case *wanted) {
    enum {
        DECODING,
        WHOLE,
        ANALYSIS,
        PEAK,
        FIGURES
    };
    float figures[FIGURES][ROUNDS];
    const char *verdict = "";
    for (int round = 0; round < ROUNDS; round++) {
        Frame frames[LIT_FRAMES];
        figures[DECODING][round] = (float)decode_both_ms(frames);
        frame_free(&frames[0]);
        frame_free(&frames[1]);
        const Run run = dotgrade("inspect", "--panel", wanted->part, "--white", files[FRAME_WHITE], "--black",
                                 files[FRAME_BLACK], "--json", "--db",
                                 scratch_format("%d-%d-%d/records.db", wanted->width, wanted->dots, round));
        figures[WHOLE][round] = (float)run.wall_ms;
        figures[ANALYSIS][round] = (float)number_at(run.json, "timing_ms.analysis");
        figures[PEAK][round] = (float)run.peak_kb / 1024;
        verdict = text_at(run.json, "verdict");
    }
    const float whole = median(figures[WHOLE], ROUNDS);
    const float decoding = median(figures[DECODING], ROUNDS);
    printf("%-20s %8.0f %9.0f %7.0f %10.2f %8.0f  %s\n", wanted->name, decoding,
           median(figures[ANALYSIS], ROUNDS), whole, whole / decoding, median(figures[PEAK], ROUNDS),
           verdict);
}

// Prints each stage's time, and returns the last analysis.
static Analysis time_stages(const EngineInput *input, const char *label) {
    float times[ENGINE_MAX_STAGES][ROUNDS] = {0};
    Analysis analysis = {0};
    for (int round = 0; round < ROUNDS; round++) {
        Error error;
        analysis_free(&analysis);
        require(engine_analyse(input, &analysis, &error), &error);
        for (size_t i = 0; i < analysis.stage_count; i++) {
            times[i][round] = (float)analysis.stages[i].ms;
        }
    }
    printf("%-8s", label);
    for (size_t i = 0; i < analysis.stage_count; i++) {
        printf(" %s %.1f", analysis.stages[i].name, median(times[i], ROUNDS));
    }
    putchar('\n');
    return analysis;
}

static void time_engine(const SimScene *scene) {
    Frame frames[LIT_FRAMES];
    decode_both_ms(frames);
    const EngineInput input = {&scene->panel,
                               {&frames[FRAME_WHITE], &frames[FRAME_BLACK]},
                               .exposure_ratio = scene->shot.exposure_ratio};
    puts("\nStages of the first case, in ms");
    setenv("DOTGRADE_SIMD", "off", 1);
    Analysis analysis = time_stages(&input, "scalar");
    analysis_free(&analysis);
    unsetenv("DOTGRADE_SIMD");
    analysis = time_stages(&input, chosen_kernels()->name);
    float times[ROUNDS];
    int32_t groups = 0;
    for (int round = 0; round < ROUNDS; round++) {
        const double start = clock_ms();
        groups = opencv_baseline(&frames[FRAME_WHITE], &frames[FRAME_BLACK], input.exposure_ratio,
                                 &scene->panel, &analysis.maps[FRAME_WHITE]);
        times[round] = (float)(clock_ms() - start);
    }
    printf("OpenCV   sample and classify %.1f, given the lock (%d suspect groups)\n", median(times, ROUNDS),
           groups);
    analysis_free(&analysis);
    frame_free(&frames[0]);
    frame_free(&frames[1]);
}

enum {
    KERNEL_WIDTH = 4096,
    KERNEL_ROWS = 16,
    KERNEL_CALLS = 300,
};

// Nanoseconds for each result of each kernel.
static void time_kernel_set(const Kernels *kernels, double ns[3]) {
    static uint8_t samples[KERNEL_ROWS][KERNEL_WIDTH + KERNEL_LANES];
    static float line[KERNEL_WIDTH + KERNEL_LANES];
    static float results[KERNEL_WIDTH + KERNEL_LANES];
    const ToneCurve tone = {.shift = 5};
    const Windows down = {6, 0.001F, 6, KERNEL_WIDTH};
    const Windows along = {4, 6, 2, KERNEL_WIDTH / 20};
    for (int kernel = 0; kernel < 3; kernel++) {
        const double start = clock_ms();
        for (int call = 0; call < KERNEL_CALLS; call++) {
            if (kernel == 0) {
                kernels->average_down(&(Columns){samples, sizeof samples[0], KERNEL_ROWS, 8, &tone}, &down,
                                      line);
            } else if (kernel == 1) {
                kernels->average_along(line, 3, &along, results);
            } else {
                kernels->flag_above(line, results, KERNEL_WIDTH, 1, samples[0]);
            }
        }
        ns[kernel] = (clock_ms() - start) * 1e6 / KERNEL_CALLS / (kernel == 1 ? along.count : KERNEL_WIDTH);
    }
}

static void time_kernels(void) {
    static const char *const names[] = {"average_down", "average_along", "flag_above"};
    double scalar[COUNT_OF(names)];
    double vector[COUNT_OF(names)];
    time_kernel_set(&scalar_kernels, scalar);
    time_kernel_set(chosen_kernels(), vector);
    printf("\n%-14s %8s %8s %7s  (ns for each result)\n", "kernel", "scalar", chosen_kernels()->name,
           "ratio");
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        printf("%-14s %8.2f %8.2f %7.1f\n", names[i], scalar[i], vector[i], scalar[i] / vector[i]);
    }
}

int main(void) {
    void *scratch = NULL;
    scratch_enter(&scratch);
    printf("Medians of %d rounds on %zu threads, in ms and MB\n", ROUNDS, parallel_thread_count());
    printf("%-20s %8s %9s %7s %10s %8s\n", "inspect", "decoding", "analysis", "whole", "/decoding", "peak");
    for (const Case *wanted = cases; wanted < cases + COUNT_OF(cases); wanted++) {
        SimScene scene = write_frames(wanted);
        time_command(wanted);
        sim_scene_free(&scene);
    }
    SimScene scene = write_frames(&cases[0]);
    time_engine(&scene);
    sim_scene_free(&scene);
    time_kernels();
    return scratch_leave(&scratch);
}
