#include "cli/pipeline/analysis_options.h"

#include "cli/program/json.h"
#include "common/memory.h"
#include "common/text.h"

#include <math.h>
#include <string.h>

static const char *const up_names[] = {"auto", "top", "right", "bottom", "left"};
static const char *const tone_names[] = {"auto", "linear", "srgb", "gamma"};

static bool is_known(double tag) {
    return isfinite(tag) && tag > 0;
}

static const char *who_lacks(double white, double black) {
    return is_known(white)   ? "the black frame has"
           : is_known(black) ? "the white frame has"
                             : "the frames have";
}

// A setting that either frame does not state is taken to be the same in both.
static double tag_ratio(double white, double black, const char *tag, ExposureRatio *exposure) {
    if (is_known(white) && is_known(black)) {
        return black / white;
    }
    const size_t used = strlen(exposure->note);
    snprintf(exposure->note + used, sizeof exposure->note - used,
             "%s%s no %s tag, so it is taken as unchanged", used ? "; " : "", who_lacks(white, black), tag);
    return 1;
}

ExposureRatio exposure_ratio_of(double given, const Exposure *white, const Exposure *black) {
    if (given > 0) {
        return (ExposureRatio){.ratio = given, .source = "given"};
    }
    ExposureRatio assumed = {.ratio = 1, .source = "assumed"};
    if (!is_known(white->time_s) || !is_known(black->time_s)) {
        snprintf(assumed.note, sizeof assumed.note,
                 "%s no exposure time tag, so the exposure ratio is taken as 1; give --exposure-ratio if it "
                 "is not",
                 who_lacks(white->time_s, black->time_s));
        return assumed;
    }
    ExposureRatio tagged = {.source = "exif"};
    const double aperture = tag_ratio(white->f_number, black->f_number, "aperture", &tagged);
    const double gain = tag_ratio(white->iso, black->iso, "ISO", &tagged);
    tagged.ratio = black->time_s / white->time_s * gain / (aperture * aperture);
    if (tagged.ratio >= LEAST_EXPOSURE_RATIO && tagged.ratio <= MOST_EXPOSURE_RATIO) {
        return tagged;
    }
    snprintf(assumed.note, sizeof assumed.note,
             "the tags give an exposure ratio of %.3g, which cannot be right, so it is taken as 1; give "
             "--exposure-ratio",
             tagged.ratio);
    return assumed;
}

static bool find_name(const char *const names[], size_t count, const char *text, size_t *index) {
    for (*index = 0; *index < count; ++*index) {
        if (strcasecmp(names[*index], text) == 0) {
            return true;
        }
    }
    return false;
}

bool up_parse(const char *text, Up *up) {
    size_t index = 0;
    const bool known = find_name(up_names, COUNT_OF(up_names), text, &index);
    *up = known ? (Up)index : UP_AUTO;
    return known;
}

bool tone_parse(const char *text, AnalysisOptions *options, Error *error) {
    enum {
        LEAST_GAMMA = 1,
        MOST_GAMMA = 4,
        DECIMALS = 3,
        UNIT = 1000
    };
    size_t index = 0;
    int64_t gamma = 0;
    if (find_name(tone_names, TONE_GAMMA, text, &index)) {
        options->tone = (Tone)index;
    } else if (text_to_fixed(text, DECIMALS, &gamma) && gamma >= LEAST_GAMMA * UNIT &&
               gamma <= MOST_GAMMA * UNIT) {
        options->tone = TONE_GAMMA;
        options->gamma = (double)gamma / UNIT;
    } else {
        return error_set(error,
                         "\"%s\" is no tone curve; give linear, srgb, or a gamma from %d to %d such as 2.2",
                         text, LEAST_GAMMA, MOST_GAMMA);
    }
    return true;
}

void give_tone(const AnalysisOptions *options, Frame *frame) {
    if (options->tone != TONE_UNTAGGED) {
        frame->tone = options->tone;
        frame->tone_is_given = true;
        frame->gamma = options->gamma;
    }
}

json_t *analysis_options_json(const AnalysisOptions *options, const ExposureRatio *exposure) {
    return json_pack("{s:f, s:s, s:s?, s:s, s:s, s:o}", "exposure_ratio", exposure->ratio, "exposure_source",
                     exposure->source, "exposure_note", exposure->note[0] ? exposure->note : NULL, "up",
                     up_names[options->up], "tone", tone_names[options->tone], "gamma",
                     options->tone == TONE_GAMMA ? json_real(options->gamma) : json_null());
}

bool analysis_options_parse(const char *json, AnalysisOptions *options, Error *error) {
    *options = (AnalysisOptions){0};
    json_t *object = json_of_text(json);
    const char *up = NULL, *tone = NULL;
    size_t tone_index = 0;
    const bool sound = json_unpack(object, "{s:F, s:s, s:s}", "exposure_ratio", &options->exposure_ratio,
                                   "up", &up, "tone", &tone) == 0 &&
                       up_parse(up, &options->up) &&
                       find_name(tone_names, COUNT_OF(tone_names), tone, &tone_index);
    options->tone = sound ? (Tone)tone_index : TONE_UNTAGGED;
    options->gamma = json_number_value(json_object_get(object, "gamma"));
    json_decref(object);
    return sound || error_set(error, "its recorded options are damaged; restore the database from a backup");
}
