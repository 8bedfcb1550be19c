#include "rules/panel_file.h"

#include "common/memory.h"
#include "common/yaml_tree.h"
#include "rules/data_file.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char default_standard[] = "kyocera-tft";
static const double least_pitch_mm = 0.003, most_pitch_mm = 10, most_side_mm = 10000;
// Data sheets round their figures; a wrong digit or a pitch of the wrong thing is off by far more.
static const double rounding_share = 0.002;

static const Ratings default_ratings = {
    .points = {{0.5, 0.5}, {0.25, 0.25}, {0.75, 0.25}, {0.25, 0.75}, {0.75, 0.75}},
};

static bool agree(double a, double b) {
    return fabs(a - b) <= rounding_share * b;
}

static bool read_part(const YamlNode *root, Panel *panel, Error *error) {
    const char *part = "";
    if (!yaml_require(root, "part", error) || !yaml_text(yaml_get(root, "part"), &part, error)) {
        return false;
    }
    return snprintf(panel->part, sizeof panel->part, "%s", part) < (int)sizeof panel->part ||
           yaml_fail(yaml_get(root, "part"), error, "longer than %zu bytes; shorten it",
                     sizeof panel->part - 1);
}

static bool read_pixels(const YamlNode *root, Panel *panel, Error *error) {
    const YamlNode *node = yaml_get(root, "pixels");
    double pixels[2] = {0};
    if (!yaml_require(root, "pixels", error) ||
        !yaml_numbers(node, 2, 2, PANEL_MAX_PIXELS_A_SIDE, pixels, error)) {
        return false;
    }
    panel->pixel_cols = (int32_t)pixels[0];
    panel->pixel_rows = (int32_t)pixels[1];
    return (panel->pixel_cols == pixels[0] && panel->pixel_rows == pixels[1]) ||
           yaml_fail(node, error, "expected whole numbers in plain digits, such as 1280 x 800");
}

static bool read_pitch(const YamlNode *root, Panel *panel, Error *error) {
    const YamlNode *dot_node = yaml_get(root, "dot_pitch_mm"), *area_node = yaml_get(root, "active_area_mm");
    double dot[2] = {0}, area[2] = {0};
    if (!dot_node && !area_node) {
        return yaml_fail(root, error, "the size is missing; add \"dot_pitch_mm\" or \"active_area_mm\"");
    }
    if (!yaml_numbers(dot_node, 2, least_pitch_mm / DOTS_PER_PIXEL, most_pitch_mm, dot, error) ||
        !yaml_numbers(area_node, 2, least_pitch_mm, most_side_mm, area, error)) {
        return false;
    }
    if (dot_node && !agree(DOTS_PER_PIXEL * dot[0], dot[1])) {
        return yaml_fail(
            dot_node, error,
            "three dots side by side must make a square pixel; for a height of %g the width is %.4g", dot[1],
            dot[1] / DOTS_PER_PIXEL);
    }
    const double pitch = dot_node ? dot[1] : area[0] / panel->pixel_cols;
    const double width = pitch * panel->pixel_cols, height = pitch * panel->pixel_rows;
    if (area_node && !(agree(area[0], width) && agree(area[1], height))) {
        return yaml_fail(
            area_node, error,
            "%g x %g contradicts the pitch: %d x %d square pixels of %g mm make %g x %g; correct one of them",
            area[0], area[1], panel->pixel_cols, panel->pixel_rows, pitch, width, height);
    }
    if (pitch < least_pitch_mm || pitch > most_pitch_mm || fmax(width, height) > most_side_mm) {
        return yaml_fail(dot_node ? dot_node : area_node, error,
                         "pixels of %g mm on a panel of %g x %g mm are out of range; check the unit", pitch,
                         width, height);
    }
    panel->pixel_pitch_nm = (int32_t)lround(pitch * 1e6);
    return true;
}

static bool read_stripes(const YamlNode *root, Panel *panel, Error *error) {
    static const char *const orders[] = {"RGB", "BGR", "RBG", "GRB", "GBR", "BRG", NULL};
    int order = 0;
    const bool ok = yaml_choice(yaml_get(root, "stripes"), orders, &order, error);
    for (int i = 0; i < DOTS_PER_PIXEL; i++) {
        const char letter = orders[order][i];
        panel->stripes[i] = letter == 'R' ? COLOUR_RED : letter == 'G' ? COLOUR_GREEN : COLOUR_BLUE;
    }
    return ok;
}

static bool read_rating(const YamlNode *node, Rating *rating, Error *error) {
    const double most = 1e7;
    return yaml_check_keys(node, YAML_WORDS("min", "typical"), error) &&
           yaml_number(yaml_get(node, "min"), 0, most, &rating->min, error) &&
           yaml_number(yaml_get(node, "typical"), rating->min, most, &rating->typical, error);
}

static bool read_shares(const YamlNode *node, double *x, double *y, Error *error) {
    double pair[2] = {*x, *y};
    const bool ok = yaml_numbers(node, 2, 0, 1, pair, error);
    *x = pair[0];
    *y = pair[1];
    return ok;
}

