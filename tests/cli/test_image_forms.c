// One scene must get one result however its frames were saved. ImageMagick writes most of the files, so that
// they carry the tags that a real converter adds.
#include "capture/image.h"
#include "capture/sim/sim.h"
#include "common/memory.h"
#include "tests/support/samples.h"

#include <math.h>
#include <string.h>

enum {
    ORIENTATIONS = 8,
};

static const Panel panel = {"SMALL", 96, 72, 210000, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};
static const char *const exposure_ratio = "4";

typedef struct {
    Frame white, black;
} Pair;

// A centred panel fits its own outline when it is turned or mirrored, which makes a wrong turn hard to see.
static Pair render(SimCamera camera, bool centred) {
    write_small_panel();
    SimScene scene = sim_scene(&panel, camera, 3);
    scene.shot.exposure_ratio = 4;
    if (centred) {
        scene.optics.angle_deg = scene.optics.keystone_x = scene.optics.keystone_y = 0;
        scene.optics.off_axis_x = scene.optics.off_axis_y = 0;
    }
    sim_add_dot(&scene, KIND_BRIGHT_DOT, 40, 10, 0.2);
    sim_add_dot(&scene, KIND_BRIGHT_DOT, 70, 20, 0.2);
    sim_add_dot(&scene, KIND_BLACK_DOT, 199, 15, 0);
    sim_add_flaw(&scene, KIND_DARK_SPOT, 6, 11, 0.45, 0.35, 30);
    const Pair pair = {sim_render(&scene, FRAME_WHITE), sim_render(&scene, FRAME_BLACK)};
    sim_scene_free(&scene);
    return pair;
}

static void pair_free(Pair *pair) {
    frame_free(&pair->white);
    frame_free(&pair->black);
}

static void save(const char *path, const Frame *frame) {
    Error error;
    assert_true(strstr(path, ".jpg") ? image_write_jpeg(path, frame, (JpegOptions){.quality = 97}, &error)
                                     : image_write_png(path, frame, &error));
}

static void save_scene(SimCamera camera) {
    Pair pair = render(camera, false);
    pair.white.tone = pair.black.tone = TONE_UNTAGGED;
    save("white.png", &pair.white);
    save("black.png", &pair.black);
    pair_free(&pair);
}

static Run inspect(const char *white, const char *black, const char *tone) {
    return dotgrade("inspect", "--panel", "small.yaml", "--white", white, "--black", black,
                    "--exposure-ratio", exposure_ratio, "--json", tone ? "--tone" : NULL, tone);
}

static bool is_dot(const json_t *defect, const char *kind, int col, int row, double level) {
    return strcmp(text_at(defect, "kind"), kind) == 0 && size_at(defect, "dots") == 1 &&
           number_at(defect, "dots.0.0") == col && number_at(defect, "dots.0.1") == row &&
           fabs(number_at(defect, "level") - level) < 0.06;
}

static bool is_the_spot(const json_t *defect) {
    return strcmp(text_at(defect, "kind"), "dark_spot") == 0 &&
           hypot(number_at(defect, "x_mm") - 6, number_at(defect, "y_mm") - 11) < 0.05 &&
           fabs(number_at(defect, "length_mm") - 0.45) < 0.05;
}

// Says what is wrong and goes on, so that one run lists every form that fails.
static bool shows_the_scene(Run run, const char *form) {
    const bool right = run.status == 1 && size_at(run.json, "defects") == 4 &&
                       is_dot(json_at(run.json, "defects.0"), "bright_dot", 40, 10, 0.2) &&
                       is_dot(json_at(run.json, "defects.1"), "bright_dot", 70, 20, 0.2) &&
                       is_dot(json_at(run.json, "defects.2"), "black_dot", 199, 15, 0) &&
                       is_the_spot(json_at(run.json, "defects.3"));
    if (!right) {
        char defects[600] = "";
        json_dumpb(json_at(run.json, run.status == 4 ? "reasons" : "defects"), defects, sizeof defects - 1,
                   JSON_COMPACT | JSON_REAL_PRECISION(3));
        print_error("%s: exit %d %s%s\n", form, run.status, run.err, defects);
    }
    return right;
}

