#include "cli/pipeline/ratings.h"

#include "common/memory.h"
#include "common/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// How far a camera that was matched to a meter on one panel is trusted on the next. Both are assumptions:
// flare and the viewing angle act on the black level, and a slight shift of the panel on the points.
static const double CAMERA_CONTRAST_DOUBT = 0.15, CAMERA_UNIFORMITY_DOUBT = 0.04;

enum {
    READING_DECIMALS = 6,
    CHROMATICITY_UNITS = 1000000, // whole units keep a reading on the limit exact
};

static const char *const COLOUR_NAMES[METER_COLOURS] = {"red", "green", "blue", "white"};

// Returns how many, or 0 if one is no number above 0. With decimal points, commas may part them too.
static size_t read_numbers(const char *text, double numbers[RATING_POINTS]) {
    char *copy = copy_text(text), *rest = copy;
    const char *separators = strchr(text, '.') || strchr(text, ',') != strrchr(text, ',') ? "/;," : "/;";
    separators = strpbrk(text, "/;") ? "/;" : separators;
    size_t count = 0;
    bool ok = true;
    for (char *word; ok && (word = strsep(&rest, separators)); count++) {
        int64_t units = 0;
        ok = count < RATING_POINTS && text_to_fixed(text_trim(word), READING_DECIMALS, &units) && units > 0;
        if (ok) {
            numbers[count] = (double)units / pow(10, READING_DECIMALS);
        }
    }
    free(copy);
    return ok ? count : 0;
}

static bool is_named(const char *text, const char *name) {
    return strncasecmp(text, name, strlen(name)) == 0 && text[strlen(name)] == '=';
}

bool meter_parse(const char *text, MeterReadings *readings, Error *error) {
    double numbers[RATING_POINTS] = {0};
    const char *equals = strchr(text, '=');
    const size_t count = equals ? read_numbers(equals + 1, numbers) : 0;
    if (is_named(text, "brightness") && (count == 1 || count == RATING_POINTS)) {
        memcpy(readings->brightness_cd_m2, numbers, sizeof numbers);
        return true;
    }
    if (is_named(text, "contrast") && count == 1) {
        readings->contrast = numbers[0];
        return true;
    }
    for (size_t i = 0; i < METER_COLOURS; i++) {
        if (is_named(text, COLOUR_NAMES[i]) && count == 2 && numbers[0] < 1 && numbers[1] < 1) {
            readings->colours[i] = (Chromaticity){numbers[0], numbers[1]};
            return true;
        }
    }
    return error_set(error,
                     "meter reading \"%s\": give brightness=412 (or five values parted by /), contrast=950, "
                     "or x/y as in white=0.31/0.33, red=, green= or blue=",
                     text);
}

bool meter_from_options(const Arguments *arguments, MeterReadings *readings, Error *error) {
    *readings = (MeterReadings){0};
    const char *text = NULL;
    for (size_t i = 0; (text = option_nth(arguments, "meter", i)); i++) {
        if (!meter_parse(text, readings, error)) {
            return false;
        }
    }
    return true;
}

// The mean over the meter's spot, or the block under its centre where blocks are larger than that.
static double spot_light(const LightMap *map, const PanelFile *file, RatingPoint centre) {
    const double width_mm = file->panel.pixel_cols * panel_pitch_mm(&file->panel);
    const double height_mm = file->panel.pixel_rows * panel_pitch_mm(&file->panel);
    const double radius_mm =
        fmax(file->ratings.spot_mm, hypot(width_mm / map->cols, height_mm / map->rows) * 1.01) / 2;
    double sum = 0, count = 0;
    for (int32_t row = 0; row < map->rows; row++) {
        const double down_mm = ((row + 0.5) / map->rows - centre.y) * height_mm;
        for (int32_t col = 0; fabs(down_mm) <= radius_mm && col < map->cols; col++) {
            if (hypot(((col + 0.5) / map->cols - centre.x) * width_mm, down_mm) <= radius_mm) {
                sum += map->values[row * map->cols + col];
                count++;
            }
        }
    }
    return count > 0 ? sum / count : 0;
}

// Each is 0 where the frames do not give it.
typedef struct {
    double contrast;
    double points[RATING_POINTS];
} Seen;