static bool read_chromaticity(const YamlNode *node, Ratings *ratings, Error *error) {
    static const char *const keys[] = {"red", "green", "blue", "white", "tolerance", NULL};
    bool ok = yaml_check_keys(node, keys, error) &&
              yaml_number(yaml_get(node, "tolerance"), 0, 1, &ratings->chromaticity_tolerance, error);
    for (int i = 0; ok && i <= COLOUR_COUNT; i++) {
        Chromaticity *colour = i < COLOUR_COUNT ? &ratings->primaries[i] : &ratings->white;
        ok = read_shares(yaml_get(node, keys[i]), &colour->x, &colour->y, error);
    }
    return ok && (!node || yaml_require(node, "tolerance", error));
}

static bool read_points(const YamlNode *node, Ratings *ratings, Error *error) {
    if (node && yaml_length(node) != RATING_POINTS) {
        return yaml_fail(node, error, "expected %d points, each as [x, y] from 0 to 1", RATING_POINTS);
    }
    for (size_t i = 0; i < yaml_length(node); i++) {
        if (!read_shares(yaml_item(node, i), &ratings->points[i].x, &ratings->points[i].y, error)) {
            return false;
        }
    }
    return true;
}

static bool read_ratings(const YamlNode *node, Ratings *ratings, Error *error) {
    const double most_spot_mm = 100;
    int place = 0;
    *ratings = default_ratings;
    const bool ok =
        yaml_check_keys(node,
                        YAML_WORDS("contrast", "brightness_cd_m2", "brightness_at", "uniformity_min",
                                   "chromaticity", "spot_mm", "points"),
                        error) &&
        read_rating(yaml_get(node, "contrast"), &ratings->contrast, error) &&
        read_rating(yaml_get(node, "brightness_cd_m2"), &ratings->brightness_cd_m2, error) &&
        yaml_choice(yaml_get(node, "brightness_at"), YAML_WORDS("centre", "mean of points"), &place, error) &&
        yaml_number(yaml_get(node, "uniformity_min"), 0, 1, &ratings->uniformity_min, error) &&
        yaml_number(yaml_get(node, "spot_mm"), 0, most_spot_mm, &ratings->spot_mm, error) &&
        read_chromaticity(yaml_get(node, "chromaticity"), ratings, error) &&
        read_points(yaml_get(node, "points"), ratings, error);
    ratings->mean_of_points = place == 1;
    return ok;
}

static bool read_procedure(const YamlNode *root, PanelFile *file, Error *error) {
    const double minutes_a_day = 24 * 60;
    const char *standard = default_standard, *number = "";
    int mode = 0;
    bool ok =
        yaml_text(yaml_get(root, "standard"), &standard, error) &&
        yaml_text(yaml_get(root, "standard_number"), &number, error) &&
        yaml_choice(yaml_get(root, "mode"), YAML_WORDS("normally white", "normally black"), &mode, error) &&
        yaml_number(yaml_get(root, "warm_up_minutes"), 0, minutes_a_day, &file->warm_up_minutes, error);
    file->standard = standard_named_in(root->file, standard);
    file->standard_number = copy_text(number);
    file->normally_black = mode == 1;
    const YamlNode *checks = yaml_get(root, "manual_checks");
    for (size_t i = 0; ok && i < yaml_length(checks); i++) {
        const char *check = "";
        ok = yaml_text(yaml_item(checks, i), &check, error);
        APPEND(&file->manual_checks, copy_text(check));
    }
    return ok;
}

static bool read_months(const YamlNode *node, int *months, Error *error) {
    const double most_months = 1200;
    double number = 0;
    const bool ok = yaml_number(node, 1, most_months, &number, error);
    *months = ok ? (int)number : 0;
    return ok && (*months == number || yaml_fail(node, error, "expected a whole number of months"));
}

bool panel_file_parse(const char *text, const char *name, PanelFile *file, Error *error) {
    *file = (PanelFile){.text = copy_text(text)};
    YamlNode *root = yaml_tree_parse(text, name, error);
    const bool ok =
        root &&
        yaml_check_keys(root,
                        YAML_WORDS("part", "pixels", "dot_pitch_mm", "active_area_mm", "stripes", "mode",
                                   "standard", "standard_number", "warm_up_minutes", "manual_checks",
                                   "ratings", "inspect_within_months", "warranty_months"),
                        error) &&
        read_part(root, &file->panel, error) && read_pixels(root, &file->panel, error) &&
        read_pitch(root, &file->panel, error) && read_stripes(root, &file->panel, error) &&
        read_procedure(root, file, error) &&
        read_months(yaml_get(root, "inspect_within_months"), &file->inspect_within_months, error) &&
        read_months(yaml_get(root, "warranty_months"), &file->warranty_months, error) &&
        read_ratings(yaml_get(root, "ratings"), &file->ratings, error);
    yaml_tree_free(root);
    if (!ok) {
        panel_file_free(file);
    }
    return ok;
}

bool panel_file_load(const char *part, PanelFile *file, Error *error) {
    *file = (PanelFile){0};
    char *text = data_file_read(builtin_panels, "panel", part, error);
    const bool ok = text && panel_file_parse(text, part, file, error);
    free(text);
    return ok;
}

void text_list_free(TextList *list) {
    for (size_t i = 0; i < list->count; i++) {
        free(list->items[i]);
    }
    free(list->items);
    *list = (TextList){0};
}

void panel_file_free(PanelFile *file) {
    text_list_free(&file->manual_checks);
    free(file->text);
    free(file->standard);
    free(file->standard_number);
    *file = (PanelFile){0};
}

const char *panel_builtin_name(size_t index) {
    return builtin_name(builtin_panels, index);
}