// Each form is the options of `convert`, ending in the format.
static void check_forms(SimCamera camera, const char *const forms[]) {
    save_scene(camera);
    size_t wrong = !shows_the_scene(inspect("white.png", "black.png", NULL), "as rendered");
    for (const char *const *form = forms; *form; form++) {
        assert_status(shell(scratch_format("convert white.png %s:w && convert black.png %s:b", *form, *form)),
                      0);
        wrong += !shows_the_scene(inspect("w", "b", NULL), *form);
    }
    assert_int_equal(wrong, 0);
}

#define LOW_12_BITS "-evaluate RightShift 4 "
#define FAST_PNG "-quality 10 PNG"

static const char *const linear_forms[] = {
    "-interlace PNG " FAST_PNG,
    "-alpha opaque " FAST_PNG "64",
    LOW_12_BITS FAST_PNG "48",
    LOW_12_BITS "-evaluate Add 200 " FAST_PNG,
    "-evaluate Add 1001 " FAST_PNG,
    "-evaluate RightShift 6 -evaluate Add 16 -compress none TIFF",
    "-define tiff:endian=msb -define tiff:tile-geometry=64x64 -compress none TIFF",
    "-depth 12 -evaluate Add 2000 -compress none TIFF",
    "-evaluate Add 2048 PNM",
    LOW_12_BITS "-evaluate Add 100 PNM",
    "-depth 12 -evaluate Add 2000 PNM",
    "-gamma 2.2 -set gamma 0.45455 " FAST_PNG, // here the tag is true
    NULL,
};

static void a_colour_camera_in_16_bits(void **state) {
    (void)state;
    check_forms(SIM_COLOUR, linear_forms);
}

static void a_mono_camera_in_16_bits(void **state) {
    (void)state;
    check_forms(SIM_MONO, linear_forms);
}

static void a_camera_in_8_bits(void **state) {
    (void)state;
    check_forms(SIM_JPEG, WORDS("-interlace PNG PNG32", "BMP3", "-alpha opaque BMP", "PPM",
                                "-interlace plane -compress lzw TIFF", "PNG48", "-depth 16 TIFF",
                                "-interlace JPEG -sampling-factor 4:2:0 -quality 95 JPEG",
                                "-grayscale Rec709Luma -type TrueColor -quality 95 JPEG"));
}

static void frames_in_different_forms_under_odd_names(void **state) {
    (void)state;
    save_scene(SIM_JPEG);
    assert_status(shell("mkdir 'lot 7 é'; convert white.png -depth 16 PNG48:'lot 7 é/weiß 1.JPG';"
                        "convert black.png BMP:'lot 7 é/-noir\xe9.PNG'"),
                  0);
    assert_true(shows_the_scene(inspect("lot 7 é/weiß 1.JPG", "lot 7 é/-noir\xe9.PNG", NULL), "mixed"));
    expect(0, "db", "verify");
}

static void a_tone_that_is_given_is_believed(void **state) {
    (void)state;
    save_scene(SIM_MONO);
    assert_status(
        shell("for f in white black; do convert $f.png -gamma 2.2 -evaluate And 65520 $f.pgm; done"), 0);
    assert_true(shows_the_scene(inspect("white.pgm", "black.pgm", "2.2"), "12 bits with a gamma"));
}

static void a_wrong_tag_that_the_samples_hide_is_a_retake(void **state) {
    (void)state;
    write_small_panel();
    expect(0, "simulate", "--panel", "small.yaml", "-o", ".", "--camera", "mono", "--set", "adc_bits=16");
    assert_status(shell("mogrify -set gamma 0.45455 white.png black.png"), 0);
    assert_contains(assert_status(inspect("white.png", "black.png", NULL), 4).out, "--tone linear");
    assert_status(inspect("white.png", "black.png", "linear"), 0);
}

static void missing_exposure_tags_are_said(void **state) {
    (void)state;
    Pair pair = render(SIM_JPEG, false);
    pair.black.exposure = (Exposure){0};
    save("white.jpg", &pair.white);
    save("black.jpg", &pair.black);
    pair_free(&pair);
    const Run run =
        expect(1, "inspect", "--panel", "small.yaml", "--white", "white.jpg", "--black", "black.jpg");
    assert_contains(scratch_format("%s%s", run.out, run.err), "the black frame has no exposure time tag");
    assert_true(shows_the_scene(inspect("white.jpg", "black.jpg", NULL), "with the ratio given"));
}