static Seen seen_in(const Analysis *analysis, const PanelFile *file) {
    Seen seen = {0};
    for (size_t i = 0; analysis->white_light.values && i < RATING_POINTS; i++) {
        seen.points[i] = spot_light(&analysis->white_light, file, file->ratings.points[i]);
    }
    if (analysis->white_light.values && analysis->black_light.values) {
        const RatingPoint centre = {0.5, 0.5};
        const double black = spot_light(&analysis->black_light, file, centre);
        seen.contrast = black > 0 ? spot_light(&analysis->white_light, file, centre) / black : 0;
    }
    return seen;
}

static bool has_all_points(const double points[RATING_POINTS]) {
    return points[RATING_POINTS - 1] > 0;
}

MeterScale meter_scale_of(const MeterReadings *readings, const PanelFile *panel, const Analysis *analysis) {
    const Seen seen = seen_in(analysis, panel);
    MeterScale scale = {.contrast = seen.contrast > 0 ? readings->contrast / seen.contrast : 0};
    for (size_t i = 0; has_all_points(readings->brightness_cd_m2) && i < RATING_POINTS; i++) {
        scale.points[i] = seen.points[i] > 0 ? readings->brightness_cd_m2[i] / seen.points[i] : 0;
    }
    return scale;
}

typedef enum {
    FROM_NOWHERE,
    FROM_FRAMES,
    FROM_CALIBRATED_FRAMES,
    FROM_METER,
} Basis;

// A rating with a lower limit.
typedef struct {
    const char *name, *unit;
    double least; // 0 where there is no limit
    double found;
    Basis basis;
    double doubt;       // of calibrated frames, as a share
    const char *remark; // why it is not measured
} Minimum;

static void add_check(Inspection *inspection, const char *name, bool judged, Verdict verdict, char *text) {
    inspection_add_side_check(inspection, &(SideCheck){"rating", name, judged, verdict, text});
    free(text);
}

static void add_minimum(Inspection *inspection, const Minimum *rating) {
    static const char *const bases[] = {"", "indicative", "by the calibrated camera", "by the meter"};
    if (rating->basis == FROM_NOWHERE) {
        if (rating->least > 0) {
            add_check(inspection, rating->name, false, VERDICT_PASS,
                      format_text("%s not measured%s", rating->name, rating->remark ? rating->remark : ""));
        }
        return;
    }
    const double doubt = rating->basis == FROM_METER ? 1e-9 : rating->doubt; // a reading on the limit passes
    const Verdict verdict = rating->found * (1 + doubt) < rating->least ? VERDICT_FAIL
                            : rating->basis != FROM_METER && rating->found * (1 - doubt) < rating->least
                                ? VERDICT_REVIEW
                                : VERDICT_PASS;
    const bool judged = rating->basis != FROM_FRAMES && rating->least > 0;
    char *text = rating->basis == FROM_METER ? format_text("%s is %.6g%s (%s)", rating->name, rating->found,
                                                           rating->unit, bases[rating->basis])
                                             : format_text("%s is about %.0f%s (%s)", rating->name,
                                                           rating->found, rating->unit, bases[rating->basis]);
    add_check(inspection, rating->name, judged, verdict,
              rating->least > 0
                  ? format_text("%s; at least %g%s is asked%s", text, rating->least, rating->unit,
                                judged && verdict == VERDICT_REVIEW ? ": measure it with a meter" : "")
                  : copy_text(text));
    free(text);
}

static Minimum contrast_of(const Ratings *ratings, const MeterReadings *readings, const Seen *seen,
                           const MeterScale *scale) {
    Minimum rating = {
        .name = "contrast", .unit = ":1", .least = ratings->contrast.min, .doubt = CAMERA_CONTRAST_DOUBT};
    const bool scaled = scale && scale->contrast > 0;
    if (readings->contrast > 0) {
        rating.found = readings->contrast;
        rating.basis = FROM_METER;
    } else if (seen->contrast > 0) {
        rating.found = seen->contrast * (scaled ? scale->contrast : 1);
        rating.basis = scaled ? FROM_CALIBRATED_FRAMES : FROM_FRAMES;
    }
    return rating;
}

