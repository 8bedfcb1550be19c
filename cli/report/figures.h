// Crops with their grid, scale bar and measurement. Each function writes a <figure> for each frame.
#pragma once

#include "cli/report/crop.h"

void write_defect_crops(FILE *page, const Photographs *photographs, const Defect *defect);
void write_spacing_crops(FILE *page, const Photographs *photographs, const Check *spacing);