// The samples that an upright frame has when it is stored under that tag, from the table in the EXIF
// standard.
static Frame stored_under(const Frame *upright, int32_t tag) {
    const bool across = tag >= 5;
    const bool from_right = tag == 2 || tag == 3 || tag == 6 || tag == 7;
    const bool from_bottom = tag == 3 || tag == 4 || tag == 7 || tag == 8;
    Frame stored = *upright;
    stored.width = across ? upright->height : upright->width;
    stored.height = across ? upright->width : upright->height;
    stored.samples = frame_new(stored.width, stored.height, stored.layout, stored.bits).samples;
    const size_t pixel_bytes = frame_row_bytes(upright) / upright->width;
    for (int32_t y = 0; y < upright->height; y++) {
        for (int32_t x = 0; x < upright->width; x++) {
            const int32_t col = from_right ? upright->width - 1 - x : x;
            const int32_t row = from_bottom ? upright->height - 1 - y : y;
            memcpy((uint8_t *)frame_row(&stored, across ? col : row) + (across ? row : col) * pixel_bytes,
                   (const uint8_t *)frame_row(upright, y) + x * pixel_bytes, pixel_bytes);
        }
    }
    return stored;
}

static const char *save_turned(const Frame *frame, const char *name, int32_t turn, int32_t tag) {
    const char *path = scratch_format("%s-%d-%d.%s", name, turn, tag, frame->bits == 8 ? "jpg" : "png");
    if (!file_exists(path)) {
        Frame stored = stored_under(frame, turn);
        stored.orientation = tag;
        save(path, &stored);
        frame_free(&stored);
    }
    return path;
}

static bool survives_tags(const Pair *pair, bool turned, int32_t white_tag, int32_t black_tag) {
    const char *white = save_turned(&pair->white, "white", turned ? white_tag : 1, white_tag);
    const char *black = save_turned(&pair->black, "black", turned ? black_tag : 1, black_tag);
    return shows_the_scene(inspect(white, black, NULL), scratch_format("%s, %s", white, black));
}

// With the samples turned to match the tags, and with the same samples under tags that were only guessed.
static void check_orientations(SimCamera camera) {
    Pair pair = render(camera, false);
    size_t wrong = 0;
    for (int32_t tag = 1; tag <= ORIENTATIONS; tag++) {
        const int32_t other = tag % ORIENTATIONS + 1;
        wrong += !survives_tags(&pair, true, tag, tag) + !survives_tags(&pair, true, tag, other) +
                 !survives_tags(&pair, false, tag, other);
    }
    pair_free(&pair);
    assert_int_equal(wrong, 0);
}

static void every_orientation_in_colour(void **state) {
    (void)state;
    check_orientations(SIM_JPEG);
}

static void every_orientation_in_mono(void **state) {
    (void)state;
    check_orientations(SIM_MONO);
}

static void a_centred_panel_is_not_turned_wrongly(void **state) {
    (void)state;
    Pair pair = render(SIM_JPEG, true);
    const size_t wrong = !survives_tags(&pair, true, 1, 3) + !survives_tags(&pair, false, 1, 3) +
                         !survives_tags(&pair, true, 6, 8) + !survives_tags(&pair, false, 6, 8) +
                         !survives_tags(&pair, true, 2, 3) + !survives_tags(&pair, true, 6, 7);
    pair_free(&pair);
    assert_int_equal(wrong, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(a_colour_camera_in_16_bits),
        scratch_test(a_mono_camera_in_16_bits),
        scratch_test(a_camera_in_8_bits),
        scratch_test(frames_in_different_forms_under_odd_names),
        scratch_test(a_tone_that_is_given_is_believed),
        scratch_test(a_wrong_tag_that_the_samples_hide_is_a_retake),
        scratch_test(missing_exposure_tags_are_said),
        scratch_test(every_orientation_in_colour),
        scratch_test(every_orientation_in_mono),
        scratch_test(a_centred_panel_is_not_turned_wrongly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
