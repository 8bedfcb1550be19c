// All that a panel file says of one part.
#pragma once

#include "common/error.h"
#include "common/panel.h"
#include "common/text.h"

enum {
    PANEL_MAX_PIXELS_A_SIDE = 16384,
    RATING_POINTS = 5,
};

typedef struct {
    double min, typical; // each 0 where the maker gives none
} Rating;

typedef struct {
    double x, y; // CIE 1931; both 0 where the maker gives none
} Chromaticity;

typedef struct {
    double x, y; // shares of the active area's width and height, from its top-left corner
} RatingPoint;

typedef struct {
    Rating contrast, brightness_cd_m2;
    bool mean_of_points;   // brightness is the mean of the points, not that of the centre
    double uniformity_min; // the least point over the greatest; 0 where there is no limit
    Chromaticity primaries[COLOUR_COUNT], white;
    double chromaticity_tolerance;
    double spot_mm; // the diameter that a reading covers
    RatingPoint points[RATING_POINTS];
} Ratings;

void text_list_free(TextList *list); // and each text in it

// Owns all its text.
typedef struct {
    Panel panel;
    char *text;            // the whole file in UTF-8, for the record; panel_file_parse reads it again
    char *standard;        // for standard_load, where the user names none
    char *standard_number; // of the maker's document; "" if unknown
    bool normally_black;
    double warm_up_minutes;
    int inspect_within_months, warranty_months; // from receipt, and from shipment; 0 if unknown
    TextList manual_checks;                     // what a person must look at, each a short phrase
    Ratings ratings;
} PanelFile;

// `part` is a built-in part number, in any letter case, or the path of a YAML file.
// After an error `file` is empty, and safe to free.
bool panel_file_load(const char *part, PanelFile *file, Error *error);
bool panel_file_parse(const char *text, const char *name, PanelFile *file, Error *error);
void panel_file_free(PanelFile *file);

const char *panel_builtin_name(size_t index); // NULL past the last
