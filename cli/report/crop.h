// Enlarged, straightened pictures of a defect from each frame of its inspection.
#pragma once

#include "cli/evidence.h"
#include "cli/outline.h"
#include "cli/picture.h"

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

// Each writes one <figure> for each frame.
void write_defect_crops(FILE *page, const Photographs *photographs, const Defect *defect);
void write_spacing_crops(FILE *page, const Photographs *photographs, const Check *spacing);
