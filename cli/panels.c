#include "cli/pipeline/judgement_output.h"
#include "cli/program/data_check.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/memory.h"

#include <stdlib.h>

static const char *const colour_names[COLOUR_COUNT] = {"red", "green", "blue"};

typedef struct {
    char letters[DOTS_PER_PIXEL + 1];
} Stripes;

static Stripes stripes_of(const Panel *panel) {
    return (Stripes){{"RGB"[panel->stripes[0]], "RGB"[panel->stripes[1]], "RGB"[panel->stripes[2]]}};
}

static const char *mode_of(const PanelFile *file) {
    return file->normally_black ? "normally black" : "normally white";
}

static json_t *json_if_given(double figure) {
    return figure > 0 ? json_real(figure) : json_null();
}

static json_t *rating_json(Rating rating) {
    return json_pack("{so so}", "min", json_if_given(rating.min), "typical", json_if_given(rating.typical));
}

static json_t *ratings_json(const Ratings *ratings) {
    json_t *chromaticity = json_pack("{so}", "tolerance", json_if_given(ratings->chromaticity_tolerance));
    for (int i = 0; i <= COLOUR_COUNT; i++) {
        const Chromaticity colour = i < COLOUR_COUNT ? ratings->primaries[i] : ratings->white;
        json_object_set_new(chromaticity, i < COLOUR_COUNT ? colour_names[i] : "white",
                            colour.y > 0 ? json_pack("[ff]", colour.x, colour.y) : json_null());
    }
    return json_pack("{so so ss so so so}", "contrast", rating_json(ratings->contrast), "brightness_cd_m2",
                     rating_json(ratings->brightness_cd_m2), "brightness_at",
                     ratings->mean_of_points ? "mean of points" : "centre", "uniformity_min",
                     json_if_given(ratings->uniformity_min), "chromaticity", chromaticity, "spot_mm",
                     json_if_given(ratings->spot_mm));
}

static json_t *months_json(int months) {
    return months > 0 ? json_integer(months) : json_null();
}

static json_t *panel_json(const PanelFile *file) {
    const Panel *panel = &file->panel;
    const double pitch = panel_pitch_mm(panel);
    const Stripes stripes = stripes_of(panel);
    return json_pack(
        "{so s[ii] s[oo] s[oo] ss ss so so sf so so so so}", "part", json_text(panel->part), "pixels",
        panel->pixel_cols, panel->pixel_rows, "dot_pitch_mm", json_rounded(pitch / DOTS_PER_PIXEL, 6),
        json_rounded(pitch, 6), "active_area_mm", json_rounded(pitch * panel->pixel_cols, 4),
        json_rounded(pitch * panel->pixel_rows, 4), "stripes", stripes.letters, "mode", mode_of(file),
        "standard", json_text(file->standard), "standard_number", json_text(file->standard_number),
        "warm_up_minutes", file->warm_up_minutes, "manual_checks", text_list_json(&file->manual_checks),
        "ratings", ratings_json(&file->ratings), "inspect_within_months",
        months_json(file->inspect_within_months), "warranty_months", months_json(file->warranty_months));
}

static void print_panel_row(const PanelFile *file) {
    const Panel *panel = &file->panel;
    const double pitch = panel_pitch_mm(panel);
    const Stripes stripes = stripes_of(panel);
    print_line(stdout, "%-20s %4d x %-4d %7.2f x %-7.2f %-8s %s", panel->part, panel->pixel_cols,
               panel->pixel_rows, pitch * panel->pixel_cols, pitch * panel->pixel_rows, stripes.letters,
               file->standard);
}

static ExitCode run_list(const Arguments *arguments, Error *error) {
    json_t *list = option_given(arguments, "json") ? json_array() : NULL;
    if (!list) {
        printf("%s%-21s %-11s %-16s %-8s %s%s\n", style(stdout, STYLE_BOLD), "part", "pixels",
               "active area, mm", "stripes", "standard", style(stdout, STYLE_PLAIN));
    }
    for (size_t i = 0; panel_builtin_name(i); i++) {
        PanelFile file;
        if (!panel_file_load(panel_builtin_name(i), &file, error)) {
            json_decref(list);
            return EXIT_ERROR;
        }
        if (list) {
            json_array_append_new(list, panel_json(&file));
        } else {
            print_panel_row(&file);
        }
        panel_file_free(&file);
    }
    if (list) {
        json_print(json_pack("{so}", "panels", list));
    }
    return EXIT_OK;
}

static ExitCode run_show(const Arguments *arguments, Error *error) {
    PanelFile file;
    if (!panel_file_load(operand(arguments, 0), &file, error)) {
        return EXIT_ERROR;
    }
    if (option_given(arguments, "json")) {
        json_print(panel_json(&file));
    } else {
        fputs(file.text, stdout); // YAML allows no character that could drive a terminal
    }
    panel_file_free(&file);
    return EXIT_OK;
}

// A panel is of no use without its standard.
static char *check_panel(const char *name, Error *error) {
    PanelFile file;
    if (!panel_file_load(name, &file, error)) {
        return NULL;
    }
    const Panel *panel = &file.panel;
    Standard *standard = standard_load(file.standard, error);
    char *summary =
        standard ? format_text("%s, %d x %d pixels, %g x %g mm, judged by %s", panel->part, panel->pixel_cols,
                               panel->pixel_rows, panel_pitch_mm(panel) * panel->pixel_cols,
                               panel_pitch_mm(panel) * panel->pixel_rows, standard_name(standard))
                 : NULL;
    if (!standard) {
        error_set(error, "%s: standard: %s", name, error->message);
    }
    standard_free(standard);
    panel_file_free(&file);
    return summary;
}

static ExitCode run_check(const Arguments *arguments, Error *error) {
    return check_data_files(arguments, panel_builtin_name, check_panel, error);
}

const Command panels_command = {
    .name = "panels",
    .summary = "list the built-in panels",
    .options = (const Option[]){OPTION_JSON, END_OF_OPTIONS},
    .run = run_list,
};

const Command panels_show_command = {
    .name = "panels show",
    .operands = "PART",
    .least_operands = 1,
    .most_operands = 1,
    .operand_kind = VALUE_PANEL,
    .summary = "print a panel's file, to read or to start your own from",
    .examples = "dotgrade panels show TCG070WVLPAANN-AN00\n",
    .options = (const Option[]){OPTION_JSON, END_OF_OPTIONS},
    .run = run_show,
};

const Command panels_check_command = {
    .name = "panels check",
    .operands = "[FILE...]",
    .most_operands = ANY_NUMBER,
    .operand_kind = VALUE_PANEL,
    .summary = "find mistakes in panel files",
    .description = "Names the line of a misspelt key, a value out of range, or a pitch that contradicts the "
                   "active area, "
                   "and then exits with 2. Without a file it checks the built-in panels.",
    .options = (const Option[]){OPTION_JSON, END_OF_OPTIONS},
    .run = run_check,
};
