#include "capture/image.h"
#include "capture/sim/settings.h"
#include "cli/program/arguments.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "cli/sim/simulation.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_NUMBERS = 7,
    LEAST_DEVELOPED_SIDE = 32, // LibRaw takes a much smaller picture for damaged
    RANDOM_DEFECTS_STREAM = 1000,
};

static const double longest_flaw_mm = 50;

typedef struct {
    double items[MOST_NUMBERS];
    size_t count;
} Numbers;

static bool parse_numbers(const char *text, Numbers *numbers) {
    for (char *end = NULL; numbers->count < MOST_NUMBERS; text = end + 1) {
        const double number = strtod(text, &end);
        if (end == text || !(fabs(number) < 1e5)) {
            return false;
        }
        numbers->items[numbers->count++] = number;
        if (*end != ',') {
            return *end == '\0';
        }
    }
    return false;
}

static bool to_dot(const Panel *panel, const double *numbers, DotAddress *dot, Error *error) {
    *dot = (DotAddress){(int32_t)numbers[0], (int32_t)numbers[1]};
    return (dot->col == numbers[0] && dot->row == numbers[1] && dot->col >= 0 && dot->row >= 0 &&
            dot->col < panel_dot_cols(panel) && dot->row < panel->pixel_rows) ||
           error_set(error, "there is no such dot: columns run from 0 to %d, and rows from 0 to %d",
                     panel_dot_cols(panel) - 1, panel->pixel_rows - 1);
}

static bool add_dots(SimScene *scene, DefectKind kind, const Numbers *numbers, Error *error) {
    const bool line = defect_kind_is_line(kind);
    const size_t needed = line ? 4 : 2;
    if (numbers->count != needed && numbers->count != needed + 1) {
        return error_set(error, "write it as %s:COL,ROW%s[,LEVEL]", defect_kind_name(kind),
                         line ? ",LAST_COL,LAST_ROW" : "");
    }
    DotAddress first;
    DotAddress last;
    if (!to_dot(&scene->panel, numbers->items, &first, error) ||
        !to_dot(&scene->panel, numbers->items + needed - 2, &last, error)) {
        return false;
    }
    if (last.col < first.col || last.row < first.row || (last.col != first.col && last.row != first.row)) {
        return error_set(error, "a line runs rightward along a row, or down a column");
    }
    const double usual = kind == KIND_DIM_DOT ? 0.03 : defect_kind_is_black(kind) ? 0 : 1;
    const double level = numbers->count > needed ? numbers->items[needed] : usual;
    if (level < 0 || level > 1) {
        return error_set(error, "give a level from 0 to 1");
    }
    sim_add_line(scene, kind == KIND_DIM_DOT ? KIND_BRIGHT_DOT : kind, first, last, level);
    return true;
}

static bool add_flaw(SimScene *scene, DefectKind kind, const Numbers *numbers, Error *error) {
    const double *value = numbers->items;
    const double pitch_mm = panel_pitch_mm(&scene->panel);
    const bool linear = defect_kind_is_linear(kind);
    if (numbers->count < 4 || (numbers->count == MOST_NUMBERS && !linear)) {
        return error_set(error, "write it as %s:X,Y,LENGTH,WIDTH[,ANGLE[,%s]], in millimetres and degrees",
                         defect_kind_name(kind),
                         kind == KIND_MURA ? "CONTRAST"
                         : linear          ? "LEVEL[,BEND]"
                                           : "LEVEL");
    }
    if (value[0] < 0 || value[1] < 0 || value[0] > scene->panel.pixel_cols * pitch_mm ||
        value[1] > scene->panel.pixel_rows * pitch_mm) {
        return error_set(error, "its centre must lie on the active area, which is %g x %g mm",
                         scene->panel.pixel_cols * pitch_mm, scene->panel.pixel_rows * pitch_mm);
    }
    if (value[3] < 0.001 || value[3] > value[2]) {
        return error_set(error, "give a width from 0.001 mm up to the length");
    }
    if (value[2] > longest_flaw_mm && kind != KIND_MURA) {
        return error_set(error, "give a length of at most %g mm", longest_flaw_mm);
    }
    if (value[5] > 1 || value[5] < (kind == KIND_MURA ? -1 : 0) || fabs(value[6]) > 180) {
        return error_set(
            error, "give a level from 0 to 1, a contrast from -1 to 1, and a bend of at most 180 degrees");
    }
    SimDefect *flaw = sim_add_flaw(scene, kind, value[0], value[1], value[2], value[3], value[4]);
    if (numbers->count > 5) {
        *(kind == KIND_MURA ? &flaw->truth.contrast : &flaw->truth.level) = value[5];
    }
    flaw->bend_deg = value[6];
    return true;
}