static Minimum uniformity_of(const Ratings *ratings, const MeterReadings *readings, const Seen *seen,
                             const MeterScale *scale) {
    const bool metered = has_all_points(readings->brightness_cd_m2),
               scaled = scale && has_all_points(scale->points);
    double least = INFINITY, most = 0;
    for (size_t i = 0; i < RATING_POINTS; i++) {
        const double light =
            metered ? readings->brightness_cd_m2[i] : seen->points[i] * (scaled ? scale->points[i] : 1);
        least = fmin(least, light);
        most = fmax(most, light);
    }
    return (Minimum){.name = "uniformity",
                     .unit = "%",
                     .least = 100 * ratings->uniformity_min,
                     .found = most > 0 ? 100 * least / most : 0,
                     .basis = metered     ? FROM_METER
                              : most <= 0 ? FROM_NOWHERE
                              : scaled    ? FROM_CALIBRATED_FRAMES
                                          : FROM_FRAMES,
                     .doubt = CAMERA_UNIFORMITY_DOUBT};
}

static Minimum brightness_of(const Ratings *ratings, const MeterReadings *readings) {
    const double *points = readings->brightness_cd_m2;
    Minimum rating = {
        .name = "brightness", .unit = " cd/m2", .least = ratings->brightness_cd_m2.min, .found = points[0]};
    if (ratings->mean_of_points && !has_all_points(points)) {
        rating.remark = points[0] > 0 ? ": this part is rated by the mean of five readings" : NULL;
        return rating;
    }
    for (size_t i = 1; ratings->mean_of_points && i < RATING_POINTS; i++) {
        rating.found += (points[i] - rating.found) / (double)(i + 1);
    }
    rating.basis = points[0] > 0 ? FROM_METER : FROM_NOWHERE;
    return rating;
}

static bool within(double found, double typical, double tolerance) {
    return labs(lround(found * CHROMATICITY_UNITS) - lround(typical * CHROMATICITY_UNITS)) <=
           lround(tolerance * CHROMATICITY_UNITS);
}

static void add_chromaticities(Inspection *inspection, const Ratings *ratings,
                               const MeterReadings *readings) {
    size_t read = 0;
    for (size_t i = 0; i < METER_COLOURS; i++) {
        const Chromaticity found = readings->colours[i],
                           typical = i == METER_WHITE ? ratings->white : ratings->primaries[i];
        if (found.x <= 0) {
            continue;
        }
        read++;
        const double tolerance = ratings->chromaticity_tolerance;
        const bool ok = within(found.x, typical.x, tolerance) && within(found.y, typical.y, tolerance);
        char *name = format_text("%s chromaticity", COLOUR_NAMES[i]);
        add_check(inspection, name, typical.x > 0, ok ? VERDICT_PASS : VERDICT_FAIL,
                  typical.x > 0 ? format_text("%s is %g, %g (by the meter); %g, %g within %g is asked", name,
                                              found.x, found.y, typical.x, typical.y, tolerance)
                                : format_text("%s is %g, %g (by the meter)", name, found.x, found.y));
        free(name);
    }
    if (read == 0 && ratings->white.x > 0) {
        add_check(inspection, "chromaticity", false, VERDICT_PASS, copy_text("chromaticity not measured"));
    }
}

void ratings_add(Inspection *inspection, const MeterReadings *readings, const MeterScale *scale) {
    if (inspection->analysis.retake.cause != RETAKE_NONE) {
        return;
    }
    const PanelFile *file = inspection->request.panel;
    Seen seen = seen_in(&inspection->analysis, file);
    if (inspection->shots.exposure.source && strcmp(inspection->shots.exposure.source, "assumed") == 0) {
        scale = NULL;
    }
    const Minimum minima[] = {contrast_of(&file->ratings, readings, &seen, scale),
                              uniformity_of(&file->ratings, readings, &seen, scale),
                              brightness_of(&file->ratings, readings)};
    for (size_t i = 0; i < COUNT_OF(minima); i++) {
        add_minimum(inspection, &minima[i]);
    }
    add_chromaticities(inspection, &file->ratings, readings);
}
