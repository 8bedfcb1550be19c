#include "engine/scan.h"
#include "capture/image.h"
#include "cli/pictures/annotate.h"
#include "cli/pipeline/analysis_options.h"
#include "cli/pipeline/debug_folder.h"
#include "cli/program/arguments.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

// With no standard to ask, a dot is called dim up to a twentieth of full scale under black, and while it
// keeps half its light under white.
static const double LEAST_BRIGHT_LEVEL = 0.05, MOST_BLACK_LEVEL = 0.5;

static DefectKind kind_of(const Sighting *sighting) {
    const bool slight = (sighting->kind == KIND_BRIGHT_DOT && sighting->level < LEAST_BRIGHT_LEVEL) ||
                        (sighting->kind == KIND_BLACK_DOT && sighting->level > MOST_BLACK_LEVEL);
    return slight ? KIND_DIM_DOT : sighting->kind;
}

static json_t *sighting_json(const Sighting *sighting) {
    json_t *json =
        json_pack("{ss so so}", "kind", defect_kind_name(kind_of(sighting)), "x_px",
                  json_rounded(sighting->centre.x, 1), "y_px", json_rounded(sighting->centre.y, 1));
    if (defect_kind_has_dots(sighting->kind) || sighting->kind == KIND_MURA) {
        json_object_set_new(json, sighting->kind == KIND_MURA ? "contrast" : "level",
                            json_rounded(sighting->level, 3));
    }
    if (sighting->length_px > 0) {
        json_object_set_new(json, "length_px", json_rounded(sighting->length_px, 1));
        json_object_set_new(json, "width_px", json_rounded(sighting->width_px, 1));
        json_object_set_new(json, "uncertainty_px", json_rounded(sighting->uncertainty_px, 1));
        json_object_set_new(json, "angle_deg", json_rounded(sighting->angle_deg, 1));
    }
    return json;
}

static void print_json(const Scan *scan) {
    json_t *defects = json_array();
    for (size_t i = 0; i < scan->sightings.count; i++) {
        json_array_append_new(defects, sighting_json(&scan->sightings.items[i]));
    }
    json_t *grid = scan->has_grid
                       ? json_pack("{so so sb}", "pitch_px", json_rounded(scan->pitch_px, 3), "angle_deg",
                                   json_rounded(scan->angle_deg, 2), "dots_resolved", scan->dots_resolved)
                       : json_null();
    json_print(json_pack("{sb so ss so so}", "readable", !scan->unreadable, "reason",
                         json_text(scan->unreadable), "pattern", scan->lit ? "lit" : "black", "grid", grid,
                         "defects", defects));
}

static void print_text(const Scan *scan) {
    if (scan->unreadable) {
        printf("%sThe picture is not readable%s: %s.\nPhotograph an LCD that shows one even colour, lit or "
               "black.\n",
               style(stdout, STYLE_BOLD), style(stdout, STYLE_PLAIN), scan->unreadable);
        return;
    }
    const size_t count = scan->sightings.count;
    printf("%s%zu defect%s%s in a picture that shows %s.\n", style(stdout, STYLE_BOLD), count, plural(count),
           style(stdout, STYLE_PLAIN), scan->lit ? "light" : "black");
    if (scan->has_grid) {
        printf("A panel pixel spans %.2f camera pixels, and its rows are turned by %.1f degrees.\n",
               scan->pitch_px, scan->angle_deg);
    }
    if (!scan->dots_resolved) {
        puts("Single dots do not show, so a failed one is listed as a spot.");
    }
    if (count > 0) {
        printf("\n%5s  %-16s %8s %8s  measured\n", "#", "defect", "x px", "y px");
    }
    for (size_t i = 0; i < count; i++) {
        const Sighting *sighting = &scan->sightings.items[i];
        printf("%5zu  %-16s %8.1f %8.1f", i + 1, defect_kind_name(kind_of(sighting)), sighting->centre.x,
               sighting->centre.y);
        if (sighting->length_px > 0) {
            printf("  %.1f x %.1f px", sighting->length_px, sighting->width_px);
        }
        if (defect_kind_has_dots(sighting->kind) || sighting->kind == KIND_MURA) {
            printf("  %s %.2f", sighting->kind == KIND_MURA ? "contrast" : "level", sighting->level);
        }
        putchar('\n');
    }
}

static bool annotate_scan(const char *path, const Frame *frame, const Scan *scan, Error *error) {
    Mark *marks = NEW(Mark, scan->sightings.count);
    for (size_t i = 0; i < scan->sightings.count; i++) {
        const Sighting *sighting = &scan->sightings.items[i];
        const Point centre = sighting->centre;
        const double reach = (sighting->length_px - sighting->width_px) / 2;
        const Point arm = {reach * cos(sighting->angle_deg * M_PI / 180),
                           reach * sin(sighting->angle_deg * M_PI / 180)};
        marks[i] =
            (Mark){i + 1,
                   {centre.x - arm.x, centre.y - arm.y},
                   {centre.x + arm.x, centre.y + arm.y},
                   .radius_px = (sighting->length_px > 0 ? sighting->width_px : scan->pitch_px / 2) / 2,
                   .minor = kind_of(sighting) == KIND_DIM_DOT};
    }
    const bool written = annotate_write(path, frame, marks, scan->sightings.count, error);
    free(marks);
    return written;
}

static bool scan_frame(const Arguments *arguments, const Frame *frame, Error *error) {
    DebugFolder folder;
    DebugSink debug;
    if (!debug_folder_open(option_text(arguments, "debug-dir"), &folder, &debug, error)) {
        return false;
    }
    Scan scan = engine_scan(frame, &debug);
    const char *annotated = option_text(arguments, "annotate");
    const bool ok =
        debug_folder_check(&folder, error) && (!annotated || annotate_scan(annotated, frame, &scan, error));
    if (ok) {
        (option_given(arguments, "json") ? print_json : print_text)(&scan);
    }
    scan_free(&scan);
    return ok;
}

static ExitCode run_scan(const Arguments *arguments, Error *error) {
    if (file_is_same(option_text(arguments, "annotate"), operand(arguments, 0))) {
        error_set(error, "%s is the photograph: give --annotate another name", operand(arguments, 0));
        return EXIT_ERROR;
    }
    const char *tone = option_text(arguments, "tone");
    AnalysisOptions options = {0};
    Frame frame;
    if ((tone && !tone_parse(tone, &options, error)) || !image_read(operand(arguments, 0), &frame, error)) {
        return EXIT_ERROR;
    }
    give_tone(&options, &frame);
    const bool ok = scan_frame(arguments, &frame, error);
    frame_free(&frame);
    return ok ? EXIT_OK : EXIT_ERROR;
}

const Command scan_command = {
    .name = "scan",
    .operands = "IMAGE",
    .least_operands = 1,
    .most_operands = 1,
    .operand_kind = VALUE_FILE,
    .summary = "find defects in one photograph of part of any LCD",
    .description =
        "Needs no panel file, gives no verdict and records nothing. The LCD shows one even colour, "
        "lit or black, with 2 to 200 camera pixels for each of its own. Places are in the "
        "photograph's pixels as stored.",
    .examples = "dotgrade scan photo.jpg --annotate marked.png\n",
    .options =
        (const Option[]){
            OPTION("annotate", VALUE_FILE, "FILE.png",
                   "write the photograph with each defect marked and numbered"),
            OPTION_TONE,
            OPTION("debug-dir", VALUE_FOLDER, "FOLDER", "write a picture of each stage there"),
            OPTION_JSON,
            END_OF_OPTIONS,
        },
    .run = run_scan,
};