static bool add_defect(SimScene *scene, const char *text, Error *error) {
    const size_t length = strcspn(text, ":");
    char *name = format_text("%.*s", (int)length, text);
    DefectKind kind;
    Numbers numbers = {0};
    bool ok = defect_kind_parse(name, &kind) && kind != KIND_UNEXPLAINED && text[length] &&
              parse_numbers(text + length + 1, &numbers);
    free(name);
    if (!ok) {
        error_set(error, "write a kind and its numbers, as in bright_dot:412,77 or bubble:12.4,40,0.34,0.27");
    }
    ok = ok && (defect_kind_has_dots(kind) ? add_dots : add_flaw)(scene, kind, &numbers, error);
    return ok || error_set(error, "--defect %s: %s", text, error->message);
}

static void add_random_defects(Simulation *simulation, int64_t count) {
    static const DefectKind kinds[] = {
        KIND_BRIGHT_DOT, KIND_BRIGHT_DOT, KIND_BRIGHT_DOT,        KIND_BLACK_DOT, KIND_BLACK_DOT,
        KIND_BLACK_DOT,  KIND_DIM_DOT,    KIND_WHITE_SPOT,        KIND_DARK_SPOT, KIND_LINEAR_PARTICLE,
        KIND_PARTICLE,   KIND_BUBBLE,     KIND_POLARIZER_SCRATCH,
    };
    const int32_t seen_under_side_light = 3; // the last ones
    const int32_t choices =
        (int32_t)COUNT_OF(kinds) - (simulation->takes[FRAME_SURFACE] ? 0 : seen_under_side_light);
    Random random = random_new(simulation->scene.seed, RANDOM_DEFECTS_STREAM);
    for (int64_t i = 0; i < count; i++) {
        sim_add_random(&simulation->scene, &random, kinds[random_below(&random, choices)]);
    }
}

static bool check_camera(const SimScene *scene, Error *error) {
    const SimSensor *sensor = &scene->sensor;
    const bool raw = sensor->layout == LAYOUT_MOSAIC;
    if ((sensor->bits != 8 && sensor->bits != 16) || (raw && sensor->bits != 16) ||
        ((sensor->jpeg_quality > 0 || sensor->development != SIM_DEVELOP_OWN) && sensor->bits != 8)) {
        return error_set(error, "--set: bits must be 8 or 16: 16 for a raw file, and 8 for JPEG");
    }
    int32_t width;
    int32_t height;
    sim_frame_size(scene, &width, &height);
    if ((double)width * height > IMAGE_MAX_PIXELS || width > IMAGE_MAX_SIDE || height > IMAGE_MAX_SIDE) {
        return error_set(
            error,
            "a frame would have %d x %d pixels, more than any camera: lower it with --set sampling_px=N",
            width, height);
    }
    if (sensor->development != SIM_DEVELOP_OWN &&
        (width < LEAST_DEVELOPED_SIDE || height < LEAST_DEVELOPED_SIDE)) {
        return error_set(
            error, "a frame would have %d x %d pixels, too few for LibRaw: raise it with --set sampling_px=N",
            width, height);
    }
    return true;
}

