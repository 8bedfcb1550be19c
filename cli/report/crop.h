// Enlarged, straightened pictures from the frames of an inspection.
#pragma once

#include "cli/pictures/outline.h"
#include "cli/pictures/picture.h"
#include "cli/records/evidence.h"

#include <stdio.h>

typedef struct {
    const Evidence *evidence;
    Frame frames[FRAME_SURFACE + 1]; // empty where there is none to show
    Development development;
} Photographs;

// Says on the page, and on standard error, why a frame that was taken cannot be shown.
Photographs photographs_read(const Records *records, const Evidence *evidence, FILE *page);
void photographs_free(Photographs *photographs);
bool photographs_exist(const Photographs *photographs);

enum {
    CROP_SIDE = 240, // pixels
    MURA_STRETCH = 6,
};

typedef enum {
    AS_TAKEN,
    ONE_COLOUR, // a single black dot is lost among its neighbours' light, but not within its own stripe
    MURA_STRETCHED,
} Rendition;

// A square of the panel, in millimetres, in one frame.
typedef struct {
    const Photographs *photographs;
    const Panel *panel;
    Point corner;
    double side_mm;
    FrameRole role;
    Rendition rendition;
    Colour colour; // for ONE_COLOUR
    int32_t gain;  // set by crop_develop
    Light *light;  // for crop.c alone
} Crop;

Bytes crop_develop(Crop *crop); // as JPEG
