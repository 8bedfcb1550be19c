// A photograph less what repeats with its lattice, pixel by pixel.
#pragma once

#include "engine/scan/dots.h"

// In units of the broad light around each pixel.
typedef struct {
    Plane light;
    Plane normal; // what the pixel would show without a defect
    // How far the light lies beyond nearly all of the pixel's twins, or 0. At high magnification the rims
    // of the dots differ from twin to twin, and so do not stand out here.
    Plane beyond;
} Residual;

// `explained` is that of scan_dots, or NULL. Those cells, and what is beside the panel, come out as normal.
Residual residual_measure(const Photograph *photograph, const uint8_t *explained);
void residual_free(Residual *residual);