static bool set_up(const Arguments *arguments, const Panel *panel, Simulation *simulation, Error *error) {
    SimScene *scene = &simulation->scene;
    *scene = (option_given(arguments, "anywhere") ? sim_scene_anywhere : sim_scene)(
        panel, (SimCamera)option_choice(arguments, "camera", SIM_JPEG), option_integer(arguments, "seed", 1));
    sim_set_bench(scene, (SimBench)option_choice(arguments, "bench", SIM_BENCH_IDEAL),
                  option_integer(arguments, "bench-seed", (int64_t)scene->seed));
    if (option_given(arguments, "develop") && scene->sensor.jpeg_quality == 0) {
        return error_set(error, "--develop is for JPEG files: give --camera jpeg");
    }
    sim_set_development(scene,
                        (SimDevelopment)option_choice(arguments, "develop", (int)scene->sensor.development));
    scene->glass.shape = (SimDotShape)option_choice(arguments, "dot-shape", (int)scene->glass.shape);
    scene->fault = (SimFault)option_choice(arguments, "fault", SIM_FAULT_NONE);
    for (size_t i = 0; option_nth(arguments, "set", i); i++) {
        if (!sim_setting_apply(scene, option_nth(arguments, "set", i), error)) {
            return error_set(error, "--set: %s", error->message);
        }
    }
    for (size_t i = 0; option_nth(arguments, "defect", i); i++) {
        if (!add_defect(scene, option_nth(arguments, "defect", i), error)) {
            return false;
        }
    }
    bool *takes = simulation->takes;
    takes[FRAME_WHITE] = takes[FRAME_BLACK] = true;
    takes[FRAME_DARK] = option_given(arguments, "dark") || scene->fault == SIM_FAULT_BAD_DARK;
    takes[FRAME_SURFACE] = option_given(arguments, "surface") || scene->fault == SIM_FAULT_BAD_SURFACE;
    for (size_t i = 0; i < scene->defects.count; i++) {
        const DefectKind kind = scene->defects.items[i].truth.kind;
        takes[FRAME_SURFACE] |=
            kind == KIND_PARTICLE || kind == KIND_BUBBLE || kind == KIND_POLARIZER_SCRATCH;
    }
    add_random_defects(simulation, option_integer(arguments, "random", 0));
    return check_camera(scene, error);
}

// truth.json is read from its own folder, so a file is named by its whole path.
static char *name_from_anywhere(const char *name) {
    char *path = name ? realpath(name, NULL) : NULL;
    return path ? path : copy_text(name);
}

