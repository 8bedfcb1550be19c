#include "tests/support/fake_bench.h"

#include "capture/image.h"
#include "common/memory.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const Panel PANEL = {FAKE_PART, 96, 72, 210000, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};
static const double RIGHT_EXPOSURE_S = 1.0 / 50;

static void must(bool ok, const Error *error) {
    if (!ok) { // this also runs outside cmocka: on a camera's thread, and in a driver
        fprintf(stderr, "fake bench: %s\n", error->message);
        abort();
    }
}

void fake_bench_write(const char *more_yaml) {
    static const char panel[] = "part: " FAKE_PART "\npixels: 96 x 72\ndot_pitch_mm: 0.07 x 0.21\n";
    char *bench =
        format_text("name: test\npanel: panel.yaml\nsettle_s: 0\n"
                    "pattern_command: [cp, \"{pattern_file}\", shown.png]\n"
                    "on_verdict: [sh, -c, 'echo \"$DOTGRADE_VERDICT $DOTGRADE_SERIAL\" >> verdicts']\n%s\n",
                    more_yaml);
    Error error;
    must(file_write("panel.yaml", panel, strlen(panel), &error) &&
             file_write("bench.yaml", bench, strlen(bench), &error),
         &error);
    free(bench);
}

SimScene fake_bench_scene(SimCamera camera, FakePanel panel) {
    SimScene scene = sim_scene(&PANEL, camera, 1);
    for (int32_t i = 0; panel == FAKE_TRIPLE && i < 3; i++) {
        sim_add_dot(&scene, KIND_BLACK_DOT, 100 + i, 30, 0);
    }
    if (panel == FAKE_BRIGHT_DOT) {
        sim_add_dot(&scene, KIND_BRIGHT_DOT, 200, 50, 0.9);
    }
    return scene;
}

static FakePanel mounted_panel(void) {
    Bytes verdicts;
    size_t lines = 0;
    if (file_read("verdicts", SIZE_MAX, &verdicts, &(Error){""})) {
        for (size_t i = 0; i < verdicts.size; i++) {
            lines += verdicts.data[i] == '\n';
        }
        bytes_free(&verdicts);
    }
    return (FakePanel)(lines % FAKE_PANEL_COUNT);
}

static float *shown_light(void) {
    Frame picture;
    Error error;
    must(image_read("shown.png", &picture, &error), &error);
    const int32_t cols = panel_dot_cols(&PANEL);
    float *light = NEW(float, cols *PANEL.pixel_rows);
    for (int32_t i = 0; i < cols * PANEL.pixel_rows; i++) {
        const int32_t channel = i % DOTS_PER_PIXEL % frame_channels(&picture);
        light[i] =
            (float)pow(frame_sample(&picture, i % cols / DOTS_PER_PIXEL, i / cols, channel) / 255.0, 2.2);
    }
    frame_free(&picture);
    return light;
}

Frame fake_bench_view(SimCamera camera, double exposure_s) {
    SimScene scene = fake_bench_scene(camera, mounted_panel());
    float *light = shown_light();
    Frame frame = sim_render_pattern(&scene, light, exposure_s / RIGHT_EXPOSURE_S);
    frame.exposure.time_s = exposure_s;
    free(light);
    sim_scene_free(&scene);
    return frame;
}