static void print_word(const char *word) {
    const bool plain =
        word[strspn(word, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./")] == '\0';
    char *safe = safe_text(word);
    fputs(plain ? " " : " '", stdout);
    for (const char *at = safe; *at; at++) {
        *at == '\'' ? fputs("'\\''", stdout) : putchar(*at);
    }
    fputs(plain ? "" : "'", stdout);
    free(safe);
}

static void print_result(const json_t *truth, const char *folder) {
    const size_t defects = json_array_size(json_object_get(truth, "defects"));
    print_line(stdout, "Wrote a simulated panel with %zu defect%s to %s. It should get %s:", defects,
               plural(defects), folder, json_string_value(json_object_get(truth, "verdict")));
    const json_t *args = json_object_get(truth, "args");
    fputs("  dotgrade inspect", stdout);
    for (size_t i = 0; i < json_array_size(args); i += 2) {
        const char *option = json_string_value(json_array_get(args, i));
        const bool frame = strcmp(option, "--panel") != 0 && strcmp(option, "--standard") != 0;
        char *value = format_text("%s%s%s", frame ? folder : "", frame ? "/" : "",
                                  json_string_value(json_array_get(args, i + 1)));
        print_word(option);
        print_word(value);
        free(value);
    }
    putchar('\n');
}

static ExitCode run_simulate(const Arguments *arguments, Error *error) {
    PanelFile panel;
    if (!panel_file_load(option_text(arguments, "panel"), &panel, error)) {
        return EXIT_ERROR;
    }
    char *panel_name = name_from_anywhere(option_text(arguments, "panel"));
    char *standard_name = name_from_anywhere(option_text(arguments, "standard"));
    Standard *standard = standard_load(standard_name ? standard_name : panel.standard, error);
    const char *folder = option_text(arguments, "out");
    Simulation simulation = {0};
    json_t *truth = standard && set_up(arguments, &panel.panel, &simulation, error)
                        ? simulation_save(&simulation, folder, panel_name, standard_name, standard, error)
                        : NULL;
    const ExitCode code = truth ? EXIT_OK : EXIT_ERROR;
    if (truth && option_given(arguments, "json")) {
        json_print(json_incref(truth));
    } else if (truth) {
        print_result(truth, folder);
    }
    json_decref(truth);
    sim_scene_free(&simulation.scene);
    standard_free(standard);
    free(standard_name);
    free(panel_name);
    panel_file_free(&panel);
    return code;
}

const Command simulate_command = {
    .name = "simulate",
    .summary = "render the frames of a panel with known defects",
    .description = "Writes the frames, and truth.json with the arguments for inspect, the verdict that they "
                   "should get, the "
                   "defects and the bench's settings. The same seed gives the same frames.\n"
                   "A dot is written KIND:COL,ROW[,LEVEL], a line KIND:COL,ROW,LAST_COL,LAST_ROW[,LEVEL], "
                   "and any other defect "
                   "KIND:X,Y,LENGTH,WIDTH[,ANGLE[,LEVEL[,BEND]]] in millimetres and degrees. For mura, LEVEL "
                   "is its contrast.",
    .examples = "dotgrade simulate --panel TCG035QVLPAANN-AN00 --random 3 --seed 7 -o frames\n"
                "dotgrade simulate --panel TCG035QVLPAANN-AN00 --defect bright_dot:412,77 --set blur_px=1 -o "
                "frames\n",
    .options =
        (const Option[]){
            OPTION("panel", VALUE_PANEL, "PART", "a built-in part or a panel file", .required = true),
            OPTION("out", VALUE_FOLDER, "FOLDER", "where to write", .letter = 'o', .required = true),
            OPTION("defect", VALUE_TEXT, "KIND:NUMBERS", "put this defect on the panel", .repeats = true),
            OPTION("random", VALUE_INTEGER, "N", "put so many random defects on it", .most = 1000),
            OPTION("seed", VALUE_INTEGER, "N", "for the pose, the noise and the random defects (default: 1)",
                   .most = 1e15),
            // The choices are in the order of their enums.
            OPTION("camera", VALUE_CHOICE, "colour|mono|jpeg|raw", "the kind of camera (default: jpeg)"),
            OPTION("bench", VALUE_CHOICE, "ideal|careful|ordinary",
                   "how lifelike the bench is (default: ideal)"),
            OPTION("bench-seed", VALUE_INTEGER, "N",
                   "keep one lifelike bench and part while --seed changes the panel", .most = 1e15),
            OPTION("develop", VALUE_CHOICE, "own|libraw|styled",
                   "what makes the JPEG (default: libraw on a lifelike bench)"),
            OPTION("dot-shape", VALUE_CHOICE, "plain|slanted|notched|split", "the shape of the panel's dots"),
            SWITCH("anywhere", "draw the bench from the whole range that inspect takes"),
            OPTION("set", VALUE_TEXT, "NAME=NUMBER", "change one of the bench's settings", .repeats = true),
            OPTION("fault", VALUE_CHOICE,
                   "none|no_panel|cut_off|few_pixels|defocus|wrong_panel|swapped|white_twice|black_twice|"
                   "white_clipped|"
                   "white_dark|black_clipped|lens_cap|moved|bad_surface|bad_dark|flicker|lamp_off|ceiling|"
                   "turned|"
                   "no_margin",
                   "spoil the frames"),
            SWITCH("surface", "add a side-lit frame, as a particle, bubble or scratch does"),
            SWITCH("dark", "add a lens-cap frame"),
            OPTION("standard", VALUE_STANDARD, "S", "for the verdict (default: the panel's)"),
            OPTION_JSON,
            END_OF_OPTIONS,
        },
    .run = run_simulate,
};
